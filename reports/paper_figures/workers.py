"""Independent pieces of work on local processes."""

import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager
from functools import partial
from typing import TypeVar

import joblib
from joblib.externals.loky import BrokenProcessPool

from fockcheck.models.errors import LimitError
from fockcheck.models.progress import showing, track

Value = TypeVar("Value")


def _quietly(work: Callable[[], Value]) -> Value:
    with showing(None):
        return work()


@contextmanager
def finishing(
    pieces: Sequence[Callable[[], Value]], description: str, jobs: int
) -> Iterator[Iterator[Value]]:
    """The values of the pieces as they end. Leaving the block stops those that still run."""
    with joblib.parallel_config("loky", inner_max_num_threads=1), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message=".*tasks? .*(cancelled|not used)", module="joblib")
        parallel = joblib.Parallel(jobs, return_as="generator_unordered", batch_size=1)
        try:
            with closing(parallel((partial(_quietly, piece), (), {}) for piece in pieces)) as values:
                yield iter(track(values, description, len(pieces)))
        except BrokenProcessPool:
            raise LimitError(
                "a worker process died, as it does when memory runs out; try again with fewer jobs"
            ) from None
