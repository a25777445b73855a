"""Identities of the functional 2.4 that hold on any path, and so in every trial space.

The operators are matrices of any size. The paths are quadratic in u, which leaves the values and the
derivatives at a point independent of each other and of the ends.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import sympy

from fockcheck.symbolic.abstract import any_matrices
from fockcheck.symbolic.checks.section2.notation import ACTION, DUAL, STATE, Trial, half
from fockcheck.symbolic.engine import Context, Finding, check, definition, equal, symbol
from fockcheck.symbolic.engine.calculus import Variable
from fockcheck.symbolic.engine.functions import Tr, commutator

_u, _beta = sympy.symbols("u beta", positive=True)
_K, _SOURCE, _X, _D1, _D2, _A0, _A1, _A2 = any_matrices("K A X D1 D2 A0 A1 A2")
u = Variable("u", [_u])
TRIAL = Trial(u, _beta, _K, _SOURCE, lambda t: 1 + t * _D1 + t**2 * _D2, lambda t: _A0 + t * _A1 + t**2 * _A2)
POINTWISE, PATHS = "any dimension", "any dimension, paths quadratic in u"


def _variation(changes: dict[Any, Any]) -> Any:
    return TRIAL.action().value().varied(changes)


def _condition_on_state(change: Any) -> Any:
    """The left side of 2.6 for this δ𝒜."""
    D = TRIAL.state(_u)
    return (change * (D.diff(_u) + (_K * D + D * _K) / 2)).trace()


def _condition_on_dual(change: Any) -> Any:
    """The left side of 2.8 for this δ𝒟."""
    A = TRIAL.dual(_u)
    return (change * (A.diff(_u) - (_K * A + A * _K) / 2)).trace()


@check("2.6", "2.8", "2.9", "2.13")
def stationarity_conditions(context: Context) -> Iterator[Finding]:
    """The left sides of the stationarity conditions are the variations of the functional."""
    dA = u.function(rf"\delta{DUAL}", lambda t: t * _X)
    change = symbol(rf"\delta{ACTION}", _variation({_A1: _X}))
    yield equal("2.6", change, -u.integral(Tr(dA * TRIAL.bloch()), _beta), scope=PATHS)

    dD = u.function(rf"\delta{STATE}", lambda t: t * (_beta - t) * _X)
    change = symbol(rf"\delta{ACTION}", _variation({_D1: _beta * _X, _D2: -_X}))
    yield equal("2.8", change, u.integral(Tr(dD * TRIAL.backward()), _beta), scope=PATHS)

    bulk = u.integral(u.function("", lambda t: _condition_on_dual(t * _X)), _beta).value()
    surface = symbol(rf"\delta{ACTION}|_{{u=\beta}}", _variation({_D1: _X}) - bulk)
    _, A_end, source = TRIAL.ends
    yield equal(
        "2.9", surface, Tr(symbol(rf"\delta{STATE}(\beta)", _beta * _X) * (source - A_end)), scope=PATHS
    )
    yield definition("2.13", "the stationary value of the functional, as a function of its parameters η")


@check("2.7", "2.24")
def other_forms_of_the_functional(context: Context) -> Iterator[Finding]:
    """Integration by parts, and the form whose dependence on β is explicit."""
    (D, A, _), (D_end, A_end, source) = TRIAL.symbols, TRIAL.ends
    action = symbol(ACTION, TRIAL.action().value())
    ends = Tr(symbol(f"{DUAL}(0)", TRIAL.dual(0))) + Tr(D_end * (source - A_end))
    yield equal("2.7", action, ends + u.integral(Tr(D * TRIAL.backward()), _beta), scope=PATHS)

    peak = symbol(r"\delta(u-\beta)", sympy.DiracDelta(_u - _beta))
    step = symbol(r"\theta(\beta-u)", sympy.Heaviside(_beta - _u))
    integrand = Tr(source * D * peak - A * TRIAL.bloch() * step)
    yield equal("2.24", action, u.integral(integrand, sympy.oo, r"\infty"), scope=PATHS)


@check("2.15", "2.17", "2.32", "2.33")
def conservation_laws(context: Context) -> Iterator[Finding]:
    """Each conservation law is a sum of the conditions 2.6 and 2.8, for variations that are allowed."""
    (D, A, K), X = TRIAL.symbols, symbol(r"\hat X", _X)
    state, dual = TRIAL.state(_u), TRIAL.dual(_u)

    def conditions(of_dual: Any, of_state: Any) -> Any:
        total = _condition_on_state(of_dual) + _condition_on_dual(of_state)
        return symbol(r"\text{(2.6)}+\text{(2.8)}", total)

    energy = u.derivative(Tr(K * (A * D + D * A)))
    yield equal("2.15", energy, conditions(2 * dual.diff(_u), -2 * state.diff(_u)), scope=POINTWISE)
    yield equal("2.17", u.derivative(Tr(A * D)), conditions(dual, state), scope=POINTWISE)
    forward = Tr(X * (u.derivative(A * D) + half * commutator(A * D, K)))
    yield equal("2.32", forward, conditions(_X * dual, state * _X), scope=POINTWISE)
    backward = Tr(symbol(r"\hat Y", _X) * (u.derivative(D * A) - half * commutator(D * A, K)))
    yield equal("2.33", backward, conditions(dual * _X, _X * state), scope=POINTWISE)


@check("2.16")
def stationary_value(context: Context) -> Iterator[Finding]:
    """The functional less its variation for δ𝒜 = 𝒜, which vanishes at a stationary point."""
    D_end, _, source = TRIAL.ends
    rest = TRIAL.action().value() - _variation({matrix: matrix for matrix in (_A0, _A1, _A2)})
    yield equal("2.16", symbol(rf"{ACTION}-\delta{ACTION}", rest), Tr(source * D_end), scope=PATHS)


@check("2.20", "2.30")
def explicit_dependence(context: Context) -> Iterator[Finding]:
    """The partial derivatives of the functional, which 2.14 equates with those of its stationary value."""
    (D, A, _), (D_end, _, _), x = TRIAL.symbols, TRIAL.ends, sympy.Symbol("x")
    slope = replace(TRIAL, source=_SOURCE + x * _X).action().value().diff(x)
    rate = symbol(r"\frac{\mathrm d\hat A}{\mathrm d\xi_\gamma}", _X)
    yield equal("2.20", symbol(rf"\partial_{{\xi_\gamma}}{ACTION}", slope), Tr(D_end * rate), scope=PATHS)
    slope = replace(TRIAL, generator=_K - x * _X).action().value().diff(x)
    response = half * u.integral(Tr(symbol(r"\hat J", _X) * (D * A + A * D)), _beta)
    yield equal("2.30", symbol(rf"\partial_\omega{ACTION}", slope), response, scope=PATHS)
