"""Evaluate the expressions of `equations` for given levels, in SymPy or in mpmath alike."""

import itertools
import operator
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce
from types import ModuleType
from typing import Any

import mpmath
import sympy

from fockcheck.models.errors import InputError
from fockcheck.symbolic.bcs import equations


@dataclass(frozen=True)
class Levels:
    """The levels ε_p and their coupling, in the arithmetic of `library`, which is mpmath or SymPy.

    `strength` is the rows of G_pq, or one number for every p ≠ q, and for p = q too if `diagonal`.
    With one number, `weights` may say how many levels each entry stands for, as in a quadrature.
    """

    energies: Sequence[Any]
    strength: Any
    weights: Sequence[Any] | None = None
    diagonal: bool = False
    library: ModuleType = mpmath

    def total(self, terms: Sequence[Any]) -> Any:
        """Σ_q f_q."""
        return self._dot(self.weights or [1] * len(terms), terms)

    def product(self, factors: Sequence[Any]) -> Any:
        """Π_q f_q."""
        return reduce(operator.mul, map(pow, factors, self.weights) if self.weights else factors)

    def coupled(self, terms: Sequence[Any]) -> list[Any]:
        """Σ_q G_pq f_q, for each p."""
        if isinstance(self.strength, Sequence):
            return [self._dot(row, terms) for row in self.strength]
        total = self.total(terms)
        return [self.strength * (total if self.diagonal else total - own) for own in terms]

    def _dot(self, left: Sequence[Any], right: Sequence[Any]) -> Any:
        if self.library is mpmath:
            return mpmath.fdot(left, right)
        return sympy.Add(*map(operator.mul, left, right))


class Evaluation:
    """`evaluation[expression]` is one value, or a list with one for each level.

    `given` holds the inputs. It may also give a value to a symbol that has a definition, which it overrides.
    """

    def __init__(self, levels: Levels, given: Mapping[Any, Any]) -> None:
        self.levels = levels
        self._known = {equations.level: list(levels.energies), **given}

    def __getitem__(self, expression: Any) -> Any:
        if expression not in self._known:
            self._known[expression] = self._compute(expression)
        return self._known[expression]

    def per_level(self, expression: Any) -> list[Any]:
        """The value for each level, even if it is the same for all."""
        value = self[expression]
        return value if isinstance(value, list) else [value] * len(self.levels.energies)

    def _compute(self, expression: Any) -> Any:
        library = self.levels.library
        if expression.is_Symbol:
            if expression not in equations.DEFINITIONS:
                raise InputError(f"the symbol {expression} has no value here")
            return self[equations.DEFINITIONS[expression]]
        if expression.is_Atom:
            return expression if library is sympy else mpmath.mpmathify(expression.evalf(mpmath.mp.dps + 5))
        reductions = {
            equations.LevelSum: self.levels.total,
            equations.LevelProduct: self.levels.product,
            equations.Coupled: self.levels.coupled,
        }
        if expression.func in reductions:
            return reductions[expression.func](self.per_level(expression.args[0]))
        parts = [self[part] for part in expression.args]
        if expression.is_Add or expression.is_Mul:
            combine = operator.add if expression.is_Add else operator.mul
            parts.sort(key=lambda part: isinstance(part, list))
            return reduce(lambda left, right: _each(combine, left, right), parts)
        return _each(pow if expression.is_Pow else getattr(library, expression.func.__name__), *parts)


def _each(function: Callable[..., Any], *arguments: Any) -> Any:
    if not any(isinstance(argument, list) for argument in arguments):
        return function(*arguments)
    return list(map(function, *(a if isinstance(a, list) else itertools.repeat(a) for a in arguments)))
