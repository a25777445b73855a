"""The projections of section 5.1, against projections built from the quantum numbers of basis states."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy

from fockcheck.symbolic.checks.section3.notation import OPERATOR, L, T, half, tagged
from fockcheck.symbolic.checks.section5.groups import number_matrix
from fockcheck.symbolic.checks.section5.notation import PROJECTOR, immaterial
from fockcheck.symbolic.engine import Context, Finding, check, equal
from fockcheck.symbolic.engine.calculus import Variable
from fockcheck.symbolic.engine.claims import conditional
from fockcheck.symbolic.engine.formula import Function, Index, Sum, Term, Varying, number, symbol
from fockcheck.symbolic.engine.functions import exp, pi
from fockcheck.symbolic.engine.functions import imaginary_unit as i
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.gaussian import Gaussian


def over(index: Index, latex: str, compute: Any = lambda value: value) -> Term:
    """A symbol that depends on an index; by default, the value of the index."""
    return Varying(latex=latex, held=compute, variables=(index,))


def selecting(quantum_numbers: Any, value: Any) -> Any:
    """The projection on the basis states that have this value of a quantum number."""
    return sympy.diag(*(int(own == value) for own in quantum_numbers))


def any_state(modes: int) -> Term:
    """The general vector of Fock space."""
    return symbol(r"|\psi\rangle", sympy.Matrix(sympy.symbols(f"psi:{2**modes}")))


def half_turn(count: Term) -> tuple[Term, dict[str, str]]:
    """exp(iπ count), and the planted error that cannot change it."""
    exponent = i * pi * count
    (flip, reason), _ = immaterial("exp(iπ) = exp(−iπ)", exponent, dropped=False).items()
    return exp(exponent), {flip: reason}


def _general_matrix(size: int) -> Any:
    return sympy.Matrix(size, size, sympy.symbols(f"t:{size**2}"))


def _angle(latex: str) -> Variable:
    return Variable(latex, [sympy.Symbol(latex, real=True)])


def _mean(angle: Variable, body: Term, turns: int = 2) -> Term:
    return number(1) / (turns * pi) * angle.integral(body, turns * sympy.pi, rf"{turns}\pi")


@check("5.1", "5.2", "5.8")
def particle_number(context: Context) -> Iterator[Finding]:
    """The integral over gauge angles, whose integrand is a Gaussian operator, selects one number."""
    n = 4 if context.thorough else 3
    space, scope, theta, wanted = fock_space(n), f"n = {n}", _angle(r"\theta"), Index("N_0", range(n + 1))
    counts, N0, N = (
        space.number.diagonal(),
        over(wanted, "N_0"),
        symbol(r"\hat N", sympy.Matrix(space.number)),
    )
    P = over(wanted, f"{PROJECTOR}_{{N_0}}", lambda value: selecting(counts, value))
    weight = exp(-i * theta.term * N0)
    yield equal("5.2", P, _mean(theta, weight * exp(i * theta.term * N)), scope=scope)

    constant = theta.function(r"l^{[\theta]}", lambda angle: -sympy.I * angle * n / 2)
    signs = sympy.Matrix(space.quadratic(number_matrix(n)))
    quadratic = theta.function(
        rf"\boldsymbol{{\alpha}}^\dagger {L}^{{[\theta]}}\boldsymbol{{\alpha}}",
        lambda x: -sympy.I * x * signs,
    )
    yield equal("5.8", P, _mean(theta, weight * exp(-constant - half * quadratic)), scope=scope)

    trial = _general_matrix(2**n)
    block = over(
        wanted,
        r"\hat{\mathcal D}",
        lambda value: sympy.Matrix(
            *trial.shape, lambda r, c: trial[r, c] * int(counts[r] == counts[c] == value)
        ),
    )
    label = "the block of one particle number"
    yield equal("5.1", block, P * tagged(OPERATOR, "d", trial) * P, scope=scope, label=label)


@check("5.3")
def number_parity(context: Context) -> Iterator[Finding]:
    """Two elements of the group select even or odd particle numbers."""
    space, sign, psi = fock_space(4), Index(r"\eta", (1, -1)), any_state(4)
    P = over(sign, rf"{PROJECTOR}_\eta", lambda eta: selecting(space.number.diagonal() % 2, eta < 0))
    turn, same = half_turn(symbol(r"\hat N", sympy.Matrix(space.number)))
    yield equal("5.3", P * psi, half * (1 + over(sign, r"\eta") * turn) * psi, scope="n = 4", equivalent=same)


@check("5.4")
def angular_momentum_component(context: Context) -> Iterator[Finding]:
    """One turn projects on M only among states of one number parity; all of Fock space needs two turns."""
    spin, theta = sympy.Rational(1, 2), _angle(r"\theta")
    twice = fock_space(3).one_body(np.diag([3, 1, -1])).diagonal()
    wanted = Index("M", [spin * int(value) for value in sorted(set(twice))])
    P = over(wanted, f"{PROJECTOR}_M", lambda value: selecting(twice, 2 * value))
    Jz = symbol(r"\hat J_z", sympy.diag(*twice.tolist()) * spin)
    integrand = exp(-i * theta.term * over(wanted, "M")) * exp(i * theta.term * Jz)
    yield conditional(
        equal("5.4", P, _mean(theta, integrand), scope="n = 3"),
        equal("5.4", P, _mean(theta, integrand, 4), scope="n = 3"),
        "J_z − M must be an integer, as it is among states of one number parity. Fock space holds both "
        "integer and half-integer J_z, and there θ must run to 4π.",
        route="the values of J_z of the basis states",
    )


@check("5.6", "5.7")
def spatial_parity(context: Context) -> Iterator[Finding]:
    """On a lattice of four points, the projections are those of the reflection of every particle."""
    space, psi, scope = fock_space(4), any_state(4), "n = 4"
    points, sign = Index(r"\mathbf r", range(4)), Index(r"\pm", (1, -1))
    odd = np.array([[1, 0, 0, -1], [0, 1, -1, 0]])
    count = symbol(r"\hat N_-", sympy.Matrix(space.one_body(odd.T @ odd)) / 2)

    def difference(latex: str, operators: Any) -> Term:
        here = over(points, rf"{latex}(\mathbf r)", lambda r: sympy.Matrix(operators[r]))
        return here - over(points, rf"{latex}(-\mathbf r)", lambda r: sympy.Matrix(operators[3 - r]))

    density = difference(r"\psi^\dagger", space.creators) * difference(r"\psi", space.annihilators)
    yield equal("5.7", count * psi, number(1, 4) * Sum(points, density) * psi, scope=scope)

    reflection = sympy.Matrix(_reflection(4))
    P = over(sign, rf"{PROJECTOR}_\pm", lambda value: (sympy.eye(16) + value * reflection) / 2)
    # SymPy's general matrix exponential is slow, and the spectrum of a count is known.
    turn = Function(r"\mathrm{e}^{i\pi #1}", _signs_of_count, even=True)
    yield equal("5.6", P * psi, half * (1 + over(sign, r"(\pm 1)") * turn(count)) * psi, scope=scope)


def _reflection(modes: int) -> Any:
    """The operator that moves each particle from r to −r, built state by state from the vacuum."""
    space = fock_space(modes)
    images = np.tile(space.unit[:, :1], len(space.unit))
    for state in range(len(images)):
        for mode in reversed(range(modes)):
            if state >> (modes - 1 - mode) & 1:
                images[:, state] = space.creators[modes - 1 - mode] @ images[:, state]
    return images


def _signs_of_count(count: Any) -> Any:
    """exp(iπ count) for an exact matrix with integer eigenvalues, by Lagrange's interpolation."""
    spectrum = {round(value) for value in np.linalg.eigvalsh(np.array(count, dtype=float))}
    total, unit = sympy.zeros(count.rows), sympy.eye(count.rows)
    for value in spectrum:
        factors = ((count - other * unit) / (value - other) for other in spectrum - {value})
        total += (-1) ** (value % 2) * sympy.prod(factors, unit)
    return total


