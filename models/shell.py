"""Shell-model Hamiltonians: from J-coupled matrix elements to the m-scheme form of 3.27."""

import math
from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from fockcheck.models.angular import Orbit, angular_momentum, clebsch_gordan, quadrupole, time_reversal
from fockcheck.models.arrays import Array, finite_number
from fockcheck.models.errors import InputError
from fockcheck.models.general import GeneralModel
from fockcheck.models.integrals import antisymmetrised, require_tensor_memory
from fockcheck.models.observables import Observable


def shell_model(
    orbits: Sequence[Orbit],
    one_body: Mapping[tuple[int, ...], float],
    two_body: Mapping[tuple[int, ...], float],
    **options: Any,
) -> GeneralModel:
    """A rotationally invariant model. Its modes run orbit by orbit, and from m = −j to j in each.

    `one_body` maps (a, b) to ⟨a|H|b⟩, and `two_body` maps (a, b, c, d, J) to ⟨ab; J|V|cd; J⟩ between
    normalised antisymmetric states; a to d are places in `orbits`. An element is given once, and stands
    for all that exchange and Hermiticity tie to it.
    """
    modes = sum(orbit.size for orbit in orbits)
    require_tensor_memory(modes)
    spans = [slice(*ends) for ends in pairwise(accumulate((orbit.size for orbit in orbits), initial=0))]
    matrix = np.zeros((modes, modes))
    for (a, b), value in one_body.items():
        matrix[spans[a], spans[b]] = matrix[spans[b], spans[a]] = value * np.eye(orbits[a].size)
    coefficients = np.zeros((modes,) * 4)
    for (a, b, c, d, total), value in two_body.items():
        bra, ket = _pair_state(orbits, a, b, total), _pair_state(orbits, c, d, total)
        block = value * np.tensordot(bra, ket, (2, 2))
        coefficients[spans[a], spans[b], spans[c], spans[d]] += block
        if {a, b} != {c, d}:
            coefficients[spans[c], spans[d], spans[a], spans[b]] += block.transpose(2, 3, 0, 1)
    owners = [orbit for orbit in orbits for _ in range(orbit.size)]
    species = {
        name: [mode for mode, owner in enumerate(owners) if owner.species == name]
        for name in dict.fromkeys(orbit.species for orbit in orbits if orbit.species)
    }
    multiplets = [angular_momentum(orbit.two_j) for orbit in orbits]
    rotations = {name: _block_diagonal([each[name] for each in multiplets]) for name in ("Jx", "Jy", "Jz")}
    natural = [
        *(Observable(name, generator) for name, generator in rotations.items()),
        *(Observable(f"N[{o.label}]", np.diag([float(owner == o) for owner in owners])) for o in orbits),
        *_collective_observables(orbits, species),
    ]
    generators = rotations | {"pi": np.diag([(-1.0) ** owner.l for owner in owners])}
    tensor = antisymmetrised(coefficients)
    return GeneralModel(matrix, tensor, species=species, generators=generators, natural=natural, **options)


def single_j_shell(
    j: float, matrix_elements: Mapping[int, float] | Sequence[float], *, energy: float = 0.0, **options: Any
) -> GeneralModel:
    """Identical fermions in one shell, in which two of them coupled to J have the energy 2·`energy` + V_J.

    `matrix_elements` maps even J to V_J, or lists V_0, V_2, ...; those left out are zero. Mode i has
    m = i − j. The orbit has no node and the even one of l = j ± ½.
    """
    doubled = 2 * finite_number(j, "j")
    if doubled < 0 or doubled % 2 != 1:
        raise InputError(f"j must be 1/2, 3/2, 5/2, ..., not {j}")
    two_j = int(doubled)
    if not isinstance(matrix_elements, Mapping):
        matrix_elements = {2 * place: value for place, value in enumerate(matrix_elements)}
    for total in matrix_elements:
        if total not in range(0, two_j, 2):
            raise InputError(f"two fermions with j = {two_j}/2 have even J up to {two_j - 1}, not {total!r}")
    return shell_model(
        [Orbit(0, 2 * ((two_j + 1) // 4), two_j)],
        {(0, 0): finite_number(energy, "energy")},
        {(0, 0, 0, 0, int(J)): finite_number(value, f"V_{J}") for J, value in matrix_elements.items()},
        **{"name": f"j = {two_j}/2 shell", **options},
    )


def _pair_state(orbits: Sequence[Orbit], a: int, b: int, total: int) -> Array:
    """The coefficients of a†_a,m a†_b,m′ in the normalised |ab; J M⟩."""
    return clebsch_gordan(orbits[a].two_j, orbits[b].two_j, 2 * total) / math.sqrt(1 + (a == b))


def _collective_observables(orbits: Sequence[Orbit], species: Mapping[str, list[int]]) -> list[Observable]:
    """The five real quadrupole moments and the J = 0 pair field, in total and for each species."""
    spherical = np.block([[quadrupole(bra, ket) for ket in orbits] for bra in orbits])
    moments = {"Q20": spherical[2]}
    for order in (1, 2):
        component = (-1) ** order * spherical[2 + order] / math.sqrt(2)
        moments[f"Q2{order}"] = component + component.T
        moments[f"Q2-{order}"] = (component - component.T) / 1j
    pairs = _block_diagonal([time_reversal(orbit) for orbit in orbits])
    modes = list(range(len(pairs)))
    observables = []
    for suffix, own in {"": modes, **{f"[{name}]": own for name, own in species.items()}}.items():
        mask = np.isin(modes, own)
        observables += [Observable(name + suffix, moment * mask) for name, moment in moments.items()]
        for name, phase in (("pair", 1), ("pair_phase", 1j)):
            observables.append(Observable(name + suffix, np.zeros_like(pairs), phase * pairs * mask))
    return observables


def _block_diagonal(blocks: Sequence[Array]) -> Array:
    # SciPy has this, but importing it takes longer than building a whole shell.
    return np.block(
        [
            [
                block if row == column else np.zeros((len(block), len(other)))
                for column, other in enumerate(blocks)
            ]
            for row, block in enumerate(blocks)
        ]
    )
