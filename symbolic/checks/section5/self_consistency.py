"""The equations for H₀ (5.52–5.57, 5.60, 5.61), against the gradient and the maximum found in Fock space."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from fockcheck.symbolic.checks.section2.notation import ACTION
from fockcheck.symbolic.checks.section3.notation import R, half
from fockcheck.symbolic.checks.section5.equilibrium import OPTIMISED, Statics, Trial
from fockcheck.symbolic.checks.section5.groups import CANONICAL, EVEN, ODD, SINGULAR, number_matrix
from fockcheck.symbolic.checks.section5.notation import H, named
from fockcheck.symbolic.engine import (
    Context,
    Finding,
    Function,
    Index,
    Sum,
    Term,
    check,
    conditional,
    indices,
    symbol,
)
from fockcheck.symbolic.engine.calculus import Variable
from fockcheck.symbolic.engine.claims import Claim
from fockcheck.symbolic.engine.functions import commutator, exp

AT_MAXIMUM = "at the maximum found in Fock space"
_inverse = Function(r"{#1}^{-1}", lambda matrix: np.linalg.pinv(matrix, rcond=SINGULAR), fenced=False)


def _summand(s: Statics, field: Term) -> Term:
    return s.Z * s.R * (s.H0 - field) * (1 - s.R)


def _evolution(s: Statics, u: Variable) -> Term:
    field = named(f"{H}^g", s.field())
    turned = exp(u.term * s.H0) * field * exp(-u.term * s.H0)
    return s.sum(s.Z * s.R * (s.H0 - half * field - half * turned) * (1 - s.R))


def _bloch_moments(trial: Trial, u: float) -> Any:
    """The derivative of 2.4 with respect to 𝒜(u) on the paths 5.43."""
    K, D = trial.hamiltonian.operator, trial.group.projector @ trial.decay(u)
    residual = trial.decay(trial.beta - u) @ (-trial.operator @ D + (K @ D + D @ K) / 2)
    return -trial.group.space.moments(residual)


@check("5.52", "5.53", "5.60", "5.61")
def gradients(context: Context) -> Iterator[Finding]:
    """For any H₀, the printed left sides are derivatives of the functional."""
    u, label = Variable("u", [0.3]), "the left side is the derivative of the functional"
    for group in (CANONICAL, ODD):
        trial = Trial.sample(context, group).balanced()
        s, gradient = (
            Statics(trial),
            symbol(rf"\frac{{\delta{ACTION}}}{{\beta\,\delta\ln\mathcal T}}", trial.gradient),
        )
        field = named(f"{H}^g", s.field())
        yield s.equal("5.52", s.sum(_summand(s, field)), gradient, label)
        shares = [
            group.space.moments(element @ trial.exponential @ trial.excess) for element in group.operators
        ]
        share = symbol(rf"\frac{{\delta{ACTION}^{{#}}}}{{\beta\,\delta\ln\mathcal T}}", shares)[s.g]
        yield s.equal("5.53", _summand(s, s.field()), share, "within one term of 5.52")
        moved = symbol(
            rf"\frac{{\delta{ACTION}}}{{\delta\ln\mathcal T^{{[a]}}(u)}}", _bloch_moments(trial, 0.3)
        )
        yield s.equal("5.60", _evolution(s, u), moved, label)
        turn = commutator(s.H0, s.sum(s.Z * s.R * field * (1 - s.R)))
        yield s.equal("5.61", turn, commutator(gradient, s.H0), "it vanishes with the left side of 5.52")


class _Diagonal:
    """The symbols in the basis in which H₀ is diagonal."""

    def __init__(self, trial: Trial) -> None:
        self.s = s = Statics(trial)
        levels, self._states = np.linalg.eigh(trial.field)
        self.first, self.second = indices(r"\lambda \mu", len(levels))
        self.levels = symbol(rf"{H}_{{0#}}", levels)
        self.R, self.mean_R = (
            self._eigenvalues(f"{R}^g_{{0#}}", s.R),
            self._eigenvalues(rf"\bar{{{R}}}_{{#}}", s.mean_R),
        )
        self.H = named(rf"{H}\{{{R}_0^g\}}_{{#}}", Function("#1", self._turned)(s.H(s.R)))

    def _turned(self, matrix: Any) -> Any:
        return self._states.conj().T @ matrix @ self._states

    def _eigenvalues(self, latex: str, matrix: Term) -> Term:
        return named(latex, Function("#1", lambda value: self._turned(value).diagonal())(matrix))

    def off_diagonal(self, row: int) -> Term:
        """The left side of 5.55, for one λ and every other μ."""
        first, second = Index(r"\lambda", [row]), Index(r"\mu", [x for x in self.second.range if x != row])
        return self.s.sum(self.s.Z * self.R[first] * self.H[first, second] * (1 - self.R[second]))

    def metric(self) -> Term:
        """The right side of 5.57."""
        first, second, own = self.first, self.second, self.R[self.first]
        delta = symbol(r"\delta_{#}", np.eye(len(first.range)))[first, second]
        return self.s.sum(
            self.s.Z * (delta * own * (1 - own) + half * own * (self.R[second] - self.mean_R[second]))
        )

    def solution(self, label: str) -> Claim:
        """5.56, with the pseudo-inverse where M has no inverse."""
        s, first, second, own, metric = self.s, self.first, self.second, self.R[self.first], self.metric()
        M = np.array([[metric.value({first: i, second: j}) for j in second.range] for i in first.range])
        source = s.sum(s.Z * (own * self.H[first, first] * (1 - own) + own * (s.E(s.R) - s.mean_E)))
        right = Sum(first, _inverse(symbol("M", M))[second, first] * source)
        return s.equal("5.56", self.levels[second], right, label, tolerance=OPTIMISED)

    def response(self, shifts: Any) -> Any:
        """The covariance of the occupations of the λ-basis with ½ Σ shifts_μ n_μ, times the norm."""
        trial, space = self.s.trial, self.s.group.space
        operator = space.quadratic(self._states * shifts @ self._states.conj().T) / 2
        centred = operator - trial.mean(operator) * space.unit
        return self._turned(space.moments(trial.state @ centred)).diagonal()


@check("5.52", "5.55")
def maximum(context: Context) -> Iterator[Finding]:
    """The state that maximises the functional in Fock space obeys the printed equations."""
    for group in (CANONICAL, EVEN):
        basis = _Diagonal(Trial.sample(context, group).optimised())
        s = basis.s
        yield s.equal(
            "5.52", s.sum(_summand(s, named(f"{H}^g", s.field()))), 0, AT_MAXIMUM, tolerance=OPTIMISED
        )
        for row in basis.first.range:
            yield s.equal("5.55", basis.off_diagonal(row), 0, AT_MAXIMUM, tolerance=OPTIMISED)


@check("5.56", "5.57")
def eigenvalues(context: Context) -> Iterator[Finding]:
    """M is the covariance of the occupations, and gives the levels of H₀ up to a shift that P ignores."""
    for group in (CANONICAL, ODD):
        basis = _Diagonal(Trial.sample(context, group))
        half_of_them = context.rng.normal(size=group.modes)
        shifts = np.concatenate([half_of_them, -half_of_them[::-1]])
        response = symbol(r"\check Z\,\mathrm{cov}\left(\hat n_{#},\hat x\right)", basis.response(shifts))
        acting = Sum(basis.second, basis.metric() * symbol("x_{#}", shifts)[basis.second])
        yield basis.s.equal(
            "5.57", response[basis.first], acting, "M acts as the covariance of the occupations"
        )

    yield _Diagonal(Trial.sample(context, ODD).optimised()).solution("for number parity, where M is regular")
    best, number = Trial.sample(context, CANONICAL).optimised(), number_matrix(CANONICAL.modes)
    fixed = best.field - number * (number @ best.field).trace().real / len(number)
    shifted, traceless = (_Diagonal(replace(best, field=x).balanced()) for x in (fixed + number / 3, fixed))
    yield conditional(
        shifted.solution("for particle number, at one of the equivalent maxima"),
        traceless.solution("for particle number, with tr 𝒩H₀ = 0 and the pseudo-inverse"),
        "M must be regular. For a projection on particle number it is singular, since adding a multiple of 𝒩 "
        "to H₀ changes nothing: take the pseudo-inverse, which gives the solution with tr 𝒩H₀ = 0.",
        route="the maximum found in Fock space",
    )
