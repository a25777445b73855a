"""The second derivative F₀ = E₀ − S₀/β of the grand potential (4.21), applied without any matrix."""

from functools import cached_property

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.meanfield.lanczos import ZERO, Operator, lowest_mode
from fockcheck.numeric.meanfield.quasiparticles import Quasiparticles, dots, random_form
from fockcheck.numeric.meanfield.symmetries import Symmetry

# A response ∂⟨N⟩/∂μ below this, times the inverse energy scale, is a gap: μ does not control that number.
_FLAT = 1e-11


class Stiffness:
    """M = √χ F₀ √χ = 1 + √χ E₀ √χ, with χ = −βS₀⁻¹: it has the signs of F₀ and stays finite as T → 0.

    The interaction acts only on changes that have the `symmetry`.
    """

    def __init__(self, state: Quasiparticles, fields: Fields, symmetry: Symmetry) -> None:
        self.state, self.fields, self.symmetry = state, fields, symmetry

    @cached_property
    def root(self) -> Array:
        """√χ."""
        return np.asarray(np.sqrt(self.state.susceptibility))

    @cached_property
    def scale(self) -> float:
        """The energy that tolerances refer to."""
        return max(self.fields.scale, float(np.abs(self.state.energies).max())) or 1.0

    def field(self, change: Array) -> Array:
        """E₀ : δR of A.21 as a matrix, for a vector δR."""
        return self.symmetry(self.fields.response(self.state.matrix(change)))

    def interaction(self, change: Array) -> Array:
        """E₀ : δR as a vector."""
        return self.state.vector(self.field(change))

    def __call__(self, vector: Array) -> Array:
        return np.asarray(vector + self.root * self.interaction(self.root * vector))

    def held(self, charges: Array, flat: float = _FLAT) -> "Held":
        """The constraints that keep the numbers with these diagonals of N (4.12) fixed."""
        return Held(self.state.diagonal_vector(charges), self.state.susceptibility, flat / self.scale)

    def lowest_mode(self, charges: Array, rng: np.random.Generator) -> tuple[float, Array]:
        """The lowest eigenvalue of M at fixed `charges`, and its δR. It is negative at a saddle."""
        state, strength = self.state, self.fields.interaction.strength
        if not strength:
            return 1.0, np.zeros_like(self.root)
        # A level at the Fermi energy makes χ grow as β. Capping it rescales M and keeps its signs.
        capped = np.minimum(state.susceptibility, 100 / strength)
        root, held = np.sqrt(capped), Held(state.diagonal_vector(charges), capped, _FLAT / self.scale)
        diagonal = np.divide(capped, state.susceptibility, out=np.ones_like(root), where=capped > 0)

        apply = held.restricted(lambda vector: diagonal * vector + root * self.interaction(root * vector))
        # Round a real state, real and imaginary changes do not mix, and the real ones are less work.
        is_real = self.fields.interaction.is_real and not np.iscomplexobj(state.transformation)
        start = state.vector(random_form(rng, state.modes, real=False))
        value, vector = lowest_mode(apply, start.real if is_real else start)
        if is_real and value >= -ZERO and start.imag.any():
            value, vector = min(
                (value, vector), lowest_mode(apply, 1j * start.imag), key=lambda mode: mode[0]
            )
        return value, root * vector


class Held:
    """Removes from a change of the field the shifts of μ that would alter the mean numbers."""

    def __init__(self, vectors: Array, susceptibility: Array, flat: float) -> None:
        self.vectors, self._susceptibility = vectors, susceptibility
        self._weighted = susceptibility * vectors
        values, axes = np.linalg.eigh(dots(vectors, self._weighted))
        live = values > max(flat, 1e-14 * values.max(initial=0))
        self._inverse = (axes[:, live] / values[live]) @ axes[:, live].T

    def multipliers(self, field: Array) -> Array:
        """The c for which `field` − Σ_s c_s N_s leaves the numbers as they are."""
        return np.asarray(self._inverse @ dots(self._weighted, field)[:, 0])

    def free(self, field: Array) -> Array:
        """`field` − Σ_s c_s N_s."""
        return field - _combination(self.multipliers(field), self.vectors) if self._inverse.any() else field

    def orthogonal(self, scaled: Array) -> Array:
        """The same for a field that has been multiplied by √χ."""
        if not self._inverse.any():
            return scaled
        return np.asarray(
            scaled - _combination(self._inverse @ dots(self._scaled, scaled)[:, 0], self._scaled)
        )

    def restricted(self, operator: Operator) -> Operator:
        """An operator on such fields, confined to those that keep the numbers; it is 1 on the others."""

        def apply(vector: Array) -> Array:
            free = self.orthogonal(vector)
            return np.asarray(vector - free + self.orthogonal(operator(free)))

        return apply

    @cached_property
    def _scaled(self) -> Array:
        return np.asarray(np.sqrt(self._susceptibility) * self.vectors)


def _combination(weights: Array, vectors: Array) -> Array:
    return np.asarray((weights @ vectors.reshape(len(weights), -1)).reshape(vectors.shape[1:]))
