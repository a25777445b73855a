"""Operators more general than 3.27, and derivatives of functions of R, for exact or numerical input."""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
from sympy.combinatorics import Permutation

from fockcheck.symbolic.fock import combine, fock_space, generator_basis, swap
from fockcheck.symbolic.inputs import Draw
from fockcheck.symbolic.liouville import Tensor

_ORDERS = [(order, Permutation(order).signature()) for order in itertools.permutations(range(4))]


@dataclass(frozen=True, eq=False)
class Observable:
    """q + ½ α†Qα of 3.12."""

    matrix: Any
    constant: Any = 0

    @classmethod
    def number(cls, modes: int) -> "Observable":
        """N of 4.12."""
        return cls(np.diag([1.0] * modes + [-1.0] * modes), modes / 2)

    @cached_property
    def operator(self) -> Any:
        """The Fock-space matrix."""
        space = fock_space(len(self.matrix) // 2)
        return space.quadratic(self.matrix) / 2 + space.unit * self.constant

    def __add__(self, other: "Observable") -> "Observable":
        return Observable(self.matrix + other.matrix, self.constant + other.constant)

    def __mul__(self, factor: Any) -> "Observable":
        return Observable(self.matrix * factor, self.constant * factor)


@dataclass(frozen=True, eq=False)
class Quartic:
    """(1/24) Σ W_λμνρ α_λ α_μ α_ν α_ρ with W antisymmetric: any interaction, in any quasi-particle basis."""

    modes: int
    couplings: Any

    @classmethod
    def generic(cls, draw: Draw, modes: int) -> "Quartic":
        """An independent coupling for each set of four indices."""
        return cls(modes, draw.array("W", len(_quartets(modes))))

    @cached_property
    def _tensor(self) -> Any:
        tensor = np.full((2 * self.modes,) * 4, 0 * self.couplings[0])
        for order, sign in _ORDERS:
            tensor[tuple(_quartets(self.modes).T[list(order)])] = self.couplings * sign
        return tensor

    @cached_property
    def operator(self) -> Any:
        """The Fock-space matrix."""
        factors = fock_space(self.modes).alpha[_quartets(self.modes).T]
        products = sum(sign * reduce(np.matmul, factors[list(order)]) for order, sign in _ORDERS)
        return combine(self.couplings, products) / 24

    def energy(self, contraction: Any) -> Any:
        """Its mean by Wick's theorem."""
        pairs = self._signs(contraction) @ swap(self.modes)
        return (np.tensordot(self._tensor, pairs, 2) * pairs).sum() / 32

    def response(self, variation: Any) -> Any:
        """The change of the mean field with R."""
        return swap(self.modes) @ np.tensordot(self._tensor, (variation @ swap(self.modes)).T, 2) / 2

    def field(self, contraction: Any) -> Any:
        """The mean field."""
        return self.response(self._signs(contraction)) / 2

    def _signs(self, contraction: Any) -> Any:
        return 2 * contraction - np.eye(2 * self.modes, dtype=int)


def _quartets(modes: int) -> Any:
    return np.array(list(itertools.combinations(range(2 * modes), 4)))


@dataclass(frozen=True, eq=False)
class Biased:
    """A Hamiltonian plus a single-quasi-particle operator, which may hold a pair field."""

    base: Any
    bias: Observable

    @property
    def modes(self) -> int:
        """n."""
        return len(self.bias.matrix) // 2

    @cached_property
    def operator(self) -> Any:
        """The Fock-space matrix."""
        return self.base.operator + self.bias.operator

    def energy(self, contraction: Any) -> Any:
        """E{R}."""
        linear = (self.bias.matrix * contraction.T).sum() / 2
        return self.base.energy(contraction) + linear + self.bias.constant

    def response(self, variation: Any) -> Any:
        """The change of H{R} with R."""
        return self.base.response(variation)

    def field(self, contraction: Any) -> Any:
        """H{R}."""
        return self.base.field(contraction) + self.bias.matrix


def variation(function: Callable[[Any], Any], point: Any, step: Any) -> Any:
    """The first-order change of a function of degree two at most, which a central difference gives."""
    return (function(point + step) - function(point - step)) / 2


def gradient(function: Callable[[Any], Any], point: Any) -> Any:
    """The vector G that obeys A.3 and δf = G : δR, for such a function."""
    basis = generator_basis(len(point) // 2)
    return combine([variation(function, point, step) for step in basis], basis).T


def partials(function: Callable[[Any], Any], point: Any) -> Any:
    """The ordinary derivatives of such a function with respect to each R_μμ′, with μ and μ′ first."""
    units = np.eye(point.size, dtype=int).reshape(point.shape * 2)
    return np.array([[variation(function, point, step) for step in row] for row in units])


def poisson_tensor(density: Any) -> Tensor:
    """iħ times the rate of R_μμ′ in this state when α†_λ′ α_λ, whose mean is R_λλ′, is the Hamiltonian."""
    space = fock_space(len(density).bit_length() - 1)
    generators = space.alpha_dagger[None, :] @ space.alpha[:, None]
    rates = [[space.moments(item @ density - density @ item) for item in row] for row in generators]
    return Tensor.from_elements(np.array(rates) / density.trace())
