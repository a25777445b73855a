"""Projection before variation with trial operators that commute with the projector (5.4, 6.2)."""

import math
from collections.abc import Iterator, Sequence

from fockcheck.models.errors import NotApplicableError
from fockcheck.models.progress import track
from fockcheck.numeric.projection import costs
from fockcheck.numeric.projection.invariant import best_invariant, invariant_space
from fockcheck.numeric.projection.problem import Problem
from fockcheck.numeric.projection.sectors import Sectors, fixed_charges
from fockcheck.numeric.projection.solution import Solution
from fockcheck.numeric.projection.static import best_candidate, default_starts
from fockcheck.numeric.projection.static_solution import StaticSolution

_INVARIANT_STARTS = 3
LOST = "the projected states are so unlikely at this temperature that the sums over the group lose them"


def unbroken_seconds(problem: Problem, temperatures: Sequence[float], *, pairing: bool) -> float:
    """Rough seconds for `unbroken_solutions`. Raises `NotApplicableError` where that would."""
    n = problem.model.modes
    if fixed_charges(problem.projector) is not None:
        points = sum(1 + (100 * temperature < problem.scale) for temperature in temperatures)
        seconds = costs.static_seconds(problem.model, default_starts(n), pairing=pairing)
        return points * seconds * (1 if problem.targets is None else 1.7)
    if 0 in temperatures:
        raise NotApplicableError(
            f"the projection on {problem.projector.label} needs T > 0; use exact or pav-hfb"
        )
    return len(temperatures) * _INVARIANT_STARTS * 60 * costs.sum_seconds(n, len(problem.spherical_projector))


def unbroken_solutions(
    problem: Problem, temperatures: Sequence[float], starts: int | None, seed: int, *, pairing: bool
) -> Iterator[Solution | str]:
    """The highest maximum of 5.46 at each temperature, or why there is none. None depends on the others."""
    unbroken_seconds(problem, temperatures, pairing=pairing)
    if fixed_charges(problem.projector) is None:
        space = invariant_space(problem, pairing=pairing)
        for temperature in track(temperatures, "unbroken symmetry"):
            solution = best_invariant(problem, space, temperature, starts or _INVARIANT_STARTS, seed)
            yield solution or LOST
        return
    sectors, starts = (
        Sectors(problem.projector, pairing=pairing),
        starts or default_starts(problem.model.modes),
    )
    for temperature in track(temperatures, "unbroken symmetry"):
        point = best_candidate(problem, sectors, 1 / temperature if temperature else math.inf, starts, seed)
        yield StaticSolution(point, temperature, starts, seed)
