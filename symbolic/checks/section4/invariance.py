"""A conserved particle number, and the zero mode of a state that breaks it (4.30–4.35, 4.64)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy

from fockcheck.symbolic.checks.appendix_a.notation import (
    DENSITY,
    FIELD,
    NUMBER,
    OBSERVABLE,
    STATE,
    commutator,
    dot,
    of,
    tensors,
)
from fockcheck.symbolic.checks.appendix_a.operators import Observable
from fockcheck.symbolic.checks.appendix_a.quasiparticles import UNKNOWN, Diagonal, general_state
from fockcheck.symbolic.checks.section4.equilibrium import PAIRED, Equilibrium
from fockcheck.symbolic.engine import Context, Finding, Function, Term, check, equal, symbol
from fockcheck.symbolic.engine.functions import Tr, exp, imaginary_unit
from fockcheck.symbolic.engine.ratio import rational
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.liouville import energy_curvature

_ROTATION = r"\mathcal U"


def _number(modes: int) -> Term:
    return symbol(NUMBER, rational(np.diag([1] * modes + [-1] * modes)))


def _gauge(modes: int) -> Gaussian:
    """exp(iεN) up to a factor, with e^{iε/2} as an unknown."""
    return Gaussian.diagonal(np.full(modes, UNKNOWN.array("z")))


@check("4.30")
def gauge_transformation(context: Context) -> Iterator[Finding]:
    """The matrix by which exp(iεN) transforms α."""
    angle, space = sympy.Symbol("epsilon", real=True), fock_space(2)
    forward, back = (
        np.array((sign * sympy.I * angle * sympy.Matrix(space.number)).exp()) for sign in (1, -1)
    )
    U = symbol(_ROTATION, sympy.Matrix(space.linear_part(back @ space.alpha @ forward)))
    N = symbol(NUMBER, sympy.diag(1, 1, -1, -1))
    yield equal("4.30", U, exp(imaginary_unit * symbol(r"\epsilon", angle) * N), scope="n = 2")


@check("4.31")
def invariance_of_the_energy(context: Context) -> Iterator[Finding]:
    """A gauge transformation of a generic Gaussian operator leaves its energy as it is."""
    hamiltonian, state, gauge = Hamiltonian.generic(UNKNOWN, 2), Gaussian.generic("a", 2), _gauge(2)
    E, R, U = of("E", hamiltonian.energy), symbol(STATE, state.contraction), symbol(_ROTATION, gauge.matrix)
    V, D, K = (
        symbol(r"\hat U", gauge.operator),
        symbol(DENSITY, state.operator),
        symbol(r"\hat K", hamiltonian.operator),
    )
    invariant = {"swap": "the transformation then cancels, and the equation says that it changes nothing"}
    for right in (Tr(V * D * V**-1 * K) / Tr(V * D * V**-1), E(U * R * U**-1)):
        yield equal("4.31", E(R), right, scope="n = 2", equivalent=invariant)


@check("4.32", "4.33")
def covariance_of_the_field(context: Context) -> Iterator[Finding]:
    """The mean field turns with the state, by a finite angle and by an infinitesimal one."""
    for n in (2, 3):
        hamiltonian, contraction, scope = (
            Hamiltonian.generic(UNKNOWN, n),
            UNKNOWN.contraction("R", n),
            f"n = {n}",
        )
        H, R, U = (
            of(FIELD, hamiltonian.field),
            symbol(STATE, contraction),
            symbol(_ROTATION, _gauge(n).matrix),
        )
        yield equal("4.32", U * H(R) * U**-1, H(U * R * U**-1), scope=scope)
        H0, R0 = symbol(f"{FIELD}_0", H(R).value()), symbol(f"{STATE}_0", contraction)
        E0, N = symbol(r"\mathbf E_0", energy_curvature(hamiltonian)), _number(n)
        yield equal("4.33", commutator(N, H0), dot(E0, commutator(N, R0)), scope=scope)


def _paired_modes() -> tuple[Diagonal, Any]:
    """The general paired state of two modes, and the matrix of N, in its quasi-particle basis.

    The gap equation fixes the interaction. K then commutes with all three components of the quasi-spin,
    and N is any combination of them.
    """
    free, pairs = general_state(2), np.array([[0, 1], [-1, 0]])
    strength = free.energies.sum() / (free.occupations.sum() - 1)
    state = Diagonal(Hamiltonian(rational(0 * pairs), np.multiply.outer(pairs, pairs) * strength))
    (x, y, z), unit = UNKNOWN.array("N", 3), np.eye(2, dtype=int)
    return state, np.block([[unit * z, pairs * x], [pairs * y, unit * -z]])


@check("4.34", "4.64")
def zero_mode(context: Context) -> Iterator[Finding]:
    """In a paired state F₀ annihilates [N, R₀], and so N annihilates K₀."""
    numerical, (exact, charge) = Equilibrium.paired(context.rng), _paired_modes()
    for expansion, number, label, scope in (
        (exact.expansion, charge, "in the general paired state", "n = 2"),
        (numerical.expansion, Observable.number(4).matrix, PAIRED, "n = 4"),
    ):
        R0, beta = symbol(f"{STATE}_0", expansion.contraction), symbol(r"\beta", expansion.beta)
        (E, S, C), written = tensors(expansion, "E S C", "_0"), f"{label}; F₀ written out by 4.21"
        mode, curvature = commutator(symbol(NUMBER, number), R0), E - 1 / beta * S
        for product in (dot(curvature, mode), dot(mode, curvature)):
            yield equal("4.34", product, 0, label=written, scope=scope)
        Q = symbol(rf"{OBSERVABLE}_\gamma", number)
        yield equal("4.64", -dot(Q, C * curvature), 0, label=written, scope=scope)
    state = general_state(2)
    Q, (K, C, F) = symbol(rf"{OBSERVABLE}_\gamma", state.vector("Q")), tensors(state.expansion, "K C F", "_0")
    yield equal("4.64", dot(Q, K), -dot(Q, C * F), label="for any observable", scope="n = 2")


@check("4.35")
def overlap_with_the_zero_mode(context: Context) -> Iterator[Finding]:
    """The overlap of an observable with the zero mode is the mean of its commutator with N."""
    state, observable, number = (
        Gaussian.generic("a", 2),
        Observable(UNKNOWN.generator("Q", 2)),
        fock_space(2).number,
    )
    mean = Function(
        r"\left\langle #1\right\rangle", lambda X: (X @ state.operator).trace() / state.trace, linear=True
    )
    overlap = dot(
        symbol(OBSERVABLE, observable.matrix), commutator(_number(2), symbol(f"{STATE}_0", state.contraction))
    )
    operators = symbol(r"\hat Q", observable.operator), symbol(r"\hat N", number)
    yield equal("4.35", overlap, mean(commutator(*operators)), scope="n = 2")
