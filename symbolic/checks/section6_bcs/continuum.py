"""The dense spectrum of 6.67: sums become integrals, by Laplace's method or by quadrature."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import mpmath
import sympy

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.bcs import limits
from fockcheck.symbolic.bcs.evaluation import Evaluation, Levels
from fockcheck.symbolic.bcs.iteration import working_digits
from fockcheck.symbolic.bcs.limits import density, ground_gap
from fockcheck.symbolic.checks.section6_bcs.notation import Notation
from fockcheck.symbolic.checks.section6_bcs.regimes import DIGITS, IN_FULL, solved
from fockcheck.symbolic.engine import Finding, Term, asymptotic, equal, symbol
from fockcheck.symbolic.series import continuum_series, low_temperature_series

beta, epsilon = sympy.Symbol("beta", positive=True), sympy.Symbol("epsilon", real=True)
# f(ε) times this symbol stands for ∫ f(ε) dε over the pairing window, so integrands are compared.
WINDOW = sympy.Symbol("I")
SYMBOLS = {eq.level: [epsilon], eq.beta: beta, density: density, ground_gap: ground_gap}
SCOPE = "a continuum of levels"

_energy = sympy.Symbol("E", positive=True)
# Δ is not 1, so that an error in its power shows.
GAP = 2
_COLDNESS = (15, 30, 66)
PRECISION = working_digits(DIGITS, _COLDNESS[-1], [1.1])


@dataclass(frozen=True)
class _Continuum(Levels):
    """Levels of density w_F with one gap. Sums keep one Boltzmann factor, and `order` powers of 1/βΔ."""

    order: int = 0

    def total(self, terms: Sequence[Any]) -> Any:
        zeroth, first = (low_temperature_series(terms[0], beta, [_energy], order) for order in (0, 1))
        thermal = sympy.expand((first - zeroth) * sympy.exp(beta * _energy))
        spectrum = {_energy: sympy.sqrt(epsilon**2 + ground_gap**2)}
        laplace = continuum_series(thermal.xreplace(spectrum), epsilon, ground_gap, beta, self.order)
        return density * (WINDOW * zeroth.xreplace(spectrum) + sympy.expand(laplace))

    def product(self, factors: Sequence[Any]) -> Any:
        return sympy.exp(self.total([sympy.log(factors[0])]))


@cache
def dense_series(expression: Any, eta: int, factors: int, powers: int = 0) -> Any:
    """An expression of `equations` through `factors` factors exp(−βΔ), and `powers` of 1/βΔ in each sum.

    One level's own Boltzmann factor is negligible beside their sum, and e_p is ẽ_p, since w_F ≫ β.
    """
    levels = _Continuum([epsilon], limits.strength, diagonal=True, library=sympy, order=powers)
    given = {eq.beta: beta, eq.eta: sympy.Integer(eta), eq.gap: [ground_gap], eq.e: [_energy]}
    value = Evaluation(levels, {**given, eq.e_tilde: [_energy]}).per_level(expression)[0]
    return low_temperature_series(value, beta, {ground_gap: 1, _energy: factors + 2}, factors)


def in_powers(value: Any, count: int) -> Any:
    """The expansion in T = 1/β through T^count."""
    temperature = sympy.Dummy(positive=True)
    series = sympy.series(sympy.factor(value.xreplace({beta: 1 / temperature})), temperature, 0, count + 1)
    return series.removeO().xreplace({temperature: 1 / beta})


def gap_equation(eta: int, factors: int, powers: int = 0) -> tuple[Any, Any]:
    """2/G̃ from 6.56: the integrand that survives at T = 0, and the rest."""
    equation = sympy.expand(2 * dense_series(eq.GAP, eta, factors, powers) / (limits.strength * ground_gap))
    return sympy.factor(equation.diff(WINDOW)), equation.xreplace({WINDOW: 0})


def shifted_gap(integrand: Any, perturbation: Any) -> Any:
    """The gap to first order in a term that is added to the gap equation, for a wide window."""
    primitive = sympy.integrate(integrand.diff(ground_gap), epsilon)
    slope = sympy.limit(primitive, epsilon, sympy.oo) - sympy.limit(primitive, epsilon, -sympy.oo)
    return ground_gap - perturbation / slope


@cache
def dense_ladder(eta: int) -> list[Evaluation]:
    """Solutions of the full equations for Λ ≈ 2000Δ and w_FΔ = (βΔ)³, at growing βΔ.

    The levels ε = ±3√(Δ/β) sinh z at equal steps in z, with their weights, integrate to about 1e-8.
    """
    points = []
    for cold in _COLDNESS:
        scale, step, w = 3 * GAP / mpmath.sqrt(cold), mpmath.mpf(1) / 4, mpmath.mpf(cold) ** 3 / GAP
        nodes = [step * (k + 0.5) for k in range(int(mpmath.asinh(1000 * GAP / scale) / step))]
        energies = [scale * mpmath.sinh(z) for z in nodes]
        weights = [2 * w * scale * mpmath.cosh(z) * step for z in nodes]
        strength = 2 / mpmath.fdot(weights, (1 / mpmath.hypot(level, GAP) for level in energies))
        solution = solved(Levels(energies, strength, weights, diagonal=True), cold / GAP, eta, gap=GAP)
        given = {key: solution[key] for key in (eq.beta, eq.mu, eq.eta, eq.gap, eq.e)}
        points.append(Evaluation(solution.levels, {**given, density: w, ground_gap: mpmath.mpf(GAP)}))
    return points


def dense_expansion(
    equation: str,
    latex: str,
    form: Callable[[Notation], tuple[Term, Term]],
    series: Any,
    values: Sequence[Any],
) -> Iterator[Finding]:
    """Hold `form`, which gives a printed right side and its remainder, against a series and the ladder."""
    left, n = symbol(latex, series), Notation(SYMBOLS)
    yield equal(equation, left, form(n)[0], scope=SCOPE)
    entry = symbol(r"\text{callable}", limits.DENSE_LIMITS[equation].xreplace({eq.beta: beta}))
    yield equal(None, left, entry, label=f"the callable {equation}")
    rungs = [
        (symbol(latex, value), *form(Notation(point)))
        for value, point in zip(values, dense_ladder(0), strict=True)
    ]
    yield asymptotic(equation, rungs, label="order of the remainder", scope=IN_FULL)
