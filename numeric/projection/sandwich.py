"""The double sum over g and g′ in 5.12, cut down by the symmetries that a trial space keeps."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from scipy.sparse.linalg import LinearOperator, cg

from fockcheck.models.arrays import Array
from fockcheck.numeric.nambu import dagger
from fockcheck.numeric.projection.projector import Projector, multiplied
from fockcheck.numeric.projection.quadrature import Factor, regular_parity_factor, rotations_about

# Below this, relative to the matrices, a commutator is rounding noise.
COMMUTING = 1e-9


@dataclass(frozen=True, eq=False)
class Sandwich:
    """D̂ ↦ Σ_t `weights`[t] T̂^[g_t] D̂ T̂^[g′_t], with κ_g in `left` and κ_g′ in `right`.

    If `halved`, complex-conjugate terms have been merged, and only the real part of a sum has meaning.
    """

    weights: Array
    left: Array
    right: Array
    halved: bool = False

    @classmethod
    def of(cls, projector: Projector, space: Array | None = None, *, real: bool = False) -> Self:
        """P̂ D̂ P̂†, exact in traces with any operator or, more cheaply, with those that `space` generates.

        `real` says that K̂ and these operators are real.
        """
        left, shared, right = _sides(projector, space)
        (a, lefts), (b, commons), (c, rights) = (
            multiplied(side, projector.modes) for side in (left, shared, right)
        )
        i, j, k = np.indices((len(a), len(b), len(c))).reshape(3, -1)
        whole = cls(a[i] * b[j] * c[k], lefts[i] @ commons[j], dagger(commons[j]) @ rights[k])
        return whole._merged() if real else whole

    def swapped(self) -> "Sandwich":
        """The same sum around the other operator of the trace: g ↔ g′."""
        return Sandwich(self.weights, self.right, self.left, self.halved)

    @cached_property
    def matrices(self) -> tuple[Array, Array]:
        """T^[g] and the inverse of T^[g′], the 2n × 2n matrices of 5.9."""
        return nambu_elements(self.left), nambu_elements(dagger(self.right))

    def _merged(self) -> Self:
        probes = np.random.default_rng(0).normal(size=(2, *self.left.shape[1:]))
        first, second = (self.left * probes[0]).sum((1, 2)), (self.right * probes[1]).sum((1, 2))
        # Unchanged by a common sign of κ_g and κ_g′, which no operator of even parity feels.
        marks = np.round(first * (first + math.e * second) + second**2, 9)
        flipped = marks.imag < 0
        _, kept, groups = np.unique(marks.real + 1j * np.abs(marks.imag), True, True)
        weights = np.zeros(len(kept), complex)
        np.add.at(
            weights, groups, np.where(flipped == flipped[kept][groups], self.weights, self.weights.conj())
        )
        return type(self)(weights, self.left[kept], self.right[kept], halved=True)


def term_count(projector: Projector, space: Array | None = None) -> int:
    """The number of terms that `Sandwich.of` starts from."""
    return math.prod(len(factor.weights) for side in _sides(projector, space) for factor in side)


def nambu_elements(elements: Array) -> Array:
    """diag(κ, κ*), the matrix T (3.6) of a group element."""
    n = elements.shape[-1]
    matrices = np.zeros((*elements.shape[:-2], 2 * n, 2 * n), complex)
    matrices[..., :n, :n], matrices[..., n:, n:] = elements, elements.conj()
    return matrices


def generic(matrices: Array) -> Array:
    """A fixed random combination: it commutes with a matrix only if all of them do."""
    return np.tensordot(np.random.default_rng(len(matrices)).normal(size=len(matrices)), matrices, 1)


def commute(first: Array, second: Array) -> bool:
    """Whether two matrices commute, up to rounding."""
    size = np.abs(first).max() * np.abs(second).max()
    return bool(np.abs(first @ second - second @ first).max() <= COMMUTING * size)


def group_sample(factor: Factor) -> Array:
    """A 2n × 2n matrix that commutes with exactly what the factor's elements commute with."""
    return nambu_elements(generic(factor.elements))


def keeps(projector: Projector, matrix: Array) -> bool:
    """Whether ½ α† `matrix` α commutes with the projector's group."""
    return commute(nambu_elements(generic(generating_elements(projector))), matrix)


def invariant_part(matrix: Array, elements: Array) -> Array:
    """The average of a 2n × 2n matrix over the group that the unitary n × n `elements` generate."""
    turns, size = nambu_elements(elements), np.abs(matrix).max()

    def laplace(flat: Array) -> Array:
        point = flat.reshape(matrix.shape)
        return np.asarray(
            2 * point - (turns @ point @ dagger(turns) + dagger(turns) @ point @ turns).mean(0)
        ).ravel()

    # Conjugate gradients on the group's Laplacian remove exactly the part that is not invariant.
    laplacian = LinearOperator((matrix.size,) * 2, laplace, dtype=complex)
    moved = cg(laplacian, laplace(matrix.ravel() + 0j), rtol=0, atol=1e-13 * size, maxiter=2000)[0]
    part = matrix - moved.reshape(matrix.shape)
    return np.asarray((part + dagger(part)) / 2)


def generating_elements(projector: Projector) -> Array:
    """A few elements that generate a group with the same invariants as the projector's."""
    chosen = [np.eye(projector.modes)[None]]
    for factor in projector.factors:
        if factor.axes is not None:
            chosen += [rotations_about(axis, np.ones(1)) for axis in factor.axes]
        elif factor.charge is not None:
            chosen.append(rotations_about(factor.charge, np.ones(1)))
        else:
            chosen.append(np.random.default_rng(0).permutation(factor.elements)[:64])
    return np.concatenate(chosen)


def _sides(projector: Projector, space: Array | None) -> tuple[Sequence[Factor], ...]:
    """The factors on the left, those that both sides share, and those that are needed on the right.

    A projection that commutes with the trial operators, and can pass the factors between its two copies, is
    needed once (5.36).
    """
    samples = [group_sample(factor) for factor in projector.factors]
    left, shared, right = [], [], []
    for place, (factor, sample) in enumerate(zip(projector.factors, samples, strict=True)):
        kept = space is not None and commute(sample, generic(space))
        if factor.kind == "dephasing":
            shared += [] if kept else [factor]
            continue
        left.append(regular_parity_factor(factor) if factor.regular else factor)
        passes = any(
            all(commute(sample, other) for other in part) for part in (samples[:place], samples[place + 1 :])
        )
        if not (kept and passes and factor.kind != "general"):
            right.append(factor.adjoint())
    return left, shared, right[::-1]
