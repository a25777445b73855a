"""Linear combinations of words in non-commuting letters: what operators and abstract matrices share."""

from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from numbers import Number
from typing import Any, Self

import sympy

from fockcheck.symbolic.engine.ratio import Ratio

Word = tuple[Any, ...]


def collected(terms: Iterable[tuple[Word, Any]]) -> dict[Word, Any]:
    """The sum of the coefficients of each word, without those that are plainly zero."""
    total: dict[Word, Any] = {}
    for word, coefficient in terms:
        total[word] = total[word] + coefficient if word in total else coefficient
    return {word: coefficient for word, coefficient in total.items() if coefficient != 0}


class Combination:
    """Σ coefficient × word. A number stands for that multiple of the empty word, the unit."""

    # NumPy scalars then leave `scalar * combination` to the combination.
    __array_priority__ = 1.0

    def __init__(self, terms: Mapping[Word, Any]) -> None:
        self.terms = terms

    def _product(self, first: Word, second: Word) -> Iterable[tuple[Word, int]]:
        raise NotImplementedError

    def _inverse(self) -> Self:
        raise NotImplementedError

    def _new(self, terms: Iterable[tuple[Word, Any]], partner: Self | None = None) -> Self:
        return type(self)(collected(terms))

    def _coerced(self, other: Any) -> Self | None:
        if isinstance(other, type(self)):
            return other
        if isinstance(other, int | Fraction):
            other = sympy.Rational(other)
        if isinstance(other, Number | Ratio) or (isinstance(other, sympy.Expr) and other.is_commutative):
            return self._new([((), other)])
        return None

    def __add__(self, other: Any) -> Self:
        if (addend := self._coerced(other)) is None:
            return NotImplemented
        return self._new([*self.terms.items(), *addend.terms.items()], addend)

    def __mul__(self, other: Any) -> Self:
        if (factor := self._coerced(other)) is None:
            return NotImplemented
        terms = (
            (word, a * b * sign)
            for first, a in self.terms.items()
            for second, b in factor.terms.items()
            for word, sign in self._product(first, second)
        )
        return self._new(terms, factor)

    def __radd__(self, other: Any) -> Self:
        return self.__add__(other)

    def __rmul__(self, other: Any) -> Self:
        return NotImplemented if (factor := self._coerced(other)) is None else factor * self

    def __neg__(self) -> Self:
        return self * -1

    def __sub__(self, other: Any) -> Self:
        return NotImplemented if (term := self._coerced(other)) is None else self + -term

    def __rsub__(self, other: Any) -> Self:
        return (-self).__add__(other)

    def __truediv__(self, other: Any) -> Self:
        return NotImplemented if (divisor := self._coerced(other)) is None else self * divisor._inverse()

    def __rtruediv__(self, other: Any) -> Self:
        return NotImplemented if (factor := self._coerced(other)) is None else factor * self._inverse()

    def __pow__(self, exponent: Any) -> Self:
        if exponent != int(exponent):
            raise ValueError(f"only whole exponents are defined here, not {exponent}")
        base, result = self._inverse() if exponent < 0 else self, self._new([((), sympy.Integer(1))])
        for _ in range(abs(int(exponent))):
            result = result * base
        return result

    def _text(self, letter_text: Callable[[Any], str]) -> str:
        pieces = []
        for word, coefficient in self.terms.items():
            letters = " ".join(map(letter_text, word))
            factor = "" if word and coefficient == 1 else f"({coefficient})"
            pieces.append((len(word), letters, f"{factor} {letters}".strip()))
        return " + ".join(text for _, _, text in sorted(pieces)) or "0"
