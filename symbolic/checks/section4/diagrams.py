"""The sum of the bubble diagrams is the variational correlation (4.65–4.74)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.linalg
import scipy.special
import sympy

from fockcheck.symbolic.abstract import any_matrices
from fockcheck.symbolic.checks.appendix_a.notation import (
    FIELD,
    STATE,
    Bound,
    dot,
    half,
    index_pairs,
    tensors,
    twist,
    with_pairs,
)
from fockcheck.symbolic.checks.appendix_a.operators import Observable
from fockcheck.symbolic.checks.appendix_a.quasiparticles import BETA, UNKNOWN, general_state
from fockcheck.symbolic.checks.section4.continuation import Continued
from fockcheck.symbolic.checks.section4.equilibrium import Equilibrium
from fockcheck.symbolic.checks.section4.witnesses import FockWitness, close, observable_symbols
from fockcheck.symbolic.engine import Context, Finding, Term, check, equal, symbol
from fockcheck.symbolic.engine.calculus import slope
from fockcheck.symbolic.engine.functions import coth

_PROPAGATOR, _STATIC, _BUBBLES = r"\Gamma(\omega)", r"\Gamma(0)", r"C^{(\mathrm b)}_{\gamma\delta}"
# The terms of a sum that are taken one by one, and the powers of 1/m² that are fitted to the last of them.
_TERMS, _POWERS = 12, 5


class Frequencies(Bound):
    """ω = 2πim/β, with or without m = 0. Sums are principal parts, whose tails are summed as Σ c_k/m^{2k}."""

    def __init__(self, beta: float, *, static: bool = True) -> None:
        orders: Any = np.array([m for m in range(-_TERMS, _TERMS + 1) if m or static])
        super().__init__(r"\omega", 2j * np.pi * orders / beta)
        powers, last = 2 * np.arange(1, _POWERS + 1), np.arange(_TERMS - _POWERS + 1, _TERMS + 1)
        tails = scipy.special.zeta(powers, _TERMS + 1) * float(_TERMS) ** powers
        weights: Any = np.ones(_TERMS + 1)
        weights[last] += np.linalg.solve((_TERMS / last) ** powers[:, None], tails)
        self._weights, self._latex = weights[abs(orders)], r"\sum_\omega" if static else r"{\sum_\omega}'"

    def total(self, body: Term) -> Term:
        """The sum over all frequencies."""
        return self.sum(self._latex, self._weights, body)

    def propagator(self, state: Equilibrium) -> Term:
        """Γ(ω) of 4.67 and 4.68."""
        S, C, beta = state.expansion.S, state.expansion.C, state.beta
        return self.function(
            _PROPAGATOR, lambda omega: -1 / (C * S / beta + omega) * C if omega else -beta / S
        )


@check("4.65", "4.66", "4.67", "4.68")
def pair_of_lines(context: Context) -> Iterator[Finding]:
    """The propagator is the Fourier transform of two Green's functions, which are summed in Fock space."""
    state, omega, scope = general_state(2), symbol(r"\omega", UNKNOWN.array("omega")), "n = 2"
    a, b, c, d = pairs = index_pairs(2)
    dynamic, static, beta = state.pair_of_lines(omega.value()), state.pair_of_lines(0), state.symbols()[2]
    R = symbol(f"{STATE}_{{0#}}", state.contraction.diagonal())
    H = symbol(f"{FIELD}_{{0#}}", state.exponent.diagonal() / BETA)
    ratio = (R[a] - R[c]) / (H[c] - H[a] - omega)
    yield equal("4.65", with_pairs(_PROPAGATOR, dynamic, pairs), twist(pairs) * ratio, scope=scope)
    printed = twist((a, b, a, d)) * beta * R[a] * (1 - R[a])
    yield equal("4.66", with_pairs(_STATIC, static, (a, b, a, d)), printed, scope=scope, label="for μ = λ")

    (C, S), M = tensors(state.expansion, "C S", "_0"), symbol(r"\mathcal M", state.vector("M"))
    printed = -dot(1 / (beta**-1 * C * S + omega) * C, M)
    yield equal(
        "4.67", dot(symbol(_PROPAGATOR, dynamic), M), printed, scope=scope, label="on a vector that obeys A.3"
    )
    yield equal("4.68", symbol(_STATIC, static), -beta * S**-1, scope=scope)


