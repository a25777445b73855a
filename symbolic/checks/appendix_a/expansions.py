"""The energy, the entropy and the grand potential to second order (A.4–A.14, 4.18–4.21)."""

from collections.abc import Iterator

import numpy as np

from fockcheck.symbolic.checks.appendix_a.notation import (
    FIELD,
    STATE,
    Bound,
    dot,
    half,
    index_pairs,
    of,
    tensors,
    with_pairs,
)
from fockcheck.symbolic.checks.appendix_a.operators import gradient
from fockcheck.symbolic.checks.appendix_a.products import MIRROR
from fockcheck.symbolic.checks.appendix_a.quasiparticles import BETA, UNKNOWN, general_state
from fockcheck.symbolic.checks.section4.equilibrium import fermi, von_neumann_entropy
from fockcheck.symbolic.engine import Context, Finding, asymptotic, check, equal, symbol
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.inputs import Samples
from fockcheck.symbolic.liouville import Tensor, energy_curvature, entropy_curvature

_SECOND_ORDER = "to second order in δR"


@check("A.4", "A.6")
def gradients(context: Context) -> Iterator[Finding]:
    """H{R} and L give the changes of Tr DK and of −Tr D ln D for a normalised operator D."""
    for state in (general_state(n, stationary=False) for n in (2, 3)):
        (R, L, _), H, change = state.symbols(), state.functions()[1], state.tangent.density
        dR = symbol(rf"\delta{STATE}", state.tangent.contraction)
        energy = symbol(rf"\delta E\{{{STATE}\}}", (state.hamiltonian.operator * change.T).sum())
        yield equal("A.4", energy, dot(H(R), dR), scope=state.scope)
        entropy = symbol(rf"\delta S\{{{STATE}\}}", change.diagonal() @ state.levels)
        yield equal("A.6", entropy, dot(L, dR), scope=state.scope)


@check("A.7")
def energy(context: Context) -> Iterator[Finding]:
    """The expansion of the energy 3.31 ends at the second order, about any R."""
    for n in (2, 3):
        hamiltonian = Hamiltonian.generic(UNKNOWN, n)
        R, dR = symbol(STATE, UNKNOWN.contraction("R", n)), general_state(n).step()
        E, H = of("E", hamiltonian.energy), of(FIELD, hamiltonian.field)
        curvature = symbol(r"\mathbf E", energy_curvature(hamiltonian))
        yield equal("A.7", E(R + dR), E(R) + dot(H(R), dR) + half * dot(dR, curvature, dR), scope=f"n = {n}")


@check("A.8")
def entropy(context: Context) -> Iterator[Finding]:
    """The expansion of the entropy, by perturbation theory and by diagonalising Fock-space operators."""
    state = general_state(2)
    (R, L, _), dR, S = state.symbols(), state.step(), state.functions()[2]
    (curvature,) = tensors(state.expansion, "S")
    printed = S(R) + dot(L, dR) + half * dot(dR, curvature, dR)
    yield equal("A.8", S(R + dR), printed, scope=state.scope, label=_SECOND_ORDER)

    exponent, direction = (Samples(context.rng, 0.5).generator("L", 3, hermitian=True) for _ in range(2))
    R, L, S = symbol(STATE, fermi(exponent)), symbol(r"\mathcal L", exponent), of("S", von_neumann_entropy)
    curvature, ladder = symbol(r"\mathbf S", entropy_curvature(R.value())), []
    for size in (3e-3, 1e-3, 3e-4, 1e-4):
        dR = symbol(rf"\delta{STATE}", size * direction)
        ladder.append((S(R + dR), S(R) + dot(L, dR) + half * dot(dR, curvature, dR), dR**3))
    yield asymptotic("A.8", ladder, label="in any basis")


@check("A.9")
def mirror_symmetry(context: Context) -> Iterator[Finding]:
    """The mirror leaves both second derivatives as they are."""
    mirror = symbol(MIRROR, Tensor.mirror(2))
    for curvature in tensors(general_state(2).expansion, "E S"):
        yield equal("A.9", dot(mirror, curvature, mirror), curvature, scope="n = 2")


@check("A.10")
def curvature_as_an_integral(context: Context) -> Iterator[Finding]:
    """The integral over v gives the second derivative of the entropy, where R is not diagonal."""
    contraction = fermi(Samples(context.rng, 0.4).generator("L", 2, hermitian=True))
    a, b, c, d = pairs = index_pairs(2)
    # With v = (1 + x)/(1 − x) the integrand is smooth on (−1, 1), and its poles are far outside.
    nodes, weights = np.polynomial.legendre.leggauss(20)
    v, R = Bound("v", (1 + nodes) / (1 - nodes)), symbol(STATE, contraction)
    resolvent = 1 / (R + v.term * (1 - R))
    integral = v.sum(
        r"\int_0^\infty\mathrm dv", 2 * weights / (1 - nodes) ** 2, resolvent[a, d] * resolvent[c, b]
    )
    yield equal("A.10", with_pairs(r"\mathbf S", entropy_curvature(contraction), pairs), -2 * integral)


@check("4.18", "4.19", "4.20", "A.14")
def about_the_equilibrium(context: Context) -> Iterator[Finding]:
    """The three expansions about a solution of 4.2, where the grand potential has no linear term."""
    for state in map(general_state, (2, 3) if context.thorough else (2,)):
        (R, _, beta), dR, (E, H, S, F) = state.symbols("_0"), state.step(), state.functions()
        S0, E0, F0 = tensors(state.expansion, "S E F", "_0")
        H0, near = symbol(f"{FIELD}_0", state.exponent / BETA), symbol(f"{STATE}'", (R + dR).value())
        for equation, left, right in (
            ("4.18", S(near), S(R) + beta * dot(H0, dR) + half * dot(dR, S0, dR)),
            ("4.19", E(near), E(R) + dot(H(R), dR) + half * dot(dR, E0, dR)),
            ("4.20", F(near), F(R) + half * dot(dR, F0, dR)),
        ):
            yield equal(equation, left, right, scope=state.scope, label=_SECOND_ORDER)
        even = {rf"sign of \delta{STATE}": "to this order the grand potential is even in δR"}
        printed = F(R) + half * dot(dR, F0, dR)
        yield equal("A.14", F(R + dR), printed, scope=state.scope, label=_SECOND_ORDER, equivalent=even)


@check("4.21")
def curvature_of_the_grand_potential(context: Context) -> Iterator[Finding]:
    """The change of the gradient of the grand potential is (E₀ − S₀/β) : δR."""
    state = general_state(2)
    (R, _, beta), dR, (E, S) = state.symbols(), state.step(), tensors(state.expansion, "E S", "_0")
    change = gradient(state.grand_potential, (R + dR).value()) - gradient(state.grand_potential, R.value())
    yield equal(
        "4.21", symbol(rf"\mathbf F_0 : \delta{STATE}", change), dot(E - 1 / beta * S, dR), scope="n = 2"
    )
