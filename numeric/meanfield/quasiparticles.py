"""A gas of independent quasi-particles (4.1), and Liouville vectors in its basis.

A Hermitian 2n × 2n matrix with the symmetry 3.5 is fixed by its upper half. In the quasi-particle basis that
half, of shape (n, 2n), is what this package calls a vector; the product A.1 of two of them is `dot`.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import hessenberg, svd
from scipy.special import entr, expit, exprel

from fockcheck.models.arrays import Array
from fockcheck.numeric.nambu import dagger, mirrored, quadratic_form


def bogoliubov(hamiltonian: Array) -> tuple[Array, Array]:
    """Energies e and W = [[U, V*], [V, U*]] with `hamiltonian` = W diag(e, −e) W†, for a Hermitian 3.39.

    W is canonical by construction, with zero modes and degeneracies too, which the eigenvectors of the
    2n × 2n matrix are not. Without pairing V = 0 and the energies keep their signs.
    """
    n = len(hamiltonian) // 2
    normal, pairing = hamiltonian[:n, :n], hamiltonian[:n, n:]
    if not pairing.any():
        energies, u = np.linalg.eigh(normal)
        v = np.zeros_like(u)
    elif np.iscomplexobj(hamiltonian):
        energies, u, v = _complex_amplitudes(normal, pairing)
    else:
        left, energies, right = singular_values(normal + pairing)
        u, v = (right.T + left) / 2, (right.T - left) / 2
    return energies, np.concatenate([np.concatenate([u, v]), np.concatenate([v, u]).conj()], axis=1)


def _complex_amplitudes(normal: Array, pairing: Array) -> tuple[Array, Array, Array]:
    """In the Majorana basis the field is i times a real antisymmetric matrix, which is made tridiagonal."""
    n = len(normal)
    plus, minus = normal + pairing, normal - pairing
    majorana = np.concatenate([np.hstack([plus.imag, minus.real]), np.hstack([-plus.real, minus.imag])])
    tridiagonal, rotation = hessenberg(majorana, calc_q=True, check_finite=False)
    left, energies, right = singular_values(tridiagonal[::2, 1::2])
    even, odd = np.ascontiguousarray(rotation[:, ::2]), np.ascontiguousarray(rotation[:, 1::2])
    vectors = (even @ left - 1j * (odd @ right.T)) / 2
    return energies, vectors[:n] + 1j * vectors[n:], vectors[:n] - 1j * vectors[n:]


def singular_values(matrix: Array) -> tuple[Array, Array, Array]:
    """The singular value decomposition; the fast driver fails on some highly degenerate matrices."""
    try:
        left, values, right = np.linalg.svd(matrix)
    except np.linalg.LinAlgError:
        left, values, right = svd(matrix, lapack_driver="gesvd")
    return left, values, right


def _fermi(levels: Array, temperature: float) -> Array:
    return np.asarray(expit(-levels / temperature) if temperature else (1 - np.sign(levels)) / 2)


def fermi_slope(first: Array, second: Array, temperature: float) -> Array:
    """(f₁ − f₂)/(e₂ − e₁) of A.26 for Fermi factors f, as a product of positive terms."""
    filled, empty = (
        np.maximum(_fermi(sign * first, temperature), _fermi(sign * second, temperature)) for sign in (1, -1)
    )
    spacing = np.abs(first - second)
    if temperature:
        return np.asarray(filled * empty * exprel(-spacing / temperature) / temperature)
    return np.asarray(np.divide(filled * empty, spacing, out=np.zeros_like(spacing), where=spacing > 0))


def dot(left: Array, right: Array) -> float:
    """The product A.1 of two vectors."""
    return float(np.vdot(left, right).real)


def norm(vector: Array) -> float:
    """The length of a vector under the product A.1."""
    return float(np.linalg.norm(vector))


def dots(rows: Array, columns: Array) -> Array:
    """The matrix of the products A.1 between two stacks of vectors."""
    size = rows.shape[-2] * rows.shape[-1]
    return np.asarray((rows.reshape(-1, size).conj() @ columns.reshape(-1, size).T).real)


def symmetrised(matrix: Array) -> Array:
    """The Hermitian part with the symmetry 3.5."""
    hermitian = matrix + dagger(matrix)
    return np.asarray((hermitian + mirrored(hermitian)) / 4)


def random_form(rng: np.random.Generator, modes: int, real: bool) -> Array:
    """A random Hermitian matrix with the symmetry 3.5."""
    shape = (2 * modes, 2 * modes)
    return symmetrised(rng.normal(size=shape) + (0 if real else 1j * rng.normal(size=shape)))


@dataclass(frozen=True, eq=False)
class Quasiparticles:
    """R = 1/(exp(βX) + 1) of 4.1, with X = W diag(e, −e) W†: `energies` are e and `transformation` is W."""

    energies: Array
    transformation: Array
    temperature: float

    @property
    def modes(self) -> int:
        """The number n of single-particle states."""
        return len(self.energies)

    @cached_property
    def levels(self) -> Array:
        """All 2n eigenvalues of X."""
        return np.concatenate([self.energies, -self.energies])

    @cached_property
    def occupations(self) -> Array:
        """All 2n eigenvalues of R."""
        return _fermi(self.levels, self.temperature)

    @cached_property
    def contraction(self) -> Array:
        """R."""
        return np.asarray((self.transformation * self.occupations) @ self._inverse)

    @cached_property
    def hamiltonian(self) -> Array:
        """X."""
        return symmetrised((self.transformation * self.levels) @ self._inverse)

    @property
    def entropy(self) -> float:
        """S{R} of 4.6."""
        return float(entr(self.occupations).sum())

    @cached_property
    def frequencies(self) -> Array:
        """The factor by which the commutator with X multiplies each element of a vector (A.20)."""
        return np.asarray(self.energies[:, None] - self.levels)

    @cached_property
    def susceptibility(self) -> Array:
        """χ = −βS⁻¹ of A.26 and 4.68, element by element: δR = −χ δX. It is finite at any temperature."""
        n, values = self.modes, fermi_slope(self.energies[:, None], self.levels, self.temperature)
        # No operator creates the same quasi-particle twice.
        values[np.arange(n), n + np.arange(n)] = 0
        return values

    def vector(self, matrix: Array) -> Array:
        """A Hermitian matrix of the original basis as a vector; leading axes are batch axes."""
        if np.iscomplexobj(self.transformation):
            return np.asarray(self._inverse[: self.modes] @ matrix @ self.transformation)
        return np.concatenate(
            _rotated(matrix[..., : self.modes, :], *(block.T for block in self._real_blocks)), -1
        )

    def diagonal_vector(self, diagonal: Array) -> Array:
        """The same for a diagonal matrix, given by its diagonal."""
        return np.asarray((self._inverse[: self.modes] * diagonal[..., None, :]) @ self.transformation)

    def matrix(self, vector: Array) -> Array:
        """A vector as a matrix of the original basis; leading axes are batch axes."""
        if np.iscomplexobj(self.transformation):
            return symmetrised(self.transformation[:, : self.modes] @ ((2 * vector) @ self._inverse))
        return quadratic_form(*_rotated(vector, *self._real_blocks))

    @cached_property
    def _real_blocks(self) -> tuple[Array, Array]:
        u, v = np.split(self.transformation[:, : self.modes], 2)
        return u + v, u - v

    @cached_property
    def _inverse(self) -> Array:
        return np.ascontiguousarray(dagger(self.transformation))


def _rotated(upper: Array, plus: Array, minus: Array) -> tuple[Array, Array]:
    """The blocks h and Δ of WMWᵀ, from those of M, for a real W with U ± V = `plus`, `minus`.

    Such a W acts on h ± Δ separately, at a quarter of the cost.
    """
    n = len(plus)
    normal, pairing = upper[..., :n], upper[..., n:]
    total = normal.real + pairing.real
    total = minus @ total @ plus.T / 2 if total.any() else total
    if not np.iscomplexobj(upper):
        return total + total.mT, total - total.mT
    first, second = (
        plus @ (normal.imag + pairing.imag) @ plus.T,
        minus @ (normal.imag - pairing.imag) @ minus.T,
    )
    first, second = (first - first.mT) / 4, (second - second.mT) / 4
    return total + total.mT + 1j * (first + second), total - total.mT + 1j * (first - second)


def quasiparticles(hamiltonian: Array, temperature: float) -> Quasiparticles:
    """The thermal state of a quadratic Hamiltonian (4.1)."""
    return Quasiparticles(*bogoliubov(hamiltonian), temperature)
