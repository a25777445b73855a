"""All that was computed for the figures, model by model, and the formulas that the paper holds it against."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.pairing import BUILT_IN
from fockcheck.reports.paper_figures.curves import TRUTH, Curve, Key, Sample, curve_from
from fockcheck.reports.paper_figures.mean_field import BCS, NEEDED, trace
from fockcheck.reports.paper_figures.transitions import Transition
from fockcheck.reports.paper_figures.workers import finishing


@dataclass(frozen=True)
class Study:
    """The curves and transitions of one model."""

    model: str
    samples: Mapping[Key, Sequence[Sample]]
    transitions: Mapping[Key, Sequence[Transition]]

    def curve(self, method: str, system: str, quantity: str) -> Curve:
        """One quantity against T. It is empty if it was not computed."""
        return curve_from(self.samples, Key(self.model, method, system), quantity)

    def critical(self, method: str, system: str) -> list[float]:
        """The transition temperatures, rising."""
        return [found.temperature for found in self.transitions.get(Key(self.model, method, system), ())]

    @cached_property
    def gap(self) -> float:
        """Δ, the unit of the figures: the BCS gap of the odd system at T = 0."""
        return self.curve(BCS, "odd", "gap").at(0)

    @property
    def density(self) -> float:
        """w_F, the number of levels in a unit of energy."""
        return 1 / BUILT_IN[self.model][1]

    @property
    def cutoff(self) -> float:
        """Λ, the distance from the lowest level to the highest."""
        return (BUILT_IN[self.model][0] - 1) / self.density

    @property
    def has_reference(self) -> bool:
        """Whether the true curves were asked for."""
        return any(key.method == TRUTH for key in self.samples)

    def formula(self, number: str) -> Curve:
        """6.77, 6.86, 6.87, 6.93 or 6.96 as printed, at the temperatures above 0 of the BCS curve."""
        t: Array = self.curve(BCS, "odd", "gap").temperatures[1:]
        gap, w = self.gap, self.density
        values = {
            "6.77": gap * (1 - 4 * np.pi * w * t * np.exp(-2 * gap / t)),
            "6.86": gap * (1 - 1 / (2 * w * gap) + t / (4 * w * gap**2)),
            "6.87": np.log(2) + 1 / 2 + np.log(2 * np.pi * w**2 * gap * t) / 2,
            "6.93": 2 * np.pi**2 / 3 * w * t,
            "6.96": gap - 1 / (4 * w) - t / 2 * np.log(8 * np.pi * gap * w**2 * t),
        }
        return Curve.exact(t, values[number])


def compute_studies(
    grids: Mapping[str, Sequence[float]], reference: Mapping[Key, Sequence[Sample]], jobs: int
) -> dict[str, Study]:
    """Trace every mean-field curve over its model's grid, which starts at 0, and join it to the reference."""
    work = [partial(trace, model, method, grids[model]) for model, method in NEEDED]
    with finishing(work, "mean fields", jobs) as pieces:
        traced = dict(sorted(item for piece in pieces for item in piece.items()))
    samples = {key: found.samples for key, found in traced.items()} | dict(reference)
    return {
        model: Study(
            model,
            {key: own for key, own in samples.items() if key.model == model},
            {key: found.transitions for key, found in traced.items() if key.model == model},
        )
        for model in BUILT_IN
    }
