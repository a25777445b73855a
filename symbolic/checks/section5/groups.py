"""Finite groups of phase rotations, whose weighted sums are projections (5.8)."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np

from fockcheck.symbolic.engine import Index, Term, values
from fockcheck.symbolic.engine.formula import Functional
from fockcheck.symbolic.engine.ratio import rational
from fockcheck.symbolic.fock import FockSpace, fock_space, generator_basis
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.inputs import Draw, Unknowns


def number_matrix(modes: int) -> Any:
    """The matrix 𝒩, which generates the gauge rotations."""
    return np.diag(np.repeat([1, -1], modes))


@dataclass(frozen=True, eq=False)
class Group:
    """The rotations exp(iθQ) by multiples of 2π/`order`, for Q = Σ charges_i a†_i a_i and −π < θ ≤ π.

    They project on the states whose Q is `residue`, modulo the order. Without a residue the order is 2 and
    the group is exact: its weights are ½ and η/2 for an unknown η, which covers both projections.
    """

    charges: tuple[int, ...]
    order: int
    residue: int | None = None

    @property
    def exact(self) -> bool:
        """Whether its values are exact."""
        return self.residue is None

    @property
    def modes(self) -> int:
        """n."""
        return len(self.charges)

    @property
    def space(self) -> FockSpace:
        """The space that it acts in."""
        return fock_space(self.modes)

    @cached_property
    def indices(self) -> tuple[Index, Index]:
        """g and g′. The element 0 is the unit, and −g is the inverse of g."""
        return Index("g", range(self.order)), Index("g'", range(self.order))

    @cached_property
    def _angles(self) -> Any:
        steps = np.arange(self.order)
        return 2 * np.pi / self.order * np.where(2 * steps > self.order, steps - self.order, steps)

    @cached_property
    def _signed(self) -> Any:
        return np.concatenate([self.charges, np.negative(self.charges)])

    @cached_property
    def _totals(self) -> Any:
        return self.space.one_body(np.diag(self.charges)).diagonal()

    def _rotations(self, charges: Any) -> list[Any]:
        if self.exact:
            return [np.diag(1 - 2 * (step * charges % 2)) for step in range(2)]
        return [np.diag(np.exp(1j * angle * charges)) for angle in self._angles]

    @cached_property
    def operators(self) -> list[Any]:
        """The elements in Fock space."""
        return self._rotations(self._totals)

    @cached_property
    def matrices(self) -> list[Any]:
        """Their 2n × 2n matrices."""
        return [rational(matrix) if self.exact else matrix for matrix in self._rotations(self._signed)]

    @property
    def constants(self) -> Any:
        """Their c-numbers l."""
        return -0.5j * self._angles * sum(self.charges)

    @cached_property
    def eta(self) -> Any:
        """η, for a group of two elements."""
        return Unknowns().array("eta", real=True) if self.residue is None else (-1) ** self.residue

    @cached_property
    def weights(self) -> Any:
        """The weights of the sum over g."""
        if self.residue is None:
            return [rational(1) / 2, self.eta / 2]
        return np.exp(-1j * self._angles * self.residue) / self.order

    @cached_property
    def projector(self) -> Any:
        """The projection, from the charge of each basis state and not from the weights."""
        if self.residue is None:
            return np.diag([(1 - self.eta if total % 2 else 1 + self.eta) / 2 for total in self._totals])
        return np.diag(1.0 * ((self._totals - self.residue) % self.order == 0))

    def invariant(self, matrix: Any) -> Any:
        """The part of a 2n × 2n matrix that commutes with the group."""
        return matrix * (np.subtract.outer(self._signed, self._signed) % self.order == 0).astype(int)

    def hamiltonian(self, draw: Draw) -> Hamiltonian:
        """The general K that commutes with the group."""
        free, single = Hamiltonian.generic(draw, self.modes), np.array(self.charges)
        one, two = (
            (np.subtract.outer(charges, charges) % self.order == 0).astype(int)
            for charges in (single, np.add.outer(single, single))
        )
        return Hamiltonian(free.one_body * one, free.two_body * two, free.mu)

    def algebra(self, *, broken: bool) -> "Algebra":
        """All single-quasi-particle operators, or those that commute with the group."""
        return Algebra(
            np.array([x for x in generator_basis(self.modes) if broken or self.invariant(x).any()])
        )

    def summed(self, body: Term, indices: Sequence[Index]) -> Term:
        """The weighted sum of a formula over g, or over g and g′."""

        def rule(function: Callable[[Any], Any], here: None) -> Any:
            return reduce(values.add, (values.multiply(w, function(g)) for g, w in enumerate(self.weights)))

        below = r"\,".join(index.latex for index in indices)
        for index in reversed(indices):
            latex = rf"\int_{{{below}}} #1" if index is indices[0] else "#1"
            body = Functional((body,), latex=latex, variable=index, rule=rule, binds=True)
        return body


@dataclass(frozen=True, eq=False)
class Algebra:
    """The operators c + ½ α†Xα, for X in the span of `generators`."""

    generators: Any

    @cached_property
    def basis(self) -> Any:
        """The unit operator, and the operator of each generator."""
        space = fock_space(self.generators.shape[1] // 2)
        return np.array([space.unit, *(space.quadratic(x) / 2 for x in self.generators)], complex)

    def fitted(self, images: Any, target: Any) -> tuple[Any, Any]:
        """c and X of the member whose image has the same trace with every member as `target` has.

        `images` are those of the basis under a linear map. Where that is singular, the least member is taken.
        """
        tests = self.basis.swapaxes(1, 2).reshape(len(self.basis), -1)
        overlap = tests @ images.reshape(tests.shape).T
        found = np.linalg.lstsq(overlap, tests @ target.ravel(), rcond=SINGULAR)[0]
        return found[0], np.tensordot(found[1:], self.generators, 1)


# Singular values below this, relative to the largest, are the rounding of an exact zero.
SINGULAR = 1e-11

# Two particles in four modes: no other number is 2 modulo 3.
CANONICAL = Group((1, 1, 1, 1), 3, 2)
# Here g ≠ g⁻¹, and P T̂ P fixes every parameter of T̂. With fewer modes some directions are left free.
DISCRETE = Group((0, 0, 1, 1, -1, -1), 3, 1)
# Spatial parity with one odd mode, which a Gaussian breaks, and number parity, which none does.
EXACT_REFLECTION, EXACT_PARITY = Group((0, 1), 2), Group((1, 1), 2)
EVEN, ODD = (Group((1, 1, 1, 1), 2, residue) for residue in (0, 1))
