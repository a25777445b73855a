"""Projection on angular momentum (5.5, 5.10), in the Fock space of one shell with j = 3/2."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import numpy as np
import scipy.linalg
from numpy.polynomial.legendre import leggauss

from fockcheck.symbolic.checks.section3.notation import OPERATOR, random_gaussian, tagged
from fockcheck.symbolic.checks.section5.notation import PROJECTOR
from fockcheck.symbolic.engine import Context, Finding, Function, check, conditional, equal, indices, symbol
from fockcheck.symbolic.engine.formula import Varying
from fockcheck.symbolic.engine.functions import conjugate, pi
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.inputs import Samples

_PROJECTIONS = np.array([1.5, 0.5, -0.5, -1.5])
_LOWERING = np.diag(np.sqrt([3, 4, 3]), -1)


def _rotations(jz: Any, lowering: Any) -> tuple[Any, Any]:
    """The rotations at the nodes of a Gauss rule in the Euler angles, and the weights of dΩ."""
    (turns, along), (cosines, across) = leggauss(17), leggauss(6)
    spins = np.exp(-1j * np.pi * np.outer(turns + 1, jz))
    tilts = np.array([scipy.linalg.expm(np.arccos(x) * (lowering - lowering.T) / 2) for x in cosines])
    matrices = np.einsum("ai,bij,cj->abcij", spins, tilts, spins).reshape(-1, *lowering.shape)
    return matrices, np.pi**2 * np.einsum("a,b,c->abc", along, across, along).ravel()


def _multiplets(jz: Any, lowering: Any) -> list[Any]:
    """For each M of J = 3/2, the states |γJM⟩ as columns: lowered from those that cannot be raised."""
    states = [scipy.linalg.null_space(np.vstack([lowering.T, np.diag(jz - 1.5)]))]
    for _ in range(3):
        lowered = lowering @ states[-1]
        states.append(lowered / np.linalg.norm(lowered, axis=0))
    return states


@check("5.5", "5.10")
def angular_momentum(context: Context) -> Iterator[Finding]:
    """The integral over Euler angles turns K into M, among states of the number parity that suits J."""
    space, (M, K) = fock_space(4), indices("M K", 4)
    jz, lowering = space.one_body(np.diag(_PROJECTIONS)).diagonal(), space.one_body(_LOWERING)
    (wigner, weights), (rotations, _) = _rotations(_PROJECTIONS, _LOWERING), _rotations(jz, lowering)
    states = _multiplets(jz, lowering)

    integral = Function(
        r"\int\mathrm d\Omega\,#1\,#2", lambda f, x: np.tensordot(weights * f, x, 1), linear=True
    )
    D = Varying(latex=r"D^J_{MK}(\Omega)", held=lambda m, k: wigner[:, m, k], variables=(M, K))
    J, odd = (
        symbol("J", Fraction(3, 2)),
        symbol(rf"{PROJECTOR}_{{\eta=(-1)^{{2J}}}}", (1 - space.parity) / 2 * space.unit),
    )
    printed = (2 * J + 1) / (8 * pi**2) * integral(conjugate(D), symbol(r"\hat R(\Omega)", rotations))
    transfer = Varying(
        latex=r"\sum_\gamma|\gamma JM\rangle\langle\gamma JK|",
        held=lambda m, k: states[m] @ states[k].T,
        variables=(M, K),
    )
    yield conditional(
        equal("5.5", transfer, printed),
        equal("5.5", transfer, printed * odd),
        "It must act on states whose number parity is that of 2J. Fock space holds both integer and "
        "half-integer spins, and there the integral must cover SU(2), of volume 16π².",
        route="multiplets built with ladder operators",
    )

    trial = random_gaussian(Samples(context.rng), 4)[2].operator
    formula = printed * odd
    first, second = (
        Varying(
            latex=f"{PROJECTOR}^J_{{{below}}}", held=lambda m, k: formula.value({M: m, K: k}), variables=order
        )
        for below, order in (("MK_0", (M, K)), ("K_0M", (K, M)))
    )
    band = Varying(
        latex=r"\hat{\mathcal D}",
        held=lambda m, k: states[m] @ (states[k].T @ trial @ states[k]) @ states[m].T,
        variables=(M, K),
    )
    label = "the intrinsic states of K₀, carried to the given J and M"
    yield equal("5.10", band, first * tagged(OPERATOR, "d", trial) * second, label=label)
