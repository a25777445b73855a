"""Decide whether one claim holds."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from fockcheck.symbolic.engine import values
from fockcheck.symbolic.engine.claims import Claim, Sides
from fockcheck.symbolic.engine.formula import (
    Addition,
    Application,
    Element,
    Functional,
    Multiplication,
    Negation,
    Number,
    Position,
    Reduction,
    Term,
    positions,
)
from fockcheck.symbolic.engine.zero import is_exact, is_symbolic, magnitude, vanishes

# A remainder of the right order has a settled coefficient; one of a lower order keeps growing.
GROWTH_LIMIT = 2.0
# Sides smaller than this, relative to a scale that the claim gives, are noise rather than a value.
_NOISE = 1e-14
# Exact expressions are measured at 60 digits; a relative difference below this is their rounding.
_UNDECIDED = 1e-40


@dataclass(frozen=True)
class Judgement:
    """Whether a claim holds. `residual` and `tolerance` are relative; a proof has neither."""

    holds: bool
    proved: bool = False
    residual: float = 0.0
    tolerance: float | None = None
    problem: str = ""


def judge(claim: Claim) -> Judgement:
    """Evaluate both sides for every value of the free indices. Zero against zero does not hold."""
    if claim.relation == "≈":
        return _judge_order(claim)
    sides = claim.rungs[0]
    differences = _differences(sides)
    if claim.simplify is not None:
        differences = [claim.simplify(difference) for difference in differences]
    if claim.relation == "=" and all(map(is_exact, differences)):
        return _judge_exactly(sides, differences)
    size = _largest_term(sides)
    scale = claim.tolerance.scale or size
    if not size > _NOISE * scale:
        return Judgement(False, problem="it compares zero with zero")
    excess = max(map(_excess if claim.relation == "≤" else magnitude, differences))
    residual = float(excess / scale) if math.isfinite(excess) and math.isfinite(scale) else math.inf
    return Judgement(residual <= claim.tolerance.value, False, residual, claim.tolerance.value)


def holds(claim: Claim) -> bool:
    """Whether the claim holds, without measuring by how much an exact one fails."""
    if claim.relation == "=" and claim.simplify is None:
        sides = claim.rungs[0]
        for at in _positions(sides):
            difference = values.subtract(sides.left.value(at), sides.right.value(at))
            if not is_exact(difference):
                break
            if not vanishes(difference):
                return False
    return judge(claim).holds


def _positions(sides: Sides) -> list[Position]:
    return positions([*sides.left.free, *sides.right.free])


def _differences(sides: Sides) -> list[Any]:
    return [values.subtract(sides.left.value(at), sides.right.value(at)) for at in _positions(sides)]


def _excess(difference: Any) -> float:
    number = np.asarray(difference, dtype=complex)
    if not np.isfinite(number).all():
        return math.inf
    return float(max(number.real.max(), np.abs(number.imag).max(), 0.0))


def _judge_exactly(sides: Sides, differences: list[Any]) -> Judgement:
    if not all(map(vanishes, differences)):
        residual = max(map(magnitude, differences)) / (_largest_term(sides) or 1)
        if residual < _UNDECIDED:
            # Not a failure of the equation, so it must never count as evidence for an erratum.
            return Judgement(False, problem="SymPy neither reduces it to zero nor finds it false")
        return Judgement(False, residual=float(residual) if residual == residual else math.inf)
    if all(map(vanishes, _term_values(sides))):
        return Judgement(False, problem="it compares zero with zero")
    symbolic = any(map(is_symbolic, _node_values(sides)))
    return Judgement(True, proved=symbolic, tolerance=None if symbolic else 0.0)


def _judge_order(claim: Claim) -> Judgement:
    ratios = []
    for sides in claim.rungs:
        assert sides.remainder is not None
        allowed = max(magnitude(sides.remainder.value(at)) for at in positions(sides.remainder.free))
        if not (allowed and _largest_term(sides)):
            return Judgement(False, problem="it compares zero with zero, or allows no remainder")
        ratios.append(max(map(magnitude, _differences(sides))) / allowed)
    early, late = max(ratios[: len(ratios) // 2]), max(ratios[len(ratios) // 2 :])
    if not math.isfinite(early + late) or (late and not early):
        return Judgement(False, residual=math.inf, tolerance=GROWTH_LIMIT)
    growth = float(late / early) if early else 0.0
    return Judgement(growth <= GROWTH_LIMIT, False, growth, GROWTH_LIMIT)


def _largest_term(sides: Sides) -> Any:
    return max(map(magnitude, _term_values(sides)))


def _term_values(sides: Sides) -> Iterator[Any]:
    """The terms of both sides. Against a literal 0 they are sought inside, where the cancellation is."""
    against_zero = any(map(is_literal_zero, (sides.left, sides.right)))
    for at in _positions(sides):
        for side in (sides.left, sides.right):
            if against_zero:
                yield from _cancelling(side, at)
            else:
                yield from (
                    term.value(at) for term in (side.parts if isinstance(side, Addition) else (side,))
                )


def is_literal_zero(term: Term) -> bool:
    """Whether the term is the number 0 as written."""
    return isinstance(term, Number) and term.held == 0


def _inner_positions(term: Term) -> list[Position]:
    if isinstance(term, Functional):
        return positions([term.variable])
    return positions(term.over if isinstance(term, Reduction) else ())


def _cancelling(term: Term, at: Position) -> Iterator[Any]:
    yield term.value(at)
    if isinstance(term, Reduction | Functional):
        for inner in _inner_positions(term):
            yield from _cancelling(term.parts[0], {**at, **inner})
    elif isinstance(term, Addition | Negation | Application | Multiplication):
        sums = [part for part in term.parts if isinstance(part, Addition | Reduction)]
        for part in (sums or term.parts) if isinstance(term, Multiplication) else term.parts:
            yield from _cancelling(part, at)


def _node_values(sides: Sides) -> Iterator[Any]:
    """The value of every node, from the top down, so that a symbol is usually met at once."""

    def below(term: Term, at: Position) -> Iterator[Any]:
        yield term.value(at)
        for part in () if isinstance(term, Element) else term.parts:
            for inner in _inner_positions(term):
                yield from below(part, {**at, **inner})

    for at in _positions(sides):
        yield from below(sides.left, at)
        yield from below(sides.right, at)
