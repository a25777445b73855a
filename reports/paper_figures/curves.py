"""Quantities against temperature, for the even and the odd system of each of the paper's models."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.pairing import BUILT_IN

MODELS = ("nucleus", "island", "grain")
PARITIES = ("even", "odd")
DIFFERENCE = "odd-even"
TRUTH = "reference"

# One temperature of a curve: `temperature`, `converged`, `values` and, if there are any, `errors`.
Sample = dict[str, Any]


class Key(NamedTuple):
    """Names a curve. `system` is even, odd, or odd-even for their difference."""

    model: str
    method: str
    system: str


@dataclass(frozen=True)
class Curve:
    """One quantity at rising temperatures, with its standard errors, which are 0 where nothing is sampled."""

    temperatures: Array
    values: Array
    errors: Array
    converged: Array

    @classmethod
    def of(cls, samples: Sequence[Sample], quantity: str) -> "Curve":
        """The curve through those samples that have this quantity."""
        rows = sorted(
            (s["temperature"], s["values"][quantity], s.get("errors", {}).get(quantity, 0), s["converged"])
            for s in samples
            if quantity in s["values"]
        )
        temperatures, values, errors, converged = np.array(rows, dtype=float).reshape(-1, 4).T
        return cls(temperatures, values, errors, converged.astype(bool))

    @classmethod
    def exact(cls, temperatures: Array, values: Array) -> "Curve":
        """The curve of a formula."""
        return cls(temperatures, values, np.zeros(len(values)), np.ones(len(values), bool))

    def where(self, chosen: Array) -> "Curve":
        """The points that a mask or a list of indices selects."""
        return Curve(
            self.temperatures[chosen], self.values[chosen], self.errors[chosen], self.converged[chosen]
        )

    def between(self, low: float, high: float = np.inf) -> "Curve":
        """The points with low ≤ T ≤ high."""
        return self.where((low <= self.temperatures) & (self.temperatures <= high))

    def scaled(self, factor: float | Array) -> "Curve":
        """Values and errors times a positive factor."""
        return Curve(self.temperatures, self.values * factor, self.errors * factor, self.converged)

    def plus(self, constant: float) -> "Curve":
        """The curve moved up by an exact constant."""
        return Curve(self.temperatures, self.values + constant, self.errors, self.converged)

    def at(self, temperature: float) -> float:
        """The value at one of its temperatures, or interpolated linearly between two."""
        return float(np.interp(temperature, self.temperatures, self.values))

    def __sub__(self, other: "Curve") -> "Curve":
        """The difference at the temperatures that both have, for independent errors."""
        shared, here, there = np.intersect1d(self.temperatures, other.temperatures, return_indices=True)
        return Curve(
            shared,
            self.values[here] - other.values[there],
            np.hypot(self.errors[here], other.errors[there]),
            self.converged[here] & other.converged[there],
        )


def curve_from(samples: Mapping[Key, Sequence[Sample]], key: Key, quantity: str) -> Curve:
    """A curve. A difference that was not sampled directly is that of the odd and the even curve."""
    direct = Curve.of(samples.get(key, ()), quantity)
    if key.system != DIFFERENCE or direct.values.size:
        return direct
    even, odd = (curve_from(samples, key._replace(system=parity), quantity) for parity in PARITIES)
    return odd - even


def mean_number(model: str, parity: str) -> int:
    """⟨N⟩ in 6.5: the number of levels for the odd system, and one less for the even."""
    return BUILT_IN[model][0] - (parity == "even")


def ensemble_of(model: str, parity: str, *, projected: bool) -> Ensemble:
    """The ensemble at that ⟨N⟩: grand canonical, or with its parity (6.1)."""
    number = mean_number(model, parity)
    return Ensemble(particles=number).parity_only() if projected else Ensemble(mean_particles=number)
