"""One-body and pair observables (3.12) as lists of terms that act on determinants."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse import csr_array

from fockcheck.models.arrays import Array
from fockcheck.models.observables import Observable

# Work arrays are cut into pieces of about this many numbers.
PIECE = 2**22


class Entries(NamedTuple):
    """Matrix elements ⟨target|operator|source⟩; a target is a determinant, a source is a position."""

    owners: Array
    targets: Array
    sources: Array
    values: Array


@dataclass(frozen=True, eq=False)
class Operators:
    """`count` operators. Each term belongs to one of `owners`, and is a row of `masks` with one of `values`.

    The masks of a term are the modes that it reads, those of them that must be full, those that it flips,
    and those whose particles give its sign.
    """

    count: int
    owners: Array
    masks: Array
    values: Array

    @classmethod
    def of(cls, observables: Sequence[Observable]) -> Self:
        """The terms of each observable."""
        masks, values = [], []
        for observable in observables:
            i, j = np.nonzero(observable.one_body)
            pair = np.zeros((0, 0)) if observable.pair is None else np.triu(observable.pair)
            p, q = np.nonzero(pair)
            created, removed = _masks(p, q, 0 * p), _masks(p, q, 1 << p | 1 << q)
            masks.append(np.vstack([np.zeros((1, 4), np.int64), _masks(i, j, 1 << j), created, removed]))
            values.append(
                np.hstack([observable.constant, observable.one_body[i, j], pair[p, q], pair[p, q].conj()])
            )
        owners = np.repeat(np.arange(len(values)), list(map(len, values)))
        return cls(len(values), owners, np.vstack(masks), np.concatenate(values))

    @classmethod
    def contractions(cls, modes: int) -> Self:
        """a†_j a_i for each (i, j), then a_j a_i for each (i, j) with i < j, in row-major order."""
        i, j = np.divmod(np.arange(modes**2), modes)
        p, q = np.triu_indices(modes, 1)
        masks = np.vstack([_masks(j, i, 1 << i), _masks(p, q, 1 << p | 1 << q)])
        return cls(len(masks), np.arange(len(masks)), masks, np.ones(len(masks)))

    def combined(self, coefficients: Array) -> Self:
        """The one operator Σ coefficients_γ Q_γ."""
        masks, places = np.unique(self.masks, axis=0, return_inverse=True)
        values = np.zeros(len(masks), np.result_type(self.values, coefficients))
        np.add.at(values, places.ravel(), self.values * coefficients[self.owners])
        kept = (values != 0) | ~masks.any(axis=1)
        return type(self)(1, np.zeros(kept.sum(), int), masks[kept], values[kept])

    def centred(self, means: Array) -> Self:
        """Each operator minus a number."""
        return replace(self, values=self.values - means[self.owners] * ~self.masks.any(axis=1))

    @property
    def is_diagonal(self) -> bool:
        """Whether no term moves a particle."""
        return not self.masks[:, 2].any()

    def within(self, states: Array) -> Self:
        """Without the terms that leave a sector; a few of its states show which, since charges add."""
        if len(states) * len(self.masks) < PIECE // 64:
            return self
        numbered = replace(self, owners=np.arange(len(self.masks)))
        terms, targets, _, _ = numbered.entries(states[:: len(states) // 64 + 1])
        kept = np.ones(len(self.masks), bool)
        kept[terms[states.take(states.searchsorted(targets), mode="clip") != targets]] = False
        kept[0] = True
        return replace(self, owners=self.owners[kept], masks=self.masks[kept], values=self.values[kept])

    def entries(self, states: Array) -> Entries:
        """What each term makes of each determinant."""
        step = max(1, PIECE // len(states))
        pieces = []
        for first in range(0, len(self.masks), step):
            reads, full, flips, strings = self.masks[first : first + step].T
            term, source = np.nonzero(states & reads[:, None] == full[:, None])
            signs = 1.0 - 2 * (np.bitwise_count(states[source] & strings[term]) & 1)
            targets = states[source] ^ flips[term]
            pieces.append((self.owners[first + term], targets, source, signs * self.values[first + term]))
        return Entries(*(np.concatenate(part) for part in zip(*pieces, strict=True)))

    def images(self, states: Array) -> tuple[Array, csr_array]:
        """The determinants that are reached, and the matrices into them, one below the other."""
        owners, targets, sources, values = self.entries(states)
        reached, places = np.unique(targets, return_inverse=True)
        shape = self.count * len(reached), len(states)
        return reached, csr_array((values, (owners * len(reached) + places, sources)), shape=shape)


def _masks(i: Array, j: Array, full: Array) -> Array:
    """Terms on the modes i and j: a†_i a_j, or for i < j a†_i a†_j and a_j a_i."""
    both = 1 << i | 1 << j
    return np.column_stack([both, full, 1 << i ^ 1 << j, ((1 << i) - 1 ^ (1 << j) - 1) & ~both])


def column_pieces(columns: int, height: int) -> list[slice]:
    """Slices of the columns of an array with `height` rows, each small enough to hold."""
    step = max(1, PIECE // height)
    return [slice(first, first + step) for first in range(0, columns, step)]
