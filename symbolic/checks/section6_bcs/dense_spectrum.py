"""6.66–6.87 for a dense spectrum: the closed forms of the regime 1/Δ ≪ β ≪ w_F.

They take the pairing to be G̃ for p = q too, as 6.4.1 does, and r₀ to be near 1.
"""

from collections.abc import Iterator
from typing import Any

import mpmath
import numpy as np
import sympy

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.bcs import limits
from fockcheck.symbolic.bcs.evaluation import Evaluation, Levels
from fockcheck.symbolic.checks.section6_bcs import continuum
from fockcheck.symbolic.checks.section6_bcs.continuum import (
    GAP,
    PRECISION,
    SCOPE,
    SYMBOLS,
    WINDOW,
    dense_expansion,
    dense_ladder,
    dense_series,
    epsilon,
    gap_equation,
    in_powers,
    shifted_gap,
)
from fockcheck.symbolic.checks.section6_bcs.notation import Notation, half
from fockcheck.symbolic.checks.section6_bcs.regimes import DIGITS, IN_FULL, solved
from fockcheck.symbolic.engine import (
    Context,
    Finding,
    Function,
    Term,
    asymptotic,
    check,
    definition,
    equal,
    symbol,
)
from fockcheck.symbolic.engine.functions import exp, log, pi, sqrt
from fockcheck.symbolic.series import continuum_series, low_temperature_series

_INTEGRAL = r"\int_{-\Lambda/2}^{\Lambda/2}#1\,\mathrm{d}\epsilon"
_ORDER = "order of the remainder"


def _window_integral(weights: Any = None) -> Function:
    """The integral over the window: formal for a symbolic integrand, or else by these quadrature weights."""
    if weights is None:
        return Function(_INTEGRAL, lambda integrand: WINDOW * integrand)
    return Function(_INTEGRAL, lambda integrand: mpmath.fsum(np.array(weights) * integrand))


def _gap_integral(integral: Function, n: Notation, nodes: Any, gap: Term) -> Term:
    return integral(n.w / sqrt(symbol(r"\epsilon", nodes) ** 2 + gap**2))


def _on_ladder(expression: Any, eta: int) -> list[Any]:
    """The value at each point of the ladder, for the level nearest μ."""
    return [point.per_level(expression)[0] for point in dense_ladder(eta)]


def _leading(series: Any, factors: int) -> Any:
    return low_temperature_series(series, continuum.beta, [limits.ground_gap], factors, leading=True)


@check("6.66", "6.67")
def ground_state_gap(context: Context) -> Iterator[Finding]:
    """At T = 0 the gap equation of equally spaced levels tends to an integral as they grow dense."""
    yield definition("6.67", "the range of temperatures that is called low for a dense spectrum")
    n, integrand = Notation(SYMBOLS), gap_equation(0, 0)[0]
    strength = symbol(r"\tilde G", 2 / (WINDOW * integrand))
    yield equal("6.66", 2 / strength, _gap_integral(_window_integral(), n, epsilon, n.Delta), scope=SCOPE)
    rungs, (nodes, weights) = [], np.polynomial.legendre.leggauss(24)
    with mpmath.workdps(PRECISION):
        for w in (2, 4, 8):
            energies = [mpmath.mpf(k + 0.5) / w for k in range(2 * w)]
            point = solved(Levels(energies, mpmath.mpf(0.7) / w, [2] * len(energies), diagonal=True), 40, 0)
            n = Notation(
                {eq.level: energies, limits.density: mpmath.mpf(w), limits.ground_gap: point[eq.gap][0]}
            )
            window = np.array([mpmath.mpf(2 * node) for node in nodes])
            printed = _gap_integral(_window_integral((2 * weights).tolist()), n, window, n.Delta)
            rungs.append((2 / Notation(point).G_tilde, printed, 1 / n.w))
        yield asymptotic("6.66", rungs, label=_ORDER, scope=IN_FULL)


