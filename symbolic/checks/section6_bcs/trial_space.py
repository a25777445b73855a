"""6.34–6.47: the pairing Hamiltonian and the BCS trial state, against explicit Fock-space operators.

The trial state is a product over the levels, so a statement on one level holds beside any others.
"""

from collections.abc import Iterator
from typing import Any

import sympy

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.checks.section6_bcs.fock import PairedSpace, paired_space
from fockcheck.symbolic.checks.section6_bcs.notation import (
    ANY_NUMBER,
    COUPLING,
    THREE_LEVELS,
    Notation,
    U,
    V,
    half,
    matrix,
)
from fockcheck.symbolic.engine import Context, Finding, Function, Product, Sum, Term, check, equal, symbol
from fockcheck.symbolic.engine.functions import tanh


def _operators(letter: str, modes: list[Any]) -> tuple[Term, ...]:
    """The leaves for x_p, x_p̄, x†_p and x†_p̄."""
    return tuple(
        symbol(f"{letter}{dagger}_{{{index}}}", [x.transpose() if dagger else x for x in modes[start::2]])
        for dagger in ("", r"^\dagger")
        for start, index in enumerate(("#", r"\bar{#}"))
    )


def _coefficients(space: PairedSpace) -> Notation:
    """The symbols as polynomials, to multiply operators."""
    convert = space.ring.convert
    lists = {U: space.u, V: space.v, eq.e: space.values[eq.e], eq.level: space.values[eq.level]}
    values = {key: list(map(convert, items)) for key, items in lists.items()}
    return Notation({**values, COUPLING: [list(map(convert, row)) for row in space.values[COUPLING]]})


def _rotation(space: PairedSpace) -> Any:
    """U_p as the matrix of b†_p b_p + b†_p̄ b_p̄."""
    return space.mean_field(space.b[0].transpose() * space.b[0] + space.b[1].transpose() * space.b[1], 0)


@check("6.34")
def pairing_hamiltonian(context: Context) -> Iterator[Finding]:
    """The general Hamiltonian 3.27 takes the pairing form when it scatters only time-reversed pairs."""
    space = paired_space(3)
    n, (a, a_bar, c, c_bar) = _coefficients(space), _operators("a", space.a)
    p, q = n.p, n.q
    kinetic = Sum(p, n.eps[p] * (c[p] * a[p] + c_bar[p] * a_bar[p]))
    pairing = Sum((p, q), n.G[p, q] * c[p] * c_bar[p] * a_bar[q] * a[q])
    yield equal("6.34", symbol(r"\hat H", space.hamiltonian), kinetic - pairing, scope="3 levels")


