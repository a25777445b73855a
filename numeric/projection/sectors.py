"""The quasi-particles of an Ĥ₀ that commutes with an abelian group (5.44)."""

from typing import NamedTuple

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import InputError
from fockcheck.numeric.meanfield.quasiparticles import bogoliubov
from fockcheck.numeric.nambu import dagger
from fockcheck.numeric.projection.occupations import Lattice
from fockcheck.numeric.projection.projector import Projector
from fockcheck.numeric.projection.sandwich import commute, generic, nambu_elements


class _Block(NamedTuple):
    """Quasi-particles that may mix, and the columns that span them.

    `neutral` ones also mix with their adjoints.
    """

    members: Array
    span: Array
    neutral: bool


def fixed_charges(projector: Projector) -> list[tuple[Array, int, int]] | None:
    """Each charge that the projector fixes, with its value and modulus; None if it does more."""
    charges = []
    for factor in projector.factors:
        if factor.kind == "parity":
            charges.append(
                ((factor.elements[0] - factor.elements[1]) / 2, int(factor.weights[1].real < 0), 2)
            )
        elif factor.charge is not None:
            charges.append((factor.charge, round(factor.value), 0))
        else:
            return None
    matrices = [charge for charge, _, _ in charges]
    return charges if all(commute(first, second) for first in matrices for second in matrices) else None


class Sectors:
    """The blocks of Ĥ₀. Without `pairing` it also conserves the particle number, projected or not.

    Mode i stands for a quasi-particle with fixed charges, whatever Ĥ₀ is. `allowed` marks the elements of the
    first n rows of a 2n × 2n matrix, in the quasi-particle basis, that commute with the group.
    """

    def __init__(self, projector: Projector, *, pairing: bool) -> None:
        self.modes, self.pairing = projector.modes, pairing
        n, fixed = self.modes, fixed_charges(projector) or []
        matrices = np.array([np.eye(n) * (not pairing), *(charge for charge, _, _ in fixed)])
        is_diagonal = not (matrices * (1 - np.eye(n))).any()
        frame = np.eye(n) if is_diagonal else np.linalg.eigh(generic(matrices))[1]
        labels = np.rint(
            np.einsum("ia,kij,ja->ak", frame.conj(), matrices, frame, optimize=True).real
        ).astype(int)
        moduli = np.array([0, *(modulus for _, _, modulus in fixed)])
        # A mode whose first charge is negative is described by its hole, which may mix with the opposite
        # charge.
        exact = labels * (moduli == 0)
        leading = exact[np.arange(n), (exact != 0).argmax(1)]
        holes = leading < 0
        target = np.array([value for _, value, _ in fixed], int) - labels[holes, 1:].sum(0)
        labels = np.where(holes[:, None] & (moduli == 0), -labels, labels)
        self.lattice = Lattice(labels[:, 1:], target.tolist(), moduli[1:].tolist())
        if self.lattice.is_empty:
            raise InputError(f"no state has {projector.label}")
        kinds = np.unique(labels, axis=0, return_inverse=True)[1].ravel()
        same = np.equal.outer(kinds, kinds)
        self.allowed = np.hstack([same, same & (leading == 0)])
        self._blocks = []
        for kind in range(kinds.max() + 1):
            members = np.flatnonzero(kinds == kind)
            neutral = not leading[members[0]]
            columns = np.concatenate([members, members + n]) if neutral else members + n * holes[members]
            self._blocks.append(_Block(members, nambu_elements(frame)[:, columns], neutral))

    def diagonalised(self, exponent: Array) -> tuple[Array, Array]:
        """The eigenvalues of n quasi-particles, and the Bogoliubov matrix.

        Parts that break the group are dropped.
        """
        n = self.modes
        levels, vectors = np.zeros(n), np.zeros((2 * n, n), complex)
        for members, span, neutral in self._blocks:
            block = dagger(span) @ exponent @ span
            values, own = _even_vacuum(block) if neutral else np.linalg.eigh(block)
            levels[members], vectors[:, members] = values, span @ own
        return levels, np.hstack([vectors, np.roll(vectors, n, 0).conj()])


def _even_vacuum(block: Array) -> tuple[Array, Array]:
    """Quasi-particles whose vacuum has an even particle number. This fixes the sign of r₀ in 6.22."""
    values, matrix = bogoliubov(block)
    size = len(values)
    vectors = matrix[:, :size]
    if np.linalg.det(matrix).real < 0:
        values[0], vectors[:, 0] = -values[0], matrix[:, size]
    return values, vectors
