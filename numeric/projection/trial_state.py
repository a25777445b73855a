"""The projected state P̂ exp(−βĤ₀) of 5.43, and the self-consistency condition 5.52 on it.

A 2n × 2n matrix is "local" when it is given by its first n rows in the basis of the quasi-particles.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from fockcheck.models.arrays import Array
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.nambu import dagger, mirrored, quadratic_form
from fockcheck.numeric.projection.occupations import Occupations
from fockcheck.numeric.projection.sectors import Sectors

# A parameter is left alone when the probability that it governs underflows, or is this small beside the
# probabilities from which it follows as a difference.
_UNDERFLOW, _UNRESOLVED = 1e-200, 1e-10


class TrialState:
    """The state for `exponent` = βH₀, whose eigenvalues are `levels`."""

    def __init__(self, sectors: Sectors, exponent: Array) -> None:
        self.sectors = sectors
        self.levels, self.transformation = sectors.diagonalised(exponent)
        self.occupations = Occupations(sectors.lattice, self.levels)
        self.diagonal = np.diag_indices(sectors.modes)

    def local(self, matrices: Array) -> Array:
        """The local form of 2n × 2n matrices."""
        return np.asarray(
            dagger(self.transformation[:, : self.sectors.modes]) @ matrices @ self.transformation
        )

    def lifted(self, local: Array) -> Array:
        """The Hermitian 2n × 2n matrix with this local form."""
        return np.asarray(
            self.transformation @ quadratic_form(*np.hsplit(local, 2)) @ dagger(self.transformation)
        )

    def with_levels(self, values: Array) -> Array:
        """The 2n × 2n matrix with the same quasi-particles and these eigenvalues."""
        return np.asarray((self.transformation * np.append(values, -values)) @ dagger(self.transformation))

    @cached_property
    def exponent(self) -> Array:
        """βH₀."""
        return self.with_levels(self.levels)

    @cached_property
    def contraction(self) -> Array:
        """R̄ of 5.49 and 6.20."""
        return self.with_levels(self.occupations.means - 0.5) + np.eye(2 * self.sectors.modes) / 2

    @cached_property
    def spacings(self) -> Array:
        """The factors by which a commutator with βH₀ multiplies the elements of a local matrix."""
        return np.asarray(self.levels[:, None] - np.append(self.levels, -self.levels))

    @cached_property
    def _opposed(self) -> Array:
        """Where an element acts on states with m_a ≠ m_b. The others act on those with m_a = m_b."""
        full = self.occupations.full
        return np.equal.outer(full, np.append(full, ~full))

    @cached_property
    def chances(self) -> Array:
        """The probability that an off-diagonal element can act: of n_a ≠ n_b, or n_a = n_b for a pair."""
        first = self.occupations.first
        differ = np.tile(np.maximum(np.add.outer(first, first) - 2 * self.occupations.second, 0), 2)
        return np.asarray(np.where(self._opposed, differ, 1 - differ) * np.tile(1 - np.eye(len(first)), 2))

    @cached_property
    def weights(self) -> Array:
        """The susceptibility of each off-diagonal element that commutes with the group."""
        half = np.maximum(np.abs(self.spacings) / 2, 1e-8)
        return np.asarray(self.sectors.allowed * self.chances * np.tanh(half) / (2 * half))

    def products(self, first: Array, second: Array) -> Array:
        """The Kubo correlations, in this state, of two lists of local matrices.

        They are the metric of 5.52.
        """
        rows, columns = ((part * np.sqrt(self.weights)).reshape(len(part), -1) for part in (first, second))
        left, right = (part.diagonal(0, 1, 2).real for part in (first, second))
        return np.asarray((rows.conj() @ columns.T).real + left @ self.occupations.covariance @ right.T)

    @cached_property
    def _regression(self) -> tuple[Array, tuple[Array, bool]]:
        covariance = self.occupations.covariance
        spreads = np.sqrt(covariance.diagonal() + _UNDERFLOW)
        return spreads, cho_factor(
            covariance / np.outer(spreads, spreads) + _UNRESOLVED * np.eye(len(spreads))
        )

    def regressed(self, covariances: Array) -> Array:
        """M⁻¹ of 5.56: the Σ c_i n_i that has these covariances with the n_i.

        Gauge directions get nothing.
        """
        spreads, factors = self._regression
        return np.asarray(cho_solve(factors, covariances / spreads) / spreads)

    @cached_property
    def _resolved(self) -> Array:
        """1/`chances`, where they are resolved and the element is allowed."""
        first = self.occupations.first
        floor = _UNDERFLOW + _UNRESOLVED * self._opposed * np.tile(np.add.outer(first, first), 2)
        return np.asarray(self.sectors.allowed * np.tile(1 - np.eye(len(first)), 2) / (self.chances + floor))

    def effective(self, local: Array) -> Array:
        """A local matrix without the parts that have no effect on the state."""
        part = local * self.chances * self._resolved
        part[self.diagonal] = self.regressed(self.occupations.covariance @ local[self.diagonal].real)
        return np.asarray(part)

    def mismatch(self, fields: Fields, beta: float) -> tuple[float, Array]:
        """Ē of 5.49, and the local form of β(H₀ − ∂Ē/∂R̄), which vanishes when 5.52 and 6.23 hold.

        E{R} is linear in each occupation, so the sums over g reduce to moments of the occupations. The field
        between two quasi-particles (5.55) is that of the others, given that the two can exchange.
        """
        moments, n = self.occupations, self.sectors.modes
        reference = self.with_levels(moments.full - 0.5) + np.eye(2 * n) / 2
        hamiltonian = fields.hamiltonian(reference)
        field, changes = self.local(hamiltonian), self._changes(fields) * moments.signs[:, None, None]
        singles = field[self.diagonal].real * moments.signs
        doubles = changes.diagonal(0, 1, 2).real * moments.signs * (1 - np.eye(n))
        energy = singles @ moments.first + np.vdot(doubles, moments.second) / 2
        second = moments.second
        differ = np.tile(second[:, :, None] + second[:, None, :] - 2 * moments.third, 2)
        joint = np.where(self._opposed, differ, moments.first[:, None, None] - differ)
        mismatch = -beta * (self.chances * field + np.einsum("jab,jab->ab", joint, changes)) * self._resolved
        together = np.tensordot(moments.third, doubles, 2) - moments.first * np.vdot(doubles, second)
        linear = moments.covariance @ (self.levels - beta * field[self.diagonal].real)
        mismatch[self.diagonal] = self.regressed(linear - beta * moments.signs * together / 2)
        return float(fields.energy(reference, hamiltonian).real + energy), mismatch

    def _changes(self, fields: Fields) -> Array:
        """The local form of the change of H{R} when each quasi-particle is added."""
        n = self.sectors.modes
        vectors = self.transformation[: 2 * n if self.sectors.pairing else n, :n]
        densities = vectors.T[:, :, None] * vectors.T[:, None, :].conj()
        if self.sectors.pairing:
            return self.local(fields.response(densities + mirrored(densities)))
        normal = dagger(vectors) @ fields.interaction.normal(densities) @ vectors
        return np.concatenate([normal, np.zeros_like(normal)], -1)
