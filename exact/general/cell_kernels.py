"""Kernels for the symmetry-adapted basis of a sector; `SymmetryBasis` explains the terms."""

import numpy as np

from fockcheck.exact.compiled import count_bits, kernel, lowest_bit
from fockcheck.exact.general.kernels import find
from fockcheck.models.arrays import Array


@kernel
def _permuted(state: int, element: Array) -> tuple[int, int]:
    """The image of a determinant under a permutation of the modes, and its sign."""
    image, crossings = 0, 0
    while state:
        target = element[lowest_bit(state)]
        state &= state - 1
        crossings += count_bits(image >> target)
        image |= 1 << target
    return image, 1 - 2 * (crossings & 1)


@kernel
def _open_shells(state: int, spin_modes: int) -> int:
    return (state ^ state >> 1) & spin_modes


@kernel
def _configuration(state: int, spin_modes: int) -> int:
    """The determinant with every open shell turned up."""
    shells = _open_shells(state, spin_modes)
    return (state | shells) & ~(shells << 1)


@kernel
def find_cells(states: Array, elements: Array, spin_modes: int) -> tuple[Array, Array, Array]:
    """The determinants of the lowest configuration of each orbit, where each cell starts, and its open shells."""
    sources = np.empty(len(states), np.int64)
    starts, shell_counts = np.empty(len(states) + 1, np.int64), np.empty(len(states), np.int64)
    cells = rows = 0
    for state in states:
        shells = _open_shells(state, spin_modes)
        ups, downs = shells & state, shells & ~state
        # A cell is met at its first determinant, whose down spins are all below its up spins.
        if ups and downs >> lowest_bit(ups):
            continue
        configuration = _configuration(state, spin_modes)
        element = 1
        while element < len(elements) and _permuted(configuration, elements[element])[0] >= configuration:
            element += 1
        if element < len(elements):
            continue
        starts[cells], shell_counts[cells] = rows, count_bits(shells)
        pattern = (1 << count_bits(downs)) - 1
        while pattern < 1 << shell_counts[cells]:
            member, rest, bits = configuration, shells, pattern
            while bits:
                member ^= (bits & 1) * 3 * (rest & -rest)
                rest, bits = rest & (rest - 1), bits >> 1
            sources[rows] = member
            rows += 1
            if not pattern:
                break
            carried = pattern + (pattern & -pattern)
            pattern = carried | (pattern ^ carried) >> (2 + lowest_bit(pattern))
        cells += 1
    starts[cells] = rows
    return sources[:rows], starts[: cells + 1], shell_counts[:cells]


@kernel
def find_orbits(
    states: Array, table: Array, sources: Array, starts: Array, elements: Array
) -> tuple[Array, Array, Array]:
    """How the group moves the sources.

    `origins[d]` is (source, element, sign, cell) with element|source⟩ = sign|determinant d⟩. `actions[g, s]`
    is ±(1 + the image of source s) if g keeps its cell, and else 0. `orbits` holds the size of each orbit.
    """
    origins = np.zeros((len(states), 4), np.int32)
    actions = np.zeros((len(elements), len(sources)), np.int32)
    orbits = np.empty(len(starts) - 1)
    for cell in range(len(orbits)):
        keepers = 0
        for element in range(len(elements)):
            for source in range(starts[cell], starts[cell + 1]):
                image, sign = (
                    _permuted(sources[source], elements[element]) if element else (sources[source], 1)
                )
                index = find(image, states, table)
                if not origins[index, 2]:
                    origins[index, 0], origins[index, 1] = source, element
                    origins[index, 2], origins[index, 3] = sign, cell
                if origins[index, 1] == 0:
                    actions[element, source] = sign * (1 + origins[index, 0])
                elif origins[index, 1] != element:
                    break
            keepers += actions[element, starts[cell]] != 0
        orbits[cell] = len(elements) / keepers
    return origins, actions, orbits


