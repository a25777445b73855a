"""What all work on local worker processes has in common."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def quiet_restarts() -> Iterator[None]:
    """The pool renews a worker whose memory has grown. That loses no task, so it merits no warning."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "A worker stopped while some jobs", UserWarning)
        yield
