"""Lanczos iterations on Liouville vectors, for a symmetric operator whose eigenvalues cluster at 1."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh_tridiagonal

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError
from fockcheck.numeric.meanfield.quasiparticles import dot, norm

Operator = Callable[[Array], Array]

# Eigenvalues of the stability matrix below this are zero modes. A solution is self-consistent to 1e-11 or
# better, which moves an exact zero by that much times the width of the spectrum over a level spacing.
ZERO = 1e-7
_MOST_STEPS = 600


class _Ritz(NamedTuple):
    values: Array
    vectors: Array
    basis: list[Array]
    remainder: float

    def combined(self, coefficients: Array) -> Array:
        return np.asarray(
            sum(weight * vector for weight, vector in zip(coefficients, self.basis, strict=True))
        )


def _iterations(apply: Operator, start: Array, *, orthogonal: bool) -> Iterator[_Ritz]:
    basis = [start / norm(start)]
    diagonal: list[float] = []
    beside: list[float] = []
    for step in range(_MOST_STEPS):
        vector = apply(basis[-1])
        diagonal.append(dot(basis[-1], vector))
        vector = vector - diagonal[-1] * basis[-1] - (beside[-1] * basis[-2] if beside else 0)
        for earlier in basis if orthogonal else ():
            vector -= dot(earlier, vector) * earlier
        remainder = norm(vector)
        if remainder < 1e-6 or step % (2 + step // 40) == 0:
            values, vectors = eigh_tridiagonal(np.array(diagonal), np.array(beside))
            yield _Ritz(values, vectors, basis, remainder)
        beside.append(remainder)
        basis.append(vector / remainder)
    raise ConvergenceError(f"the stability matrix was not resolved in {_MOST_STEPS} Lanczos steps")


def lowest_mode(apply: Operator, start: Array) -> tuple[float, Array]:
    """The lowest eigenvalue and its vector; only roughly if it is negative, since the sign is then proved."""
    for ritz in _iterations(apply, start, orthogonal=False):
        value, error = float(ritz.values[0]), ritz.remainder * abs(ritz.vectors[-1, 0])
        if error <= max(ZERO, -0.03 * value, 1e-5 * value):
            break
    return value, ritz.combined(ritz.vectors[:, 0])


def pseudo_solve(apply: Operator, target: Array, floor: float) -> tuple[Array, Array]:
    """M⁺ `target`, and the part of `target` along the zero modes. A part below `floor` does not count."""
    size = norm(target)
    if not size:
        return target, target
    for ritz in _iterations(apply, target, orthogonal=True):
        weights, null = size * ritz.vectors[0], np.abs(ritz.values) <= ZERO
        solution = ritz.vectors[:, ~null] @ (weights[~null] / ritz.values[~null])
        stuck = ritz.vectors[:, null] @ weights[null]
        if ritz.remainder * (abs(solution[-1]) + abs(stuck[-1])) <= 1e-10 * size + 1e-4 * floor:
            break
    return ritz.combined(solution), ritz.combined(stuck)
