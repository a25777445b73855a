"""`sweep`: compute what its folder still lacks, and gather the results."""

import contextlib
import hashlib
import math
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import joblib
from numpy.typing import ArrayLike

from fockcheck.models.digest import model_digest
from fockcheck.models.errors import InputError, LimitError
from fockcheck.models.progress import track
from fockcheck.reports import methods as table
from fockcheck.reports.comparison import check_options, method_names
from fockcheck.reports.output import claim_folder, generator
from fockcheck.reports.processes import quiet_restarts
from fockcheck.reports.solving import ensemble_keywords
from fockcheck.reports.sweeps import workers
from fockcheck.reports.sweeps.grid import Setting, axis_values, settings
from fockcheck.reports.sweeps.journal import JOURNAL, Journal, open_journal, read_journal
from fockcheck.reports.sweeps.tasks import Plan, Task, key_of

if TYPE_CHECKING:
    import xarray as xr

# A method that nobody asked for by name is left out where one point would take longer than this.
MAX_SECONDS = 2.0
MAX_POINTS = 1_000_000


def sweep(
    model: object,
    vary: Mapping[str, ArrayLike] | None = None,
    *,
    output: str | os.PathLike[str],
    methods: str | Sequence[str] | None = None,
    temperature: ArrayLike | None = None,
    beta: ArrayLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    max_seconds: float = MAX_SECONDS,
    **options: Any,
) -> "xr.Dataset":
    """Run `methods` (default: all that fit) and the best reference over T and the values in `vary`.

    Each point is saved in the folder `output` as it ends, and the same call resumes there. The work goes to
    `jobs` local processes (default: one per core), or to the Dask `scheduler` at that address. The other
    keywords are those of `solve`.
    """
    temperatures = axis_values("temperature", table.temperatures_from(temperature, beta))
    axes = {name.replace("-", "_"): axis_values(name, values) for name, values in (vary or {}).items()}
    if (size := len(temperatures) * math.prod(map(len, axes.values()))) > MAX_POINTS:
        raise LimitError(
            f"the sweep has {size:,} points and the limit is {MAX_POINTS:,}; take a coarser grid"
        )
    if jobs is not None and (scheduler is not None or jobs < 1):
        raise InputError("jobs is a number of local processes, 1 or more, and does not go with a scheduler")
    named, ensemble = method_names(methods), ensemble_keywords(options)
    check_options(options, named)
    grid = settings(model, axes, ensemble)
    plan = Plan(temperatures, options)
    for setting in track(grid, "planning"):
        plan.add_setting(setting, named, max_seconds)
    planned = {task.method for task in plan.tasks}
    for name in named or ([] if planned else ["exact"]):
        if name not in planned:
            raise plan.refusals[name]
    question = {
        "version of fockcheck": generator(),
        "temperatures": temperatures,
        "parameters": [[name, values] for name, values in axes.items()],
        "ensemble": ensemble,
        "methods": sorted(named),
        "options": {"max_seconds": max_seconds, **options},
        "model": _digest(grid),
    }
    return _carry_out(plan, grid[0].model.name, question, Path(output), jobs, scheduler)


@quiet_restarts()
def _carry_out(
    plan: Plan, name: str, question: Mapping[str, Any], folder: Path, jobs: int | None, scheduler: str | None
) -> "xr.Dataset":
    from fockcheck.reports.sweeps.dataset import build_dataset
    from fockcheck.reports.sweeps.files import SWEEP_FILES, write_sweep

    claim_folder(folder, () if (folder / JOURNAL).exists() else SWEEP_FILES, ours_too=False)
    with contextlib.ExitStack() as stack:
        client = scheduler and stack.enter_context(workers.connected(scheduler))
        journal = stack.enter_context(open_journal(folder, name, question))
        journal.save([point for point in plan.left_out if key_of(point) not in journal.points])
        # The slowest go first, so that no worker is left alone with one at the end.
        pending = sorted(
            (task for task in plan.tasks if _lacks(journal, task)), key=lambda task: -task.seconds
        )
        finished = (
            workers.run_on_cluster(pending, client)
            if client
            else workers.run_locally(pending, jobs or joblib.cpu_count())
        )
        for points in track(stack.enter_context(contextlib.closing(finished)), "sweep", len(pending)):
            journal.save(points)
        dataset = build_dataset(name, question, journal.points)
        write_sweep(dataset, folder)
    return dataset


def _lacks(journal: Journal, task: Task) -> bool:
    """Whether any point of the task is missing, or failed and deserves another try."""
    stored = (journal.points.get((task.method, index, task.setting.place), {}) for index in task.temperatures)
    return any(point.get("status") not in ("converged", "unconverged") for point in stored)


def _digest(grid: Sequence[Setting]) -> str:
    models = {id(setting.model): setting.model for setting in grid}
    return hashlib.sha256("".join(map(model_digest, models.values())).encode()).hexdigest()


def open_sweep(folder: str | os.PathLike[str]) -> "xr.Dataset":
    """The dataset of a sweep from its journal, also while it runs or after it was interrupted."""
    from fockcheck.reports.sweeps.dataset import build_dataset

    header, points = read_journal(Path(folder) / JOURNAL)
    return build_dataset(header["model"], header["question"], points)
