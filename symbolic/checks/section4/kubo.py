"""Correlations from the mean field of a shifted Hamiltonian (4.23–4.27, 4.36, 4.37)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.linalg

from fockcheck.symbolic.checks.appendix_a.notation import OBSERVABLE, STATE, Bound, dot, half, tensors
from fockcheck.symbolic.checks.appendix_a.operators import Observable
from fockcheck.symbolic.checks.section4.continuation import Continued
from fockcheck.symbolic.checks.section4.equilibrium import PINNED, Equilibrium
from fockcheck.symbolic.checks.section4.witnesses import close, observable_symbols
from fockcheck.symbolic.engine import Context, Finding, Sum, Term, asymptotic, check, indices, symbol
from fockcheck.symbolic.engine.calculus import Variable, cross_derivative, slope
from fockcheck.symbolic.engine.functions import Tr, exp, log

_KUBO, _CHANGE, _STRENGTHS = r"C^{\mathrm K}_{\gamma\delta}", rf"\delta{STATE}", np.array([0.9, -0.6])


def _second_derivative(state: Equilibrium, first: Observable, second: Observable) -> Any:
    return cross_derivative(lambda source: state.changed(source=source).ln_z, first, second)


@check("4.23", "4.24")
def expansion_in_the_sources(context: Context) -> Iterator[Finding]:
    """The characteristic function 4.16 to second order, and the shift of R at its extremum."""
    state, (gamma,) = Equilibrium.pinned(context.rng), indices(r"\gamma", 2)
    pair = state.observables(context.rng)
    source, (F,) = pair[0] * _STRENGTHS[0] + pair[1] * _STRENGTHS[1], tensors(state.expansion, "F", "_0")
    beta, Q = state.symbols()[2], symbol(OBSERVABLE, [item.matrix for item in pair])
    means = symbol(r"\langle\hat Q_{#}\rangle", [state.mean(item.operator) for item in pair])
    shift = slope(lambda size: state.changed(source=source * size).contraction, 0.0)
    printed = -Sum(gamma, symbol(r"\xi", _STRENGTHS)[gamma] * Q[gamma])
    yield close("4.24", beta * dot(F, symbol(_CHANGE, shift)), printed, label=PINNED)

    steps = [0, *(0.05 * sign * item.matrix for item in pair for sign in (1, -1))]

    def rung(size: float) -> tuple[Term, Term, Term]:
        xi, trial = (
            symbol(r"\xi", size * _STRENGTHS),
            Bound(_CHANGE, (size * (shift + step) for step in steps)),
        )
        bracket = half * beta * dot(trial.term, F, trial.term) + Sum(
            gamma, xi[gamma] * dot(Q[gamma], trial.term)
        )
        linear = log(symbol("Z", np.exp(state.ln_z))) - Sum(gamma, xi[gamma] * means[gamma])
        phi = symbol(r"\varphi(\xi)", state.changed(source=source * size).ln_z)
        return phi, linear - trial.extremum("Min", bracket), symbol(r"\xi", size) ** 3

    yield asymptotic("4.23", map(rung, (3e-2, 1e-2, 3e-3, 1e-3)), label=PINNED)


@check("4.25", "4.26")
def response_of_the_state(context: Context) -> Iterator[Finding]:
    """The second derivative of 4.16 is the response of one observable to the other's source."""
    state, xi = Equilibrium.pinned(context.rng), Variable(r"\xi_\delta", [0.0])
    first, second = state.observables(context.rng)
    (Qg, Qd), (F,), beta = (
        observable_symbols(first, second),
        tensors(state.expansion, "F", "_0"),
        state.symbols()[2],
    )
    change = xi.function(
        _CHANGE, lambda size: state.changed(source=second * size).contraction - state.contraction
    )
    latex = r"\frac{\partial^2\varphi}{\partial\xi_\gamma\,\partial\xi_\delta}"
    response = xi.derivative(change, at=0)
    yield close(
        "4.25", symbol(latex, _second_derivative(state, first, second)), -dot(Qg, response), label=PINNED
    )
    yield close("4.26", response, -(1 / beta) * dot(F**-1, Qd), label=PINNED)


@check("4.36")
def exact_kubo_correlation(context: Context) -> Iterator[Finding]:
    """The Kubo correlation is the second derivative of ln Tr exp(−βK − Σ ξQ)."""
    state, u = Equilibrium.pinned(context.rng), Variable("u", [0.5])
    first, second = state.observables(context.rng)
    K, beta = symbol(r"\hat K", state.hamiltonian.operator), state.symbols()[2]

    def ln_trace(source: Observable) -> Any:
        return np.log(scipy.linalg.expm(-state.beta * K.value() - source.operator).trace())

    def mean(name: str, observable: Observable) -> Term:
        return symbol(rf"\langle\hat Q_\{name}\rangle", -slope(lambda xi: ln_trace(observable * xi), 0.0))

    Qg, Qd = symbol(r"\hat Q_\gamma", first.operator), symbol(r"\hat Q_\delta", second.operator)
    integral = u.integral(exp(u.term * K) * Qg * exp(-u.term * K) * Qd, state.beta)
    printed = Tr(exp(-beta * K) * integral) / (beta * Tr(exp(-beta * K))) - mean("gamma", first) * mean(
        "delta", second
    )
    yield close("4.36", symbol(_KUBO, cross_derivative(ln_trace, first, second)), printed)


@check("4.37")
def variational_kubo_correlation(context: Context) -> Iterator[Finding]:
    """The inverse of F₀ gives the second derivative of the mean-field ln Z with respect to two fields."""
    for state in (Equilibrium.pinned(context.rng), Equilibrium.paired(context.rng)):
        first, second = state.observables(context.rng)
        (Qg, Qd), limit, beta = observable_symbols(first, second), Continued(state), state.symbols()[2]
        measured = symbol(_KUBO, _second_derivative(state, first, second))
        yield close("4.37", measured, 1 / beta * limit(dot(Qg, limit.F**-1, Qd)), label=state.label)
