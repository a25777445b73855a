"""Solve the full equations 6.54–6.57, as printed, in as many digits as their cancellations need."""

from collections.abc import Callable, Sequence
from typing import Any

import mpmath
import numpy as np

from fockcheck.models.errors import ConvergenceError
from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.bcs.evaluation import Evaluation, Levels

_STEPS = 600
_HISTORY = 12
# Extrapolation also converges to unstable solutions, so it waits until plain steps are this small a
# part of the lowest ẽ_p.
_SETTLED = 1e-3


def working_digits(digits: int, beta: Any, energies: Sequence[Any]) -> int:
    """The precision that leaves `digits` good digits.

    For odd parity, the bracket of 6.57 is of order x₀x₁ and is divided by 1 − r₀ ~ x₀, where
    x_p = exp(−β|e_p|) for the two lowest levels. At the other end, 1 − t_p loses as many digits as βe_p has.
    """
    exponents = sorted(abs(beta * energy) for energy in energies)[:2]
    return digits + 10 + int((2 * exponents[0] + exponents[-1]) / mpmath.ln10)


def at_point(levels: Levels, beta: Any, mu: Any, eta: int, gaps: Any, energies: Any = None) -> Evaluation:
    """The equations at these Δ_ηp, and at these e_p or else at e_p = ẽ_p."""
    given = {eq.beta: beta, eq.mu: mu, eq.eta: mpmath.mpf(eta), eq.gap: list(gaps)}
    energies = Evaluation(levels, given)[eq.e_tilde] if energies is None else energies
    return Evaluation(levels, {**given, eq.e: list(energies)})


def iterate(start: Evaluation, digits: int) -> Evaluation:
    """The solution that iteration reaches from `start`, to `digits` digits of the largest ẽ_p."""
    count = len(start.levels.energies)

    def point(unknowns: Sequence[Any]) -> Evaluation:
        inputs = start[eq.beta], start[eq.mu], start[eq.eta]
        return at_point(start.levels, *inputs, unknowns[:count], unknowns[count:] or None)

    def image(unknowns: Sequence[Any]) -> list[Any]:
        here = point(unknowns)
        return list(here[eq.GAP] + (here[eq.QUASIPARTICLE_ENERGY] if start[eq.eta] else []))

    tolerance = max(start[eq.e_tilde]) * mpmath.mpf(10) ** -digits
    settled = _SETTLED * min(start[eq.e_tilde])
    unknowns = start[eq.gap] + (start[eq.e] if start[eq.eta] else [])
    return point(_fixed_point(image, unknowns, tolerance, settled))


def _fixed_point(
    image: Callable[[list[Any]], list[Any]], point: list[Any], tolerance: Any, settled: Any
) -> list[Any]:
    """Damped iteration, and Anderson's method while the residual is below `settled`."""
    images: list[list[Any]] = []
    residuals: list[list[Any]] = []
    damping = 1.0
    for _ in range(_STEPS):
        mapped = image(point)
        residual = _difference(mapped, point)
        size = max(map(abs, residual))
        if size <= tolerance:
            return mapped
        overshot = bool(residuals) and mpmath.fdot(residual, residuals[-1]) < 0
        kept = _HISTORY if size < settled else 0
        images, residuals = [*images, mapped][-kept - 1 :], [*residuals, residual][-kept - 1 :]
        if len(images) > 1:
            point = _extrapolated(images, residuals)
        else:
            damping = damping / 2 if overshot else min(1.0, 1.2 * damping)
            point = [value + damping * change for value, change in zip(point, residual, strict=True)]
    raise ConvergenceError(
        f"6.54–6.57 still have a residual of {mpmath.nstr(size, 3)} after {_STEPS} steps; start closer"
    )


def _extrapolated(images: list[list[Any]], residuals: list[list[Any]]) -> list[Any]:
    """The mixture of the images with the least residual. Its weights need only double precision."""
    changes = [_difference(older, residuals[-1]) for older in residuals[:-1]]
    sizes = [max(map(abs, vector)) or mpmath.inf for vector in (*changes, residuals[-1])]
    *columns, target = (
        [float(item / size) for item in vector]
        for vector, size in zip((*changes, residuals[-1]), sizes, strict=True)
    )
    solution = np.linalg.lstsq(np.transpose(columns), np.negative(target), rcond=1e-10)[0]
    weights = [float(weight) * sizes[-1] / size for weight, size in zip(solution, sizes, strict=False)]
    weights.append(1 - mpmath.fsum(weights))
    return [mpmath.fdot(weights, history) for history in zip(*images, strict=True)]


def _difference(left: Sequence[Any], right: Sequence[Any]) -> list[Any]:
    return [a - b for a, b in zip(left, right, strict=True)]
