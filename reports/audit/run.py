"""`audit`: choose the checks, run them on all cores, and gather the record."""

import importlib
import importlib.util
import os
import sys
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import joblib

from fockcheck.models.errors import InputError
from fockcheck.models.loading import load
from fockcheck.models.model import Model
from fockcheck.models.progress import showing, track
from fockcheck.reports.audit import paper
from fockcheck.reports.audit.files import AUDIT_FILES, write_audit
from fockcheck.reports.audit.ledger import build_ledger, verdict_changes
from fockcheck.reports.audit.questions import default_plans, ensembles, plans
from fockcheck.reports.audit.record import Audit, Survey
from fockcheck.reports.audit.survey import survey_ensemble
from fockcheck.reports.output import claim_folder
from fockcheck.reports.processes import quiet_restarts
from fockcheck.symbolic.engine.registry import Check, checks_in
from fockcheck.symbolic.engine.runner import Outcome, run_check

# Starting worker processes costs more than this many checks do.
_WORTH_WORKERS = 6

Piece = tuple[int, list[Survey], list[Outcome]]


@cache
def built_in_checks() -> dict[str, Check]:
    """Every check of the package by its id, the paper's equations first."""
    packages = ("fockcheck.symbolic.checks", "fockcheck.reports.audit.checks")
    return {check.id: check for name in packages for check in checks_in(importlib.import_module(name))}


def audit(
    *models: object,
    output: str | os.PathLike[str] | None = None,
    equations: Sequence[str] = (),
    sections: Sequence[str] = (),
    checks: Sequence[Check | str | os.PathLike[str]] = (),
    models_only: bool = False,
    mutate: bool = False,
    thorough: bool = False,
    seed: int = 0,
    jobs: int | None = None,
) -> Audit:
    """Check the paper's equations, and hold the solvers against proofs and exact answers on `models`.

    Without `models` it takes the paper's. `equations` and `sections` keep only the checks of those, and
    `models_only` only the checks of the models. `checks` adds your own: `Check`s, or Python files that define
    some. `mutate` plants every error in every checked equation; `thorough` does that too and takes larger
    sizes. The report is written to the folder `output`, if one is given.
    """
    start = time.perf_counter()
    selected = paper.select(_listed(equations), _listed(sections))
    if selected and models_only:
        raise InputError("models_only leaves out the equations, so it cannot go with equations or sections")
    planned = plans(_distinctly_named([load(model) for model in models]), thorough)
    planned = planned or ([] if selected else default_plans(thorough))
    audited = [plan.model for plan in planned]
    own = [check for item in _listed(checks) for check in _own_checks(item)]
    folder = None if output is None else claim_folder(output, AUDIT_FILES)
    settings: dict[str, Any] = {"thorough": thorough, "mutate": mutate or thorough, "seed": seed}
    chosen = [
        check
        for check in built_in_checks().values()
        if (thorough or not check.thorough)
        and (check.per_model or not models_only)
        and (not selected or set(selected).intersection(check.equations + check.about))
    ]
    tasks: list[tuple[Any, ...]] = [
        (survey_ensemble, plan, ensemble, seed)
        for plan in planned
        for ensemble in ensembles(plan.model)
        if ensemble.kind in plan.kinds
    ]
    tasks += [
        (_built_in, check.id, model, settings) for check in chosen for model in _targets(check, audited)
    ]
    surveys, outcomes = _execute(tasks, jobs)
    ledger = build_ledger([] if models_only else selected or list(paper.SECTION_OF), outcomes)
    outcomes += [
        run_check(check, model=model, **settings) for check in own for model in _targets(check, audited)
    ]
    options = {**settings, "selected": selected, "models_only": models_only}
    record = Audit(outcomes, ledger, verdict_changes(ledger), surveys, options, time.perf_counter() - start)
    if folder is not None:
        write_audit(record, folder)
    return record


def _listed(items: Any) -> Sequence[Any]:
    return [items] if isinstance(items, str | os.PathLike | Check) else items


def _targets(check: Check, models: Sequence[Model]) -> Sequence[Model | None]:
    return models if check.per_model else [None]


def _distinctly_named(models: Sequence[Model]) -> list[Model]:
    seen: Counter[str] = Counter()
    named = []
    for model in models:
        seen[model.name] += 1
        named.append(
            model if seen[model.name] == 1 else replace(model, name=f"{model.name} ({seen[model.name]})")
        )
    return named


def _own_checks(item: Check | str | os.PathLike[str]) -> list[Check]:
    if isinstance(item, Check):
        return [item]
    path = Path(item)
    specification = importlib.util.spec_from_file_location(f"fockcheck_own_checks.{path.stem}", path)
    if not path.is_file() or specification is None or specification.loader is None:
        raise InputError(f"{path} is not a Python file; checks are read from a file whose name ends in .py")
    module = sys.modules[specification.name] = importlib.util.module_from_spec(specification)
    try:
        specification.loader.exec_module(module)
    except Exception as error:
        raise InputError(f"{path} cannot be imported: {type(error).__name__}: {error}") from error
    if not (found := checks_in(module)):
        raise InputError(f"{path} defines no check; decorate a function with @check(...)")
    return found


def _built_in(name: str, model: Model | None, settings: dict[str, Any]) -> tuple[list[Survey], list[Outcome]]:
    return [], [run_check(built_in_checks()[name], model=model, **settings)]


def _perform(place: int, task: tuple[Any, ...]) -> Piece:
    with showing(None):
        surveys, outcomes = task[0](*task[1:])
    return place, surveys, outcomes


@quiet_restarts()
def _execute(tasks: Sequence[tuple[Any, ...]], jobs: int | None) -> tuple[list[Survey], list[Outcome]]:
    """Run the tasks, in any order, and return what they found in the order given."""
    workers = jobs or (joblib.cpu_count() if len(tasks) > _WORTH_WORKERS else 1)
    parallel = joblib.Parallel(workers, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    finished = parallel(joblib.delayed(_perform)(place, task) for place, task in enumerate(tasks))
    pieces: list[Piece] = sorted(track(finished, "audit", len(tasks)), key=lambda piece: piece[0])
    surveys: dict[str, Survey] = {}
    outcomes: dict[str, Outcome] = {}
    for _, parts, found in pieces:
        for part in parts:
            surveys.setdefault(part.model, replace(part, views=[])).views.extend(part.views)
        # A method that is too large for a model is so in every ensemble, and is listed once.
        outcomes |= {outcome.id: outcome for outcome in found if outcome.id not in outcomes}
    return list(surveys.values()), list(outcomes.values())
