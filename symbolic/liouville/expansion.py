"""The tensors S, E, F, C and K that describe the neighbourhood of a mean-field state."""

from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any, Protocol

import numpy as np

from fockcheck.models.errors import InputError
from fockcheck.symbolic.engine.zero import magnitude, vanishes
from fockcheck.symbolic.fock import swap
from fockcheck.symbolic.liouville.tensor import Tensor, as_vector, require_room

# Defects below this are rounding in a matrix whose eigenvalues lie between 0 and 1.
_ROUNDING = 1e-9
# Eigenvectors that are worse conditioned leave fewer than eight digits in S.
_DEFECTIVE = 1e4


class MeanField(Protocol):
    """What is needed of a Hamiltonian; `symbolic.Hamiltonian` has it."""

    @property
    def modes(self) -> int:
        """n."""

    def field(self, contraction: Any) -> Any:
        """H{R} of 3.39."""

    def response(self, variation: Any) -> Any:
        """The change of H{R} when R changes by `variation`."""


def commutator_tensor(contraction: Any) -> Tensor:
    """C of A.17: C : M = [R, M] for every vector M that obeys A.3 (4.48, A.16)."""
    R = _contraction(contraction)
    return Tensor.from_action(lambda M: R @ M - M @ R, len(R) // 2)


def energy_curvature(hamiltonian: MeanField) -> Tensor:
    """E of A.7, the second derivative of the energy. It does not depend on the state."""
    return Tensor.from_action(hamiltonian.response, hamiltonian.modes)


def entropy_curvature(contraction: Any, exponent: Any = None) -> Tensor:
    """S of A.8, the second derivative of the entropy, by A.11.

    `exponent` is L = ln((1 − R)/R). An exact R must be diagonal and needs it, since the logarithms are
    unknowns of their own. A numerical R needs it only if its eigenvalues are too near 0 or 1 to give L.
    """
    R = _contraction(contraction)
    require_room(len(R) // 2)
    L = None if exponent is None else as_vector(exponent, "the exponent L")
    if L is not None and (L.shape != R.shape or (L.dtype == object) != (R.dtype == object)):
        raise InputError("the exponent L must have the shape of R, and be exact only if R is")
    return _exact_curvature(R, L) if R.dtype == object else _numerical_curvature(R, L)


def rpa_kernel(hamiltonian: MeanField, contraction: Any) -> Tensor:
    """K of 4.47 and A.41, the derivative of [H{R}, R]. It owes nothing to C, E or S."""
    R = _state_of(hamiltonian, contraction)

    def commutator(point: Any) -> Any:
        field = hamiltonian.field(point)
        return field @ point - point @ field

    # The central difference of a quadratic function is its derivative.
    return Tensor.from_action(lambda M: (commutator(R + M) - commutator(R - M)) / 2, hamiltonian.modes)


@dataclass(frozen=True, eq=False)
class Expansion:
    """The five tensors at a state R, each built when first read. At a solution of 4.2, K = −C F (4.49)."""

    hamiltonian: MeanField
    contraction: Any
    beta: Any
    exponent: Any = None

    def __post_init__(self) -> None:
        _state_of(self.hamiltonian, self.contraction)
        if isinstance(self.beta, Real) and not 0 < float(self.beta) < np.inf:
            raise InputError(f"β must be positive and finite, not {self.beta}")

    @cached_property
    def S(self) -> Tensor:
        """The second derivative of the entropy (A.8)."""
        return entropy_curvature(self.contraction, self.exponent)

    @cached_property
    def E(self) -> Tensor:
        """The second derivative of the energy (A.7)."""
        return energy_curvature(self.hamiltonian)

    @cached_property
    def F(self) -> Any:
        """The second derivative of the grand potential (4.21)."""
        return self.E - self.S / self.beta

    @cached_property
    def C(self) -> Tensor:
        """The commutator with R (4.48)."""
        return commutator_tensor(self.contraction)

    @cached_property
    def K(self) -> Tensor:
        """The RPA kernel (4.47)."""
        return rpa_kernel(self.hamiltonian, self.contraction)


def _state_of(hamiltonian: MeanField, contraction: Any) -> Any:
    R = _contraction(contraction)
    if hamiltonian.modes != len(R) // 2:
        raise InputError(f"R is a state of {len(R) // 2} modes, and the Hamiltonian has {hamiltonian.modes}")
    if (as_vector(hamiltonian.field(swap(len(R) // 2)), "the mean field").dtype == object) != (
        R.dtype == object
    ):
        raise InputError("R and the Hamiltonian must both hold floats, or both be exact (see rational)")
    return R


def _contraction(value: Any) -> Any:
    R = as_vector(value, "the contraction R")
    sigma = swap(len(R) // 2)
    defect = sigma @ R @ sigma + R.T - np.eye(len(R), dtype=int)
    if not (vanishes(defect) if R.dtype == object else magnitude(defect) <= _ROUNDING * magnitude(R)):
        raise InputError(f"R must obey σRσ = 1 − Rᵀ (3.9), and misses it by {magnitude(defect):.3g}")
    return R


def _exact_curvature(R: Any, L: Any) -> Tensor:
    if L is None or not all(vanishes(M - np.diag(M.diagonal())) for M in (R, L)):
        raise InputError("an exact S needs a diagonal R and its diagonal exponent L; otherwise give floats")
    r, l = R.diagonal(), L.diagonal()
    if not all(r * (1 - r)):
        raise InputError("S is infinite where R has an eigenvalue 0 or 1")
    ratios = [
        (l[a] - l[b]) / (r[a] - r[b]) if r[a] != r[b] else -1 / (r[a] * (1 - r[a]))
        for a, b in np.ndindex(*R.shape)
    ]
    return Tensor(np.diag(ratios) + 0 * r[0])


def _numerical_curvature(R: Any, L: Any) -> Tensor:
    levels, vectors = _diagonalised(R if L is None else L)
    inverse = np.linalg.inv(vectors)
    if L is None:
        if np.minimum(abs(levels), abs(1 - levels)).min() < _ROUNDING:
            raise InputError("R has an eigenvalue too near 0 or 1 to give its logarithm: pass the exponent L")
        levels = np.emath.log((1 - levels) / levels)
    elif magnitude(vectors * (1 - np.tanh(levels / 2)) / 2 @ inverse - R) > np.sqrt(_ROUNDING):
        raise InputError("the exponent L does not belong to R: they must obey R = 1/(e^L + 1) (3.8)")
    # A.11 in a form that has no 0/0 at equal levels, and no cancellation at nearly equal ones.
    with np.errstate(all="ignore"):
        gap, cosh = np.subtract.outer(levels, levels) / 2, np.cosh(levels / 2)
        ratios = -4 * np.outer(cosh, cosh) * np.where(gap, gap / np.sinh(gap), 1)
    if not np.isfinite(ratios).all():
        raise InputError(f"S overflows, since L has an eigenvalue of size {abs(levels).max():.3g}")
    return Tensor(np.kron(vectors, inverse.T) * ratios.ravel() @ np.kron(inverse, vectors.T))


def _diagonalised(matrix: Any) -> tuple[Any, Any]:
    if magnitude(matrix - matrix.conj().T) <= 1e-14 * magnitude(matrix):
        return np.linalg.eigh(matrix)
    levels, vectors = np.linalg.eig(matrix)
    if np.linalg.cond(vectors) > _DEFECTIVE:
        raise InputError("A.11 needs a basis in which R is diagonal, and this R has none")
    return levels, vectors
