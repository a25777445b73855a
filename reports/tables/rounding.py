"""A table's inputs may be rounded too: when they are, and what that does to the answers."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.table import Column, Table
from fockcheck.reports.tables.matching import Cells
from fockcheck.reports.tables.rows import Rows, Values, answer

Compute = Callable[[Rows, Sequence[str]], Values]

# So many distinct values show whether a column is a grid.
_GRID_POINTS = 5


def _values(asked: Rows, wanted: Sequence[str]) -> Values:
    return answer(asked, wanted).values


def input_rounding(column: Column, *, strict: bool = True) -> Array:
    """How far the true inputs may lie from the printed ones. `strict` takes chosen ones as exact."""
    return np.zeros(len(column.values)) if strict and _is_chosen(column) else column.resolution / 2


def _is_chosen(column: Column) -> bool:
    """Whether the values are round by choice, as 0.15, 2.500, or 1.01, 1.02, 1.03 are."""
    values, first = np.unique(column.values, return_index=True)
    values, units = values[np.isfinite(values)], column.resolution[first][np.isfinite(values)]
    last_digits = np.rint(values / units) % 10
    if not last_digits.any() or (len(values) >= _GRID_POINTS and not (last_digits % 5).any()):
        return True
    if len(values) >= _GRID_POINTS:
        steps = np.rint(np.diff(values) / units.min())
        if steps.min() == steps.max() < 100:
            return True
        # Steps that differ by one unit are those of an even grid after rounding.
        if steps.max() - steps.min() == 1 and steps.min() > 2:
            return False
    return all(float(f"{value:.2g}") == value for value in values.tolist())


def at_unrounded_inputs(
    table: Table, asked: Rows, cells: Cells, ours: Values, *, strict: bool = True
) -> tuple[Cells, Values]:
    """Our values at the inputs, within their rounding, that suit each row best.

    One shift of the first rounded input must serve all the cells of a row. A second widens the tolerances.
    """
    roundings = _roundings(table, asked, strict=strict)
    for name, rounding in reversed(roundings.items()):
        up, down = (_values(_shifted(asked, name, sign * rounding), list(cells.values)) for sign in (1, -1))
        slopes = {key: np.nan_to_num(up[key] - down[key]) / 2 for key in cells.values}
        bends = {key: np.abs(up[key] + down[key] - 2 * ours[key]) / 2 for key in cells.values}
        cells = cells.widened(bends)
        if name != next(iter(roundings)):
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


def rounding_margins(table: Table, asked: Rows, wanted: Sequence[str], compute: Compute = _values) -> Values:
    """How much each value changes within the rounding of the inputs, one input at a time, summed."""
    margins = {name: np.zeros(len(asked.rows)) for name in wanted}
    for name, rounding in _roundings(table, asked, strict=True).items():
        up, down = (compute(_shifted(asked, name, sign * rounding), wanted) for sign in (1, -1))
        margins = {key: own + np.nan_to_num(np.abs(up[key] - down[key])) for key, own in margins.items()}
    return margins


def relative_rounding(table: Table, asked: Rows) -> Array:
    """The whole width of each input's rounding as a fraction of it, summed."""
    total = np.zeros(len(asked.rows))
    for name, rounding in _roundings(table, asked, strict=True).items():
        size = np.abs(table.columns[name].values[asked.rows])
        total += 2 * rounding / np.where(size > 0, size, np.inf)
    return total


def _roundings(table: Table, asked: Rows, *, strict: bool) -> Values:
    """The rounding of each input that has any."""
    every = {name: input_rounding(table.columns[name], strict=strict)[asked.rows] for name in asked.inputs}
    return {name: rounding for name, rounding in every.items() if rounding.any()}
