"""The terms of a Hamiltonian (3.27), in the forms that the symmetry search and the kernels read."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.model import Model

# A term below this fraction of the largest is the rounding of a zero, and breaks no symmetry.
NOISE = 1e-14


class Tables(NamedTuple):
    """The coefficients, with bit masks of where they are non-zero, so that a kernel visits no zero term.

    A pair of modes i < j has the index j(j − 1)/2 + i; `pair_masks` holds its two bits, and the bits from i
    to j − 1. `mean_field[k, i, l]` is V_klil, `scattering` is V between pairs, and `pair` is D by pair.
    `hops[k]` holds the i ≠ k that a particle in k can move to, and `spectators[k, i]` the l with V_klil ≠ 0.
    `partners[k]` holds the lower modes that scatter with k into two others, and `outcomes[pair]` the pairs
    that they reach, in several words. `pairs` lists the non-zero D.
    """

    one_body: Array
    mean_field: Array
    scattering: Array
    pair: Array
    hops: Array
    spectators: Array
    partners: Array
    outcomes: Array
    pairs: Array
    pair_masks: Array


@dataclass(frozen=True, eq=False)
class Hamiltonian:
    """B, V and D of `Model`, with one data type."""

    one_body: Array
    two_body: Array
    pair: Array

    @classmethod
    def of(cls, model: Model, potential: Array | None = None) -> Self:
        """The terms of H − Σ potential_i n_i."""
        one_body, pair = model.one_body_matrix(), model.pair_matrix()
        if potential is not None:
            one_body = one_body - np.diag(potential)
        arrays = one_body, model.two_body_tensor(), np.zeros(one_body.shape) if pair is None else pair
        dtype = np.result_type(*arrays)
        return cls(*(np.ascontiguousarray(array, dtype) for array in arrays))

    def reordered(self, order: Array) -> Self:
        """The same operator, with the old mode order[i] as mode i."""
        arrays = self.one_body, self.two_body, self.pair
        return type(self)(*(array[np.ix_(*[order] * array.ndim)] for array in arrays))

    @property
    def modes(self) -> int:
        return len(self.one_body)

    @cached_property
    def _pairs(self) -> tuple[Array, Array, Array]:
        """The lower and the upper mode of each pair, and V between the pairs."""
        upper, lower = np.nonzero(np.tri(self.modes, k=-1, dtype=bool))
        flat = lower * self.modes + upper
        return lower, upper, self.two_body.reshape(self.modes**2, -1).take(flat, axis=0).take(flat, axis=1)

    @cached_property
    def scatterings(self) -> tuple[Array, Array]:
        """The indices (4 rows) of the non-zero V_ijkl with i < j and k < l, and their values."""
        lower, upper, matrix = self._pairs
        left, right = np.divmod(np.flatnonzero(matrix != 0), max(len(matrix), 1))
        return np.array([lower[left], upper[left], lower[right], upper[right]]), matrix[left, right]

    @cached_property
    def noise(self) -> float:
        """The size below which a coefficient is taken for the rounding of a zero."""
        parts = self.one_body, self.scatterings[1], self.pair
        return NOISE * float(max(np.abs(part).max(initial=0) for part in parts))

    @cached_property
    def scale(self) -> float:
        """Of the order of the norm of H: a level's rounding error is proportional to it."""
        (i, j, k, l), values = self.scatterings
        density = np.abs(values[(i == k) & (j == l)]).sum()
        rows = np.hypot.reduce(np.abs([self.one_body, self.pair]), axis=2).sum()
        return float(rows + density + np.hypot.reduce(np.abs(values), initial=0))

    @cached_property
    def moves(self) -> Array:
        """For each term, two modes that it fills and two that it empties (4 rows); n stands for none."""
        none = self.modes
        i, k = np.nonzero(np.abs(self.one_body) > self.noise)
        p, q = np.nonzero(self.pair)
        indices, values = self.scatterings
        hops = [i, np.full_like(i, none), k, np.full_like(i, none)]
        pairs = [p, q, np.full_like(p, none), np.full_like(p, none)]
        return np.hstack([hops, pairs, indices[:, np.abs(values) > self.noise]])

    def conserves(self, charge: Array) -> bool:
        """Whether H commutes with Σ charge_i n_i, for whole numbers."""
        i, j, k, l = np.append(charge.astype(int), 0)[self.moves]
        return bool((i + j == k + l).all())

    def commutes(self, generator: Array) -> bool:
        """Whether H commutes with a Hermitian one-body operator.

        The two-body commutator is contracted with a fixed random matrix, which takes n⁴ steps and not n⁵.
        """
        n, g = self.modes, generator
        probe = np.sin(np.arange(1.0, n * n + 1) ** 2).reshape(n, n)
        probes = np.stack([probe, g @ probe + probe @ g.T]).reshape(2, -1)
        image, moved = (probes @ self.two_body.reshape(n * n, -1).T).reshape(2, n, n)
        defects = g @ self.one_body - self.one_body @ g, g @ self.pair + self.pair @ g.T
        tolerance = self.noise * np.abs(g).sum(axis=1).max()
        return bool(np.abs([*defects, (g @ image + image @ g.T - moved) / n]).max() <= tolerance)

    @cached_property
    def tables(self) -> Tables:
        """What the kernels read."""
        bits = 1 << np.arange(self.modes, dtype=np.int64)
        lower, upper, scattering = self._pairs
        pair_masks = np.column_stack([bits[lower] | bits[upper], bits[upper] - bits[lower]])
        reached = np.zeros((len(lower), 64 * (len(lower) // 64 + 1)), bool)
        reached[:, : len(lower)] = (scattering != 0) & (pair_masks[:, :1] & pair_masks[:, 0] == 0)
        outcomes = np.packbits(reached, axis=1, bitorder="little").view("<i8")
        partners = np.zeros(self.modes, np.int64)
        np.add.at(partners, upper, bits[lower] * outcomes.any(axis=1))
        mean_field, pair = np.einsum("klil->kil", self.two_body), self.pair[lower, upper]
        spectators = (mean_field != 0) @ bits
        hops = ((self.one_body != 0) | (spectators != 0)) @ bits & ~bits
        arrays = self.one_body, mean_field, scattering, pair, hops, spectators, partners, outcomes
        return Tables(*(np.array(array, order="C") for array in (*arrays, np.flatnonzero(pair), pair_masks)))

    @cached_property
    def term_counts(self) -> tuple[int, int, int]:
        """How many moves there are of one particle, of two, and that create or remove a pair."""
        masks = self.tables.hops, self.tables.outcomes
        singles, doubles = (int(np.bitwise_count(mask.view(np.uint64)).sum()) for mask in masks)
        return singles, doubles, len(self.tables.pairs)

    def connections(self, particles: int) -> float:
        """The mean number of elements in a row of H, among all determinants with this many particles."""
        singles, doubles, pairs = self.term_counts
        n, holes = self.modes, self.modes - particles
        single = particles * holes / max(n * (n - 1), 1)
        double = single * (particles - 1) * (holes - 1) / max((n - 2) * (n - 3), 1)
        return 1 + singles * single + doubles * double + pairs
