import mpmath
import pytest
import sympy
from sympy import Rational, cosh, coth, exp, log, pi, sqrt, tanh

from fockcheck.models.errors import InputError
from fockcheck.symbolic.series import continuum_series, low_temperature_series

beta, a, b, gap = sympy.symbols("beta a b Delta", positive=True)
epsilon = sympy.Symbol("epsilon", real=True)
x, y = exp(-beta * a), exp(-beta * b)


def same(left, right):
    return sympy.expand(left - right) == 0


@pytest.mark.parametrize(
    ("expression", "order", "expected"),
    [
        (1 / (1 + exp(beta * a)), 3, x - x**2 + x**3),
        (tanh(beta * a / 2), 2, 1 - 2 * x + 2 * x**2),
        (tanh(-beta * a / 2), 1, -1 + 2 * x),
        (coth(beta * a / 2), 2, 1 + 2 * x + 2 * x**2),
        (log(2 * cosh(beta * a / 2)), 2, beta * a / 2 + x - x**2 / 2),
        (1 / cosh(beta * a / 2), 2, 2 * sqrt(x) - 2 * x * sqrt(x)),
        (1 / (1 - tanh(beta * a / 2)), 1, 1 / (2 * x) + Rational(1, 2)),
        (sqrt(1 + x + y), 1, 1 + x / 2 + y / 2),
        (sympy.atan(1 + x), 1, pi / 4 + x / 2),
        ((1 + x) ** gap, 1, 1 + gap * x),
        (2**x, 1, 1 + log(2) * x),
        (tanh(0.5 * beta * a), 1, 1 - 2 * x),
        (x**3, 2, 0),
        (3, 1, 3),
    ],
)
def test_known_series(expression, order, expected):
    assert same(low_temperature_series(expression, beta, [a, b], order), expected)


def test_numerator_and_denominator_may_vanish_together():
    ratio = (1 - tanh(beta * b / 2)) / (1 - tanh(beta * a / 2) * tanh(beta * b / 2))
    assert sympy.cancel(low_temperature_series(ratio, beta, [a, b], 0) - y / (x + y)) == 0
    assert same(low_temperature_series(ratio, beta, {a: 1, b: 2}, 1), y / x)


def test_remainder_has_the_stated_order():
    expression = log(1 + tanh(beta * a / 2) ** 3 * coth(beta * b)) / (1 + x * y)
    error = expression - low_temperature_series(expression, beta, [a, b], 3)
    sizes = [(error / x**4).evalf(30, subs={beta: cold, a: 1, b: 1}, maxn=300) for cold in (20, 40)]
    assert abs(sizes[0]) > 0.01
    assert float(sizes[1] / sizes[0]) == pytest.approx(1, abs=1e-6)


def test_leading_keeps_the_highest_power_of_beta():
    entropy = log(1 + x) + beta * a * x / (1 + x)
    assert same(low_temperature_series(entropy, beta, [a], 1), (1 + beta * a) * x)
    assert same(low_temperature_series(entropy, beta, [a], 1, leading=True), beta * a * x)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ((x * y, beta, [a], 1), "order of exp"),
        ((x, beta, [a + b], 1), "symbol"),
        ((x, beta, [], 1), "one or more"),
        ((x, beta, a, 1), "list"),
        ((x, beta, {a: 0}, 1), "positive whole weight"),
        ((x, beta, [a], -1), "order must"),
        (("x", beta, [a], 1), "SymPy expression"),
        ((exp(1 / x), beta, [a], 1), "grows without bound"),
        ((abs(x - y), beta, [a, b], 1), "cannot expand"),
        ((sympy.asin(1 - x), beta, [a], 1), "singular"),
        ((1 / (cosh(beta * a) * 2 - x - 1 / x), beta, [a], 0), "vanishes"),
    ],
)
def test_what_cannot_be_expanded_is_refused(arguments, cause):
    with pytest.raises(InputError, match=cause):
        low_temperature_series(*arguments)


def test_continuum_series_is_that_of_the_bessel_functions():
    z = beta * gap
    prefactor = sqrt(2 * pi / z) * exp(-z)
    k0 = continuum_series(1 / sqrt(epsilon**2 + gap**2), epsilon, gap, beta, 2)
    assert same(k0, prefactor * (1 - 1 / (8 * z) + 9 / (128 * z**2)))
    k1 = continuum_series(1, epsilon, gap, beta, 2)
    assert same(k1, gap * prefactor * (1 + 3 / (8 * z) - 15 / (128 * z**2)))


def test_continuum_series_of_an_undefined_function_matches_quadrature():
    f = sympy.Function("f")
    series = continuum_series(f(epsilon), epsilon, gap, beta, 2).replace(f, sympy.cos).doit()
    exact = mpmath.quad(lambda e: mpmath.cos(e) * mpmath.exp(-100 * (mpmath.hypot(e, 2) - 2)), [-2, 0, 2])
    # The first term left out is of relative order 1/β³.
    assert float((series * exp(beta * gap)).subs({beta: 100, gap: 2})) == pytest.approx(
        float(exact), rel=2e-6
    )


@pytest.mark.parametrize("integrand", [1 / epsilon, abs(epsilon), sqrt(epsilon), log(epsilon**2)])
def test_a_singular_integrand_is_refused(integrand):
    with pytest.raises(InputError):
        continuum_series(integrand, epsilon, gap, beta, 1)
