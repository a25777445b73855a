"""Derivatives of a solution, from the linearised equations. No finite difference ever spans a transition."""

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError
from fockcheck.numeric.bcs import kernels
from fockcheck.numeric.bcs.krylov import explore
from fockcheck.numeric.bcs.trial import Trial

# A response this much larger than its cause is a zero mode of the Hessian, seen through rounding.
_DIVERGENT = 1e13


def specific_heat(trial: Trial) -> float:
    """T dS/dT at fixed ⟨N⟩, which is d⟨H⟩/dT. S depends on T only through the fields over T."""
    change = _follow(trial, trial.conserving(-trial.fields), fixed_number=True)
    table, norm = trial.problem.weigh(trial.probe(trial.conserving(change)))
    return max(kernels.entropy(table, norm, trial.problem.eta).imag / trial.problem.step, 0.0)


def kubo_correlations(trial: Trial, weights: Array) -> Array:
    """4.36 for the operators Σ_p weights[γ, p] (n_p + n_p̄), by shifting K. For N this is 6.63."""
    rows = []
    for shifted in weights:
        cause = np.array([-shifted, np.zeros(len(shifted))])
        change = _follow(trial, cause, fixed_number=False)
        table, _ = trial.problem.weigh(trial.probe(change))
        row = weights @ table[kernels.FRACTION].imag * (trial.problem.temperature / trial.problem.step)
        diverges = np.abs(change).max() > _DIVERGENT * np.abs(cause).max()
        rows.append(np.full(len(row), np.inf) if diverges else row)
    matrix = np.array(rows)
    return np.asarray((matrix + matrix.T) / 2)


def _follow(trial: Trial, cause: Array, fixed_number: bool) -> Array:
    """The change of the self-consistent fields, when `cause` is added to the mean field."""
    if not cause.any():
        return cause
    start = (cause / trial.scales).ravel()
    space = explore(lambda vector: trial.jacobian(vector, fixed_number), start, 1e-14)
    if space.error > 1e-9:
        raise ConvergenceError(f"the linearised gap equations left a residual of {space.error:.1e}")
    return np.asarray(trial.scales * space.solve().reshape(2, -1))
