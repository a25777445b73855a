"""Name the cause of a mismatch, but only one that reproduces every number."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import FockcheckError
from fockcheck.models.progress import showing, track
from fockcheck.models.table import Table
from fockcheck.reports.tables.matching import Cells, at_unrounded_inputs, rounding_margins
from fockcheck.reports.tables.mixups import Mixup, mixups, unit_mixups
from fockcheck.reports.tables.rows import Rows, Values
from fockcheck.reports.tables.slips import Slip, double_counting, fitted_slips, slips

# A cause is tried on at most this many rows that mismatch, spread over the table, and as many that match.
SAMPLE = 12


class Cause(NamedTuple):
    """A likely cause: a stable `id`, and the cause in words. An `alternative` fits as well as the first."""

    id: str
    message: str
    alternative: bool = False


def diagnose(table: Table, asked: Rows, cells: Cells, ours: Values, failing: Sequence[bool]) -> list[Cause]:
    """The fewest causes, at most two, that together explain the sampled rows; none if nothing known does."""
    sound = np.isfinite(ours["energy"])
    groups = (np.flatnonzero(sound & (np.asarray(failing) == wrong)) for wrong in (True, False))
    places = np.sort(np.concatenate([group[np.unique(_spread(len(group)))] for group in groups]))
    asked, cells, ours = asked.subset(places), cells.subset(places), {n: v[places] for n, v in ours.items()}
    blurred = cells.widened(rounding_margins(table, asked, list(cells.values)))
    known = [*slips(asked, ours), *double_counting(asked, ours)]
    found, others = _slips_that_fit(blurred, ours, known, 1), []
    candidates = itertools.chain(mixups(asked), () if found else unit_mixups(asked, cells))
    for mixup, values in _computed(candidates, asked, cells):
        if mixup.in_some_rows:
            right = ~np.any(list(blurred.misfits(ours).values()), axis=0)
            values = {name: np.where(right, ours[name], column) for name, column in values.items()}
        if not _misfitting(blurred, values, ours):
            return [Cause(mixup.id, mixup.message), *(cause._replace(alternative=True) for cause in found)]
        others.append((mixup, values))
    if found:
        return found
    known += fitted_slips(asked, ours, blurred)
    if found := _slips_that_fit(blurred, ours, known, 1) or _slips_that_fit(blurred, ours, known, 2):
        return found
    for mixup, values in others:
        if found := _slips_that_fit(blurred, values, list(slips(asked, values)), 1, ours):
            return [Cause(mixup.id, mixup.message), *found]
    if not _misfitting(*at_unrounded_inputs(table, asked, cells, ours, strict=False), ours):
        return [
            Cause(
                "rounded-input", "the temperatures or μ are printed too coarsely; print more of their digits"
            )
        ]
    return []


def _spread(count: int) -> Array:
    return np.linspace(0, count - 1, min(count, SAMPLE)).round().astype(int)


def _computed(candidates: Iterable[Mixup], asked: Rows, cells: Cells) -> Iterator[tuple[Mixup, Values]]:
    for mixup in track(candidates, "likely causes"):
        try:
            with showing(None):
                values = mixup.compute(asked, list(cells.values))
        except FockcheckError:
            continue
        yield mixup, values


def _misfitting(cells: Cells, values: Values, ours: Values) -> set[str]:
    """The columns that these values do not explain. A value that they lack, and we have, explains nothing."""
    lacking = {
        name: np.isnan(values[name]) & np.isfinite(ours[name] + cells.values[name]) for name in cells.values
    }
    return {name for name, misfit in cells.misfits(values).items() if (misfit | lacking[name]).any()}


def _slips_that_fit(
    cells: Cells, values: Values, candidates: Sequence[Slip], count: int, ours: Values | None = None
) -> list[Cause]:
    """The first `count` slips that between them explain every column that `values` do not."""
    wrong = _misfitting(cells, values, ours or values)
    explained = [
        (slip, wrong - _misfitting(cells.widened(slip.margin or {}), values | slip.values, ours or values))
        for slip in candidates
    ]
    for chosen in itertools.combinations([item for item in explained if item[1]], count):
        if set().union(*(columns for _, columns in chosen)) == wrong:
            return [
                Cause(slip.id, f"{slip.message} (in {', '.join(sorted(names))})") for slip, names in chosen
            ]
    return []
