"""The matrices of one sector: sparse over its determinants, or dense in a symmetry-adapted basis."""

import threading
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from fockcheck.exact import lapack
from fockcheck.exact.engine import EVEN_MODES
from fockcheck.exact.general.block_kernels import add_rows, keep_lower, small_blocks
from fockcheck.exact.general.cell_kernels import adapt_cells, fill_cells, find_orbits, lowest_configurations
from fockcheck.exact.general.hamiltonian import Hamiltonian
from fockcheck.exact.general.kernels import find_targets, hamiltonian_rows, hash_table
from fockcheck.exact.general.permutations import Group
from fockcheck.exact.general.spin import spin_table
from fockcheck.exact.lanczos import Product
from fockcheck.exact.parallel import Job, run_jobs
from fockcheck.models.arrays import Array
from fockcheck.models.limits import memory_limit

# Elements that a batch of rows has room for, if it is stored and if it is used at once.
_BATCH, _CACHED_BATCH = 2**22, 2**18
# Elements that `small_blocks` has room for.
_SMALL_BLOCKS = 2**19


class _Scratch(threading.local):
    """Each thread's work arrays. Fresh memory for every small block would cost as much as filling it."""

    _KEPT = 2**23

    def take(self, name: str, count: int, dtype: np.dtype[Any]) -> Array:
        """An uninitialised array, valid until this thread asks for the same name again."""
        if count * dtype.itemsize > self._KEPT:
            return np.empty(count, dtype)
        if name not in self.__dict__:
            self.__dict__[name] = np.empty(self._KEPT, np.uint8)
        return np.frombuffer(self.__dict__[name], dtype, count)


_SCRATCH = _Scratch()


class Rows(NamedTuple):
    """Compressed rows of H, with the targets as positions in the sector. The next rows overwrite them."""

    starts: Array
    targets: Array
    values: Array