@check("6.68", "6.69", "6.72")
def dense_bcs(context: Context) -> Iterator[Finding]:
    """The BCS gap, the BCS entropy and ln r₀ of a dense spectrum."""

    def gap(n: Notation) -> tuple[Term, Term]:
        cold, factor = n.beta * n.Delta, n.boltzmann(n.Delta)
        return n.Delta * (1 - sqrt(2 * pi / cold) * factor), n.Delta * factor / sqrt(cold**3)

    def entropy(n: Notation) -> tuple[Term, Term]:
        scale, factor = n.w * n.Delta, n.boltzmann(n.Delta)
        return 2 * scale * sqrt(2 * pi * n.beta * n.Delta) * factor, scale * factor / sqrt(n.beta * n.Delta)

    def parity(n: Notation) -> tuple[Term, Term]:
        count = n.w * sqrt(2 * pi * n.Delta / n.beta) * n.boltzmann(n.Delta)
        return -4 * count * (1 + 3 / (8 * n.beta * n.Delta)), count / (n.beta * n.Delta) ** 2

    with mpmath.workdps(PRECISION):
        series = shifted_gap(*gap_equation(0, 1))
        yield from dense_expansion(
            "6.68", r"\Delta_{\mathrm{BCS}}(\beta)", gap, series, _on_ladder(eq.gap, 0)
        )
        series = _leading(dense_series(eq.BCS_ENTROPY, 0, 1), 1)
        yield from dense_expansion(
            "6.69", r"S_{\mathrm{BCS}}", entropy, series, _on_ladder(eq.BCS_ENTROPY, 0)
        )
        series = dense_series(sympy.log(eq.r0), 0, 1, powers=1)
        yield from dense_expansion("6.72", r"\ln r_0", parity, series, _on_ladder(sympy.log(eq.r0), 0))


@check("6.71")
def boltzmann_factor(context: Context) -> Iterator[Finding]:
    """The Boltzmann factor near the Fermi surface: as a function, and as a distribution."""

    def gaussian(n: Notation, level: Term) -> Term:
        return exp(-(n.beta * level**2 / (2 * n.Delta))) * (1 + n.beta * level**4 / (8 * n.Delta**3))

    def distribution(n: Notation, value: Any, curvature: Any) -> Term:
        delta, second = symbol(r"\delta(\epsilon)", value), symbol(r"\delta''(\epsilon)", curvature)
        bracket = delta * (1 + 3 / (8 * n.beta * n.Delta)) + n.Delta / (2 * n.beta) * second
        return sqrt(2 * pi * n.Delta / n.beta) * bracket

    latex, n, beta, gap = (
        r"\mathrm{e}^{-\beta(e_p-\Delta)}",
        Notation(SYMBOLS),
        continuum.beta,
        limits.ground_gap,
    )
    # The thermal width of ε is 1/√β, so βε² is held fixed in the expansion.
    z = sympy.Symbol("z", positive=True)
    exponent = in_powers(-beta * (sympy.sqrt(z**2 / beta + gap**2) - gap), 1)
    factor = symbol(latex, in_powers(sympy.exp(sympy.expand(exponent)), 1))
    yield equal("6.71", factor, gaussian(n, symbol(r"\epsilon", z / sympy.sqrt(beta))), scope=SCOPE)
    f = sympy.symbols("f:5")
    test = sum(value * epsilon**k / sympy.factorial(k) for k, value in enumerate(f))
    moments = symbol(latex, continuum_series(test, epsilon, gap, beta, 1) * sympy.exp(beta * gap))
    yield equal("6.71", moments, distribution(n, f[0], f[2]), scope="any smooth test function")
    functions, distributions = [], []
    with mpmath.workdps(DIGITS):
        for cold in map(mpmath.mpf, (20, 80, 320)):
            n = Notation({eq.level: [], eq.beta: cold, limits.ground_gap: mpmath.mpf(GAP)})
            level = 1.5 * mpmath.sqrt(GAP / cold)
            grid = [k * level / 4 for k in range(-60, 61)]
            exact = [mpmath.exp(-cold * (mpmath.hypot(x, GAP) - GAP)) for x in grid]
            functions.append((symbol(latex, exact[64]), gaussian(n, symbol(r"\epsilon", level)), n.T**2))
            tested = symbol(latex, level / 4 * mpmath.fdot(exact, map(mpmath.exp, grid)))
            distributions.append((tested, distribution(n, cold**0, cold**0), sqrt(n.T**5)))
        yield asymptotic("6.71", functions, label=_ORDER, scope="ε = 1.5 √(Δ/β)")
        yield asymptotic("6.71", distributions, label=_ORDER, scope="the test function exp ε")


