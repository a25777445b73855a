"""`bcs`: finite-temperature BCS, the equations 6.51-6.56 with η = 0."""

from collections.abc import Sequence

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.model import Model
from fockcheck.models.result import Result
from fockcheck.numeric.bcs.admission import admit, seconds
from fockcheck.numeric.bcs.solver import Branch, Solver, search_options

METHOD = "bcs"


def solve(
    model: Model,
    ensemble: Ensemble,
    temperatures: Sequence[float],
    *,
    source: Array | None = None,
    starts: int | None = None,
    seed: int = 0,
    branch: Branch = "best",
) -> list[Result]:
    """The BCS state with the largest ln Z (2.44), in the nearest grand-canonical ensemble."""
    answered = ensemble.unprojected()
    model = admit(METHOD, model, answered, len(temperatures), lone=False)
    return Solver(METHOD, model, answered, search_options(starts, seed, branch)).solve(temperatures, source)


def cost(model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> float:
    """Roughly how many seconds `solve` takes."""
    model = admit(METHOD, model, ensemble.unprojected(), len(temperatures), lone=False)
    return seconds(model, len(temperatures), searches=1)
