"""The contractions and averages of the parity-projected state (6.17–6.22, 6.31, 6.32)."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import sympy

from fockcheck.symbolic.checks.section3.notation import R, half
from fockcheck.symbolic.checks.section5.equilibrium import Trial
from fockcheck.symbolic.checks.section5.groups import EXACT_PARITY
from fockcheck.symbolic.checks.section5.notation import H
from fockcheck.symbolic.checks.section5.partition_function import exponential_solution
from fockcheck.symbolic.checks.section6_parity.notation import Parity, both_parities
from fockcheck.symbolic.checks.section6_parity.weights import NUMBER, parity_ratio
from fockcheck.symbolic.engine import (
    Context,
    Finding,
    Index,
    Product,
    Term,
    check,
    conditional,
    equal,
    indices,
    number,
    symbol,
)
from fockcheck.symbolic.engine.calculus import Variable
from fockcheck.symbolic.engine.functions import det, exp, tanh, tr
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.inputs import Samples, Unknowns

_SIGNED = (
    "The products run over n of the 2n eigenvalues, one of each pair ±e: those of the quasi-particles whose "
    "vacuum is even. They are not all positive."
)


@check("6.17", "6.18", "6.19")
def restricted_paths(context: Context) -> Iterator[Finding]:
    """The exponential paths have the same contractions at every u, for both elements of the group."""
    u = Variable("u", [0.2, 0.7])
    trial = next(both_parities(context))
    s, contraction = Parity(trial), trial.group.space.contraction
    yield from exponential_solution("6.17", trial.optimised())
    ad = u.function(f"{R}_0^{{[ad]}}(u)", lambda x: contraction(trial.decay(trial.beta - x) @ trial.decay(x)))
    yield s.equal("6.18", ad, number(1) / (1 + exp(s.beta * s.H0)))
    yield s.equal("6.19", s.R1, s.R0 / (2 * s.R0 - 1))
    yield s.equal("6.19", s.R1, number(1) / (1 - exp(s.beta * s.H0)))

    # Every matrix is a function of H₀, so an identity for one eigenvalue holds for any size.
    beta, level, time = sympy.symbols("beta epsilon u")
    matrix, growth = sympy.exp((time - beta) * level) * sympy.exp(-time * level), _growth(beta, level)
    plain, turned = symbol(f"{R}_0", matrix / (matrix + 1)), symbol(f"{R}_0^1", -matrix / (1 - matrix))
    yield equal("6.18", plain, number(1) / (1 + growth), scope="any n", label="from 3.8")
    for printed in (plain / (2 * plain - 1), number(1) / (1 - growth)):
        yield equal("6.19", turned, printed, scope="any n", label="from 3.8 and 6.3")


def _growth(beta: Any, level: Any) -> Term:
    return exp(symbol(r"\beta", beta) * symbol(f"{H}_0", level))


@check("6.20", "6.21", "6.31")
def projected_means(context: Context) -> Iterator[Finding]:
    """Two terms give the contractions, the energy and any one-body mean of the projected state."""
    cases = [(trial, Samples(context.rng)) for trial in both_parities(context)]
    for trial, draw in (*cases, (Trial.generic(EXACT_PARITY), Unknowns())):
        s, space = Parity(trial), trial.group.space
        share = number(1) / (1 + s.eta * s.r)
        yield s.equal("6.20", s.mean_R, share * (s.R0 + s.eta * s.r * s.R1))
        yield s.equal("6.21", s.mean_E, share * (s.E(s.R0) + s.eta * s.r * s.E(s.R1)))
        q, Q = draw.array("q"), draw.generator("Q", space.modes)
        mean = symbol(r"\langle\hat Q\rangle", trial.mean(space.unit * q + space.quadratic(Q) / 2))
        yield s.equal("6.31", mean, symbol("q", q) + half * tr(symbol(r"\mathcal Q", Q) * s.mean_R))


def _paired(context: Context, levels: Any) -> tuple[Any, Any]:
    """H₀ with these signed levels, and 𝒩′, after a Bogoliubov rotation that is connected to the unit."""
    n = len(levels)
    rotation = exp.compute(1j * Samples(context.rng).generator("X", n, hermitian=True))
    field, count = (rotation * np.array([*x, *-x]) @ rotation.conj().T for x in (levels, np.ones(n)))
    return field, count


@check("6.22", "6.32")
def products_over_levels(context: Context) -> Iterator[Finding]:
    """The ratio of the weights and the occupations are products over n signed quasi-particle energies."""
    b = symbol(r"\beta", 0.8)
    for own in (np.array([-0.9, 1.3, 2.1]), np.array([-1.1, 0.7, -2.4, -1.6]), np.array([0.8, 1.9, 1.2])):
        (field, count), n = _paired(context, own), len(own)
        space, operator = fock_space(n), Gaussian.from_exponent(b.value() * field).operator
        r, levels = symbol("r_0", parity_ratio(operator)), symbol(f"{H}_{{0#}}", np.array([*own, *-own]))
        every, signed = Index(r"\lambda", range(2 * n)), Index(r"\lambda", range(n))
        root = det(symbol(f"{NUMBER}'", count) * tanh(b / 2 * symbol(f"{H}_0", field))) ** half
        within = equal(
            "6.22", r, Product(signed, tanh(b / 2 * levels[signed])), label="over n signed eigenvalues"
        )
        whole = equal("6.22", r, Product(every, tanh(b / 2 * levels[every])), label="over all 2n eigenvalues")
        route = "the traces with and without the parity operator"
        yield conditional(whole, within, _SIGNED, route=route)
        sign = symbol(r"\pm", np.sign(own).prod())
        reason = "tanh is odd, and a determinant of order 2n is even in its matrix"
        even = dict.fromkeys([f"sign of {NUMBER}", r"sign of \frac{\beta}{2}"], reason)
        yield equal("6.22", r, sign * root, label="with the sign of the remark at 6.16", equivalent=even)

        energies, states = np.linalg.eigh(field)
        states = states[:, [np.abs(energies - level).argmin() for level in own]]
        for eta in (1, -1):
            mean = space.contraction((space.unit + eta * space.parity) @ operator)
            occupations = symbol(rf"\bar{{{R}}}_{{\eta #}}", (states.conj().T @ mean @ states).diagonal())
            whole, within = (
                equal(
                    "6.32",
                    occupations[signed],
                    _occupation(b, symbol(r"\eta", eta), levels, signed, size),
                    label=label,
                )
                for size, label in ((2 * n, "over all 2n eigenvalues"), (n, "over n signed eigenvalues"))
            )
            yield conditional(whole, within, _SIGNED, route="the contractions of the projected state")


def _occupation(beta: Term, eta: Term, levels: Term, own: Index, size: int) -> Term:
    """The right side of 6.32, with products over the first `size` eigenvalues."""
    (other,) = indices(r"\mu", size)
    factor = tanh(beta / 2 * levels[other])
    ratio = (1 - eta * Product(other, factor, excluding=[own])) / (1 + eta * Product(other, factor))
    return number(1) / (exp(beta * levels[own]) + 1) * ratio
