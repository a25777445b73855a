"""Formulas that are evaluated, typeset and mutated from one and the same tree.

A leaf carries its printed symbol and a value that was obtained some other way:

    sigma, R = symbol(r"\\sigma", swap), symbol("R", contractions)
    equal("3.9", sigma * R * sigma, 1 - R.T)

`values` says how the operators act. Nothing is reordered or simplified, so a formula stays as printed.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property, reduce
from typing import Any, Literal

from fockcheck.symbolic.engine import values

Position = Mapping["Index", Any]


@dataclass(frozen=True, eq=False)
class Index:
    """An index and its range. A claim holds for every value of each index that is not summed over."""

    latex: str
    range: Sequence[Any]


def indices(names: str, extent: int | Iterable[Any]) -> tuple[Index, ...]:
    """Several indices with one range: `p, q = indices("p q", 4)`."""
    span = range(extent) if isinstance(extent, int) else tuple(extent)
    return tuple(Index(name, span) for name in names.split())


@dataclass(frozen=True, eq=False)
class Term:
    """A node of a formula."""

    parts: tuple["Term", ...] = ()
    _known: dict[tuple[Any, ...], Any] = field(default_factory=dict, init=False, repr=False)

    # NumPy scalars then leave `scalar * term` to the term.
    __array_ufunc__ = None

    @cached_property
    def free(self) -> tuple[Index, ...]:
        """The indices that are not summed over."""
        return tuple(dict.fromkeys(index for part in self.parts for index in part.free))

    def value(self, position: Position | None = None) -> Any:
        """The value, for these values of the free indices."""
        position = position or {}
        key = tuple(position[index] for index in self.free)
        if key not in self._known:
            self._known[key] = self._compute(position)
        return self._known[key]

    def _compute(self, position: Position) -> Any:
        raise NotImplementedError

    def __add__(self, other: "Operand") -> "Term":
        return Addition((*(self.parts if isinstance(self, Addition) else (self,)), as_term(other)))

    def __radd__(self, other: "Operand") -> "Term":
        return Addition((as_term(other), self))

    def __neg__(self) -> "Term":
        return Negation((self,))

    def __sub__(self, other: "Operand") -> "Term":
        return self + -as_term(other)

    def __rsub__(self, other: "Operand") -> "Term":
        return as_term(other) + -self

    def __mul__(self, other: "Operand") -> "Term":
        return Multiplication(
            (*(self.parts if isinstance(self, Multiplication) else (self,)), as_term(other))
        )

    def __rmul__(self, other: "Operand") -> "Term":
        return as_term(other) * self

    def __truediv__(self, other: "Operand") -> "Term":
        return Quotient((self, as_term(other)))

    def __rtruediv__(self, other: "Operand") -> "Term":
        return as_term(other) / self

    def __pow__(self, exponent: "Operand") -> "Term":
        return Power((self, as_term(exponent)))

    def __rpow__(self, base: "Operand") -> "Term":
        return as_term(base) ** self

    def __getitem__(self, subscripts: Any) -> "Term":
        return Element((self,), subscripts=subscripts if isinstance(subscripts, tuple) else (subscripts,))

    @property
    def T(self) -> "Term":
        """The transposed matrix."""
        return _TRANSPOSE(self)


Operand = Term | int | float | Fraction


@dataclass(frozen=True, eq=False, kw_only=True)
class Symbol(Term):
    """A printed symbol with its value. A `#` in `latex` marks where subscripts go."""

    latex: str
    held: Any

    def _compute(self, position: Position) -> Any:
        return self.held


@dataclass(frozen=True, eq=False, kw_only=True)
class Number(Term):
    """A literal."""

    held: Fraction | float

    def _compute(self, position: Position) -> Any:
        return self.held


class Addition(Term):
    """A sum of the parts."""

    def _compute(self, position: Position) -> Any:
        return reduce(values.add, (part.value(position) for part in self.parts))


class Negation(Term):
    """Minus its one part."""

    def _compute(self, position: Position) -> Any:
        return values.multiply(-1, self.parts[0].value(position))


class Multiplication(Term):
    """An ordered product of the parts."""

    def _compute(self, position: Position) -> Any:
        return reduce(values.multiply, (part.value(position) for part in self.parts))


class Quotient(Term):
    """The first part times the inverse of the second."""

    def _compute(self, position: Position) -> Any:
        numerator, denominator = (part.value(position) for part in self.parts)
        return values.multiply(numerator, values.power(denominator, -1))


class Power(Term):
    """The first part to the power of the second."""

    def _compute(self, position: Position) -> Any:
        return values.power(*(part.value(position) for part in self.parts))


@dataclass(frozen=True, eq=False, kw_only=True)
class Element(Term):
    """An element of its one part, whose value is indexable or a function of the subscripts."""

    subscripts: tuple[Any, ...]

    @cached_property
    def free(self) -> tuple[Index, ...]:
        own = (item for item in self.subscripts if isinstance(item, Index))
        return tuple(dict.fromkeys([*self.parts[0].free, *own]))

    def _compute(self, position: Position) -> Any:
        whole = self.parts[0].value(position)
        where = tuple(position[item] if isinstance(item, Index) else item for item in self.subscripts)
        return values.element(whole, where)


@dataclass(frozen=True, eq=False, kw_only=True)
class Reduction(Term):
    """Σ or Π of its one part over some indices, except where the last one equals an `excluding`."""

    operation: Literal["sum", "prod"]
    over: tuple[Index, ...]
    excluding: tuple[Any, ...] = ()

    @cached_property
    def free(self) -> tuple[Index, ...]:
        inside = [*self.parts[0].free, *(item for item in self.excluding if isinstance(item, Index))]
        return tuple(index for index in dict.fromkeys(inside) if index not in self.over)

    def _compute(self, position: Position) -> Any:
        terms = []
        for inner in positions(self.over):
            here = {**position, **inner}
            left_out = [here[item] if isinstance(item, Index) else item for item in self.excluding]
            if here[self.over[-1]] not in left_out:
                terms.append(self.parts[0].value(here))
        if not terms:
            return Fraction(self.operation == "prod")
        return reduce(values.add if self.operation == "sum" else values.multiply, terms)


@dataclass(frozen=True)
class Function:
    """A printed function: `latex` with `#1`, `#2`, … for its arguments, and how to compute it.

    `fenced` says that `latex` puts its own brackets round the arguments. The remaining fields tell which
    planted errors cannot matter: the sign of the argument of an `even` function, and a cyclic shift of the
    factors inside a `cyclic` one. The arguments of an `opaque` function get no planted errors of their own,
    and that of a `linear` one is not rescaled, since the whole is.
    """

    latex: str
    compute: Callable[..., Any]
    fenced: bool = True
    even: bool = False
    cyclic: bool = False
    opaque: bool = False
    linear: bool = False

    def __call__(self, *arguments: Operand) -> Term:
        return Application(tuple(map(as_term, arguments)), function=self)


@dataclass(frozen=True, eq=False, kw_only=True)
class Application(Term):
    """A function of the parts."""

    function: Function

    def _compute(self, position: Position) -> Any:
        return self.function.compute(*(part.value(position) for part in self.parts))


@dataclass(frozen=True, eq=False, kw_only=True)
class Varying(Symbol):
    """A printed symbol whose value is a function of continuous variables; see `calculus`."""

    variables: tuple[Index, ...]

    @cached_property
    def free(self) -> tuple[Index, ...]:
        return self.variables

    def _compute(self, position: Position) -> Any:
        return self.held(*(position[variable] for variable in self.variables))


@dataclass(frozen=True, eq=False, kw_only=True)
class Functional(Term):
    """A linear operation on its one part, as a function of `variable`; see `calculus`.

    `rule` gets that function and the value of the variable, or None if the operation `binds` it.
    """

    latex: str
    variable: Index
    rule: Callable[[Callable[[Any], Any], Any], Any]
    binds: bool

    @cached_property
    def free(self) -> tuple[Index, ...]:
        others = tuple(index for index in self.parts[0].free if index is not self.variable)
        return others if self.binds else (*others, self.variable)

    def _compute(self, position: Position) -> Any:
        here = None if self.binds else position[self.variable]
        return self.rule(lambda x: self.parts[0].value({**position, self.variable: x}), here)


_TRANSPOSE = Function(r"{#1}^{\mathrm{T}}", lambda matrix: matrix.transpose(), fenced=False, opaque=True)


def symbol(latex: str, value: Any) -> Term:
    """A printed symbol that stands for `value`."""
    return Symbol(latex=latex, held=value)


def number(numerator: int, denominator: int = 1) -> Term:
    """An exact literal, such as `number(1, 2)`."""
    return Number(held=Fraction(numerator, denominator))


def as_term(operand: Operand) -> Term:
    """A literal as a term."""
    if isinstance(operand, Term):
        return operand
    if not isinstance(operand, int | float | Fraction):
        raise TypeError(
            f"a value of type {type(operand).__name__} needs a name: wrap it in symbol(latex, value)"
        )
    literal = Number(held=abs(operand) if isinstance(operand, float) else abs(Fraction(operand)))
    return -literal if operand < 0 else literal


def Sum(over: Index | Sequence[Index], body: Term, excluding: Sequence[Any] = ()) -> Term:
    """Σ over one or more indices; `Sum(q, body, excluding=[p])` is Σ over q ≠ p."""
    return Reduction((body,), operation="sum", over=_several(over), excluding=tuple(excluding))


def Product(over: Index | Sequence[Index], body: Term, excluding: Sequence[Any] = ()) -> Term:
    """Π, in the manner of `Sum`."""
    return Reduction((body,), operation="prod", over=_several(over), excluding=tuple(excluding))


def positions(free: Iterable[Index]) -> list[Position]:
    """Every assignment of values to these indices."""
    distinct = tuple(dict.fromkeys(free))
    choices = itertools.product(*(index.range for index in distinct))
    return [dict(zip(distinct, choice, strict=True)) for choice in choices]


def _several(over: Index | Sequence[Index]) -> tuple[Index, ...]:
    return (over,) if isinstance(over, Index) else tuple(over)
