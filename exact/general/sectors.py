"""The determinants with given charges: counted without listing them, and listed on demand."""

import math
from collections.abc import Sequence

import numpy as np

from fockcheck.exact.general.charges import Charge
from fockcheck.exact.general.kernels import list_states
from fockcheck.models.arrays import Array

# Splitting stops at this typical size, where Python's overhead on a block equals LAPACK's time.
_SMALL = 50
_MOST_SECTORS = 20_000


def _span(charge: Charge) -> int:
    return charge.modulus or int(np.abs(charge.values).sum()) + 1


class Sectors:
    """A decision diagram: a node is a set of charges that the first few modes can have.

    The nodes of all n modes are the sectors, numbered in the order of their `codes`. A code is the charges as
    the digits of one number, and `strides` holds the value of each digit.
    """

    def __init__(self, charges: Sequence[Charge]) -> None:
        self.charges = list(charges)
        self.strides = [math.prod(map(_span, charges[:index])) for index in range(len(charges))]
        pairs = list(zip(charges, self.strides, strict=True))
        self._steps = np.sum(
            [0 * charges[0].values, *(c.values * s for c, s in pairs if not c.modulus)], axis=0
        )
        self._cyclic = [(charge, stride) for charge, stride in pairs if charge.modulus]
        self._vacuum = sum(-s * int(np.minimum(c.values, 0).sum()) for c, s in pairs if not c.modulus)
        codes = np.array([self._vacuum])
        # Node 0 is a dead end, and node 1 is the vacuum of no modes.
        sizes, children, self._first = [np.array([0]), np.array([1])], [np.zeros((2, 2), np.int64)], 1
        for mode in range(len(self._steps)):
            nodes, filled = np.arange(self._first, self._first + len(codes)), self._filled(codes, mode)
            merged = np.sort(np.concatenate([codes, filled]))
            merged = merged[np.append(True, merged[1:] != merged[:-1])]
            size, child = np.zeros(len(merged), np.int64), np.zeros((len(merged), 2), np.int64)
            for occupation, origins in enumerate((codes, filled)):
                places = merged.searchsorted(origins)
                child[places, occupation] = nodes
                size[places] += sizes[-1]
            sizes.append(size)
            children.append(child)
            self._first, codes = self._first + len(codes), merged
        self.codes, self.sizes = codes, sizes[-1]
        self._sizes, self._children = np.concatenate(sizes), np.concatenate(children)

    @classmethod
    def split(cls, required: Sequence[Charge], optional: Sequence[Charge]) -> "Sectors":
        """Sectors of the `required` charges, and of as many `optional` ones as pay."""
        sectors = cls(required)
        for charge in optional:
            if np.mean(sectors.sizes.astype(float) ** 3) < _SMALL**3 or len(sectors.sizes) > _MOST_SECTORS:
                break
            charges = [*sectors.charges, charge]
            fits = math.prod(map(_span, charges)) < 2**62 and len(sectors.sizes) * _span(charge) < 10**6
            if (
                fits
                and not sectors._implies(charge)
                and len((finer := cls(charges)).sizes) > len(sectors.sizes)
            ):
                sectors = finer
        return sectors

    def _implies(self, charge: Charge) -> bool:
        """A quick test for the common case of an exact charge that combines the known ones."""
        known = np.array([own.values for own in self.charges if not own.modulus] or [0 * charge.values])
        rank = np.linalg.matrix_rank
        return not charge.modulus and bool(rank(np.vstack([known, charge.values])) == rank(known))

    def _filled(self, codes: Array, mode: int) -> Array:
        """The codes after one more particle is put in `mode`."""
        result: Array = codes + self._steps[mode]
        for charge, stride in self._cyclic:
            digits = codes // stride % charge.modulus
            result += ((digits + charge.values[mode]) % charge.modulus - digits) * stride
        return result

    def states(self, sector: int) -> Array:
        """The determinants of a sector, ascending."""
        return list_states(self._first + sector, len(self._steps), self._sizes, self._children)

    def samples(self) -> Array:
        """The occupations of one determinant of each sector, as rows."""
        nodes = self._first + np.arange(len(self.sizes))
        occupations = np.zeros((len(nodes), len(self._steps)), np.int64)
        for mode in reversed(range(len(self._steps))):
            occupations[:, mode] = self._children[nodes, 0] == 0
            nodes = self._children[nodes, occupations[:, mode]]
        return occupations

    def locate(self, states: Array) -> Array:
        """The sector of each determinant."""
        codes = np.full(len(states), self._vacuum)
        for mode in range(len(self._steps)):
            codes = np.where(states >> mode & 1, self._filled(codes, mode), codes)
        return self.codes.searchsorted(codes)
