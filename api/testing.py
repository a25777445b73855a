"""Test your own solver against fockcheck. The pytest plugin offers the same as fixtures."""

import os
from pathlib import Path

from fockcheck.models.result import Result
from fockcheck.reports.regression import baseline
from fockcheck.reports.regression.assertions import Solver, assert_bounded, assert_consistent, assert_matches
from fockcheck.reports.regression.baseline_file import read_baseline
from fockcheck.reports.regression.cases import Case, hard_cases
from fockcheck.reports.regression.values import Allowance, flattened

__all__ = [
    "Case",
    "Solver",
    "assert_bounded",
    "assert_consistent",
    "assert_matches",
    "assert_unchanged",
    "hard_cases",
]


def assert_unchanged(
    values: object,
    file: str | os.PathLike[str],
    name: str,
    *,
    record: bool = False,
    relative: float = 1e-7,
    absolute: float = 0.0,
) -> None:
    """The values (a number, an array, a mapping of them, or a `Result`) equal the entry `name` of a baseline.

    With `record`, an entry that is missing or differs is written instead, with these tolerances.
    Otherwise the tolerances that the entry holds apply.
    """
    __tracebackhide__ = True
    path, allowance = Path(file), Allowance(relative, absolute)
    points = {"": baseline.result_values(values) if isinstance(values, Result) else flattened(values)}
    entry = (read_baseline(path) if path.exists() else {}).get(name)
    drifted = [] if entry is None else baseline.entry_drifts(entry, points)
    if record:
        if entry is None or drifted or entry.tolerance != allowance:
            baseline.record_values(path, name, points, allowance, update=True)
    elif entry is None:
        raise AssertionError(f"{path} has no entry {name!r}; record it with pytest --fockcheck-record")
    elif drifted:
        heading = f"{name} drifted from the values of {entry.provenance.get('date')} in {path}:"
        raise AssertionError("\n  ".join([heading, *map(str, drifted)]))
