"""Derivatives and integrals inside a formula, so that errors are planted under them too.

    u = Variable("u", [0.2, 0.7])
    D = u.function("D(u)", lambda u: scipy.linalg.expm(-u * k))
    equal("2.3", u.derivative(D), -K * D, tolerance=DIFFERENCES)

A claim holds at each of the variable's points. If these are SymPy symbols, the calculus is exact.
"""

from collections.abc import Callable, Iterable
from functools import cache, reduce
from typing import Any

import numpy as np
import sympy

from fockcheck.symbolic.engine import values
from fockcheck.symbolic.engine.claims import Tolerance
from fockcheck.symbolic.engine.formula import Functional, Index, Term, Varying
from fockcheck.symbolic.engine.functions import differentiate

# For functions that change on a scale of 1: the truncation is step⁴, and the rounding 1e-14/step².
_STEP = 2.0**-8
_STENCILS = {
    1: {-2: 1 / 12, -1: -2 / 3, 1: 2 / 3, 2: -1 / 12},
    2: {-2: -1 / 12, -1: 4 / 3, 0: -5 / 2, 1: 4 / 3, 2: -1 / 12},
}
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(12)
DIFFERENCES = Tolerance(1e-7, "five-point differences of step 1/256, and 12-point Gauss quadrature")


def under_logarithm(latex: str) -> dict[str, str]:
    """The `equivalent` planted errors of d ln(x), for the x whose LaTeX starts like this."""
    reason = "it adds a constant to the logarithm, which the derivative removes"
    return {f"{edit} {latex}": reason for edit in ("sign of", "factor 2 on")}


def _weighted(function: Callable[[Any], Any], weights: Iterable[tuple[float, float]]) -> Any:
    return reduce(values.add, (values.multiply(weight, function(x)) for x, weight in weights))


def slope(function: Callable[[float], Any], point: float, order: int = 1) -> Any:
    """The first or second derivative of a numerical function, to within `DIFFERENCES`."""
    return _weighted(function, ((point + k * _STEP, w / _STEP**order) for k, w in _STENCILS[order].items()))


def cross_derivative(function: Callable[[Any], Any], first: Any, second: Any) -> Any:
    """The mixed second derivative at 0 along two directions, by polarisation."""

    def curvature(direction: Any) -> Any:
        return slope(lambda step: function(direction * step), 0.0, 2)

    return (curvature(first + second) - curvature(first + second * -1)) / 4


def quadrature(function: Callable[[float], Any], upper: float) -> Any:
    """The integral from 0 of a smooth numerical function, to within `DIFFERENCES`."""
    return _weighted(function, zip((_NODES + 1) * upper / 2, _WEIGHTS * upper / 2, strict=True))


def integrate(value: Any, symbol: Any, upper: Any) -> Any:
    """The integral from 0 of an exact value, term by term, for generic values of the other symbols."""
    if not isinstance(value, sympy.Expr):
        each = value.applyfunc if isinstance(value, sympy.MatrixBase) else value.map
        return each(lambda item: integrate(item, symbol, upper))
    terms = (term.as_independent(symbol, as_Add=False) for term in sympy.Add.make_args(sympy.expand(value)))
    return sympy.Add(*(factor * _integral(sympy.powsimp(rest), symbol, upper) for factor, rest in terms))


@cache
def _integral(integrand: Any, symbol: Any, upper: Any) -> Any:
    power, rest = integrand.as_independent(sympy.exp, as_Add=False)
    if isinstance(rest, sympy.exp) and power.is_polynomial(symbol) and not rest.exp.diff(symbol, 2):
        # By parts; SymPy's own algorithms take a hundred times as long.
        rate, orders = rest.exp.diff(symbol), range(sympy.degree(power, symbol) + 1)
        primitive = rest * sum((-1) ** k * power.diff(symbol, k) / rate ** (k + 1) for k in orders)
        return primitive.subs(symbol, upper) - primitive.subs(symbol, 0)
    return sympy.integrate(integrand, (symbol, 0, upper))


def _substituted(value: Any, symbol: Any, point: Any) -> Any:
    if hasattr(value, "subs"):
        return value.subs(symbol, point)
    return value.map(lambda coefficient: coefficient.subs(symbol, point))


class Variable:
    """A continuous variable, with the points at which claims are tested. `term` is the variable itself."""

    def __init__(self, latex: str, points: Iterable[Any]) -> None:
        self.latex, self._index = latex, Index(latex, tuple(points))
        first = self._index.range[0]
        self._symbol = first if isinstance(first, sympy.Symbol) else None
        self.term = self.function(latex, lambda point: point)

    def function(self, latex: str, compute: Callable[[Any], Any]) -> Term:
        """A printed symbol that stands for `compute` at the variable's value."""
        return Varying(latex=latex, held=compute, variables=(self._index,))

    def derivative(self, body: Term, order: int = 1, *, at: int | None = None) -> Term:
        """The first or second derivative of `body`, everywhere or `at` one value."""

        def rule(function: Callable[[Any], Any], here: Any) -> Any:
            if self._symbol is None:
                return slope(function, here if at is None else at, order)
            result = differentiate(function(self._symbol), self._symbol, order)
            return result if at is None else _substituted(result, self._symbol, at)

        raised = f"^{{{order}}}" if order > 1 else ""
        latex = rf"\frac{{\mathrm{{d}}{raised}}}{{\mathrm{{d}}{self.latex}{raised}}}#1"
        if at is not None:
            latex = rf"\left.{latex}\right|_{{{self.latex}={at}}}"
        return Functional((body,), latex=latex, variable=self._index, rule=rule, binds=at is not None)

    def integral(self, body: Term, upper: Any, latex: str = r"\beta") -> Term:
        """The integral of `body` from 0 to `upper`, which is printed as `latex`."""

        def rule(function: Callable[[Any], Any], here: None) -> Any:
            if self._symbol is None:
                return quadrature(function, upper)
            return integrate(function(self._symbol), self._symbol, upper)

        printed = rf"\int_0^{{{latex}}}\mathrm{{d}}{self.latex}\,#1"
        return Functional((body,), latex=printed, variable=self._index, rule=rule, binds=True)
