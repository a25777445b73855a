"""The record that every method returns."""

import dataclasses
import html
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Self, TypeVar

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble, PerSpecies
from fockcheck.models.errors import FockcheckError

FORMAT = 1
SCALARS = (
    "ln_z",
    "energy",
    "entropy",
    "free_energy",
    "particles",
    "particle_variance",
    "specific_heat",
    "gap",
)

Value = TypeVar("Value")


class OnDemand(Generic[Value]):
    """A field that takes its value, or a function that gives the value when the field is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    def __get__(self, instance: object, owner: type) -> Value | None:
        if instance is None:
            return None
        stored = instance.__dict__
        if callable(stored[self.name]):
            stored[self.name] = stored[self.name]()
        value: Value | None = stored[self.name]
        return value

    def __set__(self, instance: object, value: Value | Callable[[], Value | None] | None) -> None:
        instance.__dict__[self.name] = value


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """One method's answer at one temperature. A field is None where it does not apply.

    `ln_z` is ln Tr P exp(−β(H − μN)), without the μ term in the canonical ensemble and None at T = 0.
    `energy` is ⟨H⟩, `free_energy` is ⟨H⟩ − TS, and `specific_heat` is d⟨H⟩/dT at fixed ⟨N⟩.
    `means`, `correlations` (1.8) and `kubo_correlations` (4.36) refer to `observables`, in that order;
    `characteristic` is φ(ξ) of 1.5. `ensemble` is the one that the method answered in.
    When `converged` is false, `notes` says why. `details` holds what only this method has, and `state` its
    solution as a Python object, which is not stored.

    Reading a field that is computed on demand raises a `FockcheckError` if it is out of reach.
    """

    method: str
    temperature: float
    ensemble: Ensemble
    converged: bool = True
    mu: PerSpecies | None = None
    ln_z: float | None = None
    energy: float | None = None
    entropy: float | None = None
    free_energy: float | None = None
    particles: float | None = None
    particle_variance: OnDemand[float] = OnDemand()
    specific_heat: OnDemand[float] = OnDemand()
    gaps: Array | None = None
    gap: float | None = None
    observables: tuple[str, ...] = ()
    means: OnDemand[Array] = OnDemand()
    correlations: OnDemand[Array] = OnDemand()
    kubo_correlations: OnDemand[Array] = OnDemand()
    characteristic: float | complex | None = None
    errors: Mapping[str, Any] | None = None
    notes: tuple[str, ...] = ()
    details: Mapping[str, Any] = field(default_factory=dict)
    state: Any = None

    def __post_init__(self) -> None:
        if self.free_energy is None and self.energy is not None and self.entropy is not None:
            object.__setattr__(self, "free_energy", self.energy - self.temperature * self.entropy)
        values = {name: getattr(self, name) for name in ("ln_z", "energy", "entropy", "particles", "gap")}
        broken = [name for name, value in values.items() if value is not None and not math.isfinite(value)]
        if broken and self.converged:
            object.__setattr__(self, "converged", False)
            object.__setattr__(self, "notes", (*self.notes, f"not finite: {', '.join(broken)}"))
        object.__setattr__(self, "converged", bool(self.converged))

    def updated(self, **changes: Any) -> Self:
        """Like `dataclasses.replace`, but a field that has not been read yet stays uncomputed."""
        return type(self)(**(self.__dict__ | changes))

    def to_dict(self, fields: Iterable[str] | None = None) -> dict[str, Any]:
        """The record as strict JSON data, or only the named `fields` with those that identify it.

        A value that is out of reach or not finite becomes None, and `notes` says which.
        """
        always = ("method", "temperature", "ensemble", "converged", "mu")
        every = (item.name for item in dataclasses.fields(self) if item.name not in ("state", "notes"))
        record: dict[str, Any] = {}
        notes = list(self.notes)
        for name in dict.fromkeys([*always, *(every if fields is None else fields)]):
            try:
                value = getattr(self, name)
            except FockcheckError as error:
                value = None
                notes.append(f"{name} is not available: {error}")
            if isinstance(value, float | np.ndarray) and not np.isfinite(value).all():
                notes.append(
                    f"{name} is {'undefined' if np.isnan(value).any() else 'infinite'} where it is null"
                )
            record[name] = jsonable(value)
        return record | {"notes": notes}

    def __getstate__(self) -> dict[str, Any]:
        # Functions do not pickle, so what is pending is computed, or noted as out of reach.
        state = self.__dict__ | {"state": None}
        notes = list(self.notes)
        for name in [name for name, value in state.items() if callable(value)]:
            try:
                state[name] = getattr(self, name)
            except FockcheckError as error:
                state[name] = None
                notes.append(f"{name} is not available: {error}")
        return state | {"notes": tuple(notes)}

    def _known(self) -> dict[str, str]:
        values = {name: self.__dict__[name] for name in ("temperature", "mu", *SCALARS, "characteristic")}
        shown = {
            name: f"{value:.10g}" if isinstance(value, float | complex) else str(value)
            for name, value in values.items()
            if value is not None and not callable(value)
        }
        return {"method": self.method, "converged": str(self.converged), **shown}

    def __repr__(self) -> str:
        notes = [f"notes={self.notes!r}"] if self.notes else []
        return f"Result({', '.join([*(f'{name}={text}' for name, text in self._known().items()), *notes])})"

    def _repr_html_(self) -> str:
        rows = [*self._known().items(), ("ensemble", str(self.ensemble)), *(("note", n) for n in self.notes)]
        cells = "".join(f"<tr><th>{name}</th><td>{html.escape(text)}</td></tr>" for name, text in rows)
        return f"<table>{cells}</table>"


def jsonable(value: Any) -> Any:
    """Strict JSON data: arrays become lists, complex numbers `{"real", "imag"}`, NaN and ∞ None."""
    if isinstance(value, Ensemble):
        return jsonable(value.to_dict())
    if isinstance(value, np.ndarray | np.generic):
        return jsonable(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [jsonable(item) for item in value]
    if isinstance(value, complex):
        return {"real": jsonable(value.real), "imag": jsonable(value.imag)}
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return value
