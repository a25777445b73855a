"""All the runs that answer for one ensemble at one temperature.

Normally one sample covers the ensemble, its histogram of N gives the ratios of the Z_N, and one ladder gives
their scale. At low T the chains may be unable to change N, above all when an odd system would have to move
its blocked level in the same step. Then each N that matters gets a sample and a ladder of its own.
"""

import numpy as np

from fockcheck.exact.qmc.effort import Deadline, Goal
from fockcheck.exact.qmc.estimates import distribution, thermodynamics, unseen_states
from fockcheck.exact.qmc.jackknife import Values, jackknife
from fockcheck.exact.qmc.kernels import COUNT
from fockcheck.exact.qmc.ladder import Ladder
from fockcheck.exact.qmc.sampling import Sample
from fockcheck.exact.qmc.system import System
from fockcheck.exact.qmc.weights import (
    Scouts,
    allowed_numbers,
    canonical_weights,
    central_number,
    tuned_weights,
)
from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble

# A number that is less probable than the first is left out; one below the second gets the shortest runs.
_NEGLIGIBLE, _MINOR = 1e-5, 1e-2
# With this share of a sample's work, a ladder makes the free energy about as precise as the energy.
_LADDER_SHARE = 1 / 3


class Simulation:
    """Samples in equilibrium. `observables` has a row for each linear function of the occupations wanted."""

    def __init__(
        self,
        system: System,
        ensemble: Ensemble,
        rng: np.random.Generator,
        deadline: Deadline,
        observables: Array | None = None,
    ) -> None:
        self.system, self.ensemble, self._rng = system, ensemble, rng
        self._observables = np.zeros((0, system.size)) if observables is None else observables
        self._whole: Sample | None = None
        self._sectors: dict[int, Sample] = {}
        self._ladders: dict[int, Ladder] = {}
        divisible = ensemble.control != "particles"
        if weights := tuned_weights(system, ensemble, rng):
            self._whole = Sample(weights, rng)
            self._whole.equilibrate(deadline.share(0.7), impatient=divisible)
        if divisible and not self._covered():
            self._whole = None
            self._add_sectors(deadline)

    @property
    def samples(self) -> list[Sample]:
        """The one sample of the whole ensemble, or those of its particle numbers."""
        return [self._whole] if self._whole else list(self._sectors.values())

    @property
    def faults(self) -> list[str]:
        """Why the errors cannot be trusted, if they cannot."""
        runs: list[Sample | Ladder] = [*self.samples, *self._ladders.values()]
        return list(dict.fromkeys(fault for run in runs for fault in run.faults))

    def _covered(self) -> bool:
        """Whether the whole sample mixes in N, and at fixed ⟨N⟩ has seen all that decides μ."""
        if self._whole is None or (self._whole.numbers_are_slow and not self._whole.equilibrated):
            return False
        if self.ensemble.control == "mu":
            return True
        numbers, counts, mean = self._whole.numbers, self._whole.tables[:, :, COUNT], self.ensemble.total
        if any(
            np.count_nonzero(counts[:, side].sum(axis=1)) < 16 for side in (numbers < mean, numbers > mean)
        ):
            return False
        # Under a bent bias, a neighbour that was hardly seen may yet outweigh those that were.
        allowed = allowed_numbers(self.system, self.ensemble)
        more = np.zeros(len(self.system.numbers))
        more[numbers] = counts.sum(axis=0)
        more[allowed[np.abs(allowed - mean) <= 2]] += self._whole.correlation_lengths.max()
        slopes = [
            distribution(self.system, self.ensemble, rows, self._whole.ln_z(rows, seen))[1]
            for rows, seen in ((numbers, counts.sum(axis=0)), (self.system.numbers, more))
        ]
        return abs(slopes[0] - slopes[1]) < 0.05

    def _add_sectors(self, deadline: Deadline) -> None:
        """Add numbers until those left out are negligible, given that ln Z_N is concave at each parity."""
        allowed, central = (
            allowed_numbers(self.system, self.ensemble),
            central_number(self.system, self.ensemble),
        )
        wanted = set(allowed[np.abs(allowed - central) <= 2].tolist())
        while wanted:
            for number in sorted(wanted):
                scouts = Scouts(self.system.focused(number), number, self._rng)
                self._sectors[number] = Sample(canonical_weights(scouts, number), self._rng)
                self._sectors[number].equilibrate(deadline.share(0.1))
                self._add_ladder(number, self._sectors[number], 0, deadline.share(0.1))
            odds = self._probabilities()
            wanted = {
                number + step
                for number, own in odds.items()
                for step in (-2, 2)
                if own**2 > _NEGLIGIBLE * odds.get(number - step, 0.0) and own > _NEGLIGIBLE
            } & set(allowed.tolist()) - set(odds)

    def _add_ladder(self, number: int, sample: Sample, work: float, deadline: Deadline) -> None:
        self._ladders[number] = Ladder(sample, number, self._rng)
        self._ladders[number].climb(work, deadline)

    def _probabilities(self) -> dict[int, float]:
        ln_z = np.array([ladder.ln_z()[0] for ladder in self._ladders.values()])
        odds = distribution(self.system, self.ensemble, np.array(list(self._ladders)), ln_z)[0]
        return dict(zip(self._ladders, odds.tolist(), strict=True))

    def _major_numbers(self, precision: float | None) -> list[int]:
        """The numbers with runs of their own that are probable enough for those to be worth extending."""
        energy = abs(self.system.centre) + self.system.temperature * self.system.gaps.max()
        least = min(_MINOR, 0.1 * precision / energy) if precision else _MINOR
        return (
            [number for number, odds in self._probabilities().items() if odds > least]
            if self._sectors
            else []
        )

    def refine(self, name: str, goal: Goal, *, ln_z: bool = True) -> None:
        """Run on until the error of this quantity meets the goal, and find ln Z unless told not to."""
        major = self._major_numbers(goal.precision)
        samples = [self._sectors[number] for number in major] or self.samples
        if name == "free_energy":
            own = goal.part(0.3, 0.2)
        else:
            own = goal.part(0.9 if major else 1.0, 1.0 if not ln_z else 0.8 if goal.precision else 0.7)
        if not self.faults:
            own.pursue(samples, lambda: self._sampled()[1][name])
        work = _LADDER_SHARE * sum(sample.work for sample in samples)
        ladders = [self._ladders[number] for number in major]
        if self._whole and ln_z:
            counts = self._whole.tables[:, :, COUNT].sum(axis=0)
            inside = np.isin(self._whole.numbers, allowed_numbers(self.system, self.ensemble))
            number = int(self._whole.numbers[np.argmax(counts * inside)])
            self._add_ladder(number, self._whole, work, goal.deadline)
            ladders = [self._ladders[number]]
        elif ln_z:
            goal.grow(ladders, work / sum(ladder.work for ladder in ladders))
        if ladders and not self.faults and (goal.precision or name == "free_energy"):
            goal.pursue(ladders, lambda: self.estimate()[1][name])

    def _values(self, table: Array, anchors: dict[int, float]) -> Values:
        if self._whole:
            numbers = self._whole.numbers
            ln_z = self._whole.ln_z(numbers, table[:, COUNT])
            for number, anchor in anchors.items():
                ln_z = ln_z + anchor - ln_z[numbers == number]
        else:
            numbers, ln_z = np.array(list(anchors)), np.array(list(anchors.values()))
        values = thermodynamics(self.system, self.ensemble, numbers, ln_z, table)
        return values | {"means": self._observables @ values["occupations"]}

    def _bins(self) -> Array:
        if self._whole:
            return self._whole.tables
        rows = [
            sample.tables[:, sample.numbers == number].sum(axis=1) for number, sample in self._sectors.items()
        ]
        return np.stack(rows, axis=1)

    def _sampled(self) -> tuple[Values, Values]:
        """The values, and their errors if the ladders had none."""
        anchors = {number: ladder.ln_z()[0] for number, ladder in self._ladders.items()}
        values, errors = jackknife(lambda table: self._values(table, anchors), self._bins())
        resolution = min(sample.resolution for sample in self.samples)
        floors = unseen_states(self.system, self.ensemble, resolution)
        floors["means"] *= np.ptp(self._observables, axis=1)
        return values, {name: np.hypot(error, floors.get(name, 0.0)) for name, error in errors.items()}

    def estimate(self) -> tuple[Values, Values]:
        """Every quantity and its standard error, once `refine` has run."""
        values, errors = self._sampled()
        found = {number: ladder.ln_z() for number, ladder in self._ladders.items()}
        anchors, table = {number: value for number, (value, _) in found.items()}, self._bins().sum(axis=0)
        for number, (value, error) in found.items():
            high, low = (self._values(table, anchors | {number: value + sign * error}) for sign in (1, -1))
            errors = {name: np.hypot(errors[name], (high[name] - low[name]) / 2) for name in errors}
        return values, errors
