"""A pairing model at one temperature, in the form that the kernels sample."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.sparse.csgraph import connected_components

from fockcheck.exact.qmc.kernels import BLOCKED, EMPTY, FULL, Rates, alias_tables
from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.pairing import PairingModel


class Pace(NamedTuple):
    """How many worms a sweep starts from nothing, and how many kinks a configuration typically has."""

    worms: float
    kinks: float


@dataclass(frozen=True, eq=False)
class System:
    """β(H − `centre` N) of 6.34, with its levels sorted: level i is the model's level `order[i]`.

    `cost[i, s]` is the diagonal energy of s particles on level i, less a constant that keeps sums small;
    these constants add up to `offset`. `coupling` is βG without its diagonal, or one row if G is constant.
    `focus` is the β(μ − centre) that the updates are made to suit.
    """

    temperature: float
    centre: float
    order: Array
    cost: Array
    offset: float
    coupling: Array
    focus: float = 0.0

    @classmethod
    def of(cls, model: PairingModel, ensemble: Ensemble, temperature: float) -> "System":
        """The system, centred on the ensemble's μ or on a first guess of it."""
        order = np.argsort(model.levels, kind="stable")
        levels, diagonal = model.levels[order], model.diagonal_strengths()[order]
        if isinstance(model.strength, np.ndarray):
            coupling = (model.strength[np.ix_(order, order)] - np.diag(diagonal)) / temperature
        else:
            coupling = np.full((1, len(levels)), model.strength / temperature)
        centre = ensemble.total
        if ensemble.control != "mu":
            centre = temperature * _fermi_level((levels - diagonal / 2) / temperature, coupling, centre)
        cost = np.stack([0 * levels, levels - centre, 2 * (levels - centre) - diagonal], axis=1) / temperature
        lowest = np.minimum(cost[:, FULL], 0)
        return cls(temperature, centre, order, cost - lowest[:, None], float(lowest.sum()), coupling)

    def scaled(self, fraction: float, focus: float) -> "System":
        """The system with its off-diagonal G times `fraction`."""
        return replace(self, coupling=fraction * self.coupling, focus=focus)

    def focused(self, particles: int) -> "System":
        """The same system, with updates that suit this N."""
        return replace(self, focus=_fermi_level(self.distances + self.focus, self.coupling, particles))

    @property
    def size(self) -> int:
        """The number of levels."""
        return len(self.cost)

    @property
    def numbers(self) -> Array:
        """Every particle number."""
        return np.arange(2 * self.size + 1)

    @property
    def distances(self) -> Array:
        """β(ε_p − G_pp/2 − μ) at the focus."""
        return np.asarray((self.cost[:, FULL] - self.cost[:, EMPTY]) / 2 - self.focus)

    @cached_property
    def gaps(self) -> Array:
        """Rough values of βΔ_p. They only steer the updates; no result depends on them."""
        return _gaps(self.distances, self.coupling)

    @property
    def expected_kinks(self) -> float:
        """About how many kinks a configuration has at low T, to first order in the rough gaps."""
        amplitudes = self.gaps / np.hypot(self.distances, self.gaps) / 2
        return float(np.sum(amplitudes * (self.coupling @ amplitudes)))

    @property
    def faint(self) -> float:
        """The βG_pq below which kinks are so rare that the worm estimates ⟨P†_p P_q⟩ better than they do."""
        return max(0.3 / self.size, 0.02 * float(self.coupling.max()))

    @cached_property
    def marks(self) -> Array:
        """A number for each level that is the same within a block of G. Faint couplings join no blocks."""
        if len(self.coupling) == 1:
            return np.zeros(self.size)
        return np.asarray(
            np.sqrt(connected_components(self.coupling > self.faint, directed=False)[1], dtype=float)
        )

    @property
    def sweep_overhead(self) -> float:
        """The work of a sweep besides its worms, in worm steps."""
        return 8 + self.size / 4

    def rates(self, bias: Array, pace: Pace) -> Rates:
        """The kernels' tables for the weight exp(`bias[N]`).

        With the BCS amplitude 2u_p v_p as its weight, the head's escape rate would be 2βe_p, never below the
        cost 2β|ε_p − μ| of going on, and it would not turn back on any level. A lower power of it serves the
        distant levels better in the normal phase.
        """
        coupling, gaps = self.coupling, self.gaps
        guide = (gaps / np.hypot(self.distances, gaps)) ** 0.75
        weights = np.vstack([coupling * guide, guide])
        totals = weights.sum(axis=1)
        weights[totals == 0] = 1
        chance, alias = np.empty_like(weights), np.empty(weights.shape, np.int64)
        alias_tables(weights / weights.mean(axis=1, keepdims=True), chance, alias)
        finite = np.where(np.isfinite(bias), bias, 0.0)
        distances = np.abs(self.distances)
        excess = np.maximum(distances - max(np.sort(distances)[:3].max(), gaps.max()), 0)
        return Rates(
            cost=self.cost,
            coupling=coupling,
            bias=bias,
            potential=finite[2:] - finite[:-2],
            guide=guide,
            escape=totals[:-1] / guide,
            chance=chance,
            alias=alias,
            activity=np.maximum(np.exp(-((excess / 8) ** 2).clip(max=9)), 0.05),
            faint=self.faint,
            worms=pace.worms,
            splitting=1 / (1 + pace.kinks),
            marks=self.marks,
        )

    def uncoupled_ln_z(self, particles: int) -> float:
        """ln Z of this N without the off-diagonal G, by a recursion over the levels."""
        ln_z = np.zeros(1)
        for cost in self.cost:
            terms = np.full((3, len(ln_z) + 2), -np.inf)
            for filling in (EMPTY, BLOCKED, FULL):
                terms[filling, filling : filling + len(ln_z)] = ln_z - cost[filling]
            terms[BLOCKED] += np.log(2)
            ln_z = np.logaddexp.reduce(terms)
        return float(ln_z[particles])


def _gaps(distances: Array, coupling: Array) -> Array:
    """Iterate the gap equation of T = 0, with each gap held at T or above."""
    gaps = np.maximum(coupling.sum(axis=1) / 2, 1) + 0 * distances
    for _ in range(20):
        gaps = np.maximum(coupling @ (gaps / np.hypot(distances, gaps)) / 2, 1)
    return np.asarray(gaps + 0 * distances)


def _fermi_level(levels: Array, coupling: Array, particles: float) -> float:
    """A rough βμ, from the BCS number equation with those gaps."""
    particles = float(np.clip(particles, 0.5, 2 * len(levels) - 0.5))

    def excess(mu: float) -> float:
        return (
            float(np.sum(1 - (levels - mu) / np.hypot(levels - mu, _gaps(levels - mu, coupling)))) - particles
        )

    margin = 2 * (1 + coupling.sum(axis=1).max()) * np.sqrt(len(levels))
    return float(brentq(excess, levels.min() - margin, levels.max() + margin, xtol=1e-2))
