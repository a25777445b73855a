"""The Hamiltonian, its energy in a Gaussian state, and the mean field (3.27–3.31, 3.38–3.41)."""

import itertools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from sympy.combinatorics import Permutation

from fockcheck.symbolic.checks.section3.notation import R, half, mean_field, sizes, tagged
from fockcheck.symbolic.checks.section3.operators import DENSITY_BLOCKS
from fockcheck.symbolic.engine import Context, Finding, Sum, check, equal, indices, number, symbol
from fockcheck.symbolic.engine.functions import Tr, block_matrix, conjugate, tr
from fockcheck.symbolic.engine.ratio import rational
from fockcheck.symbolic.fock import combine, fock_space, swap
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.hamiltonian import Hamiltonian, blocks
from fockcheck.symbolic.inputs import Samples, Unknowns

FIELD, FIELD_BLOCKS = r"\mathcal H", ("h", r"\Delta_-", r"\Delta_+")


def _first_quantised(hamiltonian: Hamiltonian) -> Any:
    """H in the basis of Slater determinants: B acts on each particle, and ½V on each pair of them."""
    n = hamiltonian.modes
    matrix = rational(np.zeros((2**n, 2**n), dtype=int))

    def index(orbitals: Sequence[int]) -> int:
        return sum(1 << (n - 1 - orbital) for orbital in orbitals)

    for state in itertools.chain.from_iterable(itertools.combinations(range(n), k) for k in range(n + 1)):
        for rank, elements in ((1, hamiltonian.one_body), (2, hamiltonian.two_body / 2)):
            moves = itertools.product(
                itertools.combinations(state, rank), itertools.product(range(n), repeat=rank)
            )
            for old, new in moves:
                result = [new[old.index(x)] if x in old else x for x in state]
                if len(set(result)) == len(state):
                    sign = Permutation(np.argsort(result).tolist()).signature()
                    matrix[index(result), index(state)] += sign * elements[(*new, *old)]
    return matrix


@check("3.27", "3.28")
def second_quantisation(context: Context) -> Iterator[Finding]:
    """The second-quantised operators act on Slater determinants as the first-quantised ones."""
    generic, space = Hamiltonian.generic(Unknowns(), 3), fock_space(3)
    (i, j, k, l), B, V = indices("i j k l", 3), symbol("B", generic.one_body), symbol("V", generic.two_body)
    a, dagger = symbol("a", space.annihilators), symbol(r"a^\dagger_{#}", space.creators)
    interaction = Sum([i, j, k, l], V[i, j, k, l] * (dagger[i] * dagger[j] * a[l] * a[k]))
    printed = Sum([i, j], B[i, j] * (dagger[i] * a[j])) + number(1, 4) * interaction
    yield equal("3.27", symbol(r"\hat H", _first_quantised(generic)), printed, scope="n = 3")
    yield equal("3.28", symbol(r"\hat N", space.number), Sum(i, dagger[i] * a[i]), scope="n = 3")


@check("3.29")
def symmetries_of_the_matrix_elements(context: Context) -> Iterator[Finding]:
    """The matrix elements of any Hermitian operator with one- and two-body parts."""
    space, draw = fock_space(3), Unknowns()
    pairs = space.annihilators[None, :] @ space.annihilators[:, None]
    one = space.one_body(draw.array("b", 3, 3))
    two = combine(draw.array("w", 3, 3, 3, 3), pairs.swapaxes(2, 3)[:, :, None, None] @ pairs)
    singles, doubles = space.annihilators[:, 0], pairs[:, :, 0]
    B = symbol("B", singles @ (one + one.conj().T) @ singles.T)
    V = symbol("V", np.tensordot(doubles @ (two + two.conj().T), doubles, (2, 2)))
    i, j, k, l = indices("i j k l", 3)
    yield equal("3.29", B[i, j], conjugate(B[j, i]), scope="n = 3")
    for image in (-V[j, i, k, l], -V[i, j, l, k], conjugate(V[k, l, i, j])):
        yield equal("3.29", V[i, j, k, l], image, scope="n = 3")


