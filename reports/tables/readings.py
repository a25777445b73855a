"""A table may leave open what was held fixed, and whether T is rounded. Its numbers decide."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import FockcheckError, InputError, NotApplicableError
from fockcheck.models.table import Table
from fockcheck.reports.methods import cost
from fockcheck.reports.tables import matching
from fockcheck.reports.tables.diagnosis import SAMPLE
from fockcheck.reports.tables.matching import Cells
from fockcheck.reports.tables.rounding import at_unrounded_inputs, is_chosen, unrounded_temperatures
from fockcheck.reports.tables.rows import Answers, Rows, Values, answer, spread

_READ_AS = {
    "mu": "the column μ as the input",
    "mean_particles": "the column N as the given mean",
    "particles": "the column N as an exact number",
}


@dataclass(frozen=True)
class Reading:
    """The questions that a table is taken to ask, and how its cells compare with the answers.

    `printed` and `at_face` take the inputs as printed; `cells` and `ours` allow for their rounding.
    """

    table: Table
    asked: Rows
    answers: Answers
    printed: Cells
    at_face: Values
    cells: Cells
    ours: Values
    notes: tuple[str, ...] = ()

    def misses(self) -> Array:
        """For each row, how many of its cells differ or have nothing to be compared with."""
        given, ours = self.cells.values, self.ours
        met = {name: np.abs(given[name] - ours[name]) <= self.cells.tolerances[name] for name in given}
        return np.asarray(np.sum([np.isfinite(given[name]) & ~met[name] for name in given], axis=0))


def controls(table: Table, given: Mapping[str, Any]) -> list[str | None]:
    """What the table's own columns may hold fixed, the likeliest first; None if the caller has fixed it."""
    if {"mu", "mean_particles", "particles"} & set(given):
        return [None]
    mu, number = table.columns.get("mu"), table.columns.get("particles")
    if number is None:
        if mu is None:
            raise InputError(
                f"{table.name} has no column mu or N; give --mu, --mean-particles or --particles"
            )
        return ["mu"]
    found: list[str | None] = ["mean_particles"] if mu is None or is_chosen(number) else []
    if "parity" not in given and not np.nan_to_num(number.values % 1).any():
        found.append("particles")
    return found if mu is None else ["mu", *found] if is_chosen(mu) else [*found, "mu"]


def compared(table: Table, asked: Rows, tolerance: float | None) -> Reading:
    """Answer the rows. Those that mismatch get the benefit of the rounding of their inputs."""
    cells = matching.answer_cells(table, asked, tolerance)
    answers = answer(asked, list(cells.values))
    values = {name: np.abs(own) if name == "gap" else own for name, own in answers.values.items()}
    answered = replace(asked, ensembles=answers.answered)
    printed, at_face = matching.at_their_mu(answered, matching.with_statistics(cells, answers), values)
    cells, ours = printed, at_face
    if (places := np.flatnonzero(cells.failing(ours))).size:
        part = {name: column[places] for name, column in ours.items()}
        wider, moved = at_unrounded_inputs(table, asked.subset(places), cells.subset(places), part)
        cells = Cells(cells.values, _patched(cells.tolerances, places, wider.tolerances))
        ours = _patched(ours, places, moved)
    return Reading(table, asked, answers, printed, at_face, cells, ours)


def _patched(columns: Values, places: Array, parts: Values) -> Values:
    patched = {name: column.copy() for name, column in columns.items()}
    for name, part in parts.items():
        patched[name][places] = part
    return patched


def first_posed(
    candidates: list[str | None], pose: Callable[[str | None], Rows]
) -> tuple[Rows, list[str | None]]:
    """The rows for the first candidate that model and method admit, and the candidates after it."""
    refusals = []
    for place, control in enumerate(candidates):
        try:
            asked = pose(control)
            for ensemble in asked.ensembles[:1]:
                cost(asked.method, asked.model, ensemble, asked.temperatures[:1].tolist())
            return asked, candidates[place + 1 :]
        except (InputError, NotApplicableError) as error:
            refusals.append(error)
    raise refusals[0]


def best_reading(
    first: Reading, others: list[str | None], pose: Callable[[str | None], Rows], tolerance: float | None
) -> Reading:
    """The `first` reading, unless it mismatches and one of the `others`, or a rounded T, does better."""
    best, table = first, first.table
    for control in others:
        if not (failing := spread(best.cells.failing(best.ours), SAMPLE)).size:
            break
        try:
            asked = pose(control)
            if not np.array_equal(asked.rows, best.asked.rows):
                continue
            other = compared(table, asked.subset(failing), tolerance)
            if other.misses().sum() >= best.misses()[failing].sum():
                continue
            other = compared(table, asked, tolerance)
        except FockcheckError:
            continue
        if other.misses().sum() < best.misses().sum():
            best = replace(other, notes=(f"the numbers fit best with {_READ_AS[control or '']}",))
    if not best.cells.failing(best.ours).any():
        return best
    for reading in [first] if best is first else [first, best]:
        if unrounded := unrounded_temperatures(table, reading.asked, reading.printed, reading.at_face):
            other = compared(*unrounded, tolerance)
            if not other.cells.failing(other.ours).any():
                note = f"{first.asked.inputs[0]} is rounded, and was recovered from the results"
                return replace(other, notes=(*reading.notes, note))
    return best
