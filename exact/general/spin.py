"""States of definite total spin, by coupling the open shells one at a time."""

import math
from functools import lru_cache

import numpy as np

from fockcheck.models.arrays import Array


@lru_cache(maxsize=1024)
def spin_functions(shells: int, spin: int, projection: int) -> Array:
    """Orthonormal states (columns) of `shells` spins ½ with 2S = `spin` and 2M = `projection`.

    The rows are the patterns of that projection, ascending, where a set bit is a spin down.
    """
    rows = math.comb(shells, (shells - projection) // 2) if abs(projection) <= shells else 0
    if not abs(projection) <= spin <= shells:
        return np.zeros((rows, 0))
    if not shells:
        return np.ones((1, 1))
    ups = math.comb(shells - 1, (shells - projection) // 2)
    columns = []
    for parent in (spin - 1, spin + 1) if spin else (1,):
        # The Clebsch-Gordan coefficients for adding a spin up or down to 2S = parent.
        along, against = (math.sqrt((parent + 1 + sign * projection) / (2 * parent + 2)) for sign in (1, -1))
        up, down = (along, against) if parent < spin else (-against, along)
        above, below = (spin_functions(shells - 1, parent, projection + step) for step in (-1, 1))
        block = np.zeros((rows, max(above.shape[1], below.shape[1])))
        block[:ups, : above.shape[1]] = up * above
        block[ups:, : below.shape[1]] = down * below
        columns.append(block)
    return np.hstack(columns)


@lru_cache(maxsize=256)
def spin_table(most_shells: int, spin: int, projection: int) -> tuple[Array, Array, Array]:
    """`spin_functions` for each number of open shells: all elements, where each starts, and its columns."""
    functions = [
        spin_functions(shells, spin, projection) if (shells - spin) % 2 == 0 else np.zeros((0, 0))
        for shells in range(most_shells + 1)
    ]
    starts = np.cumsum([0, *(function.size for function in functions)])
    widths = np.array([function.shape[1] for function in functions])
    return np.concatenate([function.ravel() for function in functions]), starts, widths
