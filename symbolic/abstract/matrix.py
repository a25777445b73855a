"""Rational expressions in square matrices of arbitrary size."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache, cached_property
from typing import Any, Self

import sympy

from fockcheck.models.errors import InputError
from fockcheck.symbolic.abstract.series import Inverse, Letter, coefficient_rows, constant
from fockcheck.symbolic.combination import Combination, Word, collected

# σ is moved to the end of each word, by σX = (σXσ)σ and σσ = 1.
_SIGMA = "σ"
_ONE = sympy.Integer(1)
_TRACED: dict[Any, Word] = {}


def _flipped(word: Word, flag: str) -> Word:
    """The transpose, conjugate or mirror image of a word."""
    if word[-1:] == (_SIGMA,):
        inner = _flipped(word[:-1], flag)
        return (*(_flipped(inner, "mirrored") if flag == "transposed" else inner), _SIGMA)
    letters = [
        Letter(letter.name, *(getattr(letter, name) != (name == flag) for name in Letter._fields[1:]))
        if isinstance(letter, Letter)
        else Inverse(frozenset(_flipped_terms(letter.body, flag)))
        for letter in word
    ]
    return tuple(reversed(letters) if flag == "transposed" else letters)


def _flipped_terms(terms: Iterable[tuple[Word, Any]], flag: str) -> list[tuple[Word, Any]]:
    return [(_flipped(word, flag), c.conjugate() if flag == "conjugated" else c) for word, c in terms]


def _letter_text(letter: Any) -> str:
    if isinstance(letter, Inverse):
        return f"({AnyMatrix(dict(letter.body))})⁻¹"
    if letter == _SIGMA:
        return _SIGMA
    text = f"{letter.name}{'*' * letter.conjugated}{'ᵀ' * letter.transposed}"
    return f"σ{text}σ" if letter.mirrored else text


def _images(word: Word) -> list[Word]:
    """The words whose traces are equal by tr Xᵀ = tr σXσ = tr X."""
    return [w for v in (word, _flipped(word, "transposed")) for w in (v, _flipped(v, "mirrored"))]


def _rotations(word: Word) -> list[Word]:
    if word[-1:] == (_SIGMA,):
        return [(*word[k:-1], *_flipped(word[:k], "mirrored"), _SIGMA) for k in range(len(word))]
    return [word[k:] + word[:k] for k in range(len(word) or 1)]


@cache
def _trace_symbol(word: Word) -> Any:
    if word == (_SIGMA,):
        return sympy.Integer(0)
    alike = {turned for image in _images(word) for turned in _rotations(image)}
    texts = {w: " ".join(map(_letter_text, w)) for w in alike}
    first = min(alike, key=lambda w: (texts[w], hash(w)))
    if first != word:
        return _trace_symbol(first)
    symbol = sympy.Dummy(f"tr({texts[word] or 1})")
    _TRACED[symbol] = word
    return symbol


def _has_inverse(words: Iterable[Word]) -> bool:
    return any(isinstance(letter, Inverse) for word in words for letter in word)


class AnyMatrix(Combination):
    """An expression in matrices of any one size, with SymPy coefficients; see `any_matrices`.

    It has +, −, *, whole powers, and A / B = A B⁻¹. A trace is returned as a multiple of the unit matrix.
    """

    is_generic = True

    def _new(self, terms: Iterable[tuple[Word, Any]], partner: Self | None = None) -> Self:
        return type(self)(collected((word, sympy.sympify(c, strict=True)) for word, c in terms))

    def _product(self, first: Word, second: Word) -> Iterable[tuple[Word, int]]:
        if first[-1:] != (_SIGMA,):
            return [(first + second, 1)]
        word = first[:-1] + _flipped(second, "mirrored")
        return [(word[:-1] if second[-1:] == (_SIGMA,) else (*word, _SIGMA), 1)]

    def _inverse(self) -> Self:
        odd = {word[-1:] == (_SIGMA,) for word in self.terms}
        if not odd:
            raise ZeroDivisionError("the zero matrix has no inverse")
        if odd == {True}:
            return self._new(SIGMA.terms.items()) / (self * SIGMA)
        if odd != {False}:
            raise InputError("cannot invert a sum of terms with even and odd numbers of σ")
        if len(self.terms) > 1:
            return self._new([((Inverse(frozenset(self.terms.items())),), 1)])
        ((word, coefficient),) = self.terms.items()
        bodies = (
            x.body if isinstance(x, Inverse) else [((Inverse(frozenset({((x,), _ONE)})),), 1)] for x in word
        )
        return math.prod(reversed(list(map(self._new, bodies))), start=self._new([((), 1 / coefficient)]))

    def __repr__(self) -> str:
        return self._text(_letter_text)

    def transpose(self) -> Self:
        """The transposed matrix."""
        return self._new(_flipped_terms(self.terms.items(), "transposed"))

    @property
    def T(self) -> Self:
        """The transposed matrix."""
        return self.transpose()

    def conjugate(self) -> Self:
        """The complex conjugate."""
        starred = {
            sympy.conjugate(t): _trace_symbol(_flipped(_TRACED[t], "conjugated")) for t in self._traces
        }
        return self._new(
            (w, c.xreplace(starred)) for w, c in _flipped_terms(self.terms.items(), "conjugated")
        )

    def adjoint(self) -> Self:
        """The Hermitian conjugate."""
        return self.conjugate().transpose()

    def trace(self) -> Self:
        """The trace, times the unit matrix."""
        return self._new(((), c * _trace_symbol(word)) for word, c in self.terms.items())

    def scalar(self) -> Any:
        """The SymPy expression that a multiple of the unit matrix, such as a trace, stands for."""
        if self.terms.keys() - {()}:
            raise InputError(f"{self} is not a multiple of the unit matrix")
        return self.terms.get((), sympy.Integer(0))

    def map(self, function: Callable[[Any], Any]) -> Self:
        """The expression with `function` applied to each coefficient outside the inverses."""
        return self._new((word, function(c)) for word, c in self.terms.items())

    def varied(self, variations: Mapping["AnyMatrix", "AnyMatrix"]) -> Self:
        """The first-order change when each of these free matrices changes by its variation."""
        changes = {}
        for matrix, change in variations.items():
            if matrix.terms != {(Letter(name := str(matrix)),): 1}:
                raise InputError(f"only a matrix from any_matrices can be varied, not {matrix}")
            changes[name] = change

        def rule(letter: Letter) -> Iterable[tuple[Word, Any]]:
            change = changes.get(letter.name, AnyMatrix({}))
            change = change.conjugate() if letter.conjugated else change
            change = change.transpose() if letter.transposed else change
            return (SIGMA * change * SIGMA if letter.mirrored else change).terms.items()

        return self._derived(rule, lambda coefficient: 0)

    def diff(self, symbol: Any) -> Self:
        """The derivative with respect to a symbol in the coefficients."""
        return self._derived(lambda letter: [], lambda coefficient: coefficient.diff(symbol))

    def _derived(self, rule: Callable[[Letter], Any], scalar_rule: Callable[[Any], Any]) -> Self:
        total = self.map(scalar_rule)
        for symbol in self._traces:
            inner = self._new([(_TRACED[symbol], 1)])._derived(rule, scalar_rule).trace()
            total += inner * self._new((word, c.diff(symbol)) for word, c in self.terms.items())
        for word, c in self.terms.items():
            for place, letter in enumerate(word):
                if isinstance(letter, Inverse):
                    inverse = self._new([((letter,), 1)])
                    change = -inverse * self._new(letter.body)._derived(rule, scalar_rule) * inverse
                else:
                    change = self._new([] if letter == _SIGMA else rule(letter))
                total += self._new([(word[:place], c)]) * change * self._new([(word[place + 1 :], 1)])
        return total

    @property
    def _traces(self) -> list[Any]:
        symbols = {symbol for c in self.terms.values() for symbol in c.free_symbols}
        return sorted(symbols & _TRACED.keys(), key=str)

    def components(self) -> list[Any]:
        """Scalars that all vanish only if the expression does, for matrices of every size."""
        return self._components

    @cached_property
    def _components(self) -> list[Any]:
        relations = _trace_relations(self._traces)
        terms = collected((word, sympy.expand(c.xreplace(relations))) for word, c in self.terms.items())
        if not _has_inverse(terms):
            return list(terms.values())
        even = {word: c for word, c in terms.items() if word[-1:] != (_SIGMA,)}
        odd = {word[:-1]: c for word, c in terms.items() if word not in even}
        rows = coefficient_rows([even, odd])
        return next((row for row in rows if row != [0, 0]), [])

    def explicit(self, size: int, value_of: Callable[[Any], Any]) -> Any:
        """The SymPy matrix of even `size`, given a matrix for each name and a number for each symbol."""
        sigma = sympy.Matrix(size, size, lambda i, j: int(abs(i - j) == size // 2))

        def letter_value(letter: Any) -> Any:
            if not isinstance(letter, Letter):
                return sigma if letter == _SIGMA else self._new(letter.body).explicit(size, value_of).inv()
            matrix = value_of(letter.name).conjugate() if letter.conjugated else value_of(letter.name)
            matrix = matrix.T if letter.transposed else matrix
            return sigma * matrix * sigma if letter.mirrored else matrix

        def word_value(word: Word) -> Any:
            return math.prod(map(letter_value, word), start=sympy.eye(size))

        total = sympy.zeros(size)
        for word, c in self.terms.items():
            point = {
                s: word_value(_TRACED[s]).trace() if s in _TRACED else value_of(s) for s in c.free_symbols
            }
            total += c.subs(point) * word_value(word)
        return total.expand()


def _names(letters: Sequence[Any]) -> set[str]:
    """The names of the free matrices in these letters, at any depth."""
    inner = (_names(word) for x in letters if isinstance(x, Inverse) for word, _ in x.body)
    return {x.name for x in letters if isinstance(x, Letter)}.union(*inner)


def _gradient(word: Word, name: str | None) -> dict[Word, Any]:
    """What fixes a trace, as one expression: its constant and its cyclic derivatives.

    If it is homogeneous in the matrix `name`, the derivative with respect to that one is enough.
    """

    def marked(x: Letter) -> list[tuple[Word, Any]]:
        wanted = name in (None, x.name) and not (x.transposed or x.mirrored)
        return [((x._replace(name=f"∂ {x.name}"),), _ONE)] if wanted else []

    whole = AnyMatrix(collected((image, _ONE) for image in _images(word)))
    terms = [] if name else [((Letter("∂ "),), sympy.sympify(sum(map(constant, _images(word)))))]
    for changed, c in whole._derived(marked, lambda coefficient: 0).terms.items():
        place = next(k for k, x in enumerate(changed) if isinstance(x, Letter) and x.name.startswith("∂ "))
        terms.append((changed[place:] + changed[:place], c))
    return collected(terms)


def _trace_relations(symbols: list[Any]) -> dict[Any, Any]:
    """Each trace in terms of linearly independent ones. Those without inverses are so already."""
    words = [_TRACED[symbol] for symbol in symbols if _TRACED[symbol][-1:] != (_SIGMA,)]
    if not _has_inverse(words):
        return {}
    inverted = _names([x for word in words for x in word if isinstance(x, Inverse)])
    groups: dict[str | None, list[Word]] = {}
    for word in dict.fromkeys([(), *words]):
        groups.setdefault(min(_names(word) - inverted, default=None), []).append(word)
    relations = {}
    for name, group in groups.items():
        rows = coefficient_rows([_gradient(word, name) for word in group])
        reduced, pivots = sympy.Matrix(list(rows)).rref()
        for column, word in enumerate(group):
            basis = (reduced[row, column] * _trace_symbol(group[pivot]) for row, pivot in enumerate(pivots))
            relations[_trace_symbol(word)] = sympy.Add(*basis)
    return relations


SIGMA = AnyMatrix({(_SIGMA,): _ONE})


def free_matrix(name: str) -> AnyMatrix:
    """The free complex matrix of this name."""
    return AnyMatrix({(Letter(name),): _ONE})


def any_matrices(names: str) -> tuple[AnyMatrix, ...]:
    """Free complex matrices of one arbitrary size: `A, B = any_matrices("A B")`."""
    return tuple(map(free_matrix, names.split()))


def any_generator(name: str) -> AnyMatrix:
    """The general 2n × 2n matrix with σLσ = −Lᵀ (3.5), as X − σXᵀσ. Adding ½ gives the general R (3.9)."""
    free = free_matrix(name)
    return free - SIGMA * free.T * SIGMA
