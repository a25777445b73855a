import itertools

import mpmath
import numpy as np
import pytest
import scipy.linalg
import sympy

from fockcheck.models.errors import InputError, LimitError
from fockcheck.symbolic import Hamiltonian, Samples, Unknowns, evaluate, prove, random_point, rational
from fockcheck.symbolic.liouville import (
    Expansion,
    Tensor,
    colon,
    commutator_tensor,
    energy_curvature,
    entropy_curvature,
    rpa_kernel,
)

HALF = np.eye(4) / 2


@pytest.fixture
def draw():
    return Samples(np.random.default_rng(4), 0.5)


def fermi(exponent):
    return np.linalg.inv(scipy.linalg.expm(exponent) + np.eye(len(exponent)))


def test_colon_is_the_printed_sum_with_its_half_and_twist(draw):
    a, b, u, v = draw.array("", 4, 4, 4, 4), draw.array("", 4, 4, 4, 4), *draw.array("", 2, 4, 4)
    A, B = Tensor.from_elements(a), Tensor.from_elements(b)
    assert np.allclose(colon(A, v), np.einsum("abcd,dc->ab", a, v) / 2)
    assert np.allclose(colon(u, A), np.einsum("ba,abcd->cd", u, a) / 2)
    assert np.allclose(colon(A, B).elements, np.einsum("abcd,dcef->abef", a, b) / 2)
    assert np.isclose(colon(u, A, B, v), np.einsum("ba,abcd,dcef,fe", u, a, b, v) / 8)
    assert np.allclose(colon(u, A), colon(A.transpose(), u))


def test_arithmetic_is_that_of_operators_on_vectors(draw):
    A, v = Tensor(draw.array("", 16, 16)), draw.array("", 4, 4)
    assert np.allclose(colon(np.float64(2) - A / 3, v), 2 * v - colon(A, v) / 3)
    assert np.allclose(colon(1 / A, A**2, v), colon(A, v))
    assert np.allclose(colon(A**0 + Tensor.mirror(2) ** 2, v), 2 * v)
    assert np.allclose((A.sinh() + A.cosh()).matrix, A.exp().matrix)
    assert np.allclose((A.tanh() * A.cosh()).matrix, A.sinh().matrix)


@pytest.mark.parametrize("hermitian", [True, False])
def test_entropy_curvature_inverts_the_derivative_of_the_fermi_function(draw, hermitian):
    exponent, change = draw.generator("L", 3, hermitian=hermitian), draw.generator("dL", 3)
    R = fermi(exponent)
    response = -R @ scipy.linalg.expm_frechet(exponent, change)[1] @ R
    for curvature in (entropy_curvature(R), entropy_curvature(R, exponent)):
        assert np.allclose(colon(curvature, response), change)


@pytest.mark.parametrize("levels", [(0.0, 0.0), (1.0, 1.0 + 1e-13), (60.0, 3.0)])
def test_entropy_curvature_at_equal_nearly_equal_and_cold_levels(levels):
    L = np.array([*levels, *np.negative(levels)])
    curvature = entropy_curvature(np.diag(1 / (np.exp(L) + 1)), np.diag(L))
    with mpmath.workdps(90):
        for a, b in np.ndindex(4, 4):
            x, y = mpmath.mpf(L[a]), mpmath.mpf(L[b]) + mpmath.mpf(10) ** -30
            ratio = (x - y) / (1 / (mpmath.exp(x) + 1) - 1 / (mpmath.exp(y) + 1))
            assert curvature[a, b, b, a] == pytest.approx(2 * float(ratio), rel=1e-12)


def test_without_interaction_the_frequencies_are_those_of_two_quasiparticles(draw):
    free = Hamiltonian(draw.hermitian("B", 3), np.zeros((3,) * 4), 0.2)
    levels = np.linalg.eigvalsh(free.field(np.eye(6)))
    kernel = rpa_kernel(free, draw.contraction("R", 3))
    expected = sorted(a + b for a, b in itertools.combinations(levels, 2))
    assert np.allclose(np.sort(np.linalg.eigvals(kernel.reduced).real), expected)


@pytest.mark.parametrize("beta", [1.0, 4 / 3, 2.0])
def test_an_attractive_level_becomes_unstable_at_the_known_temperature(beta):
    pairs = np.array([[0.0, 1], [-1, 0]])
    level = Hamiltonian(np.zeros((2, 2)), -3 * np.multiply.outer(pairs, pairs), -1.5)
    lowest = np.linalg.eigvalsh(Expansion(level, HALF, beta).F.reduced)[0]
    assert lowest == pytest.approx(4 / beta - 3, abs=1e-12)


