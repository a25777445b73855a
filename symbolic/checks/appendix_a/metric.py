"""The entropy's curvature as a metric, and its inverse (A.11, A.24–A.29)."""

from collections.abc import Iterator

from fockcheck.symbolic.checks.appendix_a.notation import (
    EXPONENT,
    STATE,
    dot,
    half,
    index_pairs,
    of,
    tensors,
    twist,
    with_pairs,
)
from fockcheck.symbolic.checks.appendix_a.operators import Observable
from fockcheck.symbolic.checks.appendix_a.quasiparticles import BETA, general_state
from fockcheck.symbolic.checks.section4.equilibrium import fermi
from fockcheck.symbolic.engine import Context, Finding, Index, check, equal, symbol
from fockcheck.symbolic.engine.calculus import Variable
from fockcheck.symbolic.engine.functions import exp
from fockcheck.symbolic.inputs import Samples
from fockcheck.symbolic.liouville import entropy_curvature

_METRIC, _INVERSE = r"\mathbf S", r"\mathbf S^{-1}"


@check("A.11", "A.26")
def diagonal_metric(context: Context) -> Iterator[Finding]:
    """The elements of S and of its inverse, from the static response of a pair of lines in Fock space."""
    state, (a, b, _, d) = general_state(2), index_pairs(2)
    inverse, scope = -state.pair_of_lines(0) / BETA, state.scope
    R, L, metric = (
        symbol(STATE, state.contraction.diagonal()),
        symbol(EXPONENT, state.exponent.diagonal()),
        inverse**-1,
    )
    for level in a.range:
        one, c = Index(a.latex, [level]), Index(r"\mu", [other for other in a.range if other != level])
        pairs = (one, b, c, d)
        ratio = (L[one] - L[c]) / (R[one] - R[c])
        yield equal("A.11", with_pairs(_METRIC, metric, pairs), twist(pairs) * ratio, scope=scope)
        ratio = (R[one] - R[c]) / (L[one] - L[c])
        yield equal("A.26", with_pairs(_INVERSE, inverse, pairs), twist(pairs) * ratio, scope=scope)
    pairs, spread = (a, b, a, d), R[a] * (1 - R[a])
    for equation, name, tensor, ratio in (
        ("A.11", _METRIC, metric, -1 / spread),
        ("A.26", _INVERSE, inverse, -spread),
    ):
        yield equal(
            equation, with_pairs(name, tensor, pairs), twist(pairs) * ratio, scope=scope, label="for μ = λ"
        )


@check("A.24", "A.25")
def distance(context: Context) -> Iterator[Finding]:
    """The metric Tr δD δ ln D of Fock space induces −S, which maps the change of R to that of L."""
    for state in map(general_state, (2, 3) if context.thorough else (2,)):
        (S,), tangent = tensors(state.expansion, "S"), state.tangent
        dR, dL = (
            symbol(rf"\delta{STATE}", tangent.contraction),
            symbol(rf"\delta{EXPONENT}", tangent.exponent),
        )
        length = symbol(r"\mathrm ds^2", -(tangent.density @ Observable(tangent.exponent).operator).trace())
        yield equal("A.24", length, -dot(dR, S, dR), scope=state.scope, label="δ²S written out by A.8")
        yield equal("A.25", dot(S, dR), dL, scope=state.scope)


@check("A.27")
def inverse_as_an_integral(context: Context) -> Iterator[Finding]:
    """The integral over u inverts S, where L is not diagonal."""
    exponent, u = Samples(context.rng, 0.5).generator("L", 2, hermitian=True), Variable("u", [0.5])
    a, b, c, d = pairs = index_pairs(2)
    L, inverse = symbol(EXPONENT, exponent), entropy_curvature(fermi(exponent)) ** -1
    early, late = exp(u.term * L) / (exp(L) + 1), exp((1 - u.term) * L) / (exp(L) + 1)
    yield equal(
        "A.27", with_pairs(_INVERSE, inverse, pairs), -2 * u.integral(early[a, d] * late[c, b], 1, "1")
    )


@check("A.29")
def legendre_transform(context: Context) -> Iterator[Finding]:
    """The expansion of ln ζ, from second-order perturbation theory for the levels of Fock space."""
    state = general_state(2)
    (R, L, _), (S,), ln_zeta = state.symbols(), tensors(state.expansion, "S"), of(r"\ln\zeta", state.ln_trace)
    dL = symbol(rf"\delta{EXPONENT}", state.vector("dL"))
    printed = ln_zeta(L) - dot(R, dL) - half * dot(dL, S**-1, dL)
    yield equal("A.29", ln_zeta(L + dL), printed, scope=state.scope, label="to second order in δL")
