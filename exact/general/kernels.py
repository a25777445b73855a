"""Determinants as bit strings: listing them, finding them, and the rows of H (3.27) between them.

Bit i is the occupation of mode i, and a determinant is the product of its a†_i in ascending order.
"""

import numpy as np

from fockcheck.exact.compiled import count_bits, kernel, lowest_bit
from fockcheck.models.arrays import Array

# 2^64 over the golden ratio, for multiplicative hashing.
_SPREAD = np.uint64(0x9E3779B97F4A7C15)


@kernel
def list_states(root: int, modes: int, sizes: Array, children: Array) -> Array:
    """The determinants below a node of the diagram of `Sectors`, ascending."""
    states = np.empty(sizes[root], np.int64)
    path = np.empty(modes + 1, np.int64)
    path[modes] = root
    state, depth = 0, modes
    for index in range(len(states)):
        for mode in range(depth - 1, -1, -1):
            occupation = int(children[path[mode + 1], 0] == 0)
            path[mode] = children[path[mode + 1], occupation]
            state |= occupation << mode
        states[index] = state
        depth = 0
        while depth < modes and (state >> depth & 1 or children[path[depth + 1], 1] == 0):
            depth += 1
        if depth < modes:
            path[depth] = children[path[depth + 1], 1]
            state = (state >> depth | 1) << depth
    return states


@kernel
def _slot(state: int, mask: int) -> int:
    return np.int64(np.uint64(state) * _SPREAD >> np.uint64(64 - count_bits(mask)))  # type: ignore[return-value]


@kernel
def hash_table(states: Array) -> Array:
    """An open-addressed table of the positions of the determinants, for `find`."""
    size = 2
    while size < (8 if len(states) < 50_000 else 2) * len(states):
        size *= 2
    table = np.empty(size, np.int32)
    for slot in range(size):
        table[slot] = -1
    for index in range(len(states)):
        slot = _slot(states[index], size - 1)
        while table[slot] >= 0:
            slot = (slot + 1) & (size - 1)
        table[slot] = index
    return table


@kernel
def find(state: int, states: Array, table: Array) -> int:
    """The position of a determinant, or −1."""
    mask = len(table) - 1
    slot = _slot(state, mask)
    while True:
        index: int = table[np.uint64(slot)]
        if index < 0 or states[np.uint64(index)] == state:
            return index
        slot = (slot + 1) & mask


@kernel
def _sign(state: int, i: int, j: int) -> int:
    """The sign from the particles between two modes that are empty in `state`."""
    return 1 - 2 * (count_bits(state & (((1 << i) - 1) ^ ((1 << j) - 1))) & 1)


@kernel
def hamiltonian_rows(
    sources: Array, tables: tuple[Array, ...], starts: Array, targets: Array, values: Array
) -> int:
    """Write ⟨source|H|target⟩ by the Slater-Condon rules, in compressed rows; see `Tables`.

    Returns the number of elements.
    """
    one_body, two_body, pair, hops, spectators, partners, firsts, seconds, pairs = tables
    count = 0
    for row in range(len(sources)):
        state = sources[row]
        starts[row] = diagonal = count
        targets[diagonal], values[diagonal] = state, 0
        count += 1
        occupied = state
        while occupied:
            k = lowest_bit(occupied)
            occupied &= occupied - 1
            rest = state ^ (1 << k)
            # One particle moves from k to i, or stays; a pair of spectators is counted once on the diagonal.
            places = hops[k] & ~state | 1 << k
            while places:
                i = lowest_bit(places)
                places &= places - 1
                value = one_body[k, i]
                others = spectators[k, i] & (occupied if i == k else rest)
                while others:
                    l = lowest_bit(others)
                    others &= others - 1
                    value += two_body[k, l, i, l]
                if i == k:
                    values[diagonal] += value
                else:
                    targets[count], values[count] = rest | 1 << i, _sign(rest, i, k) * value
                    count += 1
            others = partners[k] & state
            while others:
                l = lowest_bit(others)
                others &= others - 1
                core = rest ^ (1 << l)
                sign = _sign(core, k, l)
                places = firsts[k, l] & ~state
                while places:
                    i = lowest_bit(places)
                    places &= places - 1
                    more = seconds[k, l, i] & ~state
                    while more:
                        j = lowest_bit(more)
                        more &= more - 1
                        targets[count] = core | 1 << i | 1 << j
                        values[count] = sign * _sign(core, i, j) * two_body[k, l, i, j]
                        count += 1
        for i in range(len(pairs)):
            is_full = state >> i & 1
            more = pairs[i] & (state if is_full else ~state)
            while more:
                j = lowest_bit(more)
                more &= more - 1
                targets[count] = state ^ (1 << i | 1 << j)
                value = pair[i, j] if is_full else pair[i, j].conjugate()
                values[count] = _sign(state & ~(1 << i | 1 << j), i, j) * value
                count += 1
    starts[len(sources)] = count
    return count


@kernel
def find_targets(targets: Array, values: Array, states: Array, table: Array) -> None:
    """Replace each target by its position. One outside the sector comes from rounding noise, and is zeroed."""
    for entry in range(len(targets)):
        index = find(targets[entry], states, table)
        targets[entry] = max(index, 0)
        if index < 0:
            values[entry] = 0
