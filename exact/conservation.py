"""What the general engine finds that a Hamiltonian conserves, for a user to read."""

from dataclasses import dataclass

import numpy as np

from fockcheck.exact.general.charges import conserved_charges
from fockcheck.exact.general.symmetries import Symmetries
from fockcheck.models.arrays import Array
from fockcheck.models.loading import load


@dataclass(frozen=True, eq=False)
class ConservationLaws:
    """Σ_i charges[c, i] n_i is conserved modulo moduli[c]: exactly for 0, and as a parity for 2.

    Every additive law follows from these. `total_spin` says that H ignores spin, and `rotation` that it
    commutes with the spin or with the model's own angular momentum. Each row of `permutations` sends mode i
    to the mode in column i; they are those that split the blocks further.
    """

    charges: Array
    moduli: Array
    total_spin: bool
    rotation: bool
    permutations: Array


def conservation_laws(model: object) -> ConservationLaws:
    """The symmetries of anything that `load` takes, found from the coefficients of H alone."""
    found = Symmetries(load(model))
    places = np.argsort(found.order)
    charges = conserved_charges(found.hamiltonian.moves, len(places))
    return ConservationLaws(
        charges=np.array([charge.values[places] for charge in charges]),
        moduli=np.array([charge.modulus for charge in charges]),
        total_spin=found.spin_free,
        rotation=found.rotation is not None,
        permutations=found.order[found.group.elements[:, places]],
    )
