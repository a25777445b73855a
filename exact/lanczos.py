"""The lowest levels of blocks that are too large to diagonalise, with their degeneracies."""

import bisect
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from scipy.linalg import eigh_tridiagonal

from fockcheck.exact.lapack import eigensystem
from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError
from fockcheck.models.limits import require_memory

Product = Callable[[Array], Array]

# Up to this size LAPACK gives every level sooner than Lanczos gives two.
DENSE_SIZE = 200
_MOST_STEPS = 20_000


def _overlap(left: Array, right: Array) -> float:
    """Re ⟨left|right⟩. BLAS would leave its threads spinning on the cores that the product needs."""
    return float(np.einsum("i,i", left.view(float), right.view(float)))


@dataclass
class Shortlist:
    """The lowest `count` distinct levels that have been met so far."""

    count: int
    resolution: float
    levels: list[float] = field(default_factory=list)

    @property
    def ceiling(self) -> float:
        """No level above this belongs on the list."""
        return self.levels[-1] + self.resolution if len(self.levels) == self.count else math.inf

    def add(self, energy: float) -> None:
        """Take note of a level."""
        if all(abs(energy - level) > self.resolution for level in self.levels):
            bisect.insort(self.levels, energy)
            del self.levels[self.count :]


class LowLevels:
    """The levels of one block, found one at a time from the bottom and remembered.

    Each comes from its own Lanczos run with the earlier eigenvectors projected out, because a single run sees
    a degenerate level only once. `product` builds x → Hx and `matrix` the lower triangle of H. `positive`
    builds a positive starting vector; give it only if the Perron-Frobenius theorem makes the lowest level
    simple, for then no second run is needed to count it.
    """

    def __init__(
        self,
        size: int,
        dtype: type,
        resolution: float,
        product: Callable[[], Product],
        matrix: Callable[[], Array],
        positive: Callable[[], Array] | None = None,
    ) -> None:
        self.size, self._dtype, self._resolution = size, np.dtype(dtype), resolution
        self._build_product, self._matrix, self._positive = product, matrix, positive
        self._product: Product | None = None
        self._energies: list[float] = []
        self._vectors: Array = np.empty((0, size), dtype)
        self._coefficients = np.empty(0)

    def offer(self, shortlist: Shortlist) -> list[float]:
        """Every level up to the ceiling of `shortlist`, which takes note of them."""
        found: list[float] = []
        while len(found) < self.size and (energy := self._level(len(found))) <= shortlist.ceiling:
            found.append(energy)
            shortlist.add(energy)
            if self._positive and len(found) == 1 and energy >= shortlist.ceiling - 2 * self._resolution:
                break
        self._product = None
        return found

    def lowest(self) -> float:
        """The lowest level."""
        energy = self._level(0)
        self._product = None
        return energy

    def eigenvectors(self, count: int) -> Array:
        """The eigenvectors of the first `count` levels, which `offer` has found, as columns."""
        if len(self._vectors) < count:
            self._finish_vector()
            self._product = None
        return self._vectors[:count].T

    def _level(self, index: int) -> float:
        if index == len(self._energies):
            # A run takes a few hundred products, so after this many LAPACK would have been quicker.
            if self.size <= DENSE_SIZE or index > 4 + self.size**2 // 200_000:
                self._diagonalise()
            else:
                if len(self._vectors) < index:
                    self._finish_vector()
                self._energies.append(self._run())
        return self._energies[index]

    def _diagonalise(self) -> None:
        if self.size > DENSE_SIZE:
            self._require(3 * self.size)
        energies, vectors = eigensystem(self._matrix())
        self._energies, self._vectors = energies.tolist(), vectors.T

    def _require(self, vectors: int) -> None:
        require_memory(
            vectors * self.size * self._dtype.itemsize,
            f"counting more than {len(self._energies)} low states in a block of {self.size:,}",
            "ask for fewer levels, or lift the degeneracy",
        )

    def _recurrence(self) -> Iterator[tuple[Array, float, float]]:
        """Each Lanczos vector, with its diagonal element and its coupling to the next; the same each time."""
        self._product = product = self._product or self._build_product()
        known = self._vectors
        if self._positive and not len(known):
            vector = self._positive()
        else:
            vector = np.random.default_rng(len(known)).normal(size=self.size).astype(self._dtype)
            vector -= (known @ vector.conj()).conj() @ known
        vector /= math.sqrt(_overlap(vector, vector))
        previous, coupling = vector, 0.0
        while True:
            following = product(vector)
            following -= coupling * previous
            diagonal = _overlap(vector, following)
            following -= diagonal * vector
            if len(known):
                following -= (known @ following.conj()).conj() @ known
            coupling = math.sqrt(_overlap(following, following))
            yield vector, diagonal, coupling
            following *= 1 / coupling
            previous, vector = vector, following

    def _run(self) -> float:
        """The lowest level that is left, once its residual is below the resolution."""
        unit = self._resolution or 1.0
        diagonals: list[float] = []
        couplings: list[float] = []
        for _, diagonal, coupling in islice(self._recurrence(), _MOST_STEPS):
            diagonals.append(diagonal / unit)
            values, vectors = eigh_tridiagonal(diagonals, couplings, select="i", select_range=(0, 0))
            if (residual := coupling * abs(vectors[-1, 0])) <= self._resolution:
                self._coefficients = vectors[:, 0]
                return float(values[0]) * unit
            couplings.append(coupling / unit)
        raise ConvergenceError(
            f"Lanczos left a residual of {residual:.1e} after {_MOST_STEPS} steps in a block of {self.size:,}"
        )

    def _finish_vector(self) -> None:
        """Repeat the last run to assemble its eigenvector, which spares storing the Lanczos basis."""
        self._require(2 * len(self._vectors) + 6)
        total = np.zeros(self.size, self._dtype)
        for coefficient, (vector, _, _) in zip(self._coefficients, self._recurrence(), strict=False):
            total += coefficient * vector
        self._vectors = np.vstack([self._vectors, total / np.linalg.norm(total)])
