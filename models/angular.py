"""Angular momentum and the oscillator orbits that carry it, in Condon and Shortley's phases.

Angular momenta are passed doubled, so that they are integers. Projections run from −j to j.
"""

import math
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from fockcheck.models.arrays import Array, frozen


class Orbit(NamedTuple):
    """The states |n (l ½) j m⟩ of one species. `nodes` is n, counted from 0."""

    nodes: int
    l: int
    two_j: int
    species: str = ""

    @property
    def size(self) -> int:
        """2j + 1."""
        return self.two_j + 1

    @property
    def label(self) -> str:
        """Such as `p0d5/2` for the protons' 0d5/2."""
        letters = "spdfghijklmnoqrtuv"
        letter = letters[self.l] if self.l < len(letters) else f"(l={self.l})"
        return f"{self.species[:1]}{self.nodes}{letter}{self.two_j}/2"


def can_couple(first: int, second: int, total: int) -> bool:
    """The triangle rule."""
    return abs(first - second) <= total <= first + second and (first + second + total) % 2 == 0


@cache
def clebsch_gordan(first: int, second: int, total: int) -> Array:
    """⟨j₁ m₁ j₂ m₂|J M⟩, indexed by j₁ + m₁, j₂ + m₂ and J + M: Racah's sum, in exact arithmetic."""
    table = np.zeros((first + 1, second + 1, total + 1))
    if not can_couple(first, second, total):
        return frozen(table)
    lost = (first + second - total) // 2
    choose = math.comb
    triangle = Fraction(choose(first, lost) * choose(second, lost), choose(total + lost + 1, lost))
    for p, q in np.ndindex(first + 1, second + 1):
        if 0 <= (r := p + q - lost) <= total:
            series = sum(
                (-1) ** k
                * choose(lost, k)
                * choose(first - lost, first - p - k)
                * choose(second - lost, q - k)
                for k in range(min(lost, first - p, q) + 1)
            )
            square = triangle * series**2 / (choose(first, p) * choose(second, q) * choose(total, r))
            table[p, q, r] = math.sqrt(square) * (-1 if series < 0 else 1)
    return frozen(table)


def angular_momentum(two_j: int) -> dict[str, Array]:
    """The matrices Jx, Jy and Jz of one multiplet."""
    steps = np.arange(1, two_j + 1)
    raising = np.diag(np.sqrt(steps * steps[::-1]), -1)
    return {
        "Jx": (raising + raising.T) / 2,
        "Jy": (raising - raising.T) / 2j,
        "Jz": np.diag(np.arange(two_j + 1) - two_j / 2),
    }


def time_reversal(orbit: Orbit) -> Array:
    """The antisymmetric matrix with (−1)^(l+j−m) at (m, −m)."""
    return np.fliplr(np.diag((-1.0) ** (orbit.l + orbit.two_j - np.arange(orbit.size))))


def radius_squared(bra: Orbit, ket: Orbit) -> float:
    """⟨n l|r²|n′ l′⟩ in units of the oscillator length squared, for l′ = l or l ± 2.

    The radial functions are positive near the origin.
    """
    (l, n), (upper_l, upper_n) = sorted([(bra.l, bra.nodes), (ket.l, ket.nodes)])
    if upper_l == l:
        return {0: 2 * n + l + 1.5, 1: -math.sqrt((n + 1) * (n + l + 1.5))}.get(upper_n - n, 0.0)
    return {
        0: math.sqrt((n + l + 1.5) * (n + l + 2.5)),
        1: -2 * math.sqrt(n * (n + l + 1.5)),
        2: math.sqrt(n * (n - 1)),
    }.get(n - upper_n, 0.0)


def quadrupole(bra: Orbit, ket: Orbit) -> Array:
    """⟨bra m|r² Y_2μ|ket m′⟩, indexed by 2 + μ, j + m and j′ + m′."""
    if bra.species != ket.species or abs(bra.l - ket.l) not in (0, 2):
        return np.zeros((5, bra.size, ket.size))
    orbital = clebsch_gordan(2 * ket.l, 4, 2 * bra.l)
    gaunt = math.sqrt(5 * (2 * ket.l + 1) / (4 * math.pi * (2 * bra.l + 1))) * orbital[ket.l, 2, bra.l]
    left, right = clebsch_gordan(2 * bra.l, 1, bra.two_j), clebsch_gordan(2 * ket.l, 1, ket.two_j)
    angular = np.einsum("asm,bua,bsn->umn", left, orbital, right, optimize=True)
    return np.asarray(radius_squared(bra, ket) * gaunt * angular)
