"""What a table must obey whatever code wrote it: the variational bound, and thermodynamics on its own grid.

Between neighbouring rows, a difference of a potential must lie between the slopes at the two ends, because
each row's state is a trial state for the other. That needs no smoothness, so it holds on any grid and across
a transition.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.reports.tables.rows import Values


@dataclass(frozen=True)
class Known:
    """Values with a bound on the error of each; NaN where there is none."""

    value: Array
    error: Array

    def __add__(self, other: "Known") -> "Known":
        return Known(self.value + other.value, self.error + other.error)

    def __neg__(self) -> "Known":
        return Known(-self.value, self.error)

    def __sub__(self, other: "Known") -> "Known":
        return self + -other

    def __mul__(self, other: "Known") -> "Known":
        error = np.abs(self.value) * other.error + np.abs(other.value) * self.error + self.error * other.error
        return Known(self.value * other.value, error)

    def __getitem__(self, places: Array) -> "Known":
        return Known(self.value[places], self.error[places])

    def otherwise(self, other: "Known") -> "Known":
        """These values, and the other's where these are missing."""
        missing = np.isnan(self.value)
        return Known(np.where(missing, other.value, self.value), np.where(missing, other.error, self.error))

    def inverse(self) -> "Known":
        """1/x, where x > 0."""
        safe = np.where(self.value > self.error, self.value, np.nan)
        return Known(1 / safe, self.error / (safe * (safe - self.error)))


@dataclass(frozen=True)
class Test:
    """One law at the rows with these `places`: by how much each passes what its rounding allows, or NaN."""

    law: str
    places: Array
    excess: Array


def _beyond(difference: Known) -> Array:
    return np.asarray(np.abs(difference.value) - difference.error)


def _outside(middle: Known, first: Known, second: Known, slack: Array | float = 0.0) -> Array:
    low = np.minimum(first.value - first.error, second.value - second.error)
    high = np.maximum(first.value + first.error, second.value + second.error)
    return np.asarray(np.maximum(low - middle.value, middle.value - high) - middle.error - slack)


class Curve:
    """The columns of a table, each quantity completed from the others where it can be.

    `columns` has `temperature`, and `mu` or `particles` where the ensemble fixes them. `control` is the
    ensemble's; `setting` is its value in each row.
    """

    def __init__(self, columns: Mapping[str, Known], control: str, setting: Known) -> None:
        missing = Known(*np.full((2, len(setting.value)), np.nan))
        self.given = {name: columns.get(name, missing) for name in _NAMES}
        self.control, self.setting = control, setting
        T, mu, ln_z, E, S, F, omega, N, *_ = self.given.values()
        self.work = Known(*np.zeros((2, len(setting.value)))) if control == "particles" else mu * N
        self.omega = (-(T * ln_z)).otherwise(omega)
        self.free = F.otherwise(E - T * S).otherwise(self.omega + self.work)
        self.entropy = S.otherwise((E - self.free) * T.inverse())
        self.potential = self.omega.otherwise(self.free - self.work) if control == "mu" else self.free

    def tests(self) -> Iterator[Test]:
        """Every law but the bound."""
        T, _, ln_z, E, S, F, omega, N, variance, heat = self.given.values()
        every = np.arange(len(T.value))
        yield Test("F = E − TS", every, _beyond(F - (E - T * S)))
        yield Test("Ω = −T ln Z", every, _beyond(omega + T * ln_z))
        yield Test(
            "−T ln Z = F − μN (2.27–2.28)", every, _beyond(self.omega - (F.otherwise(E - T * S) - self.work))
        )
        a, b = _neighbours(T.value, self.setting.value)
        step = T[b] - T[a]
        slopes = (self.entropy[a] * step, self.entropy[b] * step)
        yield Test("S = −∂F/∂T (2.26, 2.29)", b, _outside(self.potential[a] - self.potential[b], *slopes))
        if self.control != "mu":
            yield Test("C_V = dE/dT", b, _between_rates(E[b] - E[a], heat[a] * step, heat[b] * step))
        a, b = _neighbours(self.setting.value, T.value)
        step, mu = self.setting[b] - self.setting[a], self.given["mu"]
        if self.control == "mu":
            change = self.potential[a] - self.potential[b]
            yield Test("N = T ∂ln Z/∂μ (2.40)", b, _outside(change, N[a] * step, N[b] * step))
        elif self.control == "mean_particles":
            yield Test("μ = ∂F/∂N", b, _outside(self.free[b] - self.free[a], mu[a] * step, mu[b] * step))
        rates = (variance[a] * (mu[b] - mu[a]), variance[b] * (mu[b] - mu[a]))
        yield Test("ΔN² = T ∂N/∂μ (2.40)", b, _between_rates(T[b] * (N[b] - N[a]), *rates))

    def bound(self, exact: Values, places: Array) -> Test:
        """ln Z ≤ exact at fixed μ, and F ≥ exact at a fixed number (2.44), in the rows at these places."""
        true = exact["grand_potential" if self.control == "mu" else "free_energy"]
        drift = np.abs(exact["entropy"]) * self.given["temperature"].error[places]
        if self.control != "particles":
            drift = (
                drift
                + np.nan_to_num(np.abs(exact["particles" if self.control == "mu" else "mu"]))
                * self.setting.error[places]
            )
        shortfall = Known(true, drift) - self.potential[places]
        return Test("the variational bound (2.44)", places, shortfall.value - shortfall.error)


_NAMES = ["temperature", "mu", "ln_z", "energy", "entropy", "free_energy", "grand_potential", "particles"]
_NAMES += ["particle_variance", "specific_heat"]


def _between_rates(change: Known, first: Known, second: Known) -> Array:
    """A response need not be monotonic, so it may pass the two ends by as much as they differ."""
    return _outside(change, first, second, np.abs(first.value - second.value))


def _neighbours(varied: Array, fixed: Array) -> tuple[Array, Array]:
    """The pairs of rows that follow one another in `varied` and agree in `fixed`."""
    order = np.lexsort((varied, fixed))
    a, b = order[:-1], order[1:]
    kept = (fixed[a] == fixed[b]) & (varied[a] < varied[b])
    return a[kept], b[kept]
