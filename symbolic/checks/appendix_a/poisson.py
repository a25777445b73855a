"""Time-dependent mean-field theory as Lie-Poisson dynamics (A.30–A.39, A.41, A.42).

Every rate is that of the exact Liouville-von Neumann equation, at an instant when the state is Gaussian.
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from fockcheck.symbolic.checks.appendix_a.kernel import change_of_field
from fockcheck.symbolic.checks.appendix_a.notation import (
    FIELD,
    GRAND_POTENTIAL,
    STATE,
    commutator,
    dot,
    half,
    index_pairs,
    tensors,
    with_pairs,
)
from fockcheck.symbolic.checks.appendix_a.operators import gradient, partials, poisson_tensor
from fockcheck.symbolic.checks.appendix_a.products import MIRROR, UNIT
from fockcheck.symbolic.checks.appendix_a.quasiparticles import UNKNOWN, Diagonal, general_state
from fockcheck.symbolic.engine import Context, Finding, Function, Term, check, conditional, equal, symbol
from fockcheck.symbolic.fock import fock_space, generator_basis, swap
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.liouville import Tensor, commutator_tensor

ihbar = symbol(r"i\hbar", UNKNOWN.array("i hbar"))
_IDENTITY = rf"\frac{{\partial{STATE}}}{{\partial{STATE}}}"


def _bracket(density: Any) -> Function:
    """{f, g} by the chain rule from A.32. Each function stands for its ordinary partial derivatives."""
    elements = poisson_tensor(density).elements

    def compute(f: Any, g: Any) -> Any:
        return np.tensordot(np.tensordot(f, elements, 2), g, 2)[()] / ihbar.value()

    return Function(r"\left\{#1,\,#2\right\}", compute, linear=True)


def _velocity(latex: str, state: Diagonal, operator: Any) -> Term:
    return symbol(rf"\frac{{\mathrm d{latex}}}{{\mathrm dt}}", state.rate(operator) / ihbar.value())


def _ordinary_derivatives(modes: int) -> Any:
    """∂R_λλ′/∂R_μμ′ where the mirror image of R_μμ′ follows it, as 3.9 requires."""
    basis = generator_basis(modes)
    return np.tensordot(basis, basis, (0, 0))


def _linear(slopes: Any, contraction: Any) -> Any:
    return (slopes * contraction).sum()


@check("A.31")
def lie_algebra(context: Context) -> Iterator[Finding]:
    """The commutators of the operators αα†, with integer Fock-space matrices."""
    space, (a, b, c, d) = fock_space(2), index_pairs(2)
    alpha, dagger = symbol(r"\alpha", space.alpha), symbol(r"\alpha^\dagger_{#}", space.alpha_dagger)
    delta, sigma = symbol(r"\delta", np.eye(4, dtype=int)), symbol(r"\sigma", swap(2))
    printed = (
        delta[c, b] * alpha[a] * dagger[d]
        - delta[a, d] * alpha[c] * dagger[b]
        + sigma[b, d] * alpha[c] * alpha[a]
        - sigma[c, a] * dagger[b] * dagger[d]
    )
    yield equal("A.31", commutator(alpha[a] * dagger[b], alpha[c] * dagger[d]), printed, scope="n = 2")


@check("A.32", "A.33")
def brackets(context: Context) -> Iterator[Finding]:
    """C is the Poisson tensor, if {f, g} is the rate of g under the Hamiltonian f, as in A.36."""
    state, pairs = Gaussian.generic("a", 2), index_pairs(2)
    rates = poisson_tensor(state.operator) / ihbar.value()
    latex = rf"\left\{{{STATE}_{{#}},\,{STATE}_{{#}}\right\}}"
    element = with_pairs(r"\mathbf C", commutator_tensor(state.contraction), pairs)
    label = "with the sign of A.36, df/dt = {E, f}, which is opposite to Dirac's"
    yield equal("A.32", ihbar * with_pairs(latex, rates, pairs), element, scope="n = 2", label=label)

    point, functions, gradients = general_state(2), [], []
    for name in "fg":
        # Only the first derivatives of a function matter, and these are generic.
        function = partial(_linear, UNKNOWN.array(name, 4, 4))
        functions.append(symbol(name, partials(function, point.contraction)))
        gradients.append(
            symbol(rf"\frac{{\partial {name}}}{{\partial{STATE}}}", gradient(function, point.contraction))
        )
    printed = dot(gradients[0], *tensors(point.expansion, "C"), gradients[1])
    yield equal("A.33", ihbar * _bracket(point.density)(*functions), printed, scope="n = 2")


@check("A.34")
def derivative_of_the_contraction(context: Context) -> Iterator[Finding]:
    """The derivative of R with respect to itself is ½(1 − Σ), if its second pair of indices is twisted."""
    a, b, c, d = pairs = index_pairs(2)
    difference = symbol(UNIT, Tensor.unit(2)) - symbol(MIRROR, Tensor.mirror(2))
    printed, slopes = half * difference[pairs], _ordinary_derivatives(2)
    latex = rf"\frac{{\partial{STATE}_{{#}}}}{{\partial{STATE}_{{#}}}}"
    yield conditional(
        equal("A.34", with_pairs(latex, slopes, pairs), printed),
        equal("A.34", with_pairs(latex, slopes, (a, b, d, c)), printed, scope="n = 2"),
        "Here ∂/∂R_μμ′ is the element μμ′ of the gradient of A.4, that is the ordinary derivative with "
        "respect to R_μ′μ. In A.15, A.21 and A.41 the same symbol is the ordinary one with respect to R_μμ′.",
        route="differentiation with respect to the independent elements of R",
    )


@check("A.30", "A.35", "A.36", "A.37")
def motion(context: Context) -> Iterator[Finding]:
    """The mean-field equation of motion is a Poisson flow, with the energy or the grand potential."""
    for state in (general_state(n, stationary=False) for n in (2, 3)):
        n, point, scope = state.space.modes, state.contraction, state.scope
        R, H, (C,) = state.symbols()[0], state.functions()[1], tensors(state.expansion, "C")
        velocity = _velocity(STATE, state, state.density)
        yield equal("A.30", ihbar * velocity, commutator(H(R), R), scope=scope)

        slope = symbol(rf"\frac{{\partial E}}{{\partial{STATE}}}", gradient(state.hamiltonian.energy, point))
        difference = symbol(UNIT, Tensor.unit(n)) - symbol(MIRROR, Tensor.mirror(n))
        identity = symbol(_IDENTITY, Tensor.from_elements(_ordinary_derivatives(n).swapaxes(2, 3)))
        for right in (
            1 / ihbar * commutator(H(R), R),
            1 / ihbar * dot(slope, C),
            1 / (2 * ihbar) * dot(slope, C, difference),
            1 / ihbar * dot(slope, C, identity),
        ):
            yield equal("A.35", velocity, right, scope=scope)

        bracket, itself = _bracket(state.density), symbol(STATE, partials(lambda R: R, point))
        for equation, name, function in (
            ("A.36", "E", state.hamiltonian.energy),
            ("A.37", GRAND_POTENTIAL, state.grand_potential),
        ):
            hamiltonian = symbol(rf"{name}\{{{STATE}\}}", partials(function, point))
            yield equal(equation, velocity, bracket(hamiltonian, itself), scope=scope)


@check("A.38", "A.39")
def small_oscillations(context: Context) -> Iterator[Finding]:
    """Small deviations from equilibrium obey the RPA equation."""
    for state in map(general_state, (2, 3) if context.thorough else (2,)):
        (K, C, F), dR = (
            tensors(state.expansion, "K C F", "_0"),
            symbol(rf"\delta{STATE}", state.tangent.contraction),
        )
        velocity = _velocity(rf"\delta{STATE}", state, state.tangent.density)
        yield equal("A.38", velocity, 1 / ihbar * dot(K, dR), scope=state.scope)
        yield equal("A.39", ihbar * velocity, -dot(C, F, dR), scope=state.scope)


@check("A.41", "A.42")
def deviations_from_a_trajectory(context: Context) -> Iterator[Finding]:
    """Away from equilibrium the kernel has one more term, from the change of C."""
    for state in (general_state(n, stationary=False) for n in ((2, 3) if context.thorough else (2,))):
        (R, L, beta), scope, (K, C, E, F) = state.symbols(), state.scope, tensors(state.expansion, "K C E F")
        dR, field = symbol(rf"\delta{STATE}", state.tangent.contraction), state.functions()[1](R)
        velocity = _velocity(rf"\delta{STATE}", state, state.tangent.density)
        for right in (dot(K, dR), commutator(field, dR) + commutator(change_of_field(state, dR), R)):
            yield equal("A.41", ihbar * velocity, right, scope=scope)

        dR, H = state.step(), symbol(FIELD, field.value())
        dC = symbol(r"\delta\mathbf C", commutator_tensor((R + dR).value()) - C.value())
        for right in (dot(H, dC) - dot(C, E, dR), -dot(C, F, dR) + dot(H - beta**-1 * L, dC)):
            yield equal("A.42", dot(K, dR), right, scope=scope)
