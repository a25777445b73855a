"""`check`: recompute a table, hold it to the laws that bind any code, and explain what is wrong."""

import dataclasses
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from fockcheck.models.arrays import Array, finite_number
from fockcheck.models.errors import InputError, LimitError, NotApplicableError
from fockcheck.models.loading import load
from fockcheck.models.readers.table import read_table
from fockcheck.models.table import Table
from fockcheck.reports import methods
from fockcheck.reports.comparison import MAX_SECONDS, require_time
from fockcheck.reports.solving import ensemble_keywords
from fockcheck.reports.tables import matching
from fockcheck.reports.tables.diagnosis import Cause, diagnose
from fockcheck.reports.tables.laws import Curve, Known, Test
from fockcheck.reports.tables.matching import Cells
from fockcheck.reports.tables.record import Finding, TableCheck
from fockcheck.reports.tables.rounding import at_unrounded_inputs, input_rounding
from fockcheck.reports.tables.rows import Answers, Rows, Values, answer, pose_rows, spread
from fockcheck.reports.text import figure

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

    The ensemble is given as for `solve`; without one, the table's column μ sets it, or else its N as a mean.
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
    asked = pose_rows(read, load(model), method, given, fixed[0] if fixed else None, **options)
    cells = matching.answer_cells(read, asked, tolerance)
    if not cells.values:
        raise InputError(
            f"{read.name} has no column of results; {'; '.join(read.notes) or 'add one, such as E'}"
        )
    work = _Work(read, asked, cells, _unreadable(read, asked))
    if len(asked.rows):
        # A cell may hold anything up to 1e308; what overflows from it is infinite, and so differs.
        with np.errstate(over="ignore", invalid="ignore"):
            work.run(max_seconds)
    return TableCheck(
        read, asked, work.cells, work.ours, work.problems, work.findings, work.causes, work.notes
    )


def _unreadable(table: Table, asked: Rows) -> dict[int, list[str]]:
    """The rows that fail before anything is computed."""
    problems = {row: [reason] for row, reason in table.broken.items()}
    for row in sorted(set(range(len(table.lines))) - set(asked.rows.tolist()) - set(problems)):
        problems[row] = [f"{' or '.join(asked.inputs)} is missing"]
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
        self._report("every cell is a number", len(self.table.lines), sorted(self.problems), "")

    def run(self, max_seconds: float) -> None:
        answers = answer(self.asked, list(self.cells.values))
        if answers.answered[0] != self.asked.ensembles[0]:
            self.notes.append(f"{self.asked.method} answers in its nearest ensemble: {answers.answered[0]}")
        for place, reason in answers.failures.items():
            self._blame([place], f"{self.asked.method} did not converge: {reason}")
        rows = self.asked.rows[sorted(answers.failures)].tolist()
        self._report(f"{self.asked.method} converges", len(self.asked.rows), rows, "")
        printed = matching.with_statistics(self.cells, answers)
        self._recompute(printed, answers)
        self._laws(printed, answers, max_seconds)

    def _blame(self, places: Any, problem: str) -> None:
        for row in self.asked.rows[places].tolist():
            self.problems.setdefault(row, []).append(problem)

    def _report(self, name: str, tested: int, rows: list[int], detail: str) -> None:
        lines = [self.table.lines[row] for row in rows]
        self.findings.append(
            Finding(name, "fail" if rows else "pass" if tested else "skipped", tested, lines, detail)
        )

    def _recompute(self, printed: Cells, answers: Answers) -> None:
        exact_inputs = {name: np.abs(own) if name == "gap" else own for name, own in answers.values.items()}
        answered = dataclasses.replace(self.asked, ensembles=answers.answered)
        printed, exact_inputs = matching.at_their_mu(answered, printed, exact_inputs)
        self.cells, self.ours = self._allowing_for_inputs(printed, exact_inputs)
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
            self.causes = diagnose(self.table, self.asked, printed, exact_inputs, failing)

    def _allowing_for_inputs(self, cells: Cells, ours: Values) -> tuple[Cells, Values]:
        """Rows that mismatch get the benefit of the rounding of their inputs."""
        places = np.flatnonzero(cells.failing(ours))
        if not places.size:
            return cells, ours
        part = {name: column[places] for name, column in ours.items()}
        wider, moved = at_unrounded_inputs(self.table, self.asked.subset(places), cells.subset(places), part)
        return Cells(cells.values, _patched(cells.tolerances, places, wider.tolerances)), _patched(
            ours, places, moved
        )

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
        rounding = {name: input_rounding(self.table.columns[name])[asked.rows] for name in asked.inputs}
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


def _patched(columns: Values, places: Array, parts: Values) -> Values:
    patched = {name: column.copy() for name, column in columns.items()}
    for name, part in parts.items():
        patched[name][places] = part
    return patched
