"""Which questions the BCS methods take, and what they cost."""

import numpy as np

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import NotApplicableError
from fockcheck.models.limits import require_memory
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel
from fockcheck.numeric.bcs.krylov import LARGEST_DIMENSION

# The gaps go as the square root of the distance from an empty or full band, and must not pass for 0.
_MARGIN = 1e-13


def admit(method: str, model: Model, answered: Ensemble, temperatures: int, lone: bool) -> PairingModel:
    """The model, if the method can answer in this ensemble. `lone` says that one particle is unpaired."""
    if not isinstance(model, PairingModel):
        instead = "projected-hfb" if method == "projected-bcs" else "hfb"
        raise NotApplicableError(f"{method} needs a pairing model, which {model.name} is not; use {instead}")
    answered.constraints(model)
    low, high = int(lone), model.modes - int(lone)
    if answered.control != "mu" and not low + _MARGIN < answered.total < high - _MARGIN:
        raise NotApplicableError(
            f"{method} fixes only the mean number, and no finite mu gives ⟨N⟩ = {answered.total:g} "
            f"(it must lie between {low} and {high}, by more than {_MARGIN:g}); use exact"
        )
    count = len(model.levels)
    working, kept = count * (16 * LARGEST_DIMENSION + 1000), 300 * count * temperatures
    what = f"{method} on {count} levels at {temperatures} temperatures"
    require_memory(working + kept + 32 * np.size(model.strength), what, "ask for fewer at a time")
    return model


def seconds(model: PairingModel, temperatures: int, searches: int) -> float:
    """A rough time for this many searches at each temperature."""
    descents = 1.0 if np.ndim(model.strength) == 0 else 3.0
    if np.min(model.strength) < 0:
        descents = 15.0
    one_descent = 2e-3 + 1e-5 * len(model.levels) + 2e-7 * np.size(model.strength)
    return temperatures * searches * descents * one_descent
