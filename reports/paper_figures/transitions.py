"""Where a mean-field curve gains or loses its pairing."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from fockcheck.reports.paper_figures.curves import Curve

# Relative distances from a transition at which a curve is computed: a bracket, and the square-root approach.
BRACKET = 1e-4
_APPROACH = (0.003, 0.012)
_BISECTED = 1e-6
# At a relative distance δ a continuous gap is about 2√δ of its largest value: 0.002 after bisection.
_JUMP = 0.03


@dataclass(frozen=True)
class Transition:
    """A temperature at which pairing sets in or dies. At a `first_order` one the gap jumps."""

    temperature: float
    first_order: bool = False


def temperatures_near(edges: Sequence[float]) -> Iterator[float]:
    """Points that resolve each transition. Phases alternate, and the one above the last edge is normal."""
    for count, edge in enumerate(sorted(edges, reverse=True)):
        paired_side = 1 if count % 2 else -1
        yield from (edge * (1 + paired_side * offset) for offset in (-BRACKET, BRACKET, *_APPROACH))


def locate(gaps: Curve, roots: Sequence[float], gap_at: Callable[[float], float]) -> list[Transition]:
    """The transitions of the best branch, whose `gaps` include `temperatures_near(roots)`.

    A root of the linearised gap equation counts only if the best branch changes phase there. Any other change
    of phase, such as a first-order jump to a branch of lower free energy, is bisected.
    """
    found = []
    for (low, below), (high, above) in pairwise(zip(gaps.temperatures, gaps.values, strict=True)):
        if bool(below) == bool(above):
            continue
        if inside := [root for root in roots if low <= root <= high]:
            found.append(Transition(inside[0]))
            continue
        width = _BISECTED * high
        while high - low > width:
            gap = gap_at(middle := (low + high) / 2)
            if bool(gap) == bool(below):
                low, below = middle, gap
            else:
                high, above = middle, gap
        found.append(Transition(float(low + high) / 2, bool(abs(above - below) > _JUMP * gaps.values.max())))
    return found
