"""Prove an identity, or find a concrete counter-example."""

import random
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import sympy
from sympy.core.function import AppliedUndef

from fockcheck.models.errors import InputError
from fockcheck.symbolic.abstract.matrix import AnyMatrix
from fockcheck.symbolic.abstract.series import SingularError
from fockcheck.symbolic.engine import values
from fockcheck.symbolic.engine.formula import Term, positions
from fockcheck.symbolic.engine.ratio import Ratio
from fockcheck.symbolic.engine.zero import is_exact, vanishes
from fockcheck.symbolic.fermions import FermionOperator
from fockcheck.symbolic.operands import comparable

_ATTEMPTS = 12
# Relative differences below these are rounding: of 50-digit evaluation, and of input that holds floats.
_DIGITS, _EXACT_NOISE, _FLOAT_NOISE = 50, 1e-35, 1e-9


@dataclass(frozen=True)
class CounterExample:
    """Values of the symbols, by name, and the two sides there."""

    point: Mapping[str, Any]
    left: Any
    right: Any

    def __str__(self) -> str:
        place = ", ".join(f"{name} = {value}" for name, value in self.point.items())
        return f"{f'at {place}, ' if place else ''}the left side is {self.left} and the right is {self.right}"


@dataclass(frozen=True)
class Proof:
    """What `prove` found. It is true only if the identity is proved.

    `scope` says for what the sides were compared, and `reason` how the status was reached.
    """

    status: Literal["proved", "refuted", "undecided"]
    scope: str
    reason: str
    counter_example: CounterExample | None = None

    def __bool__(self) -> bool:
        return self.status == "proved"

    def __str__(self) -> str:
        return f"{self.status} ({self.scope}): {self.counter_example or self.reason}"


def prove(left: Any, right: Any) -> Proof:
    """Decide left = right, wherever both sides are defined.

    The sides are SymPy expressions or matrices, fermion or Gaussian operators, matrices of any size, exact
    arrays, or formulas made of them. A number beside a matrix or an operator is a multiple of the unit.
    "proved" means that the difference was reduced to zero exactly, never that it was small at some points.
    Symbols are complex unless they are declared otherwise, and a counter-example respects what is declared.
    """
    free = [index for side in (left, right) if isinstance(side, Term) for index in side.free]
    found = []
    for at in positions(free):
        sides = comparable(*(side.value(at) if isinstance(side, Term) else side for side in (left, right)))
        found.append(_decide(sides[0], sides[1], {index.latex: value for index, value in at.items()}))
        if found[-1].status == "refuted":
            return found[-1]
    return next((proof for proof in found if not proof), found[0])


def _decide(left: Any, right: Any, indices: Mapping[str, Any]) -> Proof:
    try:
        difference = values.subtract(left, right)
    except (TypeError, ValueError) as error:
        raise InputError(f"the two sides cannot be subtracted: {error}") from error
    scope = _scope(difference)
    try:
        exact = all(map(is_exact, (left, right)))
        if exact and _defined(left, right) and vanishes(difference):
            return Proof("proved", scope, "the difference reduces to zero exactly")
        obstacle = "the difference does not reduce to zero" if exact else "floats admit no proof"
    except SingularError as error:
        exact, obstacle = True, str(error)
    for attempt in range(_ATTEMPTS):
        point = _Point(attempt)
        try:
            sides = [point.value(side) for side in (left, right)]
            if _differ(sides[0], sides[1], _EXACT_NOISE if exact else _FLOAT_NOISE):
                example = CounterExample({**indices, **point.named()}, *sides)
                return Proof("refuted", scope, "the sides differ at a point", example)
        except (ArithmeticError, TypeError, ValueError):
            continue
    return Proof("undecided", scope, f"{obstacle}, and {_ATTEMPTS} trial points gave no counter-example")


def _defined(*sides: Any) -> bool:
    parts = (part for side in sides for part in values.components(side) if isinstance(part, sympy.Basic))
    return not any(part.has(sympy.nan, sympy.zoo) for part in parts)


def _scope(difference: Any) -> str:
    if isinstance(difference, AnyMatrix):
        return "matrices of any size"
    if isinstance(difference, FermionOperator):
        return f"n = {difference.modes}"
    shape = getattr(difference, "shape", ())
    return f"arrays of shape {' × '.join(map(str, shape))}" if shape else "all values of the symbols"


@dataclass
class _Point:
    """Small exact values, drawn when first asked for. Later attempts reach complex ones and larger sizes."""

    attempt: int
    drawn: dict[Any, Any] = field(default_factory=dict)

    def named(self) -> dict[str, Any]:
        return {str(key): self.drawn[key] for key in sorted(self.drawn, key=str)}

    def _numbers(self, key: Any) -> Iterator[Any]:
        rng, reach = random.Random(f"{self.attempt} {key}"), 3 + self.attempt
        for _ in range(400):
            number = sympy.Rational(rng.randint(-reach, reach), rng.randint(1, 1 + self.attempt // 2))
            yield number + sympy.I * rng.randint(-2, 2) if self.attempt % 3 == 2 else number

    def _draw(self, key: Any) -> Any:
        if key not in self.drawn:
            numbers = self._numbers(key)
            if isinstance(key, str):
                self.drawn[key] = sympy.Matrix(self._size, self._size, lambda i, j: next(numbers))
            elif (allowed := next((x for x in numbers if _respects(key, x)), None)) is not None:
                self.drawn[key] = allowed
            else:
                raise ValueError(f"no trial value suits {key}")
        return self.drawn[key]

    @property
    def _size(self) -> int:
        return 2 if self.attempt < _ATTEMPTS - 3 else 4

    def _scalar(self, value: Any) -> Any:
        expression = value.as_expr() if isinstance(value, Ratio) else sympy.sympify(value)
        if not expression.is_commutative or expression.atoms(AppliedUndef, sympy.Indexed, sympy.MatrixSymbol):
            raise ValueError("only plain symbols can be given values")
        return expression.subs({s: self._draw(s) for s in expression.free_symbols}).doit()

    def value(self, side: Any) -> Any:
        if isinstance(side, AnyMatrix):
            return side.explicit(self._size, self._draw)
        if isinstance(side, FermionOperator):
            return side.map(self._scalar)
        if isinstance(side, np.ndarray):
            return np.frompyfunc(self._scalar, 1, 1)(side)
        return side.applyfunc(self._scalar) if isinstance(side, sympy.MatrixBase) else self._scalar(side)


def _respects(symbol: Any, number: Any) -> bool:
    return all(getattr(number, f"is_{fact}") == truth for fact, truth in symbol.assumptions0.items())


def _differ(left: Any, right: Any, noise: float) -> bool:
    scale = max(_largest(left), _largest(right))
    return _largest(values.subtract(left, right)) > noise * scale


def _largest(value: Any) -> float:
    # A number that cancels beyond the reach of evalf raises, so that noise is never taken for a difference.
    sizes = [abs(complex(sympy.N(part, _DIGITS, strict=True))) for part in values.components(value)]
    if not np.isfinite(sizes).all():
        raise ArithmeticError("a side is undefined at this point")
    return max(sizes, default=0.0)
