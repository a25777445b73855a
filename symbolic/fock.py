"""Explicit Fock-space matrices, for coefficients that are numbers or exact symbolic values alike.

Mode 0 is the most significant bit of a basis state, and state 0 is the vacuum. The matrices that hold no
coefficient are integer arrays; `rational` turns one into an exact array that can be divided.
"""

from dataclasses import dataclass
from functools import cache, cached_property, reduce
from typing import Any

import numpy as np

from fockcheck.models.errors import InputError
from fockcheck.models.limits import require_memory
from fockcheck.symbolic.engine.ratio import rational


def swap(modes: int) -> Any:
    """The 2n × 2n matrix σ of 3.3."""
    return np.kron([[0, 1], [1, 0]], np.eye(modes, dtype=int))


def generator_basis(modes: int) -> Any:
    """A basis of n(2n − 1) integer matrices with σLσ = −Lᵀ (3.5)."""
    unit = np.eye(2 * modes, dtype=int)
    first, second = (unit[index] for index in np.triu_indices(2 * modes, 1))
    outer = first[:, :, None] * second[:, None, :]
    return swap(modes) @ (outer - outer.transpose(0, 2, 1))


def combine(coefficients: Any, matrices: Any) -> Any:
    """Σ coefficients[k] matrices[k] over all axes of `coefficients`, for sparse integer matrices."""
    coefficients = np.asarray(coefficients)
    if coefficients.dtype != object:
        return np.tensordot(coefficients, matrices, coefficients.ndim)
    total = np.full(matrices.shape[-2:], 0 * coefficients.flat[0], dtype=object)
    for place in map(tuple, np.argwhere(matrices)):
        total[place[-2:]] += coefficients[place[:-2]] * int(matrices[place])
    return total


def expectations(matrices: Any, density: Any) -> Any:
    """Tr(matrices[k] density) for each of an array of sparse integer matrices."""
    flat = matrices.reshape(-1, *matrices.shape[-2:])
    traces = combine(density.T, np.moveaxis(flat, 0, -1)[..., None])
    return traces.reshape(matrices.shape[:-2])


def nilpotent_exp(matrix: Any) -> Any:
    """The exponential of an exact nilpotent matrix: its series ends."""
    total = term = rational(np.eye(len(matrix), dtype=int))
    for order in range(1, len(matrix) + 1):
        term = term @ matrix / order
        if not any(map(bool, term.flat)):
            return total
        total = total + term
    raise InputError("the exponential of an exact matrix needs a nilpotent one")


@dataclass(frozen=True)
class FockSpace:
    """The Jordan-Wigner matrices of n fermion modes."""

    modes: int

    def __post_init__(self) -> None:
        if not isinstance(self.modes, int | np.integer) or self.modes < 1:
            raise InputError(f"the number of modes must be a positive integer, not {self.modes!r}")
        size = 32 * int(self.modes) ** 2 * 4 ** min(int(self.modes), 1000)
        require_memory(size, f"explicit matrices for {self.modes} modes", "use fewer modes")

    @cached_property
    def annihilators(self) -> Any:
        """a_i, of shape (n, 2ⁿ, 2ⁿ)."""
        lower, sign, unit = np.array([[0, 1], [0, 0]]), np.diag([1, -1]), np.eye(2, dtype=int)
        factors = ([sign] * i + [lower] + [unit] * (self.modes - i - 1) for i in range(self.modes))
        return np.array([reduce(np.kron, row) for row in factors])

    @property
    def creators(self) -> Any:
        """a†_i."""
        return self.annihilators.transpose(0, 2, 1)

    @property
    def alpha(self) -> Any:
        """The column α of 3.1: annihilators, then creators."""
        return np.concatenate([self.annihilators, self.creators])

    @property
    def alpha_dagger(self) -> Any:
        """The row α† of 3.1: creators, then annihilators."""
        return self.alpha.transpose(0, 2, 1)

    @property
    def unit(self) -> Any:
        """The unit operator."""
        return np.eye(2**self.modes, dtype=int)

    @property
    def number(self) -> Any:
        """The particle number 3.28, counted from the bits of each state."""
        return np.diag([state.bit_count() for state in range(2**self.modes)])

    @property
    def parity(self) -> Any:
        """exp(iπN)."""
        return np.diag((-1) ** self.number.diagonal())

    @cached_property
    def _bilinears(self) -> Any:
        return self.alpha_dagger[:, None] @ self.alpha[None, :]

    def quadratic(self, matrix: Any) -> Any:
        """α† matrix α, with no factor ½, for a 2n × 2n matrix."""
        return combine(matrix, self._bilinears)

    def one_body(self, matrix: Any) -> Any:
        """Σ matrix_ij a†_i a_j."""
        return combine(matrix, self._bilinears[: self.modes, : self.modes])

    def two_body(self, tensor: Any) -> Any:
        """¼ Σ tensor_ijkl a†_i a†_j a_l a_k, for an antisymmetrised tensor (3.27)."""
        i, j = np.triu_indices(self.modes, 1)
        if not len(i):
            return 0 * self.unit
        pairs = self.annihilators[j] @ self.annihilators[i]
        return combine(tensor[i, j][:, i, j], pairs.transpose(0, 2, 1)[:, None] @ pairs[None, :])

    def reversed(self, operator: Any) -> Any:
        """An even operator with the order of the factors reversed in each product of a's and a†'s."""
        # Transposition reverses products and exchanges a with a†; this matrix exchanges them back.
        exchange = reduce(np.matmul, self.annihilators + self.creators)
        return exchange @ operator.T @ exchange.T

    def linear_part(self, operators: Any) -> Any:
        """The matrix M for which operators[λ] = Σ M_λμ α_μ."""
        return np.array([expectations(self.alpha_dagger, item) for item in operators]) / 2 ** (self.modes - 1)

    def moments(self, operator: Any) -> Any:
        """Tr(α_λ operator α†_λ′), the numerator of 3.8."""
        return expectations(self._bilinears, operator).T

    def contraction(self, operator: Any) -> Any:
        """The matrix of contractions 3.8 of any operator."""
        return self.moments(operator) / operator.trace()


@cache
def fock_space(modes: int) -> FockSpace:
    """The one `FockSpace` of this size, whose matrices are built once."""
    return FockSpace(modes)