@check("4.69")
def lowest_orders(context: Context) -> Iterator[Finding]:
    """At orders 0 and 1 the bubbles are the only diagrams, so they give the exact correlation."""
    state = Equilibrium.pinned(context.rng)
    first, second = state.observables(context.rng)
    free, A, B = Observable(state.field).operator, first.operator, second.operator

    def exact(coupling: float) -> Any:
        density = scipy.linalg.expm(-state.beta * (free + coupling * (state.hamiltonian.operator - free)))
        both, one, other = ((density @ X).trace() / density.trace() for X in ((A @ B + B @ A) / 2, A, B))
        return both - one * other

    omega, (Qg, Qd), (E,) = (
        Frequencies(state.beta),
        observable_symbols(first, second),
        tensors(state.expansion, "E", "_0"),
    )
    Gamma, beta = omega.propagator(state), state.symbols()[2]
    for order, value in enumerate((exact(0.0), slope(exact, 0.0))):
        printed = dot(Qg, beta**-1 * omega.total((-Gamma * E) ** symbol("n", order) * Gamma), Qd)
        yield close("4.69", symbol(r"C^{(n)}_{\gamma\delta}", value), printed, label="orders 0 and 1")


@check("4.70", "4.73", "4.74")
def all_orders(context: Context) -> Iterator[Finding]:
    """The sum over frequencies and its closed forms equal the correlation of the full coupled equations."""
    witness = FockWitness.random(context.rng)
    state, (Qg, Qd), total = witness.state, witness.observables, symbol(_BUBBLES, witness.correlation.value())
    omega, limit, (E,), beta = (
        Frequencies(state.beta),
        Continued(state),
        tensors(state.expansion, "E", "_0"),
        state.symbols()[2],
    )
    Gamma, K, F = omega.propagator(state), limit.K, limit.F
    yield close("4.70", total, dot(Qg, 1 / beta * omega.total(1 / (1 + Gamma * E) * Gamma), Qd))
    bracket = (-half * coth(half * beta * K) + (beta * K) ** -1) * limit.C + (beta * F) ** -1
    yield close("4.73", total, limit(dot(Qg, bracket, Qd)))
    yield close("4.74", total, limit(dot(Qg, half * coth(half * beta * K) * K * F**-1, Qd)))


@check("4.71")
def geometric_series(context: Context) -> Iterator[Finding]:
    """The chain of bubbles is the resolvent of the RPA kernel, given 4.21, 4.49 and 4.67."""
    # Rescaling the arbitrary matrices S and C brings β and ω to any values, and numbers are far faster.
    (c, s, e), inverse, frequency = any_matrices("C S E"), sympy.Rational(13, 10), sympy.Rational(7, 10)
    C, S, E = (symbol(rf"\mathbf {name}_0", value) for name, value in zip("CSE", (c, s, e), strict=True))
    beta, omega, K = (
        symbol(r"\beta", inverse),
        symbol(r"\omega", frequency),
        symbol(r"\mathbf K_0", -c * (e - s / inverse)),
    )
    Gamma = symbol(_PROPAGATOR, -1 / (c * s / inverse + frequency) * c)
    for right in (-(1 / (beta**-1 * C * S + omega - C * E)) * C, -(1 / (omega + K)) * C):
        yield equal("4.71", 1 / (1 + Gamma * E) * Gamma, right, scope="any n")


@check("4.72")
def sum_over_frequencies(context: Context) -> Iterator[Finding]:
    """The principal part of the sum, term by term, at a complex z."""
    omega, beta = Frequencies(1.3, static=False), symbol(r"\beta", 1.3)
    z = symbol("z", complex(*context.rng.uniform(0.5, 1.5, 2)))
    total, symmetric = omega.total(1 / (omega.term + z)), {r"sign of \omega": "the sum holds −ω with each ω"}
    yield equal("4.72", 1 / beta * total, half * coth(half * beta * z) - 1 / (beta * z), equivalent=symmetric)
