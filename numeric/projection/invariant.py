"""The best invariant Ĥ₀ (5.4.2) for any projector, from the group sums 5.47-5.52 themselves."""

import numpy as np
from scipy.optimize import minimize

from fockcheck.models.arrays import Array
from fockcheck.numeric.meanfield.quasiparticles import random_form
from fockcheck.numeric.nambu import quadratic_form, scalar_product
from fockcheck.numeric.projection.collocation import Newton
from fockcheck.numeric.projection.continuation import Stage, settled
from fockcheck.numeric.projection.overlap import Motion
from fockcheck.numeric.projection.path import Path
from fockcheck.numeric.projection.path_solution import PathSolution
from fockcheck.numeric.projection.problem import Problem
from fockcheck.numeric.projection.projector import axes_of, regularised
from fockcheck.numeric.projection.sandwich import generating_elements, invariant_part
from fockcheck.numeric.projection.thermal import Thermal
from fockcheck.numeric.projection.trial_space import TrialSpace
from fockcheck.numeric.projection.tuning import centred

# Beyond this factor of cancellation in a group sum, the gradient is too noisy to descend on.
_CANCELLATION = 1e8


def invariant_space(problem: Problem, *, pairing: bool) -> TrialSpace:
    """Every exponent that commutes with the group, or those of them that conserve the particle number."""
    n, projector = problem.model.modes, regularised(problem.spherical_projector)
    rng, elements = np.random.default_rng(0), generating_elements(projector)
    seeds = [random_form(rng, n, real=False) for _ in range(2)]
    seeds = [invariant_part(seed if pairing else quadratic_form(seed[:n, :n]), elements) for seed in seeds]
    return TrialSpace.around(problem.hamiltonian, projector, seeds)


def best_invariant(
    problem: Problem, space: TrialSpace, temperature: float, starts: int, seed: int
) -> PathSolution | None:
    """The highest maximum of 5.46 from several starts, or None if rounding spoils the group sums."""
    beta, rng, found = 1 / temperature, np.random.default_rng(seed), []
    level = space.coordinates(problem.fields(problem.mu).hamiltonian(problem.uniform))
    for start in range(starts):
        noise = rng.normal(size=len(level)) * problem.scale * (0.5 if start else 0.05)
        exponent = space.matrix(level + noise) * min(beta, 4 / problem.scale)
        stage = _maximum(problem, space, beta, exponent)
        if stage is not None and np.isfinite(stage.defect):
            found.append(PathSolution(problem, stage, "unbroken", axes_of(problem.projector) or ()))
    converged = [solution for solution in found if solution.failure is None]
    return min(converged or found, key=lambda solution: solution.potential, default=None)


def _maximum(problem: Problem, space: TrialSpace, beta: float, exponent: Array) -> Stage | None:
    """Descend at fixed μ, or with an augmented Lagrangian for the mean numbers. Newton's method finishes."""
    stiffness = 10 * (1 + beta * problem.scale)
    multipliers, shifts = np.zeros((2, len(problem.numbers)))

    def objective(coordinates: Array) -> tuple[float, Array]:
        state = Thermal(centred(space.matrix(coordinates), space.charges))
        try:
            value, slopes = _bound(problem, space, beta, state)
            if problem.targets is not None:
                numbers, gradients = _numbers(problem, space, state)
                excess = numbers - problem.targets
                shifts[:] = multipliers - stiffness * excess
                value += float((stiffness / 2 * excess - multipliers) @ excess)
                slopes = slopes - np.tensordot(shifts, gradients, 1)
        except np.linalg.LinAlgError:
            return np.inf, 0 * coordinates
        return value, scalar_product(space.basis, state.change(slopes)).real

    coordinates = space.coordinates(exponent)
    for _ in range(1 if problem.targets is None else 3):
        with np.errstate(invalid="ignore", over="ignore"):
            coordinates = minimize(objective, coordinates, jac=True, method="BFGS", options={"gtol": 1e-6}).x
        if not np.isfinite(objective(coordinates)[0]):
            return None
        multipliers[:] = shifts
    mu, reference = problem.mu + multipliers / beta, centred(space.matrix(coordinates), space.charges)
    path = Path(problem.fields(mu), space, beta, reference, np.zeros((1, 1, len(coordinates))))
    return settled(problem, Newton(), path, mu, 1e-10)


def _with_unit(problem: Problem, space: TrialSpace, state: Thermal, operator: Array) -> Motion:
    """With T̂^d = 1 and dT̂^d/du = ½ α† `operator` α, ℓ is the mean of that plus K̂ in the state 5.45."""
    unit = np.eye(len(operator)) / 2
    return Motion(problem.fields(problem.mu), space.sandwich, state.contraction, unit, operator / 4)


def _bound(problem: Problem, space: TrialSpace, beta: float, state: Thermal) -> tuple[float, Array]:
    """−ln Ȳ of 5.46 up to a constant, and its derivative 5.52 in R₀."""
    motion = _with_unit(problem, space, state, -state.exponent / beta)
    if motion.cancellation > _CANCELLATION:
        raise np.linalg.LinAlgError("the group sum cancels")
    return beta * motion.integrand - motion.log_trace - state.log_trace, beta * motion.gradient


def _numbers(problem: Problem, space: TrialSpace, state: Thermal) -> tuple[Array, Array]:
    """The mean numbers, and their derivatives in R₀."""
    plain, *counted = (
        _with_unit(problem, space, state, matrix) for matrix in (0 * state.exponent, *problem.numbers)
    )
    means = problem.mean_numbers(0 * state.exponent) + [
        motion.integrand - plain.integrand for motion in counted
    ]
    return means, np.array([motion.gradient - plain.gradient for motion in counted])
