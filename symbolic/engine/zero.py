"""Decide whether a value vanishes: exactly where it is exact, and by its size otherwise."""

import math
import random
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy
from sympy.core.function import AppliedUndef
from sympy.polys.fields import FracElement
from sympy.polys.rings import PolyElement

from fockcheck.symbolic.engine.ratio import Ratio
from fockcheck.symbolic.engine.values import components

# A value that vanishes identically evaluates to rounding noise far below this, at `_DIGITS` digits.
_DIGITS = 60
_NOISE = 1e-40


def is_exact(value: Any) -> bool:
    """Whether the value holds no floating-point number."""
    for part in components(value):
        if isinstance(part, float | complex | np.inexact | mpmath.mpf | mpmath.mpc):
            return False
        if isinstance(part, np.ndarray) and part.dtype.kind in "fc":
            return False
        if isinstance(part, sympy.Basic) and part.has(sympy.Float):
            return False
    return True


def is_symbolic(value: Any) -> bool:
    """Whether the value depends on a free symbol."""
    if getattr(value, "is_generic", False):
        return True
    for part in components(value):
        if isinstance(part, FracElement) and not (part.numer.is_ground and part.denom.is_ground):
            return True
        if isinstance(part, PolyElement) and not part.is_ground:
            return True
        if isinstance(part, sympy.Basic | Ratio) and part.free_symbols:
            return True
    return False


@cache
def sample_value(name: str, *, integer: bool = False) -> Any:
    """The generic value that the symbol of this name takes wherever a size is measured."""
    draw = random.Random(name)
    return sympy.Integer(draw.randint(3, 9)) if integer else sympy.Rational(draw.randint(2003, 8999), 10007)


def sample_point(symbols: Iterable[Any]) -> dict[Any, Any]:
    """Generic values that respect the symbols' assumptions."""
    return {
        symbol: sample_value(str(symbol), integer=bool(symbol.is_integer)) * (-1 if symbol.is_negative else 1)
        for symbol in symbols
    }


def magnitude(value: Any) -> Any:
    """The largest absolute value of a component, at the sample point if it is symbolic. NaN counts as ∞."""
    sizes = [_size(part) for part in components(value)]
    return max((math.inf if size != size else size for size in sizes), default=0.0)


def vanishes(value: Any) -> bool:
    """Whether SymPy reduces every component of an exact value to zero."""
    return all(_vanishes(part) for part in components(value))


def _vanishes(part: Any) -> bool:
    if isinstance(part, np.ndarray):
        return not part.any()
    if not isinstance(part, sympy.Basic) or part == 0:
        return not part
    if not part.is_commutative or part.is_Matrix:
        expanded = part.doit().expand()
        return bool(expanded == 0 or getattr(expanded, "is_ZeroMatrix", False))
    if _NOISE < _size(part) < math.inf and not part.atoms(AppliedUndef, sympy.Indexed):
        return False
    steps = (
        sympy.expand,
        lambda e: sympy.expand(sympy.numer(sympy.together(e))),
        lambda e: sympy.expand(sympy.numer(sympy.together(e.doit().rewrite(sympy.exp)))),
        sympy.simplify,
    )
    return any(step(part) == 0 for step in steps)


def _size(part: Any) -> Any:
    if isinstance(part, np.ndarray):
        return float(np.abs(part).max(initial=0.0))
    if isinstance(part, Ratio):
        return abs(part.at(lambda symbol: sample_value(symbol.name)))
    if isinstance(part, FracElement):
        return _size(part.numer) / _size(part.denom)
    if isinstance(part, PolyElement):
        point = [float(sample_value(str(symbol))) for symbol in part.ring.symbols]
        convert = part.ring.domain.to_sympy
        return abs(
            sum(complex(convert(c)) * math.prod(map(pow, point, powers)) for powers, c in part.items())
        )
    if isinstance(part, sympy.Basic):
        return _expression_size(part)
    if isinstance(part, Fraction):
        return float(abs(part))
    if isinstance(part, int | float | complex | np.number | mpmath.mpf | mpmath.mpc):
        return abs(part)
    return float(bool(part))


def _expression_size(expression: Any) -> float:
    if not expression.is_commutative or expression.is_Matrix:
        return float(not _vanishes(expression))
    # Unknown functions, their derivatives and indexed symbols are independent unknowns.
    unknowns = expression.atoms(AppliedUndef, sympy.Indexed, sympy.Derivative, sympy.Subs)
    expression = expression.xreplace({unknown: sample_value(str(unknown)) for unknown in unknowns})
    point = {
        symbol: value if value.is_integer else sympy.Float(value, _DIGITS)
        for symbol, value in sample_point(expression.free_symbols).items()
    }
    try:
        return abs(complex(expression.xreplace(point).evalf(_DIGITS)))
    except (TypeError, ValueError):
        return math.inf
