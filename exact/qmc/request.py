"""What `qmc` accepts."""

from collections.abc import Sequence
from numbers import Integral

import numpy as np

from fockcheck.exact.qmc.chains import CHAINS, Chain
from fockcheck.exact.qmc.sampling import BINS
from fockcheck.exact.qmc.system import Pace, System
from fockcheck.models.arrays import element, finite_number
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError, LimitError, NotApplicableError
from fockcheck.models.limits import require_memory
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel

# Beyond these, one sweep takes a second, or a time in [0, 1] no longer resolves the farthest level.
_MOST_KINKS, _MOST_PER_LEVEL, _WIDEST = 1e5, 2e3, 1e9


def systems_for(model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> list[System]:
    """The system at each temperature, or the reason why it cannot be sampled."""
    if not isinstance(model, PairingModel):
        raise NotApplicableError(f"qmc needs a pairing model, which {model.name} is not; use exact")
    if ensemble.project:
        raise NotApplicableError(f"qmc cannot project on {', '.join(ensemble.project)}; use exact")
    _refuse_repulsion(model)
    if min(temperatures) <= 0:
        raise NotApplicableError("qmc needs a temperature above 0; at T = 0 use richardson or exact")
    size = len(model.levels)
    tables = 16 * BINS * size * min(2 * size + 1, 8 * size**0.5)
    matrices = 8 * size**2 * (len(temperatures) + 6) * np.ndim(model.strength) / 2
    require_memory(tables + matrices + 2000 * CHAINS * size, f"qmc for {size} levels", "use a BCS method")
    width = max(np.ptp(model.levels), np.abs(model.strength).max())
    if ensemble.control == "mu":
        width = max(width, np.abs(model.levels - ensemble.total).max())
    if width > _WIDEST * min(temperatures):
        raise _too_cold(min(temperatures))
    systems = [System.of(model, ensemble, temperature) for temperature in temperatures]
    for system in systems:
        if system.expected_kinks > _MOST_KINKS or system.gaps.max() > _MOST_PER_LEVEL:
            raise _too_cold(system.temperature)
    return systems


def _too_cold(temperature: float) -> LimitError:
    return LimitError(
        f"T = {temperature:g} is too low for qmc on this model; raise it, or use richardson at T = 0"
    )


def _refuse_repulsion(model: PairingModel) -> None:
    strength = np.asarray(model.strength)
    hopping = strength - np.diag(np.diag(strength)) if strength.ndim else strength
    if hopping.min() < 0:
        where = tuple(int(i) for i in np.unravel_index(hopping.argmin(), hopping.shape))
        raise NotApplicableError(
            f"qmc needs attractive pairing, but {element('strength', where)} = {hopping.min():g} is "
            "repulsive and has a sign problem; use exact, or richardson for constant G at T = 0"
        )


def validate_options(seed: int, precision: float | None, time_budget: float | None) -> None:
    """Raise `InputError` unless the options make sense."""
    if isinstance(seed, bool) or not isinstance(seed, Integral) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}")
    for name, value in (("precision", precision), ("time_budget", time_budget)):
        if value is not None and finite_number(value, name) <= 0:
            raise InputError(f"{name} must be positive, not {value:g}")


def compile_kernels() -> None:
    """Compile or load the kernels, so that this does not count against a time budget."""
    system = System.of(PairingModel(np.zeros(2), 1.0), Ensemble(mu=0.0), 1.0)
    Chain(system, 2, np.random.default_rng(0)).run(system.rates(np.zeros(5), Pace(1.0, 1.0)), 1)
