"""Products of a seniority block with a vector, through the configurations with one pair less."""

import numpy as np

from fockcheck.exact.compiled import kernel
from fockcheck.models.arrays import Array


@kernel
def constant_product(diagonal: Array, configurations: Array, strength: float, vector: Array) -> Array:
    """(diagonal − G Σ_pq P†_p P_q) vector."""
    result = np.empty(len(vector))
    for index in range(len(vector)):
        result[index] = diagonal[index] * vector[index]
    rows, width = configurations.shape
    for row in range(rows):
        total = 0.0
        for slot in range(width):
            total += vector[configurations[row, slot]]
        total *= strength
        for slot in range(width):
            result[configurations[row, slot]] -= total
    return result


@kernel
def matrix_product(
    diagonal: Array, configurations: Array, levels: Array, strength: Array, vector: Array
) -> Array:
    """(diagonal − Σ_pq G_pq P†_p P_q) vector."""
    result = np.empty(len(vector))
    for index in range(len(vector)):
        result[index] = diagonal[index] * vector[index]
    rows, width = configurations.shape
    amplitudes = np.empty(width)
    for row in range(rows):
        for slot in range(width):
            amplitudes[slot] = vector[configurations[row, slot]]
        for slot in range(width):
            level, total = levels[row, slot], 0.0
            for other in range(width):
                total += strength[level, levels[row, other]] * amplitudes[other]
            result[configurations[row, slot]] -= total
    return result
