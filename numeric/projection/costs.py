"""Rough seconds on two cores, and the limits of size."""

from fockcheck.models.errors import LimitError
from fockcheck.models.limits import require_memory
from fockcheck.models.model import Model
from fockcheck.numeric.meanfield.options import is_dense
from fockcheck.numeric.projection.trial_space import TrialSpace

# Work that is not started: about a day.
_LONGEST = 1e5


def require_size(method: str, model: Model) -> None:
    """Raise `LimitError` unless the fields of all n quasi-particles fit in memory."""
    n = model.modes
    require_memory(
        500 * n**3 + 12 * is_dense(model) * n**4,
        f"{method} on {n} modes",
        "use projected-bcs or hfb, or fewer modes",
    )


def static_seconds(model: Model, starts: int, *, pairing: bool) -> float:
    """One temperature with unbroken abelian symmetry."""
    n = model.modes
    return 40 * starts * (1.5e-3 + 5e-5 * n + (2e-7 * n**3 + 6e-9 * n**4) * (1 if pairing else 0.3))


def sum_seconds(modes: int, terms: float) -> float:
    """One sum over the group."""
    return 1e-3 + terms * (1e-5 + 1.5e-8 * (2 * modes) ** 3)


def branch_seconds(modes: int, terms: float, parameters: float, coldness: float) -> float:
    """One branch, from infinite temperature to β = `coldness` over the energy scale."""
    order = min(48, 6 + 4 * coldness**0.5)
    jacobian = (
        order * terms * parameters * (1e-5 + 6e-9 * (2 * modes) ** 3) + 1e-10 * (order * parameters) ** 3
    )
    return float((3 + coldness**0.5) * (jacobian + 8 * order * sum_seconds(modes, terms)))


def space_seconds(space: TrialSpace, coldness: float) -> float:
    """`branch_seconds` for a known trial space."""
    return branch_seconds(space.projector.modes, len(space.sandwich.weights), len(space.basis), coldness)


def require_affordable(space: TrialSpace) -> None:
    """Raise `LimitError` if the coupled equations in this space would take a day or more."""
    require_seconds(space_seconds(space, 4.0))


def require_seconds(seconds: float) -> None:
    """Raise `LimitError` for a day or more."""
    if seconds > _LONGEST:
        raise LimitError(
            f"the coupled equations would take about {seconds / 86400:.2g} days; use fewer modes, "
            "or projected-hf or pav-hfb without a source"
        )
