"""One Gaussian operator: its parameters, trace and contractions (3.1–3.11)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fockcheck.symbolic.abstract import SIGMA, any_generator
from fockcheck.symbolic.checks.section3.notation import (
    OPERATOR,
    L,
    R,
    Reading,
    T,
    exponential,
    from_quasiparticles,
    half,
    quadratic,
    quadratic_parts,
    random_gaussian,
    root_of_determinant,
    sizes,
    small,
)
from fockcheck.symbolic.engine import (
    Context,
    Finding,
    Term,
    check,
    conditional,
    definition,
    equal,
    indices,
    symbol,
)
from fockcheck.symbolic.engine.functions import Tr, anticommutator, block_matrix, det, exp, sqrt
from fockcheck.symbolic.fock import fock_space, swap
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.hamiltonian import blocks
from fockcheck.symbolic.inputs import Samples, Unknowns

BRANCH = (
    "Section 3 names no branch. The root, or the logarithm, must be continued from the unit operator, since "
    "τ and T fix the operator only up to a sign. The principal value is right if the exponents L are "
    "Hermitian, and may give the trace the wrong sign otherwise, as for a gauge angle beyond π."
)
_UNAMBIGUOUS = f"{BRANCH} The determinant that is shown needs no choice of branch."
_PAIRED = {f"sign of -{L}": "by 3.5, L and −L have the same eigenvalues"}
DENSITY_BLOCKS = r"\rho", r"\kappa_-", r"\kappa_+"


@check("3.1", "3.2", "3.3")
def anticommutators(context: Context) -> Iterator[Finding]:
    """The Jordan-Wigner matrices obey both forms of the anticommutation rules."""
    yield definition("3.1", "the column α of annihilators and creators, and its adjoint row")
    space, (lam, mu) = fock_space(3), indices(r"\lambda \lambda'", 6)
    alpha, dagger = symbol(r"\alpha", space.alpha), symbol(r"\alpha^\dagger_{#}", space.alpha_dagger)
    delta, sigma = symbol(r"\delta", np.eye(6, dtype=int)), symbol(r"\sigma", swap(3))
    yield equal("3.2", anticommutator(alpha[lam], dagger[mu]), delta[lam, mu], scope="n = 3")
    yield equal("3.2", anticommutator(alpha[lam], alpha[mu]), sigma[lam, mu], scope="n = 3")
    on_vacuum = [[(x @ y + y @ x)[0, 0] for y in space.alpha] for x in space.alpha]
    unit = symbol("1", np.eye(3, dtype=int))
    yield equal("3.3", symbol(r"\sigma", np.array(on_vacuum)), block_matrix(0, unit, unit, 0), scope="n = 3")


@check("3.4", "3.6")
def parameters(context: Context) -> Iterator[Finding]:
    """The exponential is a product over quasi-particles; τ is its mean eigenvalue and T its action on α."""
    constant, generator = small(context).array("l"), small(context).generator("L", 3)
    read = Reading(from_quasiparticles(constant, generator))
    yield equal("3.4", symbol(OPERATOR, read.operator), exponential("", constant, generator))
    yield equal("3.6", symbol(r"\tau", read.tau), exp(-symbol("l", constant)))
    yield equal("3.6", symbol(T, read.matrix), exp(-symbol(L, generator)))


@check("3.5")
def restriction_of_the_exponent(context: Context) -> Iterator[Finding]:
    """Any quadratic form is a constant plus one whose matrix obeys 3.5."""
    for modes in (2, 3):
        space, scope = fock_space(modes), f"n = {modes}"
        form = space.quadratic(Unknowns().array("X", 2 * modes, 2 * modes)) / 2
        constant, generator = map(symbol, ("l", L), quadratic_parts(space, form))
        sigma, any_form = symbol(r"\sigma", swap(modes)), symbol(r"\hat X", form)
        yield equal("3.5", sigma * generator * sigma, -generator.T, scope=scope)
        yield equal(
            "3.5", any_form, constant + half * quadratic(generator), scope=scope, label="nothing is lost"
        )


def _printed_traces(constant: Any, generator: Any) -> tuple[Term, Term]:
    l, exponent = symbol("l", constant), symbol(L, generator)
    tau, matrix = symbol(r"\tau", exp(-l).value()), symbol(T, exp(-exponent).value())
    return exp(-l) * sqrt(det(1 + exp(-exponent))), tau * root_of_determinant(matrix)


def _true_trace(constant: Any, generator: Any) -> Term:
    exponent, i = symbol(L, generator), symbol("i", 1j)
    phase = (-i) ** symbol("n", len(generator) // 2)
    return exp(-symbol("l", constant)) * phase * det(exp(exponent / 4) + i * exp(-exponent / 4))


@check("3.7")
def trace(context: Context) -> Iterator[Finding]:
    """The trace of the explicit operator is the root of det(1 + T), but not always the principal one."""
    for modes in sizes(context):
        generic = Gaussian.generic("a", modes)
        zeta, tau, matrix = (
            symbol(r"\zeta", generic.trace),
            symbol(r"\tau", generic.tau),
            symbol(T, generic.matrix),
        )
        yield equal("3.7", zeta**2, tau**2 * det(1 + matrix), scope=f"n = {modes}", label="its square")
    constant, generator, state = random_gaussian(small(context), 3)
    for printed in _printed_traces(constant, generator):
        yield equal(
            "3.7",
            Tr(symbol(OPERATOR, state.operator)),
            printed,
            label="near the unit operator",
            equivalent=_PAIRED,
        )

    # A turn by 2π of one mode changes the sign of the operator and leaves T as it is.
    turned = generator + np.diag([2j * np.pi, 0, 0, -2j * np.pi, 0, 0])
    energies = np.array([0.4 + 2j * np.pi, 0.7, -1.1])
    for exponent, value, route in (
        (turned, Gaussian.from_exponent(turned, constant).trace, "trace of the Fock-space exponential"),
        (
            np.diag([*energies, *-energies]),
            np.exp(-constant) * np.prod(2 * np.cosh(energies / 2)),
            "closed form for independent modes",
        ),
    ):
        zeta = symbol(r"\zeta", value)
        principal = equal("3.7", zeta, _printed_traces(constant, exponent)[0])
        continued = equal("3.7", zeta, _true_trace(constant, exponent))
        yield conditional(principal, continued, _UNAMBIGUOUS, route=route)


@check("3.8")
def contractions(context: Context) -> Iterator[Finding]:
    """The contractions of the explicit operator are T/(T + 1)."""
    generic, space = Gaussian.generic("a", 2), fock_space(2)
    lam, mu = indices(r"\lambda \lambda'", 4)
    alpha, dagger = symbol(r"\alpha", space.alpha), symbol(r"\alpha^\dagger_{#}", space.alpha_dagger)
    operator, matrix = symbol(OPERATOR, generic.operator), symbol(T, generic.matrix)
    contraction = symbol(R, generic.contraction)
    yield equal(
        "3.8", contraction[lam, mu], Tr(alpha[lam] * operator * dagger[mu]) / Tr(operator), scope="n = 2"
    )
    yield equal("3.8", contraction, matrix / (matrix + 1), scope="n = 2")
    if context.thorough:
        generic = Gaussian.generic("a", 3)
        matrix = symbol(T, generic.matrix)
        yield equal("3.8", symbol(R, generic.contraction) * (matrix + 1), matrix, scope="n = 3")
    _, generator, state = random_gaussian(Samples(context.rng), 4)
    yield equal("3.8", symbol(R, state.contraction), 1 / (exp(symbol(L, generator)) + 1))


@check("3.9")
def symmetries(context: Context) -> Iterator[Finding]:
    """The relations that 3.5 implies for T and R."""
    # exp(−L) = (1 − X)/(1 + X) with X = tanh(L/2), which is odd in L and so obeys 3.5 too.
    X, generic = any_generator("X"), Gaussian.generic("a", 2)
    cayley = (1 - X) / (1 + X)
    for values, scope in (
        ((SIGMA, cayley, cayley / (cayley + 1)), "any n"),
        ((swap(2), generic.matrix, generic.contraction), "n = 2"),
    ):
        sigma, matrix, contraction = map(symbol, (r"\sigma", T, R), values)
        yield equal("3.9", sigma * matrix**-1 * sigma, matrix.T, scope=scope)
        yield equal("3.9", sigma * contraction * sigma, 1 - contraction.T, scope=scope)


@check("3.10", "3.11")
def normal_and_abnormal_contractions(context: Context) -> Iterator[Finding]:
    """The blocks of the matrix of contractions."""
    for modes in sizes(context):
        generic, space, scope = Gaussian.generic("a", modes), fock_space(modes), f"n = {modes}"
        rho, minus, plus = map(symbol, DENSITY_BLOCKS, blocks(generic.contraction))
        yield equal(
            "3.10", symbol(R, generic.contraction), block_matrix(rho, minus, plus, 1 - rho.T), scope=scope
        )
        (i, j), operator = indices("i j", modes), symbol(OPERATOR, generic.operator)
        a, dagger = symbol("a", space.annihilators), symbol(r"a^\dagger_{#}", space.creators)
        for block, left, right in ((rho, a, dagger), (minus, a, a), (plus, dagger, dagger)):
            yield equal("3.11", block[i, j], Tr(left[i] * operator * right[j]) / Tr(operator), scope=scope)
