"""The solution of the first-order equations, and the variational correlation (4.51–4.54, 4.58–4.63)."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import scipy.linalg

from fockcheck.symbolic.checks.appendix_a.notation import commutator, dot, half, tensors
from fockcheck.symbolic.checks.appendix_a.operators import Observable
from fockcheck.symbolic.checks.section4.continuation import Continued
from fockcheck.symbolic.checks.section4.equilibrium import Equilibrium
from fockcheck.symbolic.checks.section4.sources import (
    MATRIX,
    UNKNOWN_START,
    along,
    at_the_end,
    first_order,
    u,
)
from fockcheck.symbolic.checks.section4.witnesses import (
    CORRELATION,
    FockWitness,
    Shooting,
    close,
    observable_symbols,
)
from fockcheck.symbolic.engine import Context, Finding, Term, check, symbol
from fockcheck.symbolic.engine.calculus import Variable, cross_derivative
from fockcheck.symbolic.engine.functions import cosh, coth, exp, sinh
from fockcheck.symbolic.engine.typeset import latex
from fockcheck.symbolic.liouville import Tensor


def _start(witness: FockWitness) -> Term:
    """Y of 4.50."""
    return symbol(UNKNOWN_START, witness.response("contraction", "a")(0.0))


@check("4.51", "4.52", "4.53")
def formal_solution(context: Context) -> Iterator[Finding]:
    """The exponentials of K₀ carry the first-order contractions from u = 0."""
    witness = FockWitness.random(context.rng)
    (K,), Y, (Qg, Qd) = tensors(witness.state.expansion, "K", "_0"), _start(witness), witness.observables
    (Rad, Rda), (R, _, beta) = along(witness, "ad", "da"), witness.state.symbols()
    yield close("4.51", Rad, dot(exp(half * u.term * K), Y))
    yield close("4.51", Rda, dot(exp(-half * u.term * K), Y))
    yield close("4.52", witness.correlation, -dot(Qg, cosh(half * beta * K), Y))
    Rad, Rda = at_the_end(witness, "ad", "da")
    for right in (commutator(R, Qd), 2 * dot(sinh(half * beta * K), Y)):
        yield close("4.53", Rad - Rda, right)


def _coth_of_the_rest(tensor: Tensor) -> Any:
    """coth on the eigenvalues that do not vanish, and 0 on those that do."""
    right, left = (scipy.linalg.null_space(matrix, 1e-10) for matrix in (tensor.matrix, tensor.matrix.T))
    projector = Tensor(right @ np.linalg.solve(left.T @ right, left.T))
    return 1 / (tensor.tanh() + projector) - projector


@check("4.54")
def without_the_vanishing_eigenvalues(context: Context) -> Iterator[Finding]:
    """The formal expression holds as the paper says: where K₀'s vanishing eigenvalues play no part."""
    generic = FockWitness.random(context.rng)
    (R, _, beta), (K, F, C) = generic.state.symbols(), tensors(generic.state.expansion, "K F C", "_0")
    orthogonal = dot(F, C, C, generic.observables[1]).value()
    special = replace(generic, first=Observable(orthogonal / np.linalg.norm(orthogonal)))
    (Qg, Qd), partial_coth = special.observables, replace(coth, compute=_coth_of_the_rest)
    formal = -half * dot(Qg, partial_coth(half * beta * K), commutator(R, Qd))
    label = "for Q_γ = F₀ : [R₀, X], which has no part along the vanishing eigenvalues of K₀"
    yield close("4.54", special.correlation, formal, label=label)

    (Qg, Qd), limit = generic.observables, Continued(generic.state)
    formal = -half * limit(dot(Qg, coth(half * beta * limit.K), limit.C, Qd))
    label = "for any observables, by 4.48, in the limit from a C₀ and a K₀ that have inverses"
    yield close("4.54", generic.correlation, formal, label=label)


@check("4.58")
def primitive(context: Context) -> Iterator[Finding]:
    """The integrand is a total derivative, for both signs."""
    state, time = Equilibrium.pinned(context.rng, 2), Variable("u", [0.3])
    limit, beta = Continued(state), state.symbols()[2]
    S, C, K = limit.S, limit.C, limit.K
    for factor, twice in ((half, -2), (-half, 2)):
        free, coupled = exp(factor * ((beta - time.term) / beta) * S * C), exp(factor * time.term * K)
        argument = factor * beta * K
        bracket = (free - 1) * C**-1 * coupled + C**-1 * (coupled - exp(argument))
        constant = {
            f"{error} {latex(term)}": "the term does not depend on u"
            for error in ("sign of", "factor 2 on", "drop")
            for term in (argument, -exp(argument))
        }
        left = limit(dot(free, limit.E, coupled))
        yield close("4.58", left, twice * time.derivative(limit(bracket)), equivalent=constant)


@check("4.59", "4.60", "4.61", "4.62")
def integrated_equation(context: Context) -> Iterator[Finding]:
    """The first-order T^[a](u) in terms of Y, and the equation for Y that it gives at u = 0."""
    witness = FockWitness.random(context.rng)
    limit, Y, Q, (_, H, beta) = (
        Continued(witness.state),
        _start(witness),
        witness.observables[1],
        witness.state.symbols(),
    )
    S, C, K, dual = limit.S, limit.C, limit.K, witness.response("matrix", "a")
    rest, frame = (beta - u.term) / beta, exp(half * (beta - u.term) * H)
    bracket = (
        (1 - exp(half * rest * S * C)) * C**-1 * exp(half * u.term * K)
        - (1 - exp(-half * rest * S * C)) * C**-1 * exp(-half * u.term * K)
        + 2 * C**-1 * (sinh(half * beta * K) - sinh(half * u.term * K))
    )
    yield close(
        "4.59", frame * u.function(first_order(MATRIX, "a", "u"), dual) * frame + Q, limit(dot(bracket, Y))
    )

    left = exp(half * beta * H) * symbol(first_order(MATRIX, "a", "0"), dual(0.0)) * exp(half * beta * H)
    yield close("4.60", left, 4 * cosh(half * beta * H) * Y * cosh(half * beta * H))
    yield close("4.60", left, -2 * limit(dot(sinh(half * S * C) * C**-1, Y)))
    yield close("4.61", Q, 2 * limit(dot(C**-1 * sinh(half * beta * K), Y)))
    yield close("4.62", Y, -half * limit(dot(K / sinh(half * beta * K) * limit.F**-1, Q)))


@check("4.63")
def variational_correlation(context: Context) -> Iterator[Finding]:
    """The closed form is the second derivative of φ, from the solution of the full coupled equations."""
    witness, paired = FockWitness.random(context.rng), Equilibrium.paired(context.rng)
    for state, phi in ((witness.state, witness.phi), (paired, Shooting(paired).phi)):
        first, second = state.observables(context.rng)
        (Qg, Qd), limit, beta = observable_symbols(first, second), Continued(state), state.symbols()[2]
        printed = half * limit(dot(Qg, limit.K * coth(half * beta * limit.K) * limit.F**-1, Qd))
        yield close(
            "4.63", symbol(CORRELATION, cross_derivative(phi, first, second)), printed, label=state.label
        )
