"""A Hermitian Gaussian operator given by its exponent, and how it changes with that exponent."""

from functools import cached_property

import numpy as np
from scipy.special import expit, exprel

from fockcheck.models.arrays import Array
from fockcheck.numeric.nambu import dagger


class Thermal:
    """exp(−½ α†Lα) for a Hermitian L = `exponent`: its `log_trace` (3.7) and its `contraction` (3.8)."""

    def __init__(self, exponent: Array) -> None:
        self.exponent = exponent
        self.levels, self._vectors = np.linalg.eigh(exponent)
        self.log_trace = float(np.logaddexp(0, self.levels).sum() / 2)
        self.contraction = (self._vectors * expit(-self.levels)) @ dagger(self._vectors)

    @cached_property
    def _slopes(self) -> Array:
        low, high = np.minimum.outer(self.levels, self.levels), np.maximum.outer(self.levels, self.levels)
        return np.asarray(-expit(-low) * expit(high) * exprel(low - high))

    def change(self, directions: Array) -> Array:
        """The derivative of R along each change of L."""
        vectors = self._vectors
        return np.asarray(
            vectors @ (self._slopes * (dagger(vectors) @ directions @ vectors)) @ dagger(vectors)
        )

    def second_change(self, directions: Array, other: Array) -> Array:
        """The mixed second derivative of R, to about 1e-9, by a central difference along `other`."""
        step = 1e-4 / (np.linalg.norm(other, 2) or 1)
        ahead, behind = (Thermal(self.exponent + sign * step * other).change(directions) for sign in (1, -1))
        return np.asarray((ahead - behind) / (2 * step))
