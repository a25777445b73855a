"""The smallest space of exponents L that the equations of motion never leave.

A solution that starts with the symmetries of K̂, P̂ and its seed keeps them. For a pairing model that leaves
two numbers for each level, of the n(2n − 1) in a general L.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.linalg import null_space, orth
from scipy.special import expit

from fockcheck.models.arrays import Array
from fockcheck.models.limits import require_memory
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.nambu import dagger, mirrored, quadratic_form
from fockcheck.numeric.projection.overlap import Motion
from fockcheck.numeric.projection.projector import Projector
from fockcheck.numeric.projection.sandwich import Sandwich, generic, keeps, term_count

# A component this small, in a matrix of norm 1, is accumulated rounding noise.
_NOISE = 1e-8


@dataclass(frozen=True, eq=False)
class TrialSpace:
    """An orthonormal `basis` of Hermitian exponents, with the group sum that is exact on it.

    The first `len(charges)` directions span projected charges, which change P̂T̂P̂ by a factor only;
    `charges` holds their matrices and values. A `hidden` direction has P̂L̂P̂ = 0, so it grows as √u where
    others grow as u.
    """

    projector: Projector
    basis: Array
    hidden: Array
    charges: tuple[tuple[Array, float], ...]
    sandwich: Sandwich

    @classmethod
    def around(cls, fields: Fields, projector: Projector, seeds: Sequence[Array]) -> Self:
        """The space that holds `seeds` and the mean field."""
        basis = closed_basis(fields, projector, seeds)
        real = fields.interaction.is_real and not np.iscomplexobj(basis)
        require_memory(
            16 * 20 * term_count(projector, basis) * basis[0].size,
            "the double sum over the group",
            "project on fewer symmetries, or use projected-hf or pav-hfb",
        )
        sandwich = Sandwich.of(projector, basis, real=real)
        charges, gauge = _charges(projector, basis)
        free = np.tensordot(null_space(gauge).T if len(gauge) else np.eye(len(basis)), basis, 1)
        hidden = np.zeros(len(free), bool)
        if len(free) and not keeps(projector, generic(free)):
            free, hidden = _sorted_by_visibility(fields, sandwich, free)
        basis = np.concatenate([np.tensordot(gauge, basis, 1), free])
        return cls(projector, basis, np.concatenate([np.zeros(len(gauge), bool), hidden]), charges, sandwich)

    def including(self, fields: Fields, matrices: Sequence[Array]) -> "TrialSpace":
        """This space, or the larger one that also holds `matrices`."""
        if all(
            np.abs(matrix - self.matrix(self.coordinates(matrix))).max() <= _NOISE * np.abs(matrix).max()
            for matrix in matrices
        ):
            return self
        return self.around(fields, self.projector, [*self.basis, *matrices])

    def coordinates(self, matrix: Array) -> Array:
        """The components of a Hermitian exponent."""
        return _coordinates(self.basis, matrix)

    def matrix(self, coordinates: Array) -> Array:
        """The exponent with these components, which are on the last axis."""
        return np.tensordot(coordinates, self.basis, 1)


def closed_basis(fields: Fields, projector: Projector, seeds: Sequence[Array]) -> Array:
    """The Hermitian part of the real span that is closed under matrix products and under R ↦ H{R}."""
    rng, size = np.random.default_rng(0), 2 * fields.modes
    labels = _labels(projector)
    if all(keeps(projector, seed) for seed in seeds):
        labels = [label for label in labels if keeps(projector, label)]
    start = [fields.bare, fields.response(np.eye(size) / 2), *labels, *seeds]
    scales = [np.abs(matrix).max() for matrix in start]
    scales[1] = max(scales[1], fields.interaction.strength)
    given = np.array([matrix / scale for matrix, scale in zip(start, scales, strict=True) if scale])
    span = np.zeros((0, 2 * size**2))
    while True:
        candidates = [given]
        if len(span):
            drawn = _unpacked(rng.normal(size=(5 * (len(span) // 4 + 2), len(span))) @ span, size)
            words = np.split(drawn / np.linalg.norm(drawn, 2, axis=(1, 2), keepdims=True), 5)
            short = words[0] @ words[1]
            candidates += [short, short @ words[2], short @ words[2] @ words[3] @ words[4]]
            candidates.append(fields.response(words[0]) / (fields.interaction.strength or 1))
        found = np.concatenate(candidates)
        fresh = _fresh(span, (found + mirrored(found)) / 2)
        if not len(fresh):
            break
        require_memory(200 * (len(span) + len(fresh)) * size**2, "the trial space", "use fewer modes")
        span = np.concatenate([span, fresh])
    matrices = _unpacked(span, size)
    rows = _packed((matrices + dagger(matrices)) / 2)
    values, vectors = np.linalg.eigh(rows @ rows.T)
    basis = np.sqrt(2) * _unpacked(vectors[:, values > 0.5].T @ rows, size)
    return np.ascontiguousarray(basis.real) if np.abs(basis.imag).max() < _NOISE else basis


def _fresh(span: Array, matrices: Array) -> Array:
    """The strongest directions outside `span`. Weak ones wait for a later round, as they magnify noise."""
    rows = _packed(np.concatenate([matrices + dagger(matrices), matrices - dagger(matrices)]))
    for _ in range(2):
        rows = rows - rows @ span.T @ span
    values, vectors = np.linalg.eigh(rows @ rows.T)
    strong = values > max(_NOISE**2, values[-1] / 100)
    return np.asarray((vectors[:, strong] / np.sqrt(values[strong])).T @ rows)


def _packed(matrices: Array) -> Array:
    return np.ascontiguousarray(matrices, complex).reshape(len(matrices), -1).view(float)


def _unpacked(rows: Array, size: int) -> Array:
    return np.ascontiguousarray(rows).view(complex).reshape(-1, size, size)


def _coordinates(basis: Array, matrix: Array) -> Array:
    return np.asarray((basis.reshape(len(basis), -1) @ matrix.conj().ravel()).real / 2)


def _labels(projector: Projector) -> list[Array]:
    """Exponents that tell apart whatever the projector tells apart."""
    labels = []
    for factor in projector.factors:
        if factor.axes is not None:
            labels.append(np.sum([axis @ axis for axis in factor.axes], axis=0))
        elif factor.charge is not None:
            labels.append(factor.charge)
        else:
            element = generic(factor.elements)
            labels += [element + dagger(element), 1j * (element - dagger(element))]
    return [quadratic_form(label) for label in labels if np.abs(label).max() > _NOISE]


def _charges(projector: Projector, basis: Array) -> tuple[tuple[tuple[Array, float], ...], Array]:
    """The independent projected charges, and orthonormal coordinates that span them."""
    charges, rows = [], np.zeros((0, len(basis)))
    for factor in reversed(projector.factors):
        if factor.charge is not None:
            matrix = quadratic_form(factor.charge)
            coordinates = _coordinates(basis, matrix)
            enlarged = orth(np.vstack([rows, coordinates]).T, _NOISE).T
            if len(enlarged) > len(rows) and np.allclose(
                np.tensordot(coordinates, basis, 1), matrix, atol=1e-6
            ):
                charges.append((matrix, factor.value - float(np.trace(factor.charge).real) / 2))
                rows = enlarged
    return tuple(charges), rows


def _sorted_by_visibility(fields: Fields, sandwich: Sandwich, basis: Array) -> tuple[Array, Array]:
    """A basis in which M of B.4 is diagonal, at an invariant state, and where that diagonal vanishes."""
    invariant = np.diag(np.repeat(expit([-0.2, 0.2]), fields.modes))
    metric = Motion(fields, sandwich, invariant, invariant, 0 * invariant).rate_derivative(basis, basis)
    values, vectors = np.linalg.eigh(metric + metric.T)
    return np.tensordot(vectors.T, basis, 1), np.abs(values) < _NOISE
