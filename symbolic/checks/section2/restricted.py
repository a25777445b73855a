"""What the paper claims for any trial space, tested at the stationary points of two restricted ones.

In the Gaussian space the equations for 𝒟 and 𝒜 are coupled. A linear subspace is no group and does not hold
Â, so it tells apart terms that are equal in the Gaussian space.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import scipy.linalg
import scipy.stats
import sympy

from fockcheck.symbolic.checks.section2.notation import ACTION, DUAL, SOURCE, STATE, STATIONARY, Trial, half
from fockcheck.symbolic.engine import Context, Finding, Term, check, equal, symbol
from fockcheck.symbolic.engine.calculus import DIFFERENCES, Variable, slope, under_logarithm
from fockcheck.symbolic.engine.claims import Claim
from fockcheck.symbolic.engine.formula import Operand
from fockcheck.symbolic.engine.functions import Tr, exp, log
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.inputs import Samples
from fockcheck.symbolic.stationary import Solution, Solver, TrialSpace

BETA, XI = 0.8, 0.4
u = Variable("u", [0.2, 0.7])


def close(equation: str, left: Operand, right: Operand, equivalent: Mapping[str, str] | None = None) -> Claim:
    """An equality at a stationary point, to the accuracy of numerical derivatives."""
    return equal(
        equation,
        left,
        right,
        tolerance=DIFFERENCES,
        label="at a stationary point",
        equivalent=equivalent or {},
    )


@dataclass(frozen=True)
class Problem:
    """A trial space, with K − ωJ and the source exp(−ξQ); no two of K, J and Q commute."""

    solver: Solver
    K: Any
    J: Any
    Q: Any

    def source(self, xi: float) -> Any:
        """Â(ξ)."""
        return scipy.linalg.expm(-xi * self.Q)

    def solve(self, xi: float = XI, beta: float = BETA, omega: float = 0.0) -> Solution:
        """The stationary point."""
        return self.solver(self.source(xi), beta, self.K - omega * self.J)

    def trial(self, xi: float = XI) -> Trial:
        """The stationary paths as printed symbols."""
        found = self.solve(xi)
        return Trial(u, BETA, self.K, found.source, found.state, found.dual)


def moderate_hamiltonian(context: Context, modes: int) -> Hamiltonian:
    """A random Hamiltonian whose interaction has a fixed strength, below that of any transition at `BETA`."""
    drawn = Hamiltonian.generic(Samples(context.rng, 0.4), modes)
    strength = np.linalg.norm(fock_space(modes).two_body(drawn.two_body), 2)
    return replace(drawn, two_body=drawn.two_body * 0.9 / strength)


def gaussian_problem(context: Context, modes: int = 3) -> Problem:
    draw, space = Samples(context.rng, 0.4), fock_space(modes)
    field = space.one_body(draw.hermitian("J", modes))
    observable = space.quadratic(draw.generator("Q", modes, hermitian=True)) / 2
    return Problem(
        Solver(TrialSpace.gaussian(modes)), moderate_hamiltonian(context, modes).operator, field, observable
    )


def _linear(context: Context) -> Problem:
    K, J, Q, *others = (Samples(context.rng, 0.5).hermitian("", 3) for _ in range(7))
    return Problem(Solver(TrialSpace(np.array([np.eye(3), *others]), group=False)), K, J, Q)


@check("2.15", "2.16", "2.17", "2.18", "2.19")
def conserved_along_the_path(context: Context) -> Iterator[Finding]:
    """The conservation laws, and the three expressions for the stationary value."""
    for problem in (_linear(context), gaussian_problem(context)):
        trial, value = problem.trial(), problem.solve().value
        (D, A, K), (D_end, A_end, source) = trial.symbols, trial.ends
        yield close("2.15", u.derivative(Tr(K * (A * D + D * A))), 0)
        yield close("2.16", symbol(STATIONARY, value), Tr(source * D_end))
        yield close("2.17", u.derivative(Tr(A * D)), 0)
        yield close("2.18", Tr(source * D_end), Tr(A_end * D_end))
        yield close(
            "2.19", exp(symbol(r"\varphi(\xi)", np.log(value))), Tr(symbol(f"{DUAL}(0)", trial.dual(0)))
        )


def _derivatives(problem: Problem, latex: str, name: str, point: float) -> tuple[Variable, Term, Term]:
    """A parameter, with the stationary value and φ as functions of it."""
    eta = Variable(latex, [point])
    value = eta.function(STATIONARY, lambda x: problem.solve(**{name: x}).value)
    return eta, value, eta.function(r"\varphi", lambda x: np.log(problem.solve(**{name: x}).value))


def _parameter_claims(problem: Problem) -> Iterator[Finding]:
    trial, found = problem.trial(), problem.solve()
    (D, A, K), (D_end, A_end, _) = trial.symbols, trial.ends
    xi, value, phi = _derivatives(problem, r"\xi", "xi", XI)
    frozen = xi.function(ACTION, lambda x: found.action(problem.source(x), problem.K))
    yield close("2.14", xi.derivative(value), xi.derivative(frozen))
    for left in (xi.derivative(value), exp(phi) * xi.derivative(phi)):
        yield close("2.20", left, Tr(D_end * xi.derivative(xi.function(SOURCE, problem.source))))

    beta, value, phi = _derivatives(problem, r"\beta", "beta", BETA)
    for left in (beta.derivative(value), exp(phi) * beta.derivative(phi)):
        yield close("2.25", left, -half * Tr(K * (A_end * D_end + D_end * A_end)))

    omega, value, phi = _derivatives(problem, r"\omega", "omega", 0.0)
    frozen = omega.function(ACTION, lambda x: found.action(found.source, problem.K - x * problem.J))
    yield close("2.14", omega.derivative(value), omega.derivative(frozen))
    for left in (omega.derivative(value), exp(phi) * omega.derivative(phi)):
        yield close("2.30", left, half * u.integral(Tr(symbol(r"\hat J", problem.J) * (D * A + A * D)), BETA))


@check("2.14", "2.20", "2.25", "2.30")
def derivatives_of_the_stationary_value(context: Context) -> Iterator[Finding]:
    """Solving again at nearby ξ, β and ω confirms the derivatives of the stationary value."""
    yield from _parameter_claims(_linear(context))
    yield from _parameter_claims(gaussian_problem(context))


def _final_state(problem: Problem, eta: Variable, name: str) -> Term:
    def state(x: float) -> Any:
        found = problem.solve(xi=0, **{name: x})
        return found.state(found.beta)

    return eta.function(rf"{STATE}_{{\xi=0}}(\beta)", state)


def _mean_claims(problem: Problem) -> Iterator[Finding]:
    beta = Variable(r"\beta", [BETA])
    Q, K, D = symbol(r"\hat Q", problem.Q), symbol(r"\hat K", problem.K), _final_state(problem, beta, "beta")
    xi, _, phi = _derivatives(problem, r"\xi", "xi", 0.0)
    value = symbol(rf"{STATIONARY}\{{\hat 1,\beta,\hat K\}}", problem.solve(xi=0).value)
    yield close("2.21", -xi.derivative(phi, at=0), Tr(Q * D) / value)
    yield close("2.22", value, Tr(D))
    yield close("2.23", symbol(r"\langle\hat Q\rangle", -xi.derivative(phi, at=0).value()), Tr(Q * D) / Tr(D))

    phi = beta.function(r"\varphi", lambda x: np.log(problem.solve(xi=0, beta=x).value))
    energy = -slope(
        lambda x: np.log(problem.solver(scipy.linalg.expm(-x * problem.K), BETA, problem.K).value), 0
    )
    mean = symbol(r"\langle\hat K\rangle", energy)
    yield close("2.26", -beta.derivative(phi), mean)
    yield close("2.26", -beta.derivative(log(Tr(D))), mean, under_logarithm(r"\mathrm{Tr}"))
    yield close("2.26", Tr(K * D) / Tr(D), mean)


@check("2.21", "2.22", "2.23", "2.26")
def means_without_sources(context: Context) -> Iterator[Finding]:
    """The state that is best for ln Z gives the same means as the derivatives of φ."""
    yield from _mean_claims(_linear(context))
    yield from _mean_claims(gaussian_problem(context))


@check("2.27", "2.28", "2.29", "2.31", "2.41")
def thermodynamics(context: Context) -> Iterator[Finding]:
    """In the Gaussian space the paths are exponentials, and F and S are those of the final state."""
    problem, beta, T = gaussian_problem(context), Variable(r"\beta", [BETA]), Variable("T", [1 / BETA])
    trial = problem.trial(xi=0)
    (D, A, _), final, b = trial.symbols, trial.state(BETA), symbol(r"\beta", BETA)
    H0 = symbol(r"\hat H_0", -scipy.linalg.logm(final) / BETA)
    yield close("2.41", D, exp(-u.term * H0))
    yield close("2.41", A, exp(-(b - u.term) * H0))

    entropy, energy = (
        scipy.stats.entropy(np.linalg.eigvalsh(final)),
        (problem.K @ final).trace() / final.trace(),
    )
    phi = beta.function(r"\varphi(0)", lambda x: np.log(problem.solve(xi=0, beta=x).value))
    S, F = (
        symbol("S", entropy),
        T.function(r"F_{\mathrm G}", lambda t: -t * np.log(problem.solve(0, 1 / t).value)),
    )
    yield close("2.27", symbol(r"F_{\mathrm G}", energy - entropy / BETA), -(b**-1) * phi)
    yield close("2.28", S, b * (symbol("E", energy) - F))
    yield close("2.28", S, phi - b * beta.derivative(phi))
    yield close("2.29", S, -T.derivative(F))

    omega = Variable(r"\omega", [0.0])
    D, J = _final_state(problem, omega, "omega"), symbol(r"\hat J", problem.J)
    yield close(
        "2.31", 1 / b * omega.derivative(log(Tr(D))), Tr(J * D) / Tr(D), under_logarithm(r"\mathrm{Tr}")
    )


@check("2.28", "2.29")
def entropy_of_any_potential(context: Context) -> Iterator[Finding]:
    """The thermodynamic relations follow from 2.26 and 2.27 for any function φ(0) of β."""
    (b, t), potential = sympy.symbols("beta T", positive=True), sympy.Function("phi")
    beta, T, scope = Variable(r"\beta", [b]), Variable("T", [t]), "any φ(0)"
    phi, E = beta.function(r"\varphi(0)", potential), symbol("E", -potential(b).diff(b))
    entropy = beta.term * (E - symbol(r"F_{\mathrm G}", -potential(b) / b))
    yield equal("2.28", entropy, phi - beta.term * beta.derivative(phi), scope=scope)
    S = symbol("S", (potential(b) - b * potential(b).diff(b)).subs(b, 1 / t))
    yield equal(
        "2.29", S, -T.derivative(T.function(r"F_{\mathrm G}", lambda x: -x * potential(1 / x))), scope=scope
    )
