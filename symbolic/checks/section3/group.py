"""Sources as Gaussian operators, and the law of the group (3.12–3.15, 3.19–3.25, 3.33, 3.34, 3.51)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.linalg
import sympy

from fockcheck.symbolic.abstract import any_matrices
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
    small,
    tagged,
)
from fockcheck.symbolic.checks.section3.operators import BRANCH
from fockcheck.symbolic.engine import (
    Context,
    Finding,
    Sum,
    Term,
    check,
    conditional,
    definition,
    equal,
    indices,
    symbol,
)
from fockcheck.symbolic.engine.functions import Tr, commutator, det, exp, log
from fockcheck.symbolic.engine.ratio import rational
from fockcheck.symbolic.fock import combine, fock_space
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.inputs import Draw, Unknowns

TAU = r"\tau"
_SIMILAR = {"swap": "the two products of a pair of matrices have the same eigenvalues"}


def observable(draw: Draw, name: str, modes: int) -> Any:
    """The general single-quasi-particle operator, written with a and a† alone."""
    space = fock_space(modes)
    terms = ((space.creators, space.annihilators), (space.creators,) * 2, (space.annihilators,) * 2)
    return space.unit * draw.array(name) + sum(
        combine(draw.array(f"{name}{place}", modes, modes), left[:, None] @ right[None, :])
        for place, (left, right) in enumerate(terms)
    )


def observable_form(equation: str) -> Iterator[Finding]:
    """3.12, which 7.4 repeats."""
    for modes in (2, 3):
        operator = observable(Unknowns(), "Q", modes)
        q, Q = map(symbol, (r"q_\gamma", r"\mathcal Q_\gamma"), quadratic_parts(fock_space(modes), operator))
        yield equal(
            equation, symbol(r"\hat Q_\gamma", operator), q + half * quadratic(Q), scope=f"n = {modes}"
        )


@check("3.12", "3.13", "3.14", "3.15")
def sources(context: Context) -> Iterator[Finding]:
    """Every single-quasi-particle observable has the form 3.12, and so its source is a Gaussian operator."""
    yield from observable_form("3.12")
    space, (gamma,) = fock_space(3), indices(r"\gamma", 2)
    for draw in (Unknowns(), small(context)):
        operators, strengths = [observable(draw, name, 3) for name in "PQ"], draw.array("xi", 2)
        total = operators[0] * strengths[0] + operators[1] * strengths[1]
        constants, matrices = zip(*(quadratic_parts(space, operator) for operator in operators), strict=True)
        xi, q, Q = symbol(r"\xi", strengths), symbol("q", constants), symbol(r"\mathcal Q", matrices)
        sums = Sum(gamma, xi[gamma] * q[gamma]), Sum(gamma, xi[gamma] * Q[gamma])
        if isinstance(draw, Unknowns):
            for latex, value, printed in zip(("l", L), quadratic_parts(space, total), sums, strict=True):
                yield equal("3.14", tagged(latex, "A", value), printed, scope="n = 3")
        else:
            source = symbol(r"\hat A(\xi)", scipy.linalg.expm(-total))
            yield equal("3.13", source, exponential("A", sums[0].value(), sums[1].value()))
    yield definition("3.15", "the choice of Gaussian operators as the trial sets for 𝒟(u) and 𝒜(u)")


@check("3.19")
def unit_operator(context: Context) -> Iterator[Finding]:
    """The parameters of the unit operator."""
    read = Reading(np.eye(8))
    yield equal("3.19", tagged(TAU, "d", read.tau), 1)
    yield equal("3.19", tagged(T, "d", read.matrix), 1)
    yield equal("3.19", tagged(r"\zeta", "d", read.operator.trace()), 2 ** symbol("n", 3))
    yield equal("3.19", tagged(R, "d", read.contraction), half)


def _parameters(product: Any, inverse: Any) -> tuple[Any, Any]:
    """τ and T of an exact Gaussian operator, from its Fock-space matrix and the inverse of that."""
    space = fock_space(len(product).bit_length() - 1)
    # Reversal turns L into −L and keeps l. Of the two roots of τ², this one is 1 for the unit operator.
    square = (product[0] @ space.reversed(product)[:, 0]).as_expr()
    tau = rational(sympy.powdenest(sympy.sqrt(square), force=True))
    return tau, space.linear_part(inverse @ space.alpha @ product)


@check("3.23", "3.24")
def composition(context: Context) -> Iterator[Finding]:
    """τ and T, read from the product of two explicit operators, are the products of those of the factors."""
    a, d = Gaussian.generic("a", 2), Gaussian.generic("d", 2)
    taus = {"a": tagged(TAU, "a", a.tau), "d": tagged(TAU, "d", d.tau)}
    matrices = {"a": tagged(T, "a", a.matrix), "d": tagged(T, "d", d.matrix)}
    for tag, first, second in (("ad", a, d), ("da", d, a)):
        tau, matrix = _parameters(
            first.operator @ second.operator, second.inverse().operator @ first.inverse().operator
        )
        yield equal("3.23", tagged(TAU, tag, tau), taus["d"] * taus["a"], scope="n = 2")
        yield equal("3.24", tagged(T, tag, matrix), matrices[tag[0]] * matrices[tag[1]], scope="n = 2")


@check("3.23", "3.24")
def lie_algebra(context: Context) -> Iterator[Finding]:
    """Exponents commute as their matrices do, with no constant, which is the law of the group near 1."""
    for modes in (2, 3, 4) if context.thorough else (2, 3):
        La, Ld = (tagged(L, tag, Unknowns().generator(tag, modes)) for tag in "ad")
        bracket = commutator(half * quadratic(La), half * quadratic(Ld))
        _, generator = quadratic_parts(fock_space(modes), bracket.value())
        options: dict[str, Any] = {"scope": f"n = {modes}", "label": "in the Lie algebra"}
        yield equal("3.24", symbol(rf"{L}^{{[a,d]}}", generator), commutator(La, Ld), **options)
        yield equal(
            "3.23",
            symbol(r"[\hat X^{[a]},\hat X^{[d]}]", bracket.value()),
            half * quadratic(commutator(La, Ld)),
            **options,
        )


@check("3.20", "3.21", "3.22", "3.23", "3.24")
def products(context: Context) -> Iterator[Finding]:
    """The product of two operators is the exponential that the law of the group predicts."""
    (la, _, a), (ld, _, d) = (random_gaussian(small(context), 3) for _ in range(2))
    A, D = symbol(r"\hat{\mathcal A}", a.operator), symbol(r"\hat{\mathcal D}", d.operator)
    Ta, Td = tagged(T, "a", a.matrix), tagged(T, "d", d.matrix)
    for equation, tag, product, matrix in (("3.21", "ad", A * D, Ta * Td), ("3.22", "da", D * A, Td * Ta)):
        generator, read = -log.compute(matrix.value()), Reading(product.value())
        yield equal("3.20", product, tagged(OPERATOR, tag, from_quasiparticles(la + ld, generator)))
        yield equal(equation, tagged(OPERATOR, tag, read.operator), exponential(tag, la + ld, generator))
        yield equal(
            "3.23", exp(-tagged("l", tag, read.constant)), exp(-tagged("l", "a", la) - tagged("l", "d", ld))
        )
        yield equal("3.24", exp(-tagged(L, tag, read.generator)), matrix)


def _norm(a: Gaussian, d: Gaussian, tag: str = "a") -> Term:
    """The last line of 3.25, or of 3.34."""
    matrix = tagged(T, tag, a.matrix) * tagged(T, "d", d.matrix)
    return tagged(TAU, tag, a.tau) * tagged(TAU, "d", d.tau) * root_of_determinant(matrix)


@check("3.25", "3.34")
def trace_of_a_product(context: Context) -> Iterator[Finding]:
    """The trace of a product is the root of det(1 + T T), on the branch that starts at the unit operator."""
    a, d = Gaussian.generic("a", 2), Gaussian.generic("d", 2)
    determinant = det(1 + tagged(T, "a", a.matrix) * tagged(T, "d", d.matrix))
    square = (tagged(TAU, "a", a.tau) * tagged(TAU, "d", d.tau)) ** 2 * determinant
    yield equal(
        "3.25",
        symbol("Z", (a.operator @ d.operator).trace()) ** 2,
        square,
        scope="n = 2",
        label="its square",
        equivalent=_SIMILAR,
    )

    (la, La, a), (ld, Ld, d) = (random_gaussian(small(context), 3) for _ in range(2))
    A, D = symbol(r"\hat{\mathcal A}", a.operator), symbol(r"\hat{\mathcal D}", d.operator)
    exponentials = exp(-tagged(L, "a", La)) * exp(-tagged(L, "d", Ld))
    printed = exp(-(tagged("l", "a", la) + tagged("l", "d", ld))) * root_of_determinant(exponentials)
    yield equal("3.25", Tr(A * D), printed, label="near the unit operator", equivalent=_SIMILAR)
    yield equal("3.25", Tr(D * A), _norm(a, d), label="near the unit operator", equivalent=_SIMILAR)

    # Two turns of one mode by 0.6π add up to more than π, where the principal logarithm jumps.
    angles = np.array([0.6j * np.pi, 0.3, -0.5])
    turn = Gaussian.from_exponent(np.diag([*angles, *-angles]))
    for equation, tag in (("3.25", "a"), ("3.34", "A")):
        Z = symbol("Z", (a.operator @ d.operator).trace())
        within = equal(equation, Z, _norm(a, d, tag), label="near the unit operator", equivalent=_SIMILAR)
        for value, route in (
            ((turn.operator @ turn.operator).trace(), "trace of the product in Fock space"),
            (np.prod(2 * np.cosh(angles)), "closed form for independent modes"),
        ):
            yield conditional(
                equal(equation, symbol("Z", value), _norm(turn, turn, tag)), within, BRANCH, route=route
            )


@check("3.33", "3.51")
def contractions_of_products(context: Context) -> Iterator[Finding]:
    """The two products have similar contractions; and the variation of R with T."""
    a, d, change = any_matrices("a d δ")
    Rad, Rda = tagged(R, "ad", a * d / (a * d + 1)), tagged(R, "da", d * a / (d * a + 1))
    Td = tagged(T, "d", d)
    yield equal("3.33", Td**-1 * Rda, Rad * Td**-1, scope="any n")
    contraction = symbol(R, d / (d + 1))
    variation = symbol(rf"\delta{R}", contraction.value().varied({d: change}))
    yield equal(
        "3.51",
        variation,
        (1 - contraction) * symbol(rf"\delta{T}", change) * (1 - contraction),
        scope="any n",
    )
