"""Independent seeded Markov chains, and what a stretch of one has measured."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from fockcheck.exact.qmc import kernels
from fockcheck.exact.qmc.kernels import BLOCKED, FULL, NUMBER, OCCUPATIONS, PAIRS, STEPS, Lines, Rates
from fockcheck.exact.qmc.system import System
from fockcheck.models.arrays import Array
from fockcheck.models.limits import core_count

Item = TypeVar("Item")
Value = TypeVar("Value")

# Fixed, so that a seed gives the same result on any number of cores.
CHAINS = 32


@dataclass(frozen=True)
class Stretch:
    """Consecutive sweeps of one chain: a record of each, and their sums for N = `first`, `first` + 1, …"""

    records: Array
    first: int
    table: Array


class Chain:
    """One configuration with its own random numbers."""

    def __init__(self, system: System, particles: int, rng: np.random.Generator) -> None:
        """Start from a Fermi sea shaken by about the gap, so that chains which do not mix will disagree."""
        self.rng = rng
        ranking = np.argsort(system.distances + system.gaps * rng.normal(size=system.size))
        filling = np.zeros(system.size, np.int64)
        filling[ranking[: particles // 2]] = FULL
        filling[ranking[particles // 2 : (particles + 1) // 2]] = BLOCKED
        shape = (system.size, 64)
        self.lines = Lines(filling, np.zeros_like(filling), np.zeros(shape), np.zeros(shape, np.int32))

    def run(self, rates: Rates, sweeps: int) -> Stretch:
        """Advance by `sweeps` sweeps. If room for kinks runs out, they are repeated with twice as much."""
        table = np.zeros((len(rates.bias), OCCUPATIONS + len(rates.cost)))
        records = np.zeros((sweeps, STEPS + 1))
        before, stream = self.lines, self.rng.bit_generator.state
        self.lines = Lines(*(part.copy() for part in before))
        while not kernels.sweep(self.rng, self.lines, rates, table, records):
            more = (0, 0), (0, 2 * self.lines.times.shape[1] - before.times.shape[1])
            times, links = np.pad(before.times, more), np.pad(before.links, more)
            self.lines = Lines(before.filling.copy(), before.counts.copy(), times, links)
            # With the same random numbers, the chain goes just as it would with unlimited room.
            self.rng.bit_generator.state, table[:] = stream, 0
        used = np.concatenate([records[:, NUMBER].astype(int), np.flatnonzero(table[:, PAIRS])])
        return Stretch(records, int(used.min()), table[used.min() : used.max() + 1].copy())


def start_chains(
    system: System, numbers: Sequence[int], rng: np.random.Generator, count: int = CHAINS
) -> list[Chain]:
    """Chains with independent streams of random numbers, which start from each of `numbers` in turn."""
    return [Chain(system, numbers[i % len(numbers)], stream) for i, stream in enumerate(rng.spawn(count))]


def in_parallel(work: Callable[[Item], Value], items: Iterable[Item]) -> list[Value]:
    """`work` for each item, on all cores; the kernels release the interpreter's lock."""
    pool = ThreadPoolExecutor(core_count())
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)
