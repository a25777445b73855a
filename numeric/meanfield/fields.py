"""The energy E{R} (3.31) and the field H{R} (3.39-3.41) of a model, for Hermitian R or not.

Leading axes of every argument are batch axes.
"""

import copy
from abc import ABC, abstractmethod
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from fockcheck.models.arrays import Array
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.limits import require_memory
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel
from fockcheck.numeric.nambu import dagger, quadratic_form, scalar_product


class Interaction(ABC):
    """The two contractions of V in 3.40. `strength` is the largest |V_ijkl|."""

    strength: float
    is_real: bool = True

    @abstractmethod
    def normal(self, density: Array) -> Array:
        """Σ_kl V_ikjl ρ_lk."""

    @abstractmethod
    def anomalous(self, pairing: Array) -> Array:
        """½ Σ_kl V_ijkl κ_kl, for an antisymmetric κ."""


class DenseInteraction(Interaction):
    """A general V, held as one matrix for each channel."""

    def __init__(self, tensor: Array) -> None:
        n = len(tensor)
        require_memory(
            1.5 * tensor.nbytes,
            f"the mean field of {n} modes",
            "use a pairing or Hubbard model, or fewer modes",
        )
        self._upper = i, j = np.triu_indices(n, 1)
        self._particle_hole = np.ascontiguousarray(tensor.transpose(3, 1, 0, 2)).reshape(n * n, n * n)
        self._particle_particle = np.ascontiguousarray(tensor[i[:, None], j[:, None], i, j].T)
        self.strength = float(np.abs(self._particle_particle).max(initial=0))
        self.is_real = not np.iscomplexobj(tensor)

    def normal(self, density: Array) -> Array:
        return _times(density.reshape(*density.shape[:-2], -1), self._particle_hole).reshape(density.shape)

    def anomalous(self, pairing: Array) -> Array:
        values = _times(pairing[..., *self._upper], self._particle_particle)
        field = np.zeros(pairing.shape, values.dtype)
        field[..., *self._upper] = values
        return field - field.mT


class PairInteraction(Interaction):
    """−Σ_pq G_pq a†_p a†_p̄ a_q̄ a_q (6.34). The Hubbard interaction is the case G = −U·1."""

    def __init__(self, strengths: Array) -> None:
        self._strengths = strengths
        self._up = 2 * np.arange(len(strengths))
        weights = np.kron(strengths, [[-1, 1], [1, -1]])
        self._rows, self._columns = np.nonzero(weights)
        self._weights = weights[self._rows, self._columns]
        self.strength = float(np.abs(strengths).max())

    def normal(self, density: Array) -> Array:
        field = np.zeros(density.shape, np.result_type(density, float))
        rows, columns = self._rows, self._columns
        field[..., rows, columns] = self._weights * density[..., columns ^ 1, rows ^ 1]
        return field

    def anomalous(self, pairing: Array) -> Array:
        up = self._up
        gaps = -_times(pairing[..., up, up + 1], self._strengths)
        field = np.zeros(pairing.shape, gaps.dtype)
        field[..., up, up + 1], field[..., up + 1, up] = gaps, -gaps
        return field


class NoInteraction(Interaction):
    """V = 0."""

    strength = 0.0

    def normal(self, density: Array) -> Array:
        return np.zeros_like(density)

    def anomalous(self, pairing: Array) -> Array:
        return np.zeros_like(pairing)


def _times(vectors: Array, matrix: Array) -> Array:
    """vectors @ matrix in one BLAS call, without a complex copy of a real matrix."""
    flat = vectors.reshape(int(np.prod(vectors.shape[:-1])), vectors.shape[-1])
    if np.iscomplexobj(vectors) and not np.iscomplexobj(matrix):
        parts = np.concatenate([flat.real, flat.imag])
        # For one vector, two passes over the matrix are quicker than the general product.
        parts = (parts[:, None] @ matrix)[:, 0] if len(flat) == 1 else parts @ matrix
        return np.asarray(parts[: len(flat)] + 1j * parts[len(flat) :]).reshape(vectors.shape)
    return np.asarray(flat @ matrix).reshape(vectors.shape)


def interaction_of(model: Model) -> Interaction:
    """The model's interaction, without the n⁴ tensor where it has structure."""
    if isinstance(model, PairingModel):
        return PairInteraction(model.strength_matrix())
    if isinstance(model, HubbardModel):
        return PairInteraction(-model.interaction * np.eye(model.sites))
    if isinstance(model, GeneralModel) and model.two_body is None:
        return NoInteraction()
    return DenseInteraction(model.two_body_tensor())


class Fields:
    """E{R} and H{R} of K = H − μN, with the model's constant and pair terms.

    The quadratic part of K is `offset` + ½ α† `bare` α.
    """

    def __init__(self, model: Model, mu: ArrayLike = 0.0) -> None:
        """`mu` is one number, or one for each mode."""
        self.modes = model.modes
        self.interaction = interaction_of(model)
        one_body = model.one_body_matrix() - np.diag(np.broadcast_to(mu, self.modes))
        self.bare = quadratic_form(one_body, model.pair_matrix())
        self.offset = model.constant_energy() + float(np.trace(one_body).real) / 2

    @property
    def scale(self) -> float:
        """A typical energy of K, for tolerances that do not depend on the unit; 0 if K is a constant."""
        return max(float(np.abs(self.bare).sum(-1).max()), self.interaction.strength)

    def plus(self, offset: float, matrix: Array) -> Self:
        """The fields of K + `offset` + ½ α† `matrix` α. The interaction is shared, not copied."""
        other = copy.copy(self)
        other.bare, other.offset = self.bare + matrix, self.offset + offset
        return other

    def at_mu(self, mu: ArrayLike) -> Self:
        """The fields of K − Σ_i μ_i n_i, for one number or one for each mode."""
        shifts = -np.broadcast_to(mu, self.modes).astype(float)
        return self.plus(float(shifts.sum()) / 2, quadratic_form(np.diag(shifts)))

    def response(self, change: Array) -> Array:
        """E : δR of A.7 and A.21, the change of H{R} with R. It does not depend on R."""
        n = self.modes
        pairings = np.stack([change[..., :n, n:], dagger(change[..., n:, :n])])
        creation, annihilation = self.interaction.anomalous(pairings)
        return quadratic_form(self.interaction.normal(change[..., :n, :n]), creation, dagger(annihilation))

    def hamiltonian(self, contraction: Array) -> Array:
        """H{R} of 3.39-3.41."""
        return np.asarray(self.bare + self.response(contraction))

    def energy(self, contraction: Array, hamiltonian: Array | None = None) -> Array:
        """E{R} of 3.31; complex unless R is Hermitian. Pass H{R} if it is at hand."""
        field = self.hamiltonian(contraction) if hamiltonian is None else hamiltonian
        n = self.modes
        # The two-body energy is ½ (H − bare) : (R − R_vacuum), and R_vacuum = diag(0, 1).
        vacuum = np.trace(field[..., n:, n:] - self.bare[n:, n:], axis1=-2, axis2=-1) / 4
        return np.asarray(self.offset + scalar_product(self.bare + field, contraction) / 2 - vacuum)
