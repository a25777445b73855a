"""6.48–6.57: the self-consistent equations, against the stationarity of 2.44."""

from collections.abc import Iterator
from typing import Any

import sympy

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.bcs.evaluation import Evaluation, Levels
from fockcheck.symbolic.checks.section6_bcs.notation import (
    ANY_NUMBER,
    COUPLING,
    THREE_LEVELS,
    Notation,
    U,
    V,
    half,
)
from fockcheck.symbolic.checks.section6_bcs.stationarity import stationary_level, stationary_levels
from fockcheck.symbolic.engine import Context, Finding, Sum, check, equal, symbol
from fockcheck.symbolic.engine.claims import Options
from fockcheck.symbolic.engine.functions import sqrt


def _with_parity(values: dict[Any, Any], eta: int) -> dict[Any, Any]:
    """The values for η = ±1. Formulas that do not use η² = 1 are proved for any η."""
    keys = eq.e, eq.gap_0
    return {**values, eq.eta: eta} | {key: [values[key][0].subs(eq.eta, eta)] for key in keys}


@check("6.48", "6.49")
def matrix_elements(context: Context) -> Iterator[Finding]:
    """The diagonal and off-diagonal equations hold where ln Z is stationary in e_p and v_p."""
    n = Notation(stationary_level())
    p, eta, r0 = n.p, n.eta, n.r0
    u, v, t, gap_0, gap_1 = n.u[p], n.v[p], n.t[p], n.gap_0[p], n.gap_1[p]
    left = n.e[p] * (1 - eta * r0 * t**-2) + 2 * eta * r0 * n.k1 * t**-1
    kinetic = (u**2 - v**2) * (n.eps[p] - n.mu) * (1 - eta * r0 * t**-2)
    yield equal("6.48", left, kinetic + 2 * u * v * (gap_0 - eta * r0 * gap_1 * t**-2), **ANY_NUMBER)
    kinetic = 2 * u * v * (n.eps[p] - n.mu) * (1 + eta * r0 * t**-2)
    yield equal("6.49", 0, kinetic - (u**2 - v**2) * (gap_0 + eta * r0 * gap_1 * t**-2), **ANY_NUMBER)


@check("6.50", "6.51", "6.52")
def averaged_gap(context: Context) -> Iterator[Finding]:
    """The weighted gap fixes the stationary Bogoliubov angle as the gap of BCS theory does."""
    n = Notation(stationary_level())
    p, u, v, t = n.p, n.u[n.p], n.v[n.p], n.t[n.p]
    average = (n.gap_0[p] + n.eta * n.r0 * n.gap_1[p] * t**-2) / (1 + n.eta * n.r0 * t**-2)
    yield equal("6.50", n.gap[p], average, **ANY_NUMBER)
    gap = symbol(r"\Delta_{\eta\,p}", sympy.factor(average.value({p: 0})))
    root = sqrt((n.eps[p] - n.mu) ** 2 + gap**2)
    e_tilde = symbol(r"\tilde e_p", root.value({p: 0}))
    yield equal("6.51", 2 * u * v / gap, (u**2 - v**2) / (n.eps[p] - n.mu), **ANY_NUMBER)
    yield equal("6.51", (u**2 - v**2) / (n.eps[p] - n.mu), 1 / e_tilde, **ANY_NUMBER)
    yield equal("6.52", n.e_tilde[p], root, **ANY_NUMBER)


@check("6.53", "6.54")
def quasiparticle_energy(context: Context) -> Iterator[Finding]:
    """The two explicit forms of the stationary quasi-particle energy."""
    for parity in (1, -1):
        n = Notation(_with_parity(stationary_level(), parity))
        p, eta, r0, u, v, t = n.p, n.eta, n.r0, n.u[n.p], n.v[n.p], n.t[n.p]
        shift = 2 * eta * r0 * n.k1 / (t - eta * r0 * t**-1)
        weight, difference = 2 * eta * r0 / (t**2 - r0**2 * t**-2), n.gap_1[p] - n.gap_0[p]
        rotated = (u**2 - v**2) * (n.eps[p] - n.mu) + 2 * u * v * (n.gap[p] - weight * difference)
        yield equal("6.53", n.e[p], rotated - shift, **ANY_NUMBER)
        printed = n.e_tilde[p] - shift - weight * (n.gap[p] * difference / n.e_tilde[p])
        yield equal("6.54", n.e[p], printed, **ANY_NUMBER)


