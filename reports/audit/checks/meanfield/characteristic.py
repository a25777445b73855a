"""The coupled equations of 3.3 against the action 2.4 in Fock space, against 4.63, and against exact φ(ξ)."""

import dataclasses
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
from scipy.integrate import solve_ivp
from scipy.linalg import expm

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.numeric.coupled.path import Path
from fockcheck.numeric.nambu import observable_form
from fockcheck.reports.audit.checks.meanfield.samples import (
    PAIRED_MU,
    agree,
    generic_model,
    paired_result,
    solved,
)
from fockcheck.symbolic.engine import Context, Finding, Tolerance, asymptotic, at_most, check, symbol
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.inputs import Samples

_COLLOCATION = Tolerance(1e-9, "the grid in imaginary time is refined until φ is good to this")
_CURVATURE = Tolerance(1e-6, "five points 0.02 apart give φ″ to 1e-8 times the sixth cumulant")


class _Action:
    """The functional 2.4 from Fock-space matrices, round the operators D(u) and A(u) of a solved field."""

    def __init__(self, hamiltonian: Hamiltonian, source: Array, path: Path) -> None:
        self._space, self._kernel, self._source = fock_space(hamiltonian.modes), hamiltonian.operator, source
        beta = self._beta = float(path.edges[-1])
        # The field is smooth only within its panels, so the quadrature in u breaks where they do.
        edges = beta * np.union1d(0, np.abs(2 * path.edges / beta - 1).round(12))
        points, weights = np.polynomial.legendre.leggauss(16)
        halves = np.diff(edges)[:, None] / 2
        self._times, self._weights = (
            (edges[:-1, None] + halves * (points + 1)).ravel(),
            (halves * weights).ravel(),
        )

        def rate(u: float, operator: Array, sign: int) -> Array:
            """3.37 for `sign` = 1 and 3.43 for −1, in Fock space."""
            left, right = (
                self._space.quadratic(path.at(np.array(beta + s * u) / 2)) / 2 for s in (sign, -sign)
            )
            return np.asarray(-sign * (left @ operator + operator @ right) / 2)

        forward = _integrated(partial(rate, sign=1), np.eye(len(source)), [0, *self._times, beta])
        states, self._whole = forward[:-1], forward[-1]
        multipliers = _integrated(partial(rate, sign=-1), source, [beta, *self._times[::-1]])[::-1]
        rates = np.array([rate(u, state, 1) for u, state in zip(self._times, states, strict=True)])
        # The rate of the number l(u) is what makes the integrand vanish (3.36); its factors cancel in it.
        numbers = _trace(multipliers @ self._bloch(states, rates)) / _trace(multipliers @ states)
        self._states, self._multipliers, self._rates = (
            states,
            multipliers,
            rates - numbers[:, None, None] * states,
        )
        self._factor = np.exp(-self._weights @ numbers)

    def value(self, forward: Array, backward: Array) -> complex:
        """2.4 with D(u) e^{uX̂/β} for D(u) and A(u) e^{Ŷ} for A(u), where X = `forward` and Y = `backward`."""
        x, y = self._space.quadratic(forward) / 2, self._space.quadratic(backward) / 2
        turns = expm(self._times[:, None, None] * x / self._beta)
        bloch = self._bloch(self._states @ turns, (self._rates + self._states @ x / self._beta) @ turns)
        integral = self._weights @ _trace(self._multipliers @ expm(y) @ bloch)
        return complex(self._factor * (_trace(self._source @ self._whole @ expm(x)) - integral))

    def _bloch(self, states: Array, rates: Array) -> Array:
        return np.asarray(rates + (self._kernel @ states + states @ self._kernel) / 2)


def _integrated(rate: Callable[[float, Array], Array], start: Array, times: list[float]) -> Array:
    """The solution of a matrix equation at each time after the first."""
    solution = solve_ivp(
        lambda u, flat: rate(u, flat.reshape(start.shape)).ravel(),
        (times[0], times[-1]),
        start.astype(complex).ravel(),
        "DOP853",
        t_eval=times[1:],
        rtol=1e-12,
        atol=1e-14,
    )
    return np.asarray(solution.y.T.reshape(-1, *start.shape))


def _trace(matrices: Array) -> Any:
    return np.einsum("...ii", matrices)


@check(about=("2.4", "3.32", "3.37", "3.43", "3.45", "3.46", "3.48", "3.49", "3.50"))
def stationary_action(context: Context) -> Iterator[Finding]:
    """The solution of the coupled equations makes the action 2.4 stationary, at the value exp φ(ξ)."""
    state, source = paired_result(context).state, np.array([0.2, 0.4, -0.3j])
    model, draw = state.model, Samples(context.rng)
    solution = state.characteristic(source).coupled
    exponent = np.tensordot(source, [observable.one_body for observable in model.observables], 1)
    operator = expm(-fock_space(model.modes).one_body(exponent))
    action = _Action(Hamiltonian(model.one_body, model.two_body, PAIRED_MU), operator, solution.path)
    forward, backward = draw.generator("X", model.modes), draw.generator("Y", model.modes)
    stationary = action.value(0 * forward, 0 * backward)
    routes = {"2.4": stationary, "3.50": np.exp(solution.value)}
    yield agree(r"\mathrm{e}^\varphi", "the stationary value", routes, tolerance=_COLLOCATION)
    ladder = [
        (
            symbol(r"\mathcal{I}(\epsilon)", action.value(e * forward, e * backward)),
            symbol(r"\mathcal{I}(0)", stationary),
            symbol(r"\epsilon", e) ** 2,
        )
        for e in (1e-2, 1e-3, 1e-4)
    ]
    yield asymptotic(None, ladder, label="the error is of second order in that of the trial operators")


