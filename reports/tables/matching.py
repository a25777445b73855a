"""Whether a table's cells equal a method's answers, as far as their printed digits tell."""

import dataclasses
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.readers.headings import ENERGIES
from fockcheck.models.table import Column, Table
from fockcheck.reports.tables.rows import Answers, Rows, Values, answer

# However many digits are printed, a solver's stopping rule leaves about this relative error. The stationary
# quantities feel it least, and the response functions, which many codes take by differences, most.
_FLOORS = {"ln_z": 1e-9, "free_energy": 1e-9, "grand_potential": 1e-9, "particle_variance": 1e-6}
_FLOORS |= {"specific_heat": 1e-6, "gap": 1e-7, "entropy": 1e-7, "mu": 1e-7}
_FLOOR = 1e-8
_SIGMAS = 4


@dataclass(frozen=True)
class Cells:
    """The answers that a table gives in some rows, and the tolerance of each."""

    values: Values
    tolerances: Values

    def subset(self, places: Array) -> "Cells":
        """Those at these places."""
        return Cells(
            *({name: a[places] for name, a in part.items()} for part in (self.values, self.tolerances))
        )

    def misfits(self, ours: Mapping[str, Array]) -> Values:
        """For each column, which cells differ. One that either side lacks does not."""
        return {name: np.abs(self.values[name] - ours[name]) > self.tolerances[name] for name in self.values}

    def failing(self, ours: Mapping[str, Array]) -> Array:
        """Which rows have a cell that differs."""
        return np.asarray(np.any(list(self.misfits(ours).values()), axis=0))

    def widened(self, margins: Mapping[str, Array], factor: float = 1.0) -> "Cells":
        """The same with more tolerance."""
        wider = {
            name: own + factor * np.nan_to_num(margins.get(name, 0.0))
            for name, own in self.tolerances.items()
        }
        return Cells(self.values, wider)


def answer_cells(table: Table, asked: Rows, tolerance: float | None) -> Cells:
    """The columns that are answers. By default a cell may be off by one unit of its last digit."""
    values, tolerances = {}, {}
    for name, column in table.columns.items():
        if name not in (*asked.inputs, "beta"):
            given = column.values[asked.rows]
            values[name] = np.abs(given) if name == "gap" else given
            size = np.maximum(np.abs(given), asked.temperatures if name in ENERGIES else 1.0)
            default = column.resolution[asked.rows] + _FLOORS.get(name, _FLOOR) * size
            tolerances[name] = default if tolerance is None else np.full(len(given), tolerance)
    return Cells(values, tolerances)


def with_statistics(cells: Cells, answers: Answers) -> Cells:
    """Allow for the standard errors of Monte Carlo."""
    return cells.widened(answers.errors, _SIGMAS)


def input_rounding(column: Column, *, strict: bool = True) -> Array:
    """How far the true inputs may lie from the printed ones.

    Inputs such as 0.1, 0.15 or 2.500 are chosen, not rounded; `strict` takes them as exact.
    """
    values = column.values[np.isfinite(column.values)]
    is_chosen = all(float(f"{value:.2g}") == value for value in np.unique(values).tolist())
    uses_last_digit = (np.rint(column.values / column.resolution) % 10 > 0).any()
    exact = strict and (is_chosen or not uses_last_digit)
    return np.zeros(len(column.values)) if exact else column.resolution / 2


def at_unrounded_inputs(
    table: Table, asked: Rows, cells: Cells, ours: Values, *, strict: bool = True
) -> tuple[Cells, Values]:
    """Our values at the inputs, within their rounding, that suit each row best.

    One shift of the temperature must serve all the cells of a row. A rounded μ or N widens the tolerances.
    """
    for name in asked.inputs[::-1]:
        if not (ends := _ends(table, asked, name, list(cells.values), strict=strict)):
            continue
        up, down = ends
        slopes = {key: np.nan_to_num(up[key] - down[key]) / 2 for key in cells.values}
        bends = {key: np.abs(up[key] + down[key] - 2 * ours[key]) / 2 for key in cells.values}
        cells = cells.widened(bends)
        if name in ("mu", "particles"):
            cells = cells.widened({key: np.abs(slope) for key, slope in slopes.items()})
        else:
            shift = _best_shift(cells, ours, slopes)
            ours = ours | {key: ours[key] + shift * slope for key, slope in slopes.items()}
    return cells, ours


def _shifted(asked: Rows, name: str, shifts: Array) -> Rows:
    if name == "temperature":
        return dataclasses.replace(
            asked, temperatures=np.where(asked.temperatures > 0, asked.temperatures + shifts, 0)
        )
    if name == "beta":
        return dataclasses.replace(asked, temperatures=1 / (1 / asked.temperatures + shifts))
    ensembles = [
        dataclasses.replace(ensemble, **{ensemble.control: ensemble.total + shift})
        for ensemble, shift in zip(asked.ensembles, shifts.tolist(), strict=True)
    ]
    return dataclasses.replace(asked, ensembles=ensembles)


def _best_shift(cells: Cells, ours: Values, slopes: Values) -> Array:
    """The middle of the shifts, from −1 to 1, that every cell of a row allows; 0 if there is none."""
    count = len(next(iter(ours.values())))
    low, high = np.full(count, -1.0), np.full(count, 1.0)
    for name, slope in slopes.items():
        safe = np.where(slope == 0, np.nan, slope)
        centre, width = (cells.values[name] - ours[name]) / safe, cells.tolerances[name] / np.abs(safe)
        low, high = np.fmax(low, centre - width), np.fmin(high, centre + width)
    return np.where(low <= high, (low + high) / 2, 0.0)


def rounding_margins(table: Table, asked: Rows, wanted: Sequence[str]) -> Values:
    """How much each of our values changes within the rounding of the inputs, one input at a time, summed."""
    margins = {name: np.zeros(len(asked.rows)) for name in wanted}
    for name in asked.inputs:
        if ends := _ends(table, asked, name, wanted, strict=True):
            margins = {
                key: own + np.nan_to_num(np.abs(ends[0][key] - ends[1][key])) for key, own in margins.items()
            }
    return margins


def _ends(table: Table, asked: Rows, name: str, wanted: Sequence[str], *, strict: bool) -> list[Values]:
    """Our values at both ends of one input's rounding; nothing if it is exact."""
    rounding = input_rounding(table.columns[name], strict=strict)[asked.rows]
    return [
        answer(_shifted(asked, name, sign * rounding), wanted).values for sign in (1, -1) if rounding.any()
    ]
