"""The coupled equations to first order in a source (4.38–4.46, 4.50, 4.55, 4.56)."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import sympy

from fockcheck.symbolic.abstract import any_matrices
from fockcheck.symbolic.checks.appendix_a.notation import (
    DENSITY,
    EXPONENT,
    FIELD,
    OBSERVABLE,
    STATE,
    commutator,
    dot,
    half,
    quarter,
    tensors,
)
from fockcheck.symbolic.checks.section4.witnesses import FockWitness, close
from fockcheck.symbolic.engine import (
    Context,
    Finding,
    Function,
    Sum,
    Term,
    asymptotic,
    check,
    corrected,
    definition,
    equal,
    indices,
    symbol,
)
from fockcheck.symbolic.engine.calculus import Variable, slope
from fockcheck.symbolic.engine.claims import Claim
from fockcheck.symbolic.engine.functions import Tr, exp, tr
from fockcheck.symbolic.engine.typeset import latex as latex_of

UNKNOWN_START, MATRIX = r"\mathcal Y", r"\mathcal T"
u = Variable("u", [0.2, 0.6])
_grouped = Function(r"\left(#1\right)", lambda value: value, linear=True)
_SIGN = (
    "The left side must hold −H₀T − TH₀: the term +TH₀ has the wrong sign. The next step of the text, and "
    "4.59, use the right one."
)


def first_order(latex: str, tag: str, point: str = "") -> str:
    """The printed coefficient of ξ_δ in R or T of an operator."""
    return rf"{latex}^{{[{tag}]}}_\delta" + (f"({point})" if point else "")


def at_the_end(witness: FockWitness, *tags: str) -> list[Term]:
    """R_δ(β) of these operators."""
    beta = witness.state.beta
    return [
        symbol(first_order(STATE, tag, r"\beta"), witness.response("contraction", tag)(beta)) for tag in tags
    ]


def along(witness: FockWitness, *tags: str) -> list[Term]:
    """R_δ(u) of these operators."""
    return [u.function(first_order(STATE, tag), witness.response("contraction", tag)) for tag in tags]


@check("4.38", "4.41")
def slope_at_a_finite_source(context: Context) -> Iterator[Finding]:
    """The derivative of the characteristic function needs the stationary state alone."""
    witness, v, (delta,) = FockWitness.random(context.rng), Variable("v", [0.5]), indices(r"\delta", 2)
    first, second, beta = witness.first, witness.second, witness.state.beta
    source, latex = first * 0.3 + second * 0.5, r"\frac{\partial\varphi}{\partial\xi_\gamma}"
    measured = symbol(latex, slope(lambda step: witness.phi(source + first * step), 0.0))

    operators = symbol(r"\hat Q", [first.operator, second.operator])
    X = Sum(delta, symbol(r"\xi", [0.3, 0.5])[delta] * operators[delta])
    D, Q = (
        symbol(rf"{DENSITY}(\beta)", witness.solve(source).state(beta)),
        symbol(r"\hat Q_\gamma", first.operator),
    )
    integral = v.integral(exp(-v.term * X) * Q * exp(-(1 - v.term) * X), 1, "1")
    yield close("4.38", measured, -(Tr(D * integral) / Tr(D * exp(-X))))

    q, Q = symbol(r"q_\gamma", first.constant), witness.observables[0]
    turn = v.term * symbol(f"{EXPONENT}^{{[A]}}", source.matrix)
    for tag, turned in (("ad", exp(-turn) * Q * exp(turn)), ("da", exp(turn) * Q * exp(-turn))):
        R = symbol(rf"{STATE}^{{[{tag}]}}(\beta)", witness.path("contraction", tag, source)(beta))
        yield close("4.41", measured, -q - half * tr(R * v.integral(turned, 1, "1")))


@check("4.39", "4.40")
def expansion_of_the_state(context: Context) -> Iterator[Finding]:
    """The stationary state is smooth in the sources."""
    witness, (delta,) = FockWitness.random(context.rng), indices(r"\delta", 2)
    pair, beta = (witness.first, witness.second), witness.state.beta

    def coefficient(place: int) -> Any:
        return slope(lambda xi: witness.solve(pair[place] * xi).state(beta), 0.0)

    start, slopes = (
        symbol(rf"{DENSITY}_0(\beta)", witness.solve().state(beta)),
        list(map(coefficient, (0, 1))),
    )

    def rung(size: float) -> tuple[Term, Term, Term]:
        state = symbol(
            rf"{DENSITY}(\beta)", witness.solve(pair[0] * size + pair[1] * (-size / 2)).state(beta)
        )
        terms = symbol(r"\xi", [size, -size / 2])[delta] * symbol(rf"{DENSITY}_{{#}}(\beta)", slopes)[delta]
        return state, start + Sum(delta, terms), symbol(r"\xi", size) ** 2

    yield asymptotic("4.39", map(rung, (1e-1, 1e-2, 1e-3, 1e-4)))
    yield definition("4.40", "the index δ, for the coefficient of ξ_δ in the expansion 4.39")


@check("4.42", "4.43", "4.45", "4.46", "4.50")
def first_order_solution(context: Context) -> Iterator[Finding]:
    """The correlation, the boundary conditions and the RPA equation, from the solution in Fock space."""
    witness = FockWitness.random(context.rng)
    (Qg, Qd), C, (R, _, beta) = witness.observables, witness.correlation, witness.state.symbols()
    (Rad, Rda, Rd), ordering = at_the_end(witness, "ad", "da", "d"), quarter * tr(commutator(Qd, Qg) * R)
    for right in (
        -half * tr(Qg * Rad) + ordering,
        -half * tr(Qg * Rda) - ordering,
        -quarter * tr(Qg * (Rad + Rda)),
    ):
        yield close("4.42", C, right)
    yield close("4.45", C, quarter * tr(Qg * R * Qd * (1 - R) + Qg * (1 - R) * Qd * R) - half * tr(Qg * Rd))

    yield close("4.43", symbol(rf"{MATRIX}^{{[a]}}_0(\beta)", witness.path("matrix", "a")(beta.value())), 1)
    yield close(
        "4.43", symbol(first_order(MATRIX, "a", r"\beta"), witness.response("matrix", "a")(beta.value())), -Qd
    )
    (K,), (Rad, Rda) = tensors(witness.state.expansion, "K", "_0"), along(witness, "ad", "da")
    yield close("4.46", u.derivative(Rad), half * dot(K, Rad))
    yield close("4.46", u.derivative(Rda), -half * dot(K, Rda))
    *products, dual = (
        symbol(first_order(STATE, tag, "0"), witness.response("contraction", tag)(0.0))
        for tag in ("ad", "da", "a")
    )
    for product in products:
        yield close("4.50", product, dual)


@check("4.44", "4.55")
def variations_of_a_contraction(context: Context) -> Iterator[Finding]:
    """R = T/(T + 1) is differentiated at the two ends, where T^[a] or T^[d] is the unit."""
    T, change, observable = any_matrices("T dT Q")
    R, Q = symbol(f"{STATE}_0", T / (T + 1)), symbol(rf"{OBSERVABLE}_\delta", observable)

    def varied(latex: str, step: Any) -> Term:
        return symbol(latex, R.value().varied({T: step}))

    Rad, Rda, Rd = (
        varied(first_order(STATE, tag, r"\beta"), step)
        for tag, step in (("ad", change - observable * T), ("da", change - T * observable), ("d", change))
    )
    yield equal("4.44", Rad, Rd - (1 - R) * Q * R, scope="any n")
    yield equal("4.44", Rda, Rd - R * Q * (1 - R), scope="any n")
    printed = (1 - R) ** -1 * varied(UNKNOWN_START, change) * (1 - R) ** -1
    yield equal("4.55", symbol(first_order(MATRIX, "a", "0"), change), printed, scope="any n")


def _both_signs(claim: Callable[..., Claim], rate: Term, H: Term, T: Term, right: Term) -> list[Claim]:
    return [claim("4.56", 2 * rate - H * T + T * H, right), claim("4.56", 2 * rate - H * T - T * H, right)]


@check("4.56")
def linearised_dual_equation(context: Context) -> Iterator[Finding]:
    """The first order of 3.43 holds an anticommutator with H₀, where a commutator is printed."""
    witness = FockWitness.random(context.rng)
    (_, H, beta), (E,), (Rad, Rda) = (
        witness.state.symbols(),
        tensors(witness.state.expansion, "E", "_0"),
        along(witness, "ad", "da"),
    )
    T, free = u.function(first_order(MATRIX, "a"), witness.response("matrix", "a")), exp(-(beta - u.term) * H)
    before, after = (_grouped(dot(E, R)) for R in (Rad, Rda))
    printed, right = _both_signs(close, u.derivative(T), H, T, before * free + free * after)
    yield corrected(printed, right, _SIGN, route="the stationary point of 2.4, found in Fock space")

    (field, ad, da, dual, change), xi = any_matrices("H A D T dT"), sympy.Symbol("xi")
    full = ((field + xi * ad) * (dual + xi * change) + (dual + xi * change) * (field + xi * da)) / 2
    latex = rf"\frac{{\mathrm d{first_order(MATRIX, 'a')}}}{{\mathrm du}}"
    rate = symbol(latex, full.diff(xi).map(lambda c: c.subs(xi, 0)))
    before, after, free = (symbol(latex_of(term), x) for term, x in ((before, ad), (after, da), (free, dual)))
    H, T = symbol(f"{FIELD}_0", field), symbol(first_order(MATRIX, "a"), change)
    printed, right = _both_signs(partial(equal, scope="any n"), rate, H, T, before * free + free * after)
    yield corrected(printed, right, _SIGN, route="differentiation of 3.43, for matrices of any size")
