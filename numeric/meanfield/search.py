"""Find the local minima of the grand potential 4.7 from several starts, and never take a saddle for one."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError
from fockcheck.numeric.meanfield.descent import polish, relax
from fockcheck.numeric.meanfield.lanczos import ZERO
from fockcheck.numeric.meanfield.problem import Point
from fockcheck.numeric.nambu import quadratic_form

_MOST_SADDLES = 12
# A part of X below this, relative to the energy scale, is what the iteration left of a vanishing order.
_REMNANT = 1e-9


class Outcome(NamedTuple):
    """Where a start led: a minimum, or else a `failure`. `stability` is the lowest eigenvalue of M."""

    point: Point
    stability: float | None
    failure: str | None = None


def search(starts: Iterable[Point], rng: np.random.Generator) -> list[Outcome]:
    """The distinct minima, lowest first. A failed start leads the list if it went lower than them all."""
    minima: list[Outcome] = []
    failed: list[Outcome] = []
    for start in starts:
        outcome = _settle(start, [known.point for known in minima], rng)
        if outcome is not None:
            (failed if outcome.failure else minima).append(outcome)
    minima.sort(key=lambda outcome: outcome.point.potential)
    if failed:
        lowest = min(failed, key=lambda outcome: outcome.point.potential)
        if not minima or lowest.point.potential < minima[0].point.potential - 100 * lowest.point.noise:
            return [lowest, *minima]
    return minima


def _settle(point: Point, known: list[Point], rng: np.random.Generator) -> Outcome | None:
    """Descend, and leave each saddle along its unstable mode. None if that ends at a `known` minimum."""
    saddle = None
    for _ in range(_MOST_SADDLES):
        point = relax(point)
        if not point.converged:
            missed = max(point.residual, float(np.abs(point.missing).max(initial=0)))
            return Outcome(point, None, f"the iteration stopped with a residual of {missed:.2g}")
        if any(_same(point, other) for other in known):
            return None
        # In a gap only some values of μ may be stable. If the search came back with one, it must stay.
        returned = saddle is not None and point.potential > saddle.potential - 100 * point.noise
        point = saddle = polish(point) if returned else _tidied(polish(point))
        try:
            value, mode = point.stiffness.lowest_mode(point.problem.numbers.charges, rng)
        except ConvergenceError as error:
            return Outcome(point, None, str(error))
        if value >= -ZERO:
            return Outcome(point, value)
        last = Outcome(
            point, value, f"the search ended on a saddle, with a stability eigenvalue of {value:.2g}"
        )
        point = _kicked(point, mode)
    return last


def _same(first: Point, second: Point) -> bool:
    """Whether two solutions differ by a symmetry at most, or lie in one flat valley."""
    return abs(first.potential - second.potential) <= 100 * first.noise


def _tidied(point: Point) -> Point:
    """Without remnants of pairing or mixing, and with the true μ where ⟨N⟩(μ) is flat to rounding."""
    problem, trial, n = point.problem, point.trial, point.state.modes
    numbers, remnant = problem.numbers, _REMNANT * point.stiffness.scale
    if np.abs(trial[:n, n:]).max() <= remnant:
        trial = quadratic_form(trial[:n, :n])
    shifts = np.zeros(len(numbers))
    for signs in numbers.conserved(trial, remnant):
        trial = trial * ~numbers.mixing(signs)
        shifts += signs * numbers.rigid_shift(trial, signs, problem.temperature)
    if not shifts.any() and np.array_equal(trial, point.trial):
        return point
    tidy = problem.point(trial - numbers.matrix(shifts), point.mu + shifts)
    tidy = relax(tidy)
    return polish(tidy) if tidy.converged and tidy.potential <= point.potential + 100 * point.noise else point


def _kicked(saddle: Point, mode: Array) -> Point:
    """A point below the saddle, along the field of its unstable δR."""
    field = saddle.stiffness.field(mode / np.abs(saddle.state.matrix(mode)).max())
    for amplitude in 0.3 * (-1 / 3) ** np.arange(9):
        point = saddle.problem.point(saddle.trial + amplitude * field, saddle.mu)
        if point.potential < saddle.potential - saddle.noise:
            return point
    return saddle.problem.point(saddle.trial + 0.01 * field, saddle.mu)
