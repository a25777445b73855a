import numpy as np
import pytest
import sympy

from fockcheck.models.errors import InputError
from fockcheck.symbolic import (
    SIGMA,
    Gaussian,
    Sum,
    Unknowns,
    annihilators,
    any_generator,
    any_matrices,
    indices,
    prove,
    symbol,
)

A, B, C = any_matrices("A B C")
L = any_generator("L")
x, y = sympy.symbols("x y")
p = sympy.Symbol("p", positive=True)
a, b = annihilators(2)
M = Unknowns().array("M", 2, 2)
P, Q = sympy.symbols("P Q", commutative=False)
n = sympy.Symbol("n", integer=True, positive=True)
U, V = (sympy.MatrixSymbol(name, n, n) for name in "UV")
W = sympy.MatrixSymbol("W", 2, 3)
g, h = Gaussian.generic("g", 2), Gaussian.generic("h", 2)

TRUE = {
    "non-commutative symbols": (P * (x + Q * P) ** -1, (x + P * Q) ** -1 * P),
    "matrix symbols": (
        sympy.Trace((sympy.Identity(n) + U * V).I),
        sympy.Trace((sympy.Identity(n) + V * U).T.I),
    ),
    "matrix symbols of given size": (sympy.Trace(W * W.T), sympy.Trace(W.T * W)),
    "array and SymPy matrix": (annihilators(1)[0].matrix(), sympy.Matrix([[0, 1], [0, 0]])),
    "Gaussian": (g @ g.inverse(), 1),
    "push-through": (A / (1 + B * A), (1 + A * B) ** -1 * A),
    "Hua": (A - (A**-1 + (B**-1 - A) ** -1) ** -1, A * B * A),
    "resolvent": (1 / (x - A) - 1 / (y - A), (y - x) / (x - A) / (y - A)),
    "transpose": ((A / (1 + B)).T, (1 + B.T) ** -1 * A.T),
    "Cayley": (SIGMA * (1 + L) / (1 - L) * SIGMA, ((1 - L) / (1 + L)).T),
    "inverse with sigma": ((SIGMA * A) ** -1, A**-1 * SIGMA),
    "cyclic": ((A * B * C).trace(), (B.T * A.T * C.T).trace()),
    "trace with sigma": ((A * SIGMA * B).trace(), (SIGMA * B * A).trace()),
    "traceless": ((L**3).trace() + (L / (1 - L * L)).trace(), 0),
    "trace of inverses": ((1 / (1 + A * B)).trace(), (1 - B * A / (1 + B * A)).trace()),
    "trace linear in one matrix": ((C * A / (1 + B * A)).trace(), (A * C / (1 + A * B)).trace()),
    "variation": ((A**-1).trace().varied({A: B}), -(B / A**2).trace()),
    "derivative": ((1 / (1 + x * A)).diff(x), -A / (1 + x * A) ** 2),
    "adjoint": ((x * A * B.trace()).adjoint(), x.conjugate() * A.adjoint() * B.adjoint().trace()),
    "fermions": ((x * a + y * a.adjoint() + b) ** 2, x * y),
    "transcendental": (sympy.tanh(x / 2), (sympy.exp(x) - 1) / (sympy.exp(x) + 1)),
    "assumption": (sympy.sqrt(p**2), p),
    "Cayley-Hamilton": (M.trace() * M - M @ M, M[0, 0] * M[1, 1] - M[0, 1] * M[1, 0]),
}
FALSE = {
    "non-commutative symbols": (P * Q, Q * P),
    "matrix symbols": (U * V, V * U),
    "matrix symbols of given size": (W * W.T, 2),
    "Gaussian": (g @ h, h @ g),
    "order": (A / (1 + B * A), A / (1 + A * B)),
    "trace": ((A * B * C).trace(), (B * A * C).trace()),
    "trace of inverses": ((C / (1 + A * B)).trace(), (C / (1 + B * A)).trace()),
    "trace with sigma": ((A * SIGMA * B).trace(), (SIGMA * A * B).trace()),
    "sigma": (SIGMA * A, A * SIGMA),
    "true for 2 × 2 only": (A.trace() * (A * B - B * A), A * A * B - B * A * A),
    "complex": (A.T, A.adjoint()),
    "fermions": (x * a * b, x * b * a),
    "branch": (sympy.sqrt(x**2), x),
    "conjugate": (x.conjugate(), x),
    "tiny": (x + sympy.Rational(1, 10**20), x),
    "array": (M @ M.T, M.T @ M),
    "floats": (np.eye(2), 1.5),
}


@pytest.mark.parametrize("name", TRUE)
def test_identities_are_proved(name):
    assert prove(*TRUE[name]).status == "proved"


@pytest.mark.parametrize("name", FALSE)
def test_false_identities_get_a_counter_example(name):
    proof = prove(*FALSE[name])
    assert not proof
    assert proof.status == "refuted"
    assert "the left side is" in str(proof)


def test_a_counter_example_can_be_checked_by_hand():
    example = prove(A * B, B * A).counter_example
    assert example.left == example.point["A"] * example.point["B"] != example.right
    assert prove(p**2, p).counter_example.point["p"] > 0


@pytest.mark.parametrize(
    "sides",
    [
        (0.1 + 0.2, 0.3),
        ((A * B - B * A) / (A * B - B * A), 1),
        (sympy.Function("f")(x), sympy.Function("f")(-x)),
        (sympy.atan(p) + sympy.atan(1 / p), sympy.pi / 2),
        (sympy.nan, sympy.nan),
    ],
)
def test_what_is_neither_proved_nor_refuted_is_undecided(sides):
    assert prove(*sides).status == "undecided"


def test_formulas_hold_for_every_index():
    i, j = indices("i j", 2)
    m = symbol("M", M)
    assert prove(Sum(j, m[i, j] * m[j, i]), (m * m)[i, i])
    assert {"i": 0, "j": 1}.items() <= prove(m[i, j], m[j, i]).counter_example.point.items()


@pytest.mark.parametrize("sides", [("x", x), (A, a), (np.eye(2), np.eye(3)), (x > 0, x)])
def test_bad_input_is_named(sides):
    with pytest.raises(InputError):
        prove(*sides)


def test_the_size_of_a_matrix_symbol_is_respected():
    m = sympy.Symbol("m", integer=True, positive=True)
    assert prove(sympy.Trace(sympy.Identity(n)), n).status != "refuted"
    assert prove(sympy.Trace(sympy.Identity(n)), sympy.Trace(sympy.Identity(m))).status != "proved"
