"""Tables, messages and progress bars in the terminal. No text is ever read as markup."""

import sys
import time
from collections.abc import Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.measure import Measurement
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from fockcheck.models.progress import showing
from fockcheck.reports.text import SPELL, printable

# Without a terminal, as in a CI log, a line of progress is printed this often, in seconds.
_LOG_INTERVAL = 15.0


def say(text: object, style: str = "") -> None:
    """One line of results, on standard output."""
    Console(soft_wrap=True).print(Text(printable(text), style=style))


def warn(text: object, style: str = "yellow") -> None:
    """One line on standard error."""
    Console(stderr=True, soft_wrap=True).print(Text(printable(text), style=style))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]], *, text_columns: int = 1) -> None:
    """A table whose first `text_columns` are aligned left. No cell is cut, however narrow the terminal."""
    console = Console()

    def shown(cell: object) -> Text:
        # Spelt out before it is measured, so that the columns stay aligned in any encoding.
        return Text(printable(cell).encode(console.encoding, SPELL).decode(console.encoding))

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, heading in enumerate(headings):
        table.add_column(shown(heading), justify="left" if place < text_columns else "right")
    for row in rows:
        table.add_row(*map(shown, row))
    console.width = Measurement.get(console, console.options.update_width(10**6), table).maximum
    console.print(table)


@contextmanager
def progress_bars() -> Iterator[None]:
    """Show on standard error the progress of all tracked work inside the block."""
    if not sys.stderr.isatty():
        with showing(_log_progress):
            yield
        return
    columns = (TextColumn("{task.description}", markup=False), BarColumn(), MofNCompleteColumn())
    bars = Progress(
        *columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True, redirect_stdout=False
    )

    def display(items: Iterable[Any], description: str, total: int | None) -> Iterator[Any]:
        task = bars.add_task(printable(description), total=_length(items, total))
        try:
            for item in items:
                yield item
                bars.advance(task)
        finally:
            bars.remove_task(task)

    with bars, showing(display):
        yield


def _length(items: Iterable[Any], total: int | None) -> int | None:
    return len(items) if total is None and isinstance(items, Sized) else total


def _log_progress(items: Iterable[Any], description: str, total: int | None) -> Iterator[Any]:
    total, last = _length(items, total), time.monotonic()
    for done, item in enumerate(items, 1):
        yield item
        if time.monotonic() - last > _LOG_INTERVAL:
            warn(f"{description}: {done}{f' of {total}' if total else ''}", style="")
            last = time.monotonic()