@check("6.55", "6.56")
def gap_equations(context: Context) -> Iterator[Finding]:
    """The gap equation and the equation for Δ¹ − Δ⁰ hold at a stationary point."""
    n = Notation(stationary_levels())
    p, q, t = n.p, n.q, n.t
    splitting = half * Sum(q, n.G[p, q] * (n.gap[q] * (t[q] ** -1 - t[q]) / n.e_tilde[q]))
    yield equal("6.55", n.gap_1[p] - n.gap_0[p], splitting, **THREE_LEVELS)
    projection = (1 + n.eta * n.r0 * t[p] ** -2 * t[q] ** -2) / (1 + n.eta * n.r0 * t[p] ** -2)
    gap = half * Sum(q, n.G[p, q] * (n.gap[q] * t[q] / n.e_tilde[q]) * projection)
    yield equal("6.56", n.gap[p], gap, **THREE_LEVELS)


@check("6.57")
def projection_constant(context: Context) -> Iterator[Finding]:
    """The explicit equation for k¹ holds at a stationary point."""
    n = Notation(stationary_levels())
    p, t, eta, r0 = n.p, n.t[n.p], n.eta, n.r0
    bracket = 1 + 2 * eta * r0 / (1 + eta * r0) * Sum(p, (t**-2 - 1) / (1 - eta * r0 * t**-2))
    weight = (t**-1 - t) / (2 * (1 + eta * r0)) * ((1 + eta * r0 * t**-2) / (1 - eta * r0 * t**-2))
    source = Sum(p, weight * (n.gap[p] * (n.gap_1[p] - n.gap_0[p]) / n.e_tilde[p]))
    yield equal("6.57", n.k1 * bracket, -source, **THREE_LEVELS)


@check(about=("6.50", "6.51", "6.52", "6.54", "6.55", "6.56", "6.57"))
def callable_equations(context: Context) -> Iterator[Finding]:
    """The expressions that solvers are held against are those of the stationary point."""
    inputs = eq.mu, eq.eta, eq.t, eq.gap
    one, three = stationary_level(), stationary_levels()
    u, v = one[U][0], one[V][0]
    local = {"6.54": (eq.QUASIPARTICLE_ENERGY, one[eq.e]), "6.51": (eq.cosine, [u**2 - v**2])}
    yield from _agree(one, (*inputs, eq.gap_0, eq.gap_1, eq.r0, eq.k1), local, ANY_NUMBER)
    splitting = [b - a for a, b in zip(three[eq.gap_0], three[eq.gap_1], strict=True)]
    summed = {
        "6.55": (eq.GAP_DIFFERENCE, splitting),
        "6.56": (eq.GAP, three[eq.gap]),
        "6.57": (eq.k1, [three[eq.k1]]),
    }
    yield from _agree(three, (*inputs, eq.e_tilde), summed, THREE_LEVELS)


def _agree(values: Any, inputs: Any, expected: dict[str, Any], options: Options) -> Iterator[Finding]:
    levels = Levels(values[eq.level], values[COUPLING], library=sympy)
    point = Evaluation(levels, {key: values[key] for key in inputs})
    for name, (expression, derived) in expected.items():
        left, right = symbol(r"\text{callable}", point.per_level(expression)[0]), derived[0]
        labelled: Options = {**options, "label": f"the callable {name}"}
        yield equal(None, left, symbol(r"\text{stationary}", right), **labelled)
