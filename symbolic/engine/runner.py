"""Run one check: judge its claims, plant errors in them, and record what happened."""

import time
import traceback
import zlib
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from fockcheck.models.errors import LimitError, NotApplicableError
from fockcheck.models.model import Model
from fockcheck.symbolic.engine.claims import Amendment, Claim, Finding, Remark
from fockcheck.symbolic.engine.judge import judge
from fockcheck.symbolic.engine.mutation import mutants
from fockcheck.symbolic.engine.registry import Check, Context, Skip


@dataclass
class Statement:
    """All samples of one claim. `residual` is the worst; `planted` maps each error to its fate."""

    equation: str | None
    label: str
    latex: str
    relation: str
    holds: bool = True
    proved: bool = True
    residual: float = 0.0
    tolerance: float | None = None
    tolerance_reason: str = ""
    problem: str = ""
    scopes: list[str] = field(default_factory=list)
    samples: int = 0
    planted: dict[str, str] = field(default_factory=dict)

    @property
    def survivors(self) -> list[str]:
        """The planted errors that went unnoticed and are not equivalent to the original."""
        return [error for error, fate in self.planted.items() if fate == SURVIVED]


REJECTED, SURVIVED = "rejected", "survived"


@dataclass
class Comparison:
    """A printed form beside its amended form."""

    kind: Literal["erratum", "caveat"]
    printed: Statement
    amended: Statement
    note: str
    route: str

    @property
    def confirmed(self) -> bool:
        """Whether the printed form really fails, and the amended one holds."""
        return not self.printed.holds and not self.printed.problem and self.amended.holds


@dataclass
class Outcome:
    """What one run of a check found."""

    id: str
    title: str
    equations: tuple[str, ...]
    about: tuple[str, ...] = ()
    model: str | None = None
    status: Literal["pass", "fail", "skipped"] = "pass"
    reason: str = ""
    seconds: float = 0.0
    statements: list[Statement] = field(default_factory=list)
    comparisons: list[Comparison] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)

    @property
    def asserted(self) -> list[Statement]:
        """The statements that must hold."""
        return [*self.statements, *(comparison.amended for comparison in self.comparisons)]


def run_check(
    check: Check, *, model: Model | None = None, thorough: bool = False, mutate: bool = False, seed: int = 0
) -> Outcome:
    """Run a check; it never raises.

    Each statement must reject a planted-error twin. With `mutate`, each transcribed equation must reject
    every error that can be planted in it.
    """
    suffix, name = ("", None) if model is None else (f"[{model.name}]", model.name)
    outcome = Outcome(check.id + suffix, check.title, check.equations, check.about, name)
    context = Context(np.random.default_rng([seed, zlib.crc32(check.id.encode())]), thorough, model)
    start = time.perf_counter()
    try:
        # Each finding is judged while the check is suspended, so within its own mpmath precision.
        for finding in check.body(context):
            _record(outcome, finding, mutate)
    except (Skip, NotApplicableError, LimitError) as error:
        skippable = isinstance(error, Skip) or model is not None
        failures = _failures(outcome)
        outcome.status = "skipped" if skippable and not failures else "fail"
        outcome.reason = "; ".join([*failures, str(error)])
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        outcome.status, outcome.reason = "fail", f"{type(error).__name__} in {place.name}: {error}"
    else:
        if failures := _failures(outcome) + _coverage_gaps(outcome):
            outcome.status, outcome.reason = "fail", "; ".join(failures)
    outcome.seconds = time.perf_counter() - start
    return outcome


def _blank(claim: Claim) -> Statement:
    return Statement(claim.equation, claim.label, claim.latex(), claim.relation)


def _key(statement: Statement) -> tuple[str | None, str, str]:
    return statement.equation, statement.label, statement.latex


def _record(outcome: Outcome, finding: Finding, mutate: bool) -> None:
    if isinstance(finding, Remark):
        outcome.remarks.append(finding)
    elif isinstance(finding, Amendment):
        new = Comparison(
            finding.kind, _blank(finding.printed), _blank(finding.amended), finding.note, finding.route
        )
        alike = (
            c for c in outcome.comparisons if (_key(c.printed), c.route) == (_key(new.printed), new.route)
        )
        if (comparison := next(alike, new)) is new:
            outcome.comparisons.append(new)
        _sample(comparison.printed, finding.printed)
        _sample(comparison.amended, finding.amended)
        _plant(comparison.amended, finding.amended, mutate)
    else:
        blank = _blank(finding)
        if (statement := next((s for s in outcome.statements if _key(s) == _key(blank)), blank)) is blank:
            outcome.statements.append(blank)
        _sample(statement, finding)
        _plant(statement, finding, mutate)


def _sample(statement: Statement, claim: Claim) -> None:
    judgement = judge(claim)
    statement.samples += 1
    statement.holds &= judgement.holds
    statement.proved &= judgement.proved
    statement.problem = statement.problem or judgement.problem
    if claim.scope and claim.scope not in statement.scopes:
        statement.scopes.append(claim.scope)
    if judgement.residual >= statement.residual:
        statement.residual, statement.tolerance = judgement.residual, judgement.tolerance
        numerical = judgement.tolerance and claim.relation != "≈"
        statement.tolerance_reason = claim.tolerance.reason if numerical else ""


def _plant(statement: Statement, claim: Claim, mutate: bool) -> None:
    """Try the errors that no earlier sample rejected: all of them, or until one twin is rejected."""
    exhaustive = mutate and claim.equation is not None
    for place, mutant in enumerate(mutants(claim) if statement.holds else []):
        if not exhaustive and REJECTED in statement.planted.values():
            break
        name = f"{place}: {mutant.edit.description}"
        if statement.planted.get(name) == REJECTED:
            continue
        if mutant.is_rejected():
            statement.planted[name] = REJECTED
        elif statement.planted.get(name) != SURVIVED:
            excuse = mutant.excuse()
            statement.planted[name] = f"equivalent: {excuse}" if excuse else SURVIVED
    if not exhaustive and REJECTED in statement.planted.values():
        statement.planted = {name: fate for name, fate in statement.planted.items() if fate == REJECTED}


def _failures(outcome: Outcome) -> list[str]:
    failures = []
    for statement in outcome.asserted:
        name = " ".join(filter(None, [statement.equation, statement.label])) or statement.latex
        if not statement.holds:
            limit = "" if statement.tolerance is None else f", tolerance {statement.tolerance:.3g}"
            failures.append(f"{name}: {statement.problem or f'residual {statement.residual:.3g}{limit}'}")
        elif statement.survivors:
            failures.append(f"{name}: planted errors survive: {' | '.join(statement.survivors)}")
        elif REJECTED not in statement.planted.values():
            failures.append(f"{name}: no planted error is rejected, so it cannot fail")
    failures += [
        f"{comparison.printed.equation} as printed: {comparison.printed.problem}"
        for comparison in outcome.comparisons
        if comparison.printed.problem
    ]
    return failures


def _coverage_gaps(outcome: Outcome) -> list[str]:
    found = {item.equation for item in outcome.asserted} | {remark.equation for remark in outcome.remarks}
    if not found:
        return ["the check yields nothing"]
    mismatch = sorted(number for number in found ^ set(outcome.equations) if number is not None)
    return [f"declared and yielded equations differ: {', '.join(mismatch)}"] if mismatch else []
