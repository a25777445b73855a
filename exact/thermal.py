"""Thermodynamics from a list of levels, at any temperature from 0, without overflow."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fockcheck.exact.balance import balance
from fockcheck.exact.engine import RESOLUTION, Label, Tower
from fockcheck.exact.question import Question
from fockcheck.models.arrays import Array
from fockcheck.models.errors import InputError

# exp(−x) underflows beyond this.
_UNDERFLOW = 745.0
# Temperatures, in units of the norm of H, through which the search for μ descends. Each step leaves the
# weights of the next with eleven digits.
_DESCENT = (1e-5, 1e-10, 1e-15)


class Equilibrium:
    """The Gibbs weights (1.3) of towers of levels at one temperature.

    `mu` has one value for each conserved constraint, and is zero in the canonical ensemble. T = 0 is the
    limit T → 0, which is reached when T is far below the resolution of the levels.
    """

    def __init__(self, question: Question, towers: Sequence[Tower], temperature: float) -> None:
        self.question, self.engine, self.temperature = question, question.engine, temperature
        self.towers = towers
        self.labels = {tower.label: index for index, tower in enumerate(towers)}
        self.counts = np.array([tower.label[:-1] for tower in towers], float)
        self.numbers = self.counts @ question.factors.T
        self.mu = question.values.copy() if question.control == "mu" else np.zeros(len(question.values))
        self._scale = self.engine.scale + float(np.abs(self.numbers @ self.mu).max()) or temperature or 1.0
        self.resolution = RESOLUTION * self._scale
        self.effective_temperature = max(temperature, 1e-3 * self.resolution)
        self._floors = np.array([tower.energies[0] for tower in towers])
        self._log_sums, self._excitations, self._variances = np.array([self._sum(t) for t in towers]).T
        exponents = self._fit_mu() if question.control == "mean_particles" else self._exponents(self._grand())
        self._heaviest = int(exponents.argmax())
        exponents = exponents - exponents[self._heaviest]
        self.log_weights = exponents - math.log1p(np.exp(np.delete(exponents, self._heaviest)).sum())
        self.weights = np.exp(self.log_weights)
        if question.control == "mean_particles":
            self._confirm_numbers()

    def _reduced(self, excitations: Array, resolution: float) -> Array:
        """β times energies above a lowest one. What only rounding sets apart from it is degenerate."""
        return np.where(excitations > resolution, excitations, 0.0) / self.effective_temperature

    def _sum(self, tower: Tower) -> tuple[float, float, float]:
        """ln Σ e^−x over a tower, and the mean and variance of x = β(E − its lowest level)."""
        reach = tower.energies[0] + _UNDERFLOW * self.effective_temperature + self.resolution
        count = np.searchsorted(tower.energies, reach, side="right")
        x = self._reduced(tower.energies[:count] - tower.energies[0], self.engine.resolution)
        weights = tower.degeneracies[:count] * np.exp(-x)
        rest = weights[1:].sum()
        mean = weights @ x / (weights[0] + rest)
        variance = weights @ (x - mean) ** 2 / (weights[0] + rest)
        return math.log(weights[0]) + math.log1p(rest / weights[0]), mean, variance

    def _grand(self) -> Array:
        """E − μN for the lowest level of each tower, counted from the lowest of all."""
        floors = self._floors - self.numbers @ self.mu
        return np.asarray(floors - floors.min())

    def _exponents(self, floors: Array) -> Array:
        exponents: Array = self._log_sums - self._reduced(floors, self.resolution)
        return exponents

    def _fit_mu(self) -> Array:
        offsets = self.numbers - self.question.values
        for temperature in (step * self._scale for step in _DESCENT):
            if temperature > self.effective_temperature:
                self.mu += temperature * balance(self._log_sums - self._grand() / temperature, offsets)[0]
        alpha, exponents = balance(self._exponents(self._grand()), offsets)
        self.mu += self.temperature * alpha
        return exponents

    def _confirm_numbers(self) -> None:
        reached = self.weights @ self.numbers
        if not np.allclose(reached, self.question.values, rtol=0, atol=1e-8):
            wanted = ", ".join(f"{value:g}" for value in self.question.values)
            raise InputError(
                f"no chemical potentials give the mean particle numbers {wanted} with this parity"
            )

    def log_probabilities(self, label: Label, energies: Array) -> Array:
        """The logarithm of the probability of single states with these energies."""
        index = self.labels[label]
        x = self._reduced(energies - self._floors[index], self.engine.resolution)
        return np.asarray(self.log_weights[index] - self._log_sums[index] - x)

    def potential(self, label: Label) -> float:
        """μN for states with this label, which need not be in the ensemble."""
        return float(self.mu @ self.question.factors @ np.array(label[:-1], float))

    @property
    def ln_z(self) -> float | None:
        """ln Tr P e^{−β(H − μN)}, or None at T = 0."""
        if not self.temperature:
            return None
        index = self._heaviest
        floor = float(self._floors[index] - self.numbers[index] @ self.mu) + self.engine.constant
        return float(self._log_sums[index] - self.log_weights[index]) - floor / self.temperature

    @property
    def energy(self) -> float:
        """⟨H⟩."""
        return (
            float(self.weights @ (self._floors + self.temperature * self._excitations)) + self.engine.constant
        )

    @property
    def entropy(self) -> float:
        """−Tr D ln D."""
        return float(self.weights @ (self._log_sums + self._excitations - self.log_weights))

    @cached_property
    def specific_heat(self) -> float:
        """d⟨H⟩/dT at fixed mean numbers: the variance of β(H − μN) that the numbers do not explain."""
        if not self.temperature:
            return 0.0
        root = np.sqrt(self.weights)
        columns = np.column_stack([self._log_sums + self._excitations - self.log_weights, self.numbers])
        columns = columns - columns[self._heaviest]
        columns = root[:, None] * (columns - self.weights @ columns)
        energy, numbers = columns[:, 0], columns[:, 1:]
        unexplained = energy - numbers @ np.linalg.lstsq(numbers, energy, rcond=1e-14)[0]
        return float(self.weights @ self._variances + unexplained @ unexplained)
