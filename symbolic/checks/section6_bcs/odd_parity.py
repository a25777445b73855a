"""6.81–6.89 for discrete levels: blocked BCS, and odd parity at low temperature."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import mpmath
import sympy

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.bcs import limits
from fockcheck.symbolic.bcs.evaluation import Evaluation, Levels
from fockcheck.symbolic.checks.section6_bcs.fock import paired_space
from fockcheck.symbolic.checks.section6_bcs.notation import COUPLING, THREE_LEVELS, Notation, half
from fockcheck.symbolic.checks.section6_bcs.regimes import (
    DIGITS,
    Regime,
    Setting,
    expansion,
    misprint,
    solved,
)
from fockcheck.symbolic.checks.section6_bcs.stationarity import root, with_gaps
from fockcheck.symbolic.engine import (
    Context,
    Finding,
    Index,
    Sum,
    Term,
    Tolerance,
    check,
    corrected,
    equal,
    symbol,
)
from fockcheck.symbolic.engine.claims import Options
from fockcheck.symbolic.engine.functions import log

ODD = Regime(-1, (0, 1, 2, 3), (1, 2, 2, 2), (0.1, -0.45, 0.8, -0.95, 1.1), (20, 40, 100))
# The paper's own examples have level 0 at μ, and from there on a symmetric spectrum (g₁ = 2).
SYMMETRIC = Regime(-1, (0, 1, 1, 2), (1, 2, 3), (0, 0.5, -0.5, 1, -1), (20, 40, 80))
LEVEL_AT_MU = dataclasses.replace(ODD, levels=(0, *ODD.levels[1:]))
GRADED = dataclasses.replace(ODD, weights=(1, 2, 3, 3))


def _third_energy(n: Notation) -> Term:
    """The smallest quasi-particle energy above e₁."""
    return symbol("e_2", n.values[eq.e][sum(n.values[limits.second]) + 1])


def _blocked(n: Notation, route: str, options: Options) -> Finding:
    p, q = Index("p", n.p.range[1:]), n.q
    wrong, right = (
        equal("6.81", n.gap[p], half * Sum(q, n.G[p, q] * (n.gap[q] * n.t[k] / n.e_tilde[q]), [0]), **options)
        for k in (p, q)
    )
    return corrected(
        wrong, right, "The t_p in the sum must be t_q, as in the usual BCS equation.", route=route
    )


@check("6.81")
def blocked_gap(context: Context) -> Iterator[Finding]:
    """The gap equation when level 0 holds exactly one particle."""
    space, label = paired_space(3), r"\mathrm{BCS1}"
    state = space.density(
        [sympy.Integer(-1), sympy.Integer(1), *(t for t in space.values[eq.t][1:] for _ in "↑↓")]
    )
    # The entropy does not depend on the angles, so the energy is stationary in them.
    energy = space.trace(state, space.grand_hamiltonian)
    levels = space.values[eq.level]
    stationary = [levels[0], *(root(energy.diff(space.w[p]), levels[p]) for p in (1, 2))]
    values = with_gaps({**space.values, eq.level: stationary})
    yield _blocked(Notation(values, label), "stationarity of the blocked state in Fock space", THREE_LEVELS)
    given = {key: values[key] for key in (eq.gap, eq.e_tilde, eq.t)} | limits.markers(space.levels)
    limit = Evaluation(Levels(stationary, values[COUPLING], library=sympy), given)[limits.LIMITS["6.81"]]
    options: Options = {**THREE_LEVELS, "label": "the callable 6.81"}
    yield equal(None, Notation(values, label).gap[1], symbol(r"\text{callable}", limit[1]), **options)
    with mpmath.workdps(2 * DIGITS):
        point = solved(Levels(list(map(mpmath.mpf, ODD.levels[1:])), mpmath.mpf(0.9)), 3, 0)
        padded: dict[Any, Any] = {
            key: [mpmath.nan, *point[key]] for key in (eq.level, eq.gap, eq.e_tilde, eq.t)
        }
        options = {"scope": "5 levels", "tolerance": Tolerance(1e-50, f"the solution has {DIGITS} digits")}
        n = Notation({**padded, COUPLING: point[COUPLING]}, label)
        yield _blocked(n, "the BCS solution without level 0, in mpmath", options)


@check("6.82")
def odd_gap(context: Context) -> Iterator[Finding]:
    """The odd gap equation for p ≠ 0, to first order in exp(−β(e_q − e_0))."""

    def form(n: Setting, omit_own: bool) -> tuple[Term, Term, Term]:
        p, q = Index("p", n.p.range[1:]), n.q
        pull = n.G[p, q] * n.sine(q)
        braces = pull + (n.G[p, 0] * n.sine(0) - pull) * n.boltzmann(n.e[q] - n.e[0])
        printed = half * Sum(q, braces, excluding=[0, p] if omit_own else [0])
        return n.derived_gap[p], printed, n.boltzmann(2 * (n.e[1] - n.e[0]))

    note = (
        "The sum must also leave out q = p, as that of 6.75 does. G_pp = 0 does not remove its term "
        "G_p0 (Δ_−0/ẽ_0) exp(−β(e_p − e_0)), which is of the order that is kept. The limit T = 0 is right."
    )
    regimes = dataclasses.replace(SYMMETRIC, weights=(1, 2, 2)), ODD
    yield from misprint("6.82", lambda n: form(n, False), lambda n: form(n, True), note, regimes, 1)


@check("6.83")
def odd_gap_of_blocked_level(context: Context) -> Iterator[Finding]:
    """The odd gap of the lowest level, with g₁ levels at the second smallest quasi-particle energy."""

    def form(n: Setting) -> tuple[Term, Term, Term]:
        q, count = n.q, sum(n.values[limits.second])
        first, pull = n.G[0, 1] * n.sine(1), n.G[0, q] * n.sine(q)
        braces = pull - 1 / symbol("g_1", count) * (pull - first) * n.boltzmann(n.e[q] - n.e[1])
        printed = -half * first + half * Sum(q, braces, excluding=[0])
        return n.derived_gap[0], printed, n.boltzmann(2 * (_third_energy(n) - n.e[1]))

    for regime in (SYMMETRIC, GRADED):
        yield from expansion("6.83", form, regime, order=1)


@check("6.84")
def odd_entropy(context: Context) -> Iterator[Finding]:
    """The odd entropy at very low temperature, to leading order in β(e_p − e_0)."""

    def form(n: Setting) -> tuple[Term, Term, Term]:
        excitation = n.e[n.p] - n.e[0]
        printed = log(2) + Sum(n.p, n.beta * excitation * n.boltzmann(excitation), excluding=[0])
        return n.derived(r"\check S_-", eq.ENTROPY), printed, n.boltzmann(n.e[1] - n.e[0])

    yield from expansion("6.84", form, ODD, order=1, leading=True)


@check("6.88")
def odd_particle_number(context: Context) -> Iterator[Finding]:
    """The odd ⟨N⟩ to first order in exp(−β(e_p − e_0))."""

    def form(n: Setting, as_printed: bool) -> tuple[Term, Term, Term]:
        p, excited = n.p, n.boltzmann(n.e[n.p] - n.e[0])
        own, blocked = ((n.eps[k] - n.mu) / n.e_tilde[k] for k in (p, 0))
        bracket = 1 - own * (1 - 2 * excited) if as_printed else 1 - own * (1 - excited) - blocked * excited
        mean = n.derived(r"\langle\hat N\rangle", eq.PARTICLES)
        return mean, 1 + Sum(p, bracket, excluding=[0]), n.boltzmann(2 * (n.e[1] - n.e[0]))

    note = (
        "The exponential has the coefficient 1, not 2: it is the probability that the odd particle blocks "
        "level p. Unless ε_0 = μ there is also a term for level 0, which is paired once the particle leaves."
    )
    yield from misprint(
        "6.88", lambda n: form(n, True), lambda n: form(n, False), note, (LEVEL_AT_MU, ODD), 1
    )


@check("6.89")
def odd_quasiparticle_energy(context: Context) -> Iterator[Finding]:
    """The odd e_p at T → 0."""

    def form(n: Setting, as_printed: bool) -> tuple[Term, Term, Term]:
        p = n.p
        if as_printed:
            shift = n.G_tilde / 2 * ((1 - n.delta[p]) * n.sine(p) + n.delta[p] * n.sine(1))
        else:
            shift = n.G_tilde / 2 * (1 - n.delta[p]) * n.sine(0) * (n.sine(p) - n.sine(1))
        remainder = n.boltzmann(n.e[1] - n.e[0]) + n.boltzmann(_third_energy(n) - n.e[1])
        return n.derived("e_{#}", eq.QUASIPARTICLE_ENERGY)[p], n.e_tilde[p] + shift, remainder

    note = (
        "It omits the k¹ term of 6.54, which tends to −(G̃/2)(Δ_−0/ẽ_0)(Δ_−1/ẽ_1) for every p, and a factor "
        "Δ_−0/ẽ_0 on the braces. If ε_0 = μ that factor is 1, so the differences e_p − e_q are right as "
        "printed. But e_p does not exceed ẽ_p as the text says: e_0 = ẽ_0 and e_1 = ẽ_1, also for g_1 = 2."
    )
    regimes = tuple(dataclasses.replace(regime, uniform=True) for regime in (SYMMETRIC, GRADED))
    yield from misprint("6.89", lambda n: form(n, True), lambda n: form(n, False), note, regimes, 0)
