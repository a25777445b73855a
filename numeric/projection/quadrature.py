"""Exact quadratures over the groups of 5.1. A unitary n × n matrix κ stands for exp(a† ln κ a)."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.linalg import expm

from fockcheck.models.arrays import SYMMETRY_TOLERANCE, Array
from fockcheck.models.errors import InputError
from fockcheck.numeric.nambu import dagger

Axes = tuple[Array, Array, Array]


@dataclass(frozen=True, eq=False)
class Factor:
    """Σ_g `weights`[g] T̂^[g] (5.8), with T̂^[g] given by `elements`[g].

    A `projection` is idempotent, together with the `parity` factors that accompany it. A `dephasing` acts as
    Σ_g w_g T̂^[g] D̂ T̂^[g]† (5.11). `twin` is the same operator on another grid, for the other side of D̂.
    `charge` is the one-body matrix whose `value` the factor fixes, if there is one, and `axes` are the
    angular momenta in a factor of P̂^J_MK. A `regular` parity is summed by `regular_parity_factor`.
    """

    weights: Array
    elements: Array
    kind: Literal["projection", "parity", "dephasing", "general"] = "projection"
    twin: "Factor | None" = None
    charge: Array | None = None
    value: float = 0.0
    axes: Axes | None = None
    regular: bool = False

    def adjoint(self) -> "Factor":
        """The Hermitian conjugate, on the twin grid if there is one."""
        rule = self.twin or self
        return Factor(rule.weights.conj(), dagger(rule.elements), self.kind)


def integer_spectrum(matrix: Array, name: str) -> tuple[Array, Array]:
    """The eigenvalues, which must be whole numbers, and the eigenvectors of a Hermitian matrix."""
    diagonal = not (matrix - np.diag(np.diag(matrix))).any()
    values, vectors = (np.diag(matrix).real, np.eye(len(matrix))) if diagonal else np.linalg.eigh(matrix)
    whole = np.rint(values)
    if np.abs(values - whole).max() > SYMMETRY_TOLERANCE * max(1, np.abs(values).max()):
        found = values[np.abs(values - whole).argmax()]
        raise InputError(f"the eigenvalues of {name} must be whole numbers, but one is {found:.12g}")
    return whole.astype(int), vectors


def charge_reach(charges: Array, particles: int | None = None) -> tuple[int, int]:
    """The least and the greatest total of single-particle `charges`, for any or a given particle number."""
    ordered = np.sort(charges)
    if particles is None:
        return int(ordered[ordered < 0].sum()), int(ordered[ordered > 0].sum())
    return int(ordered[:particles].sum()), int(ordered[::-1][:particles].sum())


def parity_factor(charges: Array, vectors: Array, value: int) -> Factor:
    """½(1 ± e^{iπQ̂}) of 5.3 and 5.6: the total of the `charges` has the parity of `value`."""
    flip = (vectors * (1 - 2 * (charges % 2))) @ dagger(vectors)
    weights = np.array([1, 1 - 2 * (value % 2)], complex) / 2
    return Factor(weights, np.array([np.eye(len(flip)), flip], complex), "parity")


def regular_parity_factor(factor: Factor) -> Factor:
    """A parity factor on a grid that avoids the angle π, where a zero-energy level makes 5.48 singular."""
    odd, vectors = integer_spectrum((factor.elements[0] - factor.elements[1]) / 2, "a parity")
    count = 2 * (int(odd.sum()) // 2 + 1)
    angles = 2 * np.pi * (np.arange(count) + 0.5) / count
    allowed = np.arange(int(factor.weights[1].real < 0), odd.sum() + 1, 2)
    return Factor(np.exp(-1j * np.outer(angles, allowed)).sum(1) / count, _turns(odd, vectors, angles))


def circle_factor(
    charges: Array, vectors: Array, value: int, reach: tuple[int, int], *, even: bool
) -> Factor:
    """5.2 or 5.4 on half of the circle, which is exact once the parity of the total charge is fixed.

    With G equal steps, only totals that differ from `value` by a multiple of 2G survive, and none is within
    `reach`. The grid is shifted by half a step and its twin is not, so that no angle of a product is a
    multiple of π. G is `even` for particle numbers and odd for J_z, which keeps that true when both occur.
    """
    count = max(reach[1] - value, value - reach[0], 0) // 2 + 1
    count += count % 2 == even

    def rule(shift: float) -> tuple[Array, Array]:
        angles = np.pi * (np.arange(count) + shift) / count
        return np.exp(-1j * value * angles) / count, _turns(charges, vectors, angles)

    charge = (vectors * charges) @ dagger(vectors)
    return Factor(*rule(0.5), twin=Factor(*rule(0.0)), charge=charge, value=value)


def dephasing_factor(charges: Array, vectors: Array) -> Factor:
    """5.11, for an operator that conserves the number parity and `charges` of 0 or 1."""
    step = np.pi if charges.all() else 2 * np.pi
    count = int(charges.sum()) // (2 if charges.all() else 1) + 1
    angles = step * np.arange(count) / count
    return Factor(np.full(count, 1 / count, complex), _turns(charges, vectors, angles), "dephasing")


def tilt_factor(axes: Axes, doubled: tuple[int, int, int], highest: int) -> Factor:
    """The integral over the middle Euler angle in 5.5, for (2J, 2M, 2K) and states up to 2J = `highest`.

    Between the projections on M and K the integrand is a polynomial in cos θ, so Gauss's rule is exact.
    """
    total, left, right = doubled
    cosines, weights = np.polynomial.legendre.leggauss((total + highest) // 4 + 1)
    angles = np.arccos(cosines)
    wigner = rotations_about(_multiplet_jy(total), angles)[:, (total - left) // 2, (total - right) // 2]
    weights = (total + 1) / 2 * weights * wigner.real + 0j
    return Factor(weights, rotations_about(axes[1], angles), "general", axes=axes)


def rotations_about(generator: Array, angles: Array) -> Array:
    """exp(−iθ `generator`) for each angle."""
    return np.asarray(expm(-1j * angles[:, None, None] * generator))


def _multiplet_jy(doubled: int) -> Array:
    """J_y in one multiplet, in the order M = J … −J."""
    steps = [math.sqrt((k + 1) * (doubled - k)) for k in range(doubled)]
    raising = np.diag(steps, 1) if doubled else np.zeros((1, 1))
    return np.asarray((raising - raising.T) / 2j)


def _turns(charges: Array, vectors: Array, angles: Array) -> Array:
    phases = np.exp(1j * np.outer(angles, charges))
    return np.asarray((vectors * phases[:, None, :]) @ dagger(vectors))