@kernel
def _orthonormalise(vectors: Array) -> int:
    """Turn the first rows into an orthonormal basis of the projections of unit vectors; returns the rank."""
    count, length = vectors.shape
    for rank in range(count):
        best, largest = rank, 0.0
        for row in range(rank, count):
            norm = 0.0
            for k in range(length):
                norm += vectors[row, k].real ** 2 + vectors[row, k].imag ** 2
            if norm > largest:
                best, largest = row, norm
        # The squared norms that are left add up to the rank that is left, a whole number.
        if largest < 0.5 / count:
            return rank
        for k in range(length):
            pivot = vectors[best, k] * (1 / np.sqrt(largest))
            vectors[best, k] = vectors[rank, k]
            vectors[rank, k] = pivot
        for row in range(rank + 1, count):
            overlap = 0 * vectors[row, 0]
            for k in range(length):
                overlap += vectors[rank, k].conjugate() * vectors[row, k]
            for k in range(length):
                vectors[row, k] -= overlap * vectors[rank, k]
    return int(count)


@kernel
def adapt_cells(
    starts: Array,
    shells: Array,
    actions: Array,
    orbits: Array,
    spins: tuple[Array, Array, Array],
    irrep: Array,
) -> tuple[Array, Array, Array]:
    """In each cell, the spin functions ⊗ irrep that its stabiliser leaves alone.

    Returns the flat coefficients [source, component, function], where each source's start, and the first
    column of each cell in the block.
    """
    functions, offsets, widths = spins
    order, m = irrep.shape[0], irrep.shape[1]
    capacity = 0
    for cell in range(len(shells)):
        capacity += (starts[cell + 1] - starts[cell]) * widths[shells[cell]] * m * m
    coefficients = np.empty(capacity, irrep.dtype)
    places, columns = np.empty(starts[-1], np.int64), np.zeros(len(starts), np.int64)
    used = 0
    for cell in range(len(shells)):
        first, rows, width = starts[cell], starts[cell + 1] - starts[cell], widths[shells[cell]]
        vectors = np.zeros((width * m, rows * m), irrep.dtype)
        for element in range(order):
            for row in range(rows if actions[element, first] else 0):
                action = actions[element, first + row]
                image, weight = abs(action) - 1 - first, (1 if action > 0 else -1) * orbits[cell] / order
                for function in range(width):
                    amplitude = weight * functions[offsets[shells[cell]] + row * width + function]
                    for a in range(m):
                        for b in range(m):
                            vectors[function * m + b, image * m + a] += amplitude * irrep[element, a, b]
        rank = width * m if orbits[cell] == order else _orthonormalise(vectors)
        columns[cell + 1] = columns[cell] + rank
        for row in range(rows):
            places[first + row] = used
            for k in range(row * m, row * m + m):
                for function in range(rank):
                    coefficients[used] = vectors[function, k]
                    used += 1
    return coefficients, places, columns


@kernel
def add_rows(
    block: Array,
    first_source: int,
    rows: tuple[Array, Array, Array],
    cells: tuple[Array, Array, Array],
    basis: tuple[Array, Array, Array],
    irrep: Array,
) -> None:
    """Add what some rows of H give to the lower triangle of a block."""
    row_starts, targets, values = rows
    cell_of, origins, norms = cells
    coefficients, places, columns = basis
    m = irrep.shape[1]
    image = np.empty((m, len(block)), block.dtype)
    for row in range(len(row_starts) - 1):
        cell = cell_of[first_source + row]
        rank, end = columns[cell + 1] - columns[cell], columns[cell + 1]
        if not rank:
            continue
        for a in range(m):
            for k in range(end):
                image[a, k] = 0
        for entry in range(row_starts[row], row_starts[row + 1]):
            target = np.uint64(targets[entry])
            other = np.uint32(origins[target, 3])
            if other > cell:
                continue
            start, width = np.uint64(columns[other]), np.uint64(columns[other + 1] - columns[other])
            value = values[entry] * (origins[target, 2] * norms[other])
            element, place = np.uint32(origins[target, 1]), np.uint64(places[np.uint32(origins[target, 0])])
            for b in range(m):
                for a in range(m):
                    factor = value * irrep[element, a, b]
                    for function in range(width):
                        image[a, start + function] += factor * coefficients[place + function]
                place += width
        for a in range(m):
            for j in range(rank):
                factor = coefficients[places[first_source + row] + a * rank + j].conjugate() * (
                    1 / norms[cell]
                )
                if factor != 0:
                    line = columns[cell] + j
                    for k in range(line + 1):
                        block[line, k] += factor * image[a, k]