@check("3.30", "3.31")
def wick_theorem(context: Context) -> Iterator[Finding]:
    """The mean of K in a Gaussian operator that need not be Hermitian, and in a product of two."""
    draw = Samples(context.rng)
    cases = [(Hamiltonian.generic(Unknowns(), n), Gaussian.generic("a", n), "") for n in sizes(context)]
    cases.append((Hamiltonian.generic(draw, 4), Gaussian.from_exponent(draw.generator("L", 4)), "in numbers"))
    for hamiltonian, state, label in cases:
        n, energy = hamiltonian.modes, (hamiltonian.operator @ state.operator).trace() / state.trace
        (i, j, k, l), (rho, minus, plus) = (
            indices("i j k l", n),
            map(symbol, DENSITY_BLOCKS, blocks(state.contraction)),
        )
        V, pairs = symbol("V", hamiltonian.two_body), 2 * rho[k, i] * rho[l, j] - plus[i, j] * minus[k, l]
        printed = Sum([i, j], _free(hamiltonian, i, j) * rho[j, i]) + number(1, 4) * Sum(
            [i, j, k, l], V[i, j, k, l] * pairs
        )
        yield equal("3.31", symbol(rf"E\{{{R}\}}", energy), printed, scope=f"n = {n}", label=label)

    hamiltonian, a, d = Hamiltonian.generic(Unknowns(), 2), Gaussian.generic("a", 2), Gaussian.generic("d", 2)
    A, D = symbol(r"\hat{\mathcal A}", a.operator), symbol(r"\hat{\mathcal D}", d.operator)
    K, Z, (E, _) = (
        symbol(r"\hat K", hamiltonian.operator),
        symbol("Z", (a @ d).trace),
        mean_field(hamiltonian),
    )
    yield equal("3.30", Tr(K * A * D), Z * E(tagged(R, "ad", (a @ d).contraction)), scope="n = 2")
    yield equal("3.30", Tr(K * D * A), Z * E(tagged(R, "da", (d @ a).contraction)), scope="n = 2")


def _free(hamiltonian: Hamiltonian, i: Any, j: Any) -> Any:
    delta = symbol(r"\delta", np.eye(hamiltonian.modes, dtype=int))
    return symbol("B", hamiltonian.one_body)[i, j] - symbol(r"\mu", hamiltonian.mu) * delta[i, j]


def _gradient(energy: Any, contraction: Any) -> Any:
    """The matrix that obeys 3.5 and 3.38, by differentiation with respect to the independent contractions."""
    n = len(contraction) // 2

    def slope(row: int, column: int) -> Any:
        entry = contraction[column, row].as_expr() - int(row == column >= n)
        if entry == 0:
            return rational(0)
        sign, unknown = entry.as_coeff_Mul()
        return energy.diff(unknown) * sign

    return np.array([[slope(row, column) for column in range(2 * n)] for row in range(2 * n)])


@check("3.38", "3.39", "3.40", "3.41")
def field(context: Context) -> Iterator[Finding]:
    """The mean field is the derivative of the energy 3.31."""
    for n in (3, 4) if context.thorough else (3,):
        draw, scope = Unknowns(), f"n = {n}"
        hamiltonian, contraction, change = (
            Hamiltonian.generic(draw, n),
            draw.contraction("R", n),
            draw.generator("dR", n),
        )
        H = mean_field(hamiltonian)[1](symbol(R, contraction))
        # The central difference of a quadratic function is its derivative.
        variation = (hamiltonian.energy(contraction + change) - hamiltonian.energy(contraction - change)) / 2
        yield equal(
            "3.38", symbol(r"\delta E", variation), half * tr(H * symbol(rf"\delta{R}", change)), scope=scope
        )
        sigma, matrix = symbol(r"\sigma", swap(n)), symbol(FIELD, H.value())
        yield equal("3.41", sigma * matrix * sigma, -matrix.T, scope=scope)

        gradient = _gradient(hamiltonian.energy(contraction), contraction)
        h, lower, upper = map(symbol, FIELD_BLOCKS, blocks(H.value()))
        yield equal("3.39", symbol(FIELD, gradient), block_matrix(h, lower, upper, -h.T), scope=scope)
        (i, j, k, l), V = indices("i j k l", n), symbol("V", hamiltonian.two_body)
        h, lower, upper = map(symbol, FIELD_BLOCKS, blocks(gradient))
        rho, minus, plus = map(symbol, DENSITY_BLOCKS, blocks(contraction))
        yield equal(
            "3.40", h[i, j], _free(hamiltonian, i, j) + Sum([k, l], V[i, k, j, l] * rho[l, k]), scope=scope
        )
        yield equal("3.40", lower[i, j], half * Sum([k, l], V[i, j, k, l] * minus[k, l]), scope=scope)
        yield equal("3.40", upper[i, j], half * Sum([k, l], plus[k, l] * V[k, l, i, j]), scope=scope)
