"""Kernels that fill the blocks of H in the symmetry-adapted basis; `SymmetryBasis` explains the terms."""

import numpy as np

from fockcheck.exact.compiled import kernel, unsigned
from fockcheck.exact.general.cell_kernels import adapt_cells
from fockcheck.models.arrays import Array

# The sources that `add_rows` adds in one pass, which is written out for this many.
_TOGETHER = 4
# Elements of blocks that stay in the processor's cache together.
_CACHED = 2**16


@kernel
def keep_lower(
    first_source: int, rows: tuple[Array, Array, Array], cells: tuple[Array, Array, Array]
) -> None:
    """Drop from some rows of H, in place, what leads to a later cell and so lies above the diagonal."""
    row_starts, targets, values = rows
    cell_of, origins, _ = cells
    kept = start = unsigned(0)
    for row in range(len(row_starts) - 1):
        cell, end = cell_of[first_source + row], unsigned(row_starts[row + 1])
        for entry in range(start, end):
            targets[kept], values[kept] = targets[entry], values[entry]
            kept += unsigned(origins[unsigned(targets[entry]), 3] <= cell)
        row_starts[row + 1], start = kept, end


@kernel
def add_rows(
    block: Array,
    first_source: int,
    rows: tuple[Array, Array, Array],
    cells: tuple[Array, Array, Array],
    basis: tuple[Array, Array, Array],
    irrep: Array,
) -> None:
    """Add what some rows of H give to the lower triangle of a block, after `keep_lower`.

    The `image` of a source is H times the adapted functions. Those of a few sources of one cell are held,
    and added in one pass over the block. The short loops end on a `break`, which keeps the compiler from
    preparing them for vector instructions.
    """
    row_starts, targets, values = rows
    cell_of, origins, norms = cells
    coefficients, places, columns = basis
    m, size, one = unsigned(irrep.shape[1]), unsigned(len(block)), unsigned(1)
    image, matrices = np.zeros(_TOGETHER * irrep.shape[1] * len(block), block.dtype), irrep.reshape(-1)
    zero, held, low = 0 * matrices[0], 0, size
    for row in range(len(row_starts) - 1):
        cell = cell_of[first_source + row]
        rank = columns[cell + 1] - columns[cell]
        if not rank:
            continue
        low = low if held else unsigned(columns[cell])
        base, scale = unsigned(held) * m * size, 1 / norms[cell]
        for entry in range(unsigned(row_starts[row]), unsigned(row_starts[row + 1])):
            target = unsigned(targets[entry])
            other = unsigned(origins[target, 3])
            start, end = unsigned(columns[other]), unsigned(columns[other + one])
            if start == end:
                continue
            low = min(low, start)
            value = values[entry] * (origins[target, 2] * norms[other] * scale)
            element, first = unsigned(origins[target, 1]) * m * m, places[unsigned(origins[target, 0])]
            a = unsigned(0)
            place, stop = unsigned(first), element + m
            if m == 2:
                # Most states of a lattice lie in irreps of two dimensions, which one pass can serve.
                d00, d01 = value * matrices[element], value * matrices[element + one]
                d10, d11 = value * matrices[stop], value * matrices[stop + one]
                k, width = base + start, end - start
                while True:
                    upper, lower = coefficients[place], coefficients[place + width]
                    image[k] += d00 * upper + d01 * lower
                    image[k + size] += d10 * upper + d11 * lower
                    k, place = k + one, place + one
                    if k == base + end:
                        break
                continue
            while True:
                factor, k = value * matrices[element], base + a * size + start
                while True:
                    image[k] += factor * coefficients[place]
                    k, place = k + one, place + one
                    if k == base + a * size + end:
                        break
                element += one
                if element == stop:
                    a, place, stop = a + one, unsigned(first), stop + m
                    if a == m:
                        break
        held += 1
        source = first_source + row
        if held < _TOGETHER and row + 2 < len(row_starts) and cell_of[source + 1] == cell:
            continue
        place, stride = unsigned(places[source + 1 - held]), m * unsigned(rank)
        for a in range(m):
            k0, k1, k2, k3 = a * size, (a + m) * size, (a + m + m) * size, (a + m + m + m) * size
            for line in range(unsigned(columns[cell]), unsigned(columns[cell + 1])):
                f0 = coefficients[place].conjugate()
                f1 = coefficients[place + stride].conjugate() if held > 1 else zero
                f2 = coefficients[place + stride + stride].conjugate() if held > 2 else zero
                f3 = coefficients[place + stride + stride + stride].conjugate() if held > 3 else zero
                place += one
                if f1 != 0 or f2 != 0 or f3 != 0:
                    for k in range(low, line + one):
                        block[line, k] += (
                            f0 * image[k0 + k] + f1 * image[k1 + k] + f2 * image[k2 + k] + f3 * image[k3 + k]
                        )
                elif f0 != 0:
                    for k in range(low, line + one):
                        block[line, k] += f0 * image[k0 + k]
        for a in range(m * unsigned(held)):
            for k in range(low, unsigned(columns[cell + 1])):
                image[a * size + k] = 0
        held = 0


@kernel
def small_blocks(
    room: Array,
    rows: tuple[Array, Array, Array],
    cells: tuple[Array, Array, Array],
    shapes: tuple[Array, Array, Array],
    spins: tuple[Array, Array, Array],
    matrices: Array,
    dimensions: Array,
    first: int,
) -> Array:
    """Build the blocks of the irreps from `first` on, end to end in `room`, and return their sizes.

    It stops when they would leave the processor's cache, and before one that does not fit.
    `rows` are those of all the sources, and `shapes` the first three arguments of `adapt_cells`.
    """
    starts, shells, actions = shapes
    sizes = np.empty(len(dimensions), np.int64)
    read = used = 0
    for index in range(len(dimensions)):
        m = dimensions[index]
        irrep = matrices[read : read + len(actions) * m * m].reshape(len(actions), m, m)
        read += irrep.size
        if index < first:
            continue
        basis = adapt_cells(starts, shells, actions, spins, irrep)
        sizes[index] = size = basis[2][-1]
        if used + size * size > len(room):
            return sizes[first:index]
        block = room[used : used + size * size].reshape(size, size)
        for line in range(unsigned(size)):
            for k in range(line + unsigned(1)):
                block[line, k] = 0
        add_rows(block, np.int64(0).item(), rows, cells, basis, irrep)
        used += size * size
        if used > _CACHED:
            return sizes[first : index + 1]
    return sizes[first:]
