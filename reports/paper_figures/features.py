"""Maxima, crossings and jumps of the curves. The grid brackets them, and new solutions locate them."""

import math
from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from fockcheck.reports.paper_figures.curves import DIFFERENCE, PARITIES, Curve, Key
from fockcheck.reports.paper_figures.mean_field import FREE_PROJECTED, PROJECTED, value_at
from fockcheck.reports.paper_figures.study import Study
from fockcheck.reports.paper_figures.transitions import BRACKET

# In the models' own units, in which Δ is about 1: finer than any digit that is reported.
_LOCATED = 1e-5
# Entropies that differ by less than this are equal but for rounding.
_NOISE = 1e-8


def _peak(curve: Curve, function: Callable[[float], float]) -> float:
    top = int(curve.values.argmax())
    bounds = curve.temperatures[[max(top - 1, 0), min(top + 1, len(curve.values) - 1)]]
    return float(minimize_scalar(lambda t: -function(t), bounds=bounds, options={"xatol": _LOCATED}).x)


def gap_maximum(study: Study) -> float:
    """The temperature at which the odd projected gap is largest."""
    key = Key(study.model, PROJECTED, "odd")
    return _peak(study.curve(PROJECTED, "odd", "gap"), lambda t: value_at(key, "gap", t))


def odd_heat(study: Study, temperature: float) -> float:
    """The odd projected C_V."""
    return value_at(Key(study.model, PROJECTED, "odd"), "specific_heat", temperature)


def heat_difference(study: Study, method: str) -> Curve:
    """Δ δC_V/T, which is −Δ times the second derivative of δF, above T = 0."""
    curve = study.curve(method, DIFFERENCE, "specific_heat")
    curve = curve.where(curve.temperatures > 0)
    return curve.scaled(study.gap / curve.temperatures)


def sharpest_bend(study: Study) -> float:
    """T_× without a threshold: where the projected δF curves most strongly, below the transition."""

    def curvature(temperature: float) -> float:
        even, odd = (value_at(Key(study.model, PROJECTED, p), "specific_heat", temperature) for p in PARITIES)
        return (even - odd) / temperature

    paired = heat_difference(study, PROJECTED).between(0, 0.9 * study.critical(PROJECTED, "odd")[-1])
    return _peak(Curve.exact(paired.temperatures, -paired.values), curvature)


def predicted_crossover(pairs: float) -> float:
    """T_×/Δ from 6.97, for w_F Δ = `pairs`."""
    return float(brentq(lambda x: x * math.log(pairs * math.sqrt(8 * math.pi * x)) - 1, 1e-3, 1e3))


def pairs_at_crossover(crossover: float) -> float:
    """The w_F Δ at which 6.97 gives this T_×/Δ."""
    return math.exp(1 / crossover) / math.sqrt(8 * math.pi * crossover)


def entropy_window(study: Study) -> tuple[float, float]:
    """Where the odd projected entropy exceeds that without interaction. Unpaired, the two are equal."""

    def excess(temperature: float) -> float:
        paired, free = (Key(study.model, method, "odd") for method in (PROJECTED, FREE_PROJECTED))
        return value_at(paired, "entropy", temperature) - value_at(free, "entropy", temperature)

    curve = study.curve(PROJECTED, "odd", "entropy") - study.curve(FREE_PROJECTED, "odd", "entropy")
    first, last = np.flatnonzero(curve.values > _NOISE)[[0, -1]]
    start = min(t for t in study.critical(PROJECTED, "odd") if t > curve.temperatures[first - 1])
    return start, float(brentq(excess, *curve.temperatures[last : last + 2], xtol=_LOCATED))


def jump(curve: Curve, temperature: float) -> float:
    """The step of a curve across one of its transitions."""
    return curve.at(temperature * (1 + BRACKET)) - curve.at(temperature * (1 - BRACKET))
