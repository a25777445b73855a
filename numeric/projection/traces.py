"""Traces of Gaussian operators with group elements, signs included."""

import numpy as np

from fockcheck.models.arrays import Array


def mean_elements(elements: Array, contraction: Array) -> Array:
    """Tr(T̂^[g] T̂)/Tr T̂ of 5.47, for each κ_g in `elements` and the T̂ with this R; both may be batched.

    T̂^[g] is the normal-ordered exp(a†(κ − 1)a), and Wick's theorem sums that series to a Pfaffian. It is a
    polynomial in κ and R, so unlike the printed square root it has neither a branch nor a singular angle.
    """
    n = elements.shape[-1]
    step = elements - np.eye(n)
    normal = np.eye(n) + step @ contraction[..., :n, :n]
    if not contraction[..., :n, n:].any():
        return np.asarray(np.linalg.det(normal))
    matrix = np.empty((*normal.shape[:-2], 2 * n, 2 * n), complex)
    matrix[..., ::2, ::2] = contraction[..., n:, :n].mT
    matrix[..., ::2, 1::2] = normal.mT
    matrix[..., 1::2, ::2] = -normal
    matrix[..., 1::2, 1::2] = step @ contraction[..., :n, n:].mT @ step.mT
    return _pfaffians(matrix.reshape(-1, 2 * n, 2 * n)).reshape(normal.shape[:-2])


def _pfaffians(matrices: Array) -> Array:
    """Pivoted elimination on a whole batch at once, which it overwrites. The values must be of order 1."""
    every = np.arange(len(matrices))
    values = np.ones(len(matrices), complex)
    while matrices.shape[-1]:
        best = 1 + np.abs(matrices[:, 0, 1:]).argmax(1)
        for view in (matrices, matrices.mT):
            view[every, best], view[:, 1] = view[:, 1].copy(), view[every, best]
        pivots = matrices[:, 0, 1]
        values *= np.where(best == 1, pivots, -pivots)
        ratios = matrices[:, 0, 2:] / np.where(np.abs(pivots) > 1e-150, pivots, 1)[:, None]
        update = matrices[:, 1, 2:, None] * ratios[:, None, :]
        matrices = matrices[:, 2:, 2:] + update - update.mT
    return values
