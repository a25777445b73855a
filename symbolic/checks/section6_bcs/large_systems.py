"""6.90–6.92: high temperatures and large systems, where r₀ is small."""

import dataclasses
from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import Any

import mpmath
import sympy

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.bcs.evaluation import Evaluation, Levels
from fockcheck.symbolic.checks.section6_bcs.notation import COUPLING, half
from fockcheck.symbolic.checks.section6_bcs.regimes import (
    DIGITS,
    Form,
    Setting,
    by_series,
    callable_limit,
    in_full,
    solved,
    symbolic_point,
)
from fockcheck.symbolic.engine import Context, Finding, Index, Product, Sum, Term, check, symbol
from fockcheck.symbolic.engine.functions import log

_CLASSES = (0, 1, 2)
_POLARISATIONS = list(sympy.symbols("t:3", positive=True))
_VOLUME = sympy.Symbol("V")
# β in the models below, whose T_c is about 1.
_WARM = 1.12


def _in_powers_of_r0(eta: int, order: int, leading: Callable[[Any], Any] = lambda slope: slope) -> Setting:
    """Derived quantities through this order in r₀, with `leading` applied to the term of first order."""
    small, r0 = sympy.Dummy(), sympy.prod(t**2 for t in _POLARISATIONS)
    formal = symbolic_point(eta, _CLASSES, extra={eq.t: _POLARISATIONS, eq.r0: small})
    # The sums over levels then scale like the volume, and the pair fields stay as they are.
    formal.levels = dataclasses.replace(formal.levels, weights=[_VOLUME] * len(_CLASSES))

    def derive(value: Any) -> Any:
        first = r0 * leading(value.diff(small).xreplace({small: 0})) if order else 0
        return (value.xreplace({small: 0}) + first).xreplace({_VOLUME: 1})

    return Setting(symbolic_point(eta, _CLASSES, extra={eq.t: _POLARISATIONS}), derive, source=formal)


@cache
def _growing(eta: int) -> list[Setting]:
    """More and more levels in a narrow band."""
    ladder = []
    for count in (6, 8, 11):
        energies = [mpmath.mpf(k) / count - 0.3 for k in range(count)]
        ladder.append(Setting(solved(Levels(energies, mpmath.mpf(4) / (count - 1)), _WARM, eta, digits=20)))
    return ladder


def _shells(eta: int) -> list[Setting]:
    return [_three_shells(eta, size) for size in (3, 8, 24)]


def _three_shells(eta: int, size: int) -> Setting:
    """Three shells of `size` degenerate levels. G_qq' is summed over the levels of the two shells."""
    energies, strength = list(map(mpmath.mpf, (-0.3, 0.1, 0.4))), mpmath.mpf(4) / (3 * size - 1)
    point = solved(Levels(energies, strength, [size] * 3), _WARM, eta)
    given = {key: point[key] for key in (eq.beta, eq.mu, eq.eta, eq.gap, eq.e)}
    given[COUPLING] = lambda q, other: strength * size * (size - (q == other))
    return Setting(Evaluation(point.levels, given))


def _both_routes(
    equation: str, form: Form, setting: Setting, ladder: Callable[[], list[Setting]]
) -> Iterator[Finding]:
    yield by_series(equation, form, setting)
    with mpmath.workdps(2 * DIGITS):
        yield in_full(
            equation, form, ladder(), scope="the full equations 6.54–6.60, for more and more levels"
        )


@check("6.90")
def high_temperature_gap(context: Context) -> Iterator[Finding]:
    """The gap equation to first order in the product of the t_r²."""

    def form(n: Setting) -> tuple[Term, Term, Term]:
        p, q, r, t = Index("p", (0, 1)), n.q, n.r, n.t
        braces = 1 + n.eta * (1 - t[q] ** 2) * Product(r, t[r] ** 2, excluding=[p, q])
        printed = half * Sum(q, n.G[p, q] * n.sine(q) * t[q] * braces, excluding=[p])
        return n.derived_gap[p], printed, n.r0**2

    for eta in (1, -1):
        setting = _in_powers_of_r0(eta, 1)
        yield from _both_routes("6.90", form, setting, partial(_growing, eta))
        yield callable_limit("6.90", form, setting)


@check("6.91")
def large_system_entropy(context: Context) -> Iterator[Finding]:
    """As r₀ vanishes, projection on either parity lowers the entropy by ln 2."""

    def form(n: Setting) -> tuple[Term, Term, Term]:
        printed = n.derived(r"S_{\mathrm{BCS}}", eq.BCS_ENTROPY) - log(2)
        return n.derived(r"\check S_\eta", eq.ENTROPY), printed, symbol("n", 2 * len(n.p.range)) * n.r0

    for eta in (1, -1):
        yield from _both_routes("6.91", form, _in_powers_of_r0(eta, 0), partial(_growing, eta))


@check("6.92")
def large_system_energy(context: Context) -> Iterator[Finding]:
    """e_p to first order in r₀, and to leading order in the volume."""

    def form(n: Setting) -> tuple[Term, Term, Term]:
        p, q, other, t = Index("p", (0, 1)), n.q, Index("q'", n.q.range), n.t
        first, second = (n.gap[k] * (t[k] ** -1 - t[k]) / n.e_tilde[k] for k in (q, other))
        shift = n.eta * n.r0 * t[p] ** -1 / 2 * Sum((q, other), n.G[q, other] * first * second)
        return n.derived("e_{#}", eq.QUASIPARTICLE_ENERGY)[p], n.e_tilde[p] + shift, n.r0 * n.gap[0]

    for eta in (1, -1):
        setting = _in_powers_of_r0(eta, 1, lambda slope: slope.diff(_VOLUME))
        yield from _both_routes("6.92", form, setting, partial(_shells, eta))
        yield callable_limit("6.92", form, setting)
