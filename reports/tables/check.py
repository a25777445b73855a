"""`check`: recompute a table, hold it to the laws that bind any code, and explain what is wrong."""

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from fockcheck.models.arrays import finite_number
from fockcheck.models.errors import InputError, LimitError, NotApplicableError
from fockcheck.models.loading import load
from fockcheck.models.readers.table import read_table
from fockcheck.models.table import Table
from fockcheck.reports import methods
from fockcheck.reports.comparison import MAX_SECONDS, require_time
from fockcheck.reports.solving import ensemble_keywords
from fockcheck.reports.tables import matching
from fockcheck.reports.tables.diagnosis import Cause, diagnose, hints
from fockcheck.reports.tables.laws import Curve, Known, Test
from fockcheck.reports.tables.matching import Cells
from fockcheck.reports.tables.readings import Reading, best_reading, compared, controls, first_posed
from fockcheck.reports.tables.record import Finding, TableCheck
from fockcheck.reports.tables.rounding import input_roundings
from fockcheck.reports.tables.rows import Answers, Rows, Values, answer, pose_rows, spread
from fockcheck.reports.text import counted, figure

# The bound is tested on at most this many rows that fail otherwise, and as many that pass.
_BOUND_ROWS = 500


def check(
    table: str | os.PathLike[str],
    model: object,
    method: str,
    *,
    temperature: float | None = None,
    beta: float | None = None,
    tolerance: float | None = None,
    max_seconds: float = MAX_SECONDS,
    **options: Any,
) -> TableCheck:
    """Check the numbers in the file `table` against `method` on `model`.

    The ensemble is given as for `solve`; without one, the table's column μ or N sets it.
    `temperature` or `beta` serves a table that has neither column. `tolerance` is absolute, and replaces the
    one that follows from the printed digits. The bound is skipped if `exact` would pass `max_seconds`.
    """
    methods.find_method(method)
    if tolerance is not None and finite_number(tolerance, "tolerance") < 0:
        raise InputError(f"tolerance must be 0 or more, not {tolerance:g}")
    fixed = None if temperature is None and beta is None else methods.temperatures_from(temperature, beta)
    if fixed and len(fixed) > 1:
        raise InputError("give one temperature for the whole table, or a column of them")
    given, read = ensemble_keywords(options), read_table(Path(table))
    pose = partial(pose_rows, read, load(model), method, given, fixed[0] if fixed else None, **options)
    asked, others = first_posed(controls(read, given), pose)
    cells = matching.answer_cells(read, asked, tolerance)
    if not cells.values:
        raise InputError(
            f"{read.name} has no column of results; {'; '.join(read.notes) or 'add one, such as E'}"
        )
    # A cell may hold anything up to 1e308; what overflows from it is infinite, and so differs.
    with np.errstate(over="ignore", invalid="ignore"):
        work = _Work(read, asked, cells, _unreadable(read, asked, cells))
        if len(asked.rows):
            work.run(best_reading(compared(read, asked, tolerance), others, pose, tolerance), max_seconds)
    return TableCheck(
        read, work.asked, work.cells, work.ours, work.problems, work.findings, work.causes, work.notes
    )


def _unreadable(table: Table, asked: Rows, cells: Cells) -> dict[int, list[str]]:
    """The rows that fail before anything is computed."""
    problems = {row: [reason] for row, reason in table.broken.items()}
    for row in sorted(set(range(len(table.lines))) - set(asked.rows.tolist()) - set(problems)):
        problems[row] = [f"{' or '.join(asked.inputs)} is missing"]
    # pandas writes NaN as an empty cell. At T = 0, ln Z has no value.
    empty = np.isnan(list(cells.values.values())).all(axis=0)
    empty &= (asked.temperatures > 0) | (list(cells.values) != ["ln_z"])
    for row in asked.rows[empty].tolist():
        problems.setdefault(row, ["the row has no results"])
    if {"temperature", "beta"} <= set(table.columns):
        T, beta = (
            Known(table.columns[n].values, table.columns[n].resolution) for n in ("temperature", "beta")
        )
        product = T * beta
        for row in np.flatnonzero(np.abs(product.value - 1) > product.error + 1e-12).tolist():
            problems.setdefault(row, []).append("beta is not 1/T")
    return problems