@check(about=("3.50", "4.9", "4.42", "4.63"))
def cumulants(context: Context) -> Iterator[Finding]:
    """In a paired state, φ from the coupled equations has the slope −⟨Q⟩ and the curvature 4.63 at ξ = 0."""
    state, step = paired_result(context).state, 0.02
    direction = context.rng.uniform(0.3, 1, 3)
    values = [state.characteristic(k * step * direction).coupled.value for k in range(-2, 3)]
    slope, curvature = (
        np.array([[1, -8, 0, 8, -1], [-1, 16, -30, 16, -1]]) @ values / [12 * step, 12 * step**2]
    )
    routes = {"3.50": -slope, "4.9": direction @ state.means()}
    yield agree(r"\langle Q\rangle", "−φ′(0)", routes, tolerance=_CURVATURE)
    routes = {"3.50": curvature, "4.63": direction @ state.correlations().standard @ direction}
    yield agree("C", "φ″(0)", routes, tolerance=_CURVATURE)


@check(about=("2.38", "4.16", "4.28", "4.29"))
def conserved_source(context: Context) -> Iterator[Finding]:
    """For N, which the state breaks, the coupled equations give the shortcut 4.16: ln Z at a shifted μ."""
    result, xi = paired_result(context), 0.6
    state, phi = result.state, result.state.characteristic([xi], ["N"])
    shifted = solved(state.model, "hfb", state.temperature, Ensemble(mu=PAIRED_MU - xi * state.temperature))
    for label, value in (("4.16", phi.shortcut), ("2.38", shifted.ln_z)):
        yield agree(r"\varphi", label, {"3.50": phi.coupled.value, label: value}, tolerance=_COLLOCATION)


@check(about=("2.47", "2.48", "2.49", "2.50", "3.50", "4.16"))
def routes_against_exact(context: Context) -> Iterator[Finding]:
    """For a source that is not conserved, the coupled equations and 2.50 err by O(V²); 4.16 is a bound."""
    model, ensemble, source = generic_model(context, 3, 1.0), Ensemble(mu=0.1), [0.2, 0.7, -0.5]
    ladders: dict[str, list[Any]] = {"3.50": [], "2.50": []}
    for coupling in (1e-1, 1e-2, 1e-3):
        weak = dataclasses.replace(model, two_body=coupling * model.two_body_tensor())
        exact = symbol(r"\varphi", solved(weak, "exact", 0.5, ensemble, source=source).characteristic)
        state = solved(weak, "hfb", 0.5, ensemble).state
        phi = state.characteristic(source)
        for name, value in (("3.50", phi.coupled.value), ("2.50", phi.one_operator)):
            ladders[name].append(
                (symbol(rf"\varphi^{{\rm {name}}}", value), exact, symbol("V", coupling) ** 2)
            )
        yield at_most(None, symbol(r"\varphi^{\rm 4.16}", phi.shortcut), exact, label="4.16 is a lower bound")
    for name, ladder in ladders.items():
        yield asymptotic(None, ladder, label=f"the error of {name}")


@check(about=("2.47", "2.48"))
def one_operator_functionals(context: Context) -> Iterator[Finding]:
    """The functionals 2.47 and 2.48 are stationary at the exact D(u), here that of a quadratic H."""
    model, beta, source = generic_model(context, 3, 0.0), 1.5, [0.2, 0.7, -0.5]
    ensemble = Ensemble(mu=0)
    exact = symbol(r"\varphi", solved(model, "exact", 1 / beta, ensemble, source=source).characteristic)
    state = solved(model, "hfb", 1 / beta, ensemble).state
    phi, offset = state.characteristic(source), float(np.trace(model.one_body).real) / 2
    change = observable_form(model.observables[1])[1]
    for name, symmetric in (("2.47", True), ("2.48", False)):
        ladder = []
        for size in (1e-1, 1e-2, 1e-3):
            value = phi.functional(
                lambda u, e=size: (u * offset + e * u, u * state.hamiltonian + e * u**2 * change),
                symmetric=symmetric,
            )
            ladder.append(
                (symbol(rf"\ln\mathcal{{I}}^{{\rm {name}}}", value), exact, symbol(r"\epsilon", size) ** 2)
            )
        yield asymptotic(None, ladder, label=f"{name} errs by the square of the error of D(u)")
