"""`solve`: one method's answer to one question."""

import dataclasses
from collections.abc import Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError
from fockcheck.models.loading import load
from fockcheck.models.model import Model
from fockcheck.models.result import Result
from fockcheck.reports.methods import run, temperatures_from


def ensemble_keywords(options: dict[str, Any]) -> dict[str, Any]:
    """Take out of `options` those that choose the ensemble, as keywords of `Ensemble`."""
    given = {field.name: options.pop(field.name, None) for field in dataclasses.fields(Ensemble)}
    given = {name: value for name, value in given.items() if value is not None}
    ensemble: Ensemble | None = options.pop("ensemble", None)
    if ensemble is not None and given:
        raise InputError(f"give either ensemble or {' and '.join(given)}, not both")
    return given if ensemble is None else ensemble.to_dict()


def pose(model: object, options: dict[str, Any]) -> tuple[Model, Ensemble]:
    """The model and the ensemble that `options` describe. The keywords that it uses are removed from them."""
    loaded = load(model)
    if (observables := options.pop("observables", None)) is not None:
        loaded = loaded.with_observables(observables)
    ensemble = Ensemble(**ensemble_keywords(options))
    ensemble.validate(loaded)
    return loaded, ensemble


@overload
def solve(model: object, method: str, *, temperature: float, **options: Any) -> Result: ...
@overload
def solve(model: object, method: str, *, beta: float, **options: Any) -> Result: ...
@overload
def solve(
    model: object, method: str, *, temperature: Sequence[float] | Array, **options: Any
) -> list[Result]: ...
@overload
def solve(model: object, method: str, *, beta: Sequence[float] | Array, **options: Any) -> list[Result]: ...
def solve(
    model: object,
    method: str,
    *,
    temperature: ArrayLike | None = None,
    beta: ArrayLike | None = None,
    **options: Any,
) -> Result | list[Result]:
    """Answer with one method: a `Result`, or a list of them for a list of temperatures.

    `model` is anything that `load` takes. The ensemble is given by `mu`, `mean_particles` or `particles`,
    with `parity` and `project` (see `Ensemble`), or as `ensemble`. `observables` chooses what `means` and
    `correlations` refer to, and `source` asks for φ(ξ). Any other keyword is an option of the method.
    """
    temperatures = temperatures_from(temperature, beta)
    results = run(method, *pose(model, options), temperatures, **options)
    return results if np.asarray(beta if temperature is None else temperature).ndim else results[0]
