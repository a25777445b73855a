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

    `hops[k]` holds the i ≠ k that a particle in k can move to, and `spectators[k, i]` the l with V_klil ≠ 0.
    `partners[k]` holds the l > k that scatter with k into two other modes: into i < j with i in
    `firsts[k, l]` and j in `seconds[k, l, i]`. `pairs[i]` holds the j > i with D_ij ≠ 0.
    """

    one_body: Array
    two_body: Array
    pair: Array
    hops: Array
    spectators: Array
    partners: Array
    firsts: Array
    seconds: Array
    pairs: Array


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
        return cls(*(np.array(array, dtype, order="C") for array in arrays))

    def reordered(self, order: Array) -> Self:
        """The same operator, with the old mode order[i] as mode i."""
        arrays = self.one_body, self.two_body, self.pair
        return type(self)(*(array[np.ix_(*[order] * array.ndim)] for array in arrays))

    @property
    def modes(self) -> int:
        return len(self.one_body)

    @cached_property
    def scatterings(self) -> tuple[Array, Array]:
        """The indices (4 rows) of the non-zero V_ijkl with i < j and k < l, and their values."""
        first, second = np.nonzero(np.less.outer(np.arange(self.modes), np.arange(self.modes)))
        flat = first * self.modes + second
        matrix = self.two_body.reshape(self.modes**2, -1).take(flat, axis=0).take(flat, axis=1)
        left, right = np.divmod(np.flatnonzero(matrix != 0), max(len(flat), 1))
        return np.array([first[left], second[left], first[right], second[right]]), matrix[left, right]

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
        n = self.modes
        bits = 1 << np.arange(n, dtype=np.int64)
        k, l, i, j = self.scatterings[0][:, np.abs(self.scatterings[1]) > 0]
        apart = (k != i) & (k != j) & (l != i) & (l != j)
        seconds = np.zeros((n, n, n), np.int64)
        np.add.at(seconds, (k[apart], l[apart], i[apart]), bits[j[apart]])
        firsts = (seconds != 0) @ bits
        spectators = (np.einsum("klil->kil", self.two_body) != 0) @ bits
        hops = ((self.one_body != 0) | (spectators != 0)) @ bits & ~bits
        pairs = np.triu(self.pair != 0) @ bits
        masks = hops, spectators, (firsts != 0) @ bits, firsts, seconds, pairs
        return Tables(self.one_body, self.two_body, self.pair, *map(np.ascontiguousarray, masks))

    @cached_property
    def term_counts(self) -> tuple[int, int, int]:
        """How many moves there are of one particle, of two, and that create or remove a pair."""
        masks = self.tables.hops, self.tables.seconds, self.tables.pairs
        singles, doubles, pairs = (int(np.bitwise_count(mask).sum()) for mask in masks)
        return singles, doubles, pairs

    def connections(self, particles: int) -> float:
        """The mean number of elements in a row of H, among all determinants with this many particles."""
        singles, doubles, pairs = self.term_counts
        n, holes = self.modes, self.modes - particles
        single = particles * holes / max(n * (n - 1), 1)
        double = single * (particles - 1) * (holes - 1) / max((n - 2) * (n - 3), 1)
        return 1 + singles * single + doubles * double + pairs
