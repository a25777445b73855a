"""The question that each row of a table asks, and a method's answers to all of them."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import FockcheckError, InputError
from fockcheck.models.model import Model
from fockcheck.models.progress import track
from fockcheck.models.result import SCALARS, Result
from fockcheck.models.table import Table
from fockcheck.reports.methods import run, temperatures_from

Values = dict[str, Array]

_ALWAYS = ("mu", "ln_z", "energy", "entropy", "free_energy", "particles")
_CHUNK = 500


@dataclass(frozen=True)
class Rows:
    """Some `rows` of a table with the temperature and ensemble of each, for one model and method.

    `inputs` are the table's columns that set the question; the others are answers.
    """

    model: Model
    method: str
    rows: Array
    temperatures: Array
    ensembles: Sequence[Ensemble]
    inputs: tuple[str, ...]
    options: Mapping[str, Any] = field(default_factory=dict)

    def subset(self, places: Array) -> "Rows":
        """Those at these places."""
        ensembles = [self.ensembles[place] for place in places]
        return dataclasses.replace(
            self, rows=self.rows[places], temperatures=self.temperatures[places], ensembles=ensembles
        )

    def with_ensembles(self, change: Callable[[Ensemble], Ensemble]) -> "Rows":
        """The same with each ensemble changed."""
        return dataclasses.replace(self, ensembles=[change(ensemble) for ensemble in self.ensembles])


def pose_rows(
    table: Table,
    model: Model,
    method: str,
    given: Mapping[str, Any],
    temperature: float | None,
    **options: Any,
) -> Rows:
    """The rows that ask a whole question. What the caller does not fix comes from the table's columns."""
    columns = table.columns
    warmth = next((name for name in ("temperature", "beta") if name in columns), None)
    if (warmth is None) == (temperature is None):
        raise InputError(
            f"give the temperature either in a column T or beta of {table.name}, or as an option"
        )
    control = None
    if not {"mu", "mean_particles", "particles"} & set(given):
        control = next((name for name in ("mu", "particles") if name in columns), None)
        if control is None:
            raise InputError(
                f"{table.name} has no column mu or N; give --mu, --mean-particles or --particles"
            )
    inputs = tuple(name for name in (warmth, control) if name)
    rows = np.flatnonzero(
        np.isfinite([np.zeros(len(table.lines)), *(columns[n].values for n in inputs)]).all(0)
    )
    values = np.full(len(rows), temperature) if warmth is None else columns[warmth].values[rows]
    for place in np.flatnonzero(values <= 0 if warmth == "beta" else values < 0):
        raise InputError(
            f"{table.name}: line {table.lines[rows[place]]}: {warmth} cannot be {values[place]:g}"
        )
    temperatures = 1 / values if warmth == "beta" else values
    made: dict[float | None, Ensemble] = {}
    settings = [None] * len(rows) if control is None else columns[control].values[rows].tolist()
    for row, setting in zip(rows.tolist(), settings, strict=True):
        if setting not in made:
            keyword: dict[str, Any] = (
                {} if control is None else {"mu" if control == "mu" else "mean_particles": setting}
            )
            try:
                made[setting] = Ensemble(**given, **keyword)
                made[setting].validate(model)
            except InputError as error:
                where = f"{table.name}: line {table.lines[row]}: " if control else ""
                raise InputError(f"{where}{error}") from None
    return Rows(model, method, rows, temperatures, [made[setting] for setting in settings], inputs, options)


def spread(chosen: Array, most: int) -> Array:
    """The places of the `chosen` rows, thinned evenly to at `most` so many."""
    places = np.flatnonzero(chosen)
    return np.asarray(places[np.linspace(0, len(places) - 1, min(len(places), most)).round().astype(int)])


@dataclass
class Answers:
    """A method's `values` and standard `errors` for each row, NaN where it has none."""

    values: Values
    errors: Values
    failures: dict[int, str] = field(default_factory=dict)
    answered: list[Ensemble] = field(default_factory=list)
    is_bound: bool = True


def answer(
    asked: Rows, wanted: Sequence[str] = (), pick: Callable[[Result], Result] | None = None
) -> Answers:
    """Solve each distinct question once. `pick` may exchange a result for another branch."""
    names = list(dict.fromkeys([*_ALWAYS, *(name for name in wanted if name in SCALARS)]))
    blank = np.full(len(asked.rows), np.nan)
    found = Answers(
        {name: blank.copy() for name in (*names, "wick_variance")}, {}, answered=list(asked.ensembles)
    )
    groups: dict[Ensemble, dict[float, list[int]]] = {}
    for place, (ensemble, temperature) in enumerate(
        zip(asked.ensembles, asked.temperatures.tolist(), strict=True)
    ):
        groups.setdefault(ensemble, {}).setdefault(temperature, []).append(place)
    pieces = [
        (ensemble, temperatures[start : start + _CHUNK])
        for ensemble, temperatures in ((ensemble, list(group)) for ensemble, group in groups.items())
        for start in range(0, len(temperatures), _CHUNK)
    ]
    for ensemble, temperatures in track(pieces, f"{asked.method} for the table"):
        for result in run(
            asked.method, asked.model, ensemble, temperatures_from(temperatures), **asked.options
        ):
            _store(found, groups[ensemble][result.temperature], pick(result) if pick else result)
    values = found.values
    values["grand_potential"] = values["free_energy"] - np.nan_to_num(values["mu"]) * values["particles"]
    if isinstance(asked.ensembles[0].mu or asked.ensembles[0].mean_particles, Mapping):
        values["grand_potential"] = -asked.temperatures * values["ln_z"]
    return found


def _store(found: Answers, places: list[int], result: Result) -> None:
    found.is_bound &= result.details.get("bound") is not False
    for place in places:
        found.answered[place] = result.ensemble
    if not result.converged:
        found.failures |= dict.fromkeys(places, "; ".join(result.notes))
        return
    for name, column in found.values.items():
        if (value := _number(result, name)) is not None:
            for place in places:
                column[place] = value
    for name, error in (result.errors or {}).items():
        if name in found.values:
            found.errors.setdefault(name, np.zeros(len(found.answered)))[places] = error


def _number(result: Result, name: str) -> float | None:
    """A field, if it is one finite number and within reach."""
    try:
        value = result.details.get(name) if name == "wick_variance" else getattr(result, name)
    except FockcheckError:
        return None
    return float(value) if isinstance(value, int | float | np.number) and math.isfinite(value) else None
