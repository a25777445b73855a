"""Equilibrium states and their characteristic function: equations 1.1–1.11."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.linalg
import scipy.optimize
import scipy.stats
import sympy

from fockcheck.symbolic.abstract import any_matrices
from fockcheck.symbolic.engine import (
    Context,
    Finding,
    Function,
    Sum,
    Term,
    Tolerance,
    asymptotic,
    check,
    equal,
    indices,
    number,
    symbol,
)
from fockcheck.symbolic.engine.calculus import DIFFERENCES, Variable, under_logarithm
from fockcheck.symbolic.engine.functions import Tr, exp, log
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.inputs import Samples, Unknowns

(k,) = indices("k", 2)
gamma, delta = indices(r"\gamma \delta", 2)
OMEGA, DENSITY = r"\hat\Omega", r"\hat D"
_MAXIMUM = Tolerance(1e-5, "a maximum is located to the square root of the precision of its value")


@check("1.1")
def mean_of_a_mixture(context: Context) -> Iterator[Finding]:
    """The trace formula gives the mean of Born's rule over a mixture of states that are not orthogonal."""
    draw = Unknowns()
    states, weights = draw.array("psi", 2, 3), draw.array("w", 2, real=True)
    observable = draw.hermitian("Omega", 3)
    norms = np.array([state.conj() @ state for state in states])
    born = np.array([state.conj() @ observable @ state for state in states]) / norms
    mean = symbol(rf"\langle{OMEGA}_k\rangle", (weights * norms) @ born / (weights @ norms))
    D = symbol(DENSITY, (states.T * weights) @ states.conj())
    yield equal("1.1", mean, Tr(symbol(f"{OMEGA}_k", observable) * D) / Tr(D), scope="dimension 3")


def _entropy(density: Any) -> float:
    return float(scipy.stats.entropy(np.linalg.eigvalsh(density).clip(0)))


@check("1.2")
def entropy_of_an_unnormalised_state(context: Context) -> Iterator[Finding]:
    """The von Neumann entropy is Shannon's entropy of the normalised eigenvalues."""
    weights, root = sympy.symbols("w:3", positive=True), Samples(context.rng).array("", 4, 4)
    shannon = -sum(w / sum(weights) * sympy.log(w / sum(weights)) for w in weights)
    density = root @ root.conj().T + np.eye(4) / 4
    for value, entropy, label in (
        (sympy.diag(*weights), shannon, "in the eigenbasis"),
        (density, _entropy(density), "in any basis"),
    ):
        D = symbol(DENSITY, value)
        formula = -(Tr(D * log(D)) / Tr(D)) + log(Tr(D))
        yield equal("1.2", symbol("S", entropy), formula, label=label, scope=f"dimension {value.shape[0]}")


def _gibbs(multipliers: Any, observables: Any) -> tuple[Any, Any]:
    """The state 1.3 from its spectral resolution, and the means in it."""
    levels, vectors = np.linalg.eigh(np.tensordot(multipliers, observables, 1))
    state = (vectors * np.exp(-levels)) @ vectors.conj().T
    return state, np.einsum("kij,ji->k", observables, state).real / state.trace().real


def _data(context: Context) -> tuple[Any, Any]:
    draw = Samples(context.rng, 0.5)
    return context.rng.uniform(0.4, 0.9, 2), np.array([draw.hermitian("", 3) for _ in range(2)])


@check("1.3")
def maximum_entropy(context: Context) -> Iterator[Finding]:
    """Direct maximisation of the entropy at given means of non-commuting observables finds Gibbs's state."""
    multipliers, observables = _data(context)
    gibbs, means = _gibbs(multipliers, observables)

    def state(x: Any) -> Any:
        root = (x[:9] + 1j * x[9:]).reshape(3, 3)
        return root @ root.conj().T / (x @ x)

    constraint = {"type": "eq", "fun": lambda x: np.einsum("kij,ji->k", observables, state(x)).real - means}
    start = np.r_[np.eye(3).ravel(), np.zeros(9)]
    best = scipy.optimize.minimize(
        lambda x: -_entropy(state(x)), start, jac="3-point", constraints=constraint, tol=1e-15
    )
    exponent = Sum(k, symbol(r"\lambda", multipliers)[k] * symbol(OMEGA, observables)[k])
    proportional = exp(-exponent) / symbol("Z", gibbs.trace())
    yield equal("1.3", symbol(DENSITY, state(best.x)), proportional, tolerance=_MAXIMUM)


def _gibbs_cases(context: Context) -> Iterator[tuple[Any, Any, Any, Any, Any, dict[str, Any]]]:
    """Multipliers, observables, state, means and entropy: exactly if they commute, else in numbers."""
    multipliers, spectra = sympy.symbols("lambda:2", real=True), sympy.symbols("x:3 y:3", real=True)
    rows = spectra[:3], spectra[3:]
    weights = [sympy.exp(-multipliers[0] * x - multipliers[1] * y) for x, y in zip(*rows, strict=True)]
    chances = [weight / sum(weights) for weight in weights]
    means = [sum(p * x for p, x in zip(chances, row, strict=True)) for row in rows]
    entropy = -sum(p * sympy.expand_log(sympy.log(p)) for p in chances)
    options = {"label": "commuting observables", "scope": "dimension 3"}
    yield multipliers, [sympy.diag(*row) for row in rows], sympy.diag(*weights), means, entropy, options
    multipliers, observables = _data(context)
    state, means = _gibbs(multipliers, observables)
    options = {"label": "non-commuting observables"}
    yield multipliers, observables, state, means, _entropy(state), options


def _slope_of_ln_z(multipliers: Any, Omega: Term) -> Term:
    first = Variable(r"\lambda_0", multipliers[:1])
    lam = first.function(r"\lambda", lambda x: (x, multipliers[1]))
    return first.derivative(log(Tr(exp(-Sum(k, lam[k] * Omega[k])))))


