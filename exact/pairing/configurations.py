"""The ways to put pairs on levels, in ascending order of their bit strings.

The configurations that leave the top level empty come first, so every table here follows Pascal's rule.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from fockcheck.models.arrays import Array


def subset_sums(values: Array, pairs: int) -> Array:
    """Σ values[..., p] over the occupied levels p of each configuration, along the last axis."""
    levels = values.shape[-1]
    empty = np.zeros((*values.shape[:-1], 0), values.dtype)
    sums = {0: np.zeros((*values.shape[:-1], 1), values.dtype)}
    for top in range(levels):
        sums = {
            count: np.concatenate(
                [sums.get(count, empty), sums.get(count - 1, empty) + values[..., top, None]], -1
            )
            for count in range(max(0, pairs - (levels - 1 - top)), min(top + 1, pairs) + 1)
        }
    return sums[pairs]


class Additions(NamedTuple):
    """For each configuration with one pair less (row): its empty `levels`, and what filling each gives."""

    configurations: Array
    levels: Array


def additions(levels: int, pairs: int) -> Additions:
    """The table of P†_p into the configurations of `pairs` ≥ 1 pairs, which factorises Σ G_pq P†_p P_q."""
    tables: dict[int, Additions] = {}
    for top in range(levels):
        earlier, tables = tables, {}
        for count in range(max(1, pairs - (levels - 1 - top)), min(top + 1, pairs) + 1):
            shape = math.comb(top + 1, count - 1), top + 2 - count
            table = tables[count] = Additions(np.empty(shape, np.uint32), np.empty(shape, np.uint16))
            without, offset = math.comb(top, count - 1), math.comb(top, count)
            table.configurations[:without, -1] = np.arange(offset, offset + without)
            table.levels[:without, -1] = top
            if count in earlier:
                table.configurations[:without, :-1], table.levels[:without, :-1] = earlier[count]
            if count > 1:
                table.configurations[without:] = earlier[count - 1].configurations + offset
                table.levels[without:] = earlier[count - 1].levels
    return tables[pairs]


@lru_cache(maxsize=256)
def hops(levels: int, pairs: int) -> tuple[Array, Array, Array]:
    """The lower triangle of a block: flat positions, and the two levels between which the pair moves."""
    if not 0 < pairs < levels:
        return np.empty(0, int), np.empty(0, int), np.empty(0, int)
    table = additions(levels, pairs)
    upper, lower = np.tril_indices(levels - pairs + 1, -1)
    targets = table.configurations.astype(int)
    positions = targets[:, upper] * math.comb(levels, pairs) + targets[:, lower]
    return positions.ravel(), table.levels[:, upper].ravel(), table.levels[:, lower].ravel()
