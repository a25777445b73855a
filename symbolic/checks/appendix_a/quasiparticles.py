"""The general mean-field state and its neighbours, with exact unknowns, in its own quasi-particle basis.

A Bogoliubov transformation leaves every equation of Liouville space as it is, so a diagonal R loses no
generality if the interaction is the general one. The occupations and their logarithms are unknowns apart:
an identity that holds for independent values holds for related ones too.
"""

from dataclasses import dataclass
from functools import cache, cached_property, reduce
from typing import Any

import numpy as np

from fockcheck.symbolic.checks.appendix_a.notation import EXPONENT, FIELD, GRAND_POTENTIAL, STATE, of
from fockcheck.symbolic.checks.appendix_a.operators import Biased, Observable, Quartic
from fockcheck.symbolic.engine import Function, Term, symbol
from fockcheck.symbolic.engine.ratio import rational
from fockcheck.symbolic.fock import FockSpace, fock_space
from fockcheck.symbolic.inputs import Unknowns
from fockcheck.symbolic.liouville import Expansion, Tensor

UNKNOWN = Unknowns()
BETA = UNKNOWN.array("beta", real=True)


@dataclass(frozen=True)
class Tangent:
    """A first-order change of L, with those of the normalised Fock-space operator and of its R."""

    exponent: Any
    density: Any
    contraction: Any


