"""One trial state: its free energy, how far it is from self-consistency, and its linearisation."""

import math

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.bcs import kernels
from fockcheck.numeric.bcs.balance import Balance
from fockcheck.numeric.bcs.krylov import explore
from fockcheck.numeric.bcs.number import restore
from fockcheck.numeric.bcs.problem import Problem


class Trial:
    """The state 6.35 with the given fields e_p (u_p² − v_p², 2u_p v_p), shifted to the problem's ⟨N⟩.

    `potential` is −T times 2.44, up to a constant of the problem, and `noise` bounds its rounding error.
    `residual` is the violation of 6.51-6.57 in multiples of `scales`, and `error` its largest element.
    `mu` counts from the origin. `rigid` is as in `restore`; a `held` state is rigid at a given μ.
    """

    def __init__(self, problem: Problem, fields: Array, held: bool = False) -> None:
        self.problem, self.held, self.rigid, self.converged = problem, held, held, False
        if problem.target is not None and not held:
            fields, self.rigid = restore(problem, fields, problem.target)
        self.fields = fields
        self.paired = bool(fields[1].any())
        probe = fields.astype(complex)
        probe[0] -= 1j * problem.step
        table, norm = problem.weigh(probe)
        excess, rounded = kernels.count_excess(table, problem.target or 0.0)
        self.particles = excess.real if problem.target is None else problem.target
        self._gradient = self._number_gradient(table)
        mean_field = problem.mean_field(fields).real
        residual, self.gaps = mean_field[:2] - fields, mean_field[2]
        self.mu = 0.0 if problem.target is None else float(np.vdot(self._gradient, residual))
        residual[0] -= self.mu
        self.scales = self._scales()
        self.residual = (residual / self.scales).ravel()
        self.error = float(np.abs(self.residual).max())
        pairs = kernels.pair_fields(table, problem.constant, problem.matrix)
        self.energy, size = kernels.energy(table, norm, pairs, problem.levels, problem.diagonal)
        self.entropy = kernels.entropy(table, norm, problem.eta).real
        # What rounding leaves of ⟨N⟩ − target is taken out to first order.
        self.potential = self.energy - self.mu * excess.real - problem.temperature * self.entropy
        if problem.temperature < 1:  # In the heat, μ and that correction belong to the entropy.
            self.energy -= self.mu * excess.real
        if problem.target is not None and abs(excess.real) > 1e-3 * min(problem.target, 1.0):
            self.error = self.potential = math.inf
        thermal = problem.temperature * (self.entropy + kernels.SATURATED * (problem.eta < 0))
        self.noise = 1e-14 * (size + thermal + abs(self.mu) * rounded)

    def _number_gradient(self, table: Array) -> Array:
        """∂⟨N⟩/∂fields, normalised. By symmetry it is the change of each level's polarisation with μ."""
        gradient: Array = (table[kernels.POLARISED] * table[: kernels.SIN + 1]).imag / self.problem.step
        gradient[0] = -table[kernels.FRACTION].imag / self.problem.step
        if self.rigid and self.problem.eta and self.problem.diagonal.any():
            gradient[0] = Balance(self.problem, self.fields[0], round(self.particles)).gradient()
        elif self.rigid or not gradient[0].sum() < -1e-200:
            # No small probability feeds back into the fields here, so any normalisation will do.
            gradient[0], gradient[1] = 1.0, 0.0
        return gradient / float(gradient[0].sum())

    def _scales(self) -> Array:
        """The size against which each field is judged. Small gaps are judged against themselves."""
        largest = np.abs(self.fields[1]).max()
        floor = max(largest, self.problem.strength, abs(self.mu), self.problem.temperature)
        scales = np.empty_like(self.fields)
        scales[0], scales[1] = np.abs(self.fields[0]) + floor, largest or floor
        return scales

    def moved(self, step: Array) -> "Trial":
        """The trial state that is `step` away, in multiples of `scales`."""
        return Trial(self.problem, self.fields + self.scales * step.reshape(2, -1))

    def distance(self, other: "Trial") -> float:
        """How far two states differ physically: in polarisation, and in the number of quasi-particles."""
        one, two = (trial.problem.weigh(trial.fields)[0].real for trial in (self, other))
        spins = one[kernels.POLARISED] * one[:2] - two[kernels.POLARISED] * two[:2]
        return float(max(np.abs(spins).max(), np.abs(one[kernels.EXCITED] - two[kernels.EXCITED]).max()))

    def conserving(self, change: Array) -> Array:
        """A change of the fields, with the shift of μ that keeps ⟨N⟩ as it is. It is made in place."""
        change[0] -= np.vdot(self._gradient, change)
        return change

    def probe(self, change: Array) -> Array:
        """The fields, with a complex step along `change`."""
        return self.fields + (1j * self.problem.step) * change

    def jacobian(self, vector: Array, fixed_number: bool | None = None) -> Array:
        """−∂residual along `vector`. At a solution this is the Hessian of the potential over the metric."""
        fixed_number = self.problem.target is not None if fixed_number is None else fixed_number
        change = self.scales * vector.reshape(2, -1)
        if fixed_number:
            self.conserving(change)
        response = self.problem.mean_field(self.probe(change))[:2].imag / self.problem.step
        if fixed_number:
            self.conserving(response)
        return np.asarray(vector - (response / self.scales).ravel())

    def softest_mode(self, tolerance: float, pairing_only: bool = False) -> tuple[float, Array]:
        """The lowest eigenvalue of `jacobian`, negative at a saddle, and its vector."""
        # An irrational stride gives the start a part in every symmetry class.
        start = 0.3 + np.cos(np.arange(self.fields.size) ** 2 * np.sqrt(2.0))
        if pairing_only:
            start[: self.fields.shape[1]] = 0.0
        return explore(self.jacobian, start, tolerance).lowest_mode()
