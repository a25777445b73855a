"""A table's inputs may be rounded too: when they are, and what that does to the answers."""

import dataclasses
import re
from collections.abc import Callable, Sequence

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.table import Column, Table
from fockcheck.reports.tables.matching import Cells
from fockcheck.reports.tables.rows import Rows, Values, answer

Compute = Callable[[Rows, Sequence[str]], Values]

# So many distinct values show whether a column is a grid.
_GRID_POINTS = 5
# Each refinement of a rounded temperature doubles its known digits.
_REFINEMENTS = 3


def _values(asked: Rows, wanted: Sequence[str]) -> Values:
    return answer(asked, wanted).values


def input_roundings(table: Table, asked: Rows) -> Values:
    """How far the true inputs may lie from the printed ones. Chosen ones, and an exact N, count as exact."""
    counted = ["particles"] * (asked.ensembles[0].control == "particles")
    return {
        name: column.resolution[asked.rows] / 2 * (name not in counted and not is_chosen(column))
        for name, column in ((name, table.columns[name]) for name in asked.inputs)
    }


def is_chosen(column: Column) -> bool:
    """Whether the values look round by choice, as 0.59, 2.500, or 1.01, 1.02, 1.03 do."""
    values, units = _distinct(column)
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


def may_be_rounded(column: Column) -> bool:
    """Whether values that look chosen may be so by chance, as 0.33 and 0.1430 may, but not 0.3 or 0.25."""
    values, units = _distinct(column)
    if not is_chosen(column) or all(re.match(r"-?\d\.[05]0{8}e", f"{value:.9e}") for value in values):
        return False
    is_grid = len(values) >= _GRID_POINTS and not np.ptp(np.rint(np.diff(values) / units.min()))
    return not is_grid and bool((np.rint(values / units) % 100).any())


def _distinct(column: Column) -> tuple[Array, Array]:
    """The finite values in order, each once, and the unit of the last digit of each."""
    values, first = np.unique(column.values, return_index=True)
    return values[np.isfinite(values)], column.resolution[first][np.isfinite(values)]


def at_unrounded_inputs(table: Table, asked: Rows, cells: Cells, ours: Values) -> tuple[Cells, Values]:
    """Our values at the inputs, within their rounding, that suit each row best.

    One shift of the first rounded input must serve all the cells of a row. A second widens the tolerances.
    """
    roundings = _roundings(table, asked)
    for name, rounding in reversed(roundings.items()):
        slopes, cells = _response(asked, name, rounding, cells, ours)
        if name != next(iter(roundings)):
            cells = cells.widened({key: np.abs(slope) for key, slope in slopes.items()})
        else:
            shift = sum(_best_shifts(cells, ours, slopes)) / 2
            ours = ours | {key: ours[key] + shift * slope for key, slope in slopes.items()}
    return cells, ours


def _response(asked: Rows, name: str, reach: Array, cells: Cells, ours: Values) -> tuple[Values, Cells]:
    """How each value changes over the `reach` of an input, and the cells widened by what is not linear."""
    up, down = (_values(_shifted(asked, name, sign * reach), list(cells.values)) for sign in (1, -1))
    slopes = {key: np.nan_to_num(up[key] - down[key]) / 2 for key in cells.values}
    return slopes, cells.widened({key: np.abs(up[key] + down[key] - 2 * ours[key]) / 2 for key in slopes})


