"""The gap equation of parity-projected BCS theory, as the summary prints it (7.9–7.11)."""

from collections.abc import Iterator
from functools import reduce
from typing import Any

import numpy as np
import scipy.optimize
import sympy

from fockcheck.models.ensemble import Parity
from fockcheck.models.pairing import PairingModel
from fockcheck.symbolic import bcs
from fockcheck.symbolic.engine import (
    Context,
    Finding,
    Product,
    Sum,
    Term,
    check,
    conditional,
    equal,
    indices,
    number,
    symbol,
)
from fockcheck.symbolic.engine.functions import sqrt, tanh
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.inputs import Unknowns

# Strong enough to pair the odd system too, and warm enough for the projection to matter.
_LEVELS, _MU, _BETA = np.array([-0.55, 0.3, 0.7]), 0.05, 1.6
_COUPLING = np.array([[0, 2.2, 1.8], [2.2, 0, 2.5], [1.8, 2.5, 0]])
_NOTE = (
    "A matter of notation: Δ_q under the root must be read as the projected gap Δ_ηq, as in 6.52 and 6.56, "
    "which this equation restates. It is not the gap of standard BCS theory, although the text below 7.10 "
    "writes that with the same symbol."
)


def _by_maximisation(eta: int) -> tuple[Any, Any]:
    """The gaps (through 6.51) and the e_p that maximise 2.44 in Fock space; η = 0 does not project."""
    space, count = fock_space(2 * len(_LEVELS)), len(_LEVELS)
    pairs = space.annihilators[1::2] @ space.annihilators[::2]
    K = space.one_body(np.diag(np.repeat(_LEVELS - _MU, 2)))
    K = K - (pairs.transpose(0, 2, 1) @ np.tensordot(_COUPLING, pairs, 1)).sum(axis=0)
    kept = eta * space.parity.diagonal() >= 0
    occupied = np.array([(a.T @ a).diagonal() for a in space.annihilators])[:, kept]

    def ln_z(x: Any) -> Any:
        turns = (
            [[c, 0, 0, -s], [0, 1, 0, 0], [0, 0, 1, 0], [s, 0, 0, c]]
            for c, s in zip(np.cos(x[:count]), np.sin(x[:count]), strict=True)
        )
        states = reduce(np.kron, map(np.array, turns))[:, kept]
        weights = np.exp(-_BETA * np.repeat(x[count:], 2) @ occupied)
        weights = weights / weights.sum()
        return -weights @ (np.log(weights) + _BETA * (states * (K @ states)).sum(axis=0))

    def gradient(x: Any) -> Any:
        return np.array([ln_z(x + 1e-30j * step).imag for step in np.eye(len(x))]) * 1e30

    start = np.r_[np.arctan2(1, _LEVELS - _MU) / 2, np.ones(count)]
    rough = scipy.optimize.minimize(lambda x: -ln_z(x), start, jac=lambda x: -gradient(x))
    best = scipy.optimize.root(gradient, rough.x, tol=1e-14).x
    return (_LEVELS - _MU) * np.tan(2 * best[:count]), best[count:]


def _by_section_six(eta: int) -> tuple[Any, Any]:
    """The same from 6.54–6.57."""
    parities: dict[int, Parity | None] = {1: "even", 0: None, -1: "odd"}
    state = bcs.solve(
        PairingModel(_LEVELS, _COUPLING), temperature=1 / _BETA, mu=_MU, parity=parities[eta], digits=20
    )
    return np.array(state.gaps, dtype=float), np.array(state.energies, dtype=float)


def _gap_equation(sign: int, gaps: Any, energies: Any, under_root: Term) -> Any:
    (p, q), tangents = indices("p q", len(_LEVELS)), np.tanh(_BETA * energies / 2)
    Delta, t, G = symbol(r"\Delta_{\eta#}", gaps), symbol("t", tangents), symbol("G", _COUPLING)
    eta, r0 = symbol(r"\eta", sign), symbol("r_0", np.prod(tangents**2))
    energy = sqrt((symbol(r"\epsilon", _LEVELS)[q] - symbol(r"\mu", _MU)) ** 2 + under_root[q] ** 2)
    projection = (1 + eta * r0 * t[p] ** -2 * t[q] ** -2) / (1 + eta * r0 * t[p] ** -2)
    return equal("7.9", Delta[p], number(1, 2) * Sum(q, G[p, q] * (Delta[q] * t[q] / energy) * projection))


@check("7.9")
def gap_equation(context: Context) -> Iterator[Finding]:
    """The optimum obeys the gap equation, if Δ_q under the root is short for the projected gap."""
    for solve, route in (
        (_by_maximisation, "direct maximisation of 2.44 in Fock space"),
        (_by_section_six, "iteration of 6.54–6.57 in multiple precision"),
    ):
        standard, _ = solve(0)
        for eta in (1, -1):
            gaps, energies = solve(eta)
            printed = _gap_equation(eta, gaps, energies, symbol(r"\Delta", standard))
            yield conditional(
                printed,
                _gap_equation(eta, gaps, energies, symbol(r"\Delta_{\eta#}", gaps)),
                _NOTE,
                route=route,
            )


@check("7.10", "7.11")
def parity_factors(context: Context) -> Iterator[Finding]:
    """t_p is the mean parity of one quasi-particle state, and r₀ that of the whole system."""
    beta, energy = sympy.symbols("beta e", positive=True)
    empty, occupied = 1, sympy.exp(-beta * energy)
    half_angle = number(1, 2) * symbol(r"\beta", beta) * symbol("e_p", energy)
    yield equal(
        "7.10", symbol("t_p", (empty - occupied) / (empty + occupied)), tanh(half_angle), scope="any level"
    )

    space, (p,) = fock_space(4), indices("p", 2)
    state = Gaussian.diagonal(np.repeat(Unknowns().array("s", 2), 2))
    t = symbol("t", 1 - 2 * state.contraction.diagonal()[:4:2])
    r0 = symbol("r_0", space.parity.diagonal() @ state.operator.diagonal() / state.trace)
    yield equal("7.11", r0, Product(p, t[p] ** 2), scope="2 levels")
