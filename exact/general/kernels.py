"""Determinants as bit strings: listing them, finding them, and the rows of H (3.27) between them.

Bit i is the occupation of mode i, and a determinant is the product of its a†_i in ascending order.
"""

import numpy as np

from fockcheck.exact.compiled import count_bits, kernel, lowest_bit, unsigned
from fockcheck.models.arrays import Array

# 2^64 over the golden ratio, for multiplicative hashing.
_SPREAD = unsigned(0x9E3779B97F4A7C15)
# How many nodes `list_states` remembers; a power of 2.
_RECENT = 512


@kernel
def list_states(root: int, modes: int, sizes: Array, children: Array) -> Array:
    """The determinants below a node of the diagram of `Sectors`, ascending.

    A node that was listed lately is not walked again: its determinants are copied, with other high bits.
    """
    states = np.empty(sizes[root], np.int64)
    recent = np.empty((_RECENT, 2), np.int64)
    for slot in range(_RECENT):
        recent[slot, 0] = 0
    # The nodes still to be listed, each with the number of its modes and the occupations above them.
    pending = np.empty((modes + 1, 3), np.int64)
    pending[0, 0], pending[0, 1], pending[0, 2] = root, modes, 0
    top = done = 0
    while top >= 0:
        node, depth, high = pending[top, 0], pending[top, 1], pending[top, 2]
        top, slot = top - 1, node & (_RECENT - 1)
        if not depth:
            states[done] = high
            done += 1
        elif recent[slot, 0] == node:
            source, target, low = unsigned(recent[slot, 1]), unsigned(done), (1 << depth) - 1
            for k in range(unsigned(sizes[node])):
                states[target + k] = states[source + k] & low | high
            done += sizes[node]
        else:
            recent[slot, 0], recent[slot, 1] = node, done
            for occupation in range(1, -1, -1):
                if children[node, occupation]:
                    top += 1
                    pending[top, 0], pending[top, 1] = children[node, occupation], depth - 1
                    pending[top, 2] = high | occupation << (depth - 1)
    return states


@kernel
def _slot(state: int, mask: int) -> int:
    return np.int64(unsigned(state) * _SPREAD >> unsigned(64 - count_bits(mask))).item()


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
        index: int = table[unsigned(slot)]
        if index < 0 or states[unsigned(index)] == state:
            return index
        slot = (slot + 1) & mask


@kernel
def _sign(particles: int) -> int:
    return 1 - 2 * (count_bits(particles) & 1)


@kernel
def _mark_pairs(modes: int, words: Array) -> None:
    """Set bit j(j − 1)/2 + i of `words` for each i < j in the bit string `modes`, and clear the others."""
    for word in range(len(words)):
        words[word] = 0
    rest = modes
    while rest:
        j = lowest_bit(rest)
        rest &= rest - 1
        lower, first = modes & ((1 << j) - 1), j * (j - 1) >> 1
        word, shift = unsigned(first >> 6), first & 63
        words[word] |= lower << shift
        words[word + unsigned(1)] |= lower >> 1 >> (63 - shift)


@kernel
def hamiltonian_rows(
    sources: Array, tables: tuple[Array, ...], upward: bool, starts: Array, targets: Array, values: Array
) -> int:
    """Write ⟨source|H|target⟩ by the Slater-Condon rules, in compressed rows; see `Tables`.

    Without `upward`, moves that fill a higher orbital (two modes) than any that they empty are left out.
    Returns the number of elements.
    """
    one_body, mean_field, scattering, pair, hops, spectators, partners, outcomes, pairs, pair_masks = tables
    modes, one = len(hops), unsigned(1)
    vacant_pairs = np.empty(outcomes.shape[1] + 1, np.int64)
    count = unsigned(0)
    for row in range(len(sources)):
        state = sources[row]
        starts[row] = diagonal = count
        targets[diagonal], values[diagonal] = state, 0
        count += one
        _mark_pairs(~state & ((1 << modes) - 1), vacant_pairs)
        occupied = state
        while occupied:
            k = lowest_bit(occupied)
            occupied &= occupied - 1
            rest, source = state ^ (1 << k), unsigned(k)
            reach = modes if upward else min((k | 1) + 1, modes)
            # One particle moves from k to i, or stays; the diagonal counts each two particles once.
            places = hops[source] & ~state & ((1 << reach) - 1) | 1 << k
            while places:
                i = lowest_bit(places)
                places &= places - 1
                value = one_body[source, unsigned(i)]
                others = spectators[source, unsigned(i)] & (occupied if i == k else rest)
                while others:
                    value += mean_field[source, unsigned(i), unsigned(lowest_bit(others))]
                    others &= others - 1
                if i == k:
                    values[diagonal] += value
                else:
                    targets[count] = rest | 1 << i
                    values[count] = _sign(rest & (((1 << i) - 1) ^ ((1 << k) - 1))) * value
                    count += one
            # Two particles move, from k and a lower mode to a pair of vacancies.
            others, allowed = partners[source] & state, reach * (reach - 1) >> 1
            while others:
                emptied = unsigned((k * (k - 1) >> 1) + lowest_bit(others))
                others &= others - 1
                core, string = state ^ pair_masks[emptied, 0], pair_masks[emptied, 1]
                for word in range(allowed + 63 >> 6):
                    places = outcomes[emptied, word] & vacant_pairs[word]
                    places &= -1 if 64 * word + 64 <= allowed else (1 << (allowed & 63)) - 1
                    while places:
                        filled = unsigned(64 * word + lowest_bit(places))
                        places &= places - 1
                        targets[count] = core | pair_masks[filled, 0]
                        values[count] = (
                            _sign(core & (string ^ pair_masks[filled, 1])) * scattering[emptied, filled]
                        )
                        count += one
        for index in pairs:
            both = pair_masks[index, 0]
            if state & both == 0 or state & both == both:
                value = pair[index] if state & both else pair[index].conjugate()
                targets[count], values[count] = (
                    state ^ both,
                    _sign(state & ~both & pair_masks[index, 1]) * value,
                )
                count += one
    starts[len(sources)] = count
    return int(count)


@kernel
def find_targets(targets: Array, values: Array, states: Array, table: Array) -> None:
    """Replace each target by its position. One outside the sector is rounding noise, and is zeroed."""
    for entry in range(len(targets)):
        index = find(targets[entry], states, table)
        targets[entry] = max(index, 0)
        if index < 0:
            values[entry] = 0
