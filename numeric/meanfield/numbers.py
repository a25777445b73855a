"""Hold mean particle numbers (4.11) at given values, by the choice of the chemical potentials."""

import dataclasses
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Constraint
from fockcheck.numeric.meanfield.quasiparticles import Quasiparticles, dots, quasiparticles

EPSILON = float(np.finfo(float).eps)
_MOST_STEPS = 100


class Filled(NamedTuple):
    """The thermal state of X − Σ_s shift_s N_s, and by how much its numbers fall short of their targets."""

    state: Quasiparticles
    shifts: Array
    missing: Array


class Numbers:
    """Groups of modes with a target for each group's mean number. There may be no group at all."""

    def __init__(self, modes: int, constraints: Sequence[Constraint] = ()) -> None:
        self.masks = np.array([item.mask for item in constraints], bool).reshape(-1, modes)
        self.targets = np.array([item.value for item in constraints], float)
        self.charges = np.concatenate([self.masks, -self.masks.astype(float)], axis=1)
        self.tolerance = 64 * EPSILON * modes
        alone = list(np.eye(len(self)))
        twos = [one + sign * other for one, other in itertools.combinations(alone, 2) for sign in (1, -1)]
        self._combinations = alone + twos + [np.ones(len(self))] * (len(self) > 2)

    def __len__(self) -> int:
        return len(self.targets)

    def matrix(self, mu: Array) -> Array:
        """Σ_s μ_s N_s, with N as in 4.12."""
        return np.diag(mu @ self.charges)

    def counts(self, state: Quasiparticles) -> Array:
        """⟨N_s⟩ for each group."""
        return np.asarray(self.masks @ (np.abs(state.transformation[: state.modes]) ** 2 @ state.occupations))

    def mixing(self, signs: Array) -> Array:
        """Which elements of a 2n × 2n matrix change Σ_s `signs`_s N_s."""
        charges = signs @ self.charges
        return np.asarray(charges[:, None] != charges)

    def conserved(self, hamiltonian: Array, remnant: float) -> list[Array]:
        """The signs of each Σ_s ±N_s that X conserves but for a `remnant`. No group is in two of them.

        Groups that mix conserve only their sum, and groups that pair with each other only their difference.
        """
        found: list[Array] = []
        taken = np.zeros(len(self), bool)
        for signs in self._combinations:
            if not signs[taken].any() and np.abs(hamiltonian[self.mixing(signs)]).max() <= remnant:
                found.append(signs)
                taken |= signs != 0
        return found

    def fill(self, hamiltonian: Array, temperature: float, scale: float) -> Filled:
        """Shift the chemical potentials until the numbers are met. Where they already are, nothing moves."""
        shifts = np.zeros(len(self))
        for signs in self.conserved(hamiltonian, 1024 * EPSILON * scale):
            shifts += signs * self.rigid_shift(hamiltonian, signs, temperature, slack=self.tolerance / 4)
        filled = self._shifted(hamiltonian, temperature, shifts)
        for _ in range(_MOST_STEPS):
            if np.abs(filled.missing).max(initial=0) <= self.tolerance:
                break
            state = filled.state
            vectors = state.diagonal_vector(self.charges)
            reach = max(scale, float(np.abs(state.energies).max()), temperature)
            response = dots(vectors, state.susceptibility * vectors)
            # The ridge keeps the step within the spectrum where ⟨N⟩(μ) is flat. If species mix, their sum can
            # be flat while each is steep, and the ridge must then outlast the rounding of the response.
            ridge = (np.abs(filled.missing) + self.tolerance) / reach + 64 * EPSILON * np.diag(response)
            # A number that is met asks for nothing, or rounding would walk its μ across a gap.
            wanted = filled.missing * (np.abs(filled.missing) > self.tolerance)
            step = np.linalg.solve(response + np.diag(ridge), wanted)
            if np.abs(step).max() <= 64 * EPSILON * reach:
                return self._nudged(filled, vectors, step)
            filled = self._searched(hamiltonian, filled, step)
        return filled

    def rigid_shift(self, hamiltonian: Array, signs: Array, temperature: float, slack: float = 0.0) -> float:
        """The shift of μ along the `signs` of a sum that X conserves; 0 if that sum is right within `slack`.

        A group with a minus sign counts by its holes.
        """
        own = np.flatnonzero(signs @ self.charges > 0)
        target = float(signs @ self.targets + self.masks[signs < 0].sum())
        levels = np.linalg.eigvalsh(hamiltonian[np.ix_(own, own)]) / temperature
        if abs((1 - np.tanh(levels / 2)).sum() / 2 - target) < slack:
            return 0.0
        return temperature * _fermi_level(levels, target)

    def _shifted(self, hamiltonian: Array, temperature: float, shifts: Array) -> Filled:
        modes = len(hamiltonian) // 2
        if len(self) > 1 and not hamiltonian[:modes, modes:].any():
            # With the total always right, species that mix have no jump left to search for.
            shifted = hamiltonian - self.matrix(shifts)
            shifts = shifts + self.rigid_shift(shifted, np.ones(len(self)), temperature, self.tolerance / 4)
        state = quasiparticles(hamiltonian - self.matrix(shifts), temperature)
        return Filled(state, shifts, self.targets - self.counts(state))

    def _searched(self, hamiltonian: Array, start: Filled, step: Array) -> Filled:
        """The whole step, or a bisection along it if it overshoots: ⟨N⟩ rises with μ, at times in jumps."""
        low, high, length = 0.0, 1.0, 1.0
        for _ in range(64):
            trial = self._shifted(hamiltonian, start.state.temperature, start.shifts + length * step)
            left = (trial.missing @ step) / (start.missing @ step)
            if left > -0.5 and (left < 0.5 or length == 1):
                break
            low, high = (length, high) if left > 0 else (low, length)
            length = (low + high) / 2
        return trial

    def _nudged(self, filled: Filled, vectors: Array, step: Array) -> Filled:
        """A step as small as the rounding of X is made on its eigenvalues, where it is not lost."""
        change = step @ np.einsum("saa->sa", vectors[..., : filled.state.modes]).real
        state = dataclasses.replace(filled.state, energies=filled.state.energies - change)
        return Filled(state, filled.shifts + step, self.targets - self.counts(state))


def _fermi_level(levels: Array, target: float) -> float:
    """βμ for sorted levels βε. Particles and holes are balanced as logarithms, which works in a gap too."""
    count = round(target)
    centre = float(levels[min(count, len(levels) - 1)])
    above, below = levels[count:] - centre, levels[:count] - centre
    surplus, deficit = (
        math.log(part) if part > 0 else -math.inf for part in (count - target, target - count)
    )

    def balance(level: float) -> float:
        particles = np.logaddexp.reduce(-np.logaddexp(0, above - level), initial=surplus)
        return float(particles - np.logaddexp.reduce(-np.logaddexp(0, level - below), initial=deficit))

    margin = 2 + math.log(len(levels) / min(target, len(levels) - target))
    bracket = levels[0] - centre - margin, levels[-1] - centre + margin
    return centre + float(brentq(balance, *bracket, xtol=EPSILON, maxiter=500))
