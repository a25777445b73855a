"""Stationary points of the functional 2.4 in a restricted trial space, found with explicit operators.

Only the conditions 2.5, 2.6, 2.8 and 2.9 are used: no Wick theorem and no mean field. So the solution is an
independent witness for all that the paper derives from them. It serves a few modes and βK of order 1.
"""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import scipy.linalg
from numpy.polynomial import legendre

from fockcheck.symbolic.fock import fock_space, generator_basis

# Gauss collocation of this order resolves exp(uK) to rounding for β‖K‖ up to about 6.
_NODES, _WEIGHTS = legendre.leggauss(16)
_TO_SERIES = np.linalg.inv(legendre.legvander(_NODES, len(_NODES) - 1))
_PRIMITIVE = legendre.legint(_TO_SERIES, lbnd=-1)
_RUNNING_INTEGRAL = legendre.legvander(_NODES, len(_NODES)) @ _PRIMITIVE
_SWEEPS, _MEMORY, _CONVERGED = 300, 8, 1e-13


@dataclass(frozen=True, eq=False)
class TrialSpace:
    """The span of `basis`, or with `group` the exponentials of that span. It must hold the unit operator."""

    basis: Any
    group: bool

    @classmethod
    def gaussian(cls, modes: int) -> "TrialSpace":
        """The operators 3.16 and 3.17."""
        space = fock_space(modes)
        return cls(np.array([space.unit, *map(space.quadratic, generator_basis(modes))], complex), True)

    def tangents(self, operators: Any) -> Any:
        """The allowed variations at each of these operators."""
        if self.group:
            return self.basis @ operators[:, None]
        return np.broadcast_to(self.basis, (len(operators), *self.basis.shape))

    def moved(self, operator: Any, step: Any) -> Any:
        """The operator after a step along its tangents, still within the space."""
        change = np.tensordot(step, self.basis, 1)
        return scipy.linalg.expm(change) @ operator if self.group else operator + change


@dataclass(frozen=True, eq=False)
class Path:
    """An operator as a polynomial in u, from its value at 0 and its derivative at the nodes."""

    start: Any
    rates: Any
    beta: float

    def __call__(self, u: float) -> Any:
        weights = legendre.legval(2 * u / self.beta - 1, _PRIMITIVE) * self.beta / 2
        return self.start + np.tensordot(weights, self.rates, 1)

    def at_nodes(self) -> Any:
        """Its values at the nodes."""
        return self.start + np.tensordot(_RUNNING_INTEGRAL * self.beta / 2, self.rates, 1)


@dataclass(frozen=True, eq=False)
class Solution:
    """The stationary 𝒟(u) and 𝒜(u) for the operators Â (`source`) and K (`generator`)."""

    source: Any
    beta: float
    generator: Any
    state: Path
    dual: Path

    def action(self, source: Any, generator: Any) -> Any:
        """The functional 2.4 on these same paths, for any Â and K."""
        D, A = self.state.at_nodes(), self.dual.at_nodes()
        bloch = self.state.rates + (generator @ D + D @ generator) / 2
        integral = np.einsum("u,uij,uji", _WEIGHTS * self.beta / 2, A, bloch)
        return (source @ self.state(self.beta)).trace() - integral

    @cached_property
    def value(self) -> Any:
        """The stationary value 2.13."""
        return self.action(self.source, self.generator)


@dataclass(frozen=True, eq=False)
class Solver:
    """`solver(Â, β, K)` is the `Solution` in this trial space. It remembers what it has solved."""

    space: TrialSpace
    _solved: dict[bytes, Solution] = field(default_factory=dict, repr=False)

    def __call__(self, source: Any, beta: float, generator: Any) -> Solution:
        key = np.concatenate([source.ravel(), [beta], generator.ravel()]).astype(complex).tobytes()
        if key not in self._solved:
            self._solved[key] = _solve(self.space, source, beta, generator)
        return self._solved[key]


def _projection(target: Any, tangents: Any, tests: Any) -> Any:
    """Coordinates along `tangents` of the operator that has the same traces with `tests` as `target`."""
    flat = tests.swapaxes(-1, -2).reshape(*tests.shape[:2], -1)
    overlap = flat @ tangents.reshape(flat.shape).swapaxes(-1, -2)
    return np.linalg.solve(overlap, flat @ target.reshape(len(target), -1, 1))[..., 0]


def _rates(own: Any, other: Any, operators: Any, K: Any) -> Any:
    steps = _projection((K @ operators + operators @ K) / 2, own, other)
    return np.einsum("uk,ukij->uij", steps, own)


def _extrapolated(history: list[tuple[Any, Any]]) -> Any:
    """Anderson's mixture of the recent results, each given with its change. Plain sweeps can oscillate."""
    results, changes = (np.array(column) for column in zip(*history[-_MEMORY:], strict=True))
    changes = changes.reshape(len(changes), -1)
    weights = np.linalg.lstsq((changes[:-1] - changes[-1]).T, -changes[-1], rcond=1e-10)[0]
    return results[-1] + np.tensordot(weights, results[:-1] - results[-1], 1)


def _solve(space: TrialSpace, source: Any, beta: float, K: Any) -> Solution:
    unit = final = np.eye(len(K), dtype=complex)
    rates, history = np.zeros((2, len(_NODES), *K.shape), complex), []
    for _ in range(_SWEEPS):
        state = Path(unit, rates[0], beta)
        at_end = space.tangents(final[None]), space.tangents(state(beta)[None])
        step = _projection((source - final)[None], *at_end)[0]
        final = space.moved(final, step)
        dual = Path(final - np.tensordot(_WEIGHTS * beta / 2, rates[1], 1), rates[1], beta)
        D, A = state.at_nodes(), dual.at_nodes()
        along_d, along_a = space.tangents(D), space.tangents(A)
        wanted = np.array([-_rates(along_d, along_a, D, K), _rates(along_a, along_d, A, K)])
        change = max(np.abs(step).max(), beta * np.abs(wanted - rates).max() / np.abs([D, A]).max())
        if change < _CONVERGED:
            return Solution(source, beta, K, state, dual)
        history.append((wanted, wanted - rates))
        rates = _extrapolated(history)
    raise ArithmeticError(
        f"no stationary point was reached in {_SWEEPS} sweeps; the last moved by {change:.2g}"
    )
