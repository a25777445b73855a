"""The Hubbard model on any graph."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fockcheck.models.arrays import Array, finite_number
from fockcheck.models.errors import InputError
from fockcheck.models.limits import require_memory
from fockcheck.models.model import Catalogue, Model, set_antisymmetric, spin_catalogue, spin_generators


@dataclass(frozen=True, eq=False, repr=False)
class HubbardModel(Model):
    """H = −t Σ_⟨ij⟩,s (a†_is a_js + h.c.) + U Σ_i n_i↑ n_i↓; modes 2i and 2i+1 are site i up and down.

    `hopping` is t and `interaction` is U. Each of the `bonds` is listed once.
    """

    sites: int
    bonds: Sequence[tuple[int, int]]
    hopping: float = 1.0
    interaction: float = 0.0

    def __post_init__(self) -> None:
        if self.sites < 1:
            raise InputError(f"sites must be at least 1, not {self.sites}")
        seen: set[frozenset[int]] = set()
        for i, j in self.bonds:
            if i == j or not all(0 <= site < self.sites and site == int(site) for site in (i, j)):
                raise InputError(f"bond [{i}, {j}] must join two different sites from 0 to {self.sites - 1}")
            if frozenset((i, j)) in seen:
                raise InputError(f"bond [{i}, {j}] is listed twice; list each bond once, in either direction")
            seen.add(frozenset((i, j)))
        object.__setattr__(self, "bonds", tuple((int(i), int(j)) for i, j in self.bonds))
        object.__setattr__(self, "hopping", finite_number(self.hopping, "hopping"))
        object.__setattr__(self, "interaction", finite_number(self.interaction, "interaction"))
        super().__post_init__()

    @classmethod
    def lattice(cls, shape: int | Sequence[int], *, periodic: bool = False, **options: Any) -> Self:
        """A chain or a rectangular lattice, numbered row by row. A side of 2 always has one bond."""
        sides = (int(shape),) if isinstance(shape, int | np.integer) else tuple(shape)
        if not sides or min(sides) < 1:
            raise InputError(f"every side of the lattice must be at least 1, not {list(sides)}")
        sites = math.prod(sides)
        require_memory(32 * sites**2, f"the hopping matrix of {sites} sites", "use a smaller lattice")
        sides = tuple(side for side in sides if side > 1)
        grid = np.arange(sites).reshape(sides)
        bonds: list[tuple[int, int]] = []
        for axis, side in enumerate(sides):
            starts = np.arange(side if periodic and side > 2 else side - 1)
            here, there = grid.take(starts, axis), grid.take((starts + 1) % side, axis)
            bonds += zip(here.ravel().tolist(), there.ravel().tolist(), strict=True)
        return cls(sites, bonds, **options)

    @property
    def modes(self) -> int:
        return 2 * self.sites

    def hopping_matrix(self) -> Array:
        """The one-body matrix of one spin direction."""
        require_memory(
            32 * self.sites**2, f"the hopping matrix of {self.sites} sites", "use a smaller lattice"
        )
        matrix = np.zeros((self.sites, self.sites))
        for i, j in self.bonds:
            matrix[i, j] = matrix[j, i] = -self.hopping
        return matrix

    def one_body_matrix(self) -> Array:
        return np.kron(self.hopping_matrix(), np.eye(2))

    def two_body_tensor(self) -> Array:
        tensor = self._zero_tensor()
        up = 2 * np.arange(self.sites)
        set_antisymmetric(tensor, up, up + 1, up, up + 1, self.interaction)
        return tensor

    def species_modes(self) -> Mapping[str, Sequence[int]]:
        return {"up": range(0, self.modes, 2), "down": range(1, self.modes, 2)}

    def symmetry_generators(self) -> Mapping[str, Array]:
        return spin_generators(self.modes)

    def _catalogue(self) -> Catalogue:
        return super()._catalogue() | spin_catalogue(self.modes)
