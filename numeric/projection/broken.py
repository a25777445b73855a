"""Which branches with a broken symmetry are followed, and which solution is reported."""

from collections.abc import Sequence

import numpy as np

from fockcheck.models.errors import LimitError, NotApplicableError
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.pairing import PairingModel
from fockcheck.numeric.meanfield.quasiparticles import random_form
from fockcheck.numeric.nambu import quadratic_form
from fockcheck.numeric.projection import costs
from fockcheck.numeric.projection.branches import Seed, followed, seed_families, space_of
from fockcheck.numeric.projection.path_solution import PathSolution
from fockcheck.numeric.projection.problem import Problem
from fockcheck.numeric.projection.sandwich import keeps, term_count
from fockcheck.numeric.projection.solution import Solution

# By default the next seed is tried only if a branch fails at every temperature, and no more than these.
_FALLBACKS = 3
# The estimated seconds beyond which deformed trial operators are left out, unless `starts` asks for them.
_DEFORMED_SECONDS = 120.0


def can_break(problem: Problem) -> bool:
    """Whether some trial operator does not commute with the projector. All commute with the number parity."""
    return not keeps(
        problem.projector, random_form(np.random.default_rng(0), problem.model.modes, real=False)
    )


def broken_seconds(problem: Problem, temperatures: Sequence[float], keep: Sequence[str]) -> float:
    """Rough seconds for the default branches, without finding them. Raises `LimitError` for a day or more."""
    if 0 in temperatures and problem.ensemble.particles is None:
        raise NotApplicableError("at T = 0 a broken symmetry is projected at fixed particles only; use T > 0")
    model, n = problem.model, problem.model.modes
    real = problem.hamiltonian.interaction.is_real and not np.iscomplexobj(problem.hamiltonian.bare)
    terms = len(problem.spherical_projector) * (1 + n / 4) / (1 + real)
    parameters = n * n * (2 - real)
    if isinstance(model, PairingModel):
        parameters = n
    elif isinstance(model, HubbardModel) or "Jx" in model.symmetry_generators():
        parameters = parameters // (4 if problem.axes is None else 16) + 2
    warm = sorted(temperature for temperature in temperatures if temperature)
    seconds = 300 * costs.sum_seconds(n, 2 * terms) * (0 in temperatures)
    if warm:
        seconds += costs.branch_seconds(n, terms, parameters, problem.scale / warm[0]) * (1 + len(warm)) / 2
    costs.require_seconds(seconds / (1 + len(warm)))
    if warm and problem.axes is not None and "J" not in keep:
        deformed = _deformed_seconds(problem, problem.scale / warm[0])
        seconds += deformed * (deformed <= _DEFORMED_SECONDS) * (1 + len(warm)) / 2
    return seconds


def _deformed_seconds(problem: Problem, coldness: float) -> float:
    n = problem.model.modes
    component = problem.model.symmetry_generators()["Jz"]
    terms = term_count(problem.projector, quadratic_form(component)[None]) / 2
    return costs.branch_seconds(n, terms, n, coldness)


class Attempts:
    """The branches that were followed to the `temperatures`, all above 0."""

    def __init__(
        self,
        problem: Problem,
        temperatures: Sequence[float],
        keep: Sequence[str],
        starts: int | None,
        rng: np.random.Generator,
    ) -> None:
        families = seed_families(problem, keep, rng)
        self.seeds = [seed for family in families for seed in family]
        self._notes: list[str] = []
        self._outcomes: list[dict[float, PathSolution | str]] = []
        for family in filter(None, families if temperatures else ()):
            # Judged at a fixed temperature, so that the answer at one does not depend on which others are
            # asked.
            if (
                family[0].name == "deformed"
                and starts is None
                and problem.axes is not None
                and _deformed_seconds(problem, 4.0) > _DEFORMED_SECONDS
            ):
                self._notes.append(
                    "deformed trial operators were left out for their cost; starts=1 includes them"
                )
            else:
                self._follow(problem, family, temperatures, starts)

    def _follow(
        self, problem: Problem, family: list[Seed], temperatures: Sequence[float], starts: int | None
    ) -> None:
        pending = list(temperatures)
        for place, seed in enumerate(family[: starts or _FALLBACKS]):
            try:
                space = space_of(problem, seed)
                costs.require_affordable(space)
            except LimitError:
                if starts is None and place:
                    return
                raise
            self._outcomes.append(outcomes := followed(problem, seed, space, pending))
            if starts is None and not all(isinstance(outcome, str) for outcome in outcomes.values()):
                return

    def best(self, unbroken: Solution | str, temperature: float) -> tuple[Solution | str, list[str]]:
        """The solution to report, or why there is none, and notes on the choice.

        The unbroken solution never stands in for a broken one that failed. It is reported when no symmetry
        can break, or when its ln Z, a proven bound, is the larger and therefore the nearer to the truth.
        """
        outcomes = [outcomes[temperature] for outcomes in self._outcomes]
        if not outcomes:
            return unbroken, self._notes or [
                "the interaction has no attractive channel that breaks the symmetry"
            ]
        solutions = [outcome for outcome in outcomes if not isinstance(outcome, str)]
        converged = [solution for solution in solutions if solution.failure is None]
        if not converged:
            return (solutions or outcomes)[0], self._notes
        best = min(converged, key=lambda solution: solution.potential)
        if (
            not isinstance(unbroken, str)
            and unbroken.failure is None
            and unbroken.potential < best.potential - 1e-7 * temperature
        ):
            return unbroken, [
                *self._notes,
                f"the unbroken solution lies below the {best.details['branch']} branch",
            ]
        return best, [*self._notes, "ln Z is a stationary value, not a proven bound"]