@check("5.9")
def products_stay_gaussian(context: Context) -> Iterator[Finding]:
    """A product of three Gaussian operators moves α by the product of their matrices."""
    g, d, h = (Gaussian.generic(name, 2, pairing=name == "d") for name in "gdh")
    space, product = d.space, g.operator @ d.operator @ h.operator
    inverse = h.inverse().operator @ d.inverse().operator @ g.inverse().operator
    yield equal(
        "5.9",
        tagged(T, "gdg'", space.linear_part(inverse @ space.alpha @ product)),
        tagged(T, "g", g.matrix) * tagged(T, "d", d.matrix) * tagged(T, "g'", h.matrix),
        scope="n = 2",
    )


@check("5.11")
def blocks_of_each_number(context: Context) -> Iterator[Finding]:
    """The average over one gauge angle removes the blocks between different particle numbers."""
    space, each, first, second = fock_space(2), Index("N", range(3)), _angle(r"\phi"), _angle(r"\phi'")
    N, D = symbol(r"\hat N", sympy.Matrix(space.number)), symbol(r"\hat D", _general_matrix(4))
    P = over(each, f"{PROJECTOR}_N", lambda value: selecting(space.number.diagonal(), value))
    blocks, phi, other = Sum(each, P * D * P), first.term, second.term
    body = Sum(each, exp(i * (phi - other) * over(each, "N")) * exp(-i * phi * N) * D * exp(i * other * N))
    double = first.integral(second.integral(body, 2 * sympy.pi, r"2\pi"), 2 * sympy.pi, r"2\pi")
    yield equal("5.11", blocks, number(1) / (4 * pi**2) * double, scope="n = 2")
    yield equal("5.11", blocks, _mean(first, exp(-i * phi * N) * D * exp(i * phi * N)), scope="n = 2")
