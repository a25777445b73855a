"""The limiting forms 6.64–6.96 as SymPy expressions, with their misprints corrected.

`LIMITS` is in the notation of `equations`. `DENSE_LIMITS` holds for a dense uniform spectrum (6.67).
"""

from collections.abc import Sequence
from typing import Any

import sympy

from fockcheck.symbolic.bcs.equations import Coupled, LevelSum, beta, cosine, e, e_tilde, eta, r0, sine, t

# 1 for the levels with the smallest e_p, and for those with the next smallest; 0 for the rest.
lowest, second = sympy.symbols("delta0 delta1")
# G̃, where it is one number; the level density w_F; and the BCS gap Δ at T = 0.
strength, density, ground_gap = sympy.symbols("G w_F Delta", positive=True)


def markers(order: Sequence[Any], tolerance: Any = 0) -> dict[Any, list[int]]:
    """The values of `lowest` and `second`, from numbers that are ordered like the e_p."""
    first = [int(value - min(order) <= tolerance) for value in order]
    following = min((value for value, taken in zip(order, first, strict=True) if not taken), default=0)
    return {lowest: first, second: [int(abs(value - following) <= tolerance) for value in order]}


def _at(marker: Any, value: Any) -> Any:
    return LevelSum(marker * value) / LevelSum(marker)


_x = sympy.exp(-beta * e)
_others = LevelSum(_x) - _x
_pair_depletion = 1 - 2 * _x**2 - 4 * _x * _others
_excitation = beta * (e - _at(lowest, e))
_y = (1 - lowest) * sympy.exp(-_excitation)
_z = (1 - lowest) * sympy.exp(-beta * (e - _at(second, e))) / LevelSum(second)
_sine_0, _sine_1 = _at(lowest, sine), _at(second, sine)
_odd_gap = (
    (1 - lowest) * (Coupled(sine * (1 - lowest - _y)) + Coupled(lowest * sine) * (LevelSum(_y) - _y))
    + lowest * (Coupled(sine * (1 - _z)) + Coupled(second * sine) / LevelSum(second) * (LevelSum(_z) - 1))
) / 2
_fluctuating = sine * (1 / t - t)

LIMITS = {
    "6.64": Coupled(sine * (1 - 2 * _x)) / 2,
    "6.65": 2 * LevelSum(beta * e * _x),
    "6.70": -4 * LevelSum(_x),
    "6.75": Coupled(sine * _pair_depletion) / 2 + 2 * _x * Coupled(sine * _x),
    "6.76": LevelSum(2 * beta * e * _x * (_x + 2 * _others)),
    "6.79": LevelSum(1 - cosine * _pair_depletion),
    "6.80": e_tilde - strength / 6 * _sine_0 * ((1 - lowest) * (3 * sine - _sine_0) + lowest * _sine_0),
    "6.81": Coupled((1 - lowest) * sine * t) / 2,
    "6.82": _odd_gap,
    "6.83": _odd_gap,
    "6.84": sympy.log(2) + LevelSum(_excitation * _y),
    "6.88": 1 + LevelSum((1 - lowest) * (1 - cosine) + (cosine - _at(lowest, cosine)) * _y),
    "6.89": e_tilde + strength / 2 * (1 - lowest) * _sine_0 * (sine - _sine_1),
    "6.90": (Coupled(sine * t) + eta * r0 / t**2 * Coupled(_fluctuating)) / 2,
    "6.92": e_tilde + eta * r0 / (2 * t) * LevelSum(_fluctuating * Coupled(_fluctuating)),
}

_cold = beta * ground_gap
_pairs = density * ground_gap
_quasiparticles = _pairs * sympy.sqrt(2 * sympy.pi / _cold) * sympy.exp(-_cold)
_parity_cost = ground_gap - sympy.log(8 * sympy.pi * _pairs**2 / _cold) / (2 * beta)

DENSE_LIMITS = {
    "6.68": ground_gap - _quasiparticles / density,
    "6.69": 2 * _cold * _quasiparticles,
    "6.72": -4 * _quasiparticles * (1 + 3 / (8 * _cold)),
    "6.74": _parity_cost / ground_gap,
    "6.77": ground_gap - 2 * _quasiparticles**2 / density,
    "6.78": 4 * _cold * _quasiparticles**2,
    "6.86": ground_gap - (1 - 1 / (2 * _cold)) / (2 * density),
    "6.87": sympy.log(2) + (1 + sympy.log(2 * sympy.pi * _pairs**2 / _cold)) / 2,
    "6.96": _parity_cost - 1 / (4 * density),
}
