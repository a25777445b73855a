"""`projected-hf`: projection before variation with no symmetry broken, and no pairing (5.4)."""

from collections.abc import Sequence

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import NotApplicableError
from fockcheck.models.model import Model
from fockcheck.models.result import Result
from fockcheck.numeric.projection import costs
from fockcheck.numeric.projection.problem import Problem
from fockcheck.numeric.projection.projector import Projector
from fockcheck.numeric.projection.solution import check_options, result_of
from fockcheck.numeric.projection.unbroken import unbroken_seconds, unbroken_solutions

_METHOD = "projected-hf"


def solve(
    model: Model,
    ensemble: Ensemble,
    temperatures: Sequence[float],
    *,
    source: Array | None = None,
    seed: int = 0,
    starts: int | None = None,
    projector: Projector | None = None,
) -> list[Result]:
    """The highest lower bound 5.46 from `starts` seeded starts. `projector` multiplies the ensemble's own."""
    check_options(source, seed, starts)
    problem = _posed(model, ensemble, projector)
    solutions = unbroken_solutions(problem, temperatures, starts, seed, pairing=False)
    return [
        result_of(_METHOD, solution, ensemble, temperature, source)
        for solution, temperature in zip(solutions, temperatures, strict=True)
    ]


def cost(model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> float:
    """Roughly the seconds that `solve` takes."""
    return unbroken_seconds(_posed(model, ensemble, None), temperatures, pairing=False)


def _posed(model: Model, ensemble: Ensemble, projector: Projector | None) -> Problem:
    if model.pair_matrix() is not None:
        raise NotApplicableError(
            f"{model.name} has pair terms, which {_METHOD} would ignore; use projected-hfb"
        )
    costs.require_size(_METHOD, model)
    return Problem.posed(model, ensemble, projector)
