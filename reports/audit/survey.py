"""The audit of one model: every method that fits, in every ensemble, held to the invariants."""

import contextlib
import dataclasses
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import FockcheckError
from fockcheck.models.result import Result
from fockcheck.reports.audit import invariants, questions
from fockcheck.reports.audit.questions import Plan
from fockcheck.reports.audit.record import Survey
from fockcheck.reports.comparison import Comparison
from fockcheck.reports.methods import METHODS, REFERENCES, cost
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
# The standard error of Monte Carlo energies, in units of the model's energy scale.
_PRECISION = 0.05
_QUICK_SECONDS = 4


def survey_ensemble(plan: Plan, ensemble: Ensemble, seed: int) -> tuple[list[Survey], list[Outcome]]:
    """Compare the methods on a model in one ensemble and check each; what is too large is skipped."""
    model = plan.model
    try:
        comparison = _compare(plan, ensemble, questions.energy_scale(model), seed)
    except Exception as error:
        # A solver that breaks on one model is a finding, and must not lose the rest of the audit.
        name, reason = f"model.solve[{model.name}, {ensemble.kind}]", f"{type(error).__name__}: {error}"
        return [], [Outcome(name, "The methods answer.", (), (), model.name, "fail", reason)]
    outcomes: list[Outcome] = []
    for method in METHODS:
        if results := [result for result in comparison.results if result.method == method]:
            outcomes += _check_method(comparison, results)
    for method, reason in comparison.too_large.items():
        name = f"model.solve[{model.name}, {method}]"
        outcomes.append(Outcome(name, f"{method} answers.", (), (), model.name, "skipped", reason))
    views = [comparison_view(comparison)] if comparison.results else []
    return [Survey(model.name, model.modes, questions.describe(model), views)], outcomes


def _compare(plan: Plan, ensemble: Ensemble, scale: float, seed: int) -> Comparison:
    comparison = Comparison(plan.model, ensemble, questions.temperatures(scale))
    options = {"seed": seed, "precision": _PRECISION * scale}
    for method in METHODS:
        if method == "qmc":
            sampled = comparison.unreferenced() if ensemble.kind in plan.sampled else []
            comparison.attempt(
                method, sampled[plan.sampling - 1 :: plan.sampling], plan.reference_seconds, options
            )
        elif method in REFERENCES:
            comparison.attempt(method, comparison.unreferenced(), plan.reference_seconds, options)
        elif method in plan.methods and _adds_something(method, comparison):
            comparison.attempt(method, _affordable(method, comparison), plan.method_seconds, options)
    return comparison


def _affordable(method: str, comparison: Comparison) -> Sequence[float]:
    """All the temperatures, or every fourth one for a method whose curve is slow."""
    with contextlib.suppress(FockcheckError):
        if cost(method, comparison.model, comparison.ensemble, comparison.temperatures) > _QUICK_SECONDS:
            return comparison.temperatures[::4]
    return comparison.temperatures


def _adds_something(method: str, comparison: Comparison) -> bool:
    """In a projected ensemble, one unprojected method is enough to show what projecting gains."""
    if comparison.ensemble.kind == "grand":
        return not method.startswith(("projected", "pav"))
    return method != "hf" and (
        method != "hfb" or all(result.method != "bcs" for result in comparison.results)
    )


def _check_method(comparison: Comparison, results: list[Result]) -> Iterator[Outcome]:
    model, method = comparison.model, results[0].method

    def checked(invariant: Callable[..., Iterator[Finding]], *arguments: Any) -> Outcome:
        check = Check(lambda context: invariant(*arguments), (), _ABOUT[invariant])
        outcome = run_check(check, model=model)
        name = f"model.{invariant.__name__}[{model.name}, {comparison.ensemble.kind}, {method}]"
        return dataclasses.replace(outcome, id=name, title=invariant.__doc__ or "")

    # An answer in another ensemble is checked where that ensemble is asked for.
    if results[0].ensemble != comparison.ensemble:
        return
    if not METHODS[method].reference:
        yield checked(invariants.variational_bound, comparison, results)
    warm = [result for result in results if result.temperature > 0 and not result.errors]
    if warm:
        yield checked(invariants.thermodynamics, model, warm[len(warm) // 3])
        if method != "blocked-bcs" and model.modes <= _FREE_LIMIT_MODES:
            yield checked(invariants.free_limit, model, warm[len(warm) // 3])
