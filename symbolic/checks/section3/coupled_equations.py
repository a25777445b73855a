"""The coupled equations, held against a stationary point that was found in Fock space without them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import numpy as np
import scipy.linalg

from fockcheck.symbolic.checks.section2.notation import ACTION, Trial
from fockcheck.symbolic.checks.section2.restricted import BETA, close, moderate_hamiltonian, u
from fockcheck.symbolic.checks.section3.notation import (
    OPERATOR,
    L,
    R,
    Reading,
    T,
    exponential,
    half,
    mean_field,
    random_gaussian,
    small,
    tagged,
)
from fockcheck.symbolic.checks.section3.operators import BRANCH
from fockcheck.symbolic.engine import Context, Finding, Term, check, conditional, equal, number, symbol
from fockcheck.symbolic.engine.calculus import DIFFERENCES, under_logarithm
from fockcheck.symbolic.engine.claims import Claim
from fockcheck.symbolic.engine.functions import commutator, exp, log, tr
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.inputs import Samples
from fockcheck.symbolic.stationary import Solver, TrialSpace

_PARAMETERS = {"l": "constant", L: "generator", r"\tau": "tau", T: "matrix", R: "contraction"}


@dataclass(frozen=True)
class Paths:
    """Gaussian paths 𝒟(u) and 𝒜(u) of three modes, for a source that is not Hermitian."""

    hamiltonian: Hamiltonian
    source: Gaussian
    source_constant: complex
    trial: Trial

    @classmethod
    def stationary(cls, context: Context) -> "Paths":
        """The solution of 2.6, 2.8 and 2.9."""
        hamiltonian = moderate_hamiltonian(context, 3)
        constant, _, source = random_gaussian(Samples(context.rng, 0.15), 3)
        found = Solver(TrialSpace.gaussian(3))(source.operator, BETA, hamiltonian.operator)
        trial = Trial(u, BETA, hamiltonian.operator, source.operator, found.state, found.dual)
        return cls(hamiltonian, source, constant, trial)

    def _reader(self, tag: str) -> Callable[[float], Reading]:
        factors = [{"a": self.trial.dual, "d": self.trial.state}[letter] for letter in tag]
        return cache(lambda t: Reading(np.linalg.multi_dot([np.eye(8), *(path(t) for path in factors)])))

    def along(self, latex: str, *tags: str) -> list[Term]:
        """The parameter that is printed as `latex`, of each of these operators, as a function of u."""

        def parameter(tag: str) -> Term:
            read = self._reader(tag)
            return u.function(f"{latex}^{{[{tag}]}}", lambda t: getattr(read(t), _PARAMETERS[latex]))

        return list(map(parameter, tags))

    def at(self, latex: str, tag: str, point: float) -> Term:
        """Such a parameter at one value of u."""
        value = getattr(self._reader(tag)(point), _PARAMETERS[latex])
        return symbol(f"{latex}^{{[{tag}]}}({_printed(point)})", value)

    def norm(self, point: float) -> Any:
        """Z of 3.25."""
        return self._reader("ad")(point).operator.trace()

    def exponential_form(self, equation: str, tag: str) -> Iterator[Finding]:
        """3.16 or 3.17, which 7.2 and 7.3 repeat."""
        read = self._reader(tag)(BETA / 2)
        yield close(
            equation, tagged(OPERATOR, tag, read.operator), exponential(tag, read.constant, read.generator)
        )


def _printed(point: float) -> str:
    return {0.0: "0", BETA: r"\beta"}.get(point, "u")


@check("3.32", "3.35")
def functional(context: Context) -> Iterator[Finding]:
    """Both forms of the functional equal 2.4 on Gaussian paths that are not stationary."""
    draw, space = small(context), fock_space(3)
    X = [space.quadratic(draw.generator("L", 3)) / 2 + draw.array("l") * space.unit for _ in range(4)]
    paths = Paths.stationary(context)
    trial = replace(
        paths.trial,
        state=lambda t: scipy.linalg.expm(t * X[0] + t**2 * X[1]),
        dual=lambda t: scipy.linalg.expm(X[2] + t * X[3]),
    )
    paths = replace(paths, trial=trial)
    (Ta, Td), (tau_a, tau_d), (Rad, Rda) = (
        paths.along(T, "a", "d"),
        paths.along(r"\tau", "a", "d"),
        paths.along(R, "ad", "da"),
    )
    (E, _), Z, action = (
        mean_field(paths.hamiltonian),
        u.function("Z", paths.norm),
        symbol(ACTION, trial.action().value()),
    )
    ZA = tagged("Z", "A", (trial.source @ trial.state(BETA)).trace())
    bracket = u.derivative(log(tau_d)) + half * tr(Td**-1 * Rda * u.derivative(Td)) + half * (E(Rda) + E(Rad))
    constant = under_logarithm(r"\tau")
    yield equal(
        "3.32", action, ZA - u.integral(Z * bracket, BETA), tolerance=DIFFERENCES, equivalent=constant
    )
    bracket = u.derivative(log(tau_a)) + half * tr(Ta**-1 * Rad * u.derivative(Ta)) - half * (E(Rad) + E(Rda))
    ends = ZA - symbol(r"Z(\beta)", paths.norm(BETA)) + symbol("Z(0)", paths.norm(0))
    yield equal(
        "3.35", action, ends + u.integral(Z * bracket, BETA), tolerance=DIFFERENCES, equivalent=constant
    )


@check("3.16", "3.17", "3.18", "3.44", "3.45")
def form_and_boundary_conditions(context: Context) -> Iterator[Finding]:
    """The stationary paths are Gaussian, start from the unit operator and end at the source."""
    paths = Paths.stationary(context)
    yield from paths.exponential_form("3.16", "d")
    yield from paths.exponential_form("3.17", "a")
    for latex in ("l", L):
        yield close(
            "3.18", paths.at(latex, "d", BETA) - u.integral(u.derivative(paths.along(latex, "d")[0]), BETA), 0
        )
    yield close("3.44", paths.at(r"\tau", "a", BETA), tagged(r"\tau", "A", paths.source.tau))
    for equation in ("3.44", "3.45"):
        yield close(equation, paths.at(T, "a", BETA), tagged(T, "A", paths.source.matrix))
    yield close("3.45", paths.at(T, "d", 0), 1)


@check("3.36", "3.37", "3.42", "3.43", "3.48", "3.52")
def differential_equations(context: Context) -> Iterator[Finding]:
    """The stationary paths obey the coupled equations and their conservation laws."""
    paths = Paths.stationary(context)
    (Ta, Td), (la, ld), (Rad, Rda) = (
        paths.along(T, "a", "d"),
        paths.along("l", "a", "d"),
        paths.along(R, "ad", "da"),
    )
    (E, H), rate = mean_field(paths.hamiltonian), u.derivative
    yield close("3.36", rate(ld), half * tr(Td**-1 * Rda * rate(Td)) + half * (E(Rda) + E(Rad)))
    yield close("3.37", rate(Td), -half * (H(Rda) * Td + Td * H(Rad)))
    yield close("3.42", rate(la), half * tr(Ta**-1 * Rad * rate(Ta)) - half * (E(Rad) + E(Rda)))
    yield close("3.43", rate(Ta), half * (H(Rad) * Ta + Ta * H(Rda)))
    yield close("3.48", rate(u.function("Z", paths.norm)), 0)
    each = dict.fromkeys(
        ("sign of E", "factor 2 on E", "drop E"), "each energy is conserved by itself, by 3.52"
    )
    yield close("3.48", rate(E(Rad) + E(Rda)), 0, each)
    yield close("3.52", rate(Rad), half * commutator(H(Rad), Rad))
    yield close("3.52", rate(Rda), -half * commutator(H(Rda), Rda))


@check("3.46", "3.47", "3.49", "3.50")
def characteristic_function(context: Context) -> Iterator[Finding]:
    """The integrated c-numbers, and the characteristic function that they give."""
    paths, point = Paths.stationary(context), 0.55
    (Rad, Rda), (E, H) = paths.along(R, "ad", "da"), mean_field(paths.hamiltonian)
    integrand = -number(1, 4) * tr(Rda * H(Rda) + Rad * H(Rad)) + half * (E(Rda) + E(Rad))
    yield close("3.46", paths.at("l", "d", point), u.integral(integrand, point, "u"))
    la, ld = paths.along("l", "a", "d")
    yield close("3.47", la, tagged("l", "A", paths.source_constant) + paths.at("l", "d", BETA) - ld)

    phi, Z = symbol(r"\varphi(\xi)", np.log(paths.trial.action().value())), u.function("Z", paths.norm)
    yield close("3.49", phi, log(tagged("Z", "A", (paths.source.operator @ paths.trial.state(BETA)).trace())))
    yield close("3.49", phi, log(Z))
    yield close("3.50", log(Z), -paths.at("l", "a", 0) + half * tr(log(1 + paths.at(T, "a", 0))))


@check("3.50")
def branch_of_the_logarithm(context: Context) -> Iterator[Finding]:
    """For free fermions and the source exp(−iθN), the principal logarithm is right only for |θ| < π."""
    space, one_body = fock_space(3), Samples(context.rng).hermitian("B", 3)

    def in_fock_space(angle: float) -> Any:
        return scipy.linalg.expm(-BETA * space.one_body(one_body) - 1j * angle * space.number).trace()

    def by_modes(angle: float) -> Any:
        return np.prod(1 + np.exp(-BETA * np.linalg.eigvalsh(one_body) - 1j * angle))

    def claim(trace: Callable[[float], Any], angle: float) -> Claim:
        # With no interaction the exact 𝒜(0) = exp(−βK − iθN) is Gaussian, and so is the stationary one.
        block = BETA * one_body + 1j * angle * np.eye(3)
        l = symbol("l^{[a]}(0)", block.trace() / 2)
        matrix = symbol(f"{T}^{{[a]}}(0)", scipy.linalg.expm(scipy.linalg.block_diag(-block, block.T)))
        label = "exponentiated, since ln Z is defined only up to 2πi"
        return equal("3.50", symbol("Z", trace(angle)), exp(-l + half * tr(log(1 + matrix))), label=label)

    for trace, route in (
        (in_fock_space, "trace of the Fock-space exponential"),
        (by_modes, "closed form for independent modes"),
    ):
        yield conditional(claim(trace, 1.3 * np.pi), claim(trace, 0.7 * np.pi), BRANCH, route=route)
