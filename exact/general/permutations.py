"""The permutations of sites that keep a Hamiltonian (translations, reflections, ...), and their irreps."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fockcheck.exact.general.hamiltonian import Hamiltonian
from fockcheck.models.arrays import Array

# The 4×4 torus has 384 symmetries. A larger group gives way to a subgroup that fixes some sites.
_LARGEST_GROUP = 400
_MOST_CANDIDATES = 5000
# Coefficients that are permuted and compared in one step.
_AT_ONCE = 2**16


@dataclass(frozen=True, eq=False)
class Group:
    """Permutations of the modes (rows, the identity first), and the matrices of each irrep."""

    elements: Array
    irreps: list[Array]

    @property
    def is_complex(self) -> bool:
        """Whether some irrep has no real form."""
        return self.irreps[-1].dtype.kind == "c"

    @cached_property
    def real_irreps(self) -> tuple[Array, Array]:
        """The matrices of the real irreps, which come first, end to end; and their dimensions."""
        real = [irrep for irrep in self.irreps if irrep.dtype.kind != "c"]
        return np.concatenate(real, axis=None), np.array([irrep.shape[1] for irrep in real])

    @classmethod
    def trivial(cls, modes: int) -> "Group":
        """The identity alone."""
        return cls(np.arange(modes)[None], [np.ones((1, 1, 1))])


def symmetry_group(hamiltonian: Hamiltonian, colours: Array, site_size: int) -> Group:
    """The symmetries that move sites of `site_size` successive modes, and keep each mode's `colours`."""
    h, own = hamiltonian, slice(None, None, site_size)
    other = slice(site_size - 1, None, site_size)
    links = (
        h.one_body[own, own]
        + 0.618 * np.einsum("ijij->ij", h.two_body)[own, other]
        + 0.414 * np.abs(h.pair[own, other])
    )
    alike = (colours[own, None] == colours[own]).all(axis=2)
    alike &= np.abs(np.diag(links)[:, None] - np.diag(links)) <= h.noise
    for pinned in range(len(links)):
        if np.count_nonzero(alike) == len(alike):
            break
        if (sites := _candidates(links, alike, h.noise)) is not None:
            elements = (site_size * sites[:, :, None] + np.arange(site_size)).reshape(len(sites), -1)
            step = _AT_ONCE // (h.modes**2 + len(h.scatterings[1])) + 1
            batches = (elements[first : first + step] for first in range(0, len(elements), step))
            elements = np.concatenate([batch[_are_symmetries(h, batch)] for batch in batches])
            if len(elements) <= _LARGEST_GROUP:
                table = _multiplication_table(elements)
                return Group.trivial(h.modes) if table is None else Group(elements, _irreps(table))
        alike[pinned] = alike[:, pinned] = np.arange(len(links)) == pinned
    return Group.trivial(h.modes)


def _candidates(links: Array, alike: Array, tolerance: float) -> Array | None:
    """All permutations that keep `links`, in lexical order, or None if there are too many."""
    count = len(links)
    strength = np.abs(links)
    order: list[int] = []
    images = np.empty((1, 0), int)
    for _ in range(count):
        # The site most strongly tied to those already placed has the fewest places to go.
        ties = strength[order].sum(axis=0)
        ties[order] = -1
        site = int(ties.argmax())
        fits = (np.abs(links[images] - links[order, site][:, None]) <= tolerance).all(axis=1) & alike[site]
        fits[np.arange(len(images))[:, None], images] = False
        rows, places = np.nonzero(fits)
        if len(rows) > _MOST_CANDIDATES:
            return None
        images = np.column_stack([images[rows], places])
        order.append(site)
    images = images[:, np.argsort(order)]
    return images[np.lexsort(images.T[::-1])]


def _are_symmetries(h: Hamiltonian, elements: Array) -> Array:
    indices, values = h.scatterings
    quadratic = np.stack([h.one_body, h.pair])
    defects = quadratic[:, elements[:, :, None], elements[:, None]] - quadratic[:, None]
    scattered = h.two_body[tuple(elements[:, row] for row in indices)] - values
    worst = np.maximum(np.abs(defects).max(axis=(0, 2, 3)), np.abs(scattered).max(axis=1, initial=0))
    return np.asarray(worst <= h.noise)


def _multiplication_table(elements: Array) -> Array | None:
    """The index of g∘h at [g, h]; None if the set is not closed, at the edge of the tolerance."""
    small = elements.astype(np.uint8)
    index = {element.tobytes(): position for position, element in enumerate(small)}
    table = np.array([[index.get(product.tobytes(), -1) for product in element[small]] for element in small])
    return table if table.min() >= 0 else None


def _irreps(table: Array) -> list[Array]:
    """Unitary irreps, real where possible: the eigenspaces of a generic matrix that the group keeps."""
    order = len(table)
    rng = np.random.default_rng(0)
    quotients = table[table.argmin(axis=1)]
    irreps: list[Array] = []
    characters = np.empty((0, order))
    imaginary = False
    while sum(irrep.shape[1] ** 2 for irrep in irreps) < order:
        generic = (rng.normal(size=order) + (1j * rng.normal(size=order) if imaginary else 0))[quotients]
        values, vectors = np.linalg.eigh(generic + generic.conj().T)
        for basis in np.split(vectors, np.flatnonzero(np.diff(values) > 1e-6) + 1, axis=1):
            character = np.einsum("ghi,hi->g", basis.conj()[table], basis)
            is_irreducible = abs(np.vdot(character, character) / order - 1) < 1e-6
            if is_irreducible and not (np.abs(characters.conj() @ character) > order / 2).any():
                irreps.append(np.ascontiguousarray(basis[table].conj().transpose(0, 2, 1) @ basis))
                characters = np.vstack([characters, character])
        imaginary = True
    return irreps
