"""The stationary points of 2.44 over the projected trial states, from Fock-space traces alone.

The conditions are linear in ε_p and e_p. Solving for these leaves u_p, t_p and G_pq free, so a formula that
holds identically in them holds at every stationary point.
"""

from functools import cache
from typing import Any

import sympy

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.checks.section6_bcs.fock import paired_space
from fockcheck.symbolic.checks.section6_bcs.notation import U, V
from fockcheck.symbolic.engine.ratio import rational

_FIELDS = eq.gap_0, eq.gap_1


@cache
def _conditions() -> tuple[Any, Any]:
    """ε_p and e_p of one level among any number of others, in terms of w_p, t_p, Δ⁰_p, Δ¹_p, ηr₀ and k¹.

    The other levels enter the traces through η times their mean parity, and through their part of
    ⟨K − H₀⟩ and the pair field that they exert, each without and with (−1)^N.
    """
    space = paired_space(1)
    (w,), (t,), (e,), (level,) = space.w, space.values[eq.t], space.values[eq.e], space.values[eq.level]
    parity, *others = sympy.symbols("R W0 W1")
    own, pair = space.grand_hamiltonian - space.trial_hamiltonian, space.pair(0) + space.pair(0).transpose()
    plain, twisted = (
        space.mean(own, twist) + _FIELDS[twist] * space.mean(pair, twist) + others[twist] for twist in (0, 1)
    )
    weight = parity * space.r0
    # The trace of exp(−βe_p b†b) is 2/(1 + t_p) for each of the two modes.
    ln_z = sympy.log((1 + weight) / (1 + t) ** 2) - eq.beta * (plain + weight * twisted) / (1 + weight)
    slopes = ln_z.diff(w), ln_z.diff(e) + eq.beta * (1 - t**2) / 2 * ln_z.diff(t)
    # k¹ and ηr₀ take the place of the two remaining unknowns of the other levels.
    named = {others[1]: (1 + eq.r0) * eq.k1 + plain - twisted + others[1], parity: eq.r0 / space.r0}
    angle, energy = (slope.xreplace(named).xreplace({level: eq.mu + level}) for slope in slopes)
    offset = root(angle, level)
    signed = {eq.r0: eq.eta * eq.r0}
    return eq.mu + offset.xreplace(signed), root(energy.xreplace({level: offset}), e).xreplace(signed)


def root(linear: Any, unknown: Any) -> Any:
    """The value of `unknown` at which an expression that is linear in it vanishes."""
    return -_factorised(linear.xreplace({unknown: 0})) / _factorised(linear.diff(unknown))


def _factorised(value: Any) -> Any:
    return sympy.factor(rational(value).as_expr())


def with_gaps(values: dict[Any, Any]) -> dict[Any, Any]:
    """`values` with the Δ_ηp and ẽ_p that are read off the Bogoliubov angles, as in plain BCS theory."""
    rows = list(zip(values[eq.level], values[U], values[V], strict=True))
    e_tilde = [(level - eq.mu) / sympy.factor(u**2 - v**2) for level, u, v in rows]
    gaps = [2 * u * v * energy for (_, u, v), energy in zip(rows, e_tilde, strict=True)]
    return {**values, eq.e_tilde: e_tilde, eq.gap: gaps}


@cache
def stationary_level() -> dict[Any, Any]:
    """The values for one level of a stationary state, with ẽ_p > 0 as a free symbol in place of Δ⁰_p."""
    values, (level, energy) = paired_space(1).values, _conditions()
    chosen = eq.mu + sympy.factor(values[U][0] ** 2 - values[V][0] ** 2) * sympy.Symbol("E", positive=True)
    gap_0 = root(level - chosen, eq.gap_0)
    solved = {eq.level: [chosen], eq.e: [energy.xreplace({eq.gap_0: gap_0})], eq.gap_0: [gap_0]}
    return with_gaps({**values, **solved, eq.gap_1: [eq.gap_1], eq.r0: eq.r0, eq.k1: eq.k1})


@cache
def stationary_levels() -> dict[Any, Any]:
    """The values for a stationary state of three levels."""
    space, single = paired_space(3), paired_space(1)
    fields, (level, energy) = space.fields, _conditions()
    # (1 + ηr₀)k¹ is linear in the e_p and the ε_p − μ, and each e_p is linear in k¹.
    excess = (1 + eq.eta * space.r0) * space.k1
    constant = excess.xreplace(dict.fromkeys(fields[eq.e], 0) | dict.fromkeys(fields[eq.level], eq.mu))
    slope, levels, energies = 1 + eq.eta * space.r0, [], []
    for p in space.levels:
        own = {single.w[0]: space.w[p], single.values[eq.t][0]: fields[eq.t][p]}
        felt = {eq.r0: space.r0} | {field: fields[field][p] for field in _FIELDS}
        term = excess.diff(fields[eq.e][p]) * energy.xreplace(own)
        term += excess.diff(fields[eq.level][p]) * (level.xreplace(own) - eq.mu)
        constant += _factorised(term.xreplace({eq.k1: 0})).xreplace(felt)
        slope -= _factorised(term.diff(eq.k1)).xreplace(felt)
        levels.append(level.xreplace(own | felt))
        energies.append(energy.xreplace(own | felt))
    k1 = constant / slope
    return with_gaps(
        {**fields, eq.level: levels, eq.e: [e.xreplace({eq.k1: k1}) for e in energies], eq.k1: k1}
    )
