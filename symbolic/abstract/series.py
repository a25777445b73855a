"""Decide linear relations between rational expressions in non-commuting letters.

Each letter x is written as a number plus a new variable, which makes an expression a power series in
non-commuting variables. Stripping a first variable from a series gives another one, and all of these lie
in a space of finite dimension (Schützenberger). So finitely many coefficients decide whether the series
vanishes. If it does, the expression vanishes near that point for matrices of every size, and hence
wherever its inverses exist.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import sympy

from fockcheck.symbolic.combination import Word, collected
from fockcheck.symbolic.engine.zero import sample_value

Terms = Mapping[Word, Any]


class Letter(NamedTuple):
    """A free matrix X, or its transpose, its complex conjugate, or σXσ."""

    name: str
    transposed: bool = False
    conjugated: bool = False
    mirrored: bool = False


class Inverse(NamedTuple):
    """The inverse of a sum of words."""

    body: frozenset[tuple[Word, Any]]


class SingularError(ArithmeticError):
    """An inverse exists for no commuting values, as that of a commutator, so there is no series."""


def _plain(coefficient: Any) -> Any:
    """A coefficient in normal form; a number as an element of QQ, whose arithmetic is far faster."""
    if not isinstance(coefficient, sympy.Expr):
        return coefficient
    normal = coefficient if coefficient.is_Rational else sympy.cancel(coefficient)
    return sympy.QQ(normal.p, normal.q) if normal.is_Rational else normal


@lru_cache(maxsize=1 << 16)
def constant(word: Word) -> Any:
    """The value of a word at the point of expansion."""
    if len(word) != 1:
        return _plain(math.prod((constant((letter,)) for letter in word), start=sympy.QQ.one))
    if isinstance(word[0], Letter):
        return _plain(sample_value(repr(word[0])))
    if (value := _plain(sum(_plain(c) * constant(inner) for inner, c in word[0].body))) == 0:
        raise SingularError("an inverse exists for no commuting values of the matrices")
    return 1 / value


@lru_cache(maxsize=1 << 16)
def _stripped(word: Word) -> tuple[tuple[Word, Any], ...]:
    """The series less its constant, as words that each start with one variable."""
    if not word:
        return ()
    first, rest, value = word[0], word[1:], constant(word[:1])
    if isinstance(first, Letter):
        own = [(word, sympy.QQ.one)]
    else:
        own = [(w + word, -value * _plain(c) * k) for inner, c in first.body for w, k in _stripped(inner)]
    return tuple(collected([*own, *((w, value * k) for w, k in _stripped(rest))]).items())


def coefficient_rows(expressions: Sequence[Terms]) -> Iterator[list[Any]]:
    """Coefficients of the series, a column each, that obey the same linear relations as the expressions."""
    basis: dict[Word, dict[Word, Any]] = {}
    pending = [
        {(column, *w): _plain(c) for column, terms in enumerate(expressions) for w, c in terms.items()}
    ]
    while pending:
        if not (vector := _reduced(pending.pop(0), basis)):
            continue
        pivot = next(iter(vector))
        basis[pivot] = {key: _plain(c / vector[pivot]) for key, c in vector.items()}
        row = [sympy.QQ.zero] * len(expressions)
        tails: dict[Letter, list[tuple[Word, Any]]] = {}
        for key, c in vector.items():
            row[key[0]] += c * constant(key[1:])
            for word, k in _stripped(key[1:]):
                tails.setdefault(word[0], []).append(((key[0], *word[1:]), c * k))
        yield [sympy.sympify(_plain(c)) for c in row]
        pending += map(collected, tails.values())


def _reduced(vector: dict[Word, Any], basis: Mapping[Word, Terms]) -> dict[Word, Any]:
    for pivot, known in basis.items():
        if (weight := _plain(vector.get(pivot, 0))) != 0:
            for key, c in known.items():
                vector[key] = vector.get(key, 0) - weight * c
    return collected((key, _plain(c)) for key, c in vector.items())
