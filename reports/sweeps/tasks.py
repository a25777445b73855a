"""The points of a sweep: which are computed, in which pieces, and how."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fockcheck.models.errors import FockcheckError, LimitError, NotApplicableError
from fockcheck.models.result import SCALARS, Result
from fockcheck.reports import methods as table
from fockcheck.reports.comparison import require_time
from fockcheck.reports.methods import METHODS, REFERENCES
from fockcheck.reports.sweeps.grid import Setting

# A method, the place of the temperature on its axis, and the place on every other axis.
Key = tuple[str, int, tuple[int, ...]]
Point = dict[str, Any]

QUANTITIES = ("mu", *SCALARS, "pair_correlation")
# A reference is worth this many times the wait for an approximation.
REFERENCE_FACTOR = 30


@dataclass(frozen=True)
class Task:
    """One method at one setting, at the temperatures with these places on their axis."""

    method: str
    setting: Setting
    temperatures: dict[int, float]
    options: Mapping[str, Any]
    seconds: float = 0.0

    def point(self, index: int, status: str, **content: Any) -> Point:
        """The record of one of its points. `status` is converged, unconverged, failed or left out."""
        return {"method": self.method, "place": [index, *self.setting.place], "status": status, **content}

    def lost(self, status: str, reason: str) -> list[Point]:
        """Records that say why it has no values."""
        return [self.point(index, status, note=reason) for index in self.temperatures]


def key_of(point: Point) -> Key:
    """What tells a point from all others."""
    return point["method"], point["place"][0], tuple(point["place"][1:])


def perform(task: Task) -> list[Point]:
    """Compute a task's points. An error is recorded, not raised, so that it loses nothing else."""
    setting = task.setting
    try:
        results = table.run(
            task.method, setting.model, setting.ensemble, list(task.temperatures.values()), **task.options
        )
        return [_point(task, index, result) for index, result in zip(task.temperatures, results, strict=True)]
    except Exception as error:
        known = isinstance(error, FockcheckError)
        return task.lost("failed", str(error) if known else f"{type(error).__name__}: {error}")


def _point(task: Task, index: int, result: Result) -> Point:
    record = result.to_dict([*SCALARS, "errors"])
    values: dict[str, Any] = record | {"pair_correlation": result.details.get("pair_correlation")}
    paired = result.details.get("paired") if result.gaps is None else abs(result.gaps).max() > 0
    return task.point(
        index,
        "converged" if result.converged else "unconverged",
        values={name: float(values[name]) for name in QUANTITIES if _is_number(values[name])},
        errors={name: error for name, error in (record["errors"] or {}).items() if name in QUANTITIES},
        paired=None if paired is None else bool(paired),
        ensemble=str(result.ensemble),
        note="; ".join(record["notes"]),
    )


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and math.isfinite(value)


@dataclass
class Plan:
    """The tasks of a sweep, and the points that are left out, with the reason."""

    temperatures: Sequence[float]
    options: Mapping[str, Any]
    tasks: list[Task] = field(default_factory=list)
    left_out: list[Point] = field(default_factory=list)
    refusals: dict[str, FockcheckError] = field(default_factory=dict)

    def add_setting(self, setting: Setting, named: Sequence[str], max_seconds: float) -> None:
        """Plan the named methods, or all that fit, and the best reference if none that is named fits."""
        for cold in (True, False):
            group = {index: t for index, t in enumerate(self.temperatures) if (t == 0) == cold}
            if not group:
                continue
            covered = [self._add(name, setting, group, math.inf) for name in named if name in REFERENCES]
            for name in (name for name in REFERENCES if name not in named):
                if not any(covered):
                    covered.append(self._add(name, setting, group, REFERENCE_FACTOR * max_seconds))
            for name in (name for name in named or METHODS if name not in REFERENCES):
                self._add(name, setting, group, math.inf if named else max_seconds)

    def _add(self, method: str, setting: Setting, group: dict[int, float], limit: float) -> bool:
        own = METHODS[method].own(self.options)
        # One diagonalisation serves every temperature. Any other point is computed alone, so that it is saved
        # at once and does not depend on which others were done before an interruption.
        pieces = [group] if method == "exact" else [{index: t} for index, t in group.items()]
        try:
            coldest = sorted(group.values())[: len(pieces[0])]
            seconds = table.cost(method, setting.model, setting.ensemble, coldest)
            require_time(seconds, limit)
        except (NotApplicableError, LimitError) as error:
            self.refusals.setdefault(method, error)
            self.left_out += Task(method, setting, group, own).lost("left out", str(error))
            return False
        self.tasks += [Task(method, setting, piece, own, seconds) for piece in pieces]
        return True
