"""Gaussian operators exp(−l − ½ α†Lα) of 3.4, Hermitian or not, and their algebra.

An operator is held as the logarithm of its trace and its contraction matrix R. The matrix T = exp(−L) is
never formed: it overflows, and it fixes the operator only up to a sign. Leading axes are batch axes.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from pfapack.pfaffian import pfaffian
from scipy.linalg import expm
from scipy.special import expit

from fockcheck.models.arrays import SYMMETRY_TOLERANCE, Array
from fockcheck.models.errors import InputError
from fockcheck.numeric.nambu import dagger, mirrored, scalar_product, swap_matrix

_TRACELESS = "the Gaussian operator has zero trace, so it has no contraction matrix (3.8)"


@dataclass(frozen=True, eq=False)
class Gaussian:
    """T̂ = exp(−l − ½ α†Lα), as `log_trace` = ln Tr T̂ (3.7) and `contraction` = R (3.8).

    The imaginary part of `log_trace` carries the sign or phase of the trace. `a @ b` is the product.
    """

    log_trace: Array
    contraction: Array

    @classmethod
    def identity(cls, modes: int) -> Self:
        """The unit operator (3.19)."""
        return cls(np.asarray(modes * math.log(2)), np.eye(2 * modes) / 2)

    @classmethod
    def from_exponent(cls, exponent: ArrayLike, constant: ArrayLike = 0.0) -> Self:
        """The operator with L = `exponent`, which must satisfy 3.5, and l = `constant`; L may be large."""
        matrix = _checked_exponent(exponent)
        if np.abs(matrix - dagger(matrix)).max() <= 4 * np.finfo(float).eps * np.abs(matrix).max():
            values, vectors = np.linalg.eigh(matrix)
            log_trace = np.logaddexp(0, values).sum(-1) / 2
            contraction = (vectors * expit(-values)[..., None, :]) @ dagger(vectors)
        else:
            log_trace, contraction = _log_trace(matrix), _fermi_function(matrix)
        return cls(np.asarray(log_trace - np.asarray(constant)), contraction)

    @property
    def modes(self) -> int:
        """The number n of single-particle states."""
        return int(self.contraction.shape[-1]) // 2

    @property
    def trace(self) -> Array:
        """ζ = Tr T̂ of 3.7, with its sign. It overflows where `log_trace` does not."""
        return np.asarray(np.exp(self.log_trace))

    def __matmul__(self, other: "Gaussian") -> "Gaussian":
        """The product of 3.20-3.24."""
        contraction = product_contraction(self.contraction, other.contraction)
        return Gaussian(self.log_trace_with(other), contraction)

    def log_trace_with(self, other: "Gaussian") -> Array:
        """ln Tr(T̂₁T̂₂) of 3.25, with its phase; −∞ if the trace vanishes."""
        return np.asarray(self.log_trace + other.log_trace + log_overlap(self.contraction, other.contraction))

    def adjoint(self) -> "Gaussian":
        """T̂†."""
        return Gaussian(np.asarray(np.conj(self.log_trace)), dagger(self.contraction))

    def mean(self, matrix: ArrayLike, offset: complex = 0.0) -> Array:
        """Tr(T̂Q̂)/Tr T̂ for Q̂ = `offset` + ½ α†Qα (3.12, 4.9)."""
        return np.asarray(offset + scalar_product(np.asarray(matrix), self.contraction))

    def wick(self, operators: ArrayLike) -> Array:
        """Tr(T̂ γ₁ γ₂ … γ_k)/Tr T̂, by the generalised Wick theorem on the contractions 3.8.

        `operators` is a k × 2n matrix whose rows give γ = Σ_λ c_λ α_λ, or a list of k indices λ: i stands
        for a_i and n + i for a†_i.
        """
        rows = _operator_rows(operators, self.modes)
        if len(rows) % 2:
            return np.zeros(self.contraction.shape[:-2])
        pairs = np.triu(rows @ swap_matrix(self.modes) @ self.contraction.mT @ rows.T, 1)
        return np.asarray(np.exp(log_pfaffian(pairs - pairs.mT)))


def product_contraction(first: Array, second: Array) -> Array:
    """R of the product T̂₁T̂₂ (3.24), from the R of each factor."""
    unit = np.eye(first.shape[-1])
    try:
        solved = np.linalg.solve(overlap_matrix(first, second), unit - first)
    except np.linalg.LinAlgError:
        raise InputError(_TRACELESS) from None
    return np.asarray(unit - (unit - second) @ solved)


def overlap_matrix(first: Array, second: Array) -> Array:
    """(1 − R₁)(1 − R₂) + R₁R₂, whose determinant is the square of Tr(T̂₁T̂₂)/(ζ₁ζ₂) (3.25)."""
    return np.asarray(np.eye(first.shape[-1]) - first - second + 2 * first @ second)


def log_overlap(first: Array, second: Array) -> Array:
    """ln[Tr(T̂₁T̂₂)/(ζ₁ζ₂)] of 3.25. A Pfaffian gives the sign that the printed square root leaves open."""
    first, second = np.broadcast_arrays(first, second)
    modes = first.shape[-1] // 2
    unit, swap = np.broadcast_to(np.eye(2 * modes), first.shape), swap_matrix(modes)
    matrix = np.block([[(2 * first - unit) @ swap, -unit], [unit, swap @ (2 * second - unit)]])
    return _principal(log_pfaffian(matrix) + modes * (1j * math.pi - math.log(2)))


def log_pfaffian(matrix: ArrayLike) -> Array:
    """The complex logarithm of the Pfaffian of an antisymmetric matrix, at any scale; −∞ if it is zero."""
    matrices = np.asarray(matrix)
    size = matrices.shape[-1]
    logs = np.full(matrices.shape[:-2], -np.inf if size else 0, complex)
    if size % 2 or not size:
        return logs
    matrices = (matrices - matrices.mT) / 2
    moduli = np.linalg.slogdet(matrices).logabsdet / 2
    for index in np.ndindex(logs.shape):
        # Scaled to a Pfaffian of modulus 1, so that the library's running product stays in range.
        if moduli[index] != -np.inf:
            scaled = matrices[index] * np.exp(-2 * moduli[index] / size)
            logs[index] = moduli[index] + 1j * np.angle(pfaffian(scaled))
    return logs


def _principal(logarithm: Array) -> Array:
    return np.asarray(logarithm.real + 1j * np.angle(np.exp(1j * logarithm.imag)))


def _log_trace(exponent: Array) -> Array:
    """ln[(−i)ⁿ det(e^{L/4} + i e^{−L/4})]: the root in 3.7 on the right branch."""
    values = np.linalg.eigvals(exponent).astype(complex) / 4
    size = np.abs(values.real)
    logs = size + np.log(np.exp(values - size) + 1j * np.exp(-values - size))
    return _principal(logs.sum(-1) - 0.25j * math.pi * exponent.shape[-1])


def _fermi_function(exponent: Array) -> Array:
    """1/(e^L + 1) for any L. T = B⁻¹A is squared as the bounded pair (A, B), without any inverse."""
    size = exponent.shape[-1]
    squarings = max(0, math.ceil(math.log2(np.abs(exponent).sum(-1).max() / 2)))
    top = expm(-exponent / 2**squarings)
    bottom = np.broadcast_to(np.eye(size), top.shape)
    for _ in range(squarings):
        null = dagger(np.linalg.qr(np.concatenate([bottom, -top], -2), "complete").Q[..., size:])
        top, bottom = null[..., :size] @ top, null[..., size:] @ bottom
    total = top + bottom
    smallest = np.linalg.svd(total, compute_uv=False)[..., -1]
    if (smallest <= 8 * size * np.finfo(float).eps * np.abs(top).max((-2, -1))).any():
        raise InputError(_TRACELESS)
    return np.asarray(np.linalg.solve(total, top))


def _checked_exponent(exponent: ArrayLike) -> Array:
    matrix = np.asarray(exponent)
    if matrix.ndim < 2 or matrix.shape[-1] != matrix.shape[-2] or matrix.shape[-1] % 2 or not matrix.size:
        raise InputError(f"the exponent must be a 2n × 2n matrix, not of shape {matrix.shape}")
    if matrix.dtype.kind not in "iufc" or not np.isfinite(matrix).all():
        raise InputError("the exponent must hold finite numbers")
    defect = np.abs(matrix - mirrored(matrix)).max()
    if defect > SYMMETRY_TOLERANCE * np.abs(matrix).max():
        raise InputError(f"the exponent must satisfy σLσ = −Lᵀ (3.5), but misses it by {defect:.3g}")
    return np.asarray((matrix + mirrored(matrix)) / 2)


def _operator_rows(operators: ArrayLike, modes: int) -> Array:
    given = np.asarray(operators)
    if given.ndim == 2 and given.shape[1] == 2 * modes:
        return given
    if given.ndim == 1 and np.isin(given, np.arange(2 * modes)).all():
        return np.asarray(np.eye(2 * modes)[given.astype(int)])
    raise InputError(f"operators must be indices from 0 to {2 * modes - 1}, or rows of {2 * modes} numbers")