@dataclass(frozen=True, eq=False)
class Diagonal:
    """A state with R = diag(r, 1 − r) and L = β diag(e, −e), for any interaction.

    If it is `stationary`, the quadratic part of the Hamiltonian is the one that makes it obey 4.2.
    Otherwise that part is unknown too.
    """

    interaction: Any
    stationary: bool = True

    @property
    def space(self) -> FockSpace:
        """The Fock space."""
        return fock_space(self.interaction.modes)

    @property
    def scope(self) -> str:
        """For what a claim about it is proved."""
        return f"n = {self.space.modes}"

    @cached_property
    def occupations(self) -> Any:
        """r."""
        return UNKNOWN.array("r", self.space.modes, real=True)

    @cached_property
    def energies(self) -> Any:
        """e."""
        return UNKNOWN.array("e", self.space.modes, real=True)

    @cached_property
    def density(self) -> Any:
        """The normalised operator."""
        return rational(np.diag(reduce(np.kron, (np.array([1 - r, r]) for r in self.occupations))))

    @cached_property
    def contraction(self) -> Any:
        """R."""
        return self.space.moments(self.density)

    @cached_property
    def exponent(self) -> Any:
        """L."""
        return rational(np.diag([*self.energies, *-self.energies])) * BETA

    @cached_property
    def levels(self) -> Any:
        """The diagonal of ½ α†Lα, which is −ln of the density up to a constant."""
        return Observable(self.exponent).operator.diagonal()

    @cached_property
    def hamiltonian(self) -> Biased:
        """K."""
        if not self.stationary:
            return Biased(self.interaction, Observable(self.vector("B")))
        bias = self.exponent / BETA - self.interaction.field(self.contraction)
        return Biased(self.interaction, Observable(bias))

    @cached_property
    def expansion(self) -> Expansion:
        """S, E, F, C and K."""
        return Expansion(self.hamiltonian, self.contraction, BETA, self.exponent)

    def vector(self, name: str) -> Any:
        """The general vector that obeys A.3."""
        return UNKNOWN.generator(name, self.space.modes)

    @cached_property
    def tangent(self) -> Tangent:
        """The general change: a Bogoliubov transformation, and a shift of each level."""
        turn, shift = self.vector("X"), self.vector("Y") * np.eye(2 * self.space.modes, dtype=int)
        X, Y, D = Observable(turn).operator, Observable(shift).operator, self.density
        change = X @ D - D @ X - D @ Y + D * (D @ Y).trace()
        return Tangent(
            turn @ self.exponent - self.exponent @ turn + shift, change, self.space.moments(change)
        )

    def rate(self, operator: Any) -> Any:
        """iħ d/dt of the moments of an operator, by the Liouville-von Neumann equation."""
        K = self.hamiltonian.operator
        return self.space.moments(K @ operator - operator @ K)

    def entropy(self, point: Any) -> Any:
        """S{point} to second order about R: that of independent modes, at the perturbed occupations."""
        first, second = _shifts(self.contraction.diagonal(), point - self.contraction)
        n, r, l = self.space.modes, self.occupations, self.energies * BETA
        # −r ln r − (1 − r) ln(1 − r) = r l − ln(1 − r) has the derivatives l and −1/r(1 − r).
        values = r * l - UNKNOWN.array("ln(1-r)", n)
        return (values + l * (first + second)[:n] - first[:n] ** 2 / r / (1 - r) / 2).sum()

    def grand_potential(self, point: Any) -> Any:
        """F_G{point}, to the same order."""
        return self.hamiltonian.energy(point) - self.entropy(point) / BETA

    def ln_trace(self, point: Any) -> Any:
        """ln Tr exp(−½ α† point α) to second order about L, from the perturbed Fock-space levels."""
        first, second = _shifts(self.levels, Observable(point - self.exponent).operator)
        weights = self.density.diagonal()
        spread = weights @ first**2 - (weights @ first) ** 2
        return UNKNOWN.array("ln zeta") - weights @ (first + second) + spread / 2

    def pair_of_lines(self, omega: Any) -> Tensor:
        """2 ∫ du e^{ωu} ⟨α†_μ′(u) α_λ⟩ ⟨α_μ(u) α†_λ′⟩ over (0, β), where e^{βω} = 1, by Lehmann sums."""
        alpha, dagger, weights = self.space.alpha, self.space.alpha_dagger, self.density.diagonal()

        def line(late: Any, early: Any) -> list[tuple[Any, Any, Any]]:
            """Each term at u = 0 and at u = β, and the rate of its growth."""
            signs = late * early.T
            return [
                (weights[s] * signs[s, t], weights[t] * signs[s, t], (self.levels[s] - self.levels[t]) / BETA)
                for s, t in np.argwhere(signs)
            ]

        elements = rational(np.zeros((len(alpha),) * 4, dtype=int))
        for a, b, c, d in np.ndindex(*elements.shape):
            for start, end, rate in line(dagger[d], alpha[a]):
                for other_start, other_end, other_rate in line(alpha[c], dagger[b]):
                    first, last, total = start * other_start, end * other_end, rate + other_rate + omega
                    elements[a, b, c, d] += 2 * ((last - first) / total if total else BETA * first)
        return Tensor.from_elements(elements)

    def symbols(self, subscript: str = "") -> tuple[Term, Term, Term]:
        """R, L and β."""
        R, L = symbol(STATE + subscript, self.contraction), symbol(EXPONENT + subscript, self.exponent)
        return R, L, symbol(r"\beta", BETA)

    def functions(self) -> tuple[Function, Function, Function, Function]:
        """E{R}, H{R}, S{R} and F_G{R}."""
        energy, field = of("E", self.hamiltonian.energy), of(FIELD, self.hamiltonian.field)
        return energy, field, of("S", self.entropy), of(GRAND_POTENTIAL, self.grand_potential)

    def step(self) -> Term:
        """δR with independent unknowns."""
        return symbol(rf"\delta{STATE}", self.vector("dR"))


@cache
def general_state(modes: int, *, stationary: bool = True) -> Diagonal:
    """The state for the general interaction."""
    return Diagonal(Quartic.generic(UNKNOWN, modes), stationary)


def _shifts(levels: Any, perturbation: Any) -> tuple[Any, Any]:
    """The first and second orders of Rayleigh-Schrödinger perturbation theory for distinct levels."""
    products, second = perturbation * perturbation.T, 0 * levels
    for s, t in np.argwhere(products.astype(bool)):
        if s != t:
            second[s] += products[s, t] / (levels[s] - levels[t])
    return perturbation.diagonal(), second