class SectorMatrix:
    """H over the determinants of a sector."""

    def __init__(self, hamiltonian: Hamiltonian, states: Array) -> None:
        self.hamiltonian, self.states, self.table = hamiltonian, states, hash_table(states)
        self.widest = 1 + sum(hamiltonian.term_counts)
        self._step = max(1, _BATCH // self.widest)

    def rows(self, sources: Array, *, upward: bool = True) -> Rows:
        """The rows of some determinants; without `upward`, only as far as lower or equal configurations."""
        room = len(sources) * self.widest
        starts, targets = (
            np.empty(len(sources) + 1, np.int64),
            _SCRATCH.take("targets", room, self.states.dtype),
        )
        values = _SCRATCH.take("values", room, self.hamiltonian.one_body.dtype)
        count = hamiltonian_rows(sources, tuple(self.hamiltonian.tables), upward, starts, targets, values)
        find_targets(targets[:count], values[:count], self.states, self.table)
        return Rows(starts, targets[:count], values[:count])

    def _sparse(self, first: int) -> csr_array:
        starts, targets, values = self.rows(self.states[first : first + self._step])
        parts = values.copy(), targets.astype(np.int32), starts.astype(np.int32)
        return csr_array(parts, shape=(len(starts) - 1, len(self.states)))

    def dense(self) -> Array:
        """The whole matrix."""
        return np.vstack([self._sparse(first).toarray() for first in range(0, len(self.states), self._step)])

    def product(self) -> Product:
        """x → Hx. Rows are stored while memory lasts, and the others are rebuilt for each product."""
        firsts = range(0, len(self.states), self._step)
        room = (memory_limit() - 150 * len(self.states)) / 2
        stored: dict[int, csr_array] = {}
        for first in firsts:
            if room > 0:
                stored[first] = batch = self._sparse(first)
                room -= batch.data.nbytes + batch.indices.nbytes

        def multiply(first: int, vector: Array) -> Array:
            return np.asarray((stored[first] if first in stored else self._sparse(first)) @ vector)

        def apply(vector: Array) -> Array:
            jobs = [
                Job(
                    partial(multiply, first, vector),
                    1e-9 * (stored[first].nnz if first in stored else _BATCH),
                )
                for first in firsts
            ]
            return np.concatenate(run_jobs(jobs))

        return apply


class SymmetryBasis:
    """Splits a sector by total spin and by the irreps of a group of permutations.

    A cell is the determinants that differ only in the spins of their open shells (one determinant, if spin is
    not used). One cell stands for each orbit of the group, and its determinants are the sources. The block of
    an irrep D is H ⊗ 1 on the vectors that U(g) ⊗ D(g) leaves alone; these are fixed by their values on the
    sources, so H is applied to the sources only. `projection` is 2M, or None if spin is not used.
    """

    def __init__(self, matrix: SectorMatrix, group: Group, projection: int | None) -> None:
        self._matrix, self._group, self._projection = matrix, group, projection or 0
        spin_modes = 0 if projection is None else EVEN_MODES
        configurations = lowest_configurations(matrix.states, group.elements, spin_modes)
        configurations.sort()
        self._sources, starts, shells, self._most_shells = fill_cells(
            configurations, spin_modes, self._projection, len(matrix.states)
        )
        actions, self._cells = find_orbits(matrix.states, matrix.table, self._sources, starts, group.elements)
        self._shapes = starts, shells, actions
        self._dtype = matrix.hamiltonian.one_body.dtype
        self._step = max(1, _CACHED_BATCH // matrix.widest)

    def _rows(self, first: int) -> Rows:
        # The lower triangle needs no higher configurations, unless they are images of lower ones.
        sources = self._sources[first : first + self._step]
        rows = self._matrix.rows(sources, upward=len(self._group.elements) > 1)
        keep_lower(first, rows[:], self._cells)
        return rows

    def _all_rows(self) -> Rows | None:
        """The rows of every source, if they make one batch."""
        return self._rows(0) if len(self._sources) <= self._step else None

    def _blocks(
        self, spin: int, irreps: list[Array], only: Rows | None
    ) -> Iterator[tuple[Array, tuple[Array, Array, Array], Array]]:
        """The irrep, the adapted cells and the lower triangle of each block with 2S = `spin`."""
        spins = spin_table(self._most_shells, spin, self._projection)
        firsts = range(0, len(self._sources), self._step)
        for irrep in irreps:
            irrep = irrep.astype(np.result_type(irrep, self._dtype), copy=False)
            basis = adapt_cells(*self._shapes, spins, irrep)
            if size := int(basis[2][-1]):
                block = _SCRATCH.take("block", size * size, irrep.dtype).reshape(size, size)
                block.fill(0)
                for first in firsts:
                    rows = only or self._rows(first)
                    values = rows.values.astype(irrep.dtype, copy=False)
                    add_rows(block, first, (rows.starts, rows.targets, values), self._cells, basis, irrep)
                yield irrep, basis, block
                del block

    def _small_blocks(self, rows: Rows) -> Iterator[Array]:
        """The first blocks with S = M, several from one call: a call for each would outlast its work."""
        room = _SCRATCH.take("block", _SMALL_BLOCKS, self._dtype)
        spins = spin_table(self._most_shells, self._projection, self._projection)
        matrices, dimensions = self._group.real_irreps
        arguments = rows[:], self._cells, self._shapes, spins, matrices.astype(self._dtype, copy=False)
        done = 0
        while done < len(dimensions) and (sizes := small_blocks(room, *arguments, dimensions, done).tolist()):
            used, done = 0, done + len(sizes)
            for size in sizes:
                yield np.ndarray((size, size), self._dtype, room, used * room.itemsize)
                used += size * size

    def highest_weights(self) -> list[tuple[Array, int]]:
        """The levels with S = M of each block, and the dimension of its irrep."""
        rows, irreps = self._all_rows(), self._group.irreps
        small = (
            [lapack.eigenvalues(b) if len(b) else np.empty(0) for b in self._small_blocks(rows)]
            if rows
            else []
        )
        found = [(levels, irrep.shape[1]) for levels, irrep in zip(small, irreps, strict=False)]
        rest = irreps[len(small) :]
        for irrep, _, block in self._blocks(self._projection, rest, rows) if rest else ():
            found.append((lapack.eigenvalues(block), irrep.shape[1]))
            del block
        return found

    def eigensystem(self) -> tuple[Array, Array]:
        """Every level of the sector, unsorted, with its eigenvector over the determinants as a column."""
        size = len(self._matrix.states)
        energies = np.empty(size)
        vectors = np.empty((size, size), np.result_type(self._dtype, *self._group.irreps))
        _, origins, norms = self._cells
        source, element, sign, cell = origins.T
        rows, done = self._all_rows(), 0
        for spin in range(abs(self._projection), self._most_shells + 1, 2):
            for irrep, basis, block in self._blocks(spin, self._group.irreps, rows):
                levels, amplitudes = lapack.eigensystem(block)
                m = irrep.shape[1]
                on_sources = (self._isometry(basis, m) @ amplitudes).reshape(-1, m, len(levels))
                moved = (irrep[element] * (sign * norms[cell] * m**0.5)[:, None, None]) @ on_sources[source]
                energies[done : done + m * len(levels)] = np.tile(levels, m)
                vectors[:, done : done + m * len(levels)] = moved.reshape(size, -1)
                done += m * len(levels)
        return energies, vectors

    def _isometry(self, basis: tuple[Array, Array, Array], components: int) -> csr_array:
        """The adapted cells as a matrix from the block to (source, component)."""
        coefficients, _, columns = basis
        cells = np.repeat(self._cells[0], components)
        ranks = np.diff(columns)[cells]
        starts = np.append(0, np.cumsum(ranks))
        indices = np.arange(starts[-1]) + np.repeat(columns[cells] - starts[:-1], ranks)
        return csr_array((coefficients[: starts[-1]], indices, starts), shape=(len(cells), columns[-1]))
