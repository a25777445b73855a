"""The grand potential 4.7 as a function of the trial Hamiltonian X, with R = 1/(exp(βX) + 1)."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.meanfield.numbers import EPSILON, Numbers
from fockcheck.numeric.meanfield.quasiparticles import Quasiparticles, symmetrised
from fockcheck.numeric.meanfield.stiffness import Held, Stiffness
from fockcheck.numeric.meanfield.symmetries import Symmetry


@dataclass(frozen=True, eq=False)
class Problem:
    """Minimise E{R} − T S{R} at fixed `numbers` within a `symmetry`. A fixed μ is a part of `fields`."""

    fields: Fields
    temperature: float
    numbers: Numbers
    symmetry: Symmetry

    @cached_property
    def scale(self) -> float:
        """The energy that tolerances refer to."""
        return self.fields.scale or self.temperature

    @cached_property
    def without_constant(self) -> Fields:
        """The fields without the constant, whose rounding would hide the last gains of a descent."""
        return self.fields.plus(-self.fields.offset, np.zeros(()))

    def point(self, trial: Array, mu: Array | None = None) -> "Point":
        """The state of a trial Hamiltonian that contains −`mu` N, once μ is adjusted to the numbers."""
        trial = self.symmetry(trial)
        if np.iscomplexobj(trial) and not trial.imag.any():
            trial = trial.real
        state, shifts, missing = self.numbers.fill(trial, self.temperature, self.scale)
        return Point(
            self, state, trial - self.numbers.matrix(shifts), shifts + (0 if mu is None else mu), missing
        )


@dataclass(frozen=True, eq=False)
class Point:
    """A trial state. `trial` is its X, which contains −`guess` N; `missing` is what its numbers lack."""

    problem: Problem
    state: Quasiparticles
    trial: Array
    guess: Array
    missing: Array

    @cached_property
    def field(self) -> Array:
        """H{R} of 3.39, without the μ of the fixed numbers."""
        return symmetrised(self.problem.fields.hamiltonian(self.state.contraction))

    @cached_property
    def potential(self) -> float:
        """E{R} − T S{R} of A.12, without the constant."""
        energy = self.problem.without_constant.energy(self.state.contraction, self.field).real
        return float(energy - self.state.temperature * self.state.entropy + self.guess @ self.missing)

    @cached_property
    def stiffness(self) -> Stiffness:
        """The second derivative of the potential."""
        return Stiffness(self.state, self.problem.fields, self.problem.symmetry)

    @cached_property
    def held(self) -> Held:
        """The fixed numbers, to first order."""
        return self.stiffness.held(self.problem.numbers.charges)

    @cached_property
    def mu(self) -> Array:
        """The multipliers of the fixed numbers that bring the point nearest to self-consistency."""
        return np.asarray(self.guess + self.held.multipliers(self._mismatch))

    @cached_property
    def gradient(self) -> Array:
        """H{R} − μN − X as a vector; it vanishes at a solution of 4.2."""
        return self.held.free(self._mismatch)

    @cached_property
    def residual(self) -> float:
        """The largest element of the gradient, relative to the energy scale."""
        return float(np.abs(self.gradient).max()) / self.stiffness.scale

    @property
    def rounding(self) -> float:
        """The error of R that rounding X causes; it grows as β if a level lies at the Fermi energy."""
        return EPSILON * self.stiffness.scale * float(self.state.susceptibility.max())

    @property
    def noise(self) -> float:
        """The rounding error of the potential."""
        return 32 * EPSILON * self.state.modes * (self.stiffness.scale + self.state.temperature)

    @property
    def converged(self) -> bool:
        """Whether 4.2 holds and the numbers are met, as far as rounding lets them."""
        coupling = self.problem.fields.interaction.strength / self.stiffness.scale
        numbers_met = np.abs(self.missing).max(initial=0) <= 1e-10
        return bool(self.residual <= 1e-11 + 16 * min(self.rounding, 1e-6) * coupling and numbers_met)

    @cached_property
    def _mismatch(self) -> Array:
        difference = self.problem.symmetry(self.field) - self.problem.numbers.matrix(self.guess) - self.trial
        return self.state.vector(difference)
