"""The audit of one model: every method that fits, in every ensemble, held to the invariants."""

import dataclasses
from collections.abc import Callable, Iterator
from typing import Any

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import FockcheckError
from fockcheck.models.model import Model
from fockcheck.models.result import Result
from fockcheck.reports.audit import invariants, questions
from fockcheck.reports.audit.record import Survey
from fockcheck.reports.comparison import Comparison, run_comparison
from fockcheck.reports.methods import METHODS
from fockcheck.reports.result_views import comparison_view
from fockcheck.symbolic.engine import Check, Finding
from fockcheck.symbolic.engine.runner import Outcome, run_check

_ABOUT = {
    invariants.variational_bound: ("2.44", "5.46"),
    invariants.thermodynamics: ("2.26", "2.27", "2.28", "2.29", "2.40"),
    invariants.free_limit: (),
}
# The closed form for free fermions is a loop over levels of work in proportion to their number.
_FREE_LIMIT_MODES = 20_000


@dataclasses.dataclass(frozen=True)
class Budget:
    """The estimated seconds that one curve may take: that of an approximation, and that of a reference."""

    method: float
    reference: float


def survey_model(model: Model, budget: Budget, seed: int) -> tuple[Survey, list[Outcome]]:
    """Compare the methods on a model and check each; what is left out is recorded as skipped."""
    survey, outcomes = Survey(model.name, model.modes, questions.describe(model)), []
    temperatures = questions.temperatures(model)
    for ensemble in questions.ensembles(model):
        try:
            comparison = run_comparison(
                model,
                ensemble,
                temperatures,
                max_seconds=budget.method,
                reference_seconds=budget.reference,
                seed=seed,
            )
        except FockcheckError as error:
            outcomes.append(_skipped(model, ensemble, "all methods", str(error)))
            continue
        survey.views.append(comparison_view(comparison))
        for method in METHODS:
            if results := [result for result in comparison.results if result.method == method]:
                outcomes += _check_method(comparison, results)
        outcomes += [_skipped(model, ensemble, method, why) for method, why in comparison.too_large.items()]
    return survey, outcomes


def _label(model: Model, ensemble: Ensemble, method: str) -> str:
    kind = ensemble.parity or ("canonical" if ensemble.control == "particles" else "grand")
    return f"[{model.name}, {kind}, {method}]"


def _skipped(model: Model, ensemble: Ensemble, method: str, reason: str) -> Outcome:
    name = f"model.solve{_label(model, ensemble, method)}"
    return Outcome(name, f"{method} answers; {ensemble}", (), (), model.name, "skipped", reason)


def _check_method(comparison: Comparison, results: list[Result]) -> Iterator[Outcome]:
    model, method = comparison.model, results[0].method

    def checked(invariant: Callable[..., Iterator[Finding]], *arguments: Any) -> Outcome:
        check = Check(lambda context: invariant(*arguments), (), _ABOUT[invariant])
        outcome = run_check(check, model=model)
        name = f"model.{invariant.__name__}{_label(model, comparison.ensemble, method)}"
        return dataclasses.replace(outcome, id=name, title=invariant.__doc__ or "")

    # An answer in another ensemble is checked where that ensemble is asked for.
    if results[0].ensemble != comparison.ensemble and method != "blocked-bcs":
        return
    if not METHODS[method].reference:
        yield checked(invariants.variational_bound, comparison, results)
    warm = [result for result in results if result.temperature > 0 and not result.errors]
    if warm:
        yield checked(invariants.thermodynamics, model, warm[len(warm) // 3])
        if method != "blocked-bcs" and model.modes <= _FREE_LIMIT_MODES:
            yield checked(invariants.free_limit, model, warm[len(warm) // 3])
