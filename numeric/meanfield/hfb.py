"""Finite-temperature Hartree-Fock-Bogoliubov (4.1), with its correlations (4.2-4.3) and φ(ξ) (3.3)."""

from collections.abc import Sequence

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.model import Model
from fockcheck.models.result import Result
from fockcheck.numeric.meanfield import solver


def solve(
    model: Model,
    ensemble: Ensemble,
    temperatures: Sequence[float],
    *,
    source: Array | None = None,
    seed: int = 0,
    starts: int | None = None,
    start: object = None,
    keep: Sequence[str] = (),
) -> list[Result]:
    """The lowest minimum from `starts` starts and the user's `start`, within the symmetries `keep`."""
    return solver.solve("hfb", model, ensemble, temperatures, source, seed, starts, start, keep)


def cost(model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> float:
    """Roughly the seconds that `solve` takes."""
    return solver.cost("hfb", model, ensemble, temperatures)
