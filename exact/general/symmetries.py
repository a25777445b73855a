"""Find what a Hamiltonian conserves, from its coefficients alone."""

from functools import cached_property

import numpy as np

from fockcheck.exact.engine import MOST_MODES
from fockcheck.exact.general.charges import Charge, conserved_charges
from fockcheck.exact.general.hamiltonian import Hamiltonian
from fockcheck.exact.general.permutations import Group, symmetry_group
from fockcheck.exact.general.sectors import Sectors
from fockcheck.models.arrays import Array
from fockcheck.models.errors import LimitError
from fockcheck.models.limits import format_bytes
from fockcheck.models.model import Model


class Symmetries:
    """The symmetries of H − Σ potential_i n_i, and the sectors that they give.

    Everything here numbers the modes so that mode i is the model's `order[i]`; in a `spin_free` model, 2i
    and 2i+1 are then up and down. `counted` has a row for each group of modes with a conserved number.
    `rotation` is 2J_z for each mode if H commutes with a whole angular momentum, and `ladder` is then J_x.
    """

    rotation: Array | None
    ladder: Array | None

    def __init__(self, model: Model, potential: Array | None = None) -> None:
        if model.modes > MOST_MODES:
            raise LimitError(
                f"exact takes at most {MOST_MODES} modes, not {model.modes}: one vector of that Fock space "
                f"would need {format_bytes(8 << model.modes)} of memory; use a variational method such as hfb"
            )
        hamiltonian = Hamiltonian.of(model, potential)
        modes = np.arange(model.modes)
        counted = _counted(hamiltonian, model)
        order = _spin_order(hamiltonian, counted)
        self.spin_free = order is not None
        self.order = modes if order is None else order
        self.hamiltonian = hamiltonian if (self.order == modes).all() else hamiltonian.reordered(self.order)
        self.counted = counted[:, self.order]
        self.rotation, self.ladder = _spin(modes) if self.spin_free else _angular_momentum(hamiltonian, model)
        # Turning a spin must change no charge but 2M, so the others see only the orbitals.
        self._site_size = size = 2 if self.spin_free else 1
        numbers = (
            self.counted.reshape(len(counted), model.modes // size, size).sum(axis=2).repeat(size, axis=1)
        )
        required = [] if self.rotation is None else [Charge(self.rotation)]
        required += [Charge(row) for row in {row.tobytes(): row for row in numbers}.values()]
        if not self.counted.any(axis=0).all():
            required.append(Charge(np.ones_like(modes), 2))
        found = conserved_charges(self.hamiltonian.moves // size, model.modes // size)
        self.sectors = Sectors.split(required, [Charge(c.values.repeat(size), c.modulus) for c in found])

    @cached_property
    def group(self) -> Group:
        """The permutations that keep H and every sector."""
        colours = np.array([charge.values for charge in self.sectors.charges]).T
        return symmetry_group(self.hamiltonian, colours, self._site_size)


def _counted(hamiltonian: Hamiltonian, model: Model) -> Array:
    """The species whose numbers are conserved, and the remaining modes together if theirs is."""
    modes = np.arange(model.modes)
    species = [np.isin(modes, own) for own in model.species_modes().values() if len(own)]
    rows = [mask for mask in species if hamiltonian.conserves(mask)]
    rest = ~np.any([modes < 0, *rows], axis=0)
    if rest.any() and hamiltonian.conserves(rest):
        rows.append(rest)
    return np.array(rows, bool).reshape(len(rows), model.modes)


def _spin(modes: Array) -> tuple[Array, Array]:
    """2S_z and S_x, where the modes in the places 2i and 2i+1 of a permutation are up and down."""
    places = np.argsort(modes)
    return 1 - 2 * (places % 2), (places[:, None] == places ^ 1) / 2


def _spin_order(hamiltonian: Hamiltonian, counted: Array) -> Array | None:
    """The modes as (up, down) pairs if H is spin-free, whether the spins alternate or come in two halves."""
    modes = np.arange(hamiltonian.modes)
    for order in () if len(modes) % 2 else (modes, modes.reshape(2, -1).T.ravel()):
        projection, ladder = _spin(order)
        imbalance = counted[:, order[::2]].astype(int) - counted[:, order[1::2]]
        if (
            (imbalance == imbalance[:, :1]).all()
            and hamiltonian.conserves(projection)
            and hamiltonian.commutes(ladder)
        ):
            return order
    return None


def _angular_momentum(hamiltonian: Hamiltonian, model: Model) -> tuple[Array, Array] | tuple[None, None]:
    """2J_z and J_x of the model's generators, if they are those of a rotation that H respects."""
    generators = model.symmetry_generators()
    if not {"Jx", "Jz"} <= generators.keys():
        return None, None
    x, z = generators["Jx"], generators["Jz"]
    projection = np.rint(2 * np.diag(z).real).astype(int)
    y = z @ x - x @ z
    is_rotation = np.allclose([2 * z, z @ y - y @ z, y @ x - x @ y], [np.diag(projection), x, z])
    if is_rotation and hamiltonian.conserves(projection) and hamiltonian.commutes(x):
        return projection, x
    return None, None
