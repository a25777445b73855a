"""Find the multipliers that give mean charges their values."""

from collections.abc import Callable, Sequence
from typing import TypeVar

import numpy as np
from scipy.optimize import brentq

from fockcheck.models.arrays import Array
from fockcheck.numeric.nambu import scalar_product
from fockcheck.numeric.projection.thermal import Thermal

State = TypeVar("State")


def tuned(
    evaluate: Callable[[Array], tuple[Array, Array, State]], count: int, tolerance: float, reach: float = 8.0
) -> State:
    """The state in which the excess of each mean vanishes, or the nearest that was found.

    `evaluate` takes `count` multipliers, and gives the excesses, their susceptibility and the state. The
    excesses are minus the gradient of a convex function, so Newton's method only needs a line search.
    `reach` limits its first guess of a step.
    """
    position = np.zeros(count)
    excess, susceptibility, state = evaluate(position)
    for _ in range(60):
        if np.abs(excess).max(initial=0) <= tolerance:
            break
        step = np.linalg.solve(susceptibility + np.abs(excess).max() / reach * np.eye(count), excess)
        trial = evaluate(position + step)
        if np.linalg.norm(trial[0]) > 0.7 * np.linalg.norm(excess):
            step = step * _distance(evaluate, position, step, tolerance)
            trial = evaluate(position + step)
            if np.array_equal(trial[0], excess) or (count == 1 and abs(trial[0][0]) >= abs(excess[0])):
                break
        position, (excess, susceptibility, state) = position + step, trial
    return state


def _distance(
    evaluate: Callable[[Array], tuple[Array, Array, State]], position: Array, step: Array, tolerance: float
) -> float:
    def slope(distance: float) -> float:
        value = float(evaluate(position + distance * step)[0] @ step)
        return value if abs(value) > tolerance * np.abs(step).max() else 0.0

    low, high = 0.0, 1.0
    while slope(high) > 0:
        if high > 1e12:
            return 0.0
        low, high = high, 4 * high
    return float(brentq(slope, low, high, xtol=1e-2, disp=False))


def centred(exponent: Array, charges: Sequence[tuple[Array, float]]) -> Array:
    """`exponent` plus the multiples of the charges Q that give each unprojected Q : R its value.

    This gauge makes the projected sector a likely one, so that the sums over the group do not cancel.
    """
    if not charges:
        return exponent
    matrices, values = (np.array(part) for part in zip(*charges, strict=True))

    def evaluate(multipliers: Array) -> tuple[Array, Array, Array]:
        state = Thermal(exponent + np.tensordot(multipliers, matrices, 1))
        slopes = scalar_product(matrices[:, None], state.change(matrices)).real
        return scalar_product(matrices, state.contraction).real - values, -slopes, state.exponent

    return tuned(evaluate, len(charges), 1e-8)
