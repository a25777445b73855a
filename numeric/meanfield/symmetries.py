"""Symmetries that a solution may be asked to keep (4.30-4.32), as projectors on Liouville space."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.linalg import block_diag, expm

from fockcheck.models.arrays import Array
from fockcheck.models.errors import InputError
from fockcheck.models.model import Model
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.meanfield.quasiparticles import random_form
from fockcheck.numeric.nambu import dagger, observable_form, quadratic_form

Projector = Callable[[Array], Array]

# Relative: what rounding and the printed digits of an interaction file leave of an exact symmetry.
_TOLERANCE = 1e-8
_ROTATIONS = ("Jx", "Jy", "Jz")


@dataclass(frozen=True, eq=False)
class Symmetry:
    """The symmetries `names`. Calling it gives the part of a field that has them all."""

    names: tuple[str, ...] = ()
    projectors: tuple[Projector, ...] = ()

    def __call__(self, matrix: Array) -> Array:
        # Projectors that do not commute, as for three rotations, converge when they alternate.
        for _ in range(200):
            before = matrix
            for projector in self.projectors:
                matrix = projector(matrix)
            if len(self.projectors) < 2 or np.abs(matrix - before).max() <= 1e-14 * np.abs(before).max():
                break
        return matrix

    def holds_for(self, matrix: Array) -> bool:
        """Whether a field or an observable has these symmetries."""
        return bool(np.abs(self(matrix) - matrix).max() <= _TOLERANCE * np.abs(matrix).max())


def kept_symmetry(model: Model, fields: Fields, names: Sequence[str]) -> Symmetry:
    """The named symmetries, each of which K must have."""
    unique = tuple(dict.fromkeys(names))
    projectors: list[Projector] = []
    for name in unique:
        single = Symmetry((name,), tuple(_projectors(model, name)))
        change = random_form(np.random.default_rng(0), model.modes, real=False)
        response = fields.response(change)
        defect = np.abs(fields.response(single(change)) - single(response)).max()
        if not single.holds_for(fields.bare) or defect > _TOLERANCE * np.abs(response).max():
            raise InputError(f"cannot keep {name}: H − μN of {model.name} does not have that symmetry")
        projectors += single.projectors
    # Masks come last, so that their zeros are exact.
    return Symmetry(unique, tuple(sorted(projectors, key=lambda item: isinstance(item, _Mask))))


def conserves(fields: Fields, matrix: Array) -> bool:
    """Whether K commutes with ½ α†Qα, by the infinitesimal form of 4.32."""
    change = random_form(np.random.default_rng(0), fields.modes, real=False)
    response, size = fields.response(change), np.abs(matrix).max()
    one_body = matrix @ fields.bare - fields.bare @ matrix
    vacuum = np.diag(np.repeat([0.5, -0.5], fields.modes))
    # Normal ordering moves a part of the interaction into the one-body term.
    field = fields.response(vacuum)
    one_body = one_body + matrix @ field - field @ matrix
    two_body = fields.response(matrix @ change - change @ matrix) - (matrix @ response - response @ matrix)
    return bool(
        np.abs(one_body).max() <= _TOLERANCE * size * (np.abs(fields.bare).max() + np.abs(field).max())
        and np.abs(two_body).max() <= _TOLERANCE * size * np.abs(response).max()
    )


@dataclass(frozen=True, eq=False)
class _Mask:
    allowed: Array

    def __call__(self, matrix: Array) -> Array:
        return np.asarray(matrix * self.allowed)


def _projectors(model: Model, name: str) -> list[Projector]:
    generators, species = model.symmetry_generators(), model.species_modes()
    rotates = set(_ROTATIONS) <= set(generators)
    if name == "real":
        return [np.real]
    if name == "species" and species:
        labels = sum(
            index * np.isin(np.arange(model.modes), own) for index, own in enumerate(species.values())
        )
        return [_commuting(np.diag(np.tile(labels, 2)))]
    if name == "pi" and name in generators:
        return [_commuting(block_diag(generators[name], generators[name].T))]
    if name in ("J", "spin") and rotates:
        return [_commuting(quadratic_form(generators[axis])) for axis in ("Jx", "Jz")]
    if name == "time-reversal" and rotates:
        turn = expm(-1j * np.pi * quadratic_form(generators["Jy"]))
        return [partial(_time_even, turn.real if np.abs(turn.imag).max() < _TOLERANCE else turn)]
    if name in generators:
        return [_commuting(quadratic_form(generators[name]))]
    if name in model.observable_names():
        return [_commuting(observable_form(model.observable(name))[1])]
    offered = ["N", "real", *["species"] * bool(species), *generators, *["J", "time-reversal"] * rotates]
    raise InputError(
        f"cannot keep {name!r}; {model.name} offers {', '.join(offered)}, or a conserved observable"
    )


def _commuting(generator: Array) -> Projector:
    """The projector on the matrices that commute with a Hermitian one."""
    diagonal = np.diagonal(generator).real
    is_diagonal = np.count_nonzero(generator) == np.count_nonzero(diagonal)
    values, vectors = (diagonal, None) if is_diagonal else np.linalg.eigh(generator)
    mask = _Mask(np.abs(values[:, None] - values) <= _TOLERANCE * np.abs(values).max())
    return mask if vectors is None else partial(_in_basis, vectors, mask)


def _in_basis(vectors: Array, mask: _Mask, matrix: Array) -> Array:
    return np.asarray(vectors @ mask(dagger(vectors) @ matrix @ vectors) @ dagger(vectors))


def _time_even(turn: Array, matrix: Array) -> Array:
    return np.asarray((matrix + turn @ matrix.conj() @ dagger(turn)) / 2)
