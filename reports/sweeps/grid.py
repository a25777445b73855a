"""The parameters of a sweep, and the model and ensemble at each combination of their values."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fockcheck.models.arrays import finite_array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.loading import load, model_mapping
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel
from fockcheck.models.scaling import with_coupling

_CONTROLS = ("mu", "mean_particles", "particles")
_ENSEMBLE_PARAMETERS = (*_CONTROLS, "filling")
_KEYS = {
    "pairing": ("strength", "count", "spacing"),
    "hubbard": ("interaction", "hopping", "sites"),
    "shell-model": ("mass_number",),
}
SIZES = ("size", "count", "sites")


@dataclass(frozen=True)
class Setting:
    """One combination of the varied parameters, by its place on each axis."""

    place: tuple[int, ...]
    model: Model
    ensemble: Ensemble


def axis_values(name: str, values: ArrayLike) -> list[float]:
    """The values of one axis: real, finite and distinct."""
    array = np.atleast_1d(finite_array(values, name))
    if array.ndim != 1 or not array.size or np.iscomplexobj(array):
        raise InputError(f"{name} needs one or more real values")
    distinct, counts = np.unique(array, return_counts=True)
    if counts.max() > 1:
        raise InputError(f"{name} has the value {distinct[counts.argmax()]:g} twice")
    return list(array.tolist())


def settings(source: object, axes: Mapping[str, list[float]], ensemble: Mapping[str, Any]) -> list[Setting]:
    """Every combination, validated. A varied value replaces the model's or the ensemble's own."""
    keys = model_mapping(source)
    base = load(source)
    keys = _structure(base) if keys is None else keys
    _check_names(axes, keys)
    models: dict[tuple[float, ...], Model] = {}
    found = []
    for place in itertools.product(*(range(len(values)) for values in axes.values())):
        chosen = {name: values[index] for (name, values), index in zip(axes.items(), place, strict=True)}
        changes = {name: value for name, value in chosen.items() if name not in _ENSEMBLE_PARAMETERS}
        try:
            if (identity := tuple(changes.values())) not in models:
                models[identity] = _varied_model(base, keys, changes)
            found.append(
                Setting(place, models[identity], _varied_ensemble(models[identity], ensemble, chosen))
            )
        except InputError as error:
            where = ", ".join(f"{name} = {value:g}" for name, value in chosen.items())
            raise InputError(f"at {where}: {error}" if where else str(error)) from None
    return found


def _structure(model: Model) -> dict[str, Any]:
    """The keys of a model that was built in Python, as far as it has any."""
    if isinstance(model, PairingModel):
        return {
            "kind": "pairing",
            "levels": model.levels,
            "strength": model.strength,
            "diagonal": model.diagonal,
        }
    if isinstance(model, HubbardModel) and model.bonds:
        return {
            "kind": "hubbard",
            "sites": model.bonds,
            "hopping": model.hopping,
            "interaction": model.interaction,
        }
    return {}


def _check_names(axes: Mapping[str, list[float]], keys: Mapping[str, Any]) -> None:
    # A number cannot replace a list of levels, a matrix or a shape without changing what the model is.
    own = [key for key in _KEYS.get(keys.get("kind", ""), ()) if np.ndim(keys.get(key, 0)) == 0]
    own = [key for key in own if "levels" not in keys or key == "strength"]
    known = [*own, *(["size"] if set(own) & set(SIZES) else []), "coupling", *_ENSEMBLE_PARAMETERS]
    for name in axes:
        if name not in known:
            raise InputError(f"cannot vary {name!r} for this model; the choices are {', '.join(known)}")
    for group in (SIZES, _ENSEMBLE_PARAMETERS):
        if len(both := [name for name in axes if name in group]) > 1:
            raise InputError(f"{' and '.join(both)} set the same thing; vary only one of them")


def _varied_model(base: Model, keys: Mapping[str, Any], changes: Mapping[str, float]) -> Model:
    size = "count" if keys.get("kind") == "pairing" else "sites"
    replaced = {size if name == "size" else name: value for name, value in changes.items()}
    factor = replaced.pop("coupling", None)
    model = load({"name": base.name, **keys, **replaced}) if replaced else base
    return model if factor is None else with_coupling(model, factor)


def _varied_ensemble(model: Model, given: Mapping[str, Any], chosen: Mapping[str, float]) -> Ensemble:
    keywords = dict(given)
    for name in set(chosen) & set(_CONTROLS):
        keywords[name] = chosen[name]
    if "filling" in chosen:
        if "mu" in keywords:
            raise InputError("filling sets the particle number, so it cannot go with mu")
        number = float(f"{chosen['filling'] * model.modes:.12g}")
        keywords |= (
            {"particles": math.floor(number + 0.5)} if "particles" in given else {"mean_particles": number}
        )
    ensemble = Ensemble(**keywords)
    ensemble.validate(model)
    return ensemble
