"""The points of a sweep as a labelled xarray dataset."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from fockcheck.models.arrays import Array
from fockcheck.reports.methods import METHODS
from fockcheck.reports.output import generator
from fockcheck.reports.sweeps.journal import FORMAT
from fockcheck.reports.sweeps.tasks import QUANTITIES, Key, Point

_TEXTS = ("status", "ensemble", "note")
_COMPARED = tuple(name for name in QUANTITIES if name not in ("mu", "gap"))


def build_dataset(model_name: str, question: Mapping[str, Any], points: Mapping[Key, Point]) -> xr.Dataset:
    """Values, deviations from the reference and standard errors, over solver, temperature and each parameter.

    An axis that is named like a quantity (`mu`, `particles`) is called `given_mu`, `given_particles`.
    """
    present = {method for (method, _, _), point in points.items() if point["status"] != "left out"}
    methods = [name for name in METHODS if name in present or name in question["methods"]]
    axes = {
        f"given_{name}" if name in QUANTITIES else name: values for name, values in question["parameters"]
    }
    # xarray keeps `sel(method=...)` for itself, and would silently select nothing along an axis of that name.
    coordinates = {"solver": methods, "temperature": question["temperatures"], **axes}
    shape = tuple(map(len, coordinates.values()))
    numbers = ["paired", *QUANTITIES, *(f"{name}_error" for name in QUANTITIES)]
    data: dict[str, Array] = {name: np.full(shape, "", dtype=object) for name in _TEXTS}
    data |= {name: np.full(shape, np.nan) for name in numbers}
    data["status"][...] = "not run"
    for (method, index, place), point in points.items():
        if method in methods:
            errors = {f"{name}_error": error for name, error in point.get("errors", {}).items()}
            for name, value in (point | point.get("values", {}) | errors).items():
                if name in data and value is not None:
                    data[name][(methods.index(method), index, *place)] = value
    data["converged"] = data["status"] == "converged"
    data |= _beside_reference(data, methods)
    kept = {
        name: array for name, array in data.items() if not name.endswith("_error") or np.isfinite(array).any()
    }
    attributes = {
        "format": FORMAT,
        "generator": generator(),
        "model": model_name,
        "question": json.dumps(question),
    }
    return xr.Dataset(
        {name: (list(coordinates), array) for name, array in kept.items()}, coordinates, attributes
    )


def _beside_reference(data: Mapping[str, Array], methods: list[str]) -> dict[str, Array]:
    """Each value minus that of the best converged reference, and the standard error of that difference."""
    converged = data["converged"]
    best = np.full(converged.shape[1:], -1)
    for row, method in reversed(list(enumerate(methods))):
        if METHODS[method].reference:
            best[converged[row]] = row
    rows = np.arange(len(methods)).reshape(-1, *[1] * best.ndim)
    comparable = converged & (best >= 0) & (rows != best)

    def of_reference(array: Array) -> Array:
        return np.take_along_axis(array, best[None], 0)

    added = {
        "reference": np.broadcast_to(np.array([*methods, ""], dtype=object)[best], converged.shape).copy()
    }
    for name in _COMPARED:
        same = data["ensemble"] == of_reference(data["ensemble"]) if name == "ln_z" else True
        deviation = np.where(comparable & same, data[name] - of_reference(data[name]), np.nan)
        errors = np.nan_to_num(data[f"{name}_error"])
        spread = np.hypot(errors, of_reference(errors))
        added[f"{name}_deviation"] = deviation
        added[f"{name}_deviation_error"] = np.where(np.isfinite(deviation) & (spread > 0), spread, np.nan)
    return added
