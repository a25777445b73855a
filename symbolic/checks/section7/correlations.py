"""The correlation formulas 7.5 and 7.6, against second derivatives of the stationary value itself."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import scipy.linalg

from fockcheck.symbolic.checks.section2.restricted import BETA, moderate_hamiltonian
from fockcheck.symbolic.checks.section3.notation import half
from fockcheck.symbolic.engine import Context, Finding, Function, Tolerance, check, equal, symbol
from fockcheck.symbolic.engine.calculus import DIFFERENCES, cross_derivative, slope
from fockcheck.symbolic.engine.functions import coth
from fockcheck.symbolic.fock import fock_space, generator_basis
from fockcheck.symbolic.inputs import Samples
from fockcheck.symbolic.stationary import Solver, TrialSpace

MODES = 3
_BASIS = generator_basis(MODES)
# K₀ has zero eigenvalues, where x coth x is a limit. It is approached by this shift.
_SHIFT = 1e-7
_NEAR_LIMIT = Tolerance(1e-6, "a shift of 1e-7 off the zero eigenvalues of K₀, and rounding divided by it")


def _coordinates(matrix: Any) -> Any:
    return np.tensordot(_BASIS, matrix, 2) / 2


def _kernel(function: Callable[[Any], Any], point: Any) -> Any:
    """The derivative of a function of R, as a matrix in Liouville space."""

    def along(direction: Any) -> Any:
        return _coordinates(slope(lambda x: function(point + x * direction / 4), 0) * 4)

    return np.array(list(map(along, _BASIS))).T


def _sandwich(left: Any, kernel: Any, right: Any) -> Any:
    return (left @ np.tensordot(kernel @ _coordinates(right), _BASIS, 1)).trace() / 2


@check("7.5", "7.6")
def correlations(context: Context) -> Iterator[Finding]:
    """The stability matrix and the RPA kernel give the Kubo and the ordinary correlations."""
    draw, space, solver = Samples(context.rng, 0.5), fock_space(MODES), Solver(TrialSpace.gaussian(MODES))
    hamiltonian, unit = moderate_hamiltonian(context, MODES), np.eye(2**MODES)
    K, H = hamiltonian.operator, hamiltonian.field
    R0 = space.contraction(solver(unit, BETA, K).state(BETA))
    stability = _kernel(lambda R: H(R) - scipy.linalg.logm(np.linalg.inv(R) - np.eye(len(R))) / BETA, R0)
    rpa = _kernel(lambda R: H(R) @ R - R @ H(R), R0) + _SHIFT * np.eye(len(_BASIS))
    F0, K0, beta = symbol(r"\mathbf F_0", stability), symbol(r"\mathbf K_0", rpa), symbol(r"\beta", BETA)
    colon = Function(r"#1 : #2 : #3", _sandwich)

    def sourced(operator: Any) -> Any:
        return np.log(solver(scipy.linalg.expm(-operator), BETA, K).value)

    def shifted(operator: Any) -> Any:
        return np.log(solver(unit, BETA, K + operator / BETA).value)

    number, generic = (
        np.diag([1.0] * MODES + [-1.0] * MODES),
        [draw.generator("Q", MODES, hermitian=True) for _ in range(2)],
    )
    for equation, matrices, phi, label in (
        ("7.5", [number, number], sourced, "conserved observables"),
        ("7.5", generic, shifted, "the Kubo correlation of any observables"),
        ("7.6", generic, sourced, ""),
    ):
        C = symbol(
            r"C_{\gamma\delta}", cross_derivative(phi, *(space.quadratic(matrix) / 2 for matrix in matrices))
        )
        first, second = map(symbol, (r"\mathcal Q_\gamma", r"\mathcal Q_\delta"), matrices)
        if equation == "7.5":
            yield equal(
                equation, C, 1 / beta * colon(first, F0**-1, second), tolerance=DIFFERENCES, label=label
            )
        else:
            printed = half * colon(first, K0 * coth(half * beta * K0) * F0**-1, second)
            same = {r"swap \mathbf K_0 and": "a matrix commutes with a function of itself"}
            yield equal(equation, C, printed, tolerance=_NEAR_LIMIT, equivalent=same)
