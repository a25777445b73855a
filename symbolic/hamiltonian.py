"""The general Hamiltonian 3.27 with its mean-field energy and field, for exact or numerical coefficients."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.inputs import Draw


def blocks(contraction: Any) -> tuple[Any, Any, Any]:
    """ρ, κ₋ and κ₊ of 3.10; or h, Δ₋ and Δ₊ of 3.39."""
    n = len(contraction) // 2
    return contraction[:n, :n], contraction[:n, n:], contraction[n:, :n]


@dataclass(frozen=True, eq=False)
class Hamiltonian:
    """K = H − μN, with H = Σ B_ij a†_i a_j + ¼ Σ V_ijkl a†_i a†_j a_l a_k (3.27)."""

    one_body: Any
    two_body: Any
    mu: Any = 0

    @classmethod
    def generic(cls, draw: Draw, modes: int) -> "Hamiltonian":
        """B, V and μ with no symmetry but 3.29."""
        return cls(draw.hermitian("B", modes), draw.interaction("V", modes), draw.array("mu", real=True))

    @property
    def modes(self) -> int:
        """n."""
        return len(self.one_body)

    @cached_property
    def _shifted(self) -> Any:
        return self.one_body - np.eye(self.modes, dtype=int) * self.mu

    @cached_property
    def operator(self) -> Any:
        """K as a Fock-space matrix."""
        space = fock_space(self.modes)
        return space.one_body(self._shifted) + space.two_body(self.two_body)

    def energy(self, contraction: Any) -> Any:
        """E{R} of 3.31."""
        rho, minus, plus = blocks(contraction)
        direct = np.tensordot(self.two_body, rho, ((1, 3), (1, 0)))
        pairing = np.tensordot(self.two_body, minus, 2)
        return ((self._shifted + direct / 2) * rho.T).sum() - (plus * pairing).sum() / 4

    def response(self, variation: Any) -> Any:
        """The part of H{R} that is linear in R: its change when R changes by `variation`."""
        rho, minus, plus = blocks(variation)
        h = np.tensordot(self.two_body, rho, ((1, 3), (1, 0)))
        gaps = np.tensordot(self.two_body, minus, 2) / 2, np.tensordot(plus, self.two_body, 2) / 2
        return np.block([[h, gaps[0]], [gaps[1], -h.T]])

    def field(self, contraction: Any) -> Any:
        """H{R} of 3.39 and 3.40."""
        free, zero = self._shifted, 0 * self._shifted
        return np.block([[free, zero], [zero, -free.T]]) + self.response(contraction)
