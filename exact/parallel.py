"""Spread independent blocks over the cores, with one BLAS thread for each."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any, Generic, NamedTuple, TypeVar

import scipy.linalg  # noqa: F401 - loads the LAPACK library, which the controller must find
from threadpoolctl import ThreadpoolController

from fockcheck.models.limits import core_count, memory_limit
from fockcheck.models.progress import track

Value = TypeVar("Value")

# Starting threads costs about as much as this many seconds of work.
_WORTH_THREADS = 2e-3


class Job(NamedTuple, Generic[Value]):
    """A piece of work, with estimates of its seconds on one core and of its bytes."""

    work: Callable[[], Value]
    seconds: float
    memory: float = 0.0


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


def thread_count() -> int:
    """The cores that we may use: no more than BLAS is allowed, so a caller's limit holds for us too."""
    return min([core_count(), *(library.num_threads for library in _blas().lib_controllers)])


def run_jobs(jobs: Sequence[Job[Value]], description: str | None = None) -> list[Value]:
    """The value of each job, in order.

    A job runs alone, on all BLAS threads, if it would outlast the others or if several of its size would not
    fit in memory.
    """

    def shown(indices: Sequence[int]) -> Iterable[int]:
        return track(indices, description, len(indices)) if description and indices else indices

    threads = thread_count() if len(jobs) > 1 else 1
    order = sorted(range(len(jobs)), key=lambda index: -jobs[index].seconds)
    total = sum(job.seconds for job in jobs)
    if threads == 1 or total < _WORTH_THREADS:
        return [jobs[index].work() for index in shown(range(len(jobs)))]
    room = memory_limit() / threads
    alone: list[int] = []
    shared: list[int] = []
    for index in order:
        job = jobs[index]
        is_large = job.memory > room or (not shared and job.seconds > max(1.3 * total / threads, 0.05))
        (alone if is_large else shared).append(index)
        total -= job.seconds * is_large
    values = {index: jobs[index].work() for index in shown(alone)}
    with _blas().limit(limits=1):
        pool = ThreadPoolExecutor(threads)
        try:
            futures = {index: pool.submit(jobs[index].work) for index in shared}
            values |= {index: futures[index].result() for index in shown(shared)}
        finally:
            pool.shutdown(cancel_futures=True)
    return [values[index] for index in range(len(jobs))]
