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

    They are the factors of the group Z^n / (lattice of the moves). We start from the n occupations, and each
    move that changes a charge adds one relation to the group.
    """
    values, moduli = np.eye(modes, modes + 1, dtype=np.int64), np.zeros(modes, np.int64)
    # The first moves are the one-body terms, which mostly leave few charges to test the many others on.
    for pending in np.split(moves, [modes**2], axis=1):
        while pending.size:
            i, j, k, l = pending
            changes = _reduced(values[:, i] + values[:, j] - values[:, k] - values[:, l], moduli)
            violating = np.flatnonzero(changes.any(axis=0))
            if len(violating):
                values, moduli = _impose(changes[:, violating[0]], values, moduli)
            pending = pending[:, violating[1:]]
    return [Charge(row[:-1], int(modulus)) for row, modulus in zip(values, moduli, strict=True)]


def _reduced(rows: Array, moduli: Array) -> Array:
    if (finite := moduli > 0).any():
        rows[finite] %= moduli[finite, None]
    return rows


def _impose(change: Array, values: Array, moduli: Array) -> tuple[Array, Array]:
    """The charges that are left by one more relation: Euclid's algorithm makes the relations diagonal again."""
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
