"""Exact rational functions of many unknowns, and NumPy arrays of them.

SymPy's polynomial rings do the arithmetic. Denominators are kept as products of factors and never
cancelled, since greatest common divisors in dozens of unknowns cost far more than they save. Each value
lives in the ring of its own unknowns, so none has to be declared in advance.
"""

import math
import operator
from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import numpy as np
import sympy
from sympy.polys.rings import PolyRing


class Ratio:
    """A polynomial over a product of powers of monic polynomials. It mixes with exact numbers only."""

    __slots__ = ("numerator", "poles")

    def __init__(self, numerator: Any, poles: Mapping[Any, int] | None = None) -> None:
        self.numerator = numerator
        self.poles: Mapping[Any, int] = poles if poles and numerator else {}

    def __bool__(self) -> bool:
        return bool(self.numerator)

    def __eq__(self, other: object) -> bool:
        return not self - other if isinstance(other, _EXACT) else NotImplemented

    def __repr__(self) -> str:
        return str(self.as_expr())

    def __neg__(self) -> "Ratio":
        return Ratio(-self.numerator, self.poles)

    def __add__(self, other: Any) -> "Ratio":
        if not isinstance(other, _EXACT):
            return NotImplemented
        other = _ratio(other)
        if not (self and other):
            return self or other
        first, second = _in_one_ring(self, other)
        if first.poles == second.poles:
            return Ratio(first.numerator + second.numerator, first.poles)
        poles = {p: max(first.poles.get(p, 0), second.poles.get(p, 0)) for p in {*first.poles, *second.poles}}
        return Ratio(first._numerator_over(poles) + second._numerator_over(poles), poles)

    def __mul__(self, other: Any) -> "Ratio":
        if not isinstance(other, _EXACT):
            return NotImplemented
        if not self or other is _ZERO or (type(other) is int and not other):
            return _ZERO
        if type(other) is int:
            return self if other == 1 else Ratio(self.numerator * other, self.poles)
        first, second = _in_one_ring(self, _ratio(other))
        first, second = _cancelled(*_cancelled(first, second))
        poles = {p: first.poles.get(p, 0) + second.poles.get(p, 0) for p in {*first.poles, *second.poles}}
        return Ratio(first.numerator * second.numerator, poles)

    __radd__, __rmul__ = __add__, __mul__

    def __sub__(self, other: Any) -> "Ratio":
        return self + -other if isinstance(other, _EXACT) else NotImplemented

    def __rsub__(self, other: Any) -> "Ratio":
        return -self + other if isinstance(other, _EXACT) else NotImplemented

    def __truediv__(self, other: Any) -> "Ratio":
        return self * _ratio(other)._inverse() if isinstance(other, _EXACT) else NotImplemented

    def __rtruediv__(self, other: Any) -> "Ratio":
        return self._inverse() * other if isinstance(other, _EXACT) else NotImplemented

    def __pow__(self, exponent: Any) -> "Ratio":
        if exponent != int(exponent):
            raise ValueError(f"a rational function takes whole exponents only, not {exponent}")
        base, count = (self._inverse() if exponent < 0 else self), abs(int(exponent))
        if not count:
            return _ratio(1)
        return Ratio(base.numerator**count, {pole: power * count for pole, power in base.poles.items()})

    def _numerator_over(self, poles: Mapping[Any, int]) -> Any:
        missing = (p ** (k - self.poles.get(p, 0)) for p, k in poles.items() if k > self.poles.get(p, 0))
        return math.prod(missing, start=self.numerator)

    def _inverse(self) -> "Ratio":
        if not self:
            raise ZeroDivisionError("division by a rational function that vanishes identically")
        ring, (common, leading) = self.numerator.ring, _content(self.numerator)
        poles = {unknown: power for unknown, power in zip(ring.gens, common, strict=True) if power}
        if len(self.numerator) > 1:
            poles[self.numerator.quo_term((common, leading))] = 1
        return Ratio(Ratio(ring.one)._numerator_over(self.poles).quo_ground(leading), poles)

    def _mapped(self, convert: Callable[[Any], Any]) -> Any:
        below = (convert(pole) ** -power for pole, power in self.poles.items())
        return math.prod(below, start=convert(self.numerator))

    @property
    def free_symbols(self) -> set[Any]:
        """The SymPy symbols that occur in it."""
        return {
            symbol
            for polynomial in (self.numerator, *self.poles)
            for unknown, powers in zip(polynomial.ring.symbols, zip(*polynomial, strict=True), strict=False)
            if any(powers)
            for symbol in unknown.free_symbols
        }

    def as_expr(self) -> Any:
        """The SymPy expression."""
        return self._mapped(lambda polynomial: polynomial.as_expr())

    def at(self, value_of: Callable[[Any], Any]) -> complex:
        """The value where each symbol takes the number `value_of(symbol)`."""
        ring = self.numerator.ring
        point = [
            complex(value_of(unknown))
            if unknown.is_Symbol
            else complex(value_of(unknown.args[0])).conjugate()
            for unknown in ring.symbols
        ]
        number = float if ring.domain.is_QQ else lambda c: complex(c.x, c.y)
        return complex(
            self._mapped(lambda p: sum(number(c) * math.prod(map(pow, point, ks)) for ks, c in p.items()))
        )

    def conjugate(self) -> "Ratio":
        """The complex conjugate. That of an unknown is another unknown, unless it is declared real."""
        return _ratio(self._mapped(_conjugate))

    def diff(self, unknown: Any) -> "Ratio":
        """The derivative with respect to an unknown, at fixed value of its conjugate."""
        symbol, ring = unknown.as_expr(), self.numerator.ring
        if symbol not in ring.symbols:
            return _ZERO
        x = ring.gens[ring.symbols.index(symbol)]
        slopes = (
            Ratio(self.numerator * pole.diff(x) * -power, {**self.poles, pole: power + 1})
            for pole, power in self.poles.items()
        )
        return sum(slopes, Ratio(self.numerator.diff(x), self.poles))


