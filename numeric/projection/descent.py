"""Maximise the lower bound 5.46 over Ĥ₀."""

from dataclasses import dataclass

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.projection.problem import Problem
from fockcheck.numeric.projection.sectors import Sectors
from fockcheck.numeric.projection.trial_state import TrialState
from fockcheck.numeric.projection.tuning import tuned

_MEMORY, _MOST_STEPS = 12, 800
# Mean numbers are held to this, which is a few hundred roundings.
_NUMBERS = 1e-13


@dataclass(frozen=True, eq=False)
class Candidate:
    """A trial state, with ⟨K̂⟩ at `mu`, and the `mismatch` of 5.52 as a 2n × 2n matrix.

    `objective` is −ln Ȳ (5.58); at fixed mean numbers, without the term in μ. `error` is the norm of the
    mismatch, over the root of β times the energy scale where that exceeds 1; `miss` is the largest error in
    a mean number.
    """

    problem: Problem
    beta: float
    state: TrialState
    mu: Array
    energy: float
    objective: float
    mismatch: Array
    error: float
    miss: float


def candidate(
    problem: Problem, sectors: Sectors, beta: float, exponent: Array, mu: Array, slack: float = 0.0
) -> Candidate:
    """Evaluate a trial βH₀.

    If mean numbers are fixed, it is first shifted to have them within `slack`, and `mu` is only a guess.
    """
    numbers, targets = problem.numbers, problem.targets
    if targets is None:
        state, miss = TrialState(sectors, exponent), 0.0
        energy, mismatch = state.mismatch(problem.fields(mu), beta)
        objective = beta * energy
    else:

        def evaluate(shifts: Array) -> tuple[Array, Array, TrialState]:
            state = TrialState(sectors, exponent + np.tensordot(shifts, numbers, 1))
            local = state.local(numbers)
            return problem.mean_numbers(state.contraction) - targets, state.products(local, local), state

        state = tuned(
            evaluate, len(numbers), max(slack, _NUMBERS * sectors.modes), 8 + beta * problem.scale / 20
        )
        means = problem.mean_numbers(state.contraction)
        energy, mismatch = state.mismatch(problem.fields(mu), beta)
        objective, miss = (
            beta * (energy + mu @ targets),
            max(0.0, float(np.abs(means - targets).max()) - slack),
        )
        local = np.array([state.effective(matrix) for matrix in state.local(numbers)])
        overlaps = state.products(local, np.concatenate([local, mismatch[None]]))
        shifts = -np.linalg.solve(
            overlaps[:, :-1] + 1e-14 * np.eye(len(local)) + 1e-12 * np.diag(overlaps.diagonal()),
            overlaps[:, -1],
        )
        mismatch = mismatch + np.tensordot(shifts, local, 1)
        mu, energy = mu + shifts / beta, energy - shifts @ means / beta
    size = max(state.products(mismatch[None], mismatch[None])[0, 0], 0) / max(1, beta * problem.scale)
    objective -= state.occupations.entropy
    return Candidate(problem, beta, state, mu, energy, objective, state.lifted(mismatch), np.sqrt(size), miss)


def relaxed(current: Candidate, tolerance: float) -> Candidate:
    """Descend until `error` is within `tolerance`, or no step helps. The mean numbers end with no slack."""
    for _ in range(4):
        current = _descended(current, tolerance)
        if current.problem.targets is None:
            break
        state = current.state
        current = candidate(current.problem, state.sectors, current.beta, state.exponent, current.mu)
        if current.error <= tolerance:
            break
    return current


def _descended(current: Candidate, tolerance: float) -> Candidate:
    """One run of L-BFGS.

    The mismatch is the gradient in the metric of the state, so a full step along it is one self-consistent
    iteration of 5.56. L-BFGS accelerates that, and a line search keeps it from climbing to a saddle.
    """
    steps: list[Array] = []
    changes: list[Array] = []
    idle, lowest = 0, current.error
    for _ in range(_MOST_STEPS):
        if current.error <= tolerance or idle > 25:
            break
        found = _line_search(current, _direction(current, steps, changes), 3 if steps else 30)
        if found is None and not steps:
            break
        if found is None:
            steps, changes = [], []
            continue
        steps = [*steps[1 - _MEMORY :], found.state.exponent - current.state.exponent]
        changes = [*changes[1 - _MEMORY :], found.mismatch - current.mismatch]
        gained = found.error < 0.9 * lowest or found.objective < current.objective - _noise(current)
        idle, lowest = (0, found.error) if gained else (idle + 1, lowest)
        current = found
    return current


def _direction(current: Candidate, steps: list[Array], changes: list[Array]) -> Array:
    """The two-loop recursion, on coefficients of the past steps, the past changes and the mismatch."""
    vectors = np.array([*steps, *changes, current.mismatch])
    local = current.state.local(vectors)
    products, count = current.state.products(local, local), len(steps)
    curvatures = products.diagonal(count)[:count]
    kept = np.flatnonzero(curvatures > 1e-7 * products.diagonal()[:count])
    weights, alphas = np.eye(len(vectors))[-1], np.zeros(count)
    for k in kept[::-1]:
        alphas[k] = products[k] @ weights / curvatures[k]
        weights[count + k] -= alphas[k]
    for k in kept:
        weights[k] += alphas[k] - products[count + k] @ weights / curvatures[k]
    return -np.tensordot(weights, vectors, 1)


def _noise(current: Candidate) -> float:
    return 2e-15 * (
        abs(current.objective) + current.state.sectors.modes * (1 + current.beta * current.problem.scale)
    )


def _slack(current: Candidate) -> float:
    """An error in the mean numbers that changes the objective far less than the next step will."""
    if current.problem.targets is None:
        return 0.0
    numbers = current.state.local(current.problem.numbers)
    variance = float(np.linalg.eigvalsh(current.state.products(numbers, numbers))[0])
    return 0.01 * min(1.0, current.error) * min(1.0, max(variance, 0.0))


def _line_search(current: Candidate, direction: Array, attempts: int) -> Candidate | None:
    state, noise, slack = current.state, _noise(current), _slack(current)

    def at(length: float) -> Candidate:
        exponent = state.exponent + length * direction
        return candidate(current.problem, state.sectors, current.beta, exponent, current.mu, slack)

    def slope(point: Candidate) -> float:
        local = point.state.local(np.array([point.mismatch, direction]))
        return float(point.state.products(local[:1], local[1:])[0, 0])

    # A longer step would freeze levels for good, on the strength of an extrapolation.
    reach = 10 + np.abs(state.levels).max() + current.beta * current.problem.scale
    length, initial = min(1.0, reach / (np.linalg.norm(direction, 2) or 1)), slope(current)
    for _ in range(attempts):
        trial = at(length)
        gain = current.objective - trial.objective
        if trial.miss <= max(current.miss, 1e-6) and (
            gain > noise or (gain > -noise and slope(trial) <= -initial)
        ):
            break
        length /= 4
    else:
        return None
    # Near a saddle the curvature is negative, and L-BFGS has nothing to learn from it.
    while (
        slope(trial) < 0.95 * initial and length * np.linalg.norm(direction, 2) < reach / 4 and gain > noise
    ):
        further = at(length := 4 * length)
        if further.objective >= trial.objective or further.miss > max(current.miss, 1e-6):
            break
        trial = further
    return trial
