"""With no source the coupled equations give the usual mean field (4.2–4.12, A.12, A.13)."""

from collections.abc import Iterator

import numpy as np
import scipy.linalg

from fockcheck.symbolic.checks.appendix_a.notation import (
    DENSITY,
    EXPONENT,
    FIELD,
    NUMBER,
    OBSERVABLE,
    STATE,
    half,
)
from fockcheck.symbolic.checks.appendix_a.operators import Observable
from fockcheck.symbolic.checks.appendix_a.quasiparticles import UNKNOWN
from fockcheck.symbolic.checks.section3.notation import quadratic_parts
from fockcheck.symbolic.checks.section4.equilibrium import PAIRED, Equilibrium
from fockcheck.symbolic.checks.section4.witnesses import FockWitness, close
from fockcheck.symbolic.engine import Context, Finding, check, equal, symbol
from fockcheck.symbolic.engine.calculus import Variable, slope
from fockcheck.symbolic.engine.functions import Tr, block_matrix, exp, log, tr
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.gaussian import Gaussian

_FINAL, _MEAN = rf"{DENSITY}_0(\beta)", r"\langle\hat Q_\gamma\rangle"


@check("4.2", "4.3", "4.4", "A.13")
def zeroth_order(context: Context) -> Iterator[Finding]:
    """The stationary paths that are found in Fock space are those of the self-consistent mean field."""
    witness, u = FockWitness.random(context.rng), Variable("u", [0.2, 0.7])
    (R0, H0, beta), H = witness.state.symbols(), witness.state.functions()[1]
    found = witness.path("contraction", "d")(beta.value())
    exponent, field = scipy.linalg.logm(np.linalg.inv(found) - np.eye(6)), H(symbol(f"{STATE}_0", found))
    yield equal("4.2", symbol(f"{FIELD}_0", exponent / beta.value()), field)
    yield equal("A.13", field, 1 / beta * symbol(f"{EXPONENT}_0", exponent))
    for tag in ("ad", "da"):
        yield equal("4.3", u.function(f"{STATE}^{{[{tag}]}}_0(u)", witness.path("contraction", tag)), R0)
    Td, Ta = (u.function(rf"\mathcal T^{{[{tag}]}}_0(u)", witness.path("matrix", tag)) for tag in "da")
    yield equal("4.4", Td, exp(-u.term * H0))
    yield equal("4.4", Ta, exp(-(beta - u.term) * H0))


@check("4.5", "4.7", "A.12")
def grand_potential(context: Context) -> Iterator[Finding]:
    """The stationary value of the functional is the extremum of the mean-field grand potential."""
    witness = FockWitness.random(context.rng)
    (R0, _, beta), (E, _, S, F) = witness.state.symbols(), witness.state.functions()
    ln_z, trial = log(symbol("Z", witness.solve().value)), witness.state.neighbours(context.rng)
    R, final = trial.term, symbol(_FINAL, witness.solve().state(beta.value()))
    for right in (S(R0) - beta * E(R0), -beta * F(R0)):
        yield equal("4.5", ln_z, right)
    for right in (
        log(Tr(final)),
        trial.extremum("Max", S(R) - beta * E(R)),
        -beta * trial.extremum("Min", F(R)),
    ):
        yield equal("4.7", ln_z, right)
    yield equal("A.12", F(R), E(R) - 1 / beta * S(R))


@check("4.9")
def mean_of_an_observable(context: Context) -> Iterator[Finding]:
    """The first derivative of the characteristic function is the mean in the state with no source."""
    witness, generic = FockWitness.random(context.rng), Gaussian.generic("a", 2)
    final = witness.solve().state(witness.state.beta)
    ratio = Tr(symbol(r"\hat Q_\gamma", witness.first.operator) * symbol(_FINAL, final)) / Tr(
        symbol(_FINAL, final)
    )
    yield close("4.9", symbol(_MEAN, -slope(lambda xi: witness.phi(witness.first * xi), 0.0)), ratio)
    observable, D = (
        Observable(UNKNOWN.generator("Q", 2), UNKNOWN.array("q")),
        symbol(_FINAL, generic.operator),
    )
    q, Q = symbol(r"q_\gamma", observable.constant), symbol(rf"{OBSERVABLE}_\gamma", observable.matrix)
    printed = q + half * tr(Q * symbol(f"{STATE}_0", generic.contraction))
    yield equal("4.9", Tr(symbol(r"\hat Q_\gamma", observable.operator) * D) / Tr(D), printed, scope="n = 2")


def at_chemical_potential(state: Equilibrium, mu: float) -> Equilibrium:
    """The solution next to this one at another μ."""
    return state.changed(source=Observable.number(state.modes) * (state.beta * (state.hamiltonian.mu - mu)))


@check("4.10", "4.11")
def derivatives_of_ln_z(context: Context) -> Iterator[Finding]:
    """The means of K and N in a paired state are the derivatives of ln Z."""
    state = Equilibrium.paired(context.rng)
    (R0, _, beta), E, n = state.symbols(), state.functions()[0], state.modes
    inverse, mu = Variable(r"\beta", [state.beta]), Variable(r"\mu", [state.hamiltonian.mu])
    ln_z = inverse.function(r"\ln Z", lambda value: state.changed(beta=value).ln_z)
    for right in (E(R0), -inverse.derivative(ln_z)):
        yield close(
            "4.10",
            symbol(r"\langle\hat K\rangle", state.mean(state.hamiltonian.operator)),
            right,
            label=PAIRED,
        )
    ln_z = mu.function(r"\ln Z", lambda value: at_chemical_potential(state, value).ln_z)
    for right in (
        tr(symbol(r"\rho", state.contraction[:n, :n])),
        symbol("n", n) / 2 + half * tr(symbol(NUMBER, Observable.number(n).matrix) * R0),
        1 / beta * mu.derivative(ln_z),
    ):
        yield close(
            "4.11", symbol(r"\langle\hat N\rangle", state.mean(fock_space(n).number)), right, label=PAIRED
        )


@check("4.12")
def number_matrix(context: Context) -> Iterator[Finding]:
    """The matrix of the particle number, read from its commutators with α."""
    space, one = fock_space(3), symbol("1", np.eye(3))
    yield equal(
        "4.12", symbol(NUMBER, quadratic_parts(space, space.number)[1]), block_matrix(one, 0, 0, -one)
    )
