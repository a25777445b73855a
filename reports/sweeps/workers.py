"""Run tasks on local processes or on a Dask cluster, yielding their points as they end."""

import signal
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager
from typing import Any

from joblib.externals.loky import BrokenProcessPool, ProcessPoolExecutor

from fockcheck.models.errors import InputError
from fockcheck.reports.sweeps.tasks import Point, Task, perform

# One thread each: the workers fill the cores, and the results do not depend on how many there are.
_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
# A worker whose parent was killed leaves after this many idle seconds.
_IDLE_SECONDS = 20
# Handing out work takes a millisecond or two, so quick tasks go in batches of about this many seconds.
_BATCH_SECONDS = 0.05
_CONNECT_SECONDS = 10
_DEAD_WORKER = "its worker process died, as it does when memory runs out"


def _leave_interrupts_to_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)


def _new_worker() -> Any:
    return ProcessPoolExecutor(
        1, timeout=_IDLE_SECONDS, initializer=_leave_interrupts_to_parent, env=_ONE_THREAD
    )


def _batches(tasks: Sequence[Task]) -> Iterator[list[Task]]:
    batch: list[Task] = []
    for task in tasks:
        if batch and sum(each.seconds for each in (*batch, task)) > _BATCH_SECONDS:
            yield batch
            batch = []
        batch.append(task)
    if batch:
        yield batch


def _perform_all(tasks: Sequence[Task]) -> list[list[Point]]:
    return list(map(perform, tasks))


def run_locally(tasks: Sequence[Task], jobs: int) -> Generator[list[Point], None, None]:
    """Each worker is a pool of its own, so a death costs one batch, whose tasks get a second try alone."""
    waiting = deque((batch, False) for batch in _batches(tasks))
    idle = [_new_worker() for _ in range(min(jobs, len(waiting)))]
    running: dict[Future[list[list[Point]]], tuple[Any, list[Task], bool]] = {}

    def hand_out() -> None:
        while idle and waiting:
            worker, (batch, retried) = idle.pop(), waiting.popleft()
            try:
                running[worker.submit(_perform_all, batch)] = (worker, batch, retried)
            except BrokenProcessPool:
                idle.append(_new_worker())
                waiting.appendleft((batch, retried))

    try:
        hand_out()
        while running:
            future = next(iter(wait(running, return_when=FIRST_COMPLETED).done))
            worker, batch, retried = running.pop(future)
            died = isinstance(future.exception(), BrokenProcessPool)
            idle.append(_new_worker() if died else worker)
            if died and not retried:
                waiting.extend(([task], True) for task in batch)
            hand_out()
            if not died:
                yield from future.result()
            elif retried:
                yield batch[0].lost("failed", _DEAD_WORKER)
    finally:
        for worker in [*idle, *(worker for worker, _, _ in running.values())]:
            worker.shutdown(kill_workers=True)


@contextmanager
def connected(address: str) -> Iterator[Any]:
    """A client of the Dask scheduler at this address."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a scheduler needs Dask; install fockcheck with its extra: pip install '.[cluster]'"
        ) from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        yield client


def run_on_cluster(tasks: Sequence[Task], client: Any) -> Generator[list[Point], None, None]:
    """Dask itself gives the tasks of a dead worker to the others."""
    from distributed import as_completed

    pending = {client.submit(perform, task, pure=False): task for task in tasks}
    for future in as_completed(list(pending), loop=client.loop):
        task = pending.pop(future)
        try:
            points = future.result()
        except Exception as error:
            points = task.lost("failed", f"on the cluster: {type(error).__name__}: {error}")
        future.release()
        yield points
