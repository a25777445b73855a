"""The question that each row of a table asks, and a method's answers to all of them."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import FockcheckError, InputError
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel
from fockcheck.models.progress import track
from fockcheck.models.readers.headings import ENERGIES
from fockcheck.models.result import SCALARS, Result
from fockcheck.models.table import Table
from fockcheck.reports.methods import run
from fockcheck.reports.tables.dense import DENSE, fill_curve

Values = dict[str, Array]

_ALWAYS = ("mu", "ln_z", "energy", "entropy", "free_energy", "particles")
_CHUNK = 500
# With G_pp = 0 each level has its own gap, and a table may give another than the Fermi level's.
OTHER_GAPS = {
    "nearest_gap": "that of the level nearest μ; where ⟨N⟩ is nearly odd, the next nearest is meant",
    "largest_gap": "the largest of all levels",
    "mean_gap": "the mean over all levels",
}
# An interpolation must meet solved values to these fractions, a hundredth of the least tolerance or better.
_SMOOTH, _SMOOTH_RESPONSE = 1e-11, 1e-8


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
    control: str | None,
    **options: Any,
) -> Rows:
    """The rows that ask a whole question. `control` is the keyword of the ensemble that a column gives."""
    columns = table.columns
    warmth = next((name for name in ("temperature", "beta") if name in columns), None)
    if (warmth is None) == (temperature is None):
        raise InputError(
            f"give the temperature either in a column T or beta of {table.name}, or as an option"
        )
    held = "particles" if control == "mean_particles" else control
    inputs = tuple(name for name in (warmth, held) if name)
    rows = np.flatnonzero(
        ~np.isnan([np.zeros(len(table.lines)), *(columns[n].values for n in inputs)]).any(0)
    )
    values = np.full(len(rows), temperature) if warmth is None else columns[warmth].values[rows]
    for place in np.flatnonzero(values <= 0 if warmth == "beta" else values < 0):
        raise InputError(
            f"{table.name}: line {table.lines[rows[place]]}: {warmth} cannot be {values[place]:g}"
        )
    temperatures = 1 / values if warmth == "beta" else np.abs(values)
    made: dict[float | None, Ensemble] = {}
    settings = [None] * len(rows) if held is None else columns[held].values[rows].tolist()
    for row, setting in zip(rows.tolist(), settings, strict=True):
        if setting not in made:
            keyword: dict[str, Any] = {} if control is None else {control: setting}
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
    interpolated: int = 0


def answer(
    asked: Rows, wanted: Sequence[str] = (), pick: Callable[[Result], Result] | None = None
) -> Answers:
    """Solve each distinct question once. `pick` may exchange a result for another branch."""
    names = list(dict.fromkeys([*_ALWAYS, *(name for name in wanted if name in SCALARS)]))
    names += list(OTHER_GAPS) * ("gap" in names)
    blank = np.full(len(asked.rows), np.nan)
    found = Answers(
        {name: blank.copy() for name in (*names, "wick_variance")}, {}, answered=list(asked.ensembles)
    )
    groups: dict[Ensemble, dict[float, list[int]]] = {}
    for place, (ensemble, temperature) in enumerate(
        zip(asked.ensembles, asked.temperatures.tolist(), strict=True)
    ):
        groups.setdefault(ensemble, {}).setdefault(temperature, []).append(place)

    def solve(ensemble: Ensemble, temperatures: list[float]) -> None:
        for result in run(asked.method, asked.model, ensemble, temperatures, **asked.options):
            _store(found, groups[ensemble][result.temperature], pick(result) if pick else result, asked.model)

    pieces = [
        (ensemble, temperatures[start : start + _CHUNK])
        for ensemble, temperatures in ((ensemble, list(group)) for ensemble, group in groups.items())
        for start in range(0, len(temperatures), _CHUNK)
        if len(temperatures) <= DENSE
    ]
    for piece in track(pieces, f"{asked.method} for the table"):
        solve(*piece)
    for ensemble, group in groups.items():
        if len(group) > DENSE:
            _interpolate(found, group, partial(solve, ensemble))
    values = found.values
    values["grand_potential"] = values["free_energy"] - np.nan_to_num(values["mu"]) * values["particles"]
    if isinstance(asked.ensembles[0].mu or asked.ensembles[0].mean_particles, Mapping):
        values["grand_potential"] = -asked.temperatures * values["ln_z"]
    return found


def _interpolate(
    found: Answers, group: Mapping[float, list[int]], solve: Callable[[list[float]], None]
) -> None:
    """Fill in the places of one ensemble, which `group` lists by temperature."""
    temperatures, names = np.array(sorted(group)), list(found.values)
    is_energy = np.array([name in (*ENERGIES, *OTHER_GAPS) for name in names])
    is_response = np.isin(names, ["particle_variance", "specific_heat"])

    def rows_at(chosen: Array) -> Array:
        solve(temperatures[chosen].tolist())
        places = [group[T][0] for T in temperatures[chosen].tolist()]
        return np.array([column[places] for column in found.values.values()]).T

    def allowed(at: Array, rows: Array) -> Array:
        size = np.maximum(np.abs(rows), np.where(is_energy, at[:, None], 1.0))
        return np.asarray(size * np.where(is_response, _SMOOTH_RESPONSE, _SMOOTH))

    chosen, rows = fill_curve(temperatures, rows_at, allowed)
    answered = found.answered[group[temperatures[0]][0]]
    for temperature, row in zip(temperatures[chosen].tolist(), rows, strict=True):
        for place in group[temperature]:
            found.answered[place] = answered
            found.interpolated += 1
            for column, value in zip(found.values.values(), row, strict=True):
                column[place] = value


def _store(found: Answers, places: list[int], result: Result, model: Model) -> None:
    found.is_bound &= result.details.get("bound") is not False
    for place in places:
        found.answered[place] = result.ensemble
    if not result.converged:
        found.failures |= dict.fromkeys(places, "; ".join(result.notes))
        return
    for name, column in found.values.items():
        value = _other_gap(result, name, model) if name in OTHER_GAPS else _number(result, name)
        if value is not None:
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
    if isinstance(value, Mapping):
        # One column can give the μ of every species only if they agree.
        first, *others = value.values()
        value = first if np.allclose(others, first, rtol=1e-9, atol=1e-9 * result.temperature) else None
    return float(value) if isinstance(value, int | float | np.number) and math.isfinite(value) else None


def _other_gap(result: Result, name: str, model: Model) -> float | None:
    if result.gaps is None or not isinstance(model, PairingModel):
        return None
    gaps = np.abs(result.gaps)
    if name == "nearest_gap":
        return float(gaps[np.argmin(np.abs(model.levels - result.state.mu))])
    return float(gaps.max() if name == "largest_gap" else gaps.mean())
