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
# Extrapolation also converges to unstable solutions, so it waits until plain steps are this small.
_SETTLED = 3e-3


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
    return point(_fixed_point(image, start[eq.gap] + (start[eq.e] if start[eq.eta] else []), tolerance))


def _fixed_point(image: Callable[[list[Any]], list[Any]], point: list[Any], tolerance: Any) -> list[Any]:
    """Anderson's method."""
    images: list[list[Any]] = []
    residuals: list[list[Any]] = []
    for _ in range(_STEPS):
        mapped = image(point)
        residual = _difference(mapped, point)
        size = max(map(abs, residual))
        if size <= tolerance:
            return mapped
        images, residuals = [*images[-_HISTORY:], mapped], [*residuals[-_HISTORY:], residual]
        if size > _SETTLED * min(map(abs, mapped)) and size > _SETTLED**2 * max(map(abs, mapped)):
            images, residuals = images[-1:], residuals[-1:]
        point = _extrapolated(images, residuals) if len(images) > 1 else mapped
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
