"""The equilibrium state, the trial operators and their projections (7.1–7.4, 7.7, 7.8)."""

from collections.abc import Iterator

import numpy as np
import sympy

from fockcheck.symbolic.checks.section2.notation import STATE
from fockcheck.symbolic.checks.section3.coupled_equations import Paths
from fockcheck.symbolic.checks.section3.group import observable_form
from fockcheck.symbolic.checks.section3.notation import OPERATOR, tagged
from fockcheck.symbolic.engine import Context, Finding, check, equal, symbol
from fockcheck.symbolic.engine.functions import exp
from fockcheck.symbolic.engine.ratio import rational
from fockcheck.symbolic.fock import fock_space
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.inputs import Samples
from fockcheck.symbolic.stationary import Solver, TrialSpace


@check("7.1")
def exact_state(context: Context) -> Iterator[Finding]:
    """With no restriction on the trial operators, the stationary path ends at the equilibrium state."""
    draw, everything = Samples(context.rng), TrialSpace(np.eye(9).reshape(9, 3, 3), group=False)
    found = Solver(everything)(draw.array("A", 3, 3), 0.8, draw.hermitian("K", 3))
    exponent = -symbol(r"\beta", found.beta) * symbol(r"\hat K", found.generator)
    yield equal("7.1", symbol(r"\hat D", found.state(found.beta)), exp(exponent))


@check("7.2", "7.3", "7.4")
def gaussian_forms(context: Context) -> Iterator[Finding]:
    """The stationary paths and the observables have the forms that the summary recalls."""
    paths = Paths.stationary(context)
    yield from paths.exponential_form("7.2", "d")
    yield from paths.exponential_form("7.3", "a")
    yield from observable_form("7.4")


@check("7.7", "7.8")
def projected_states(context: Context) -> Iterator[Finding]:
    """A broken symmetry needs a projector on each side to keep one block; an unbroken one needs one."""
    space, state = fock_space(3), Gaussian.generic("d", 3).operator
    counts, T = space.number.diagonal(), tagged(OPERATOR, "d", state)
    turns = [np.diag([sympy.I ** (k * (count - 2)) for count in counts]) for k in range(4)]
    P = symbol(r"\hat P", rational(sum(turns)) / 4)
    yield equal(
        "7.7", symbol(STATE, state * np.outer(counts == 2, counts == 2).astype(int)), P * T * P, scope="n = 3"
    )
    P = symbol(r"\hat P", rational(space.unit - space.parity) / 2)
    for product in (P * T, T * P):
        yield equal("7.8", symbol(STATE, state * np.outer(counts % 2, counts % 2)), product, scope="n = 3")
