"""Record results in a baseline, and verify later that they have not drifted."""

import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fockcheck.models.digest import model_digest
from fockcheck.models.errors import ConvergenceError, InputError
from fockcheck.models.loading import load
from fockcheck.models.pairing import BUILT_IN
from fockcheck.models.progress import track
from fockcheck.models.result import SCALARS, Result
from fockcheck.models.table import Table
from fockcheck.reports.audit.invariants import converged
from fockcheck.reports.methods import run
from fockcheck.reports.regression.baseline_file import (
    Entry,
    Question,
    provenance,
    read_baseline,
    store_entry,
    vacancy,
)
from fockcheck.reports.regression.values import Allowance, Drift, drifts, flattened
from fockcheck.reports.solving import pose
from fockcheck.reports.text import HEADINGS

Points = Mapping[str, Mapping[str, float]]


def result_values(result: Result) -> dict[str, float]:
    """The numbers that a baseline keeps of a converged result."""
    observed = ["means", "correlations", "kubo_correlations"] if result.observables != ("N",) else []
    names = ["temperature", "mu", *SCALARS, *observed, "characteristic", "errors"]
    record = converged(result).to_dict(names)
    return flattened({name: record[name] for name in names})


def table_points(table: Table) -> Points:
    """The rows of a user's table, each under its temperature, and its μ or N if T alone repeats."""
    # Of μ and N, the input has fewer digits in all; the other may drift, and so cannot name a row.
    held = sorted(
        (name for name in ("mu", "particles") if name in table.columns),
        key=lambda name: len(repr(set(table.columns[name].values.tolist()))),
    )
    for names in (("temperature", "beta"), ("temperature", "beta", *held[:1]), ()):
        keys = [(name, table.columns[name].values.tolist()) for name in names if name in table.columns]
        rows = range(len(table.lines))
        labels = [
            ", ".join(f"{HEADINGS.get(n, n)} = {v[row]!r}" for n, v in keys) or f"row {row + 1}"
            for row in rows
        ]
        if len(set(labels)) == len(labels):
            break
    return {
        label: {
            name: float(column.values[row])
            for name, column in table.columns.items()
            if math.isfinite(column.values[row]) or row in table.broken
        }
        for row, label in enumerate(labels)
    }


def _answers(model: object, method: str, temperatures: Sequence[float], options: Mapping[str, Any]) -> Points:
    keywords = dict(options)
    results = run(method, *pose(model, keywords), temperatures, **keywords)
    return {f"T = {result.temperature!r}": result_values(result) for result in results}


def record_method(
    path: Path,
    name: str,
    model: str,
    method: str,
    temperatures: Sequence[float],
    options: Mapping[str, Any],
    allowance: Allowance,
    *,
    update: bool,
) -> Entry:
    """Record what a method gives, with the question, so that `verify` can ask it again."""
    vacancy(path, name, update=update)
    others = dict(options)
    loaded, ensemble = pose(model, others)
    if "observables" in options:
        others["observables"] = options["observables"]
    relative = Path(os.path.relpath(os.path.expanduser(model), path.parent)).as_posix()
    question = Question(
        model=model if model.lower() in BUILT_IN and not Path(model).is_file() else f"./{relative}",
        digest=model_digest(loaded),
        method=method,
        temperatures=list(temperatures),
        ensemble=ensemble.to_dict(),
        options=others,
    )
    return record_values(
        path, name, _answers(loaded, method, temperatures, options), allowance, question, update=update
    )


def record_values(
    path: Path,
    name: str,
    points: Points,
    allowance: Allowance,
    question: Question | None = None,
    *,
    update: bool,
) -> Entry:
    """Record these values. They must all be finite."""
    if not any(points.values()):
        raise InputError(f"there are no values to record as {name!r}")
    for point, values in points.items():
        for label in (label for label, value in values.items() if not math.isfinite(value)):
            raise InputError(
                f"{point or name}: {label} is {values[label]}; a baseline holds finite values only"
            )
    kept = {point: dict(values) for point, values in points.items()}
    entry = Entry(question=question, tolerance=allowance, provenance=provenance(), values=kept)
    store_entry(path, name, entry, update=update)
    return entry


def entry_drifts(entry: Entry, points: Points) -> list[Drift]:
    """What differs between an entry and the values of today."""
    found = []
    for point in {**entry.values, **points}:
        if point in entry.values and point in points:
            found += drifts(point, entry.values[point], points[point], entry.tolerance)
        else:
            found.append(Drift("", point, *((0.0, None) if point in entry.values else (None, 0.0))))
    return found


def verify(
    path: Path, names: Sequence[str] = (), own: Points | None = None
) -> dict[str, list[Drift | str] | None]:
    """What drifted in each named entry, or in all; None for an entry that nothing here can reproduce.

    fockcheck's own entries are computed again. `own` is today's values of the one entry that is the user's.
    """
    entries = read_baseline(path)
    for name in (name for name in names if name not in entries):
        raise InputError(f"{path} has no entry {name!r}; it has {', '.join(entries) or 'none'}")
    chosen = {name: entries[name] for name in names or entries}
    users = [name for name, entry in chosen.items() if entry.question is None]
    if own is not None and len(users) != 1:
        raise InputError(
            f"a table is verified against one recorded table; name one of: {', '.join(users) or 'none'}"
        )
    if own is None and len(users) == len(chosen):
        raise InputError(
            f"{path} has no entry that fockcheck can compute again; give today's values with --table"
        )
    report: dict[str, list[Drift | str] | None] = {}
    for name, entry in track(chosen.items(), "baseline"):
        if entry.question is not None:
            report[name] = _asked_again(entry, entry.question, path.parent)
        else:
            report[name] = None if own is None else [*entry_drifts(entry, own)]
    return report


def _asked_again(entry: Entry, question: Question, folder: Path) -> list[Drift | str]:
    model = load(folder / question.model if question.model.startswith("./") else question.model)
    try:
        points = _answers(model, question.method, question.temperatures, question.ensemble | question.options)
    except ConvergenceError as error:
        return [str(error)]
    found: list[Drift | str] = [*entry_drifts(entry, points)]
    changed = found and model_digest(model) != question.digest
    return (
        [f"the model {question.model} is no longer the one that was recorded", *found] if changed else found
    )


def drift_record(drift: Drift | str) -> dict[str, Any]:
    """A drift as JSON data."""
    return {"message": str(drift), **(vars(drift) if isinstance(drift, Drift) else {})}
