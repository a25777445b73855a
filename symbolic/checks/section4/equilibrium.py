"""Numerical solutions of the self-consistent equation 4.2, whose entropy is taken in Fock space."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import scipy.special

from fockcheck.symbolic.checks.appendix_a.notation import FIELD, GRAND_POTENTIAL, STATE, Bound, of
from fockcheck.symbolic.checks.appendix_a.operators import Biased, Observable
from fockcheck.symbolic.engine import Function, Term, symbol
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.inputs import Samples
from fockcheck.symbolic.liouville import Expansion

PINNED, PAIRED = "with an external pair field", "with spontaneous pairing"
_SWEEPS, _CONVERGED = 2000, 5e-15


def _matrix_function(function: Callable[[Any], Any], hermitian: Any) -> Any:
    levels, vectors = np.linalg.eigh(hermitian)
    return vectors * function(levels) @ vectors.conj().T


def fermi(exponent: Any) -> Any:
    """R of 3.8, for a Hermitian L."""
    return _matrix_function(scipy.special.expit, -exponent)


def density_of(contraction: Any) -> Any:
    """The normalised Gaussian operator with this Hermitian R."""
    exponent = _matrix_function(scipy.special.logit, contraction)
    return _matrix_function(scipy.special.softmax, Observable(exponent).operator)


def von_neumann_entropy(contraction: Any) -> Any:
    """−Tr D ln D of that operator."""
    return scipy.special.entr(np.linalg.eigvalsh(density_of(contraction))).sum()


@dataclass(frozen=True, eq=False)
class Equilibrium:
    """A Hamiltonian with a solution R₀ of 4.2. If it is `broken`, the solution has a free gauge angle."""

    hamiltonian: Any
    beta: float
    contraction: Any
    broken: bool = False

    @classmethod
    def pinned(cls, rng: np.random.Generator, modes: int = 3) -> "Equilibrium":
        """A generic interaction too weak for a transition, and a pair field: F₀ has an inverse."""
        draw = Samples(rng, 0.35)
        two_body = draw.interaction("V", modes)
        two_body *= 0.9 / np.linalg.norm(fock_space(modes).two_body(two_body), 2)
        bias = Observable(draw.generator("B", modes, hermitian=True))
        hamiltonian = Biased(Hamiltonian(np.zeros((modes, modes)), two_body), bias)
        return cls(hamiltonian, 0.8, np.eye(2 * modes) / 2).changed()

    @classmethod
    def paired(cls, rng: np.random.Generator) -> "Equilibrium":
        """Two half-filled levels that attract, with a generic complex perturbation that conserves N."""
        draw, pairs, strength = Samples(rng, 0.06), np.kron(np.eye(2), [[0, 1], [-1, 0]]), 2.6
        one_body = np.diag([-0.3, -0.3, 0.3, 0.3]) + draw.hermitian("B", 4)
        two_body = draw.interaction("V", 4) - strength * np.multiply.outer(pairs, pairs)
        start = fermi(np.kron([[0, 1], [-1, 0]], pairs))
        state = cls(Hamiltonian(one_body, two_body, -strength / 2), 1.3, start, True).changed()
        if np.abs(state.contraction[:4, 4:]).max() < 0.1:
            raise ArithmeticError("the state that is meant to be paired is not")
        return state

    @property
    def modes(self) -> int:
        """n."""
        return len(self.contraction) // 2

    @property
    def label(self) -> str:
        """Which kind of state it is."""
        return PAIRED if self.broken else PINNED

    def changed(self, *, source: Observable | None = None, beta: float | None = None) -> "Equilibrium":
        """The solution next to this one at another β, or for K + source/β."""
        beta, R = beta or self.beta, self.contraction
        hamiltonian = self.hamiltonian if source is None else Biased(self.hamiltonian, source * (1 / beta))
        for _ in range(_SWEEPS):
            last, R = R, fermi(beta * hamiltonian.field(R))
            if np.abs(R - last).max() < _CONVERGED:
                return Equilibrium(hamiltonian, beta, R, self.broken)
        raise ArithmeticError(f"4.2 was not solved in {_SWEEPS} sweeps")

    @cached_property
    def field(self) -> Any:
        """H₀."""
        return self.hamiltonian.field(self.contraction)

    @cached_property
    def expansion(self) -> Expansion:
        """S₀, E₀, F₀, C₀ and K₀."""
        return Expansion(self.hamiltonian, self.contraction, self.beta)

    def mean(self, operator: Any) -> Any:
        """The mean of a Fock-space operator."""
        return (density_of(self.contraction) @ operator).trace()

    def grand_potential(self, contraction: Any) -> Any:
        """Tr D(K + ln D/β) for the normalised Gaussian operator with this R."""
        energy = (density_of(contraction) @ self.hamiltonian.operator).trace().real
        return energy - von_neumann_entropy(contraction) / self.beta

    @cached_property
    def ln_z(self) -> Any:
        """The variational ln Z of 2.44."""
        return -self.beta * self.grand_potential(self.contraction)

    def observables(self, rng: np.random.Generator) -> tuple[Observable, Observable]:
        """Two random Hermitian observables with a common part, so that their correlation is never small.

        They conserve N if the state is `broken`, and so obey 4.35.
        """
        draw, sign = Samples(rng, 0.4), Observable.number(self.modes).matrix
        matrices = [draw.generator("Q", self.modes, hermitian=True) for _ in range(3)]
        common, first, second = (
            Observable((Q + sign @ Q @ sign) / 2 if self.broken else Q, draw.array("q", real=True))
            for Q in matrices
        )
        return common + first * 0.5, common + second * 0.5

    def neighbours(self, rng: np.random.Generator) -> Bound:
        """R₀ among other states, near and far, over which an extremum is taken."""
        steps = [
            Samples(rng, size).generator("L", self.modes, hermitian=True) for size in (1e-3, 1e-2, 0.1, 1)
        ]
        exponents = [self.beta * self.field + sign * step for step in steps for sign in (1, -1)]
        return Bound(STATE, [self.contraction, *map(fermi, exponents)])

    def symbols(self) -> tuple[Term, Term, Term]:
        """R₀, H₀ and β."""
        return (
            symbol(f"{STATE}_0", self.contraction),
            symbol(f"{FIELD}_0", self.field),
            symbol(r"\beta", self.beta),
        )

    def functions(self) -> tuple[Function, Function, Function, Function]:
        """E{R}, H{R}, S{R} and F_G{R}."""
        energy, field = of("E", self.hamiltonian.energy), of(FIELD, self.hamiltonian.field)
        return energy, field, of("S", von_neumann_entropy), of(GRAND_POTENTIAL, self.grand_potential)
