"""The RPA by dense linear algebra: the spectrum of K₀ (A.23), and the sum over its modes in 4.63."""

import math
from functools import cached_property

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.limits import require_memory
from fockcheck.numeric.meanfield.lanczos import ZERO
from fockcheck.numeric.meanfield.quasiparticles import singular_values
from fockcheck.numeric.meanfield.stiffness import Stiffness

_BATCH = 128


def mode_weight(frequencies: Array, temperature: float) -> Array:
    """[(ω/2) coth(βω/2) − T]/ω² of 4.63 and 4.72, for ω ≥ 0; at T = 0 a zero mode has no weight."""
    if not temperature:
        live = frequencies > 1e-10 * frequencies.max(initial=0)
        return np.asarray(np.divide(0.5, frequencies, out=np.zeros_like(frequencies), where=live))
    x = frequencies / (2 * temperature)
    small, large = np.minimum(x, 0.05) ** 2, np.maximum(x, 0.05)
    series = (1 - small / 15 + 2 * small**2 / 315 - small**3 / 1575) / 3
    return np.asarray(
        np.where(x < 0.05, series, (1 / np.tanh(large) - 1 / large) / large) / (4 * temperature)
    )


class Coordinates:
    """Orthonormal real coordinates on the `active` elements of a vector; n(2n − 1) if all are."""

    def __init__(self, active: Array) -> None:
        n = self._modes = len(active)
        rows, columns = np.nonzero(active & np.tile(np.triu(np.ones((n, n), bool), 1), 2))
        self._upper = rows, columns
        self._lower = columns % n, rows + n * (columns >= n)
        self._pairing = columns >= n
        self._diagonal = np.flatnonzero(np.diagonal(active))
        self.pairs = len(rows)
        self.size = 2 * self.pairs + len(self._diagonal)

    def of(self, vectors: Array) -> Array:
        """The coordinates of vectors."""
        upper = math.sqrt(2) * vectors[..., *self._upper]
        return np.concatenate([upper.real, upper.imag, vectors[..., self._diagonal, self._diagonal].real], -1)

    def vectors(self, coordinates: Array) -> Array:
        """The vectors with these coordinates."""
        real, imaginary, diagonal = np.split(coordinates, [self.pairs, 2 * self.pairs], -1)
        upper = (real + 1j * imaginary) / math.sqrt(2)
        vectors = np.zeros((*coordinates.shape[:-1], self._modes, 2 * self._modes), complex)
        vectors[..., *self._upper] = upper
        vectors[..., *self._lower] = np.where(self._pairing, -upper, upper.conj())
        vectors[..., self._diagonal, self._diagonal] = diagonal
        return vectors

    def turned(self, frequencies: Array, coordinates: Array) -> Array:
        """The coordinates of i[H₀, ·] applied to vectors: a real antisymmetric map J."""
        real, imaginary, diagonal = np.split(coordinates, [self.pairs, 2 * self.pairs], -1)
        own = frequencies[self._upper]
        return np.concatenate([-own * imaginary, own * real, 0 * diagonal], -1)


class DenseRpa:
    """K₀ is not diagonalised: it is not symmetric, and defective at a zero mode.

    With M of `Stiffness` and J = i[H₀, ·], it has the spectrum of the antisymmetric Ω = √M J √M.
    """

    def __init__(self, stiffness: Stiffness, active: Array) -> None:
        self._stiffness, self._coordinates = stiffness, Coordinates(active)
        size = self._coordinates.size
        require_memory(
            80 * size**2, f"the RPA matrix of {stiffness.state.modes} modes", "correlations do not need it"
        )
        self._matrix = np.eye(size)
        for start in range(0, size, _BATCH):
            rows = self._matrix[start : start + _BATCH]
            rows[:] = self._coordinates.of(stiffness(self._coordinates.vectors(rows)))
        self._values, self._vectors = np.linalg.eigh(self._matrix)

    @property
    def is_stable(self) -> bool:
        """Whether F₀ is non-negative, which `dynamic_part` needs."""
        return bool(self._values.min(initial=0) >= -ZERO)

    def frequencies(self) -> Array:
        """One of each pair ±ω of eigenvalues of K₀, in rising order, without the zeros that C₀ always has."""
        if self.is_stable:
            values = self._modes[0]
        else:
            # Stable at fixed ⟨N⟩ only: the frequencies are still real, but M has no square root.
            values = np.sort(np.abs(np.linalg.eigvals(self._turned(self._matrix))))[::-1]
        return values[: 2 * self._coordinates.pairs : 2][::-1]

    def dynamic_part(self, observables: Array) -> Array:
        """The standard correlations 4.63 less the Kubo correlations 4.37, for observables as vectors."""
        frequencies, modes = self._modes
        turned = self._turned(self._coordinates.of(self._stiffness.root * observables))
        amplitudes = turned @ self._root @ modes.T
        weights = mode_weight(frequencies, self._stiffness.state.temperature)
        return np.asarray((amplitudes * weights) @ amplitudes.T)

    def _turned(self, coordinates: Array) -> Array:
        return self._coordinates.turned(self._stiffness.state.frequencies, coordinates)

    @cached_property
    def _root(self) -> Array:
        return np.asarray(self._vectors * np.sqrt(np.where(self._values > ZERO, self._values, 0)))

    @cached_property
    def _modes(self) -> tuple[Array, Array]:
        return singular_values(self._turned(self._root.T) @ self._root)[1:]
