"""`projected-bcs`: BCS with the number parity projected before the variation (6.3)."""

from collections.abc import Sequence

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import NotApplicableError
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel
from fockcheck.models.result import Result
from fockcheck.numeric.bcs.admission import admit, seconds
from fockcheck.numeric.bcs.solver import Branch, Solver, search_options

METHOD = "projected-bcs"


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
    """The solution of 6.54-6.57 with the largest ln Z (6.28). An exact N becomes its parity and a mean."""
    model, answered = _question(model, ensemble, len(temperatures))
    return Solver(METHOD, model, answered, search_options(starts, seed, branch)).solve(temperatures, source)


def cost(model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> float:
    """Roughly how many seconds `solve` takes."""
    model, answered = _question(model, ensemble, len(temperatures))
    return seconds(model, len(temperatures), searches=4 if answered.eta < 0 else 1)


def _question(model: Model, ensemble: Ensemble, temperatures: int) -> tuple[PairingModel, Ensemble]:
    answered = ensemble.parity_only()
    model = admit(METHOD, model, answered, temperatures, lone=answered.eta < 0)
    if not answered.eta:
        raise NotApplicableError(f"{METHOD} needs a parity or an exact particle number; without, use bcs")
    return model, answered
