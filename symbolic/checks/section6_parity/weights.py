"""The two elements of the parity group, their weights and their contractions (6.1–6.8, 6.16)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy

from fockcheck.symbolic.abstract import any_matrices
from fockcheck.symbolic.checks.section3.notation import OPERATOR, R, T, half, quadratic_parts, tagged
from fockcheck.symbolic.checks.section5.functional import STATE
from fockcheck.symbolic.checks.section5.groups import EVEN, EXACT_PARITY, ODD, number_matrix
from fockcheck.symbolic.checks.section5.notation import NORM, PROJECTOR, SAME_DETERMINANT
from fockcheck.symbolic.checks.section5.projectors import any_state, half_turn, over, selecting
from fockcheck.symbolic.engine import (
    Context,
    Finding,
    Function,
    Index,
    Product,
    Sum,
    check,
    equal,
    symbol,
)
from fockcheck.symbolic.engine.functions import Tr, det, exp, pi
from fockcheck.symbolic.engine.functions import imaginary_unit as i
from fockcheck.symbolic.fock import fock_space, swap
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.inputs import Samples, Unknowns

NUMBER = r"\mathcal N"


def parity_ratio(operator: Any) -> Any:
    """r = Z¹/Z⁰, as traces in Fock space."""
    return (fock_space(len(operator).bit_length() - 1).parity @ operator).trace() / operator.trace()


def _pfaffian(matrix: Any) -> Any:
    if not len(matrix):
        return 1
    minors = (np.delete(np.delete(matrix, [0, j], 0), [0, j], 1) for j in range(1, len(matrix)))
    return sum((-1) ** k * matrix[0, k + 1] * _pfaffian(minor) for k, minor in enumerate(minors))


@check("6.1")
def partition_function(context: Context) -> Iterator[Finding]:
    """The canonical partition functions of one parity add up to the projected trace."""
    for group in (EVEN, ODD):
        hamiltonian, beta, counts = group.hamiltonian(Samples(context.rng)), 0.9, group.space.number
        H = hamiltonian.operator + hamiltonian.mu * counts
        each = Index("N", range(group.residue or 0, group.modes + 1, 2))
        inside = [counts.diagonal() == number for number in range(group.modes + 1)]
        block = symbol(r"\hat H_{#}", [H[np.ix_(states, states)] for states in inside])[each]
        Z = symbol(r"Z_\eta", (group.projector @ exp.compute(-beta * hamiltonian.operator)).trace())
        b, mu = symbol(r"\beta", beta), symbol(r"\mu", hamiltonian.mu)
        yield equal("6.1", Z, Sum(each, exp(b * mu * over(each, "N")) * Tr(exp(-b * block))))


@check("6.2", "6.3", "6.4")
def group_elements(context: Context) -> Iterator[Finding]:
    """The parity operator is a Gaussian whose matrix is −1, so one projection is enough."""
    n, sign = 3, Index(r"\eta", (1, -1))
    space, psi, eta, scope = fock_space(n), any_state(n), over(sign, r"\eta"), f"n = {n}"
    P = over(sign, rf"{PROJECTOR}_\eta", lambda value: selecting(space.number.diagonal() % 2, value < 0))
    unit, parity = tagged(OPERATOR, "0", sympy.eye(2**n)), tagged(OPERATOR, "1", sympy.Matrix(space.parity))
    turn, same = half_turn(symbol(r"\hat N", sympy.Matrix(space.number)))
    yield equal("6.2", P * psi, half * (unit + eta * parity) * psi, scope=scope)
    yield equal("6.2", P * psi, half * (1 + eta * turn) * psi, scope=scope, equivalent=same)

    constant, _ = quadratic_parts(space, -1j * np.pi * space.number)
    yield equal("6.3", tagged("l", "1", constant), -half * i * pi * symbol("n", n))
    matrix = tagged(T, "1", space.linear_part(space.parity @ space.alpha @ space.parity))
    turn, same = half_turn(symbol(NUMBER, 1.0 * number_matrix(n)))
    yield equal("6.3", matrix, turn, equivalent=same)
    yield equal("6.3", matrix, -1)

    trial, projector = Gaussian.generic("d", 2).operator, symbol(rf"{PROJECTOR}_\eta", EXACT_PARITY.projector)
    yield equal(
        "6.4",
        symbol(STATE, trial @ EXACT_PARITY.projector),
        projector * tagged(OPERATOR, "d", trial),
        scope="n = 2",
        label="the projection may stand on either side",
    )


@check("6.5")
def contractions(context: Context) -> Iterator[Finding]:
    """Reversing the sign of T, as the parity operator does, turns R into R/(2R − 1)."""
    (matrix,) = any_matrices("T")
    element = Gaussian.from_exponent(Samples(context.rng).generator("L", 3))
    turned = element.space.contraction(element.space.parity @ element.operator)
    for plain, other, scope, label in (
        (matrix / (matrix + 1), -matrix / (1 - matrix), "any n", "from 3.8 and 6.3"),
        (element.contraction, turned, "n = 3", "in Fock space"),
    ):
        own = tagged(R, "i", plain)
        yield equal("6.5", tagged(R, "i1", other), own / (2 * own - 1), scope=scope, label=label)


@check("6.6", "6.7")
def weights(context: Context) -> Iterator[Finding]:
    """The weights are square roots of determinants; a Pfaffian gives the ratio with its sign."""
    pfaffian = Function(r"\mathrm{Pf}\left[#1\right]", _pfaffian)
    for n, occupied in ((3, 0), (3, 1), (4, 1), (4, 2), (2, 1)):
        draw, levels = Samples(context.rng, 0.15), np.where(np.arange(n) < occupied, -0.6, 0.6)
        la, ld = draw.array("l", 2)
        a, d = (
            Gaussian.from_exponent(np.diag([*levels, *-levels]) + draw.generator("L", n), constant)
            for constant in (la, ld)
        )
        product = a @ d
        Rad, r = tagged(R, "ad", product.contraction), symbol("r", parity_ratio(product.operator))
        weight = exp(-tagged("l", "a", la) - tagged("l", "d", ld)) * det(1 - Rad) ** -half
        yield equal(
            "6.6",
            symbol("Z^0", product.trace),
            weight,
            label="for nearly Hermitian operators",
            equivalent=SAME_DETERMINANT,
        )
        sign = symbol("(-1)^{n(n-1)/2}", (-1) ** (n * (n - 1) // 2))
        root = det(symbol(NUMBER, number_matrix(n)) * (1 - 2 * Rad)) ** half
        even = {f"sign of {NUMBER}": "a determinant of order 2n is even in its matrix"}
        signed = symbol(r"\pm", (-1) ** occupied) * root
        yield equal("6.7", r, signed, label="with the sign of the remark at 6.16", equivalent=even)
        direct = sign * pfaffian((1 - 2 * Rad) * symbol(r"\sigma", swap(n)))
        yield equal(None, r, direct, label="a Pfaffian gives the sign directly")


@check("6.8", "6.16")
def norm(context: Context) -> Iterator[Finding]:
    """The projected norm, and the ratio of the weights as a product over unpaired levels."""
    operator = (Gaussian.generic("a", 2) @ Gaussian.generic("d", 2)).operator
    eta, r = symbol(r"\eta", EXACT_PARITY.eta), symbol("r", parity_ratio(operator))
    projected = symbol(rf"{NORM}_\eta", (EXACT_PARITY.projector @ operator).trace())
    yield equal("6.8", projected, half * symbol("Z^0", operator.trace()) * (1 + eta * r), scope="n = 2")
    for n in (2, 3, 4, 5) if context.thorough else (2, 3):
        unpaired, level = Gaussian.diagonal(Unknowns().array("s", n)), Index(r"\lambda", range(n))
        occupations = symbol(f"{R}^{{[ad]}}_{{#}}", unpaired.contraction.diagonal())
        ratio = symbol("r", parity_ratio(unpaired.operator))
        yield equal("6.16", ratio, Product(level, 1 - 2 * occupations[level]), scope=f"n = {n}")
