"""Name the cause of a mismatch, but only one that reproduces every number."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import FockcheckError
from fockcheck.models.progress import showing, track
from fockcheck.models.readers.headings import ENERGIES
from fockcheck.models.table import Table
from fockcheck.reports.tables.matching import Cells
from fockcheck.reports.tables.mixups import Mixup, mixups
from fockcheck.reports.tables.rounding import may_be_rounded, relative_rounding, rounding_margins
from fockcheck.reports.tables.rows import Rows, Values, spread
from fockcheck.reports.tables.slips import Slip, double_counting, fitted_slips, slips
from fockcheck.reports.tables.units import unit_mixups

# A cause is tried on at most this many rows that mismatch, spread over the table, and as many that match.
SAMPLE = 12
# The rounding of an input is not expected to move a value by more than this fraction.
_NEAR = 0.05
# A relative difference below this may be the precision of a right solver.
_SLIGHT = 1e-4


class Cause(NamedTuple):
    """A likely cause: a stable `id`, and the cause in words. An `alternative` fits as well as the first."""

    id: str
    message: str
    alternative: bool = False


@dataclass(frozen=True)
class _Evidence:
    """Some rows: their questions, their cells, and the right values."""

    table: Table
    asked: Rows
    cells: Cells
    ours: Values

    def subset(self, places: Array) -> "_Evidence":
        ours = {name: column[places] for name, column in self.ours.items()}
        return _Evidence(self.table, self.asked.subset(places), self.cells.subset(places), ours)

    def unexplained(self, values: Values, margin: Values | None = None) -> set[str]:
        """The columns that these values miss. A value that they lack, and we have, explains nothing."""
        given, misfits = self.cells.values, self.cells.widened(margin or {}).misfits(values)
        lacking = {
            name: np.isnan(values[name]) & np.isfinite(self.ours[name] + given[name]) for name in given
        }
        return {name for name in given if (misfits[name] | lacking[name]).any()}

    def fitting_slips(self, values: Values, candidates: Sequence[Slip], count: int) -> list[Cause]:
        """The first `count` slips that between them explain every column that `values` do not."""
        wrong = self.unexplained(values)
        explained = [
            (slip, wrong - self.unexplained(values | slip.values, self._margin(slip, values)))
            for slip in candidates
        ]
        for chosen in itertools.combinations([item for item in explained if item[1]], count):
            if set().union(*(columns for _, columns in chosen)) == wrong:
                return [Cause(s.id, f"{s.message} (in {', '.join(sorted(names))})") for s, names in chosen]
        return []

    def _margin(self, slip: Slip, values: Values) -> Values:
        """A term such as μN or T ln 2 is no better known than the rounded input that it is made of."""
        return {
            name: np.nan_to_num(self._blur * np.abs(column - values[name]))
            + (slip.margin or {}).get(name, 0.0)
            for name, column in slip.values.items()
            if name in self.cells.values
        }

    @cached_property
    def _blur(self) -> Array:
        return np.minimum(relative_rounding(self.table, self.asked), _NEAR)

    def with_mixup(self, mixup: Mixup, *, decisive: bool = True) -> list[Cause]:
        """The mix-up if it explains these rows, with one slip if it needs that; else nothing.

        If `decisive`, it must also explain them better than the right values do.
        """
        wanted, margin = list(self.cells.values), None
        try:
            with showing(None):
                values = mixup.compute(self.asked, wanted)
                near = {name: _NEAR * np.abs(values[name]) for name in wanted}
                if self.unexplained(values) and not self.unexplained(values, near):
                    # Another question responds in its own way to the rounding of the inputs.
                    margin = rounding_margins(self.table, self.asked, wanted, mixup.compute)
        except FockcheckError:
            return []
        if mixup.in_some_rows:
            wrong = self.cells.failing(self.ours)
            values = {name: np.where(wrong, column, self.ours[name]) for name, column in values.items()}
        cause = Cause(mixup.id, mixup.message)
        if not self.unexplained(values, margin):
            # A margin that lets the right values pass too is no evidence for these.
            return [cause] if self.unexplained(self.ours, margin) or not decisive else []
        found = self.fitting_slips(values, list(slips(self.asked, values)), 1)
        return [cause, *found] if found else []


def diagnose(table: Table, asked: Rows, cells: Cells, ours: Values, failing: Array) -> list[Cause]:
    """The fewest causes, at most two, that together explain the sampled rows; none if nothing known does."""
    groups = [spread(np.isfinite(ours["energy"]) & rows, SAMPLE) for rows in (failing, ~failing)]
    printed = _Evidence(table, asked, cells, ours).subset(np.concatenate(groups))
    asked, cells, ours = printed.asked, printed.cells, printed.ours
    evidence = replace(printed, cells=cells.widened(rounding_margins(table, asked, list(cells.values))))
    known = [*slips(asked, ours), *double_counting(table, asked, ours)]
    slip, pairs = evidence.fitting_slips(ours, known, 1), []
    # One mismatching row disposes of most mix-ups.
    probe = evidence.subset(np.array([len(groups[0]) // 2]))
    # A mismatch within a few tolerances confirms no fitted ratio.
    clear = evidence.cells.widened(cells.tolerances, 4).failing(ours)
    units = () if slip else unit_mixups(asked, cells, clear)
    for mixup in track(itertools.chain(mixups(asked), units), "causes"):
        found = probe.with_mixup(mixup, decisive=False) and evidence.with_mixup(mixup)
        if len(found) == 1:
            return [*found, *(cause._replace(alternative=True) for cause in slip)]
        pairs += [found] * bool(found)
    known += fitted_slips(asked, ours, evidence.cells)
    singles = slip or evidence.fitting_slips(ours, known, 1)
    return singles or evidence.fitting_slips(ours, known, 2) or next(iter(pairs), [])


def hints(table: Table, asked: Rows, cells: Cells, ours: Values) -> list[str]:
    """What may lie behind an unexplained mismatch, though the numbers cannot confirm it."""
    worst = 0.0
    for name, misfit in cells.misfits(ours).items():
        size = np.maximum(np.abs(ours[name]), asked.temperatures if name in ENERGIES else 1.0)
        difference = np.abs(cells.values[name] - ours[name])
        worst = max(worst, (difference[misfit] / np.maximum(size, difference)[misfit]).max(initial=0.0))
    found = [
        f"{name} was taken as exact; if it is rounded, print more of its digits"
        for name in asked.inputs
        if name != "particles" and worst < _NEAR and may_be_rounded(table.columns[name])
    ]
    if worst < _SLIGHT:
        found.append(
            f"the largest relative difference is {worst:.1g}; if your solver is no more precise than that, "
            "print fewer digits or give --tolerance"
        )
    return found
