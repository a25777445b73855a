"""The Liouville-space matrices S, E, F, C and K of Appendix A, at any point R."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logit

from fockcheck.models.arrays import SYMMETRY_TOLERANCE, Array, finite_number, hermitian_matrix
from fockcheck.models.errors import InputError, NotApplicableError
from fockcheck.models.limits import require_memory
from fockcheck.models.model import Model
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.meanfield.quasiparticles import (
    Quasiparticles,
    fermi_slope,
    quasiparticles,
    symmetrised,
)
from fockcheck.numeric.nambu import dagger, mirrored


@dataclass(frozen=True, eq=False)
class Liouville:
    """Each method applies one matrix to a 2n × 2n matrix that satisfies A.3, as the colon of 4.22 does.

    The argument need not be Hermitian, and its leading axes are batch axes.
    """

    fields: Fields
    state: Quasiparticles

    @classmethod
    def at(cls, model: Model, contraction: ArrayLike, *, temperature: float, mu: ArrayLike = 0.0) -> Self:
        """At a Hermitian R with eigenvalues strictly between 0 and 1. `mu` is a number, or one per mode."""
        matrix = hermitian_matrix(contraction, "contraction", 2 * model.modes)
        centred = matrix - np.eye(len(matrix)) / 2
        occupations, vectors = np.linalg.eigh(matrix)
        if np.abs(centred - mirrored(centred)).max() > SYMMETRY_TOLERANCE or occupations[0] <= 0:
            raise InputError("contraction must satisfy 3.9 and have eigenvalues strictly between 0 and 1")
        if finite_number(temperature, "temperature") <= 0:
            raise InputError(f"temperature must be above 0, not {temperature:g}")
        exponent = symmetrised((vectors * -logit(occupations)) @ dagger(vectors))
        return cls(Fields(model, mu), quasiparticles(temperature * exponent, temperature))

    def entropy(self, change: Array) -> Array:
        """S : δR of A.8 and A.11. S grows as exp(βE); `inverse_entropy` has no such limit."""
        if self._metric.min() < 1e-300:
            raise NotApplicableError("S of A.11 overflows at this temperature; use inverse_entropy")
        return self._elementwise(-1 / self._metric, change)

    def inverse_entropy(self, change: Array) -> Array:
        """S⁻¹ : δL of A.26."""
        return self._elementwise(-self._metric, change)

    def energy(self, change: Array) -> Array:
        """E : δR of A.7."""
        return self.fields.response(change)

    def grand_potential(self, change: Array) -> Array:
        """F : δR, with F = E − S/β (4.21, A.14)."""
        return np.asarray(self.energy(change) - self.state.temperature * self.entropy(change))

    def commutator(self, matrix: Array) -> Array:
        """C : M = [R, M] of A.16."""
        return np.asarray(self.state.contraction @ matrix - matrix @ self.state.contraction)

    def kernel(self, change: Array) -> Array:
        """The RPA kernel K : δR of A.41. At equilibrium it is K₀ = −C₀F₀ (4.47, 4.49, A.23)."""
        field = self.fields.hamiltonian(self.state.contraction)
        return np.asarray(field @ change - change @ field - self.commutator(self.energy(change)))

    def tensor(self, method: Callable[[Array], Array]) -> Array:
        """One of the methods as a four-index array, in the convention of 4.22 and with the symmetry A.9."""
        size = 2 * self.state.modes
        require_memory(
            100 * size**4, f"a Liouville tensor of {size // 2} modes", "apply it to a matrix instead"
        )
        units = np.eye(size**2).reshape((size,) * 4)
        return method(units + mirrored(units)).transpose(2, 3, 1, 0)

    @cached_property
    def _metric(self) -> Array:
        levels, temperature = self.state.levels, self.state.temperature
        return temperature * fermi_slope(levels[:, None], levels, temperature)

    def _elementwise(self, factors: Array, matrix: Array) -> Array:
        basis = self.state.transformation
        return np.asarray(basis @ (factors * (dagger(basis) @ matrix @ basis)) @ dagger(basis))