@check("6.77", "6.78")
def dense_even(context: Context) -> Iterator[Finding]:
    """The even gap and the even entropy of a dense spectrum."""

    def gap(n: Notation) -> tuple[Term, Term]:
        factor = n.boltzmann(2 * n.Delta)
        return n.Delta * (1 - 4 * pi * (n.w / n.beta) * factor), n.w / n.beta**2 * factor

    def entropy(n: Notation) -> tuple[Term, Term]:
        factor = n.boltzmann(2 * n.Delta)
        return 8 * pi * (n.w * n.Delta) ** 2 * factor, n.w**2 * n.Delta / n.beta * factor

    with mpmath.workdps(PRECISION):
        series = shifted_gap(*gap_equation(1, 2))
        yield from dense_expansion("6.77", r"\Delta_+(\beta)", gap, series, _on_ladder(eq.gap, 1))
        series = _leading(dense_series(eq.ENTROPY, 1, 2), 2)
        yield from dense_expansion("6.78", r"\check S_+", entropy, series, _on_ladder(eq.ENTROPY, 1))


@check("6.85", "6.86", "6.87")
def dense_odd(context: Context) -> Iterator[Finding]:
    """The odd gap equation of a dense spectrum, its solution, and the entropy of the unpaired particle."""

    def equation(n: Notation, integral: Function, nodes: Any, value: Any) -> Term:
        gap = symbol(r"\Delta_-(\beta)", value)
        return _gap_integral(integral, n, nodes, gap) - 1 / gap + 1 / (2 * n.beta * gap**2)

    def rung(point: Evaluation) -> tuple[Term, Term, Term]:
        n, levels = Notation(point), point.levels
        integral = _window_integral([weight / point[limits.density] for weight in levels.weights or ()])
        printed = equation(n, integral, np.array(levels.energies), point[eq.gap][0])
        return 2 / symbol(r"\tilde G", levels.strength), printed, 1 / (n.beta**2 * n.Delta**3)

    def gap(n: Notation) -> tuple[Term, Term]:
        bracket = 1 - 1 / (2 * n.w * n.Delta) + 1 / (4 * n.beta * n.w * n.Delta**2)
        return n.Delta * bracket, 1 / (n.w * (n.beta * n.Delta) ** 2)

    def entropy(n: Notation) -> tuple[Term, Term]:
        return log(2) + half + half * log(2 * pi * n.w**2 * n.Delta / n.beta), n.T / n.Delta

    integrand, rest = gap_equation(-1, 0, powers=1)
    strength = symbol(r"\tilde G", 2 / (WINDOW * integrand + (rest := in_powers(rest, 1))))
    printed = equation(Notation(SYMBOLS), _window_integral(), epsilon, limits.ground_gap)
    yield equal("6.85", 2 / strength, printed, scope=SCOPE)
    with mpmath.workdps(PRECISION):
        yield asymptotic("6.85", map(rung, dense_ladder(-1)), label=_ORDER, scope=IN_FULL)
        series = shifted_gap(integrand, rest)
        yield from dense_expansion("6.86", r"\Delta_-(\beta)", gap, series, _on_ladder(eq.gap, -1))
        series = in_powers(dense_series(eq.ENTROPY, -1, 0, powers=1), 0)
        yield from dense_expansion("6.87", r"\check S_-", entropy, series, _on_ladder(eq.ENTROPY, -1))
