"""How long to run. Work is counted in worm steps, so only a time budget lets the clock change a result."""

import math
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Protocol

from fockcheck.models.errors import LimitError

STEPS_PER_SECOND = 2e7
DEFAULT_WORK = 1e7
_DAY = 86400 * STEPS_PER_SECOND
# Runs are planned somewhat too long, so that they rarely stop because the error happens to look small.
_MARGIN = 1.25


@dataclass(frozen=True)
class Deadline:
    """A moment on the monotonic clock, or never."""

    moment: float = math.inf

    @classmethod
    def after(cls, seconds: float | None) -> "Deadline":
        """So many seconds from now."""
        return cls() if seconds is None else cls(time.monotonic() + seconds)

    @property
    def left(self) -> float:
        """Seconds to go."""
        return self.moment - time.monotonic()

    def share(self, fraction: float) -> "Deadline":
        """The moment when this fraction of the time that is left has passed."""
        return Deadline.after(fraction * self.left)


class Growing(Protocol):
    """A run that can be made longer."""

    @property
    def work(self) -> float:
        """The work that its measurements took."""

    def grow(self, factor: float, deadline: Deadline) -> bool:
        """Make it `factor` times as long; whether there was time."""


@dataclass(frozen=True)
class Goal:
    """When to stop: at the `precision` or the `deadline`, or with neither after a fixed amount of work."""

    precision: float | None = None
    deadline: Deadline = field(default_factory=Deadline)

    def part(self, error: float, time: float) -> "Goal":
        """The goal of a step that may have these fractions of the error and of the time that is left."""
        return Goal(self.precision and error * self.precision, self.deadline.share(time))

    def pursue(self, runs: Sequence[Growing], error: Callable[[], float]) -> None:
        """Grow the runs until `error()` meets the goal."""
        if self.precision is None:
            work = DEFAULT_WORK if self.deadline.left == math.inf else math.inf
            self.grow(runs, work / sum(run.work for run in runs))
            return
        while (excess := error() / self.precision) > 1:
            growth = min(excess, 1e100) ** 2
            days = growth * sum(run.work for run in runs) / _DAY
            if days > 1 and self.deadline.left == math.inf:
                raise LimitError(
                    f"this precision would take about {days:.2g} days; ask for less, or give a time_budget"
                )
            # A short run knows its error too poorly to plan a far longer one in one go.
            if not self.grow(runs, min(_MARGIN * growth, max(growth / 4, 16))):
                return

    def grow(self, runs: Sequence[Growing], factor: float) -> bool:
        """Make each run `factor` times as long, if that is longer; whether there was time."""
        finished = True
        for index, run in enumerate(runs if factor > 1 else ()):
            finished &= run.grow(factor, self.deadline.share(1 / (len(runs) - index)))
        return finished

    def faults(self, error: float, what: str) -> list[str]:
        """A note if this error misses the precision."""
        if self.precision is None or error <= self.precision:
            return []
        return [
            f"the precision {self.precision:g} was not reached: the standard error of {what} is {error:.2g}"
        ]
