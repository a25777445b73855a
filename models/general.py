"""The general one- plus two-body Hamiltonian (3.27)."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from functools import partial

import numpy as np

from fockcheck.models.arrays import (
    Array,
    antisymmetric_matrix,
    finite_array,
    finite_number,
    hermitian_matrix,
    symmetrised,
)
from fockcheck.models.errors import InputError
from fockcheck.models.model import Catalogue, Model, spin_catalogue, spin_generators
from fockcheck.models.observables import Observable


@dataclass(frozen=True, eq=False, repr=False)
class GeneralModel(Model):
    """Any Hermitian Hamiltonian of the form that `Model` gives, real or complex.

    `one_body` is B, `two_body` the antisymmetrised V (3.29; None for no interaction) and `pair` is D.
    `species` names groups of modes. `spinful` says that modes 2i and 2i+1 are up and down, which offers
    the spin and the pair field as observables. `generators` feeds `symmetry_generators`, and `natural`
    lists further observables that can be asked for by name.
    """

    one_body: Array
    two_body: Array | None = None
    constant: float = 0.0
    _: KW_ONLY
    pair: Array | None = None
    species: Mapping[str, Sequence[int]] = field(default_factory=dict)
    spinful: bool = False
    generators: Mapping[str, Array] = field(default_factory=dict)
    natural: Sequence[Observable] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "one_body", hermitian_matrix(self.one_body, "one_body"))
        object.__setattr__(self, "constant", finite_number(self.constant, "constant"))
        n = self.modes
        if self.two_body is not None:
            tensor = finite_array(self.two_body, "two_body", (n,) * 4)
            tensor = symmetrised(tensor, "two_body", "antisymmetric", (1, 0, 2, 3), sign=-1)
            tensor = symmetrised(tensor, "two_body", "antisymmetric", (0, 1, 3, 2), sign=-1)
            tensor = symmetrised(tensor, "two_body", "Hermitian", (2, 3, 0, 1), conjugate=True)
            object.__setattr__(self, "two_body", tensor)
        if self.pair is not None:
            pair = antisymmetric_matrix(self.pair, "pair", n)
            object.__setattr__(self, "pair", pair if pair.any() else None)
        species = {name: tuple(map(int, modes)) for name, modes in self.species.items()}
        if species and sorted(mode for modes in species.values() for mode in modes) != list(range(n)):
            raise InputError(f"the species must hold each of the modes 0 to {n - 1} exactly once")
        if self.spinful and n % 2:
            raise InputError(f"a model with spin needs an even number of modes, not {n}")
        generators = {name: hermitian_matrix(matrix, name, n) for name, matrix in self.generators.items()}
        object.__setattr__(self, "species", species)
        object.__setattr__(self, "generators", generators)
        super().__post_init__()

    @property
    def modes(self) -> int:
        return len(self.one_body)

    def one_body_matrix(self) -> Array:
        return self.one_body

    def two_body_tensor(self) -> Array:
        return self._zero_tensor() if self.two_body is None else np.asarray(self.two_body)

    def pair_matrix(self) -> Array | None:
        return self.pair

    def constant_energy(self) -> float:
        return self.constant

    def species_modes(self) -> Mapping[str, Sequence[int]]:
        return self.species

    def symmetry_generators(self) -> Mapping[str, Array]:
        return {**(spin_generators(self.modes) if self.spinful else {}), **self.generators}

    def _catalogue(self) -> Catalogue:
        natural = {observable.name: observable for observable in self.natural}
        spin = spin_catalogue(self.modes) if self.spinful else {}
        return super()._catalogue() | spin | {name: partial(natural.__getitem__, name) for name in natural}
