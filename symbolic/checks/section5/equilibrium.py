"""The trial state P exp(−βĤ₀) of 5.43 in Fock space, its optimum, and the symbols of section 5.4.2."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy.special

from fockcheck.symbolic.checks.section3.notation import R, half
from fockcheck.symbolic.checks.section5.groups import Group
from fockcheck.symbolic.checks.section5.notation import NORM, H, Notation, named
from fockcheck.symbolic.checks.section5.points import Motion, Point
from fockcheck.symbolic.engine import Context, Term, Tolerance, symbol
from fockcheck.symbolic.engine.formula import Varying
from fockcheck.symbolic.engine.functions import tr
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.inputs import Samples, Unknowns

_BETA, _SWEEPS, _CONVERGED = 0.8, 1000, 1e-12
OPTIMISED = Tolerance(1e-9, "an optimum found to 1e-12, through formulas that divide by small weights")


@dataclass(frozen=True, eq=False)
class Trial:
    """Ĥ₀ = `constant` + ½ α† `field` α, which commutes with the group.

    In a proof, `stand_in` replaces exp(−βĤ₀) by a general Gaussian operator unrelated to Ĥ₀. What holds for
    that holds for the exponential too.
    """

    group: Group
    hamiltonian: Hamiltonian
    beta: Any
    constant: Any
    field: Any
    stand_in: Any = None

    @classmethod
    def sample(cls, context: Context, group: Group) -> "Trial":
        """A generic Hermitian Ĥ₀, and a K whose levels are spread wider than its interaction mixes them."""
        draw, n = Samples(context.rng, 0.3), group.modes
        levels, hamiltonian = np.diag(np.resize([1.0, -1.4, 1.9, 2.6, -2.2], n)), group.hamiltonian(draw)
        hamiltonian = replace(hamiltonian, one_body=hamiltonian.one_body + levels)
        field = np.kron(np.diag([1, -1]), levels) + group.invariant(draw.generator("H", n, hermitian=True))
        return cls(group, hamiltonian, _BETA, draw.array("h", real=True), field)

    @classmethod
    def generic(cls, group: Group) -> "Trial":
        """The general trial state in exact unknowns, for the projection on number parity."""
        draw, n = Unknowns(), group.modes
        beta, constant = draw.array("beta", real=True), draw.array("h", real=True)
        operator = Gaussian.generic("0", n).operator
        return cls(group, group.hamiltonian(draw), beta, constant, draw.generator("H", n), operator)

    @cached_property
    def operator(self) -> Any:
        """Ĥ₀."""
        space = self.group.space
        return space.quadratic(self.field) / 2 + space.unit * self.constant

    @cached_property
    def _spectrum(self) -> Any:
        return np.linalg.eigh(self.operator)

    def decay(self, u: float) -> Any:
        """exp(−uĤ₀)."""
        levels, states = self._spectrum
        return states * np.exp(-u * levels) @ states.conj().T

    @cached_property
    def exponential(self) -> Any:
        """exp(−βĤ₀)."""
        return self.decay(self.beta) if self.stand_in is None else self.stand_in

    @cached_property
    def state(self) -> Any:
        """P exp(−βĤ₀)."""
        return self.group.projector @ self.exponential

    @cached_property
    def norm(self) -> Any:
        """Its trace."""
        return self.state.trace()

    def mean(self, operator: Any) -> Any:
        """The expectation value in the projected state."""
        return (self.state @ operator).trace() / self.norm

    @cached_property
    def excess(self) -> Any:
        """Ĥ₀ − K."""
        return self.operator - self.hamiltonian.operator

    @property
    def value(self) -> Any:
        """The functional 2.44."""
        return self.norm + self.beta * (self.state @ self.excess).trace()

    @property
    def entropy(self) -> Any:
        """The von Neumann entropy, from the eigenvalues of the normalised state."""
        return scipy.special.entr(np.linalg.eigvalsh(self.state / self.norm).clip(0)).sum()

    @property
    def gradient(self) -> Any:
        """The G for which the functional changes by ½ β tr(GX), when exp(−βH₀) is multiplied by 1 + X."""
        return self.group.space.moments(self.state @ self.excess)

    def balanced(self) -> "Trial":
        """The state with the best h₀, where the derivative −β² Tr P exp(−βĤ₀)(Ĥ₀ − K) vanishes."""
        shift = self.mean(self.excess)
        return replace(self, constant=self.constant - (shift if self.group.exact else shift.real))

    def released(self, u: float) -> Point:
        """The operators 5.43 at u, with the rates that make 2.4 stationary among all Gaussian paths."""
        a, d = (
            Motion(Gaussian.from_exponent(time * self.field, time * self.constant), 0 * self.field, 0)
            for time in (self.beta - u, u)
        )
        return Point(self.group, self.hamiltonian, a, d, broken=False).stationary()

    def _blurred(self, operators: Any) -> Any:
        """The derivative of P exp(−βĤ₀) when Ĥ₀ changes by −operators/β, by Duhamel's formula."""
        levels, states = self._spectrum
        kernel = np.exp(-self.beta * levels) * scipy.special.exprel(
            -self.beta * np.subtract.outer(levels, levels)
        )
        inner = kernel * (states.conj().T @ operators @ states)
        return self.group.projector @ states @ inner @ states.conj().T

    def optimised(self) -> "Trial":
        """The maximum of the functional, by steps along its gradient in the metric of the entropy."""
        algebra, trial = self.group.algebra(broken=False), self
        for _ in range(_SWEEPS):
            constant, step = algebra.fitted(trial._blurred(algebra.basis), trial._blurred(trial.excess))
            field = trial.field - (step + step.conj().T) / 2
            trial = replace(trial, constant=trial.constant - constant.real, field=field)
            if max(abs(constant), np.abs(step).max()) < _CONVERGED:
                return trial
        raise ArithmeticError(f"the projected functional reached no maximum in {_SWEEPS} steps")


class Statics(Notation):
    """The symbols of a trial state. Weights, contractions and means are traces in Fock space."""

    def __init__(self, trial: Trial) -> None:
        super().__init__(trial.group, trial.hamiltonian)
        self.trial, space = trial, trial.group.space
        turned = [element @ trial.exponential for element in trial.group.operators]
        self.beta, self.h0 = symbol(r"\beta", trial.beta), symbol("h_0", trial.constant)
        self.H0, self.norm = symbol(f"{H}_0", trial.field), symbol(NORM, trial.norm)
        self.Z = Varying(latex="Z_0^g", held=lambda g: turned[g].trace(), variables=(self.g,))
        self.R = Varying(latex=f"{R}_0^g", held=lambda g: space.contraction(turned[g]), variables=(self.g,))
        self.R0 = symbol(f"{R}_0", space.contraction(turned[0]))
        self.mean_R = symbol(rf"\bar{{{R}}}", space.contraction(trial.state))
        self.mean_E = symbol(r"\bar E", trial.mean(trial.hamiltonian.operator))

    def sum(self, body: Term) -> Term:
        """The weighted sum over g."""
        return self.group.summed(body, [self.g])

    def k(self) -> Term:
        """The right side of 5.54."""
        return -half * tr(self.H0 * (self.R - self.mean_R)) + self.E(self.R) - self.mean_E

    def field(self) -> Term:
        """The right side of 5.53."""
        return self.H(self.R) + named("k^g", self.k()) / (1 - self.R)
