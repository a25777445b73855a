"""The engine for any Hamiltonian (3.27)."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import groupby
from typing import NamedTuple

import numpy as np

from fockcheck.exact.engine import Eigenspace, Engine, Find, Label, Tower, Translation
from fockcheck.exact.general.blocks import SectorMatrix, SymmetryBasis
from fockcheck.exact.general.permutations import Group
from fockcheck.exact.general.symmetries import Symmetries
from fockcheck.exact.lanczos import LowLevels, Shortlist
from fockcheck.exact.lapack import dense_seconds
from fockcheck.exact.parallel import Job, run_jobs
from fockcheck.models.arrays import Array
from fockcheck.models.errors import LimitError
from fockcheck.models.limits import require_memory
from fockcheck.models.model import Model
from fockcheck.models.observables import Observable
from fockcheck.models.progress import track

_INSTEAD = "use a variational method such as hfb"
# Bytes for each determinant of a sector: its lists and tables, and for Lanczos also a few vectors.
_LISTING, _LANCZOS = 80, 100
# Smaller sectors are diagonalised sooner than they are split by permutations.
WORTH_PERMUTING = 70
_BATCH_SECONDS = 0.015


class _Estimate(NamedTuple):
    """What the spectrum of a sector takes, its largest block, and the levels of all its blocks."""

    seconds: float
    memory: float
    largest: float
    levels: float


class GeneralEngine(Engine):
    """Keys are sectors. In a spin-free model only the states with M = S are diagonalised for the spectrum."""

    def __init__(self, model: Model, potential: Array | None = None) -> None:
        self.symmetries = found = Symmetries(model, potential)
        self._hamiltonian, self._sectors = found.hamiltonian, found.sectors
        self._places = np.argsort(found.order)
        self.counted, self.constant = found.counted[:, self._places], model.constant_energy()
        self.scale, self._dtype = self._hamiltonian.scale, self._hamiltonian.one_body.dtype
        samples = self._sectors.samples()
        self._sizes: list[int] = self._sectors.sizes.tolist()
        self._particles: list[int] = samples.sum(axis=1).tolist()
        self._projections: list[int] = (
            samples @ (0 * found.order if found.rotation is None else found.rotation)
        ).tolist()
        table = np.column_stack([samples @ found.counted.T, samples.sum(axis=1) % 2])
        self._label_of: list[Label] = list(map(tuple, table.tolist()))
        self._members: dict[Label, list[int]] = {}
        for sector, label in enumerate(self._label_of):
            self._members.setdefault(label, []).append(sector)
        self._codes: list[int] = self._sectors.codes.tolist()
        self._sector_of = {code: sector for sector, code in enumerate(self._codes)}
        self._parts: dict[Label, dict[int, int]] = {}
        self._no_group = Group.trivial(model.modes)
        self._estimates: dict[int, _Estimate] = {}
        self._levels: dict[int, list[tuple[Array, int]]] = {}
        self._towers: dict[Label, Tower] = {}
        self._low: dict[int, LowLevels] = {}
        self._spaces: dict[int, Eigenspace] = {}

    def labels(self) -> list[Label]:
        return sorted(self._members)

    def keys(self, label: Label) -> list[int]:
        return self._members[label]

    def locate(self, states: Array) -> Array:
        return self._sectors.locate(states)

    def _turned(self, sector: int, projection: int) -> int | None:
        """The sector with the same orbital charges and this 2M, which is the lowest digit of the code."""
        other = self._sector_of.get(self._codes[sector] + projection - self._projections[sector])
        return other if other is not None and self._projections[other] == projection else None

    @cached_property
    def _rotation_keeps_labels(self) -> bool:
        ladder, counted = self.symmetries.ladder, self.symmetries.counted
        return ladder is not None and not any(ladder[row][:, ~row].any() for row in counted)

    def _diagonalised(self, label: Label) -> dict[int, int]:
        """The sectors whose blocks make up the spectrum of a label, and how often each occurs in it."""
        if label not in self._parts:
            parts: dict[int, int] = {}
            for sector in self._members[label]:
                projection = self._projections[sector]
                if self.symmetries.spin_free:
                    spin = abs(projection)
                    while (top := self._turned(sector, spin)) is not None:
                        parts[top], spin = parts.get(top, 0) + 1, spin + 2
                elif not self._rotation_keeps_labels or projection == 0:
                    parts[sector] = 1
                elif projection > 0:
                    parts[sector] = 2
            self._parts[label] = parts
        return self._parts[label]

    def _needed(self, labels: Sequence[Label]) -> list[int]:
        return list(dict.fromkeys(sector for label in labels for sector in self._diagonalised(label)))

    def _highest_weights(self, sector: int) -> int:
        """The number of states of a sector that are diagonalised."""
        above = self._turned(sector, self._projections[sector] + 2) if self.symmetries.spin_free else None
        return self._sizes[sector] - (0 if above is None else self._sizes[above])

    def _group(self, sector: int) -> Group:
        return self.symmetries.group if self._sizes[sector] > WORTH_PERMUTING else self._no_group

    def _itemsize(self, sector: int) -> int:
        return 16 if self._dtype.kind == "c" or self._group(sector).is_complex else 8

    def _estimate(self, sector: int) -> _Estimate:
        """The block of an irrep holds nearly its dimension over the order of the group of all the states."""
        if sector not in self._estimates:
            group, size, itemsize = self._group(sector), self._sizes[sector], self._itemsize(sector)
            share = self._highest_weights(sector) / len(group.elements)
            blocks = sorted(share * irrep.shape[1] for irrep in group.irreps)
            seconds = sum(dense_seconds(block, itemsize > 8) + 5e-5 for block in blocks) + 1e-6 * size + 1e-4
            memory = itemsize * blocks[-1] ** 2 + _LISTING * size
            self._estimates[sector] = _Estimate(seconds, memory, blocks[-1], sum(blocks))
        return self._estimates[sector]

    def largest_block(self, labels: Sequence[Label]) -> float:
        return max(self._estimate(sector).largest for sector in self._needed(labels))

    def dense_cost(self, labels: Sequence[Label]) -> float:
        estimates = list(map(self._estimate, self._needed(labels)))
        memory = max(each.memory for each in estimates) + 60 * sum(each.levels for each in estimates)
        what = f"the exact spectrum of {self._hamiltonian.modes} modes"
        require_memory(memory, what, f"ask for T = 0, or {_INSTEAD}")
        return sum(each.seconds for each in estimates)

    def _matrix(self, sector: int) -> SectorMatrix:
        return SectorMatrix(self._hamiltonian, self._sectors.states(sector))

    def _basis(self, sector: int) -> SymmetryBasis:
        projection = self._projections[sector] if self.symmetries.spin_free else None
        return SymmetryBasis(self._matrix(sector), self._group(sector), projection)

    def _diagonalise(self, sectors: Sequence[int]) -> None:
        # LAPACK empties the processor's caches, so what the sectors need beforehand is done in one go.
        for sector, basis in zip(sectors, list(map(self._basis, sectors)), strict=True):
            self._levels[sector] = basis.highest_weights()

    def _jobs(self, sectors: Sequence[int]) -> Iterator[Job[None]]:
        """A job for each large sector, and for each batch of small ones."""
        waiting = sorted(sectors, key=self._estimate)
        while waiting:
            batch, seconds, memory = [], 0.0, 0.0
            while waiting and seconds < _BATCH_SECONDS:
                batch.append(waiting.pop())
                estimate = self._estimate(batch[-1])
                seconds, memory = seconds + estimate.seconds, memory + estimate.memory
            yield Job(partial(self._diagonalise, batch), seconds, memory)

    def towers(self, labels: Sequence[Label]) -> list[Tower]:
        missing = [label for label in labels if label not in self._towers]
        sectors = [sector for sector in self._needed(missing) if sector not in self._levels]
        run_jobs(list(self._jobs(sectors)), "blocks")
        # Labels that differ by turning the spins have the same parts, and share their arrays.
        gathered: dict[frozenset[tuple[int, int]], Tower] = {}
        for label in missing:
            if (parts := frozenset(self._diagonalised(label).items())) not in gathered:
                found = [(e, times * m) for sector, times in sorted(parts) for e, m in self._levels[sector]]
                gathered[parts] = Tower.of_blocks(label, found)
            self._towers[label] = Tower(label, gathered[parts].energies, gathered[parts].degeneracies)
        return [self._towers[label] for label in labels]

    def search_cost(self, labels: Sequence[Label]) -> float:
        sectors = [sector for label in labels for sector in self._members[label]]
        largest = max(self._sizes[sector] for sector in sectors)
        memory = largest * _LANCZOS * self._dtype.itemsize // 8
        require_memory(memory, f"the exact ground state of {self._hamiltonian.modes} modes", _INSTEAD)
        if largest >= 2**31:
            raise LimitError(f"exact takes sectors of fewer than 2^31 states, not {largest:,}; {_INSTEAD}")
        # The search seldom passes |M| = 1.
        reach = 2 + min(abs(self._projections[sector]) for sector in sectors)
        elements = sum(
            self._sizes[sector] * (10 + self._hamiltonian.connections(self._particles[sector]))
            for sector in sectors
            if abs(self._projections[sector]) <= reach
        )
        return 1e-3 + 3e-7 * elements

    def search(self, labels: Sequence[Label], shortlist: Shortlist) -> list[Find]:
        """Sectors by ascending |M|.

        If the labels hold whole multiplets, an M without low levels ends the search among M + 1, M + 2, ...
        """
        sectors = [sector for label in labels for sector in self._members[label]]
        sectors.sort(
            key=lambda sector: (
                abs(self._projections[sector]),
                -self._projections[sector],
                -self._sizes[sector],
            )
        )
        whole = self._rotation_keeps_labels or self._holds_multiplets(sectors)
        finds: list[Find] = []
        ended: set[int] = set()
        for projection, layer in groupby(
            track(sectors, "Lanczos", len(sectors)), self._projections.__getitem__
        ):
            before = len(finds)
            for sector in () if projection % 2 in ended else layer:
                block = self._low_levels(sector)
                if energies := block.offer(shortlist):
                    finds.append(Find(sector, self._label_of[sector], block, energies))
            if whole and len(finds) == before:
                ended.add(projection % 2)
        return finds

    def _holds_multiplets(self, sectors: list[int]) -> bool:
        known = {*sectors, None}
        turned = (
            self._turned(sector, self._projections[sector] + step) for sector in sectors for step in (-2, 2)
        )
        return self.symmetries.spin_free and all(other in known for other in turned)

    def _low_levels(self, sector: int) -> LowLevels:
        if sector not in self._low:
            self._low[sector] = LowLevels(
                self._sizes[sector],
                self._dtype.type,
                self.resolution,
                lambda: self._matrix(sector).product(),
                lambda: self._matrix(sector).dense(),
            )
        return self._low[sector]

    def eigenspaces(self, keys: Sequence[int]) -> list[Eigenspace]:
        if missing := {
            key: self._itemsize(key) * self._sizes[key] ** 2 for key in keys if key not in self._spaces
        }:
            require_memory(
                sum(missing.values()) + 3 * max(missing.values()),
                f"the exact eigenvectors of {self._hamiltonian.modes} modes",
                f"observe only particle numbers, or {_INSTEAD}",
            )
            jobs = [
                Job(partial(self._eigenspace, key), 3 * dense_seconds(math.sqrt(memory / 8)), 4 * memory)
                for key, memory in missing.items()
            ]
            self._spaces |= dict(zip(missing, run_jobs(jobs, "eigenvectors"), strict=True))
        return [self._spaces[key] for key in keys]

    def _eigenspace(self, sector: int) -> Eigenspace:
        states = self._sectors.states(sector)
        return Eigenspace(sector, self._label_of[sector], states, *self._basis(sector).eigensystem())

    def partial_eigenspace(self, find: Find) -> Eigenspace:
        vectors = find.block.eigenvectors(len(find.energies))
        return Eigenspace(
            find.key, find.label, self._sectors.states(find.key), np.array(find.energies), vectors
        )

    def translate(self, observable: Observable) -> Translation:
        order = np.ix_(self.symmetries.order, self.symmetries.order)
        pair = None if observable.pair is None else observable.pair[order]
        reordered = Observable(observable.name, observable.one_body[order], pair, observable.constant)
        return Translation(reordered, np.zeros((0, 3)))

    def restore(self, contraction: Array) -> Array:
        return contraction[np.ix_(self._places, self._places)]
