"""The printed symbols of Liouville space, which section 4 shares."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np

from fockcheck.symbolic.engine import Function, Index, Term, indices, number, symbol, values
from fockcheck.symbolic.engine.formula import Addition, Functional, Varying
from fockcheck.symbolic.engine.functions import commutator as _commutator
from fockcheck.symbolic.liouville import Expansion, colon

FIELD, EXPONENT, STATE, OBSERVABLE, NUMBER = (rf"\mathcal {letter}" for letter in "HLRQN")
DENSITY, GRAND_POTENTIAL = r"\hat{\mathcal D}", r"F_{\mathrm G}"
half, quarter = number(1, 2), number(1, 4)
commutator = replace(_commutator, linear=True)


def dot(*factors: Term) -> Term:
    """The colon product of A.1."""
    slots = (
        rf"\left(#{place}\right)" if isinstance(factor, Addition) else f"#{place}"
        for place, factor in enumerate(factors, 1)
    )
    return Function(" : ".join(slots), colon, linear=True)(*factors)


def of(latex: str, compute: Callable[[Any], Any]) -> Function:
    """A function that is printed with braces, as E{R}."""
    return Function(rf"{latex}\{{#1\}}", compute)


def tensors(expansion: Expansion, names: str, subscript: str = "") -> list[Term]:
    """Those of S, E, F, C and K that are named."""
    return [symbol(rf"\mathbf {name}{subscript}", getattr(expansion, name)) for name in names.split()]


def index_pairs(modes: int) -> tuple[Index, ...]:
    """λ, λ′, μ and μ′."""
    return indices(r"\lambda \lambda' \mu \mu'", 2 * modes)


def with_pairs(latex: str, tensor: Any, pairs: Sequence[Index]) -> Term:
    """The element (λλ′)(μμ′) of a tensor. The two pairs go where `latex` has a `#`, if it has any."""
    printed = latex if "#" in latex else f"{{{latex}}}_{{(#)(#)}}"
    for first, second in (pairs[:2], pairs[2:]):
        printed = printed.replace("#", f"{first.latex} {second.latex}", 1)
    return Varying(latex=printed, held=lambda *where: tensor[where], variables=tuple(pairs))


def twist(pairs: Sequence[Index]) -> Term:
    """2 δ_λμ′ δ_μλ′, with which every diagonal tensor starts."""
    delta = symbol(r"\delta", np.eye(len(pairs[1].range), dtype=int))
    return 2 * delta[pairs[0], pairs[3]] * delta[pairs[2], pairs[1]]


class Bound:
    """A variable that a sum, an integral or an extremum binds, with the points where it is sampled."""

    def __init__(self, latex: str, points: Iterable[Any]) -> None:
        self._points = tuple(points)
        self._index = Index(latex, range(len(self._points)))
        self.term = self.function(latex, lambda point: point)

    def function(self, latex: str, compute: Callable[[Any], Any]) -> Term:
        """A printed symbol that stands for `compute` at the variable's value."""
        return Varying(latex=latex, held=lambda place: compute(self._points[place]), variables=(self._index,))

    def _bind(self, latex: str, body: Term, combine: Callable[[list[Any]], Any]) -> Term:
        def rule(function: Callable[[int], Any], here: None) -> Any:
            return combine([function(place) for place in self._index.range])

        return Functional((body,), latex=f"{latex} #1", variable=self._index, rule=rule, binds=True)

    def sum(self, latex: str, weights: Iterable[Any], body: Term) -> Term:
        """A weighted sum over the points, printed as `latex` before the body."""
        factors = tuple(weights)
        return self._bind(latex, body, lambda terms: reduce(values.add, map(values.multiply, factors, terms)))

    def extremum(self, name: str, body: Term) -> Term:
        """The "Max" or the "Min" over the points."""
        pick = {"Max": np.max, "Min": np.min}[name]
        latex = rf"\mathrm{{{name}}}_{{{self._index.latex}}}"
        return self._bind(latex, body, lambda terms: pick(np.real(terms)))