_EXACT = (Ratio, int, Fraction, np.integer, sympy.Expr)


@lru_cache(maxsize=1024)
def _ring(unknowns: frozenset[Any], domain: Any) -> Any:
    # One order for all rings, so that a monic polynomial is monic in each.
    return PolyRing(sorted(unknowns, key=_sort_key), domain)


_sort_key = cache(sympy.srepr)
_NUMBERS = _ring(frozenset(), sympy.QQ)
_ZERO = Ratio(_NUMBERS.zero)


@lru_cache(maxsize=4096)
def _union(first: Any, second: Any) -> Any:
    return _ring(frozenset(first.symbols + second.symbols), first.domain.unify(second.domain))


@lru_cache(maxsize=4096)
def _reordering(source: Any, target: Any, conjugated: bool) -> Callable[[tuple[int, ...]], Any]:
    places = {sympy.conjugate(x) if conjugated else x: place for place, x in enumerate(source.symbols)}
    pick = operator.itemgetter(*(places.get(x, -1) for x in target.symbols), -1, -1)
    return lambda powers: pick((*powers, 0))[:-2]


def _lifted(polynomial: Any, ring: Any, conjugated: bool = False) -> Any:
    reorder, domain = _reordering(polynomial.ring, ring, conjugated), polynomial.ring.domain
    lifted = ring.zero
    for powers, c in polynomial.items():
        lifted[reorder(powers)] = c if domain is ring.domain else ring.domain.convert_from(c, domain)
    return lifted


def _in_one_ring(first: Ratio, second: Ratio) -> tuple[Ratio, Ratio]:
    if first.numerator.ring is second.numerator.ring:
        return first, second
    ring = _union(first.numerator.ring, second.numerator.ring)

    def lift(value: Ratio) -> Ratio:
        if value.numerator.ring is ring:
            return value
        return Ratio(_lifted(value.numerator, ring), {_lifted(p, ring): k for p, k in value.poles.items()})

    return lift(first), lift(second)


def _content(polynomial: Any) -> tuple[tuple[int, ...], Any]:
    """The monomial that divides every term, and the leading coefficient."""
    return tuple(map(min, zip(*polynomial, strict=True))), polynomial.LC


def _cancelled(first: Ratio, second: Ratio) -> tuple[Ratio, Ratio]:
    """Two factors in the other order, less a pole of the first that is the second's whole numerator."""
    for pole, power in first.poles.items():
        if len(pole) == len(second.numerator) > 1:
            content = _content(second.numerator)
            if second.numerator.quo_term(content) == pole:
                poles = {p: k for p, k in {**first.poles, pole: power - 1}.items() if k}
                return Ratio(pole.ring.term_new(*content), second.poles), Ratio(first.numerator, poles)
    return second, first


@lru_cache(maxsize=1024)
def _conjugate_ring(ring: Any) -> Any:
    return _ring(frozenset(map(sympy.conjugate, ring.symbols)), ring.domain)


def _conjugate(polynomial: Any) -> Ratio:
    ring = _conjugate_ring(polynomial.ring)
    lifted = _lifted(polynomial, ring, conjugated=True)
    if not ring.domain.is_QQ:
        lifted = ring({powers: ring.domain(c.x, -c.y) for powers, c in lifted.items()})
    return Ratio(lifted)


def _ratio(value: Any) -> Ratio:
    if isinstance(value, Ratio):
        return value
    if isinstance(value, int | np.integer | Fraction | sympy.Rational):
        if not value:
            return _ZERO
        return Ratio(_NUMBERS.ground_new(sympy.QQ(int(value.numerator), int(value.denominator))))
    return _from_expression(value, _ring_of([value]))


def _ring_of(values: list[Any]) -> Any:
    expressions = [value for value in values if isinstance(value, sympy.Expr)]
    unknowns = frozenset().union(*(e.free_symbols | e.atoms(sympy.conjugate) for e in expressions))
    return _ring(unknowns, sympy.QQ_I if any(e.has(sympy.I) for e in expressions) else sympy.QQ)


def _from_expression(value: Any, ring: Any) -> Ratio:
    if isinstance(value, Ratio | int | np.integer | Fraction | sympy.Rational):
        return _ratio(value)
    if isinstance(value, sympy.Add | sympy.Mul):
        parts = [_from_expression(part, ring) for part in value.args]
        return sum(parts[1:], parts[0]) if value.is_Add else math.prod(parts[1:], start=parts[0])
    if isinstance(value, sympy.Pow) and value.exp.is_Integer:
        return _from_expression(value.base, ring) ** int(value.exp)
    bare = value.args[0] if isinstance(value, sympy.conjugate) else value
    if value is sympy.I or (isinstance(bare, sympy.Symbol) and bare.is_commutative):
        return Ratio(ring(value))
    raise TypeError(f"{value} is not a rational function of symbols with exact coefficients")


def rational(value: Any) -> Any:
    """An exact number or rational SymPy expression as a `Ratio`; a matrix or list as an array of them."""
    if isinstance(value, sympy.MatrixBase):
        value = value.tolist()
    items = np.array(value, dtype=object)
    ring = _ring_of(list(items.flat))
    return np.frompyfunc(lambda item: _from_expression(item, ring), 1, 1)(items)
