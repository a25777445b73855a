"""6.58–6.63: entropy, particle number and energy, against traces in Fock space."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import mpmath
import sympy

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.bcs.evaluation import Evaluation, Levels
from fockcheck.symbolic.checks.section6_bcs.fock import paired_space
from fockcheck.symbolic.checks.section6_bcs.notation import (
    COUPLING,
    THREE_LEVELS,
    Notation,
    U,
    V,
    half,
    normal_form,
    visibly_nonzero,
)
from fockcheck.symbolic.checks.section6_bcs.regimes import DIGITS, MU, solved
from fockcheck.symbolic.checks.section6_bcs.stationarity import stationary_levels, with_gaps
from fockcheck.symbolic.engine import Context, Finding, Sum, Term, Tolerance, check, corrected, equal, symbol
from fockcheck.symbolic.engine.claims import Options
from fockcheck.symbolic.engine.functions import cosh, derivative, log, tanh

_STEP = 2.0**-50
_DIFFERENCED = Tolerance(1e-24, "a central difference with a step of 2⁻⁵⁰ has an error of order 1e-30")
_MISPRINT = "The second u_p of the pairing term must be u_q, as in 6.42."


def _in_boltzmann_factors() -> dict[Any, Any]:
    """The substitution that ties e_p to t_p, through y_p = exp(−βe_p/2)."""
    values, roots = paired_space(3).values, sympy.symbols("y:3", positive=True)
    polarisations = {t: (1 - y**2) / (1 + y**2) for t, y in zip(values[eq.t], roots, strict=True)}
    energies = {e: -2 * sympy.log(y) / eq.beta for e, y in zip(values[eq.e], roots, strict=True)}
    return polarisations | energies


def _entropy(eta: int) -> Any:
    """−Tr D ln D = β⟨H₀⟩ + ln Tr P exp(−βH₀), where η = 0 stands for no projection."""
    space = paired_space(3)
    trace = sympy.prod((2 / (1 + t)) ** 2 for t in space.values[eq.t]) * (
        (1 + eta * space.r0) / 2 if eta else 1
    )
    entropy = eq.beta * space.projected_mean(space.trial_hamiltonian, eta) + sympy.log(trace)
    return entropy.xreplace(_in_boltzmann_factors())


def _thermal(eta: int) -> dict[Any, Any]:
    space, tie = paired_space(3), _in_boltzmann_factors()
    tied = {key: [tie[item] for item in space.values[key]] for key in (eq.t, eq.e)}
    return {**space.values, **tied, eq.r0: space.r0.xreplace(tie), eq.eta: eta}


def _callable(
    name: str, expression: Any, values: dict[Any, Any], derived: Any, base: Options = THREE_LEVELS
) -> Finding:
    inputs = {
        key: values[key] for key in (eq.mu, eq.beta, eq.eta, eq.e, eq.t, eq.gap, eq.e_tilde) if key in values
    }
    point = Evaluation(Levels(values[eq.level], values[COUPLING], library=sympy), inputs)
    options: Options = {**base, "label": f"the callable {name}"}
    return equal(
        None, symbol(r"\text{callable}", point[expression]), symbol(r"\text{trace}", derived), **options
    )


def _asymmetric_levels() -> Levels:
    return Levels([mpmath.mpf(level) for level in (-0.7, -0.2, 0.3, 0.9)], mpmath.mpf(0.9))


@check("6.58", "6.59")
def entropy(context: Context) -> Iterator[Finding]:
    """The entropies are −Tr D ln D of the trial state, without and with projection."""
    n, plain = Notation(_thermal(0)), symbol(r"S_{\mathrm{BCS}}", _entropy(0))
    p, angle = n.p, n.beta / 2 * n.e[n.p]
    yield equal(
        "6.58", plain, Sum(p, 2 * log(2 * cosh(angle)) - n.beta * n.e[p] * tanh(angle)), **THREE_LEVELS
    )
    yield _callable("6.58", eq.ENTROPY, _thermal(0), _entropy(0))
    for eta in (1, -1):
        n = Notation(_thermal(eta))
        p, weight = n.p, n.eta * n.r0
        shift = weight / (1 + weight) * Sum(p, n.beta * n.e[p] * (n.t[p] ** -1 - n.t[p]))
        projected = symbol(r"\check S_\eta", _entropy(eta))
        yield equal("6.59", projected, plain - shift + log(half * (1 + weight)), **THREE_LEVELS)
        yield _callable("6.59", eq.ENTROPY, _thermal(eta), _entropy(eta))


def _polarisation(n: Notation) -> Term:
    return (n.t[n.p] + n.eta * n.r0 * n.t[n.p] ** -1) / (1 + n.eta * n.r0)


@check("6.60")
def particle_number(context: Context) -> Iterator[Finding]:
    """⟨N⟩ is the mean particle number of the projected trial state."""
    space = paired_space(3)
    values = with_gaps(space.fields)
    n, mean = Notation(values), space.projected_mean(space.number, eq.eta)
    printed = Sum(n.p, 1 - (n.eps[n.p] - n.mu) / n.e_tilde[n.p] * _polarisation(n))
    yield equal("6.60", symbol(r"\langle\hat N\rangle", mean), printed, **THREE_LEVELS)
    yield _callable("6.60", eq.PARTICLES, values, mean)


def _grand_energy(n: Notation, mean: Any, route: str, options: Options) -> Finding:
    p, q, u, v, t = n.p, n.q, n.u, n.v, n.t
    kinetic = Sum(p, (n.eps[p] - n.mu) * (1 - (u[p] ** 2 - v[p] ** 2) * _polarisation(n)))
    overlap = (t[p] * t[q] + n.eta * n.r0 * t[p] ** -1 * t[q] ** -1) / (1 + n.eta * n.r0)
    left = symbol(r"\langle\hat H-\mu\hat N\rangle", mean)
    wrong, right = (
        equal(
            "6.61",
            left,
            kinetic - Sum((p, q), n.G[p, q] * u[p] * v[p] * u[third] * v[q] * overlap),
            **options,
        )
        for third in (p, q)
    )
    return corrected(wrong, right, _MISPRINT, route=route)


@check("6.61")
def grand_energy(context: Context) -> Iterator[Finding]:
    """⟨H − μN⟩ is the mean in the projected trial state, and −∂ ln Z/∂β of the solution."""
    space = paired_space(3)
    values, mean = with_gaps(space.fields), space.projected_mean(space.grand_hamiltonian, eq.eta)
    yield _grand_energy(Notation(values), mean, "a symbolic trace in Fock space", THREE_LEVELS)
    yield _callable("6.61", eq.GRAND_ENERGY, values, mean)
    for eta in (1, -1):
        with mpmath.workdps(2 * DIGITS):
            warmer, point, colder = (
                solved(_asymmetric_levels(), 4 + s * _STEP, eta, mu=MU) for s in (-1, 0, 1)
            )
            values = {key: point[key] for key in (eq.level, eq.mu, eq.eta, eq.t, eq.r0, COUPLING)}
            values |= {key: point[sympy.sqrt((1 + sign * eq.cosine) / 2)] for key, sign in ((U, 1), (V, -1))}
            slope = (warmer[eq.LN_Z] - colder[eq.LN_Z]) / (2 * _STEP)
            options: Options = {"scope": "4 levels", "tolerance": _DIFFERENCED}
            yield _grand_energy(Notation(values), slope, "−∂ ln Z/∂β on the full equations", options)


@check("6.62")
def energy(context: Context) -> Iterator[Finding]:
    """⟨H⟩ is the mean energy of the stationary projected state."""
    space, e_tilde = paired_space(3), sympy.symbols("E:3")
    levels = [
        eq.mu + sympy.factor(u**2 - v**2) * e
        for u, v, e in zip(space.values[U], space.values[V], e_tilde, strict=True)
    ]
    # The ẽ_p take their stationary values last, once they have cancelled from the denominators.
    stationary = dict(zip(e_tilde, stationary_levels()[eq.e_tilde], strict=True))
    options: Options = {**THREE_LEVELS, "simplify": partial(_normal_form_at, stationary)}
    values = with_gaps({**space.fields, eq.level: levels})
    mean = space.projected_mean(space.hamiltonian, eq.eta)
    n, mean = Notation(values), mean.xreplace(dict(zip(space.values[eq.level], levels, strict=True)))
    p, level = n.p, n.eps[n.p]
    paired = (level * (level - n.mu) + half * n.gap[p] ** 2) / n.e_tilde[p]
    printed = Sum(p, level - paired * _polarisation(n))
    yield equal("6.62", symbol(r"\langle\hat H\rangle", mean), printed, **options)
    yield _callable("6.62", eq.ENERGY, values, mean, options)


def _normal_form_at(values: dict[Any, Any], difference: Any) -> Any:
    if visibly_nonzero(direct := difference.xreplace(values)):
        return direct
    return normal_form(sympy.Add(*map(sympy.factor_terms, sympy.Add.make_args(difference))).xreplace(values))


@check("6.63")
def number_fluctuation(context: Context) -> Iterator[Finding]:
    """The second cumulant of N is (1/β)∂⟨N⟩/∂μ, in the true ensembles and in the variational theory."""
    beta, variance = symbol(r"\beta", eq.beta), r"\Delta N^2"
    for first in (0, 1):
        weights = {N: sympy.Symbol(f"Z{N}") * sympy.exp(eq.beta * eq.mu * N) for N in range(first, 7, 2)}
        mean, square = (sum(N**k * z for N, z in weights.items()) / sum(weights.values()) for k in (1, 2))
        slope = derivative(symbol(r"\langle\hat N\rangle", mean), eq.mu)
        scope = "the true ensembles of 3 levels"
        yield equal("6.63", symbol(variance, square - mean**2), 1 / beta * slope, scope=scope)
    with mpmath.workdps(2 * DIGITS):
        for eta in (1, -1):
            # A source ξN in the exponent shifts μ by ξ/β.
            low, point, high = (solved(_asymmetric_levels(), 4, eta, mu=s * _STEP) for s in (-1, 0, 1))
            cumulant = (high[eq.LN_Z] - 2 * point[eq.LN_Z] + low[eq.LN_Z]) / (4 * _STEP) ** 2
            change = (high[eq.PARTICLES] - low[eq.PARTICLES]) / (2 * _STEP)
            right = (
                1 / Notation(point).beta * symbol(r"\frac{\partial\langle\hat N\rangle}{\partial\mu}", change)
            )
            label = "the cumulant of the variational characteristic function"
            yield equal("6.63", symbol(variance, cumulant), right, label=label, tolerance=_DIFFERENCED)
