"""Two solutions of the full coupled problem with sources, neither of which uses the algebra of section 4."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, partial, reduce
from typing import Any

import numpy as np
import scipy.integrate
import scipy.linalg

from fockcheck.symbolic.checks.appendix_a.notation import OBSERVABLE
from fockcheck.symbolic.checks.appendix_a.operators import Observable
from fockcheck.symbolic.checks.section3.notation import Reading
from fockcheck.symbolic.checks.section4.equilibrium import Equilibrium
from fockcheck.symbolic.engine import Term, equal, symbol
from fockcheck.symbolic.engine.calculus import DIFFERENCES, cross_derivative, quadrature, slope
from fockcheck.symbolic.fock import generator_basis
from fockcheck.symbolic.stationary import Solution, Solver, TrialSpace

close = partial(equal, tolerance=DIFFERENCES)
CORRELATION = r"C_{\gamma\delta}"
# The step of Newton's Jacobian; singular values below its square root belong to the gauge direction.
_STEP, _NEWTON_STEPS, _CONVERGED = 1e-7, 20, 1e-12


def observable_symbols(first: Observable, second: Observable) -> tuple[Term, Term]:
    """The matrices Q_γ and Q_δ."""
    return symbol(rf"{OBSERVABLE}_\gamma", first.matrix), symbol(rf"{OBSERVABLE}_\delta", second.matrix)


@dataclass(frozen=True, eq=False)
class FockWitness:
    """The stationary point of 2.4 among explicit Gaussian operators, for observables Q_γ and Q_δ."""

    state: Equilibrium
    first: Observable
    second: Observable
    solver: Solver

    @classmethod
    def random(cls, rng: np.random.Generator) -> "FockWitness":
        """For three modes in a pair field."""
        state = Equilibrium.pinned(rng)
        return cls(state, *state.observables(rng), Solver(TrialSpace.gaussian(3)))

    def solve(self, source: Observable | None = None) -> Solution:
        """The paths 𝒟(u) and 𝒜(u) for Â = exp(−source)."""
        exponent = np.zeros((8, 8)) if source is None else source.operator
        return self.solver(scipy.linalg.expm(-exponent) + 0, self.state.beta, self.state.hamiltonian.operator)

    def phi(self, source: Observable | None = None) -> Any:
        """The characteristic function."""
        return np.log(self.solve(source).value)

    def path(self, parameter: str, tag: str, source: Observable | None = None) -> Callable[[float], Any]:
        """T ("matrix") or R ("contraction") of the operator [a], [d], [ad] or [da], as a function of u."""
        found = self.solve(source)
        factors = [{"a": found.dual, "d": found.state}[letter] for letter in tag]
        return lambda u: getattr(
            Reading(np.linalg.multi_dot([np.eye(8), *(f(u) for f in factors)])), parameter
        )

    def response(self, parameter: str, tag: str) -> Callable[[float], Any]:
        """The coefficient of ξ_δ in such a path."""
        path = cache(lambda xi: self.path(parameter, tag, self.second * xi))
        return cache(lambda u: slope(lambda xi: path(xi)(u), 0.0))

    @property
    def observables(self) -> tuple[Term, Term]:
        """Q_γ and Q_δ."""
        return observable_symbols(self.first, self.second)

    @cached_property
    def correlation(self) -> Term:
        """C_γδ, the second derivative of the characteristic function."""
        return symbol(CORRELATION, cross_derivative(self.phi, self.first, self.second))


@dataclass(frozen=True, eq=False)
class Shot:
    """A solution of the coupled equations: u ↦ (T^[a], T^[d]), and the characteristic function 3.49."""

    paths: Callable[[float], Any]
    phi: Any

    def matrix(self, tag: str, u: float) -> Any:
        """T of the operator [a], [d], [ad] or [da]."""
        matrices = dict(zip("ad", self.paths(u), strict=True))
        return reduce(np.matmul, (matrices[letter] for letter in tag))

    def contraction(self, tag: str, u: float) -> Any:
        """R of that operator, by 3.8."""
        matrix = self.matrix(tag, u)
        return np.linalg.solve(matrix + np.eye(len(matrix)), matrix)


@dataclass(frozen=True, eq=False)
class Shooting:
    """3.37 and 3.43 integrated from u = 0, with Newton's method for T^[a](0) from the branch of R₀."""

    state: Equilibrium

    @cached_property
    def _affine_field(self) -> tuple[Any, Any]:
        hamiltonian, shape = self.state.hamiltonian, self.state.contraction.shape
        units = np.eye(shape[0] ** 2).reshape(-1, *shape)
        return hamiltonian.field(np.zeros(shape)), np.array(
            [hamiltonian.response(unit).ravel() for unit in units]
        )

    def _mean_fields(self, matrices: Any) -> tuple[Any, Any]:
        """R and H{R} of [ad] and [da], from T^[a] and T^[d] along the first axis."""
        unit, (free, response) = np.eye(matrices.shape[-1]), self._affine_field
        R = unit - np.linalg.inv(unit + matrices @ matrices[::-1])
        return R, free + (R.reshape(-1, unit.size) @ response).reshape(R.shape)

    def _integrate(self, exponents: Any) -> Callable[[float], Any]:
        dual = scipy.linalg.expm(-exponents)
        start = np.array([dual, np.broadcast_to(np.eye(dual.shape[-1]), dual.shape)])

        def rates(u: float, flat: Any) -> Any:
            T = flat.reshape(start.shape)
            H = self._mean_fields(T)[1]
            dual, state = (H @ T + T @ H[::-1]) / 2
            return np.array([dual, -state]).ravel()

        span = (0, self.state.beta)
        found = scipy.integrate.solve_ivp(
            rates, span, start.ravel(), "DOP853", dense_output=True, rtol=1e-13, atol=1e-13
        )
        return lambda u: found.sol(u).reshape(start.shape)

    def _miss(self, exponents: Any, target: Any) -> Any:
        return (self._integrate(exponents)(self.state.beta)[0] - target).reshape(len(exponents), -1)

    def _inverse_jacobian(self, exponent: Any) -> Any:
        basis = generator_basis(self.state.modes)
        ends = self._miss(np.array([exponent, *(exponent + _STEP * basis)]), 0)
        inverse = np.linalg.pinv((ends[1:] - ends[0]) / _STEP, rcond=np.sqrt(_STEP))
        return np.tensordot(inverse, basis, 1)

    @cached_property
    def _first_jacobian(self) -> Any:
        return self._inverse_jacobian(self.state.beta * self.state.field)

    def solve(self, source: Observable) -> Shot:
        """The solution for Â = exp(−source)."""
        exponent, target = self.state.beta * self.state.field, scipy.linalg.expm(-source.matrix)
        inverse, last = self._first_jacobian, np.inf
        for _ in range(_NEWTON_STEPS):
            (miss,) = self._miss(exponent[None], target)
            if (size := np.abs(miss).max()) < _CONVERGED:
                return self._shot(exponent, source)
            if size > last / 20:
                inverse = self._inverse_jacobian(exponent)
            exponent, last = exponent - np.tensordot(miss, inverse, 1), size
        raise ArithmeticError(f"the boundary condition 3.45 was not met in {_NEWTON_STEPS} steps")

    def _shot(self, exponent: Any, source: Observable) -> Shot:
        paths = self._integrate(exponent)

        def rate(u: float) -> Any:
            """The integrand of 3.46."""
            R, H = self._mean_fields(paths(u))
            return sum(map(self.state.hamiltonian.energy, R)) / 2 - np.einsum("kij,kji", R, H) / 4

        constant = source.constant + quadrature(rate, self.state.beta)
        # The form 3.34 is stationary, so what Newton's method leaves enters it at second order only.
        product = scipy.linalg.expm(-source.matrix) @ paths(self.state.beta)[1]
        return Shot(paths, np.log(1 + np.linalg.eigvals(product)).sum() / 2 - constant)

    def phi(self, source: Observable) -> Any:
        """The characteristic function."""
        return self.solve(source).phi
