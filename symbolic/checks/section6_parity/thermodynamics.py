"""The self-consistent equation and the thermodynamics of parity-projected HFB (6.23–6.30, 6.33)."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
import scipy.special

from fockcheck.symbolic.checks.section3.notation import half
from fockcheck.symbolic.checks.section5.equilibrium import OPTIMISED, Trial
from fockcheck.symbolic.checks.section5.groups import Group, number_matrix
from fockcheck.symbolic.checks.section5.notation import H, named, trace_log
from fockcheck.symbolic.checks.section5.partition_function import mixed_entropy
from fockcheck.symbolic.checks.section5.self_consistency import AT_MAXIMUM
from fockcheck.symbolic.checks.section6_parity.notation import Parity, both_parities
from fockcheck.symbolic.checks.section6_parity.weights import NUMBER
from fockcheck.symbolic.engine import Context, Finding, Term, check, equal, number, symbol
from fockcheck.symbolic.engine.calculus import DIFFERENCES, Variable, slope
from fockcheck.symbolic.engine.functions import coth, exp, log, sinh, tr
from fockcheck.symbolic.hamiltonian import Hamiltonian

_BAR = rf"\bar{{{H}}}"
_SQUARED = {r"sign of \frac{\beta}{2}": "the square of coth is even"}


def _attractive(trial: Trial) -> Trial:
    """The trial state for a K that also scatters pairs between two doublets, strongly enough to pair them."""
    pairs = np.zeros((4, 4))
    pairs[0, 1] = pairs[2, 3] = 1
    pairs, old = pairs - pairs.T, trial.hamiltonian
    stronger = Hamiltonian(old.one_body / 3, old.two_body - 3 * np.multiply.outer(pairs, pairs), -1.5)
    return replace(trial, hamiltonian=stronger)


@check("6.23", "6.24", "6.25")
def self_consistency(context: Context) -> Iterator[Finding]:
    """The maximum found in Fock space obeys the printed equation, with either form of its right side."""
    for trial in both_parities(context):
        for best in (trial.optimised(), _attractive(trial).optimised()):
            s = Parity(best)
            eta, r, c = s.eta, s.r, coth(s.beta / 2 * s.H0)
            even, odd = (symbol(f"{H}^{g}", s.field().value({s.g: g})) for g in (0, 1))
            combined, left = even - eta * r * c * odd * c, s.H0 * (1 - eta * r * c**2)
            yield s.equal(
                "6.23", left, named(_BAR, combined), AT_MAXIMUM, tolerance=OPTIMISED, equivalent=_SQUARED
            )
            bar, label = named(_BAR, left), "against the left side of 6.23, at the maximum"
            yield s.equal("6.24", bar, combined, label, tolerance=OPTIMISED)
            explicit = s.H(s.R0) - eta * r * c * s.H(s.R1) * c - 2 * eta * r * s.k1 * c
            yield s.equal("6.25", bar, explicit, label, tolerance=OPTIMISED)


def _unprojected_entropy(trial: Trial) -> Term:
    weights = np.linalg.eigvalsh(trial.exponential / trial.exponential.trace())
    return symbol(r"S\{\mathcal R_0\}", scipy.special.entr(weights.clip(0)).sum())


@check("6.26", "6.27", "6.28", "6.29", "6.30")
def potentials(context: Context) -> Iterator[Finding]:
    """For any H₀ with its best h₀, the printed ln Z and entropy are those of the state in Fock space."""
    for trial in both_parities(context):
        s = Parity(trial)
        eta, r, beta, H0, E = s.eta, s.r, s.beta, s.H0, s.E
        bracket = half * tr(H0 / sinh(beta * H0)) + E(s.R1) - E(s.R0)
        yield s.equal(
            "6.26", s.k1, number(1) / (1 + eta * r) * bracket, "the mean of K − Ĥ₀ for the element 1"
        )

        free = half * trace_log(1 + exp(-beta * H0))
        printed = free + half * tr(beta * H0 * s.mean_R) - beta * s.mean_E + s.log_share()
        even = {r"sign of -\beta\,\mathcal H_0": "the eigenvalues of H₀ come in pairs ±e"}
        yield s.equal("6.27", log(s.norm), printed, equivalent=even)
        S0, K = _unprojected_entropy(trial), trial.hamiltonian.operator
        plain = symbol(
            r"\ln Z", S0.value() - trial.beta * (K @ trial.exponential).trace() / trial.exponential.trace()
        )
        yield s.equal("6.28", log(s.norm), plain - eta * r * beta * s.k1 + s.log_share())

        S = symbol(r"\check S_\eta", trial.entropy)
        yield s.equal("6.29", S, mixed_entropy(s.mean_R, s.R0) + s.log_share())
        shift = eta * r / (2 * (1 + eta * r)) * tr(beta * H0 / sinh(beta * H0))
        yield s.equal("6.30", S, S0 - shift + s.log_share())


@check("6.33")
def number_fluctuation(context: Context) -> Iterator[Finding]:
    """The response of ⟨N⟩ to μ is the second cumulant of the maximised functional, and is exact for n = 3."""
    for group in (Group((1, 1, 1), 2, 0), Group((1, 1, 1, 1), 2, 1)):
        yield from _fluctuation(Trial.sample(context, group))


def _fluctuation(trial: Trial) -> Iterator[Finding]:
    start, space, beta, here = trial.optimised(), trial.group.space, trial.beta, trial.hamiltonian.mu
    best = cache(lambda x: replace(start, hamiltonian=replace(start.hamiltonian, mu=x)).optimised())
    if space.modes == 3:
        exact = trial.group.projector @ exp.compute(-beta * trial.hamiltonian.operator)
        weights, counts = exact.diagonal().real / exact.trace().real, space.number.diagonal()
        variance = weights @ counts**2 - (weights @ counts) ** 2
    else:
        variance = slope(lambda x: np.log(best(x).value), here, 2) / beta**2
    mu, b, left = Variable(r"\mu", [here]), symbol(r"\beta", beta), symbol(r"\Delta\hat N^2", variance)
    mean = mu.function(r"\langle\hat N\rangle", lambda x: best(x).mean(space.number))
    mean_R = mu.function(r"\bar{\mathcal R}_\eta", lambda x: space.contraction(best(x).state))
    yield equal("6.33", left, number(1) / b * mu.derivative(mean), tolerance=DIFFERENCES)
    response = tr(symbol(NUMBER, number_matrix(space.modes)) * mu.derivative(mean_R))
    yield equal("6.33", left, number(1) / (2 * b) * response, tolerance=DIFFERENCES)