@dataclass
class _Work:
    table: Table
    asked: Rows
    cells: Cells
    problems: dict[int, list[str]]
    ours: Values = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    causes: list[Cause] | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.notes += self.table.notes
        sound = (self.asked.temperatures > 0) & ~np.isin(self.asked.rows, list(self.problems))
        if empty := sum(int(np.isnan(column[sound]).sum()) for column in self.cells.values.values()):
            self.notes.append(f"not checked: {counted(empty, 'empty cell')}")
        self._report("every cell is a number", len(self.table.lines), sorted(self.problems), "")

    def run(self, reading: Reading, max_seconds: float) -> None:
        self.table, self.asked, self.cells, self.ours = (
            reading.table,
            reading.asked,
            reading.cells,
            reading.ours,
        )
        answers = reading.answers
        self.notes += reading.notes
        if answers.interpolated:
            self.notes.append(
                f"the expected values of {answers.interpolated:,} rows are interpolated between solved ones"
            )
        if answers.answered[0] != self.asked.ensembles[0]:
            self.notes.append(f"{self.asked.method} answers in its nearest ensemble: {answers.answered[0]}")
        for place, reason in answers.failures.items():
            self._blame([place], f"{self.asked.method} did not converge: {reason}")
        rows = self.asked.rows[sorted(answers.failures)].tolist()
        self._report(f"{self.asked.method} converges", len(self.asked.rows), rows, "")
        self._compare(reading)
        self._laws(reading.printed, answers, max_seconds)

    def _blame(self, places: Any, problem: str) -> None:
        for row in self.asked.rows[places].tolist():
            self.problems.setdefault(row, []).append(problem)

    def _report(self, name: str, tested: int, rows: list[int], detail: str) -> None:
        lines = [self.table.lines[row] for row in rows]
        self.findings.append(
            Finding(name, "fail" if rows else "pass" if tested else "skipped", tested, lines, detail)
        )

    def _compare(self, reading: Reading) -> None:
        misfits = self.cells.misfits(self.ours)
        for name, misfit in misfits.items():
            difference = np.abs(self.cells.values[name] - self.ours[name])
            tested, detail = int(np.isfinite(difference).sum()), f"{self.asked.method} gives no {name} here"
            if tested:
                worst = np.nanargmax(np.where(misfit.any() & ~misfit, np.nan, difference))
                allowed = figure(self.cells.tolerances[name][worst], 2)
                detail = f"largest difference {figure(difference[worst], 2)}, tolerance {allowed}"
            self._blame(misfit, f"{name} differs")
            self._report(
                f"{name} equals {self.asked.method}", tested, self.asked.rows[misfit].tolist(), detail
            )
        if not self.problems and all(np.isnan(self.cells.values[n] - self.ours[n]).all() for n in misfits):
            raise InputError(
                f"{self.asked.method} gives none of the results in {self.table.name} to compare with"
            )
        if (failing := self.cells.failing(self.ours)).any():
            self.causes = diagnose(self.table, self.asked, reading.printed, reading.at_face, failing)
        if self.causes == []:
            self.notes += hints(self.table, self.asked, self.cells, self.ours)

    def _laws(self, printed: Cells, answers: Answers, max_seconds: float) -> None:
        theirs = self._curve(printed.values, printed.tolerances, answers)
        usable = {name: answers.values[name] + 0 * column for name, column in printed.values.items()}
        # Our curve must pass with room to spare for the half unit by which a right cell is rounded.
        strict = {name: column / 4 for name, column in printed.tolerances.items()}
        own_tests = self._curve(usable, strict, answers).tests()
        for test, own in zip(theirs.tests(), own_tests, strict=True):
            # Where the method's own curve fails on this grid, the grid is too coarse to judge by.
            self._judge(dataclasses.replace(test, excess=np.where(own.excess > 0, np.nan, test.excess)))
        self._bound(theirs, answers, max_seconds)

    def _bound(self, theirs: Curve, answers: Answers, max_seconds: float) -> None:
        name, method = "the variational bound (2.44)", self.asked.method
        if methods.METHODS[method].reference or not answers.is_bound:
            self.findings.append(
                Finding(name, "skipped", 0, [], f"the ln Z of {method} is not a variational bound")
            )
            return
        truth = dataclasses.replace(self.asked, method="exact", ensembles=answers.answered, options={})
        failing, usable = np.isin(truth.rows, list(self.problems)), np.isfinite(theirs.potential.value)
        places = np.concatenate([spread(usable & rows, _BOUND_ROWS) for rows in (failing, ~failing)])
        if not places.size:
            self._report(name, 0, [], "it needs ln Z or F, or E and S, with N at fixed μ")
            return
        truth = truth.subset(places)
        try:
            temperatures = np.unique(truth.temperatures).tolist()
            require_time(methods.cost("exact", truth.model, truth.ensembles[0], temperatures), max_seconds)
            self._judge(theirs.bound(answer(truth).values, places), "exact gives no value here")
        except (LimitError, NotApplicableError) as error:
            self.findings.append(Finding(name, "skipped", 0, [], f"exact is out of reach: {error}"))

    def _judge(self, test: Test, reason_to_skip: str = "") -> None:
        tested, places = int(np.isfinite(test.excess).sum()), test.places[test.excess > 0]
        detail = f"by up to {figure(np.nanmax(test.excess), 2)}" if places.size else ""
        self._blame(places, f"breaks {test.law}")
        if tested or reason_to_skip:
            rows = sorted(self.asked.rows[places].tolist())
            self._report(test.law, tested, rows, detail if tested else reason_to_skip)

    def _curve(self, values: Values, tolerances: Values, answers: Answers) -> Curve:
        asked, ensemble = self.asked, answers.answered[0]
        rounding = input_roundings(self.table, asked)
        exact = np.zeros(len(asked.rows))
        blur = (
            rounding["beta"] * asked.temperatures**2
            if "beta" in rounding
            else rounding.get("temperature", exact)
        )
        totals = np.array([each.total for each in asked.ensembles])
        setting = Known(totals, rounding.get("mu", rounding.get("particles", exact)))
        columns = {name: Known(values[name], tolerances[name]) for name in values}
        columns["temperature"] = Known(asked.temperatures, blur)
        if isinstance(ensemble.mu or ensemble.mean_particles, Mapping):
            # With a μ for each species, no single μN can be formed from the table.
            columns.pop("mu", None)
        else:
            columns["mu" if ensemble.control == "mu" else "particles"] = setting
        return Curve(columns, ensemble.control, setting)
