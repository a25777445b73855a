"""The record of a checked table, and its JSON."""

import dataclasses
import json
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from fockcheck.models.table import Table
from fockcheck.reports.output import json_document
from fockcheck.reports.tables.diagnosis import Cause
from fockcheck.reports.tables.matching import Cells
from fockcheck.reports.tables.rows import Rows, Values
from fockcheck.reports.text import counted


@dataclass(frozen=True)
class Finding:
    """One test over the whole table: on how many rows it was `tested`, and the `lines` that fail it."""

    name: str
    status: Literal["pass", "fail", "skipped"]
    tested: int
    lines: list[int]
    detail: str


@dataclass(frozen=True, repr=False)
class TableCheck:
    """What `check` found. `causes` is None without a mismatch, and empty if no known cause explains it."""

    _table: Table
    _asked: Rows
    _cells: Cells
    _ours: Values
    _problems: Mapping[int, Sequence[str]]
    findings: list[Finding]
    causes: list[Cause] | None
    notes: list[str]

    def __repr__(self) -> str:
        return f"<TableCheck: {self.headline()}>"

    @property
    def passed(self) -> bool:
        """Whether every row passed every test."""
        return not self._problems

    def title(self) -> str:
        """What was checked against what."""
        asked = self._asked
        parts = [f"{self._table.name} against {asked.method} on {asked.model.name}"]
        taken = {"mu", "particles"} & set(asked.inputs)
        for ensemble in asked.ensembles[:1]:
            symbol = {"mu": "μ", "mean_particles": "⟨N⟩", "particles": "N"}[ensemble.control]
            parity = f"{ensemble.parity} parity, " if ensemble.parity else ""
            parts.append(f"{parity}{symbol} from the table" if taken else str(ensemble))
        return "; ".join(parts)

    def headline(self) -> str:
        """The verdict, in a line."""
        rows = counted(len(self._table.lines), "row")
        return f"passed: all of {rows}" if self.passed else f"FAILED: {len(self._problems):,} of {rows}"

    def explanation(self) -> list[str]:
        """The likely causes in words, or that there is none."""
        if self.causes == []:
            return ["No known cause explains the numbers."]
        return [f"{'Or else' if c.alternative else 'Likely cause'}: {c.message}" for c in self.causes or ()]

    @cached_property
    def _places(self) -> dict[int, int]:
        return {row: place for place, row in enumerate(self._asked.rows.tolist())}

    def rows(self, limit: int | None = None) -> list[dict[str, Any]]:
        """Each row with its problems, and its cells beside our values. A `limit` keeps failing rows first."""
        chosen: Iterable[int] = range(len(self._table.lines))
        if limit is not None:
            chosen = sorted(sorted(chosen, key=lambda row: row not in self._problems)[:limit])
        return [self._row(row) for row in chosen]

    def _row(self, row: int) -> dict[str, Any]:
        place, problems = self._places.get(row), list(self._problems.get(row, ()))
        cells: dict[str, dict[str, Any]] = {}
        for name, values in self._cells.values.items() if place is not None else ():
            given, ours, allowed = (
                a[place].item() for a in (values, self._ours[name], self._cells.tolerances[name])
            )
            numbers = {"given": given, "expected": ours, "tolerance": allowed}
            cells[name] = {key: number if math.isfinite(number) else None for key, number in numbers.items()}
            cells[name]["differs"] = abs(given - ours) > allowed
        return {
            "line": self._table.lines[row],
            "temperature": None if place is None else self._asked.temperatures[place].item(),
            "status": "fail" if problems else "pass",
            "problems": problems,
            "cells": cells,
        }

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return self._summary() | {"rows": self.rows()}

    def _summary(self) -> dict[str, Any]:
        return {
            "table": self._table.name,
            "model": self._asked.model.name,
            "method": self._asked.method,
            "passed": self.passed,
            "causes": [cause._asdict() for cause in self.causes or ()],
            "explanation": self.explanation(),
            "checks": [dataclasses.asdict(finding) for finding in self.findings],
            "notes": self.notes,
        }

    def to_json(self) -> str:
        """`to_dict` as strict JSON with one row on a line, so that a long table takes little memory."""
        rows = (json.dumps(self._row(row), allow_nan=False) for row in range(len(self._table.lines)))
        head = json_document(self._summary()).removesuffix("\n}\n")
        return "".join([head, ',\n "rows": [\n  ', ",\n  ".join(rows), "\n ]\n}\n"])
