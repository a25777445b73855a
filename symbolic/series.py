"""Low-temperature series: in Boltzmann factors (as in 6.64–6.89), and over a dense spectrum (6.71)."""

import itertools
from collections.abc import Callable, Iterable, Mapping
from functools import cache, reduce
from typing import Any

import sympy
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.hyperbolic import HyperbolicFunction, InverseHyperbolicFunction
from sympy.functions.elementary.trigonometric import InverseTrigonometricFunction, TrigonometricFunction

from fockcheck.models.errors import InputError

__all__ = ["continuum_series", "low_temperature_series"]

# How many vanishing orders a denominator or the argument of a logarithm may have.
_MOST_CANCELLED = 24
_SMOOTH = (AppliedUndef, TrigonometricFunction, InverseTrigonometricFunction, InverseHyperbolicFunction)


def low_temperature_series(
    expression: Any,
    beta: Any,
    energies: Iterable[Any] | Mapping[Any, int],
    order: int,
    *,
    leading: bool = False,
) -> Any:
    """Expand in the Boltzmann factors exp(−βe) of positive energies, through `order` such factors.

    `energies` is a list of symbols. A mapping gives each a weight instead, to rank the factors:
    with `{e0: 1, e1: 2}`, exp(−βe₁) is as small as exp(−2βe₀), and exp(−β(e₁ − e₀)) is of order 1.
    Powers of β count as constants; `leading` keeps only the highest one at each order.
    Numerators and denominators may vanish together, as they do for odd parity.
    """
    if not isinstance(energies, Iterable):
        raise InputError(f"energies must be a list of symbols or a mapping, not {energies!r}")
    weights = dict(energies) if isinstance(energies, Mapping) else dict.fromkeys(energies, 1)
    _require_symbols(beta, *weights)
    if not weights or not all(isinstance(weight, int) and weight > 0 for weight in weights.values()):
        raise InputError(f"give one or more energies, each with a positive whole weight, not {weights}")
    expression, steps = _checked(expression, order), 1
    while True:
        expander = _BoltzmannExpander(beta, {energy: steps * weight for energy, weight in weights.items()})
        try:
            series = expander.expand(expression)
        except _FractionalOrder as finer:
            steps *= finer.args[0]
            continue
        terms = [series[n] for n in range(series.start, steps * order + 1)]
        if leading:
            terms = [_highest_power(term, beta) for term in terms]
        return sympy.Add(*terms).xreplace({x: sympy.exp(-beta * e) for e, x in expander.factors.items()})


def continuum_series(integrand: Any, epsilon: Any, gap: Any, beta: Any, order: int = 0) -> Any:
    """∫ dε f(ε) exp(−β√(ε² + Δ²)) over all ε, as √(2πΔ/β) exp(−βΔ) times a series through β^−order.

    This is Laplace's method, which 6.71 writes out for `order=1`. The integrand f must be smooth at ε = 0,
    and may be an undefined function. Any β inside it counts as a constant.
    """
    _require_symbols(epsilon, gap, beta)
    step, width, z = sympy.Dummy(positive=True), sympy.Dummy(positive=True), sympy.Dummy(real=True)
    scaled = _checked(integrand, order).subs({epsilon: width * step * z, gap: width**2}, simultaneous=True)
    expander = _Expander(step, {step: _monomial(1, 1)})
    try:
        function = expander.expand(scaled)
    except _FractionalOrder:
        raise InputError(f"{integrand} has a branch point at {epsilon} = 0") from None
    if any(function[n] != 0 for n in range(function.start, 0)):
        raise InputError(f"{integrand} has a pole at {epsilon} = 0")
    excitation = width**2 * (sympy.sqrt(1 + (step * z / width) ** 2) - 1) / step**2
    series = _product(function, expander.expand(sympy.exp(z**2 / 2 - excitation)))
    if not all(series[n].is_polynomial(z) for n in range(2 * order + 2)):
        raise InputError(f"{integrand} is not smooth at {epsilon} = 0")
    total = sum(_gaussian_mean(series[2 * n], z) / beta**n for n in range(order + 1))
    prefactor = sympy.sqrt(2 * sympy.pi * gap / beta) * sympy.exp(-beta * gap)
    return prefactor * sympy.sympify(total).xreplace({width: sympy.sqrt(gap)})


