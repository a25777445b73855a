"""Arnoldi's method. The Jacobian of the gap equations is the identity but for a few directions.

SciPy's solvers hide the projected matrix, which gives the curvature and every damped step at no more cost.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.linalg import norm

from fockcheck.models.arrays import Array

Operator = Callable[[Array], Array]

LARGEST_DIMENSION = 120


@dataclass(frozen=True)
class Krylov:
    """An operator's `matrix` in an orthonormal `basis` that starts along a vector of this `length`.

    `error` is the relative residual that `solve` leaves.
    """

    basis: Array
    matrix: Array
    length: float
    error: float

    def solve(self, shift: float = 0.0) -> Array:
        """(operator + shift)⁻¹ applied to the starting vector."""
        identity = np.eye(len(self.matrix))
        try:
            weights = np.linalg.solve(self.matrix + shift * identity, identity[0])
        except np.linalg.LinAlgError:
            return self.solve(shift + 1e-15 * (1 + np.abs(self.matrix).max()))
        solution: Array = self.length * weights @ self.basis
        return solution

    def lowest_value(self) -> float:
        """The lowest eigenvalue in this space."""
        return float(np.linalg.eigvals(self.matrix).real.min())

    def lowest_mode(self) -> tuple[float, Array]:
        """The lowest eigenvalue in this space, and its vector with a largest element of 1."""
        values, vectors = np.linalg.eig(self.matrix)
        lowest = values.real.argmin()
        vector = vectors[:, lowest] @ self.basis
        return float(values[lowest].real), (vector / vector[np.abs(vector).argmax()]).real


def explore(operator: Operator, start: Array, tolerance: float) -> Krylov:
    """Grow the space until `solve` has this relative residual, or until nothing new is reached."""
    most = min(len(start), LARGEST_DIMENSION)
    basis, matrix = np.empty((most + 1, len(start))), np.zeros((most + 1, most))
    length = float(norm(start, check_finite=False))
    basis[0] = start / length
    # The left null vector of the Hessenberg matrix: its last element is the inverse of the residual.
    null = np.ones(most + 1)
    for size in range(1, most + 1):
        known, vector = basis[:size], operator(basis[size - 1])
        before = math.sqrt(vector @ vector)
        column = known @ vector
        vector = vector - column @ known
        again = known @ vector
        vector -= again @ known
        matrix[:size, size - 1] = column = column + again
        after, overlap = math.sqrt(vector @ vector), float(null[:size] @ column)
        if after <= 1e-15 * before or size == len(start):
            return Krylov(known, matrix[:size, :size], length, 0.0)
        if after <= tolerance * abs(overlap):
            break
        basis[size], matrix[size, size - 1], null[size] = vector / after, after, -overlap / after
    return Krylov(known, matrix[:size, :size], length, after / max(abs(overlap), 1e-300))
