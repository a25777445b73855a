"""6.64–6.80 for discrete levels: plain BCS and even parity at low temperature."""

from collections.abc import Iterator

import mpmath
import sympy

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.checks.section6_bcs.notation import half
from fockcheck.symbolic.checks.section6_bcs.regimes import (
    BY_SERIES,
    Regime,
    Setting,
    by_series,
    callable_limit,
    expansion,
    in_full,
)
from fockcheck.symbolic.engine import Context, Finding, Sum, Term, check, conditional, equal

_GENERIC, _SYMMETRIC = (0.1, -0.8, 0.95, -1.1), (0.25, -0.25, 0.75, -0.75)
BCS = Regime(0, (0, 1, 2, 3), (1, 1, 1, 1), _GENERIC, (12, 24, 72))
EVEN = Regime(1, (0, 1, 2, 3), (1, 1, 1, 1), _GENERIC, (12, 20, 30))
# With the two lowest levels degenerate, both sums of 6.76 are of one size, so that both are tested.
EVEN_DEGENERATE = Regime(1, (0, 1, 2, 3), (1, 1, 1, 1), _SYMMETRIC, (8, 16, 56))
ONE_LOWEST = Regime(1, (0, 1, 2, 3), (1, 2, 2, 2), _GENERIC, (12, 24, 48), uniform=True)
TWO_LOWEST = Regime(1, (0, 0, 1, 2), (1, 2, 2), _SYMMETRIC, (12, 24, 48), uniform=True)


@check("6.64")
def bcs_gap(context: Context) -> Iterator[Finding]:
    """The BCS gap equation to first order in the Boltzmann factors."""

    def form(n: Setting) -> tuple[Term, Term, Term]:
        p, q = n.p, n.q
        printed = half * Sum(q, n.G[p, q] * n.sine(q) * (1 - 2 * n.boltzmann(n.e[q])))
        return n.derived_gap[p], printed, n.boltzmann(2 * n.e[0])

    yield from expansion("6.64", form, BCS, order=1)


@check("6.65")
def bcs_entropy(context: Context) -> Iterator[Finding]:
    """The BCS entropy at low temperature, to leading order in βe_p."""

    def form(n: Setting) -> tuple[Term, Term, Term]:
        printed = 2 * Sum(n.p, n.beta * n.e[n.p] * n.boltzmann(n.e[n.p]))
        return n.derived(r"S_{\mathrm{BCS}}", eq.BCS_ENTROPY), printed, n.boltzmann(n.e[0])

    yield from expansion("6.65", form, BCS, order=1, leading=True)


@check("6.70")
def mean_parity(context: Context) -> Iterator[Finding]:
    """ln r₀ at low temperature has no term of second order."""

    def form(n: Setting) -> tuple[Term, Term, Term]:
        printed = -4 * Sum(n.p, n.boltzmann(n.e[n.p]))
        return n.derived(r"\ln r_0", sympy.log(eq.r0)), printed, n.boltzmann(3 * n.e[0])

    yield from expansion("6.70", form, EVEN, order=2)


@check("6.75")
def even_gap(context: Context) -> Iterator[Finding]:
    """The even gap equation through third order in the Boltzmann factors."""

    def form(n: Setting) -> tuple[Term, Term, Term]:
        p, q, r, e = n.p, n.q, n.r, n.e
        depletion = 1 - 2 * n.boltzmann(2 * e[q]) - 4 * Sum(r, n.boltzmann(e[q] + e[r]), excluding=[p, q])
        printed = half * Sum(q, n.G[p, q] * n.sine(q) * depletion, excluding=[p])
        return n.derived_gap[p], printed, n.boltzmann(4 * e[0])

    yield from expansion("6.75", form, EVEN, order=3)


@check("6.76")
def even_entropy(context: Context) -> Iterator[Finding]:
    """The even entropy at low temperature, to leading order in βe_p."""

    def form(n: Setting) -> tuple[Term, Term, Term]:
        p, q, e = n.p, n.q, n.e
        broken = 2 * Sum((p, q), n.beta * (e[p] + e[q]) * n.boltzmann(e[p] + e[q]), excluding=[p])
        printed = 2 * Sum(p, n.beta * e[p] * n.boltzmann(2 * e[p])) + broken
        return n.derived(r"\check S_+", eq.ENTROPY), printed, n.boltzmann(2 * e[0])

    yield from expansion("6.76", form, EVEN_DEGENERATE, order=2, leading=True)


@check("6.79")
def even_particle_number(context: Context) -> Iterator[Finding]:
    """The even ⟨N⟩ through third order in the Boltzmann factors."""

    def form(n: Setting) -> tuple[Term, Term, Term]:
        p, q, e = n.p, n.q, n.e
        depletion = 1 - 2 * n.boltzmann(2 * e[p]) - 4 * Sum(q, n.boltzmann(e[p] + e[q]), excluding=[p])
        printed = Sum(p, 1 - (n.eps[p] - n.mu) / n.e_tilde[p] * depletion)
        return n.derived(r"\langle\hat N\rangle", eq.PARTICLES), printed, n.boltzmann(4 * e[0])

    yield from expansion("6.79", form, EVEN, order=3)


@check("6.80")
def even_quasiparticle_energy(context: Context) -> Iterator[Finding]:
    """The even e_p at T → 0, when two levels share the lowest quasi-particle energy and when one has it."""

    def form(n: Setting) -> tuple[Term, Term, Term]:
        p = n.p
        braces = (1 - n.delta[p]) * (3 * n.sine(p) - n.sine(0)) + n.delta[p] * n.sine(0)
        printed = n.e_tilde[p] - n.G_tilde / 6 * n.sine(0) * braces
        return n.derived("e_{#}", eq.QUASIPARTICLE_ENERGY)[p], printed, n.boltzmann(n.e[2] - n.e[0])

    def single(n: Setting) -> tuple[Term, Term, Term]:
        left, _, remainder = form(n)
        return left, n.e_tilde[n.p] - n.G_tilde / 2 * (1 - n.delta[n.p]) * n.sine(0) * n.sine(n.p), remainder

    condition = (
        "The “two degenerate quasi-particle states” of the text must be two levels, both labelled 0, as when "
        "μ lies midway in a symmetric spectrum; the states 0 and 0̄ of one level do not suffice. If one level "
        "has the lowest energy, e_0 = ẽ_0, and e_p = ẽ_p − (G̃/2)(Δ_+0/ẽ_0)(Δ_+p/ẽ_p) for the others."
    )
    one, two = ONE_LOWEST.series(0), TWO_LOWEST.series(0)
    yield conditional(by_series("6.80", form, one), by_series("6.80", form, two), condition, route=BY_SERIES)
    yield callable_limit("6.80", form, two)
    yield equal(None, *single(one)[:2], scope="4 levels", label="in place of 6.80, if one level is lowest")
    with mpmath.workdps(TWO_LOWEST.precision):
        without, within = ONE_LOWEST.ladders(), TWO_LOWEST.ladders()
        for route in without:
            fails, holds = (in_full("6.80", form, ladders[route], route) for ladders in (without, within))
            yield conditional(fails, holds, condition, route=route)
