"""What the thermodynamics asks of a diagonaliser, whichever symmetries it uses."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fockcheck.exact.lanczos import LowLevels, Shortlist
from fockcheck.models.arrays import Array
from fockcheck.models.errors import LimitError
from fockcheck.models.observables import Observable

# The particle number in each row of `Engine.counted`, then the parity of the total number.
Label = tuple[int, ...]

# Levels closer than this fraction of the norm of H are one level: some hundred roundings of the eigensolver.
RESOLUTION = 1e-13
# The bits of a determinant that hold the modes 0, 2, 4, ...
EVEN_MODES = 0x1555_5555_5555_5555
MOST_MODES = 62
# Below this many seconds, the complete spectrum is the quickest way to the lowest levels.
_QUICK = 0.03


@dataclass(frozen=True, eq=False)
class Tower:
    """The levels with one label, ascending and without the constant of H. A level may be listed twice."""

    label: Label
    energies: Array
    degeneracies: Array

    @classmethod
    def gather(cls, label: Label, parts: Iterable[tuple[Array, Array]]) -> "Tower":
        """From the levels of blocks, with the number of times that each occurs."""
        energies, degeneracies = (np.concatenate(column) for column in zip(*parts, strict=True))
        order = np.argsort(energies)
        return cls(label, energies[order], degeneracies[order])

    @classmethod
    def of_blocks(cls, label: Label, blocks: Sequence[tuple[Array, float]]) -> "Tower":
        """From the levels of blocks, with the number of times that each whole block occurs."""
        levels, copies = zip(*blocks, strict=True)
        degeneracies = np.array(copies, float).repeat(list(map(len, levels)))
        energies = np.concatenate(levels)
        order = energies.argsort()
        return cls(label, energies[order], degeneracies[order])


@dataclass(frozen=True, eq=False)
class Eigenspace:
    """Eigenvectors (columns) over ascending determinants, whose bit i is the occupation of mode i.

    Each of the `blocked` levels holds one particle whose spin is free. The determinants show it as up.
    """

    key: int
    label: Label
    states: Array
    energies: Array
    vectors: Array
    blocked: tuple[int, ...] = ()


class Find(NamedTuple):
    """The low levels that a search found in one block, which occurs `copies` times."""

    key: int
    label: Label
    block: LowLevels
    energies: list[float]
    copies: float = 1.0


class Translation(NamedTuple):
    """An observable as it acts on an engine's determinants, and its Pauli vector on each blocked level."""

    observable: Observable
    spins: Array


class Engine(ABC):
    """Diagonalises one Hamiltonian on demand, and remembers what it has found.

    `counted` has a Boolean row for each group of modes whose particle number is conserved. `scale` is of the
    order of the norm of H without its `constant`.
    """

    counted: Array
    constant: float
    scale: float

    @property
    def resolution(self) -> float:
        """The smallest energy difference that is told from zero."""
        return RESOLUTION * self.scale

    @abstractmethod
    def labels(self) -> list[Label]:
        """Every label that has states."""

    @abstractmethod
    def towers(self, labels: Sequence[Label]) -> list[Tower]:
        """The complete spectrum of each label."""

    @abstractmethod
    def dense_cost(self, labels: Sequence[Label]) -> float:
        """Seconds on one core for `towers`. Raises `LimitError` if they do not fit in memory."""

    @abstractmethod
    def search_cost(self, labels: Sequence[Label]) -> float:
        """Like `dense_cost`, for `search`."""

    @abstractmethod
    def largest_block(self, labels: Sequence[Label]) -> float:
        """Roughly the size of the largest block of `towers`."""

    @abstractmethod
    def search(self, labels: Sequence[Label], shortlist: Shortlist) -> list[Find]:
        """At least every state of the labels, taken together, that belongs on the shortlist."""

    @abstractmethod
    def keys(self, label: Label) -> list[int]:
        """The keys of the eigenspaces that make up a label."""

    @abstractmethod
    def locate(self, states: Array) -> Array:
        """The key of the eigenspace that holds each determinant."""

    @abstractmethod
    def eigenspaces(self, keys: Sequence[int]) -> list[Eigenspace]:
        """Complete eigenspaces."""

    @abstractmethod
    def partial_eigenspace(self, find: Find) -> Eigenspace:
        """The states that a search found in one block."""

    @abstractmethod
    def translate(self, observable: Observable) -> Translation | None:
        """The observable in the terms of this engine's eigenspaces, or None if they cannot express it."""

    @abstractmethod
    def restore(self, contraction: Array) -> Array:
        """ρ or κ in the model's modes, from its value on this engine's determinants."""

    def require_bit_strings(self) -> None:
        """Raise `LimitError` unless a determinant fits in a machine word, as eigenspaces need."""
        if (modes := self.counted.shape[1]) > MOST_MODES:
            raise LimitError(
                f"beyond {MOST_MODES} modes exact observes only N, and this model has {modes}; use qmc"
            )

    def coefficients(self, diagonal: Array) -> Array | None:
        """The factor of each counted number in Σ diagonal_i n_i, or None if it is no sum of them."""
        factors = diagonal[self.counted.argmax(axis=1)].astype(float)
        return factors if np.array_equal(factors @ self.counted, diagonal) else None

    def _is_quick(self, labels: Sequence[Label]) -> bool:
        return self.largest_block(labels) < 1000 and self.dense_cost(labels) < _QUICK

    def lowest(self, labels: Sequence[Label], count: int) -> list[Tower]:
        """Towers that hold at least the lowest `count` distinct levels of the labels, taken together."""
        if self._is_quick(labels):
            return self.towers(labels)
        shortlist = Shortlist(count, self.resolution)
        parts: dict[Label, list[tuple[Array, float]]] = {}
        for find in self.search(labels, shortlist):
            if kept := [energy for energy in find.energies if energy <= shortlist.ceiling]:
                parts.setdefault(find.label, []).append((np.array(kept), find.copies))
        return [Tower.of_blocks(label, found) for label, found in parts.items()]

    def ground_spaces(self, label: Label) -> list[Eigenspace]:
        """Eigenspaces that hold at least the ground states of a label."""
        if self._is_quick([label]):
            return self.eigenspaces(self.keys(label))
        shortlist = Shortlist(1, self.resolution)
        finds = self.search([label], shortlist)
        return [self.partial_eigenspace(find) for find in finds if find.energies[0] <= shortlist.ceiling]
