"""The seniority blocks of the pairing model (6.34)."""

import math
from functools import cached_property, partial

import numpy as np

from fockcheck.exact import lapack
from fockcheck.exact.lanczos import LowLevels, Product
from fockcheck.exact.pairing.configurations import additions, hops, subset_sums
from fockcheck.models.arrays import Array
from fockcheck.models.pairing import PairingModel

Blocked = tuple[int, ...]

# Blocks below this size go to LAPACK as one stack, which spares Python's overhead on each.
_STACKED = 100


class Blocks:
    """Builds the block with given blocked levels and a given number of pairs on the others."""

    def __init__(self, model: PairingModel, resolution: float) -> None:
        self.levels, self.strength, self.own = model.levels, model.strength, model.diagonal_strengths()
        self.pair_energies = 2 * self.levels - self.own
        self._resolution = resolution
        self._low: dict[tuple[Blocked | bytes, int], LowLevels] = {}

    @cached_property
    def couplings(self) -> Array:
        """G_pq, with zeros on the diagonal."""
        matrix: Array = self.strength * (1 - np.eye(len(self.levels)))
        return matrix

    def open_levels(self, blocked: Array) -> Array:
        """The levels that each row of `blocked` leaves to the pairs."""
        is_open = np.ones((len(blocked), len(self.levels)), bool)
        np.put_along_axis(is_open, blocked, False, axis=1)
        return np.nonzero(is_open)[1].reshape(len(blocked), len(self.levels) - blocked.shape[1])

    def matrices(self, blocked: Array, pairs: int, *, upper: bool = False) -> Array:
        """The lower or the `upper` triangle of the block for each row of `blocked`."""
        levels = self.open_levels(blocked)
        size = math.comb(levels.shape[1], pairs)
        positions, p, q = hops(levels.shape[1], pairs)
        if upper:
            positions = positions % size * size + positions // size
        stack = np.zeros((len(blocked), size * size))
        if isinstance(self.strength, np.ndarray):
            stack[:, positions] = -self.strength[levels[:, p], levels[:, q]]
        else:
            stack[:, positions] = -self.strength
        stack[:, :: size + 1] = self._diagonals(blocked, levels, pairs)
        return stack.reshape(-1, size, size)

    def _diagonals(self, blocked: Array, levels: Array, pairs: int) -> Array:
        single: Array = self.levels[blocked].sum(axis=1, keepdims=True)
        return subset_sums(self.pair_energies[levels], pairs) + single

    def eigenvalues(self, blocked: Array, pairs: int) -> Array:
        """The levels of all these blocks, in one array."""
        stack = self.matrices(blocked, pairs, upper=True)
        if stack.shape[1] < _STACKED:
            return np.linalg.eigvalsh(stack.mT).ravel()
        return np.concatenate([lapack.eigenvalues(matrix, upper=True) for matrix in stack])

    def low_levels(self, blocked: Blocked, pairs: int) -> LowLevels:
        """The Lanczos solver of one block. With a constant G, blocking equal levels gives the same block."""
        rows = np.array([blocked], int)
        levels = self.open_levels(rows)[0]
        key = (blocked if isinstance(self.strength, np.ndarray) else self.levels[levels].tobytes(), pairs)
        if key not in self._low:
            couplings = self.couplings[np.ix_(levels, levels)]
            attractive = np.count_nonzero(couplings > 0) == len(levels) * (len(levels) - 1)
            self._low[key] = LowLevels(
                math.comb(len(levels), pairs),
                float,
                self._resolution,
                partial(self._product, rows, pairs),
                lambda: self.matrices(rows, pairs)[0],
                partial(self._condensate, levels, pairs) if attractive else None,
            )
        return self._low[key]

    def _product(self, blocked: Array, pairs: int) -> Product:
        # Only blocks for Lanczos are worth loading Numba.
        from fockcheck.exact.pairing.kernels import constant_product, matrix_product

        levels = self.open_levels(blocked)
        diagonal = self._diagonals(blocked, levels, pairs)[0]
        table = additions(levels.shape[1], pairs)
        if isinstance(self.strength, np.ndarray):
            return partial(matrix_product, diagonal, *table, self.couplings[np.ix_(levels[0], levels[0])])
        return partial(
            constant_product, diagonal + pairs * self.strength, table.configurations, self.strength
        )

    def _condensate(self, levels: Array, pairs: int) -> Array:
        """A positive vector near the ground state: (Σ_p (v_p/u_p) P†_p)^pairs |0⟩, with a rough gap."""
        energies = self.pair_energies[levels] / 2
        offsets = energies - np.sort(energies)[pairs - 1 : pairs + 1].mean()
        coupling = self.couplings[np.ix_(levels, levels)].mean(axis=1)
        gap = coupling.sum() / 2
        for _ in range(20):
            gap = max(gap * (coupling / np.hypot(offsets, gap)).sum() / 2, coupling.mean())
        exponents = subset_sums(-np.arcsinh(offsets / gap), pairs)
        return np.asarray(np.exp(np.maximum(exponents - exponents.max(), -200.0)))
