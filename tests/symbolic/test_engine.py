import mpmath
import numpy as np
import pytest
import sympy
from sympy.polys.matrices import DomainMatrix

from fockcheck.symbolic.engine import (
    Skip,
    Sum,
    asymptotic,
    at_most,
    check,
    corrected,
    equal,
    indices,
    number,
    symbol,
)
from fockcheck.symbolic.engine.calculus import DIFFERENCES, Variable
from fockcheck.symbolic.engine.functions import Tr, commutator, cosh, exp, log, pi, sinh, sqrt
from fockcheck.symbolic.engine.judge import judge
from fockcheck.symbolic.engine.runner import run_check


def outcome_of(*findings, equations=("1.1",), **options):
    def body(context):
        yield from findings

    return run_check(check(*equations)(body), **options)


def matrices(kind):
    if kind == "numpy":
        return np.random.default_rng(0).normal(size=(2, 3, 3))
    generic = [sympy.Matrix(2, 2, sympy.symbols(f"{name}:4")) for name in "ab"]
    if kind == "sympy":
        return generic
    if kind == "mpmath":
        return [mpmath.matrix(m.tolist()) for m in np.random.default_rng(0).normal(size=(2, 3, 3))]
    ring = sympy.QQ[sympy.symbols("a:4 b:4")]
    return [DomainMatrix.from_Matrix(m).convert_to(ring) for m in generic]


@pytest.mark.parametrize("kind", ["numpy", "sympy", "mpmath", "polynomial"])
def test_matrix_identity_holds_and_every_planted_error_is_caught(kind):
    A, B = map(symbol, "AB", matrices(kind))
    outcome = outcome_of(
        equal("1.1", (1 + A) * (1 - B) / 2, number(1, 2) * (1 + A - B - A * B)),
        equal("1.1", Tr(A * B.T), Tr(B * A.T)),
        mutate=True,
    )
    assert outcome.status == "pass", outcome.reason
    assert [s.proved for s in outcome.statements] == [kind in ("sympy", "polynomial")] * 2
    assert [fate for name, fate in outcome.statements[0].planted.items() if "swap A and B" in name] == [
        "rejected"
    ]
    assert not judge(equal("1.1", A * B, B * A)).holds


def test_indices_sums_and_typesetting():
    p, q = indices("p q", 3)
    x = symbol("x", sympy.symbols("x:3"))
    claim = equal("1.1", Sum(q, x[q], excluding=[p]), Sum(q, x[q]) - x[p])
    assert claim.latex() == r"\sum_{q\,(q\neq p)} {x}_{q} = \sum_{q} {x}_{q} -{x}_{p}"
    assert outcome_of(claim, mutate=True).status == "pass"


def test_transcendental_proof():
    x = symbol("x", sympy.Symbol("x"))
    outcome = outcome_of(equal("1.1", cosh(x) + sinh(x), exp(x)), mutate=True)
    assert outcome.status == "pass", outcome.reason
    assert outcome.statements[0].proved


@pytest.mark.parametrize("value", [0.3, mpmath.mpf("0.3")])
def test_exact_constants_mix_with_floats(value):
    x = symbol("x", value)
    assert judge(equal(None, log(2 * pi * x), log(2) + 2 * log(sqrt(pi * x)))).holds


@pytest.mark.parametrize("zero", [0.0, sympy.Integer(0), np.zeros((2, 2))])
def test_zero_against_zero_is_rejected(zero):
    assert "zero with zero" in outcome_of(equal("1.1", symbol("a", zero), symbol("b", zero))).reason


def test_a_cancellation_is_not_zero_against_zero():
    A = symbol("A", matrices("numpy")[0])
    assert judge(equal(None, commutator(A, exp(A)), 0)).holds


@pytest.mark.parametrize("relation", [equal, at_most])
@pytest.mark.parametrize("bad", [np.nan, np.inf, np.array([1.0, np.nan])])
def test_nan_never_passes(relation, bad):
    assert not judge(relation(None, symbol("a", bad), symbol("b", 1.0))).holds