def test_the_factorisation_fails_away_from_a_solution(draw):
    x = Expansion(Hamiltonian.generic(draw, 2), fermi(draw.generator("L", 2, hermitian=True)), 0.9)
    assert np.abs((x.K + x.C * x.F).matrix).max() > 0.01


def test_exact_tensors_evaluate_to_the_numerical_ones():
    unknowns = Unknowns()
    hamiltonian, r, l = Hamiltonian.generic(unknowns, 2), unknowns.array("r", 2), unknowns.array("l", 2)
    exact = Expansion(hamiltonian, np.diag([*r, *(1 - r)]), sympy.Symbol("beta"), np.diag([*l, *-l]))
    point = random_point(np.random.default_rng(0), hamiltonian.operator)
    point |= {"beta": 0.7, "r_0": 0.2, "r_1": 0.6, "l_0": np.log(4), "l_1": np.log(2 / 3)}
    numbers = Hamiltonian(
        *(evaluate(x, point) for x in (hamiltonian.one_body, hamiltonian.two_body, hamiltonian.mu))
    )
    numerical = Expansion(numbers, np.diag([0.2, 0.6, 0.8, 0.4]), 0.7)
    for name in "SEFCK":
        assert np.allclose(evaluate(getattr(exact, name).matrix, point), getattr(numerical, name).matrix)
    assert prove((exact.S**-1 * exact.S).matrix, 1)


def test_sympy_matrices_are_vectors():
    x = sympy.Symbol("x")
    assert colon(sympy.diag(x, -x), [[1, 0], [0, 0]]).as_expr() == x / 2


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: colon(HALF), "two or more"),
        (lambda: colon(HALF, HALF, HALF), "at its ends"),
        (lambda: colon(HALF, np.eye(6)), "2 and 3 modes"),
        (lambda: colon(HALF, np.eye(3)), "2n × 2n"),
        (lambda: colon(HALF, HALF * np.nan), "finite"),
        (lambda: colon(HALF, Unknowns().generator("Q", 2)), "unknowns"),
        (lambda: colon(HALF, [["a"] * 4] * 4), "floats only"),
        (lambda: Tensor(np.eye(9)), "4n²"),
        (lambda: Tensor.from_elements(HALF), "four indices"),
        (lambda: Tensor.unit(-1), "positive integer"),
        (lambda: Tensor.unit(2) * HALF, "use colon"),
        (lambda: Tensor.unit(2) + Tensor.unit(1), "2 and 1 modes"),
        (lambda: Tensor.unit(2) ** 0.5, "whole exponents"),
        (lambda: commutator_tensor(np.eye(4)), "3.9"),
        (lambda: entropy_curvature(np.diag([1.0, 0.0])), "pass the exponent"),
        (lambda: entropy_curvature(np.diag([1, 0]), np.diag([1, -1])), "infinite"),
        (lambda: entropy_curvature(HALF, np.diag([1.0, 1, -1, -1])), "does not belong"),
        (lambda: entropy_curvature(HALF, np.eye(2)), "shape of R"),
        (lambda: entropy_curvature(np.diag([0.0, 1.0]), np.diag([900.0, -900.0])), "overflows"),
        (lambda: entropy_curvature(HALF + np.kron([[0, 1], [0, 0]], [[0, 1], [-1, 0]])), "has none"),
        (lambda: entropy_curvature(Unknowns().contraction("R", 2)), "diagonal"),
        (lambda: rpa_kernel(Hamiltonian.generic(Unknowns(), 3), HALF), "Hamiltonian has 3"),
        (lambda: rpa_kernel(Hamiltonian.generic(Unknowns(), 2), HALF), "both be exact"),
        (lambda: Expansion(Hamiltonian(np.eye(2), np.zeros((2,) * 4)), HALF, 0), "positive"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()


def test_what_is_too_large_is_refused():
    with pytest.raises(LimitError, match="fewer modes"):
        Tensor.unit(1000)
    with pytest.raises(LimitError, match="use floats"):
        Tensor(rational(np.ones((16, 16), dtype=int))) ** -1


def test_a_singular_tensor_has_no_inverse(draw):
    for tensor in (energy_curvature(Hamiltonian.generic(draw, 2)), Tensor.unit(2) - Tensor.mirror(2)):
        with pytest.raises(ZeroDivisionError):
            tensor**-1