def _require_symbols(*symbols: Any) -> None:
    for symbol in symbols:
        if not isinstance(symbol, sympy.Symbol | sympy.Indexed):
            raise InputError(f"expected a SymPy symbol, not {symbol!r}; substitute one for it first")
    if len(set(symbols)) < len(symbols):
        raise InputError(f"the symbols {symbols} must all differ")


def _checked(expression: Any, order: int) -> Any:
    if not isinstance(order, int) or order < 0:
        raise InputError(f"order must be a whole number, 0 or more, not {order!r}")
    if not isinstance(expression, sympy.Expr | int) or not sympy.sympify(expression).is_commutative:
        raise InputError(f"expected a scalar SymPy expression, not a {type(expression).__name__}")
    # Exact coefficients let a cancellation be told from a small term.
    expression = sympy.sympify(expression)
    return expression.xreplace({x: sympy.Rational(str(x)) for x in expression.atoms(sympy.Float)})


def _highest_power(term: Any, beta: Any) -> Any:
    parts = [(part, *part.as_coeff_exponent(beta)) for part in sympy.Add.make_args(term)]
    if any(coefficient.has(beta) for _, coefficient, _ in parts):
        raise InputError(f"{term} is not a sum of powers of {beta}, so it has no leading one")
    highest = max(power for _, _, power in parts)
    return sympy.Add(*(part for part, _, power in parts if power == highest))


def _gaussian_mean(polynomial: Any, z: Any) -> Any:
    terms = sympy.Poly(polynomial, z).terms()
    return sum(value * sympy.factorial2(power - 1) for (power,), value in terms if power % 2 == 0)


class _FractionalOrder(Exception):
    """A term's order is not whole; the argument is its denominator."""


class _Series:
    """A Laurent series whose coefficients are computed on demand, so that cancellations cost no accuracy."""

    def __init__(self, start: int, rule: Callable[[int], Any]) -> None:
        self.start, self._rule = start, rule
        self._known: list[Any] = []

    def __getitem__(self, order: int) -> Any:
        while len(self._known) <= order - self.start:
            self._known.append(_multiplied_out(self._rule(self.start + len(self._known))))
        return self._known[order - self.start] if order >= self.start else sympy.S.Zero

    def trimmed(self) -> "_Series":
        """The series without a few leading zeros, which would cost each of its cofactors as many orders."""
        start = next((n for n in range(self.start, self.start + 4) if self[n] != 0), self.start + 4)
        return _Series(start, self.__getitem__)

    def lowest_order(self) -> int:
        for order in range(self.start, self.start + _MOST_CANCELLED):
            if sympy.cancel(self[order]) != 0:
                return order
        raise InputError(f"a denominator or a logarithm's argument vanishes through {_MOST_CANCELLED} orders")


def _multiplied_out(value: Any) -> Any:
    return sympy.expand_mul(value, deep=False)


def _whole(order: Any) -> int:
    if not order.is_Rational:
        raise InputError(f"a term has the order {order}, which is not a number")
    if not order.is_Integer:
        raise _FractionalOrder(order.q)
    return int(order)


def _monomial(coefficient: Any, order: int) -> _Series:
    return _Series(order, lambda n: coefficient if n == order else 0)


def _sum(terms: Iterable[Any]) -> Any:
    return sympy.Add(*map(_multiplied_out, terms))


def _product(a: _Series, b: _Series) -> _Series:
    return _Series(
        a.start + b.start,
        lambda n: _sum(a[k] * b[n - k] for k in range(a.start, n - b.start + 1) if a[k] != 0),
    )


def _power(base: _Series, exponent: Any) -> _Series:
    """By the recurrence that follows from A P' = α A' P for P = A^α."""
    if exponent.is_Integer and 0 < exponent < 5:
        return reduce(_product, [base] * int(exponent))
    low = base.lowest_order()
    start, first = _whole(low * exponent), sympy.factor(base[low])

    def rule(order: int) -> Any:
        if not (n := order - start):
            return first**exponent
        return _sum(
            (k * exponent - n + k) / (n * first) * base[low + k] * result[order - k] for k in range(1, n + 1)
        )

    result = _Series(start, rule)
    return result


def _composition(function: Any, centre: Any, argument: _Series) -> _Series:
    """f(centre + h) by Taylor's formula, where h is the part of `argument` of positive order."""
    small, x = _Series(1, argument.__getitem__), sympy.Dummy()

    @cache
    def term(k: int) -> _Series:
        value = function(x).diff(x, k).subs(x, centre)
        if value.has(sympy.zoo, sympy.nan, sympy.oo, -sympy.oo):
            raise InputError(f"{function} is singular at {centre}")
        return reduce(_product, itertools.repeat(small, k), _monomial(value / sympy.factorial(k), 0))

    return _Series(0, lambda n: sympy.Add(*(term(k)[n] for k in range(n + 1))))