def test_a_term_that_the_input_hides_survives_mutation():
    claim = equal("1.1", symbol("a", 1.0), symbol("b", 1.0) + symbol("c", 0.0))
    assert outcome_of(claim).status == "pass"
    assert "drop c" in outcome_of(claim, mutate=True).reason


def test_a_bound_that_cannot_fail_is_reported():
    assert outcome_of(at_most("1.1", symbol("a", 0.0), symbol("b", 1.0))).status == "pass"
    assert outcome_of(at_most("1.1", symbol("a", 2.0), symbol("b", 1.0))).status == "fail"
    assert (
        "survive"
        in outcome_of(at_most("1.1", symbol("a", -1.0), exp(symbol("b", 1.0)) ** 2), mutate=True).reason
    )


@pytest.mark.parametrize(("coefficient", "holds"), [(2, True), (3, False)])
def test_order_of_remainder(coefficient, holds):
    points = [symbol("x", 10.0**-k) for k in (1, 2, 3, 4)]
    assert (
        judge(asymptotic(None, [(exp(x), 1 + x + x**2 / coefficient, x**3) for x in points])).holds == holds
    )


def test_an_erratum_is_computed_not_declared():
    x = symbol("x", sympy.Symbol("x"))
    right, wrong = equal("1.1", (1 + x) ** 2, 1 + 2 * x + x**2), equal("1.1", (1 + x) ** 2, 1 + x + x**2)
    assert outcome_of(corrected(wrong, right, "2x", route="expansion")).comparisons[0].confirmed
    assert not outcome_of(corrected(right, right, "2x", route="expansion")).comparisons[0].confirmed
    assert outcome_of(corrected(right, wrong, "x", route="expansion")).status == "fail"


def test_undeclared_equations_errors_and_skips():
    x = symbol("x", 1.0)
    assert "1.2" in outcome_of(equal("1.1", x, 1), equations=("1.1", "1.2")).reason

    def raising(error):
        def body(context):
            raise error

        return run_check(check()(body))

    assert raising(KeyError("k")).status == "fail"
    assert raising(Skip("too large")).status == "skipped"


@pytest.mark.parametrize(("point", "upper"), [(0.4, 0.9), sympy.symbols("u b", positive=True)])
def test_calculus_in_a_formula(point, upper):
    u, b = Variable("u", [point]), symbol("b", upper)
    x = u.term
    outcome = outcome_of(
        equal("1.1", u.derivative(x * exp(3 * x), 2), (6 + 9 * x) * exp(3 * x), tolerance=DIFFERENCES),
        equal("1.1", u.integral(x * exp(-x), upper), 1 - (1 + b) * exp(-b), tolerance=DIFFERENCES),
        equal("1.1", u.derivative(exp(b * x), at=0), b, tolerance=DIFFERENCES),
        mutate=True,
    )
    assert outcome.status == "pass", outcome.reason
    assert [s.proved for s in outcome.statements] == [not isinstance(point, float)] * 3


def test_a_conservation_law_can_fail():
    u = Variable("u", [0.4])
    constant, drifting = cosh(u.term) ** 2 - sinh(u.term) ** 2, cosh(u.term)
    assert outcome_of(equal("1.1", u.derivative(constant), 0, tolerance=DIFFERENCES)).status == "pass"
    assert outcome_of(equal("1.1", u.derivative(drifting), 0, tolerance=DIFFERENCES)).status == "fail"


def test_an_identity_beyond_sympy_is_no_erratum():
    p = sympy.Symbol("p", positive=True)
    hard = equal("1.1", symbol("a", sympy.atan(p) + sympy.atan(1 / p)), pi / 2)
    outcome = outcome_of(corrected(hard, equal("1.1", symbol("p", p), symbol("p", p)), "", route=""))
    assert not outcome.comparisons[0].confirmed
    assert "neither reduces" in outcome.reason


def test_a_literal_beside_multiple_precision():
    x = symbol("x", mpmath.mpf(1) / 3)
    assert judge(equal(None, 1 + x, 4 * x)).holds
