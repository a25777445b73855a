"""Run the chains to equilibrium, and collect their measurements."""

import math
import time

import numpy as np

from fockcheck.exact.qmc.chains import CHAINS, Stretch, in_parallel, start_chains
from fockcheck.exact.qmc.effort import Deadline
from fockcheck.exact.qmc.kernels import NUMBER, OCCUPATIONS, STEPS
from fockcheck.exact.qmc.weights import Weights
from fockcheck.models.arrays import Array
from fockcheck.models.progress import track

BINS = 2 * CHAINS
SHORTEST_BIN = 48
# The work between two looks at the clock, and that of the longest trial before equilibrium is given up.
_ROUND_WORK, _PATIENCE = 2e7, 1e8
# A bin of 10 correlation lengths (20 τ_int) makes the error too small by about 1%.
_LENGTHS_PER_BIN = 10
# Student's t with 31 degrees of freedom passes this once in 50,000 trials.
DRIFT_LIMIT = 5.0


class Sample:
    """Measurements in `BINS` nearly independent bins: the earlier and the later half of each chain's runs.

    `tables[bin, i]` holds the kernels' sums for N = `numbers[i]`.
    """

    def __init__(self, weights: Weights, rng: np.random.Generator) -> None:
        self.system, self.weights = weights.system, weights
        self._chains = start_chains(self.system, weights.starts, rng)
        self._rates = self.system.rates(weights.bias, weights.pace)
        self.seconds_per_sweep = 0.0
        self._forget()

    def _forget(self) -> None:
        self.length, self._first = 0, self.weights.starts[0]
        self.tables = np.zeros((BINS, 1, OCCUPATIONS + self.system.size))
        self._moments = np.zeros((2, BINS, STEPS + 1))

    @property
    def numbers(self) -> Array:
        """The particle numbers of the tables' rows."""
        return self._first + np.arange(self.tables.shape[1])

    @property
    def sweeps(self) -> int:
        """The number of sweeps measured."""
        return BINS * self.length

    @property
    def work(self) -> float:
        """The work that they took."""
        return float(self._moments[0, :, STEPS].sum()) + self.sweeps * self.system.sweep_overhead

    @property
    def correlation_lengths(self) -> Array:
        """Sweeps per independent sample (2τ_int), for each quantity of the kernels' records.

        They are measured about the mean of all chains, so they grow without bound if those are stuck apart.
        """
        means, squares = self._moments[:, :, :STEPS] / self.length
        variance = squares.mean(axis=0) - means.mean(axis=0) ** 2
        variance[variance <= 1e-10 * squares.mean(axis=0)] = np.inf
        return np.asarray(np.maximum(self.length * means.var(axis=0, ddof=1) / variance, 1))

    @property
    def resolution(self) -> float:
        """The share of one independent sample in the whole."""
        return float(self.correlation_lengths.max()) / self.sweeps

    @property
    def equilibrated(self) -> bool:
        """Whether bins are many correlation lengths long, and the earlier ones agree with the later ones."""
        means = self._moments[0, :, :STEPS] / self.length
        change = means[1::2] - means[::2]
        noise = change.std(axis=0, ddof=1) / math.sqrt(CHAINS) + 1e-10 * np.abs(means).max(axis=0)
        steady = np.all(np.abs(change.mean(axis=0)) <= DRIFT_LIMIT * noise)
        return bool(steady) and self.length >= _LENGTHS_PER_BIN * float(self.correlation_lengths.max())

    @property
    def faults(self) -> list[str]:
        """A note if the chains are not in equilibrium."""
        if self.equilibrated:
            return []
        return [
            f"the chains did not equilibrate in {2 * self.length} sweeps each (autocorrelation time "
            f"{self.correlation_lengths.max() / 2:.0f} or more), so the errors may be too small"
        ]

    def ln_z(self, numbers: Array, counts: Array) -> Array:
        """ln Z_N up to a constant, from how often each number came up; −∞ for those that never did."""
        ln_z, seen = np.full(len(numbers), -np.inf), counts > 0
        ln_z[seen] = np.log(counts[seen]) - self.weights.bias[numbers[seen]]
        return ln_z

    def _extend(self, length: int) -> None:
        """Add `length` sweeps to each bin."""
        start = time.monotonic()
        halves = in_parallel(lambda chain: [chain.run(self._rates, length) for _ in range(2)], self._chains)
        for index, stretch in enumerate(stretch for pair in halves for stretch in pair):
            self._add(index, stretch)
        self.length += length
        self.seconds_per_sweep = (time.monotonic() - start) / (BINS * length)

    def _add(self, index: int, stretch: Stretch) -> None:
        before = max(self._first - stretch.first, 0)
        after = max(stretch.first + len(stretch.table) - 1 - int(self.numbers[-1]), 0)
        if before or after:
            self.tables = np.pad(self.tables, ((0, 0), (before, after), (0, 0)))
            self._first -= before
        self.tables[index, stretch.first - self._first :][: len(stretch.table)] += stretch.table
        self._moments[:, index] += stretch.records.sum(axis=0), (stretch.records**2).sum(axis=0)

    @property
    def numbers_are_slow(self) -> bool:
        """Whether N takes only a few values, and passes between them too slowly."""
        mean, square = self._moments[:, :, NUMBER].mean(axis=1) / self.length
        return bool(square - mean**2 < 6 and self.correlation_lengths[NUMBER] > 0.6 * SHORTEST_BIN)

    def equilibrate(self, deadline: Deadline, *, impatient: bool = False) -> None:
        """Throw runs away and lengthen them, until one passes the test or there is no hope or time.

        What is thrown away is at least a third of a bin of what is kept, which is 7 τ_int or more. An
        `impatient` caller has another way to treat slow changes of N.
        """
        length = SHORTEST_BIN
        self._extend(length // 2)
        while True:
            self._forget()
            self._extend(length)
            needed = 1.3 * _LENGTHS_PER_BIN * self.correlation_lengths.max()
            length = int(np.clip(needed, 2 * length, 6 * length))
            if self.equilibrated:
                return
            if BINS * length * self.seconds_per_sweep > deadline.left:
                self.grow(math.inf, deadline)
                return
            if (impatient and self.numbers_are_slow) or (
                self.work > _PATIENCE and self.length > 16 * SHORTEST_BIN
            ):
                return

    def grow(self, factor: float, deadline: Deadline) -> bool:
        """Make the sample `factor` times as long; whether there was time."""
        least = min(math.ceil(_LENGTHS_PER_BIN * self.correlation_lengths.max()), self.length)
        wanted = max(min(factor - 1, 1e9) * self.length, least)
        rounds = math.ceil(wanted / max(_ROUND_WORK / self.work * self.length, 2 * least))
        for _ in track(range(rounds), "Monte Carlo", None if factor == math.inf else rounds):
            affordable = deadline.left / (BINS * self.seconds_per_sweep)
            if affordable < least:
                return False
            self._extend(math.ceil(min(wanted / rounds, affordable)))
        return True
