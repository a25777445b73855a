"""`projected-hfb`: projection before variation, on parity (6.1-6.2) or with a broken symmetry (5.2-5.3)."""

from collections.abc import Sequence

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError
from fockcheck.models.model import Model
from fockcheck.models.result import Result
from fockcheck.numeric.meanfield.options import symmetry_names
from fockcheck.numeric.projection import costs
from fockcheck.numeric.projection.broken import Attempts, broken_seconds, can_break
from fockcheck.numeric.projection.ground import ground_result
from fockcheck.numeric.projection.problem import Problem
from fockcheck.numeric.projection.projector import Projector
from fockcheck.numeric.projection.solution import check_options, result_of
from fockcheck.numeric.projection.unbroken import unbroken_seconds, unbroken_solutions

_METHOD = "projected-hfb"


def solve(
    model: Model,
    ensemble: Ensemble,
    temperatures: Sequence[float],
    *,
    source: Array | None = None,
    seed: int = 0,
    starts: int | None = None,
    keep: Sequence[str] = (),
    projector: Projector | None = None,
) -> list[Result]:
    """The stationary point of 5.16 with the largest ln Z: the unbroken solution, or a broken branch.

    `starts` is the number of starts of the first, and the number of branches that are followed. `keep` may
    name `N`, for no pairing, and `J`, for no deformation. `projector` multiplies the ensemble's own.
    """
    check_options(source, seed, starts)
    costs.require_size(_METHOD, model)
    problem = Problem.posed(model, ensemble, projector)
    names = _kept(problem, keep)
    pairing = ensemble.particles is None and "N" not in names
    if can_break(problem):
        broken_seconds(problem, temperatures, names)
    unbroken = unbroken_solutions(problem, temperatures, starts, seed, pairing=pairing)
    pairs = list(zip(unbroken, temperatures, strict=True))
    if not can_break(problem):
        return [
            result_of(_METHOD, solution, ensemble, temperature, source) for solution, temperature in pairs
        ]
    rng = np.random.default_rng(seed)
    attempts = Attempts(
        problem, [temperature for temperature in temperatures if temperature], names, starts, rng
    )
    results = []
    for solution, temperature in pairs:
        if temperature:
            best, notes = attempts.best(solution, temperature)
            results.append(result_of(_METHOD, best, ensemble, temperature, source, notes))
        else:
            results.append(
                ground_result(result_of(_METHOD, solution, ensemble, 0.0, None), attempts.seeds, starts, rng)
            )
    return results


def cost(model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> float:
    """Roughly the seconds that `solve` takes."""
    costs.require_size(_METHOD, model)
    problem = Problem.posed(model, ensemble)
    seconds = unbroken_seconds(problem, temperatures, pairing=ensemble.particles is None)
    return seconds + (broken_seconds(problem, temperatures, []) if can_break(problem) else 0.0)


def _kept(problem: Problem, keep: Sequence[str]) -> list[str]:
    names = symmetry_names(keep)
    known = ["N"] * (problem.model.pair_matrix() is None) + ["J"] * (problem.axes is not None)
    if unknown := [name for name in names if name not in known]:
        raise InputError(
            f"{_METHOD} cannot keep {unknown[0]!r} here; it can keep: {', '.join(known) or 'nothing'}"
        )
    return names
