"""Choose the weight exp(bias[N]) with which particle numbers are sampled.

Every ensemble is sampled with some such weight and then reweighted exactly, so a poor choice costs time but
biases nothing. At fixed μ the weight is the ensemble's own. At fixed ⟨N⟩ its slope is tuned. For one N, or
when ⟨N⟩ is pinned to a whole number at low T, it has one slope below that number and another above: they
hold N there in the first case, and in the second bring up the rare neighbours that decide μ.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp

from fockcheck.exact.qmc.chains import start_chains
from fockcheck.exact.qmc.kernels import NUMBER, ORDER, STEPS
from fockcheck.exact.qmc.system import Pace, System
from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble

_SWEEPS, _ROUNDS = 64, 30
# The wanted weight of all numbers on one side of the central one, relative to it.
_SIDE_ODDS = 0.12


@dataclass(frozen=True)
class Weights:
    """The system to sample, its bias, the pace of a sweep, and the numbers that chains start from."""

    system: System
    bias: Array
    pace: Pace
    starts: tuple[int, ...]


class Search:
    """A root search on noisy evidence, in steps that double until they overshoot."""

    def __init__(self, value: float = 0.0) -> None:
        self.value, self._limit, self._last = value, 1.0, 0.0

    def move(self, wanted: float) -> None:
        """Go towards `value + wanted`; an infinite `wanted` gives only the direction."""
        if self._last and wanted * self._last < 0:
            self._limit = max(self._limit / 4, 0.25)
        elif abs(self._last) == self._limit:
            self._limit *= 2
        self._last = float(np.clip(wanted, -self._limit, self._limit))
        self.value += self._last


def tilt(numbers: Array, ln_weights: Array, mean: float) -> float:
    """The x for which the weights exp(`ln_weights` + xN) have this mean; infinite if there is none."""
    above, below = numbers > mean, numbers < mean
    if not (above.any() and below.any()):
        return -math.inf if above.any() else math.inf if below.any() else 0.0
    offsets = numbers - mean
    moments = ln_weights + np.log(np.abs(offsets), where=above | below, out=np.zeros(len(numbers)))

    def balance(x: float) -> float:
        terms = moments + x * offsets
        return float(np.logaddexp.reduce(terms[above]) - np.logaddexp.reduce(terms[below]))

    # The balance rises with a slope of 1 or more.
    reach = abs(balance(0)) + 1
    return float(brentq(balance, -reach, reach, xtol=1e-13))


def allowed_numbers(system: System, ensemble: Ensemble) -> Array:
    """The particle numbers that the ensemble contains."""
    if ensemble.control == "particles":
        return np.array([round(ensemble.total)])
    return np.asarray(system.numbers[ensemble.eta * (-1) ** system.numbers >= 0])


def central_number(system: System, ensemble: Ensemble) -> int:
    """The ensemble's particle number that is nearest to ⟨N⟩, or at fixed μ to a guess of it."""
    allowed, mean = allowed_numbers(system, ensemble), ensemble.total
    if ensemble.control == "mu":
        mean = np.sum(1 - system.distances / np.hypot(system.distances, system.gaps))
    return int(allowed[np.abs(allowed - mean).argmin()])


