"""The chemical potentials that give the mean particle numbers, deep inside a gap too."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from scipy.optimize import brentq

from fockcheck.models.arrays import Array

# A coordinate this much smaller than its vector is the rounding of a zero.
_ZERO = 1e-13
_MOST_BASES = 8


def rising_root(
    function: Callable[[float], float], step: float, precision: float, widenings: int = 40
) -> float:
    """Where a function changes from negative to positive, searched from 0; 0 if it never does."""
    function = cache(function)
    near, direction = 0.0, -math.copysign(1, function(0.0))
    for _ in range(widenings if function(0.0) else 0):
        far = near + direction * step
        if direction * function(far) >= 0:
            return float(brentq(function, near, far, xtol=precision, rtol=1e-15, maxiter=500, disp=False))
        near, step = far, 4 * step
    return 0.0


def balance(log_weights: Array, offsets: Array) -> tuple[Array, Array]:
    """The α for which Σ_g offsets_g exp(log_weights_g + α·offsets_g) = 0, and the exponents at that α.

    Inside a gap ⟨N⟩ equals its target to every digit over a range of α, so each equation sets the logarithm
    of its positive terms against that of its negative ones. With several species the equations are taken
    along the heaviest offsets: the terms that fix one direction then drop out of the later ones exactly.
    """
    alpha = np.zeros(offsets.shape[1])
    tried: list[Array] = []
    for _ in range(_MOST_BASES if offsets.any() else 0):
        basis = _heaviest_basis(log_weights, offsets)
        if any(np.allclose(basis, earlier) for earlier in tried):
            break
        tried.append(basis)
        dual = np.linalg.pinv(basis)
        coordinates = offsets @ dual
        coordinates[np.abs(coordinates) < _ZERO * np.abs(offsets).max(axis=1, keepdims=True)] = 0
        shift = _nested([_Equation(column) for column in coordinates.T], log_weights, coordinates)
        alpha += dual @ shift
        log_weights = log_weights + coordinates @ shift
    return alpha, log_weights


def _heaviest_basis(log_weights: Array, offsets: Array) -> Array:
    """Independent offsets in order of weight, each scaled so that its largest element is 1."""
    vectors = offsets[np.argsort(-log_weights, kind="stable")]
    vectors = vectors[vectors.any(axis=1)]
    vectors = vectors / np.take_along_axis(vectors, np.abs(vectors).argmax(axis=1)[:, None], axis=1)
    rest, chosen = vectors.copy(), []
    while len(independent := np.flatnonzero(np.abs(rest).max(axis=1) > 1e-6)):
        chosen.append(independent[0])
        pivot = rest[independent[0]]
        rest = rest - np.outer(rest @ pivot / (pivot @ pivot), pivot)
    return np.asarray(vectors[chosen])


class _Equation:
    """ln Σ (positive terms) − ln Σ (negative terms) of one coordinate's mean."""

    def __init__(self, coordinate: Array) -> None:
        self.above, self.below = np.flatnonzero(coordinate > 0), np.flatnonzero(coordinate < 0)
        self.log_above, self.log_below = np.log(coordinate[self.above]), np.log(-coordinate[self.below])

    def __call__(self, log_weights: Array) -> float:
        if not (len(self.above) and len(self.below)):
            return 0.0
        total = np.logaddexp.reduce
        return float(
            total(log_weights[self.above] + self.log_above) - total(log_weights[self.below] + self.log_below)
        )


def _nested(equations: list[_Equation], log_weights: Array, coordinates: Array) -> Array:
    """Solve the last equation, and the earlier ones at each trial. Convexity makes each root unique."""
    if not equations:
        return np.empty(0)

    def shift(last: float) -> Array:
        moved = log_weights + last * coordinates[:, -1]
        return np.append(_nested(equations[:-1], moved, coordinates[:, :-1]), last)

    step = max(1.0, abs(equations[-1](log_weights)))
    return shift(
        rising_root(lambda last: equations[-1](log_weights + coordinates @ shift(last)), step, 1e-14)
    )
