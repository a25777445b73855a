"""The RPA kernel is the commutator with R₀ times the curvature of the grand potential (A.15–A.23)."""

from collections.abc import Iterator

from fockcheck.symbolic.checks.appendix_a.notation import (
    FIELD,
    STATE,
    commutator,
    dot,
    half,
    index_pairs,
    tensors,
    twist,
    with_pairs,
)
from fockcheck.symbolic.checks.appendix_a.operators import partials, poisson_tensor
from fockcheck.symbolic.checks.appendix_a.products import MIRROR
from fockcheck.symbolic.checks.appendix_a.quasiparticles import UNKNOWN, Diagonal, general_state
from fockcheck.symbolic.checks.section4.equilibrium import PAIRED, Equilibrium
from fockcheck.symbolic.engine import Context, Finding, Sum, Term, check, conditional, equal, symbol
from fockcheck.symbolic.fock import swap
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.liouville import Tensor

_VECTOR, _COMMUTATOR = r"\mathcal M", r"\mathbf C"


def change_of_field(state: Diagonal, change: Term) -> Term:
    """Σ ∂H/∂R_μμ′ δR_μμ′, with ordinary partial derivatives."""
    pair = index_pairs(state.space.modes)[2:]
    slopes = partials(state.hamiltonian.field, state.contraction)
    latex = rf"\frac{{\partial{FIELD}\{{{STATE}\}}}}{{\partial{STATE}_{{#}}}}"
    return Sum(pair, symbol(latex, slopes)[pair] * change[pair])


@check("4.49", "A.23")
def factorisation(context: Context) -> Iterator[Finding]:
    """K₀ = −C₀F₀, with K₀ from its definition 4.47 and a generic interaction."""
    cases = [(Equilibrium.paired(context.rng).expansion, "n = 4", PAIRED)]
    for n in (2, 3):
        normal = Diagonal(Hamiltonian.generic(UNKNOWN, n))
        cases.append((general_state(n).expansion, f"n = {n}", "any interaction, in any paired state"))
        cases.append((normal.expansion, f"n = {n}", "any V of 3.27, in a normal state"))
    for expansion, scope, label in cases:
        K, C, F = tensors(expansion, "K C F", "_0")
        yield equal("4.49", K, -C * F, scope=scope, label=label)
        yield equal("A.23", K, -dot(C, F), scope=scope, label=label)


@check("4.47", "A.15")
def kernel(context: Context) -> Iterator[Finding]:
    """The kernel is the derivative of [H{R}, R], whose explicit form has two terms."""
    for state in map(general_state, (2, 3)):
        (K,), R, dR, H = (
            tensors(state.expansion, "K", "_0"),
            state.symbols("_0")[0],
            state.step(),
            state.functions()[1],
        )
        printed = commutator(H(R), dR) + commutator(change_of_field(state, dR), R)
        for equation in ("4.47", "A.15"):
            yield equal(equation, dot(K, dR), printed, scope=state.scope)
        change = symbol(
            rf"\delta\left[{FIELD}\{{{STATE}\}},\,{STATE}\right]", state.rate(state.tangent.density)
        )
        along = symbol(rf"\delta{STATE}", state.tangent.contraction)
        yield equal("4.47", dot(K, along), change, scope=state.scope, label="by commutators in Fock space")


@check("4.48", "A.16", "A.17", "A.18")
def commutator_as_a_tensor(context: Context) -> Iterator[Finding]:
    """The tensor that commutators in Fock space give acts as [R, ·], and has the printed elements."""
    state, scope = Gaussian.generic("a", 2), "n = 2"
    tensor, M = poisson_tensor(state.operator), symbol(_VECTOR, UNKNOWN.generator("M", 2))
    C0, R0 = symbol(f"{_COMMUTATOR}_0", tensor), symbol(f"{STATE}_0", state.contraction)
    yield equal("4.48", dot(C0, M), commutator(R0, M), scope=scope)
    C, R = symbol(_COMMUTATOR, tensor), symbol(STATE, state.contraction)
    for product in (dot(C, M), -dot(M, C)):
        yield equal("A.16", product, commutator(R, M), scope=scope)

    a, b, c, d = pairs = index_pairs(2)
    delta, sigma = symbol(r"\delta", swap(2) @ swap(2)), symbol(r"\sigma", swap(2))
    printed = (
        delta[c, b] * R[a, d]
        - delta[a, d] * R[c, b]
        + sigma[b, d] * (R * sigma)[c, a]
        - sigma[c, a] * (sigma * R)[b, d]
    )
    yield equal("A.17", with_pairs(_COMMUTATOR, tensor, pairs), printed, scope=scope)
    mirror = symbol(MIRROR, Tensor.mirror(2))
    for product in (dot(C, mirror), dot(mirror, C)):
        yield equal("A.18", product, -C, scope=scope)


@check("A.19")
def diagonal_commutator(context: Context) -> Iterator[Finding]:
    """The diagonal form acts as A.17 does on the vectors that obey A.3, but has other elements."""
    state = general_state(2)
    a, _, c, d = pairs = index_pairs(2)
    R, M = symbol(STATE, state.contraction.diagonal()), symbol(_VECTOR, state.vector("M"))
    element, printed = (
        with_pairs(_COMMUTATOR, poisson_tensor(state.density), pairs),
        twist(pairs) * (R[a] - R[c]),
    )
    yield conditional(
        equal("A.19", element, printed),
        equal(
            "A.19",
            half * Sum([c, d], element * M[d, c]),
            half * Sum([c, d], printed * M[d, c]),
            scope="n = 2",
        ),
        "It holds in action on vectors that obey A.3, not element by element: A.17 shares each element "
        "equally with its mirror image, and A.19 does not obey A.18.",
        route="commutators of the operators α†α in Fock space",
    )


@check("A.20", "A.21", "A.22")
def steps_to_the_factorisation(context: Context) -> Iterator[Finding]:
    """CS is the commutator with L, and E gives the change of the field, away from equilibrium too."""
    for state in (general_state(n, stationary=False) for n in ((2, 3) if context.thorough else (2,))):
        (R, L, beta), dR, scope = state.symbols(), state.step(), state.scope
        (C, S, E, F), response = tensors(state.expansion, "C S E F"), change_of_field(state, dR)
        for product in (dot(C, S, dR), dot(S, C, dR), -dot(dR, C, S)):
            yield equal("A.20", product, commutator(L, dR), scope=scope)
        yield equal("A.21", response, dot(E, dR), scope=scope)
        for right in (-dot(C, E, dR) + 1 / beta * dot(C, S, dR), -dot(C, F, dR)):
            yield equal("A.22", commutator(response, R) + 1 / beta * commutator(L, dR), right, scope=scope)