@check("1.4", "1.9")
def thermodynamic_potential(context: Context) -> Iterator[Finding]:
    """ln Z generates the means, and is the Legendre transform of the entropy."""
    for multipliers, observables, state, means, entropy, options in _gibbs_cases(context):
        Omega, mean = symbol(OMEGA, observables), symbol(rf"\langle{OMEGA}_{{#}}\rangle", means)
        yield equal(
            "1.4",
            mean[0],
            -_slope_of_ln_z(multipliers, Omega),
            tolerance=DIFFERENCES,
            equivalent=under_logarithm(r"\mathrm{Tr}"),
            **options,
        )
        lam, potential = symbol(r"\lambda", multipliers), log(Tr(symbol(DENSITY, state)))
        yield equal("1.9", potential, log(Tr(exp(-Sum(k, lam[k] * Omega[k])))), **options)
        yield equal("1.9", potential, symbol("S", entropy) - Sum(k, lam[k] * mean[k]), **options)


@check("1.5", "1.6")
def characteristic_function(context: Context) -> Iterator[Finding]:
    """φ generates the outcomes of a measurement of Σ ξQ, and its slope gives the mean of each Q."""
    sources, observables = _data(context)
    state, _ = _gibbs(*_data(context))
    outcomes, vectors = np.linalg.eigh(np.tensordot(sources, observables, 1))
    weights = np.einsum("iq,ij,jq->q", vectors.conj(), state, vectors).real
    phi, D = symbol(r"\varphi(\xi)", np.log(weights @ np.exp(-outcomes))), symbol(DENSITY, state)
    Q = symbol(r"\hat Q", observables)

    def source(scale: float) -> Term:
        return exp(-Sum(gamma, symbol(r"\xi", scale * sources)[gamma] * Q[gamma]))

    yield equal("1.5", phi, log(Tr(symbol(r"\hat A(\xi)", source(1).value()) * D)))
    means = np.einsum("kij,ji->k", observables, state) / state.trace()
    ladder = (
        (
            symbol(r"1-\sum_\gamma\xi_\gamma\langle\hat Q_\gamma\rangle", 1 - scale * sources @ means),
            Tr(source(scale) * D) / Tr(D),
            symbol(r"\xi", scale) ** 2,
        )
        for scale in (1e-2, 1e-3, 1e-4, 1e-5)
    )
    yield asymptotic("1.6", ladder)


@check("1.7", "1.8")
def cumulant_expansion(context: Context) -> Iterator[Finding]:
    """The Taylor coefficients of φ are the means and the symmetrised correlations."""
    state, *observables = any_matrices("D Q0 Q1")
    sources, t = sympy.symbols("xi:2"), sympy.Symbol("t")
    exponent = sources[0] * observables[0] + sources[1] * observables[1]
    # The higher powers in the exponential do not reach the second order.
    phi = sympy.log(((1 - exponent + exponent**2 / 2) * state).trace().scalar())
    origin, scaled = dict.fromkeys(sources, 0), phi.subs({x: t * x for x in sources}, simultaneous=True)
    taylor = sum(scaled.diff(t, order).subs(t, 0) / sympy.factorial(order) for order in range(3))
    average = Function(
        r"\langle #1\rangle", lambda x: (x * state).trace().scalar() / state.trace().scalar(), linear=True
    )
    Q, xi, half = symbol(r"\hat Q", observables), symbol(r"\xi", sources), number(1, 2)
    correlation = half * average(Q[gamma] * Q[delta] + Q[delta] * Q[gamma]) - average(Q[gamma]) * average(
        Q[delta]
    )
    hessian = symbol("C", sympy.hessian(phi, sources).subs(origin))
    yield equal("1.8", hessian[gamma, delta], correlation, scope="any dimension")
    C = symbol("C", lambda g, d: correlation.value({gamma: g, delta: d}))
    series = (
        symbol(r"\varphi(0)", phi.subs(origin))
        - Sum(gamma, xi[gamma] * average(Q[gamma]))
        + half * Sum([gamma, delta], xi[gamma] * xi[delta] * C[gamma, delta])
    )
    yield equal("1.7", symbol(r"\varphi(\xi)", taylor), series, scope="any dimension, to second order in ξ")


@check("1.10", "1.11")
def independent_particles(context: Context) -> Iterator[Finding]:
    """exp(−M) acts on each particle of a Slater determinant by itself; projection keeps one N of it."""
    space, particles = fock_space(4), 2
    one_body = Samples(context.rng).array("M", 4, 4)
    single = scipy.linalg.expm(-one_body)
    occupied = [[i for i in range(4) if state >> (3 - i) & 1] for state in range(16)]
    minors = np.zeros((16, 16), complex)
    for (row, out), (column, into) in itertools.product(enumerate(occupied), repeat=2):
        if len(out) == len(into):
            minors[row, column] = np.linalg.det(single[np.ix_(out, into)])
    M = symbol(r"\hat M", space.one_body(one_body))
    yield equal("1.10", symbol(r"\hat{\mathcal D}", minors), exp(-M))

    paired = space.quadratic(Samples(context.rng).generator("M", 4)) / 2
    kept = np.array([len(modes) == particles for modes in occupied])
    restricted = symbol(r"\hat{\mathcal D}", scipy.linalg.expm(-paired) * np.outer(kept, kept))
    phases = np.exp(2j * np.pi * np.outer(np.arange(5), space.number.diagonal() - particles) / 5)
    P = symbol(r"\hat P_N", np.diag(phases.mean(axis=0)))
    yield equal("1.11", restricted, P * exp(-symbol(r"\hat M", paired)) * P)
