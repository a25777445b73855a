"""Fluctuations of the particle number and its characteristic function, in a state that breaks it."""

from collections.abc import Iterator
from functools import cache, partial

import numpy as np
import scipy.linalg

from fockcheck.symbolic.checks.appendix_a.notation import (
    EXPONENT,
    FIELD,
    GRAND_POTENTIAL,
    NUMBER,
    OBSERVABLE,
    STATE,
    dot,
    half,
)
from fockcheck.symbolic.checks.appendix_a.operators import Observable
from fockcheck.symbolic.checks.section4.continuation import Continued
from fockcheck.symbolic.checks.section4.equilibrium import PAIRED, Equilibrium
from fockcheck.symbolic.checks.section4.thermodynamics import at_chemical_potential
from fockcheck.symbolic.checks.section4.witnesses import CORRELATION, Shooting, close, observable_symbols
from fockcheck.symbolic.engine import Context, Finding, Sum, check, equal, indices, symbol
from fockcheck.symbolic.engine.calculus import Variable, slope
from fockcheck.symbolic.engine.functions import exp, tr
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.gaussian import Gaussian


@check("4.13")
def wick_variance(context: Context) -> Iterator[Finding]:
    """The variance of N in a generic Gaussian operator."""
    state, number = Gaussian.generic("a", 2), fock_space(2).number
    mean, square = ((power @ state.operator).trace() / state.trace for power in (number, number @ number))
    N, R = symbol(NUMBER, np.diag([1, 1, -1, -1])), symbol(f"{STATE}_0", state.contraction)
    variance = symbol(r"\langle\hat N^2\rangle", square) - symbol(r"\langle\hat N\rangle", mean) ** 2
    yield equal("4.13", variance, half * tr(N * (1 - R) * N * R), scope="n = 2")


@check("4.14", "4.15", "4.27")
def variational_variance(context: Context) -> Iterator[Finding]:
    """The variance of N from the coupled equations is the response to μ, and follows from F₀."""
    state, number = Equilibrium.paired(context.rng), Observable.number(4)
    shooting, mu, beta = Shooting(state), Variable(r"\mu", [state.hamiltonian.mu]), state.symbols()[2]
    variance = symbol(r"\Delta\hat N^2", slope(lambda xi: shooting.phi(number * xi), 0.0, 2))
    near = cache(partial(at_chemical_potential, state))
    mean = mu.function(r"\langle\hat N\rangle", lambda x: near(x).mean(number.operator))
    potential = mu.function(GRAND_POTENTIAL, lambda x: -near(x).ln_z / state.beta)
    for right in (1 / beta * mu.derivative(mean), -(1 / beta) * mu.derivative(potential, 2)):
        yield close("4.14", variance, right, label=PAIRED)
    change = mu.derivative(mu.function(f"{STATE}_0", lambda x: near(x).contraction))
    yield close("4.15", variance, 1 / (2 * beta) * tr(symbol(NUMBER, number.matrix) * change), label=PAIRED)

    limit, (first, second) = Continued(state), observable_symbols(number, number)
    printed = 1 / beta * limit(dot(first, limit.F**-1, second))
    yield close("4.27", symbol(CORRELATION, variance.value()), printed, label=PAIRED)


@check("4.16", "4.17", "4.28", "4.29")
def finite_source(context: Context) -> Iterator[Finding]:
    """For a conserved source the coupled equations reduce to the mean field of a shifted Hamiltonian."""
    state, (gamma,) = Equilibrium.paired(context.rng), indices(r"\gamma", 2)
    observables, strengths = (
        [Observable.number(4), Observable(-0.4 * Observable.number(4).matrix, 0.7)],
        [0.35, 0.2],
    )
    source = observables[0] * strengths[0] + observables[1] * strengths[1]
    shot, beta, (E, H, S, _) = Shooting(state).solve(source), state.symbols()[2], state.functions()
    xi, q = symbol(r"\xi", strengths), symbol("q", [item.constant for item in observables])
    Q, trial = (
        symbol(OBSERVABLE, [item.matrix for item in observables]),
        state.changed(source=source).neighbours(context.rng),
    )
    R = trial.term
    bracket = S(R) - beta * E(R) - Sum(gamma, xi[gamma] * (q[gamma] + half * tr(Q[gamma] * R)))
    yield close("4.16", symbol(r"\varphi(\xi)", shot.phi), trial.extremum("Max", bracket), label=PAIRED)

    start = shot.matrix("a", 0.0)
    R, shifted = symbol(f"{STATE}'", shot.contraction("a", 0.0)), rf"{FIELD}'\{{{STATE}'\}}"
    definition = H(R) + 1 / beta * Sum(gamma, xi[gamma] * Q[gamma])
    yield close("4.17", symbol(shifted, -scipy.linalg.logm(start) / state.beta), definition, label=PAIRED)
    field = symbol(shifted, definition.value())
    yield close("4.17", R, 1 / (exp(beta * field) + 1), label=PAIRED)

    u = Variable("u", [0.3, 1.0])
    turn = u.term * symbol(f"{EXPONENT}^{{[A]}}", source.matrix) / (2 * beta)
    Rad, Rda = (u.function(f"{STATE}^{{[{tag}]}}(u)", partial(shot.contraction, tag)) for tag in ("ad", "da"))
    yield close("4.28", Rad, exp(-turn) * R * exp(turn), label=PAIRED)
    yield close("4.28", Rda, exp(turn) * R * exp(-turn), label=PAIRED)
    Td, Ta = (u.function(rf"\mathcal T^{{[{tag}]}}(u)", partial(shot.matrix, tag)) for tag in "da")
    yield close("4.29", Td, exp(turn) * exp(-u.term * field) * exp(turn), label=PAIRED)
    yield close("4.29", Ta, exp(-turn) * exp(-(beta - u.term) * field) * exp(-turn), label=PAIRED)