class Scouts:
    """A few chains for trial runs. They adjust the worms in a sweep to renew each kink about once."""

    def __init__(self, system: System, particles: int, rng: np.random.Generator, count: int = 4) -> None:
        self.system, self.pace = system, Pace(4.0, system.expected_kinks)
        self.chains = start_chains(system, [particles], rng, count)
        self.records = np.zeros((0, STEPS + 1))

    def sample(self, bias: Array) -> Array:
        """The particle numbers of a trial run, with a row for each chain; `records` has the rest."""
        for sweeps in (_SWEEPS // 4, _SWEEPS // 4, _SWEEPS):
            rates = self.system.rates(bias, self.pace)
            self.records = np.vstack([chain.run(rates, sweeps).records for chain in self.chains])
            kinks, steps = self.records[:, [ORDER, STEPS]].mean(axis=0).tolist()
            speed = (3 * kinks + self.system.sweep_overhead) / (steps + 1)
            self.pace = Pace(self.pace.worms * min(speed, 8), kinks)
        return self.records[:, NUMBER].astype(int).reshape(len(self.chains), -1)


def canonical_weights(scouts: Scouts, particles: int) -> Weights:
    """Weights that hold N at this number for most of the time."""
    system = scouts.system
    offsets = system.numbers - particles
    # So steep a wall keeps a cold chain from leaking to a neighbour, from where it might not come back.
    wall = system.gaps.max() / 2
    slopes = {side: side * system.focus - wall for side in (-1, 1)}
    bias, _ = _tune_sides(scouts, np.where(offsets % 2, -np.inf, 0.0), offsets, slopes, lift=False)
    return Weights(system, bias, scouts.pace, (particles,))


def tuned_weights(system: System, ensemble: Ensemble, rng: np.random.Generator) -> Weights | None:
    """Weights that suit the ensemble, or None if trial runs find that N changes too rarely for any."""
    allowed, central = allowed_numbers(system, ensemble), central_number(system, ensemble)
    if ensemble.control == "particles":
        return canonical_weights(Scouts(system.focused(central), central, rng), central)
    scouts, offsets = Scouts(system, central, rng), system.numbers - central
    bias = np.where(np.isin(system.numbers, allowed), 0.0, -np.inf)
    if ensemble.control == "mu":
        central, found = int(np.median(scouts.sample(bias))), True
    else:
        slope, found = _tune_slope(scouts, bias, offsets, ensemble.total - central)
        if found and _pinned(scouts.records[:, NUMBER] - central, ensemble.total - central):
            slopes = {side: side * slope for side in (-1, 1)}
            bias, found = _tune_sides(scouts, bias, offsets, slopes, lift=True)
        else:
            bias = bias + slope * offsets
    # Chains that start from different numbers reveal it if they cannot pass between them.
    starts = tuple(allowed[np.abs(allowed - central) <= 2].tolist())
    return Weights(system, bias, scouts.pace, starts) if found else None


def _pinned(offsets: Array, mean: float) -> bool:
    return abs(mean) < 0.25 and bool(np.mean(offsets == 0) > 0.75)


def _tune_slope(scouts: Scouts, bias: Array, offsets: Array, mean: float) -> tuple[float, bool]:
    """β(μ − centre) that gives the offsets this mean or pins them to 0, and whether it was found."""
    search = Search()
    for _ in range(_ROUNDS):
        sample = offsets[scouts.sample(bias + search.value * offsets)]
        if _pinned(sample, mean):
            return search.value, True
        values, counts = np.unique(sample, return_counts=True)
        wanted = tilt(values, np.log(counts), mean)
        search.move(wanted)
        if abs(wanted) < 0.5 and abs(sample.mean() - mean) <= 0.3 * sample.std():
            return search.value, True
    return search.value, False


def _tune_sides(
    scouts: Scouts, bias: Array, offsets: Array, slopes: dict[int, float], *, lift: bool
) -> tuple[Array, bool]:
    """Bend the bias until each side has its share, or without `lift` no more; and whether that worked."""
    searches = {side: Search(slope) for side, slope in slopes.items()}

    def bent() -> Array:
        return bias + sum(search.value * np.maximum(side * offsets, 0) for side, search in searches.items())

    for _ in range(_ROUNDS):
        sample = offsets[scouts.sample(bent())]
        steps = []
        for side, search in searches.items():
            if np.isfinite(bias[side * offsets > 0]).any():
                steps.append(min(_side_step(side * sample), math.inf if lift else 0.0))
                search.move(steps[-1])
        if np.abs(steps).max(initial=0) < 0.4:
            return bent(), True
    return bent(), False


def _side_step(distances: Array) -> float:
    """The change of slope that gives the positive `distances` their share."""
    beyond, central = distances[distances > 0], np.sum(distances == 0)
    if not (len(beyond) and central):
        # With every chain on the other side, nothing is known about this one.
        return -math.inf if len(beyond) else math.inf if central else 0.0
    reach = math.log(len(distances) / _SIDE_ODDS) + 1
    return float(brentq(lambda x: logsumexp(x * beyond) - math.log(_SIDE_ODDS * central), -reach, reach))
