"""The best Ĥ₀ for an abelian projector (5.4.2, 6.2), from several starts, at any temperature."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.meanfield.quasiparticles import random_form
from fockcheck.numeric.meanfield.symmetries import conserves
from fockcheck.numeric.nambu import quadratic_form
from fockcheck.numeric.projection.descent import Candidate, candidate, relaxed
from fockcheck.numeric.projection.problem import Problem
from fockcheck.numeric.projection.sectors import Sectors
from fockcheck.numeric.projection.trial_state import TrialState

# β times the energy scale: where a start is made, so that no level is frozen from the outset; and where the
# limit T → 0 is taken, since errors of order T and of order rounding/T are equal there.
_WARM, COLD = 100.0, 1e8
# Levels this many times the energy scale belong to no solution.
_ASTRAY = 1e4
# The error at which starts are compared, and that which the best one is brought to.
_ROUGH, _FINE = 1e-5, 1e-11
# An error in βH₀ that leaves 12 digits of ln Z.
CONVERGED = 1e-7


def default_starts(modes: int) -> int:
    """Small models have local maxima close together, and starts cost little there."""
    return 8 if modes <= 12 else 4


def best_candidate(
    problem: Problem, sectors: Sectors, beta: float, starts: int, seed: int, given: Sequence[Candidate] = ()
) -> Candidate:
    """The highest maximum of 5.46 that the starts and the `given` solutions lead to. β may be infinite."""
    beta = min(beta, COLD / problem.scale)
    first = min(beta, _WARM / problem.scale)
    fields = _starting_fields(problem, sectors, np.random.default_rng(seed))
    points = [candidate(problem, sectors, first, first * next(fields), problem.mu) for _ in range(starts)]
    points += [candidate(problem, sectors, item.beta, item.state.exponent, item.mu) for item in given]
    distinct: list[Candidate] = []
    points = [relaxed(point, _ROUGH) for point in points]
    for point in [point for point in points if not _ran_away(point)] or points:
        twins = sum(
            other.beta == point.beta and abs(other.objective - point.objective) < 1e-7 for other in distinct
        )
        # A mixed state may have several pure ones below it, so a few of its twins are cooled too.
        if twins < (1 if point.state.occupations.entropy < 1e-3 else 3):
            distinct.append(point)
    rng = np.random.default_rng(seed)
    best = min(
        (_cooled(point, beta, rng) for point in distinct), key=lambda item: (item.miss > 1e-6, item.objective)
    )
    return _in_standard_gauge(_mid_gap(relaxed(best, _FINE)))


def _ran_away(point: Candidate) -> bool:
    """Where ⟨N⟩ hardly depends on μ, a start can end with levels that no mean field has, and cool slowly."""
    return bool(np.abs(point.state.levels).max() > _ASTRAY * (1 + point.beta * point.problem.scale))


def _mid_gap(point: Candidate) -> Candidate:
    """Where a gap pins ⟨N⟩ to rounding, move μ to make the next numbers equally likely."""
    problem, state, n = point.problem, point.state, point.problem.model.modes
    if problem.targets is None or len(problem.targets) > 1:
        return point
    local = state.local(problem.numbers)
    if state.products(local, local)[0, 0] * (1 + np.abs(state.levels).min()) > 1e-9:
        return point
    logs = np.append(0.0, np.full(n, -np.inf))
    for level in np.linalg.eigvalsh(problem.fields(point.mu).hamiltonian(state.contraction)[:n, :n]):
        logs[1:] = np.logaddexp(logs[1:], logs[:-1] - point.beta * level)
    number, step = round(problem.targets[0]), 2 if problem.ensemble.parity else 1
    if not step <= number <= n - step:
        return point
    mu = point.mu + (logs[number - step] - logs[number + step]) / (2 * step * point.beta)
    exponent = point.beta * problem.fields(mu).hamiltonian(state.contraction)
    moved = relaxed(candidate(problem, state.sectors, point.beta, exponent, mu), _FINE)
    as_good = moved.objective <= point.objective + 1e-12 * (abs(point.objective) + point.beta * problem.scale)
    return moved if as_good and moved.error <= CONVERGED and moved.miss <= 1e-10 else point


def _cooled(point: Candidate, beta: float, rng: np.random.Generator) -> Candidate:
    """Lower the temperature in steps, each with a small kick, which lets a further symmetry break."""
    problem, sectors = point.problem, point.state.sectors
    while point.beta < beta:
        colder = min(beta, point.beta * (8 if point.state.occupations.entropy > 1e-6 else 1000))
        kick = 0.1 * random_form(rng, sectors.modes, real=False) / np.sqrt(sectors.modes)
        exponent = point.state.exponent * (colder / point.beta) + kick
        point = relaxed(
            candidate(problem, sectors, colder, exponent, point.mu), _ROUGH / np.sqrt(colder * problem.scale)
        )
    return point


def _starting_fields(problem: Problem, sectors: Sectors, rng: np.random.Generator) -> Iterator[Array]:
    """The mean field of the most attractive pairing, then that of random states, with ever more noise."""
    n, fields = sectors.modes, problem.fields(problem.mu)
    level, strength = fields.hamiltonian(problem.uniform), fields.interaction.strength

    def noise() -> Array:
        matrix = TrialState(sectors, random_form(rng, n, real=False)).exponent
        return np.asarray(matrix / (np.linalg.norm(matrix, 2) or 1))

    change = quadratic_form(np.zeros((n, n)), noise()[:n, n:])
    for _ in range(30 if change.any() and strength else 0):
        field = fields.response(change)
        change = change - field * np.linalg.norm(change) / (np.linalg.norm(field) or 1)
        change = change / (2 * np.linalg.norm(change, 2) or 1)
    yield level + fields.response(change) + 0.1 * strength * noise()
    while True:
        for weight in (0.1, 1.0, 0.3):
            yield level + fields.response(noise()) + weight * problem.scale * noise()


def _in_standard_gauge(point: Candidate) -> Candidate:
    """Among the solutions that the phase of a species relates, that with ⟨pair⟩ > 0, as in `hfb`."""
    problem, state, model = point.problem, point.state, point.problem.model
    n = model.modes
    pattern = model.observable("pair").pair if "pair" in model.observable_names() else None
    if pattern is None or not state.sectors.pairing:
        return point
    for members in (range(n), *model.species_modes().values()):
        own = np.isin(np.arange(n), members) + 0.0
        amplitude = np.vdot(pattern * np.outer(own, own), state.contraction[:n, n:])
        if abs(amplitude) > 1e-8 and conserves(problem.hamiltonian, quadratic_form(np.diag(own))):
            phases = np.exp(-0.5j * np.angle(amplitude) * np.append(own, -own))
            state = TrialState(state.sectors, state.exponent * np.outer(phases, phases.conj()))
    return dataclasses.replace(point, state=state)
