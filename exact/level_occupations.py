"""Means and correlations of a pairing model's observables, for methods that know only its level occupations.

H (6.34) conserves N, the spin and the blocking of each level, so ⟨a†_i a_j⟩ is diagonal and even in the spin.
"""

from typing import Any, NoReturn

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import NotApplicableError
from fockcheck.models.model import Model


def _only_number(model: Model) -> bool:
    return all(item == "N" for item in model.observed)


def coefficients(model: Model) -> tuple[Array, Array]:
    """The matrix and the constants that turn ⟨n_p + n_p̄⟩ into the means of the observables."""
    if _only_number(model):
        return np.ones((len(model.observed), model.modes // 2)), np.zeros(len(model.observed))
    diagonals = np.array([observable.one_body.diagonal().real for observable in model.observables])
    constants = np.array([observable.constant for observable in model.observables])
    return (diagonals[:, ::2] + diagonals[:, 1::2]) / 2, constants


def correlations(model: Model, method: str, particle_variance: float) -> dict[str, Any]:
    """Both correlations (1.8, 4.36) as fields of a result. N commutes with H, so they are its variance."""

    def out_of_reach() -> NoReturn:
        raise NotApplicableError(
            f"{method} gives correlations only for the observable N; use exact for others"
        )

    value = np.full((len(model.observed),) * 2, particle_variance) if _only_number(model) else out_of_reach
    return {"correlations": value, "kubo_correlations": value}
