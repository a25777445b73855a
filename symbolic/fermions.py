"""Fermion operators with symbolic coefficients, kept in normal order by the rules 3.2."""

from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache, reduce
from typing import Any, Self

import numpy as np
import sympy

from fockcheck.models.errors import InputError
from fockcheck.symbolic.combination import Combination, Word, collected
from fockcheck.symbolic.fock import combine, fock_space

# A letter is (kind, mode), and normal order is the order of the letters.
_CREATE, _ANNIHILATE = 0, 1


@lru_cache(maxsize=1 << 16)
def _normal_order(word: Word) -> tuple[tuple[Word, int], ...]:
    for place in range(len(word) - 1):
        first, second = word[place : place + 2]
        if first == second:
            return ()
        if first > second:
            before, after = word[:place], word[place + 2 :]
            swapped = [(w, -sign) for w, sign in _normal_order((*before, second, first, *after))]
            contracted = _normal_order(before + after) if first[1] == second[1] else ()
            return tuple(collected([*swapped, *contracted]).items())
    return ((word, 1),)


class FermionOperator(Combination):
    """A polynomial in the a_i and a†_i of `modes` modes. Get the a_i from `annihilators`.

    It has +, −, *, ** and division by a scalar. Coefficients are numbers or SymPy expressions.
    """

    def __init__(self, terms: Mapping[Word, Any], modes: int) -> None:
        super().__init__(terms)
        self.modes = modes

    def _new(self, terms: Iterable[tuple[Word, Any]], partner: Self | None = None) -> Self:
        return type(self)(collected(terms), max(self.modes, partner.modes if partner else 0))

    def _product(self, first: Word, second: Word) -> Iterable[tuple[Word, int]]:
        return _normal_order(first + second)

    def _inverse(self) -> Self:
        if not self.terms:
            raise ZeroDivisionError("division of an operator by zero")
        if set(self.terms) != {()}:
            raise InputError("a fermion operator can be divided by a scalar only")
        return self._new([((), 1 / self.terms[()])])

    def __repr__(self) -> str:
        return self._text(lambda letter: f"a{'†' if letter[0] == _CREATE else ''}_{letter[1]}")

    def components(self) -> list[Any]:
        """The coefficients of the normal-ordered products."""
        return list(self.terms.values())

    def map(self, function: Callable[[Any], Any]) -> Self:
        """The operator with `function` applied to each coefficient."""
        return self._new((word, function(coefficient)) for word, coefficient in self.terms.items())

    def diff(self, symbol: Any) -> Self:
        """The derivative with respect to a symbol in the coefficients."""
        return self.map(lambda coefficient: coefficient.diff(symbol))

    def adjoint(self) -> Self:
        """The Hermitian conjugate."""
        return self._new(
            (ordered, coefficient.conjugate() * sign)
            for word, coefficient in self.terms.items()
            for ordered, sign in _normal_order(tuple((1 - kind, mode) for kind, mode in reversed(word)))
        )

    def trace(self) -> Any:
        """The trace over the Fock space of its modes."""
        total = sympy.Integer(0)
        for word, coefficient in self.terms.items():
            created = [mode for kind, mode in word if kind == _CREATE]
            if created == [mode for kind, mode in word if kind == _ANNIHILATE]:
                count = len(created)
                total += coefficient * (-1) ** (count * (count - 1) // 2) * 2 ** (self.modes - count)
        return total

    def matrix(self) -> Any:
        """The explicit 2ⁿ × 2ⁿ array."""
        space = fock_space(self.modes)
        ladders, terms = (space.creators, space.annihilators), self.terms or {(): sympy.Integer(0)}
        words = [reduce(np.matmul, (ladders[kind][mode] for kind, mode in w), space.unit) for w in terms]
        return combine(np.array(list(terms.values())), np.array(words))


def annihilators(modes: int) -> tuple[FermionOperator, ...]:
    """a_0, …, a_{n−1}; `a.adjoint()` is the creator."""
    if not isinstance(modes, int | np.integer) or modes < 1:
        raise InputError(f"the number of modes must be a positive integer, not {modes!r}")
    return tuple(FermionOperator({((_ANNIHILATE, i),): sympy.Integer(1)}, modes) for i in range(modes))
