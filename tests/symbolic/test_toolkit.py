import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from fockcheck.models.errors import InputError, LimitError
from fockcheck.symbolic import (
    FockSpace,
    Gaussian,
    Hamiltonian,
    Samples,
    Unknowns,
    annihilators,
    evaluate,
    prove,
    random_point,
    rational,
)
from fockcheck.symbolic.engine import values
from support import brute_force


def test_rational_functions_agree_with_sympy():
    x, y = sympy.symbols("x y")
    r = sympy.Symbol("r", real=True)

    def formula(x, y, r):
        return (x + sympy.I * y) ** 2 / (x * r - 2 * x**2) - 3 / (y + r) ** 2 + (x / y).conjugate() / 7

    ours, theirs = formula(*map(rational, (x, y, r))), formula(x, y, r)
    assert sympy.cancel(ours.as_expr() - theirs) == 0
    assert ours.conjugate() == rational(theirs.conjugate().expand())
    assert ours.diff(r) == rational(theirs.diff(r))
    assert ours != ours.conjugate()
    point = {"x": 0.3 + 1j, "y": -2j, "r": 0.7}
    assert evaluate(ours, point) == pytest.approx(evaluate(theirs, point))


def test_rational_functions_refuse_what_is_not_exact():
    x = Unknowns().array("x")
    for bad in (0.5, sympy.Float(0.5), sympy.sqrt(2)):
        with pytest.raises(TypeError):
            x * bad
    with pytest.raises(ZeroDivisionError):
        x / (x - x)
    with pytest.raises(InputError, match="no value for x"):
        evaluate(x, {})


def test_exact_inverse_agrees_with_lapack():
    matrix = Unknowns().array("m", 3, 3)
    point = random_point(np.random.default_rng(0), matrix)
    assert np.allclose(evaluate(values.power(matrix, -1), point), np.linalg.inv(evaluate(matrix, point)))


@given(st.lists(st.lists(st.integers(0, 5), max_size=6), min_size=1, max_size=3))
def test_normal_ordering_agrees_with_matrices(words):
    a, lower = annihilators(3), brute_force.annihilators(3)
    operators, matrices = [*a, *(x.adjoint() for x in a)], [*lower, *lower.transpose(0, 2, 1)]
    operator, matrix = 0 * a[0], np.zeros((8, 8), complex)
    for weight, word in enumerate(words):
        term, dense = (weight + sympy.I) * a[0] ** 0, (weight + 1j) * np.eye(8)
        for letter in word:
            term, dense = term * operators[letter], dense @ matrices[letter]
        operator, matrix = operator + term, matrix + dense
    assert np.array_equal(operator.matrix().astype(complex), matrix)
    assert np.array_equal(operator.adjoint().matrix().astype(complex), matrix.conj().T)
    assert complex(operator.trace()) == matrix.trace()


@pytest.mark.parametrize("modes", [1, 4])
def test_hamiltonian_agrees_with_brute_force(modes):
    model = brute_force.random_model(modes, seed=1)
    ours = Hamiltonian(model.one_body_matrix(), model.two_body_tensor())
    assert np.allclose(ours.operator, brute_force.hamiltonian(model))


def test_energy_and_field_obey_wick_and_are_a_derivative():
    draw = Samples(np.random.default_rng(2))
    K, state = Hamiltonian.generic(draw, 4), Gaussian.from_exponent(draw.generator("L", 4), 0.3)
    R, step = state.contraction, draw.generator("dR", 4)
    assert K.energy(R) == pytest.approx((K.operator @ state.operator).trace() / state.trace)
    assert K.energy(R + step) - K.energy(R - step) == pytest.approx((K.field(R) @ step).trace())


@pytest.mark.parametrize(("modes", "pairing"), [(1, True), (2, True), (3, False)])
def test_generic_gaussian(modes, pairing):
    generic = Gaussian.generic("a", modes, pairing=pairing)
    point = random_point(np.random.default_rng(3), generic.operator)
    assert len(point) == 1 + (modes * (2 * modes - 1) if pairing else modes**2)
    assert prove((generic @ generic.inverse()).operator, 1)
    assert prove((generic.inverse() @ generic).matrix, 1)
    state, alpha = generic.at(point), generic.space.alpha
    assert np.allclose(alpha @ state.operator, state.operator @ np.tensordot(state.matrix, alpha, 1))
    assert np.allclose(evaluate(generic.contraction, point), state.contraction)


def test_bad_sizes_and_exponents_are_refused():
    for make in (FockSpace, annihilators):
        with pytest.raises(InputError, match="positive integer"):
            make(0)
    with pytest.raises(LimitError):
        FockSpace(40)
    with pytest.raises(InputError, match=r"3\.5"):
        Gaussian.from_exponent(np.eye(4))
    with pytest.raises(InputError, match="2n × 2n"):
        Gaussian.from_exponent(np.eye(3))