def unrounded_temperatures(
    table: Table, asked: Rows, cells: Cells, ours: Values
) -> tuple[Table, Rows] | None:
    """The table with the T or β that its results point to, where two digits such as 0.33 were rounded.

    None unless one shift within the rounding suits each row, and in some row mends two independent cells.
    """
    name = next(iter(asked.inputs), "")
    if name not in ("temperature", "beta") or not may_be_rounded(table.columns[name]):
        return None
    cells = cells.widened(rounding_margins(table, asked, list(cells.values)), 0.5)
    misfits = cells.misfits(ours)
    # F and Ω have the same slope, so one cannot confirm the other.
    potential = misfits.pop("free_energy", False) | misfits.pop("grand_potential", False)
    if np.max(sum(misfits.values(), 1 * potential)) < 2:
        return None
    heading, values, resolution = table.columns[name]
    values, resolution, printed = values.copy(), resolution.copy(), asked.temperatures
    reach = np.minimum(resolution / 2, values / 20)[asked.rows]
    for _ in range(_REFINEMENTS):
        slopes, wider = _response(asked, name, reach, cells, ours)
        low, high = _best_shifts(wider, ours, slopes)
        if wider.failing({key: ours[key] + (low + high) / 2 * slope for key, slope in slopes.items()}).any():
            return None
        values[asked.rows] += reach * (low + high) / 2
        asked, reach = _shifted(asked, name, reach * (low + high) / 2), reach * (high - low) / 2
        ours = _values(asked, list(cells.values))
    # The same factor in every row is another unit, not rounding.
    ratios = asked.temperatures[printed > 0] / printed[printed > 0]
    if len(set(printed[printed > 0])) > 2 and np.ptp(ratios) < np.abs(ratios - 1).max() / 10:
        return None
    resolution[asked.rows] = np.maximum(2 * reach, 1e-9 * resolution[asked.rows])
    return dataclasses.replace(
        table, columns={**table.columns, name: Column(heading, values, resolution)}
    ), asked


def _shifted(asked: Rows, name: str, shifts: Array) -> Rows:
    if name == "temperature":
        return dataclasses.replace(
            asked, temperatures=np.where(asked.temperatures > 0, asked.temperatures + shifts, 0)
        )
    if name == "beta":
        return dataclasses.replace(asked, temperatures=asked.temperatures / (1 + asked.temperatures * shifts))
    ensembles = [
        dataclasses.replace(ensemble, **{ensemble.control: ensemble.total + shift})
        for ensemble, shift in zip(asked.ensembles, shifts.tolist(), strict=True)
    ]
    return dataclasses.replace(asked, ensembles=ensembles)


def _best_shifts(cells: Cells, ours: Values, slopes: Values) -> tuple[Array, Array]:
    """The range of shifts, within −1 to 1, that suits the most cells of each row.

    A wrong cell thus leaves the right ones of its row unblamed. The range nearest to 0 wins a tie.
    """
    safe = np.array([np.where(slope == 0, np.nan, slope) for slope in slopes.values()])
    centres = np.array([cells.values[name] - ours[name] for name in slopes]) / safe
    widths = np.array([cells.tolerances[name] for name in slopes]) / np.abs(safe)
    lows, highs = centres - widths, centres + widths
    trials = np.clip(np.nan_to_num([0 * safe[0], *lows, *highs]), -1, 1)
    scores = [((lows <= trial) & (trial <= highs)).sum(axis=0) - np.abs(trial) / 2 for trial in trials]
    best = np.take_along_axis(trials, np.argmax(scores, axis=0)[None], axis=0)
    suited = (lows <= best) & (best <= highs)
    return lows.max(axis=0, where=suited, initial=-1.0), highs.min(axis=0, where=suited, initial=1.0)


def rounding_margins(table: Table, asked: Rows, wanted: Sequence[str], compute: Compute = _values) -> Values:
    """How much each value changes within the rounding of the inputs, one input at a time, summed."""
    margins = {name: np.zeros(len(asked.rows)) for name in wanted}
    for name, rounding in _roundings(table, asked).items():
        up, down = (compute(_shifted(asked, name, sign * rounding), wanted) for sign in (1, -1))
        margins = {key: own + np.nan_to_num(np.abs(up[key] - down[key])) for key, own in margins.items()}
    return margins


def relative_rounding(table: Table, asked: Rows) -> Array:
    """The whole width of each input's rounding as a fraction of it, summed."""
    total = np.zeros(len(asked.rows))
    for name, rounding in _roundings(table, asked).items():
        size = np.abs(table.columns[name].values[asked.rows])
        total += 2 * rounding / np.where(size > 0, size, np.inf)
    return total


def _roundings(table: Table, asked: Rows) -> Values:
    """The rounding of each input that has any."""
    return {name: own for name, own in input_roundings(table, asked).items() if own.any()}
