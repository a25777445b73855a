"""The projected partition function and entropy (5.42–5.51, 5.58, 5.59), against traces in Fock space."""

from collections.abc import Iterator
from functools import cache

import numpy as np
import scipy.linalg
import sympy

from fockcheck.symbolic.checks.section2.notation import ACTION
from fockcheck.symbolic.checks.section3.notation import R, T, half, quadratic, quadratic_parts, tagged
from fockcheck.symbolic.checks.section5.equilibrium import OPTIMISED, Statics, Trial
from fockcheck.symbolic.checks.section5.groups import CANONICAL, EXACT_PARITY
from fockcheck.symbolic.checks.section5.notation import H, same_exponential, trace_log
from fockcheck.symbolic.engine import Context, Finding, Function, Term, check, equal, number, symbol
from fockcheck.symbolic.engine.calculus import Variable, quadrature
from fockcheck.symbolic.engine.claims import at_most
from fockcheck.symbolic.engine.functions import Tr, exp, log, tr
from fockcheck.symbolic.inputs import Samples

_CONTINUOUS = "for |θ| < π, where the principal branch of each eigenvalue is the continuous one"
_root_of_determinant = Function(
    r"\left[\det\left\{#1\right\}\right]^{1/2}", lambda matrix: np.exp(trace_log.compute(matrix) / 2)
)


def mixed_entropy(mean: Term, contraction: Term) -> Term:
    """The first term of 5.59 and 6.29."""
    return -half * tr(mean * log(contraction) + (1 - mean) * log(1 - contraction))


def exponential_solution(equation: str, best: Trial) -> Iterator[Finding]:
    """5.43 or 6.17: for the best Ĥ₀, the printed paths move as the unrestricted stationary ones do."""
    s, u, released = Statics(best), Variable("u", [0.2, 0.7]), cache(best.released)
    H0, label = symbol(r"\hat H_0", best.operator), "it solves 2.6 and 2.8 among all Gaussian paths"
    state = u.function(
        r"\frac{\mathrm d\hat{\mathcal D}}{\mathrm d u}", lambda x: best.group.projector @ released(x).d.rate
    )
    dual = u.function(
        r"\hat P\frac{\mathrm d\hat{\mathcal A}}{\mathrm d u}",
        lambda x: best.group.projector @ released(x).a.rate,
    )
    yield s.equal(equation, state, -H0 * s.P * exp(-u.term * H0), label, tolerance=OPTIMISED)
    yield s.equal(equation, dual, s.P * H0 * exp(-(s.beta - u.term) * H0), label, tolerance=OPTIMISED)


@check("5.42", "5.43", "5.44", "5.45")
def exponential_paths(context: Context) -> Iterator[Finding]:
    """The restricted paths lose nothing, and their functional stays below the partition function."""
    trial, u = Trial.sample(context, CANONICAL), Variable("u", [0.2, 0.7])
    s, K, inside = Statics(trial), trial.hamiltonian.operator, CANONICAL.projector.diagonal() > 0
    exact = symbol("Z_P", np.exp(-trial.beta * np.linalg.eigvalsh(K[np.ix_(inside, inside)])).sum())
    yield s.equal(
        "5.42", exact, Tr(s.P * exp(-s.beta * symbol(r"\hat K", K))), "from the spectrum of one block"
    )
    best = trial.optimised()
    yield at_most(None, symbol(ACTION, best.value), exact, label="the maximum is a lower bound")
    yield from exponential_solution("5.43", best)

    H0 = symbol(r"\hat H_0", trial.operator)
    D = u.function(r"\hat{\mathcal D}_0(u)", lambda x: CANONICAL.projector @ trial.decay(x))
    A = u.function(r"\hat{\mathcal A}_0(u)", lambda x: trial.decay(trial.beta - x))
    yield s.equal("5.45", D * A, s.P * exp(-s.beta * H0))
    yield s.equal("5.45", A * D, symbol(r"\hat{\mathcal D}_0(\beta)", trial.state))

    operator = CANONICAL.space.one_body(Samples(context.rng).hermitian("h", CANONICAL.modes))
    constant, field = quadratic_parts(CANONICAL.space, operator)
    form = symbol("h_0", constant) + half * quadratic(symbol(f"{H}_0", field))
    yield s.equal("5.44", symbol(r"\hat H_0", operator), form, "any one-body operator has this form")


