"""The method table, and the one way in to every method.

A method is a module with two functions:

    solve(model, ensemble, temperatures, *, source=None, **its_own_options) -> list[Result]
    cost(model, ensemble, temperatures) -> float

`solve` gets validated input and returns one result for each temperature, in their order. `cost` is a rough
and quick estimate of its seconds on two cores. Both raise `NotApplicableError` or `LimitError` at once,
before any large allocation, when the method cannot answer.
"""

import importlib
import inspect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fockcheck.models.arrays import Array, finite_array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError, NotApplicableError
from fockcheck.models.model import Model
from fockcheck.models.result import Result


@dataclass(frozen=True)
class Method:
    """A row of the method table. A `reference` has no systematic error."""

    name: str
    module: str
    summary: str
    reference: bool = False

    def load(self) -> ModuleType:
        """Import the method's module."""
        return importlib.import_module(f"fockcheck.{self.module}")

    def options(self) -> list[str]:
        """The keyword options that the method takes, `source` among them if it gives φ(ξ)."""
        parameters = inspect.signature(self.load().solve).parameters.values()
        return [parameter.name for parameter in parameters if parameter.kind is parameter.KEYWORD_ONLY]

    def own(self, options: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the options that the method takes."""
        return {name: value for name, value in options.items() if name in self.options()}


# References come first, the best one foremost.
METHODS = {
    method.name: method
    for method in (
        Method("exact", "exact.method", "Fock-space diagonalisation", reference=True),
        Method("richardson", "exact.richardson.method", "Richardson's equations: T = 0, constant G", True),
        Method("qmc", "exact.qmc.method", "Monte Carlo for attractive pairing, with error bars", True),
        Method("bcs", "numeric.bcs.plain", "finite-temperature BCS"),
        Method("blocked-bcs", "numeric.bcs.blocked", "BCS with one level blocked, the paper's BCS1 (6.4.1)"),
        Method("projected-bcs", "numeric.bcs.projected", "BCS, projected on parity before variation (6.3)"),
        Method("hf", "numeric.meanfield.hf", "finite-temperature Hartree-Fock (4.1)"),
        Method("hfb", "numeric.meanfield.hfb", "finite-temperature HFB, with its correlations (3.3, 4)"),
        Method("projected-hf", "numeric.projection.hf", "projection before variation, unbroken (5.4)"),
        Method("projected-hfb", "numeric.projection.hfb", "projection before variation (5.2-5.3, 6.1-6.2)"),
        Method("pav-hfb", "numeric.projection.after_variation", "HFB, projected after variation"),
    )
}
REFERENCES = [name for name, method in METHODS.items() if method.reference]


def find_method(name: str) -> Method:
    """The row of the table with this name."""
    if name not in METHODS:
        raise InputError(f"unknown method {name!r}; the methods are {', '.join(METHODS)}")
    return METHODS[name]


def temperatures_from(temperature: ArrayLike | None, beta: ArrayLike | None = None) -> tuple[float, ...]:
    """Validated temperatures, from one or several values of T or of β. β = ∞ is T = 0."""
    if (temperature is None) == (beta is None):
        raise InputError("give exactly one of temperature and beta")
    if temperature is None:
        betas = np.atleast_1d(np.asarray(beta))
        if betas.dtype.kind not in "iuf" or not (betas > 0).all():
            raise InputError(f"beta must be a positive number or a list of them, not {beta!r}")
        temperature = 1 / betas
    values = np.atleast_1d(finite_array(temperature, "temperature"))
    if values.ndim != 1 or not values.size or np.iscomplexobj(values):
        raise InputError("temperature must be a real number or a list of one or more")
    if values.min() < 0:
        raise InputError(f"temperature must be 0 or more, not {values.min():g}")
    return tuple(abs(values).tolist())


def cost(method: str, model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> float:
    """Roughly how many seconds `run` would take; raises what `run` would if the method cannot answer."""
    ensemble.validate(model)
    return float(find_method(method).load().cost(model, ensemble, temperatures))


def run(
    method: str,
    model: Model,
    ensemble: Ensemble,
    temperatures: Sequence[float],
    *,
    source: ArrayLike | None = None,
    **options: Any,
) -> list[Result]:
    """Validate the question and answer it with one method, at each temperature."""
    entry = find_method(method)
    temperatures = temperatures_from(temperatures)
    ensemble.validate(model)
    if source is not None:
        options["source"] = _source(source, model, temperatures)
    for option in options.keys() - entry.options():
        known = ", ".join(entry.options()) or "none"
        raise NotApplicableError(f"{method} does not take the option {option!r}; its options: {known}")
    results: list[Result] = entry.load().solve(model, ensemble, temperatures, **options)
    return [_labelled(result, model, ensemble) for result in results]


def _source(source: ArrayLike, model: Model, temperatures: Sequence[float]) -> Array:
    values = np.atleast_1d(finite_array(source, "source"))
    names = model.observed_names
    if values.shape != (len(names),):
        raise InputError(
            f"source needs one value for each observable ({', '.join(names)}), not {values.size}"
        )
    if 0 in temperatures:
        raise InputError("a source needs a temperature above 0, since φ(ξ) contains ln Z")
    return values


def _labelled(result: Result, model: Model, asked: Ensemble) -> Result:
    notes = result.notes
    if result.ensemble != asked:
        notes = (f"answered in the nearest ensemble that {result.method} has: {result.ensemble}", *notes)
    if model.pair_matrix() is not None and result.method not in REFERENCES:
        notes += (
            "H breaks N, so particle_variance, T ∂⟨N⟩/∂μ, is the Kubo correlation of N, not its variance",
        )
    return result.updated(observables=model.observed_names, notes=notes)
