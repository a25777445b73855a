"""The minimum of the grand potential for the shifted operator K + Σ ξQ/β (2.36, 4.16-4.17)."""

import dataclasses
import math
from collections.abc import Iterable

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError
from fockcheck.numeric.meanfield.problem import Point, Problem
from fockcheck.numeric.meanfield.search import search
from fockcheck.numeric.meanfield.starts import starting_points
from fockcheck.numeric.meanfield.threads import threads_for

# In units of the largest element of V: a field that turns a broken symmetry round in a few steps.
_GUIDING_FIELD = 0.1


def shifted_minimum(
    problem: Problem, source: Array, trials: Iterable[Array], *, fresh: int = 0, guide: Array | None = None
) -> Point:
    """The lowest minimum of 4.16 for a Hermitian L^A, from the given `trials` and from `fresh` new starts.

    A weak source takes very many steps to turn a solution with a broken symmetry its way. So the field
    `guide` is first applied at a good strength, and then taken away by stages.
    """
    rng, field = np.random.default_rng(0), problem.temperature * source
    extras = [np.zeros_like(field)]
    if guide is not None:
        guide = guide * _GUIDING_FIELD * problem.fields.interaction.strength / np.linalg.norm(guide, 2)
        ratio = max(float(np.linalg.norm(field, 2) / np.linalg.norm(guide, 2)), 1e-3)
        extras = [guide / 10**stage for stage in range(math.ceil(-math.log10(ratio)))] + extras
    trials, applied = list(trials), np.zeros_like(field)
    for extra in extras:
        shifted = dataclasses.replace(problem, fields=problem.fields.plus(0, field + extra))
        starts = [shifted.point(trial + field + extra - applied) for trial in trials]
        with threads_for(problem.fields.modes):
            best = search([*starts, *starting_points(shifted, fresh, rng)], rng)[0]
        if best.failure:
            raise ConvergenceError(f"the minimum of 4.16 was not found: {best.failure}")
        trials, applied, fresh = [best.point.trial], field + extra, 0
    return best.point


def shifted_value(point: Point) -> float:
    """φ + l^A of 4.16 at a minimum. It is a lower bound on the exact φ, by the Golden-Thompson inequality."""
    return -(point.potential + point.problem.fields.offset) / point.problem.temperature
