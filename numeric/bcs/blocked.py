"""`blocked-bcs`: BCS beside one level that holds exactly one particle, the paper's BCS1 (6.81)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError, NotApplicableError
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel
from fockcheck.models.result import Result
from fockcheck.numeric.bcs.admission import admit, seconds
from fockcheck.numeric.bcs.problem import Problem
from fockcheck.numeric.bcs.search import blocking_candidates
from fockcheck.numeric.bcs.solution import Solution
from fockcheck.numeric.bcs.solver import Branch, Solver, search_options, whole_number

METHOD = "blocked-bcs"


@dataclass(frozen=True)
class _BlockedSolver(Solver):
    level: int | None = None

    def solutions(self, problem: Problem) -> list[Solution]:
        """The best state for each choice of the blocked level, the best choice first."""
        levels = blocking_candidates(self.search.branches(problem)[0]) if self.level is None else [self.level]
        found = self.search.blocked_branches(problem, sorted(levels))
        # The lone particle's energy, counted as in `kernels.energy`.
        lone = np.abs(problem.levels) + problem.diagonal / 2
        potentials = np.array([rest.potential + lone[level] for level, rest in found])
        slack = 10 * max(rest.noise for _, rest in found) + 1e-14 * np.abs(potentials).max()
        # Of levels that are equally good but for rounding, the first in the model's order is blocked.
        order = np.argsort(np.maximum(potentials, potentials.min() + slack), kind="stable")
        return [Solution(problem, found[index][1], found[index][0]) for index in order]


def solve(
    model: Model,
    ensemble: Ensemble,
    temperatures: Sequence[float],
    *,
    source: Array | None = None,
    starts: int | None = None,
    seed: int = 0,
    branch: Branch = "best",
    level: int | None = None,
) -> list[Result]:
    """Block `level`, or else the level that gives the largest ln Z, and solve 6.81 for the others.

    The others are not projected, so the answer is grand canonical. Its entropy has ln 2 for the lone spin.
    """
    model = _admit(model, ensemble, len(temperatures))
    if level is not None and whole_number(level, "level") >= len(model.levels):
        raise InputError(f"level must lie between 0 and {len(model.levels) - 1}, not {level}")
    search = search_options(starts, seed, branch)
    return _BlockedSolver(METHOD, model, ensemble.unprojected(), search, level).solve(temperatures, source)


def cost(model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> float:
    """Roughly how many seconds `solve` takes."""
    return seconds(_admit(model, ensemble, len(temperatures)), len(temperatures), searches=6)


def _admit(model: Model, ensemble: Ensemble, temperatures: int) -> PairingModel:
    model = admit(METHOD, model, ensemble.unprojected(), temperatures, lone=True)
    if ensemble.parity_only().eta > 0:
        raise NotApplicableError(f"{METHOD} is for odd systems, and this one is even; use bcs")
    if len(model.levels) == 1:
        raise NotApplicableError(f"{METHOD} needs a second level beside the blocked one; use projected-bcs")
    return model
