"""The channels in which a projected symmetry can break.

Near u = 0, P̂ exp(−√u c Q̂) P̂ = P̂ (1 + ½ u c² Q̂²) P̂ for a hidden Q̂. So the trial state imitates one
separable, attractive term of the interaction, and each such term starts a branch of solutions of 5.23.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.nambu import dagger, quadratic_form

# Relative to the largest element of V: an attraction that is only rounding noise; the weights that order
# equally attractive channels, by their susceptibility and by their charges; and a remaining tie.
_NONE, _SUSCEPTIBILITY, _CHARGES, _TIE = 1e-9, 1e-2, 1e-5, 1e-10


class Channel(NamedTuple):
    """A normalised Hermitian exponent, and how strongly V attracts in it."""

    matrix: Array
    attraction: float
    pairing: bool


def irreducible_part(tensor: Array) -> Array:
    """V without the part that is a one-body operator at fixed particle number."""
    n = len(tensor)
    if n < 4:
        return np.zeros_like(tensor)
    contracted = np.einsum("ikjk->ij", tensor)
    one_body = (contracted - np.trace(contracted) / (2 * n - 2) * np.eye(n)) / (n - 2)
    lifted = np.einsum("ik,jl->ijkl", one_body, np.eye(n))
    lifted = lifted - lifted.transpose(1, 0, 2, 3)
    return np.asarray(tensor - lifted + lifted.transpose(0, 1, 3, 2))


def attractive_channels(
    tensor: Array,
    levels: Array,
    *,
    pairing: bool,
    kept: Sequence[Array],
    charges: Sequence[Array],
    rng: np.random.Generator,
) -> list[Channel]:
    """The pair or the particle-hole channels, the most attractive first, and one of each degenerate set.

    They commute with the one-body matrices `kept` and change each of `charges` by a definite amount.
    `levels` is the mean field at infinite temperature, measured from the Fermi energy.
    """
    n, scale = len(tensor), np.abs(tensor).max()
    if not scale:
        return []
    reduced = irreducible_part(tensor) / scale
    coupling = (reduced if pairing else reduced.transpose(0, 2, 3, 1)).reshape(n * n, n * n)

    def sides(matrix: Array) -> tuple[Array, Array]:
        return np.kron(matrix, np.eye(n)), np.kron(np.eye(n), matrix if pairing else -matrix.T)

    def squared(matrix: Array) -> Array:
        return np.linalg.matrix_power(np.add(*sides(matrix)), 2)

    left, right = sides(levels / (np.linalg.norm(levels, 2) or 1))
    ordering = coupling + _SUSCEPTIBILITY * (left @ left - left @ right + right @ right)
    ordering = ordering + sum(_CHARGES * rng.uniform(1, 2) * squared(charge) for charge in charges)
    values, allowed = _eigensystem(sum(map(squared, kept), np.zeros(coupling.shape)))
    allowed = allowed[:, values < _NONE]
    values, vectors = _eigensystem(dagger(allowed) @ ordering @ allowed)
    channels = []
    for members in np.split(np.arange(len(values)), np.flatnonzero(np.diff(values) > _TIE) + 1):
        vector = allowed @ (vectors[:, members] @ rng.normal(size=len(members)))
        attraction = -float(np.vdot(vector, coupling @ vector).real)
        if attraction > _NONE * (norm := float(np.vdot(vector, vector).real)):
            matrix = _hermitian(vector.reshape(n, n), pairing)
            channels.append(Channel(matrix, attraction / norm * scale, pairing))
    return channels


def _eigensystem(matrix: Array) -> tuple[Array, Array]:
    """Real where it can be, so that a real problem keeps a real trial space."""
    return np.linalg.eigh(matrix if np.abs(matrix.imag).max(initial=0) > _TIE else matrix.real)


def _hermitian(block: Array, pairing: bool) -> Array:
    if pairing:
        matrix = quadratic_form(np.zeros(block.shape), block - block.T)
    else:
        matrix = quadratic_form(max(block + dagger(block), 1j * (block - dagger(block)), key=np.linalg.norm))
    return np.asarray(matrix * np.sqrt(2) / np.linalg.norm(matrix))
