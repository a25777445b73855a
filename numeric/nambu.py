"""2n × 2n matrices in the basis α = (a_1 … a_n, a†_1 … a†_n) of 3.1. Leading axes are batch axes."""

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.observables import Observable


def swap_matrix(modes: int) -> Array:
    """σ of 3.3."""
    return np.roll(np.eye(2 * modes), modes, axis=0)


def dagger(matrix: Array) -> Array:
    """The Hermitian conjugate."""
    return matrix.conj().mT


def mirrored(matrix: Array) -> Array:
    """−σ Mᵀ σ, which equals M for an exponent (3.5), a field (3.41) or a change of R (A.3)."""
    modes = matrix.shape[-1] // 2
    blocks = matrix.mT.reshape(*matrix.shape[:-2], 2, modes, 2, modes)
    return np.asarray(np.negative(blocks[..., ::-1, :, ::-1, :], order="C").reshape(matrix.shape))


def scalar_product(left: Array, right: Array) -> Array:
    """left : right = ½ tr(left right), of A.1."""
    product: Array = np.einsum("...ij,...ji->...", left, right) / 2
    return product


def quadratic_form(normal: Array, creation: Array | None = None, annihilation: Array | None = None) -> Array:
    """The matrix [[h, Δ₋], [Δ₊, −hᵀ]] of 3.39. Without `annihilation`, Δ₊ = Δ₋†."""
    n = normal.shape[-1]
    if creation is not None and annihilation is None:
        annihilation = dagger(creation)
    blocks = [block for block in (normal, creation, annihilation) if block is not None]
    matrix = np.zeros((*normal.shape[:-2], 2 * n, 2 * n), np.result_type(float, *blocks))
    matrix[..., :n, :n] = normal
    matrix[..., n:, n:] = -normal.mT
    if creation is not None:
        matrix[..., :n, n:] = creation
    if annihilation is not None:
        matrix[..., n:, :n] = annihilation
    return matrix


def contraction_matrix(density: Array, pairing: Array | None = None) -> Array:
    """The Hermitian R of 3.10, from ρ_ij = ⟨a†_j a_i⟩ and κ_ij = ⟨a_j a_i⟩ (3.11)."""
    n = density.shape[-1]
    matrix = quadratic_form(density, pairing)
    matrix[..., n:, n:] += np.eye(n)
    return matrix


def observable_form(observable: Observable) -> tuple[float, Array]:
    """The number q and the matrix Q of Q̂ = q + ½ α†Qα (3.12), so that ⟨Q̂⟩ = q + Q : R (4.9)."""
    offset = observable.constant + float(np.trace(observable.one_body).real) / 2
    return offset, quadratic_form(observable.one_body, observable.pair)
