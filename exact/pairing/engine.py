"""The engine for the pairing model (6.34): 3^L levels stand for the 4^L states."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import combinations

import numpy as np

from fockcheck.exact import lapack
from fockcheck.exact.engine import EVEN_MODES, Eigenspace, Engine, Find, Label, Tower, Translation
from fockcheck.exact.lanczos import Shortlist
from fockcheck.exact.pairing.blocks import Blocked, Blocks
from fockcheck.exact.pairing.configurations import subset_sums
from fockcheck.exact.pairing.search import breaking_costs, search
from fockcheck.exact.parallel import Job, run_jobs
from fockcheck.models.arrays import Array
from fockcheck.models.errors import LimitError
from fockcheck.models.limits import require_memory
from fockcheck.models.observables import Observable, spin_matrices
from fockcheck.models.pairing import PairingModel

# Matrix elements in one stack of blocks: enough to hide Python's overhead, and few enough for the cache.
_STACK = 2**19
# The tables of configurations take time quadratic in the number of levels, even for a single pair.
_MOST_LEVELS = 1000
_INSTEAD = "use qmc, richardson (at T = 0) or projected-bcs"


class PairingEngine(Engine):
    """Labels are (N, parity). A block with v blocked levels occurs 2^v times, once for each set of spins."""

    def __init__(self, model: PairingModel) -> None:
        self._count = count = len(model.levels)
        self.counted, self.constant = np.ones((1, 2 * count), bool), 0.0
        couplings = np.abs(model.strength).mean() * count**2
        self.scale = float(
            np.abs(model.levels).sum() + couplings / 4 + np.abs(model.diagonal_strengths()).sum()
        )
        self._blocks = Blocks(model, self.resolution)
        self._towers: dict[Label, Tower] = {}
        self._spaces: dict[int, Eigenspace] = {}

    def labels(self) -> list[Label]:
        return [(particles, particles % 2) for particles in range(2 * self._count + 1)]

    def _shapes(self, label: Label) -> Iterator[tuple[int, int, int]]:
        """The seniority, the number of pairs and the size of each kind of block, largest first."""
        particles = label[0]
        for seniority in range(particles % 2, min(particles, 2 * self._count - particles) + 1, 2):
            pairs = (particles - seniority) // 2
            yield seniority, pairs, math.comb(self._count - seniority, pairs)

    def largest_block(self, labels: Sequence[Label]) -> int:
        nearest = sorted(labels, key=lambda label: abs(label[0] - self._count))[:3]
        return max(next(self._shapes(label))[2] for label in nearest)

    def _require(self, memory: float, what: str, instead: str = _INSTEAD) -> None:
        require_memory(memory, f"{what} of {self._count} levels", instead)
        if self._count > _MOST_LEVELS:
            raise LimitError(f"exact takes at most {_MOST_LEVELS} levels, not {self._count}; {_INSTEAD}")

    def dense_cost(self, labels: Sequence[Label]) -> float:
        what, matrix = "the exact spectrum", 8 * self.largest_block(labels) ** 2
        self._require(matrix, what)
        kinds = [
            (math.comb(self._count, seniority), size)
            for label in labels
            for seniority, _, size in self._shapes(label)
        ]
        self._require(matrix + 40 * sum(number * size for number, size in kinds), what)
        return sum(number * (lapack.dense_seconds(size) + 1e-6) for number, size in kinds)

    def towers(self, labels: Sequence[Label]) -> list[Tower]:
        missing = [label for label in labels if label not in self._towers]
        jobs, owners = [], []
        for label in missing:
            for seniority, pairs, size in self._shapes(label):
                choices = np.array(list(combinations(range(self._count), seniority)), int)
                step = max(1, _STACK // (size**2 + self._count))
                for start in range(0, len(choices), step):
                    stack = choices[start : start + step]
                    work = partial(self._blocks.eigenvalues, stack, pairs)
                    jobs.append(Job(work, len(stack) * lapack.dense_seconds(size), 8 * size**2))
                    owners.append((label, 2.0**seniority))
        parts: dict[Label, list[tuple[Array, float]]] = {label: [] for label in missing}
        for (label, copies), energies in zip(owners, run_jobs(jobs, "seniority blocks"), strict=True):
            parts[label].append((energies, copies))
        self._towers |= {label: Tower.of_blocks(label, found) for label, found in parts.items()}
        return [self._towers[label] for label in labels]

    def search_cost(self, labels: Sequence[Label]) -> float:
        # An odd number is bounded through its even neighbours, whose blocks are up to twice as large.
        largest = self.largest_block(
            [(label[0] + side * label[1], 0) for label in labels for side in (-1, 1)]
        )
        most_pairs = min(max(label[0] for label in labels), self._count) // 2 + 1
        self._require(largest * (64 + 18 * most_pairs), "the exact ground state")
        prunable = breaking_costs(self._blocks).min() > 0
        states = 0
        for label in labels:
            for seniority, _, size in self._shapes(label):
                if seniority < 2 or not prunable:
                    states += size * (7**seniority if prunable else math.comb(self._count, seniority))
        return 1e-3 + 3e-7 * most_pairs * states * (4 if np.ndim(self._blocks.strength) else 1)

    def search(self, labels: Sequence[Label], shortlist: Shortlist) -> list[Find]:
        return [
            Find(_key(blocked, (label[0] - len(blocked)) // 2), label, block, energies, 2.0 ** len(blocked))
            for label in labels
            for blocked, block, energies in search(self._blocks, label[0], shortlist)
        ]

    def keys(self, label: Label) -> list[int]:
        return [
            _key(blocked, pairs)
            for seniority, pairs, _ in self._shapes(label)
            for blocked in combinations(range(self._count), seniority)
        ]

    def locate(self, states: Array) -> Array:
        up, down = states & EVEN_MODES, states >> 1 & EVEN_MODES
        pairs = np.bitwise_count(up & down).astype(np.int64)
        return np.asarray(up ^ down | ((1 << 2 * pairs) - 1) & EVEN_MODES << 1)

    def eigenspaces(self, keys: Sequence[int]) -> list[Eigenspace]:
        sizes = {key: self._size(key) for key in keys if key not in self._spaces}
        if sizes:
            memory = 8 * (sum(size**2 for size in sizes.values()) + 3 * max(sizes.values()) ** 2)
            self._require(memory, "the exact eigenvectors", "observe only N, or use qmc")
            jobs = [
                Job(partial(self._eigenspace, key), 3 * lapack.dense_seconds(size), 24 * size**2)
                for key, size in sizes.items()
            ]
            self._spaces |= dict(zip(sizes, run_jobs(jobs, "eigenvectors"), strict=True))
        return [self._spaces[key] for key in keys]

    def _size(self, key: int) -> int:
        return math.comb(self._count - (key & EVEN_MODES).bit_count(), (key >> 1 & EVEN_MODES).bit_count())

    def _parse(self, key: int) -> tuple[Blocked, int]:
        blocked = tuple(level for level in range(self._count) if key >> 2 * level & 1)
        return blocked, key.bit_count() - len(blocked)

    def _eigenspace(self, key: int) -> Eigenspace:
        blocked, pairs = self._parse(key)
        return self._space(
            key, *lapack.eigensystem(self._blocks.matrices(np.array([blocked], int), pairs)[0])
        )

    def partial_eigenspace(self, find: Find) -> Eigenspace:
        return self._space(find.key, np.array(find.energies), find.block.eigenvectors(len(find.energies)))

    def _space(self, key: int, energies: Array, vectors: Array) -> Eigenspace:
        blocked, pairs = self._parse(key)
        bits = np.array([3 << 2 * level for level in range(self._count) if level not in blocked], np.int64)
        particles = 2 * pairs + len(blocked)
        states = subset_sums(bits, pairs) | key & EVEN_MODES
        return Eigenspace(key, (particles, particles % 2), states, energies, vectors, blocked)

    def translate(self, observable: Observable) -> Translation | None:
        """An observable that joins no two levels is a part that ignores spin, plus a field on each spin."""
        across = np.kron(1 - np.eye(self._count), np.ones((2, 2))) > 0
        if observable.one_body[across].any() or (
            observable.pair is not None and observable.pair[across].any()
        ):
            return None
        levels = np.arange(self._count)
        local = observable.one_body.reshape(self._count, 2, self._count, 2)[levels, :, levels]
        spins = np.einsum("pij,aji->pa", local, np.array(list(spin_matrices(2).values()))).real
        even = self.restore(observable.one_body * np.eye(2 * self._count))
        return Translation(Observable(observable.name, even, observable.pair, observable.constant), spins)

    def restore(self, contraction: Array) -> Array:
        return np.diag(np.repeat(np.diag(contraction).reshape(-1, 2).mean(axis=1), 2))


def _key(blocked: Blocked, pairs: int) -> int:
    """The blocked levels in the even bits, and the number of pairs as that many odd bits."""
    return sum(1 << 2 * level for level in blocked) | sum(2 << 2 * pair for pair in range(pairs))
