from functools import reduce

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fockcheck.models.errors import InputError
from fockcheck.numeric.gaussian import Gaussian, log_pfaffian
from fockcheck.numeric.nambu import quadratic_form
from support.gaussians import (
    fock_contraction,
    fock_gaussian,
    fock_quadratic,
    nambu_operators,
    random_exponent,
)


@pytest.mark.parametrize("modes", [1, 2, 3, 4])
@pytest.mark.parametrize("hermitian", [False, True])
def test_traces_products_and_contractions_match_fock_space(modes, hermitian):
    rng = np.random.default_rng(modes)
    for _ in range(10):
        first, second = (random_exponent(rng, modes, 1.5, hermitian) for _ in range(2))
        left, right = Gaussian.from_exponent(first, 0.3), Gaussian.from_exponent(second)
        dense = np.exp(-0.3) * fock_gaussian(first)
        pairs = [
            (left, dense),
            (left @ right, dense @ fock_gaussian(second)),
            (left.adjoint(), dense.conj().T),
        ]
        for ours, matrix in pairs:
            assert_allclose(ours.trace, np.trace(matrix), rtol=1e-10)
            assert_allclose(ours.contraction, fock_contraction(matrix), atol=1e-10)


def test_the_unit_matrix_can_have_a_negative_trace():
    turn = Gaussian.from_exponent(quadratic_form(np.diag([2j * np.pi, 0])))
    assert_allclose(turn.trace, -4, atol=1e-12)
    assert_allclose(turn.contraction, Gaussian.identity(2).contraction, atol=1e-12)


def test_a_large_non_hermitian_exponent_keeps_its_accuracy():
    rng = np.random.default_rng(0)
    levels = np.array([900 + 2j, -0.3 + 1j, -1500 + 0.5j])
    basis = rng.normal(size=(3, 3)) + 2 * np.eye(3)
    operator = Gaussian.from_exponent(quadratic_form(basis * levels @ np.linalg.inv(basis)))
    occupations = (1 - np.tanh(levels / 2)) / 2
    assert_allclose(operator.contraction[:3, :3], basis * occupations @ np.linalg.inv(basis), atol=1e-10)
    expected = 450 + 1j + np.log(2 * np.cosh(levels[1] / 2)) + 750 - 0.25j
    assert_allclose(np.exp(operator.log_trace - expected), 1, atol=1e-10)


def test_batches_equal_single_operators():
    rng = np.random.default_rng(1)
    exponents = np.array([random_exponent(rng, 3) for _ in range(4)])
    other = Gaussian.from_exponent(random_exponent(rng, 3))
    batch = Gaussian.from_exponent(exponents) @ other
    assert_allclose(batch.trace, [(Gaussian.from_exponent(each) @ other).trace for each in exponents])


@pytest.mark.parametrize("indices", [[], [0], [3, 0], [0, 3], [4, 5, 1, 0], [0, 3, 0, 4, 5, 2]])
def test_wick_theorem_holds_for_non_hermitian_operators(indices):
    exponent = random_exponent(np.random.default_rng(2), 3)
    dense = fock_gaussian(exponent)
    expected = np.trace(reduce(np.matmul, nambu_operators(3)[indices], dense)) / np.trace(dense)
    assert_allclose(Gaussian.from_exponent(exponent).wick(indices), expected, atol=1e-12)


def test_means_match_fock_space():
    rng = np.random.default_rng(3)
    exponent, form = random_exponent(rng, 3), random_exponent(rng, 3)
    dense = fock_gaussian(exponent)
    expected = 0.4 + np.trace(dense @ fock_quadratic(form)) / np.trace(dense)
    assert_allclose(Gaussian.from_exponent(exponent).mean(form, 0.4), expected, atol=1e-12)


@pytest.mark.parametrize("sign", [1, -1])
def test_pfaffians_do_not_overflow(sign):
    matrix = np.kron(np.eye(4), 10.0 ** (100 * sign) * np.array([[0, 1], [-1, 0]]))
    assert_allclose(log_pfaffian(matrix), sign * 921.0340371976, atol=1e-9)


def test_bad_operators_are_refused():
    with pytest.raises(InputError, match="zero trace"):
        Gaussian.from_exponent(quadratic_form(1j * np.pi * np.eye(2)))
    with pytest.raises(InputError, match="must satisfy"):
        Gaussian.from_exponent(np.eye(4))
    with pytest.raises(InputError, match="indices from 0 to 3"):
        Gaussian.identity(2).wick([0, 4])
