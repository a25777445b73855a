"""Cumulants of a conserved observable: from a source, and from a shift of K (2.38–2.40)."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import sympy

from fockcheck.symbolic.checks.section2.notation import STATIONARY
from fockcheck.symbolic.checks.section2.restricted import BETA, XI, close, gaussian_problem
from fockcheck.symbolic.engine import Context, Finding, Function, check, equal, symbol
from fockcheck.symbolic.engine.calculus import DIFFERENCES, Variable
from fockcheck.symbolic.engine.functions import exp
from fockcheck.symbolic.fock import fock_space


def _cumulant_claims(
    potential: Callable[[Any, Any, Any], Any], H: Any, N: Any, points: tuple[Any, Any, Any], **options: Any
) -> Iterator[Finding]:
    """2.39 and 2.40, given φ{Â, β, K}, and the points of β, of μ, and of ξ and λ."""
    b, mu = symbol(r"\beta", points[0]), Variable(r"\mu", points[1:2])
    xi, lam = Variable(r"\xi", points[2:]), Variable(r"\lambda", points[2:])

    def cumulant(order: int, at_mu: Any) -> Any:
        phi = xi.function("", lambda x: potential(exp.compute(-x * N), points[0], H - at_mu * N))
        return (-1) ** order * xi.derivative(phi, order, at=0).value()

    phi = Function(r"\varphi\{\hat 1,\,#1,\,#2\}", lambda beta, K: potential(exp.compute(0 * N), beta, K))
    shifted = phi(b, symbol(r"\hat K", H - points[1] * N) + lam.term * symbol(r"\hat Q", N))
    mean, variance = cumulant(1, points[1]), cumulant(2, points[1])
    first, second = lam.derivative(shifted, at=0), lam.derivative(shifted, 2, at=0)
    yield equal("2.39", symbol(r"\langle\hat Q\rangle", mean), -(1 / b) * first, **options)
    even = {r"sign of \lambda": "a second derivative is even in λ"}
    yield equal("2.39", symbol(r"\Delta\hat Q^2", variance), 1 / b**2 * second, equivalent=even, **options)
    number = mu.function(r"\langle\hat N\rangle", lambda x: cumulant(1, x))
    grand = phi(b, symbol(r"\hat H", H) - mu.term * symbol(r"\hat N", N))
    yield equal("2.40", number, 1 / b * mu.derivative(grand), **options)
    yield equal("2.40", symbol(r"\Delta\hat N^2", variance), 1 / b * mu.derivative(number), **options)


@check("2.39", "2.40")
def unrestricted(context: Context) -> Iterator[Finding]:
    """The relations hold for the exact characteristic function."""
    H, N = (sympy.diag(*sympy.symbols(f"{name}:3", real=True)) for name in "hn")
    yield from _cumulant_claims(
        lambda source, beta, K: sympy.log((source * exp.compute(-beta * K)).trace()),
        H,
        N,
        sympy.symbols("beta mu x", positive=True),
        scope="dimension 3, no restriction of the trial space",
    )


@check("2.38", "2.39", "2.40")
def gaussian(context: Context) -> Iterator[Finding]:
    """The relations hold for the stationary value in the Gaussian space, with Q = N."""
    problem, number = gaussian_problem(context, 2), fock_space(2).number * 1.0
    value = Function(rf"{STATIONARY}\{{#1,\,#2,\,#3\}}", lambda *data: problem.solver(*data).value)
    K, Q, xi, b = map(symbol, (r"\hat K", r"\hat Q", r"\xi", r"\beta"), (problem.K, number, XI, BETA))
    sourced = problem.solver(exp(-xi * Q).value(), BETA, problem.K).value
    wanted = symbol(rf"{STATIONARY}\{{\mathrm{{e}}^{{-\xi\hat Q}},\beta,\hat K\}}", sourced)
    yield close("2.38", wanted, value(symbol(r"\hat 1", np.eye(4)), b, K + xi * Q / b))
    yield from _cumulant_claims(
        lambda *data: np.log(problem.solver(*data).value),
        problem.K,
        number,
        (BETA, 0.3, 0.0),
        label="at a stationary point",
        tolerance=DIFFERENCES,
    )
