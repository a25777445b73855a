"""T = 0 with a broken symmetry: the quasi-particle vacuum whose projection has the lowest energy.

This is where the coupled equations of 5.3 end as β → ∞, and it is an upper bound on the ground-state energy.
"""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import minimize

from fockcheck.models.arrays import Array
from fockcheck.models.result import Result
from fockcheck.numeric.meanfield.quasiparticles import random_form
from fockcheck.numeric.nambu import dagger, observable_form, quadratic_form
from fockcheck.numeric.projection.branches import Seed
from fockcheck.numeric.projection.overlap import Motion, Overlap
from fockcheck.numeric.projection.problem import Problem
from fockcheck.numeric.projection.sandwich import Sandwich
from fockcheck.numeric.projection.static_solution import StaticSolution
from fockcheck.numeric.projection.thermal import Thermal

# An exponent with eigenvalues beyond this gives a pure state to rounding.
_PURE = 50.0
# The gradient, over the energy scale, that is aimed at, and that which leaves ten digits of the energy.
_GOAL, _CONVERGED = 1e-8, 1e-5


def ground_result(
    unbroken: Result, seeds: Sequence[Seed], starts: int | None, rng: np.random.Generator
) -> Result:
    """The lowest projected vacuum near the unbroken solution, or that solution if none is lower."""
    solution: StaticSolution = unbroken.state
    problem = solution.problem
    if not seeds or solution.failure:
        return unbroken
    n, sandwich, vacuum = problem.model.modes, Sandwich.of(problem.projector), solution.vacuum(rng)
    found = []
    for start in range(starts or 2):
        matrix, noise = seeds[0].matrix, random_form(rng, n, real=False)
        if not any(seed.name == "paired" for seed in seeds):
            noise = quadratic_form(noise[:n, :n])
        kick = matrix / np.linalg.norm(matrix, 2) + (1.0 if start else 0.1) * noise / np.linalg.norm(noise, 2)
        found.append(_minimum(problem, sandwich, _turned(vacuum, kick).contraction))
    energy, gradient, contraction = min(found, key=lambda item: item[0])
    if energy > solution.grand_energy - 1e-10 * problem.scale:
        return unbroken
    # Tr Q P ρ P is the derivative of the overlap with the unit operator.
    overlap = Overlap(sandwich, np.eye(2 * n) / 2, contraction)

    def means() -> Array:
        forms = [observable_form(observable) for observable in problem.model.observables]
        return np.array([offset + overlap.test_slope(matrix[None] / 4)[0] for offset, matrix in forms])

    failure = [f"the gradient of the energy is still {gradient:.1e} of the energy scale"] * (
        gradient > _CONVERGED
    )
    return Result(
        method=unbroken.method,
        temperature=0.0,
        ensemble=unbroken.ensemble,
        converged=not failure,
        energy=energy,
        free_energy=energy,
        particles=unbroken.particles,
        particle_variance=0.0,
        specific_heat=0.0,
        means=means,
        notes=(*failure, "one projected vacuum, which tells neither its degeneracy nor the correlations"),
        details={
            "bound": True,
            "paired": bool(np.abs(contraction[:n, n:]).max() > 1e-6),
            "branch": seeds[0].name,
        },
    )


def _turned(vacuum: Array, change: Array) -> Thermal:
    """The pure state that the two-quasi-particle part of `change` turns `vacuum` into.

    Its parity is the same.
    """
    unit = np.eye(len(vacuum))
    part = vacuum @ change @ (unit - vacuum)
    return Thermal(_PURE * (unit - 2 * vacuum + part + dagger(part)))


def _minimum(problem: Problem, sandwich: Sandwich, vacuum: Array) -> tuple[float, float, Array]:
    """The energy, the size of its gradient, and the contraction.

    The chart is moved along as the state turns.
    """
    n, fields = problem.model.modes, problem.hamiltonian
    origin = problem.hamiltonian.energy(problem.uniform).real

    def matrix(values: Array) -> Array:
        normal, pair = values.view(complex).reshape(2, n, n)
        return quadratic_form((normal + dagger(normal)) / 2, (pair - pair.T) / 2)

    def objective(values: Array) -> tuple[float, Array]:
        state = _turned(vacuum, matrix(values))
        try:
            motion = Motion(fields, sandwich, state.contraction, state.contraction, 0 * vacuum)
        except np.linalg.LinAlgError:
            return 1e10, 0 * values
        part = vacuum @ state.change(2 * _PURE * motion.gradient / problem.scale) @ (np.eye(2 * n) - vacuum)
        slopes = np.stack(np.hsplit((part + dagger(part))[:n], 2)).astype(complex)
        return float(motion.energy - origin) / problem.scale, slopes.ravel().view(float)

    lowest = np.inf
    for _ in range(12):
        options = {"maxiter": 60, "gtol": _GOAL, "ftol": 1e-15, "maxcor": 30}
        outcome = minimize(objective, np.zeros(4 * n * n), jac=True, method="L-BFGS-B", options=options)
        vacuum, gradient = _turned(vacuum, matrix(outcome.x)).contraction, float(np.abs(outcome.jac).max())
        if outcome.fun > lowest - 1e-13 or (gradient <= _GOAL and np.abs(outcome.x).max() < 1):
            break
        lowest = outcome.fun
    return float(origin + outcome.fun * problem.scale), gradient, vacuum
