"""Every additive quantum number that a Hamiltonian conserves, exactly or modulo a whole number."""

from typing import NamedTuple

import numpy as np

from fockcheck.models.arrays import Array


class Charge(NamedTuple):
    """Σ values_i n_i is conserved modulo `modulus`: exactly if that is 0, and as a parity if it is 2."""

    values: Array
    modulus: int = 0


def conserved_charges(moves: Array, modes: int) -> list[Charge]:
    """Generators of all charges that no move changes; see `Hamiltonian.moves`.

    They are the factors of the group Z^n / (lattice of the moves). We start from the number of particles in
    each set of modes that hops join, and each move that changes a charge adds one relation to the group.
    """
    joined = np.eye(modes + 1)
    hops = moves[:, (moves[1] == modes) & (moves[3] == modes)]
    joined[hops[0], hops[2]] = joined[hops[2], hops[0]] = 1
    for _ in range(modes.bit_length()):
        joined = np.sign(joined @ joined)
    values = joined[np.unique(joined[:modes].argmax(axis=1))].astype(np.int64)
    moduli = np.zeros(len(values), np.int64)
    while moves.size:
        i, j, k, l = (values.take(row, axis=1) for row in moves)
        changes = _reduced(i + j - k - l, moduli)
        violating = np.flatnonzero(changes.any(axis=0))
        if len(violating):
            values, moduli = _impose(changes[:, violating[0]], values, moduli)
        moves = moves[:, violating[1:]]
    return [Charge(row[:-1], int(modulus)) for row, modulus in zip(values, moduli, strict=True)]


def _reduced(rows: Array, moduli: Array) -> Array:
    if (finite := moduli > 0).any():
        rows[finite] %= moduli[finite, None]
    return rows


def _impose(change: Array, values: Array, moduli: Array) -> tuple[Array, Array]:
    """The charges left by one more relation: Euclid's algorithm makes the relations diagonal again."""
    relations = np.vstack([np.diag(moduli)[moduli > 0], change])
    values, moduli = values.copy(), np.zeros_like(moduli)
    while len(entries := np.flatnonzero(relations)):
        row, column = divmod(entries[np.abs(relations.flat[entries]).argmin()], relations.shape[1])
        pivot = relations[row, column]
        across, down = relations[row] // pivot, relations[:, column] // pivot
        across[column] = down[row] = 0
        values -= across[:, None] * values[column]
        relations -= relations[:, column, None] * across
        relations -= down[:, None] * relations[row]
        if np.count_nonzero(relations[row]) == np.count_nonzero(relations[:, column]) == 1:
            moduli[column], relations[row, column] = abs(pivot), 0
    kept = moduli != 1
    return _reduced(values[kept], moduli[kept]), moduli[kept]
