"""Check the question and the options of `hf` and `hfb` before any work is done."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

import numpy as np

from fockcheck.models.arrays import Array, hermitian_matrix
from fockcheck.models.ensemble import Constraint, Ensemble
from fockcheck.models.errors import InputError, NotApplicableError
from fockcheck.models.general import GeneralModel
from fockcheck.models.limits import require_memory
from fockcheck.models.model import Model
from fockcheck.models.result import Result
from fockcheck.numeric.meanfield.state import MeanFieldState
from fockcheck.numeric.meanfield.symmetries import Symmetry
from fockcheck.numeric.nambu import contraction_matrix, mirrored

# A user's start may come from a file with few digits.
_START_TOLERANCE = 1e-4


def is_dense(model: Model) -> bool:
    """Whether the fields of the model need its four-index tensor."""
    return isinstance(model, GeneralModel) and model.two_body is not None


def admitted(method: str, model: Model, ensemble: Ensemble) -> Ensemble:
    """The grand-canonical ensemble that the method answers in, if it can answer."""
    if method == "hf" and model.pair_matrix() is not None:
        raise NotApplicableError(f"{model.name} has pair terms, which hf would ignore; use hfb")
    require_memory(
        10_000 * model.modes**2 + 12 * is_dense(model) * model.modes**4,
        f"{method} on {model.modes} modes",
        "use fewer modes, or bcs for a pairing model",
    )
    nearest = ensemble.unprojected()
    if nearest.mu is None and not all(
        0 < item.value < item.mask.sum() for item in nearest.constraints(model)
    ):
        raise NotApplicableError(f"{method} cannot treat an empty or a full species, whose μ is infinite")
    return nearest


def whole_number(value: object, name: str, least: int) -> int:
    """`value`, if it is an integer of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number of at least {least}, not {value!r}")
    return int(value)


def symmetry_names(keep: object) -> list[str]:
    """The option `keep` as a list."""
    names = [keep] if isinstance(keep, str) else keep
    if not isinstance(names, Sequence) or not all(isinstance(name, str) for name in names):
        raise InputError(f"keep must be a list of names, not {keep!r}")
    return list(names)


def require_compatible(symmetry: Symmetry, constraints: Sequence[Constraint]) -> None:
    """Refuse mean numbers that a kept symmetry would have to make equal."""
    fillings = sum(item.mask * item.value / item.mask.sum() for item in constraints)
    if constraints and not symmetry.holds_for(np.diag(np.concatenate([fillings, np.negative(fillings)]))):
        raise InputError(f"cannot keep {', '.join(symmetry.names)} with these numbers for each species")


def start_contraction(start: object, modes: int) -> Array:
    """R from a result, a state, a 2n × 2n contraction (3.10) or an n × n density (3.11)."""
    if isinstance(start, Result):
        if not isinstance(start.state, MeanFieldState):
            raise InputError(
                "a result given as start must come from hf or hfb in this process; pass a matrix"
            )
        start = start.state
    values: Any = start.contraction if isinstance(start, MeanFieldState) else start
    matrix = hermitian_matrix(values, "start")
    if len(matrix) != 2 * modes and (len(matrix) != modes or isinstance(start, MeanFieldState)):
        raise InputError(
            f"start must be a density of size {modes} or a contraction of size {2 * modes}, "
            f"not of size {len(matrix)}"
        )
    matrix = contraction_matrix(matrix) if len(matrix) == modes else matrix
    centred = matrix - np.eye(2 * modes) / 2
    if np.abs(centred - mirrored(centred)).max() > _START_TOLERANCE:
        raise InputError("start must have the form [[ρ, κ], [−κ*, 1 − ρᵀ]] of 3.10")
    if (lowest := np.linalg.eigvalsh(matrix)[0]) < -_START_TOLERANCE:
        raise InputError(f"start must have occupations between 0 and 1, but they pass that by {-lowest:.3g}")
    return matrix
