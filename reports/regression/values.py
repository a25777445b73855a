"""A solver's numbers under flat names, and how far each may move."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from fockcheck.models.arrays import finite_number
from fockcheck.models.errors import InputError
from fockcheck.models.result import SCALARS

FIELDS = ("mu", *SCALARS, "gaps", "means", "correlations", "kubo_correlations", "characteristic")
_ENERGIES = ("mu", "energy", "free_energy", "gap", "gaps")


def flattened(value: Any, name: str = "") -> dict[str, float]:
    """Each number under a name such as `energy`, `gaps[3]` or `mu[protons]`. None is left out."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, complex):
        value = {"real": value.real, "imag": value.imag}
    if isinstance(value, Mapping | list | tuple):
        items = value.items() if isinstance(value, Mapping) else enumerate(value)
        parts = (flattened(item, f"{name}[{key}]" if name else str(key)) for key, item in items)
        return {label: number for part in parts for label, number in part.items()}
    if value is not None and not isinstance(value, Real):
        raise InputError(f"{name or 'the value'} must be a number or an array, not a {type(value).__name__}")
    return {} if value is None else {name or "value": float(value)}


@dataclass(frozen=True)
class Allowance:
    """A value may move by `relative` times its size, plus `absolute`.

    So that a value near zero can pass in any energy unit, the size of an energy counts as at least the
    temperature, and that of any other field of a `Result` as at least 1.
    """

    relative: float = 1e-7
    absolute: float = 0.0

    def __post_init__(self) -> None:
        for name in ("relative", "absolute"):
            if finite_number(getattr(self, name), f"the {name} tolerance") < 0:
                raise InputError(f"the {name} tolerance must be 0 or more, not {getattr(self, name)}")

    def of(self, name: str, expected: Mapping[str, float]) -> float:
        """The allowance of one of the `expected` values."""
        field = name.partition("[")[0]
        floor = float(field in FIELDS)
        if field in _ENERGIES:
            # At T = 0 a small part of the ground-state energy stands in for the temperature.
            floor = expected.get("temperature") or 1e-3 * abs(expected.get("energy", 0))
        return self.relative * max(abs(expected[name]), floor) + self.absolute


@dataclass(frozen=True)
class Drift:
    """One value that is not where it should be. `expected` or `found` is None if that side lacks it."""

    point: str
    name: str
    expected: float | None
    found: float | None
    allowed: float = 0.0

    def __str__(self) -> str:
        where = f"{self.point}: {self.name}" if self.point else self.name
        if self.expected is None or self.found is None:
            return f"{where} is {'new' if self.expected is None else 'missing'}"
        change = f"off by {self.found - self.expected:+.3g}, allowed {self.allowed:.2g}"
        return f"{where} is {self.found:.12g}, not {self.expected:.12g} ({change})"


def drifts(
    point: str, expected: Mapping[str, float], found: Mapping[str, float], allowance: Allowance
) -> list[Drift]:
    """What differs between two sets of values. NaN always does.

    A Monte Carlo value, with its standard error under `errors[name]`, may also move by four combined errors.
    """
    differing = []
    for name in (name for name in {**expected, **found} if not name.startswith("errors[")):
        if name not in expected or name not in found:
            differing.append(Drift(point, name, expected.get(name), found.get(name)))
            continue
        field, bracket, rest = name.partition("[")
        errors = (values.get(f"errors[{field}]{bracket}{rest}", 0.0) for values in (expected, found))
        allowed = allowance.of(name, expected) + 4 * math.hypot(*errors)
        if not abs(found[name] - expected[name]) <= allowed:
            differing.append(Drift(point, name, expected[name], found[name], allowed))
    return differing
