"""Standard output and error that survive a reader who has left, and a terminal without Greek letters."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stderr, redirect_stdout
from typing import Any, TextIO

from fockcheck.reports.text import SPELL


class _Stream:
    """Once a write has failed, the rest is discarded; Python would complain again when it flushes at exit.

    A closed pipe, as after `head`, is no error: the command still writes its files and gives its own status.
    """

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors=SPELL)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(lambda: self._stream.write(text))
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def _attempt(self, action: Callable[[], object]) -> None:
        try:
            action()
        except OSError as error:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())
            if not isinstance(error, BrokenPipeError):
                raise


@contextmanager
def sturdy_streams() -> Iterator[None]:
    """Guard both streams inside the block. One that was closed before the start discards its text."""
    with ExitStack() as stack:
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            guarded: Any = _Stream(stream or stack.enter_context(open(os.devnull, "w")))
            stack.enter_context(redirect(guarded))
        yield
