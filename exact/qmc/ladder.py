"""ln Z of one particle number, from a ladder of couplings λG that reaches down to the uncoupled levels.

A configuration with k kinks has a weight ∝ λ^k. So for neighbouring rungs, with r = λ'/λ,
Z(λ')/Z(λ) = ⟨r^{k/2}⟩_λ / ⟨r^{−k/2}⟩_λ' exactly, with no error of quadrature, and for the lowest rung
Z(0)/Z(λ) is the probability of no kink. Half of the chains climb down and half up, which cancels the lag
after a change of rung and shows if there is hysteresis.
"""

import math
import time
from typing import NamedTuple

import numpy as np

from fockcheck.exact.qmc.chains import CHAINS, Chain, in_parallel, start_chains
from fockcheck.exact.qmc.effort import Deadline
from fockcheck.exact.qmc.jackknife import jackknife
from fockcheck.exact.qmc.kernels import COUNT, KINKS, NUMBER, ORDER, STEPS
from fockcheck.exact.qmc.sampling import DRIFT_LIMIT, Sample
from fockcheck.exact.qmc.system import Pace, System
from fockcheck.exact.qmc.weights import Scouts, canonical_weights
from fockcheck.models.arrays import Array
from fockcheck.models.progress import track

# Neighbouring rungs differ in ⟨k⟩ by about this many standard deviations of k.
_SPACING = 1.2
_PASS_WORK = 2e8
_LAG = 4
# The effective number of chains that must share in each sum.
_FEWEST_CHAINS = CHAINS / 2


class Rung(NamedTuple):
    """λ, how to sample there, the work of a sweep, and the correlation of k over `_LAG` sweeps."""

    fraction: float
    focus: float
    bias: Array
    pace: Pace
    work: float
    memory: float


