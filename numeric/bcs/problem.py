"""A pairing model and an ensemble, in the units and with the origin that the solver works in."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.pairing import PairingModel
from fockcheck.numeric.bcs import kernels

NO_MATRIX = np.empty((0, 0))


@dataclass(frozen=True, eq=False)
class Problem:
    """Maximise 2.44 over the trial states 6.35, with the parity `eta`, at μ = `origin` or at ⟨N⟩ = `target`.

    Energies are in multiples of `unit`, the size of the lowest quasi-particle energies. `levels` holds
    ε_p − G_pp/2 − origin. The off-diagonal G is `constant` or, if that is not empty, `matrix`.
    `gap_bound` lies above the gaps, and near them for an attractive G at T = 0.
    """

    levels: Array
    constant: float
    matrix: Array
    diagonal: Array
    gap_bound: Array
    eta: int
    target: float | None
    origin: float
    unit: float
    strength: float
    temperature: float = 1.0

    @classmethod
    def pose(cls, model: PairingModel, ensemble: Ensemble) -> Self:
        """The problem for a grand-canonical ensemble, with or without a parity."""
        diagonal = model.diagonal_strengths()
        levels = model.levels - diagonal / 2
        target = None if ensemble.control == "mu" else ensemble.total
        origin = ensemble.total if target is None else float(np.sort(levels)[math.ceil(target / 2) - 1])
        levels = levels - origin
        constant, matrix = _off_diagonal(model)
        strength = float(np.abs(model.strength).max())
        bound = _gap_bound(levels, abs(constant), np.abs(matrix))
        distances = np.unique(np.abs(levels))
        size = max(strength, bound.max(), distances[:2].max()) or 1.0
        unit = 2.0 ** math.floor(math.log2(size))
        scaled = levels / unit, constant / unit, matrix / unit, diagonal / unit, bound / unit
        return cls(*scaled, ensemble.eta, target, origin, unit, strength / unit)

    def at(self, temperature: float) -> Self:
        """The same problem at another temperature, given in multiples of `unit`."""
        return replace(self, temperature=temperature)

    def without(self, level: int) -> Self:
        """Plain BCS for the other levels, when this one holds exactly one particle."""
        keep = np.arange(len(self.levels)) != level
        return replace(
            self,
            levels=self.levels[keep],
            matrix=np.ascontiguousarray(self.matrix[np.ix_(keep, keep)]) if self.matrix.size else NO_MATRIX,
            diagonal=self.diagonal[keep],
            gap_bound=self.gap_bound[keep],
            eta=0,
            target=None if self.target is None else self.target - 1,
        )

    @cached_property
    def attractive(self) -> bool:
        """Whether no G_pq with p ≠ q is negative, so that the best gaps have one sign."""
        return self.constant >= 0 and not (self.matrix < 0).any()

    def coldest(self) -> float:
        """The temperature that stands for T → 0: far below the model's energies, far above their rounding."""
        distances = np.diff(np.unique(np.append(self.levels, 0.0)))
        rows = np.abs(self.matrix).max(axis=1) if self.matrix.size else np.array([abs(self.constant)])
        # A level at μ pairs in second order of G, unless it holds the lone particle.
        couplings = rows[rows > 0] ** (1 if self.eta < 0 else 2)
        finest = np.concatenate([distances[distances > 1e-12], couplings, [1.0]]).min()
        # The lone particle's place hangs on differences of e_p of order T, which rounding must not swamp.
        return float(np.clip(1e-4 * finest, 1e-11 if self.eta < 0 else 1e-40, 1e-8))

    @property
    def step(self) -> float:
        """The size of a complex step."""
        return 1e-40 * min(self.temperature, 1.0)

    def weigh(self, fields: Array) -> tuple[Array, complex]:
        """The table of `kernels.weigh`, with even the smallest probabilities right."""
        lowest_cap = kernels.SATURATED if self.eta < 0 else np.inf
        return kernels.weigh(np.asarray(fields, complex), 1 / self.temperature, self.eta, lowest_cap, np.inf)

    def mean_field(self, fields: Array) -> Array:
        """The rows of `kernels.mean_field`, at μ = `origin`."""
        cap = kernels.SATURATED
        table, norm = kernels.weigh(np.asarray(fields, complex), 1 / self.temperature, self.eta, cap, cap)
        pairs = kernels.pair_fields(table, self.constant, self.matrix)
        return kernels.mean_field(table, norm, self.eta, pairs, self.levels, self.diagonal)


def _off_diagonal(model: PairingModel) -> tuple[float, Array]:
    if len(model.levels) == 1:
        return 0.0, NO_MATRIX
    if not isinstance(model.strength, np.ndarray):
        return model.strength, NO_MATRIX
    matrix = np.array(model.strength, order="C")
    np.fill_diagonal(matrix, matrix[0, 1])
    if (matrix == matrix[0, 1]).all():
        return float(matrix[0, 1]), NO_MATRIX
    np.fill_diagonal(matrix, 0.0)
    return 0.0, matrix


def _gap_bound(levels: Array, constant: float, matrix: Array) -> Array:
    """A few steps of the gap equation at T = 0 for |G|, downwards from full pairing on every level."""
    sines = np.ones(len(levels))
    for _ in range(12):
        gaps: Array = (matrix @ sines if matrix.size else constant * (sines.sum() - sines)) / 2
        sines = np.divide(gaps, np.hypot(gaps, levels), out=np.zeros(len(levels)), where=gaps > 0)
    return gaps
