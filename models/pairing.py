"""The pairing model (6.34) and the paper's three instances of it (6.5)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fockcheck.models.arrays import Array, finite_array, finite_number, symmetrised
from fockcheck.models.errors import InputError
from fockcheck.models.limits import require_memory
from fockcheck.models.model import Catalogue, Model, set_antisymmetric, spin_catalogue, spin_generators

# Level count, spacing and strength of 6.5.1, 6.5.2 and 6.5.4.
BUILT_IN = {"nucleus": (21, 0.5, 0.23), "island": (201, 0.1, 0.034), "grain": (101, 1.0, 0.23)}


@dataclass(frozen=True, eq=False, repr=False)
class PairingModel(Model):
    """H = Σ_p ε_p (n_p + n_p̄) − Σ_pq G_pq a†_p a†_p̄ a_q̄ a_q (6.34); modes 2p and 2p+1 are p and p̄.

    `levels` is ε. `strength` is G: one number, or a real symmetric matrix; positive attracts.
    `diagonal` says whether G_pp takes part. Left out, a number gives G_pp = 0, as in the paper,
    and a matrix is taken as written.
    """

    levels: Array
    strength: float | Array
    diagonal: bool | None = None

    def __post_init__(self) -> None:
        levels = finite_array(self.levels, "levels")
        if levels.ndim != 1 or not levels.size or np.iscomplexobj(levels):
            raise InputError("levels must be a list of one or more real numbers")
        strength = finite_array(self.strength, "strength")
        if np.iscomplexobj(strength):
            raise InputError("strength must be real; give a complex interaction as a general model")
        if strength.ndim:
            strength = finite_array(strength, "strength", (len(levels),) * 2)
            strength = symmetrised(strength, "strength", "symmetric", (1, 0))
            if self.diagonal is not None and not self.diagonal:
                strength = finite_array(strength - np.diag(np.diag(strength)), "strength")
        diagonal = np.diag(strength).any() if strength.ndim else self.diagonal
        object.__setattr__(self, "levels", levels)
        object.__setattr__(self, "strength", strength if strength.ndim else float(strength))
        object.__setattr__(self, "diagonal", bool(diagonal))
        super().__post_init__()

    @classmethod
    def equally_spaced(cls, count: int, spacing: float, strength: float | Array, **options: Any) -> Self:
        """`count` levels, `spacing` apart and centred on 0."""
        if finite_number(count, "count") < 1 or count != int(count):
            raise InputError(f"count must be a positive whole number, not {count}")
        require_memory(64 * count, f"a model of {count} levels", "use fewer levels")
        return cls(
            (np.arange(count) - (count - 1) / 2) * finite_number(spacing, "spacing"), strength, **options
        )

    @property
    def modes(self) -> int:
        return 2 * len(self.levels)

    def strength_matrix(self) -> Array:
        """G_pq, with its diagonal as the Hamiltonian has it."""
        if isinstance(self.strength, np.ndarray):
            return self.strength
        count = len(self.levels)
        require_memory(8 * count**2, f"the pairing matrix of {count} levels", "use a BCS method")
        matrix = np.full((count, count), self.strength)
        np.fill_diagonal(matrix, self.diagonal_strengths())
        return matrix

    def diagonal_strengths(self) -> Array:
        """G_pp for each level."""
        if isinstance(self.strength, np.ndarray):
            return np.diag(self.strength)
        return np.full(len(self.levels), self.strength if self.diagonal else 0.0)

    def one_body_matrix(self) -> Array:
        require_memory(8 * self.modes**2, f"the one-body matrix of {self.modes} modes", "use a BCS method")
        return np.diag(np.repeat(self.levels, 2))

    def two_body_tensor(self) -> Array:
        tensor = self._zero_tensor()
        p, q = 2 * np.indices((len(self.levels),) * 2)
        set_antisymmetric(tensor, p, p + 1, q, q + 1, -self.strength_matrix())
        return tensor

    def symmetry_generators(self) -> Mapping[str, Array]:
        return spin_generators(self.modes)

    def _catalogue(self) -> Catalogue:
        return super()._catalogue() | spin_catalogue(self.modes)


def built_in(name: str) -> PairingModel:
    """One of the paper's models, at half filling."""
    count, spacing, strength = BUILT_IN[name]
    return PairingModel.equally_spaced(count, spacing, strength, name=name, nominal_particles=count)
