"""Gaussian operators exp(−l − ½ α†Lα) (3.4), each held as an explicit Fock-space matrix beside τ and T."""

from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any

import numpy as np
import scipy.linalg

from fockcheck.models.errors import InputError
from fockcheck.symbolic.fock import FockSpace, fock_space, nilpotent_exp, swap
from fockcheck.symbolic.inputs import Unknowns, evaluate


@dataclass(frozen=True, eq=False)
class Gaussian:
    """An element of the group: `tau` and `matrix` are τ and T of 3.6, and `operator` is T̂.

    The trace and the contractions are read from `operator`, so they owe nothing to 3.7 and 3.8, and the
    trace has its true sign. `first @ second` is the product (3.20, 3.23, 3.24).
    """

    tau: Any
    matrix: Any
    operator: Any

    @classmethod
    def from_exponent(cls, generator: Any, constant: complex = 0.0) -> "Gaussian":
        """The operator 3.4 for a numerical matrix L that obeys 3.5, and a number l."""
        generator = np.asarray(generator, dtype=complex)
        size = len(generator) if generator.ndim else 0
        if generator.shape != (size, size) or size % 2 or not np.isfinite(generator).all():
            raise InputError(f"L must be a finite 2n × 2n matrix; this one has shape {generator.shape}")
        space, sigma = fock_space(size // 2), swap(size // 2)
        residual = np.abs(sigma @ generator @ sigma + generator.T).max()
        if residual > 1e-9 * np.abs(generator).max():
            raise InputError(f"L must obey σLσ = −Lᵀ (3.5), and misses it by {residual:.3g}")
        tau = np.exp(-constant)
        return cls(
            tau, scipy.linalg.expm(-generator), tau * scipy.linalg.expm(-space.quadratic(generator) / 2)
        )

    @classmethod
    def generic(cls, name: str, modes: int, *, pairing: bool = True) -> "Gaussian":
        """The general element, with τ and n(2n − 1) more exact unknowns whose names hold `name`.

        It is the Gauss decomposition e^{upper} e^{diagonal} e^{lower}, which reaches a dense subset of the
        group, so a rational identity that holds for it holds for all. Without `pairing` it conserves N.
        """
        unknowns = Unknowns()
        generator = unknowns.generator(f"L^{name}", fock_space(modes).modes)
        # In the order a_0 … a_{n−1}, a†_{n−1} … a†_0, each triangle of L obeys 3.5 by itself.
        rank = np.array([*range(modes), *range(2 * modes - 1, modes - 1, -1)])
        allowed = pairing | np.equal.outer(rank < modes, rank < modes)
        above = (np.less.outer(rank, rank) & allowed).astype(int)
        diagonal = cls.diagonal(unknowns.array(f"s^{name}", modes), unknowns.array(f"tau^{name}"))
        return cls.nilpotent(generator * above) @ diagonal @ cls.nilpotent(generator * above.T)

    @classmethod
    def nilpotent(cls, generator: Any) -> "Gaussian":
        """The operator 3.4 with l = 0, for an exact nilpotent L."""
        space = fock_space(len(generator) // 2)
        return cls(1, nilpotent_exp(-generator), nilpotent_exp(-space.quadratic(generator) / 2))

    @classmethod
    def diagonal(cls, roots: Any, tau: Any = 1) -> "Gaussian":
        """The operator 3.4 for L = diag(ε, −ε), from `roots` = e^{−ε/2}, exact or numerical."""
        weights = reduce(np.kron, (np.array([1 / root, root]) for root in roots))
        return cls(tau, np.diag([*roots**2, *(1 / roots) ** 2]), np.diag(weights * tau))

    @property
    def space(self) -> FockSpace:
        """The Fock space that it acts in."""
        return fock_space(len(self.matrix) // 2)

    @cached_property
    def trace(self) -> Any:
        """ζ of 3.7."""
        return self.operator.trace()

    @cached_property
    def contraction(self) -> Any:
        """R of 3.8."""
        return self.space.contraction(self.operator)

    def __matmul__(self, other: "Gaussian") -> "Gaussian":
        if self.space != other.space:
            raise InputError(f"cannot multiply operators of {self.space.modes} and {other.space.modes} modes")
        return Gaussian(self.tau * other.tau, self.matrix @ other.matrix, self.operator @ other.operator)

    def inverse(self) -> "Gaussian":
        """The inverse, by reversing the order of all fermion operators, which turns L into −L (3.9)."""
        sigma = swap(self.space.modes)
        scale = 1 if self.tau == 1 else 1 / self.tau
        return Gaussian(scale, sigma @ self.matrix.T @ sigma, self.space.reversed(self.operator) * scale**2)

    def at(self, point: dict[str, complex]) -> "Gaussian":
        """The numerical element at a point of its unknowns; see `random_point`."""
        return Gaussian(*(evaluate(part, point) for part in (self.tau, self.matrix, self.operator)))
