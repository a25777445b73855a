"""How much of the error of BCS the parity projection removes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.reports.paper_figures.curves import DIFFERENCE, PARITIES, TRUTH, Curve
from fockcheck.reports.paper_figures.mean_field import BCS, PROJECTED
from fockcheck.reports.paper_figures.study import Study

# So many replicas give a standard error to 2 % of itself.
_REPLICAS = 2000
THERMAL = "thermal_free_energy"


@dataclass(frozen=True)
class Improvement:
    """The root-mean-square errors of `bcs` and `projected` BCS, over `points` temperatures above 0.

    Energies are in units of Δ. `removed` is 1 − projected/bcs, negative where the projection does harm.
    `errors` has the standard error of each of the three.
    """

    model: str
    system: str
    quantity: str
    points: int
    bcs: float
    projected: float
    removed: float
    errors: Mapping[str, float]


def _estimates(deviations: Array, variances: Array) -> Array:
    """The two errors and the share removed. The variance that noise adds to a mean square is taken out."""
    bcs, projected = np.sqrt(np.maximum((deviations**2 - variances).mean(axis=-1), 0))
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.array([bcs, projected, 1 - projected / bcs])


def improvement(model: str, system: str, quantity: str, bcs: Curve, projected: Curve) -> Improvement:
    """From each method's deviation from the same true points, whose errors the two curves therefore share."""
    deviations, variances = np.array([bcs.values, projected.values]), bcs.errors**2
    noise = bcs.errors * np.random.default_rng(0).standard_normal((_REPLICAS, len(variances)))
    values = _estimates(deviations, variances)
    with np.errstate(invalid="ignore"):
        spreads = _estimates(deviations[:, None] + noise, 2 * variances).std(axis=1)
    errors = dict(zip(("bcs", "projected", "removed"), spreads.tolist(), strict=True))
    return Improvement(model, system, quantity, len(variances), values[0], values[1], values[2], errors)


def _deviation(study: Study, method: str, system: str, quantity: str) -> Curve:
    name = "free_energy" if quantity == THERMAL else quantity
    curve = study.curve(method, system, name) - study.curve(TRUTH, system, name)
    curve = curve.where(curve.converged)
    if quantity == THERMAL:
        # Without the point at T = 0 there is no such curve.
        curve = curve.plus(-curve.at(0)) if 0 in curve.temperatures else curve.between(np.inf)
    return curve.where(curve.temperatures > 0).scaled(1 / study.gap if name == "free_energy" else 1)


def improvements(studies: Mapping[str, Study]) -> Iterator[Improvement]:
    """For δF, F, F(T) − F(0), S and the pair correlation of every system that has true points."""
    quantities = ("free_energy", THERMAL, "entropy", "pair_correlation")
    cases = [(DIFFERENCE, "free_energy"), *((parity, name) for name in quantities for parity in PARITIES)]
    for system, quantity in cases:
        for study in studies.values():
            bcs, projected = (_deviation(study, method, system, quantity) for method in (BCS, PROJECTED))
            if bcs.values.size and np.array_equal(bcs.temperatures, projected.temperatures):
                yield improvement(study.model, system, quantity, bcs, projected)
