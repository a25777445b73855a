"""What every model offers to every method."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Self

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import InputError
from fockcheck.models.limits import require_memory
from fockcheck.models.observables import Observable, singlet_pair_field, spin_matrices

Catalogue = dict[str, Callable[[], Observable]]


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Model(ABC):
    """H = constant + Σ B_ij a†_i a_j + ¼ Σ V_ijkl a†_i a†_j a_l a_k + ½ Σ (D_ij a†_i a†_j + h.c.) (3.27).

    `observed` lists the observables whose means, correlations and sources results refer to: names from
    `observable_names()`, or `Observable`s. `nominal_particles` is the particle number that the model's
    source suggests (an FCIDUMP's NELEC, say); it is never taken for the ensemble of a `solve`.
    """

    name: str = "model"
    observed: Sequence[str | Observable] = ("N",)
    nominal_particles: int | Mapping[str, int] | None = None

    def __post_init__(self) -> None:
        observed = (self.observed,) if isinstance(self.observed, str) else tuple(self.observed)
        object.__setattr__(self, "observed", observed)
        for item in observed:
            if isinstance(item, Observable):
                if len(item.one_body) != self.modes:
                    raise InputError(
                        f"observable {item.name!r} has {len(item.one_body)} modes; the model has {self.modes}"
                    )
            elif item != "N":
                self._builder(item)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} {self.name!r}: {self.modes} modes>"

    @property
    @abstractmethod
    def modes(self) -> int:
        """The number n of single-particle states."""

    @abstractmethod
    def one_body_matrix(self) -> Array:
        """B, of shape (n, n)."""

    @abstractmethod
    def two_body_tensor(self) -> Array:
        """The antisymmetrised V, of shape (n, n, n, n). Structured models build it on each call."""

    def pair_matrix(self) -> Array | None:
        """The antisymmetric D of the terms that break N, or None if there are none."""
        return None

    def constant_energy(self) -> float:
        """The constant of H."""
        return 0.0

    def species_modes(self) -> Mapping[str, Sequence[int]]:
        """The modes of each named species; they partition the modes. Empty if there are no names."""
        return {}

    def symmetry_generators(self) -> Mapping[str, Array]:
        """One-body matrices for projections: `Jx`, `Jy`, `Jz`, and the spatial parity `pi` (diagonal, ±1)."""
        return {}

    @cached_property
    def observables(self) -> tuple[Observable, ...]:
        """The observables that `observed` lists, as matrices."""
        return tuple(self.observable(item) if isinstance(item, str) else item for item in self.observed)

    @property
    def observed_names(self) -> tuple[str, ...]:
        """The names of `observables`, without building them."""
        return tuple(item if isinstance(item, str) else item.name for item in self.observed)

    def observable_names(self) -> list[str]:
        """Every name that `observable` knows."""
        return list(self._all_builders())

    def observable(self, name: str) -> Observable:
        """One of the model's natural observables."""
        build = self._builder(name)
        require_memory(48 * self.modes**2, f"the matrix of {name} for {self.modes} modes", "use fewer modes")
        return build()

    def with_observables(self, observables: Sequence[str | Observable]) -> Self:
        """The same Hamiltonian with another list of observables."""
        own = {item.name: item for item in self.observed if isinstance(item, Observable)}
        items = [observables] if isinstance(observables, str) else observables
        chosen = [own.get(item, item) if isinstance(item, str) else item for item in items]
        return dataclasses.replace(self, observed=chosen)

    def _builder(self, name: str) -> Callable[[], Observable]:
        builders = self._all_builders()
        if name not in builders:
            families = dict.fromkeys("n[i]" if known.startswith("n[") else known for known in builders)
            raise InputError(f"{self.name} has no observable {name!r}; it offers {', '.join(families)}")
        return builders[name]

    def _all_builders(self) -> Catalogue:
        own = {item.name: item for item in self.observed if isinstance(item, Observable)}
        return self._catalogue() | {name: partial(own.__getitem__, name) for name in own}

    def _catalogue(self) -> Catalogue:
        """N, the number of each species, and the occupation of each mode. Subclasses add to it."""
        groups: dict[str, Sequence[int]] = {"N": range(self.modes)}
        groups |= {f"N[{name}]": modes for name, modes in self.species_modes().items()}
        groups |= {f"n[{mode}]": (mode,) for mode in range(self.modes)}
        return {name: partial(self._count, name, modes) for name, modes in groups.items()}

    def _count(self, name: str, modes: Sequence[int]) -> Observable:
        return Observable(name, np.diag(np.isin(np.arange(self.modes), modes).astype(float)))

    def _zero_tensor(self) -> Array:
        require_memory(
            8 * self.modes**4,
            f"the two-body tensor of {self.modes} modes",
            "use a method made for this model",
        )
        return np.zeros((self.modes,) * 4)


def spin_catalogue(modes: int) -> Catalogue:
    """Spin and singlet pair field, for a model whose modes 2i and 2i+1 are up and down."""

    def spin(axis: str) -> Observable:
        return Observable(f"S{axis}", spin_matrices(modes)[axis])

    return {
        "pair": partial(singlet_pair_field, "pair", modes),
        "pair_phase": partial(singlet_pair_field, "pair_phase", modes, 1j),
        **{f"S{axis}": partial(spin, axis) for axis in "xyz"},
    }


def spin_generators(modes: int) -> dict[str, Array]:
    """The spin, in the role of the angular momentum that projections act on."""
    return {f"J{axis}": matrix for axis, matrix in spin_matrices(modes).items()}


def set_antisymmetric(tensor: Array, i: Array, j: Array, k: Array, l: Array, values: Array | float) -> None:
    """Set V_ijkl and the three elements that antisymmetry ties to it (3.29)."""
    tensor[i, j, k, l] = tensor[j, i, l, k] = values
    tensor[j, i, k, l] = tensor[i, j, l, k] = -values