@check("6.35")
def diagonal_trial_hamiltonian(context: Context) -> Iterator[Finding]:
    """h₀ + ½ α†𝓗₀α, with the blocks e_p U_p, is diagonal in the quasi-particles."""
    space, h0 = paired_space(2), sympy.Symbol("h0")
    terms = [(h0, space.unit)]
    for mode, a in enumerate(space.a):
        u, v, e = space.u[mode // 2], (-1) ** mode * space.v[mode // 2], space.values[eq.e][mode // 2]
        block = e * sympy.Matrix([[u**2 - v**2, 2 * u * v], [2 * u * v, v**2 - u**2]])
        alpha = a, space.a[mode ^ 1].transpose()
        terms += [(block[i, j] / 2, alpha[i].transpose() * alpha[j]) for i in range(2) for j in range(2)]
    n, (b, b_bar, c, c_bar) = _coefficients(space), _operators("b", space.b)
    p, constant = n.p, symbol("h_0", space.ring.convert(h0))
    diagonal = constant - Sum(p, n.e[p]) + Sum(p, n.e[p] * (c[p] * b[p] + c_bar[p] * b_bar[p]))
    left = symbol(r"\hat H_0", space.combination(terms))
    yield equal("6.35", left, diagonal, scope="2 levels", simplify=space.reduced)


@check("6.36")
def canonical_transformation(context: Context) -> Iterator[Finding]:
    """The Bogoliubov transformation and its inverse are one unitary rotation of Fock space."""
    space = paired_space(2)
    n = _coefficients(space)
    p, u, v = n.p, n.u[n.p], n.v[n.p]
    a, a_bar, a_dagger, a_bar_dagger = (leaf[p] for leaf in _operators("a", space.a))
    b, b_bar, b_dagger, b_bar_dagger = (leaf[p] for leaf in _operators("b", space.b))
    for left, right in (
        (b, u * a + v * a_bar_dagger),
        (b_bar, u * a_bar - v * a_dagger),
        (a, u * b - v * b_bar_dagger),
        (a_bar, u * b_bar + v * b_dagger),
    ):
        yield equal("6.36", left, right, scope="2 levels", simplify=space.reduced)


@check("6.37", "6.38")
def trial_matrix(context: Context) -> Iterator[Finding]:
    """The commutators of the trial Hamiltonian with a_p and a†_p̄ give the block e_p U_p."""
    space = paired_space(1)
    n, rotation = Notation(space.values), symbol("U_p", _rotation(space))
    u, v = n.u[n.p], n.v[n.p]
    block = symbol(r"\mathcal{H}_{0\,p}", space.mean_field(space.trial_hamiltonian, 0))
    yield equal("6.37", block, n.e[n.p] * rotation, **ANY_NUMBER)
    yield equal("6.38", rotation, matrix(u**2 - v**2, 2 * u * v, 2 * u * v, v**2 - u**2), **ANY_NUMBER)


@check("6.39", "6.41")
def contractions(context: Context) -> Iterator[Finding]:
    """The contractions of the trial state, without and with the number parity inserted in the trace."""
    space = paired_space(1)
    n, rotation = Notation(space.values), symbol("U_p", _rotation(space))
    alpha = space.a[0], space.a[1].transpose()

    def contraction(twist: int) -> Any:
        return sympy.Matrix(2, 2, lambda i, j: space.mean(alpha[j].transpose() * alpha[i], twist))

    plain, twisted = (
        symbol(r"\mathcal{R}_{0\,p}", contraction(0)),
        symbol(r"\mathcal{R}^1_{0\,p}", contraction(1)),
    )
    yield equal("6.39", plain, half * (1 - rotation * n.t[n.p]), **ANY_NUMBER)
    a, a_bar, c, c_bar = (leaf[n.p] for leaf in _operators("a", space.a))
    mean = Function(r"\left\langle #1\right\rangle", space.mean, linear=True)
    means = matrix(mean(c * a), mean(a_bar * a), mean(c * c_bar), mean(a_bar * c_bar))
    yield equal("6.39", plain, means, **ANY_NUMBER)
    yield equal("6.41", twisted, half * (1 - rotation * n.t[n.p] ** -1), **ANY_NUMBER)


@check("6.40")
def polarisation(context: Context) -> Iterator[Finding]:
    """The t_p of 6.39 is 1 − 2⟨b†b⟩ in the state exp(−βe_p b†b)."""
    n = Notation(paired_space(1).values)
    occupation = sympy.diag(0, 1)
    state = (-eq.beta * n.values[eq.e][0] * occupation).exp()
    t = symbol("t_p", 1 - 2 * (state * occupation).trace() / state.trace())
    yield equal("6.40", t, tanh(half * n.beta * n.e[n.p]), scope="any number of levels")


@check("6.42")
def unprojected_energy(context: Context) -> Iterator[Finding]:
    """E{R₀} is the mean of H − μN in the trial state."""
    space = paired_space(3)
    n = Notation(space.values)
    p, q, u, v, t = n.p, n.q, n.u, n.v, n.t
    kinetic = Sum(p, (n.eps[p] - n.mu) * (1 - (u[p] ** 2 - v[p] ** 2) * t[p]))
    pairing = Sum((p, q), n.G[p, q] * u[p] * v[p] * u[q] * v[q] * t[p] * t[q])
    energy = symbol(r"E\{\mathcal{R}_0\}", space.mean(space.grand_hamiltonian))
    yield equal("6.42", energy, kinetic - pairing, **THREE_LEVELS)


@check("6.43", "6.44", "6.45")
def mean_field(context: Context) -> Iterator[Finding]:
    """The mean field and its two pair fields, from double commutators of H − μN."""
    space = paired_space(3)
    n = Notation(space.fields)
    p, q = n.p, n.q
    blocks = [space.mean_field(space.grand_hamiltonian, level) for level in space.levels]
    printed = matrix(n.eps[p] - n.mu, n.gap_0[p], n.gap_0[p], n.mu - n.eps[p])
    yield equal("6.43", symbol(r"\mathcal{H}_{#}\{\mathcal{R}_0\}", blocks)[p], printed, **THREE_LEVELS)
    yield equal("6.44", n.gap_0[p], Sum(q, n.G[p, q] * n.u[q] * n.v[q] * n.t[q]), **THREE_LEVELS)
    yield equal("6.45", n.gap_1[p], Sum(q, n.G[p, q] * n.u[q] * n.v[q] * n.t[q] ** -1), **THREE_LEVELS)


@check("6.46", "6.47")
def projection_constants(context: Context) -> Iterator[Finding]:
    """r₀ is the mean number parity, and ηr₀k¹ is the change of ⟨K − H₀⟩ on projection."""
    space = paired_space(3)
    n = Notation({**space.fields, eq.k1: space.k1})
    p, u, v, t = n.p, n.u[n.p], n.v[n.p], n.t[n.p]
    braces = n.e[p] - (n.eps[p] - n.mu) * (u**2 - v**2) - u * v * (n.gap_0[p] + n.gap_1[p])
    yield equal("6.46", n.r0, Product(p, t**2), **THREE_LEVELS)
    yield equal("6.47", n.k1, 1 / (1 + n.eta * n.r0) * Sum(p, (t**-1 - t) * braces), **THREE_LEVELS)
