"""The equations that hold logarithms or exponentials of matrices, in SymPy's own functions."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.stats
import sympy

from fockcheck.symbolic.checks.appendix_a.notation import (
    DENSITY,
    EXPONENT,
    FIELD,
    STATE,
    half,
)
from fockcheck.symbolic.checks.appendix_a.operators import Observable
from fockcheck.symbolic.checks.appendix_a.quasiparticles import BETA, general_state
from fockcheck.symbolic.engine import Context, Finding, Function, Term, check, corrected, equal, symbol
from fockcheck.symbolic.engine.claims import Claim
from fockcheck.symbolic.engine.functions import Tr, exp, log, tr
from fockcheck.symbolic.fock import combine, generator_basis
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.inputs import Samples

_ENTROPY = rf"S\{{{STATE}\}}"
_SIGN = (
    "The last term of the first line must be + ln Tr D, as in 1.2. As printed, the entropy would depend on "
    "how D is normalised. The second line is right."
)


def _related(value: Any) -> Any:
    """An exact value of `general_state(2)` in SymPy, with βe = 2 ln x and r = 1/(x² + 1)."""
    state = general_state(2)
    point: dict[Any, Any] = {}
    for r, e, x in zip(state.occupations, state.energies, sympy.symbols("x:2", positive=True), strict=True):
        point |= {r.as_expr(): 1 / (x**2 + 1), e.as_expr(): 2 * sympy.log(x) / BETA.as_expr()}
    converted = np.frompyfunc(lambda item: sympy.factor(item.as_expr().xreplace(point)), 1, 1)(value)
    return sympy.Matrix(converted) if np.ndim(value) else converted


def _split_logarithms(value: Any) -> Any:
    """Each logarithm as a sum of those of its positive factors."""
    return sympy.sympify(value).replace(sympy.log, lambda x: sympy.expand_log(sympy.log(sympy.factor(x))))


_proved = partial(equal, scope="n = 2", label="in the quasi-particle basis", simplify=_split_logarithms)


def _random_state(context: Context) -> tuple[Any, Gaussian]:
    exponent = Samples(context.rng).generator("L", 3, hermitian=True)
    return exponent, Gaussian.from_exponent(exponent, 0.4)


@check("4.1")
def hamiltonian_of_a_contraction(context: Context) -> Iterator[Finding]:
    """R₀ and H₀ determine each other, where R₀ is read from the operator exp(−½ β α†H₀α)."""
    exponent, state = _random_state(context)
    exact = map(_related, (BETA, general_state(2).exponent, general_state(2).contraction))
    for claim, (inverse, L, contraction) in ((_proved, exact), (equal, (1.3, exponent, state.contraction))):
        beta, H, R = (
            symbol(r"\beta", inverse),
            symbol(f"{FIELD}_0", L / inverse),
            symbol(f"{STATE}_0", contraction),
        )
        yield claim("4.1", beta * H, log((1 - R) / R))
        yield claim("4.1", R, 1 / (exp(beta * H) + 1))


def _gas(contraction: Any) -> Term:
    R = symbol(STATE, contraction)
    return -half * tr(R * log(R) + (1 - R) * log(1 - R))


def _both_signs(claim: Any, entropy: Term, operator: Any) -> list[Claim]:
    D = symbol(DENSITY, operator)
    mean = -(Tr(D * log(D)) / Tr(D))
    return [claim("A.5", entropy, mean - log(Tr(D))), claim("A.5", entropy, mean + log(Tr(D)))]


@check("4.6", "A.5")
def entropy(context: Context) -> Iterator[Finding]:
    """The entropy of a quasi-particle gas is von Neumann's; the first line of A.5 has a wrong sign."""
    density, contraction = _related(general_state(2).density), _related(general_state(2).contraction)
    exact = symbol(_ENTROPY, -sum(weight * sympy.log(weight) for weight in density.diagonal()))
    state = _random_state(context)[1]
    measured = symbol(_ENTROPY, scipy.stats.entropy(np.linalg.eigvalsh(state.operator)))
    for equation in ("4.6", "A.5"):
        yield _proved(equation, exact, _gas(contraction))
        yield equal(equation, measured, _gas(state.contraction))
    scaled = density * sympy.Symbol("c", positive=True)
    printed, right = _both_signs(_proved, symbol(_ENTROPY, _gas(contraction).value()), scaled)
    yield corrected(printed, right, _SIGN, route="the second line, exactly, for any normalisation of D")
    printed, right = _both_signs(equal, measured, state.operator)
    yield corrected(printed, right, _SIGN, route="−Σ p ln p over the eigenvalues of a Fock-space operator")


@check("4.8")
def variation_of_the_entropy(context: Context) -> Iterator[Finding]:
    """The first-order change of von Neumann's entropy, −Tr δD ln D."""
    state = general_state(2)
    change = symbol(rf"\delta {_ENTROPY}", _related(state.tangent.density.diagonal() @ state.levels))
    R, dR = (
        symbol(STATE, _related(state.contraction)),
        symbol(rf"\delta{STATE}", _related(state.tangent.contraction)),
    )
    traceless = dict.fromkeys(
        ("sign of \\frac{1 -", "factor 2 on \\frac{1 -"),
        "it adds a constant to the logarithm, and δR has no trace",
    )
    yield _proved("4.8", change, half * tr(log((1 - R) / R) * dR), equivalent=traceless)


def _quadratic(matrix: Any) -> Any:
    operator = Observable(2 * np.array(matrix)).operator
    return sympy.Matrix(operator) if operator.dtype == object else operator


@check("A.28")
def reduced_potential(context: Context) -> Iterator[Finding]:
    """The logarithm of the Fock-space trace is half a trace over the 2n modes."""
    quadratic = Function(r"\boldsymbol\alpha^\dagger #1\,\boldsymbol\alpha", _quadratic, linear=True)
    even = {"sign of -": "the eigenvalues of L, and those of α†Lα, come in opposite pairs"}
    for claim, matrix in ((_proved, _related(general_state(2).exponent)), (equal, _random_state(context)[0])):
        L = symbol(EXPONENT, matrix)
        yield claim("A.28", log(Tr(exp(-half * quadratic(L)))), half * tr(log(1 + exp(-L))), equivalent=even)


def _reduced_action(tensor: Any, vector: Any) -> Any:
    """T : M for SymPy matrices, where T is given on the vectors that obey A.3."""
    basis = generator_basis(vector.rows // 2)
    coordinates = np.tensordot(basis, np.array(vector), 2) / 2
    return sympy.Matrix(combine(np.array(tensor) @ coordinates, basis))


@check("4.57")
def conjugation(context: Context) -> Iterator[Finding]:
    """S₀C₀ generates the conjugation by the exponential of H₀."""
    state, v = general_state(2), symbol("v", sympy.Symbol("v", real=True))
    S, C = (symbol(rf"\mathbf {name}_0", _related(getattr(state.expansion, name).reduced)) for name in "SC")
    H, beta = symbol(f"{FIELD}_0", _related(state.exponent / BETA)), symbol(r"\beta", _related(BETA))
    M, acting = (
        symbol(r"\mathcal M", _related(state.vector("M"))),
        Function("#1 : #2", _reduced_action, linear=True),
    )
    yield _proved("4.57", exp(v * H) * M * exp(-v * H), acting(exp(v / beta * S * C), M))