def _action(trial: Trial) -> complex:
    """The functional 2.4 on the paths 5.43, integrated numerically."""
    K, P = trial.hamiltonian.operator, trial.group.projector

    def integrand(u: float) -> complex:
        D = P @ scipy.linalg.expm(-u * trial.operator)
        return complex((trial.decay(trial.beta - u) @ (-trial.operator @ D + (K @ D + D @ K) / 2)).trace())

    return complex(trial.norm - quadrature(integrand, trial.beta))


@check("5.46", "5.49", "5.50", "5.51", "5.54")
def functional(context: Context) -> Iterator[Finding]:
    """Sums over the group give the functional, the averages in it, and the best h₀."""
    for trial in (Trial.sample(context, CANONICAL), Trial.generic(EXACT_PARITY)):
        s, action = Statics(trial), symbol(ACTION, trial.value if trial.group.exact else _action(trial))
        beta, H0 = s.beta, s.H0
        if not s.group.exact:
            own, K = symbol(r"\hat H_0", trial.operator), symbol(r"\hat K", trial.hamiltonian.operator)
            cyclic = {r"swap \mathrm{e}": "P commutes with both, and the trace is cyclic"}
            yield s.equal(
                "5.46", action, Tr(s.P * exp(-beta * own) * (1 + beta * own - beta * K)), equivalent=cyclic
            )
        yield s.equal(
            "5.46", action, s.sum(s.Z * (1 + beta * s.h0 + half * beta * tr(H0 * s.R) - beta * s.E(s.R)))
        )
        yield s.equal("5.49", s.norm, s.sum(s.Z))
        yield s.equal("5.49", s.mean_R, number(1) / s.norm * s.sum(s.Z * s.R))
        yield s.equal("5.49", s.mean_E, number(1) / s.norm * s.sum(s.Z * s.E(s.R)))
        compact = 1 + beta * s.h0 + half * beta * tr(H0 * s.mean_R) - beta * s.mean_E
        yield s.equal("5.50", action, s.norm * compact)

        best = trial.balanced()
        s = Statics(best)
        yield s.equal("5.51", s.h0, -half * tr(H0 * s.mean_R) + s.mean_E)
        turned = [element @ best.exponential for element in s.group.operators]
        shares = symbol("k^#", [-(operator @ best.excess).trace() / operator.trace() for operator in turned])
        yield s.equal("5.54", shares[s.g], s.k(), "the mean of K − Ĥ₀ for one element")


@check("5.47", "5.48")
def weights_and_contractions(context: Context) -> Iterator[Finding]:
    """The weight and the contractions of one element of the group."""
    s = Statics(Trial.sample(context, CANONICAL))
    yield equal(
        "5.47",
        log(s.Z),
        -s.beta * s.h0 - s.lg + half * trace_log(1 + exp(-s.beta * s.H0) * s.Tg),
        simplify=same_exponential,
        label=_CONTINUOUS,
    )
    for printed in _contractions(s.beta, s.H0, s.R0, s.Tg):
        yield s.equal("5.48", s.R, printed)

    # An identity between rational functions of commuting symbols holds for commuting matrices of any size.
    beta, level, phase = sympy.symbols("beta epsilon z")
    own, turned = sympy.exp(-beta * level), sympy.exp(-beta * level) * phase
    parts = (
        symbol(r"\beta", beta),
        symbol(f"{H}_0", level),
        symbol(f"{R}_0", own / (own + 1)),
        tagged(T, "g", phase),
    )
    for printed in _contractions(*parts):
        yield equal(
            "5.48", symbol(f"{R}_0^g", turned / (turned + 1)), printed, scope="any n", label="from 3.8"
        )


def _contractions(beta: Term, H0: Term, R0: Term, Tg: Term) -> tuple[Term, Term]:
    return Tg / (exp(beta * H0) + Tg), R0 * Tg / (1 + R0 * (Tg - 1))


@check("5.58", "5.59")
def entropy(context: Context) -> Iterator[Finding]:
    """Both forms of the entropy are the von Neumann entropy of the projected state."""
    trial = Trial.sample(context, CANONICAL)
    for best in (trial.balanced(), trial.optimised()):
        s, S = Statics(best), symbol(r"\check S", best.entropy)
        yield s.equal("5.58", S, log(s.norm) + s.beta * s.mean_E, tolerance=OPTIMISED)
        overlap = s.sum(exp(-s.lg) * _root_of_determinant(1 + s.R0 * (s.Tg - 1)))
        yield s.equal("5.59", S, mixed_entropy(s.mean_R, s.R0) + log(overlap), _CONTINUOUS)