class _Expander:
    """Turns an expression into a series. What does not hold `variable` is a constant."""

    def __init__(self, variable: Any, known: dict[Any, _Series]) -> None:
        self.variable, self._known = variable, known

    def expand(self, expression: Any) -> _Series:
        if expression not in self._known:
            self._known[expression] = self._build(expression)
        return self._known[expression]

    def _build(self, expression: Any) -> _Series:
        if expression.is_Atom or not expression.has(self.variable):
            return _monomial(expression, 0)
        if isinstance(expression, sympy.tanh | sympy.coth):
            decay = sympy.exp(-2 * expression.args[0])
            return self.expand(((1 - decay) / (1 + decay)) ** (1 if expression.func is sympy.tanh else -1))
        if isinstance(expression, HyperbolicFunction):
            return self.expand(expression.rewrite(sympy.exp, deep=False))
        if expression.is_Add:
            parts = list(map(self.expand, expression.args))
            return _Series(min(p.start for p in parts), lambda n: sympy.Add(*(p[n] for p in parts))).trimmed()
        if expression.is_Mul:
            return reduce(_product, map(self.expand, expression.args))
        if expression.is_Pow:
            if not expression.exp.has(self.variable):
                return _power(self.expand(expression.base), expression.exp)
            return self._exponential(self._regular(expression.exp * sympy.log(expression.base)))
        if isinstance(expression, sympy.exp):
            return self._exponential(self._regular(expression.args[0]))
        if isinstance(expression, sympy.log):
            return self._logarithm(self.expand(expression.args[0]))
        if isinstance(expression, _SMOOTH) and len(expression.args) == 1:
            argument = self._regular(expression.args[0])
            return _composition(expression.func, argument[0], argument)
        raise InputError(f"cannot expand {expression}; write it with arithmetic and elementary functions")

    def _regular(self, argument: Any) -> _Series:
        series = self.expand(argument)
        if any(sympy.cancel(series[n]) != 0 for n in range(series.start, 0)):
            raise InputError(f"cannot expand a function of {argument}, which grows without bound")
        return series

    def _exponential(self, argument: _Series) -> _Series:
        return _product(self._exponential_of(argument[0]), _composition(sympy.exp, 0, argument))

    def _logarithm(self, argument: _Series) -> _Series:
        low = argument.lowest_order()
        first = sympy.factor(argument[low])
        rest = _composition(sympy.log, 1, _Series(1, lambda n: argument[low + n] / first))
        constant = self._logarithm_of(first, low)
        return _Series(0, lambda n: rest[n] if n else constant)

    def _exponential_of(self, constant: Any) -> _Series:
        return _monomial(sympy.exp(constant), 0)

    def _logarithm_of(self, coefficient: Any, order: int) -> Any:
        if order:
            raise InputError("the integrand has a logarithmic singularity at zero energy")
        return sympy.log(coefficient)


class _BoltzmannExpander(_Expander):
    """exp(−βe) becomes a symbol in `factors`, at the order of its weight."""

    def __init__(self, beta: Any, weights: Mapping[Any, int]) -> None:
        super().__init__(beta, {})
        self.weights = weights
        self.factors = {energy: sympy.Dummy(positive=True) for energy in weights}

    def _exponential_of(self, constant: Any) -> _Series:
        rest, coefficient, order = sympy.expand(constant), sympy.S.One, sympy.S.Zero
        for energy, weight in self.weights.items():
            count = -rest.coeff(self.variable * energy).as_coeff_Add()[0]
            rest += count * self.variable * energy
            coefficient, order = coefficient * self.factors[energy] ** count, order + count * weight
        if rest.has(self.variable):
            raise InputError(f"the order of exp({rest}) is unknown: name its energy by a symbol, and list it")
        return _monomial(coefficient * sympy.exp(rest), _whole(order))

    def _logarithm_of(self, coefficient: Any, order: int) -> Any:
        logarithms = {sympy.log(x): -self.variable * energy for energy, x in self.factors.items()}
        return sympy.expand_log(sympy.log(coefficient)).xreplace(logarithms)
