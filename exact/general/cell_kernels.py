"""Kernels for the symmetry-adapted basis of a sector; `SymmetryBasis` explains the terms."""

import numpy as np

from fockcheck.exact.compiled import count_bits, kernel, lowest_bit, unsigned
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
def lowest_configurations(states: Array, elements: Array, spin_modes: int) -> Array:
    """The configuration that stands for each orbit."""
    configurations = np.empty(len(states), np.int64)
    count = 0
    for state in states:
        shells = _open_shells(state, spin_modes)
        ups, downs = shells & state, shells & ~state
        # A cell is met at one determinant only, that whose down spins are all below its up spins.
        if ups and downs >> lowest_bit(ups):
            continue
        configuration = (state | shells) & ~(shells << 1)
        element = 1
        while element < len(elements) and _permuted(configuration, elements[element])[0] >= configuration:
            element += 1
        configurations[count] = configuration
        count += element == len(elements)
    return configurations[:count]


@kernel
def fill_cells(
    configurations: Array, spin_modes: int, projection: int, room: int
) -> tuple[Array, Array, Array, int]:
    """The determinants of each configuration, where each cell starts, its open shells, and their maximum."""
    cells = len(configurations)
    sources, starts, shells = (
        np.empty(room, np.int64),
        np.empty(cells + 1, np.int64),
        np.empty(cells, np.int64),
    )
    rows = most = 0
    for cell in range(cells):
        open_shells = _open_shells(configurations[cell], spin_modes)
        starts[cell], shells[cell] = rows, count_bits(open_shells)
        most = max(most, shells[cell])
        pattern = (1 << (shells[cell] - projection) // 2) - 1
        while pattern < 1 << shells[cell]:
            member, rest, bits = configurations[cell], open_shells, pattern
            while bits:
                member ^= (bits & 1) * 3 * (rest & -rest)
                rest, bits = rest & (rest - 1), bits >> 1
            sources[rows] = member
            rows += 1
            if not pattern:
                break
            # The next larger pattern with as many spins down.
            carried = pattern + (pattern & -pattern)
            pattern = carried | (pattern ^ carried) >> (2 + lowest_bit(pattern))
    starts[cells] = rows
    return sources[:rows], starts, shells, most


@kernel
def find_orbits(
    states: Array, table: Array, sources: Array, starts: Array, elements: Array
) -> tuple[Array, tuple[Array, Array, Array]]:
    """How the group moves the sources: `actions`, and (`cell_of`, `origins`, `norms`).

    `origins[d]` is (source, element, sign, cell) with element|source⟩ = sign|determinant d⟩. `actions[g, s]`
    is ±(1 + the image of source s) if g keeps its cell, and else 0. `cell_of` holds the cell of each source,
    and `norms` one over the root of the size of each orbit.
    """
    origins = np.zeros((len(states), 4), np.int32)
    actions = np.zeros((len(elements), len(sources)), np.int32)
    cell_of, norms = np.empty(len(sources), np.int64), np.empty(len(starts) - 1)
    for cell in range(len(norms)):
        for source in range(starts[cell], starts[cell + 1]):
            cell_of[source] = cell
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
        norms[cell] = np.sqrt(keepers / len(elements))
    return actions, (cell_of, origins, norms)


@kernel
def _orthonormalise(vectors: Array, count: int, length: int, rank: int) -> None:
    """Turn the first `rank` of `count` vectors, stored end to end, into an orthonormal basis of them all."""
    size = unsigned(length)
    for done in range(rank):
        best, largest = unsigned(0), 0.0
        for row in range(done, count):
            start, norm = unsigned(row * length), 0.0
            for k in range(size):
                norm += vectors[start + k].real ** 2 + vectors[start + k].imag ** 2
            if norm > largest:
                best, largest = start, norm
        pivot, factor = unsigned(done * length), 1 / np.sqrt(largest)
        for k in range(size):
            vectors[best + k], vectors[pivot + k] = vectors[pivot + k], vectors[best + k]
            vectors[pivot + k] *= factor
        for row in range(done + 1, count if done + 1 < rank else 0):
            start, overlap = unsigned(row * length), 0 * vectors[0]
            for k in range(size):
                overlap += vectors[pivot + k].conjugate() * vectors[start + k]
            for k in range(size if overlap != 0 else unsigned(0)):
                vectors[start + k] -= overlap * vectors[pivot + k]


@kernel
def _invariants(vectors: Array, actions: Array, first: int, functions: Array, irrep: Array) -> int:
    """Fill `vectors` with a basis of the functions ⊗ irrep that a cell's stabiliser keeps; count them."""
    (rows, width), m = functions.shape, irrep.shape[1]
    for k in range(unsigned(width * rows * m * m)):
        vectors[k] = 0
    keepers = 0
    for element in range(len(irrep)):
        if not actions[element, first]:
            continue
        keepers += 1
        for a in range(m):
            for b in range(m):
                for row in range(rows):
                    action = actions[element, first + row]
                    factor = irrep[element, a, b] * (1 if action > 0 else -1)
                    place = (b * width * rows + abs(action) - 1 - first) * m + a
                    for function in range(width):
                        vectors[unsigned(place + function * rows * m)] += factor * functions[row, function]
    # These are projections of orthonormal vectors, so their squared norms add up to the rank.
    total = 0.0
    for k in range(unsigned(width * rows * m * m)):
        total += vectors[k].real ** 2 + vectors[k].imag ** 2
    rank = int(total / keepers**2 + 0.5)
    _orthonormalise(vectors, width * m, rows * m, rank)
    return rank


@kernel
def adapt_cells(
    starts: Array, shells: Array, actions: Array, spins: tuple[Array, Array, Array], irrep: Array
) -> tuple[Array, Array, Array]:
    """The symmetry-adapted functions of each cell, for one spin and one irrep.

    Returns the flat coefficients [source, component, function], where those of each source start, and the
    first column of each cell in the block.
    """
    table, offsets, widths = spins
    m = irrep.shape[1]
    room = largest = 0
    for cell in range(len(shells)):
        size = (starts[cell + 1] - starts[cell]) * widths[shells[cell]] * m * m
        room, largest = room + size, max(largest, size)
    coefficients, vectors = np.empty(room, irrep.dtype), np.empty(largest, irrep.dtype)
    places, columns = np.empty(starts[-1], np.int64), np.empty(len(starts), np.int64)
    used = columns[0] = 0
    for cell in range(len(shells)):
        first, rows, count = starts[cell], starts[cell + 1] - starts[cell], shells[cell]
        width, is_free = widths[count], True
        for element in range(1, len(actions)):
            is_free &= actions[element, first] == 0
        if is_free:
            # Only the identity keeps this cell, so its functions are the spin functions ⊗ 1.
            rank, place = width * m, unsigned(used)
            for row in range(offsets[count], offsets[count + 1], max(width, 1)):
                for a in range(m):
                    for b in range(m):
                        for k in range(unsigned(row), unsigned(row + width)):
                            coefficients[place] = table[k] * (a == b)
                            place += unsigned(1)
        else:
            functions = table[offsets[count] : offsets[count + 1]].reshape(rows, width)
            rank = _invariants(vectors, actions, first, functions, irrep)
            for function in range(rank):
                for k in range(rows * m):
                    value = vectors[unsigned(function * rows * m + k)]
                    coefficients[unsigned(used + k * rank + function)] = value
        columns[cell + 1] = columns[cell] + rank
        for row in range(rows):
            places[first + row] = used + row * m * rank
        used += rows * m * rank
    return coefficients, places, columns