class Ladder:
    """ln Z_N in the units and from the origin of a sample's system."""

    def __init__(self, sample: Sample, particles: int, rng: np.random.Generator) -> None:
        self._sample, self._system, self._particles = sample, sample.system, particles
        self._uncoupled = self._system.uncoupled_ln_z(particles)
        self._rungs = _plan(self._system, particles, rng)
        self._ends = [
            start_chains(self._system_at(self._rungs[i]), [particles], rng, CHAINS // 2) for i in (0, -1)
        ]
        self._settling = _settling_time(self._rungs)
        self._work_per_sweep = CHAINS * sum(rung.work for rung in self._rungs)
        self._seconds_per_work = sample.seconds_per_sweep * sample.sweeps / sample.work
        # For each pass, chain and rung: the sweeps with this N, and their sums of both powers of r and of k.
        self._sums = np.zeros((0, CHAINS, len(self._rungs), 4))
        self._length = 0

    @property
    def work(self) -> float:
        """The work that the measurements took."""
        return self._length * self._work_per_sweep

    def climb(self, work: float, deadline: Deadline) -> None:
        """Spend about this much work, or what the shortest run needs; start again slower after hysteresis."""
        for attempts_left in (2, 1, 0):
            if not self._extend(work / self._work_per_sweep, deadline) and not self._length:
                self._pass(2 * self._settling)
            if not (attempts_left and self.faults and self._affordable(deadline) > 12 * self._settling):
                return
            self._sums, self._length, self._settling = self._sums[:0], 0, 4 * self._settling

    def grow(self, factor: float, deadline: Deadline) -> bool:
        """Make the measurements `factor` times as long; whether there was time."""
        return self._extend((factor - 1) * self._length, deadline)

    def _affordable(self, deadline: Deadline) -> float:
        """The sweeps per rung that there is time to measure."""
        return deadline.left / (self._seconds_per_work * self._work_per_sweep) / 1.3 - self._settling

    def _extend(self, length: float, deadline: Deadline) -> bool:
        length = float(np.clip(length, 2 * self._settling, 1e12))
        passes = math.ceil(length / max(_PASS_WORK / self._work_per_sweep, 16 * self._settling))
        for _ in range(passes):
            if (affordable := self._affordable(deadline)) < 2 * self._settling:
                return False
            self._pass(math.ceil(min(length / passes, affordable)))
        return True

    def _pass(self, sweeps: int) -> None:
        """Take the chains at each end to the other one."""
        start, count = time.monotonic(), len(self._rungs)
        settling = max(self._settling, sweeps // 8)
        down, up = np.zeros((2, CHAINS // 2, count, 4))
        for step in track(range(count), "ln Z", count):
            wait = settling if step or self._length else 5 * settling
            down[:, step] = self._visit(self._ends[0], step, wait, sweeps)
            up[:, -1 - step] = self._visit(self._ends[1], count - 1 - step, wait, sweeps)
        self._ends.reverse()
        self._sums = np.concatenate([self._sums, [np.concatenate([down, up])]])
        self._length += sweeps
        self._seconds_per_work = (time.monotonic() - start) / ((settling + sweeps) * self._work_per_sweep)

    def _system_at(self, rung: Rung) -> System:
        return self._system.scaled(rung.fraction, rung.focus)

    def _visit(self, chains: list[Chain], index: int, settling: int, sweeps: int) -> Array:
        rung, upper = self._rungs[index], self._rungs[max(index - 1, 0)]
        rates = self._system_at(rung).rates(rung.bias, rung.pace)
        runs = in_parallel(
            lambda chain: chain.run(rates, settling + sweeps).records[settling:, [NUMBER, ORDER]], chains
        )
        numbers, kinks = np.moveaxis(np.array(runs), 2, 0)
        # The powers are taken about the typical k of the upper rung of each pair, to keep them in range.
        upward = (upper.fraction / rung.fraction) ** ((kinks - upper.pace.kinks) / 2)
        downward = kinks == 0
        if rung is not self._rungs[-1]:
            downward = (self._rungs[index + 1].fraction / rung.fraction) ** ((kinks - rung.pace.kinks) / 2)
        terms = np.stack([np.ones_like(kinks), upward, downward, kinks], axis=2)
        return np.asarray(np.einsum("cs,csk->ck", numbers == self._particles, terms))

    def _estimate(self, bins: Array) -> tuple[float, float]:
        ratios = np.diff(np.log([rung.fraction for rung in self._rungs]))
        origin = self._uncoupled - float(ratios @ [rung.pace.kinks for rung in self._rungs[:-1]])

        def ln_z(sums: Array) -> dict[str, float]:
            # A rung without samples gives a huge error in place of a division by zero.
            counts, upward, downward = np.log(np.maximum(sums, [1, 1e-300, 1e-300])).T
            return {"ln_z": origin + (upward - counts)[1:].sum() - (downward - counts).sum()}

        value, error = jackknife(ln_z, bins[..., :3].reshape(-1, len(self._rungs), 3))
        return float(value["ln_z"]), float(error["ln_z"])

    def ln_z(self) -> tuple[float, float]:
        """ln Z_N and its standard error."""
        return self._estimate(self._sums)

    def _meets_sample(self) -> bool:
        """Whether the top rung has the sample's ⟨k⟩. Both ways can stick in the state that G = 0 favours."""
        sampled = self._sample.tables[:, self._sample.numbers == self._particles].sum(axis=1)
        (own, own_error), (true, true_error) = (
            jackknife(lambda sums: {"k": sums[1] / max(sums[0], 1)}, bins)
            for bins in (self._sums[:, :, 0, [0, 3]].sum(axis=0), sampled[:, [COUNT, KINKS]])
        )
        # The lag after a change of rung stays well within the spread of k.
        allowed = DRIFT_LIMIT * math.hypot(own_error["k"], true_error["k"]) + math.sqrt(true["k"] + 1) / 2
        return bool(abs(own["k"] - true["k"]) <= allowed)

    @property
    def faults(self) -> list[str]:
        """A note unless the top rung agrees with the sample, and the way down with the way up."""
        if not self._meets_sample():
            return ["changing G trapped the chains, so ln_z, entropy and free_energy are unreliable"]
        down, up = (self._estimate(half) for half in np.split(self._sums, 2, axis=1))
        # A sum that is empty, or that comes from a few trapped chains, has a bias that its error hides.
        by_chain = self._sums[..., :3].sum(axis=0)
        shared = np.all(by_chain.sum(axis=0) ** 2 > _FEWEST_CHAINS * (by_chain**2).sum(axis=0))
        if shared and abs(down[0] - up[0]) <= DRIFT_LIMIT * math.hypot(down[1], up[1]) + 1e-9:
            return []
        return ["raising and lowering G gave different ln Z, so ln_z, entropy and free_energy are unreliable"]


def _plan(system: System, particles: int, rng: np.random.Generator) -> list[Rung]:
    """Rungs from λ = 1 down to where configurations without kinks are common."""
    scouts = Scouts(system.focused(particles), particles, rng, count=2)
    rungs: list[Rung] = []
    fraction = 1.0
    while True:
        weights = canonical_weights(scouts, particles)
        kinks = scouts.records[:, ORDER]
        work = scouts.records[:, STEPS].mean() + system.sweep_overhead
        spread = kinks - kinks.mean()
        memory = spread[_LAG:] @ spread[:-_LAG] / (spread @ spread + 1)
        rungs.append(Rung(fraction, weights.system.focus, weights.bias, weights.pace, work, memory))
        # A scout can start where no pair is free to move, and see no kink however strong G is.
        bare = (kinks == 0).reshape(len(scouts.chains), -1)
        if bare.mean() > 0.3 and bare.any(axis=1).all():
            return rungs
        fraction *= math.exp(-_SPACING / math.sqrt(max(kinks.var(), kinks.mean(), 4)))
        scouts.system = system.scaled(fraction, 0.0).focused(particles)


def _settling_time(rungs: list[Rung]) -> int:
    """Sweeps to leave out after a change of rung: five relaxation times of k."""
    memory = float(np.clip(np.mean([rung.memory for rung in rungs]), 0.2, 0.9))
    return math.ceil(-5 * _LAG / math.log(memory))
