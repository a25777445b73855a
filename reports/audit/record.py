"""The record of an audit, and its JSON."""

import dataclasses
from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from fockcheck.reports.audit.ledger import VERDICTS, Entry
from fockcheck.symbolic.engine.runner import REJECTED, SURVIVED, Comparison, Outcome, Statement


@dataclass
class Survey:
    """What the methods gave for one model: a view of the comparison in each ensemble."""

    model: str
    modes: int
    description: str
    views: list[dict[str, Any]] = field(default_factory=list)


@dataclass(repr=False)
class Audit:
    """The outcome of every check, the ledger of equations, and any verdicts that changed."""

    checks: list[Outcome]
    ledger: list[Entry]
    changes: list[str]
    surveys: list[Survey]
    options: dict[str, Any]
    seconds: float

    def __repr__(self) -> str:
        return f"<Audit: {self.headline()}>"

    @property
    def passed(self) -> bool:
        """Whether no check failed and no verdict changed. Known errata do not count against it."""
        return not self.having("fail") and not self.changes

    def having(self, status: str) -> list[Outcome]:
        """The checks with this status: `pass`, `fail` or `skipped`."""
        return [check for check in self.checks if check.status == status]

    def headline(self) -> str:
        """The counts of checks, in a line."""
        passed, failed, skipped = (len(self.having(status)) for status in ("pass", "fail", "skipped"))
        changed = f"; verdicts changed: {len(self.changes)}" if self.changes else ""
        return f"{passed} passed, {failed} failed, {skipped} skipped{changed}"

    def verdict_counts(self) -> dict[str, int]:
        """How many equations have each verdict."""
        counts = Counter(entry.verdict for entry in self.ledger)
        return {verdict: counts[verdict] for verdict in VERDICTS}

    def planted_counts(self) -> dict[str, int]:
        """How many planted errors were rejected, were equivalent to the original, or survived."""
        fates = (fate for check in self.checks for s in check.asserted for fate in s.planted.values())
        counts = Counter(fate.partition(":")[0] for fate in fates)
        return {fate: counts[fate] for fate in (REJECTED, "equivalent", SURVIVED)}

    def to_dict(self) -> dict[str, Any]:
        """The content of audit.json."""
        return {
            "passed": self.passed,
            "options": self.options,
            "seconds": round(self.seconds, 1),
            "verdicts": self.verdict_counts(),
            "verdict_changes": self.changes,
            "planted_errors": self.planted_counts(),
            "checks": [_check(outcome) for outcome in self.checks],
            "equations": [_equation(entry) for entry in self.ledger],
            "models": [_survey(survey) for survey in self.surveys],
        }


def _statement(statement: Statement) -> dict[str, Any]:
    record = dataclasses.asdict(statement)
    planted = record.pop("planted")
    unrejected = {error: fate for error, fate in planted.items() if fate != REJECTED}
    return record | {"planted_rejected": len(planted) - len(unrejected), "planted_not_rejected": unrejected}


def _comparison(comparison: Comparison) -> dict[str, Any]:
    return {
        "kind": comparison.kind,
        "confirmed": comparison.confirmed,
        "note": comparison.note,
        "route": comparison.route,
        "printed": _statement(comparison.printed),
        "amended": _statement(comparison.amended),
    }


def _check(outcome: Outcome) -> dict[str, Any]:
    plain = ("id", "equations", "status", "title", "about", "model", "reason")
    return {name: getattr(outcome, name) for name in plain} | {
        "seconds": round(outcome.seconds, 3),
        "statements": [_statement(statement) for statement in outcome.statements],
        "amendments": [_comparison(comparison) for comparison in outcome.comparisons],
    }


def _equation(entry: Entry) -> dict[str, Any]:
    record: dict[str, Any] = {"number": entry.number, "verdict": entry.verdict, "section": entry.section}
    if entry.verdict == "proved":
        record["proved_for"] = entry.scopes
    elif entry.verdict == "verified":
        worst = max(entry.as_printed, key=lambda statement: statement.residual / (statement.tolerance or 1))
        record |= {"residual": worst.residual, "tolerance": worst.tolerance}
    elif entry.verdict in ("erratum", "caveat"):
        first = next(item for item in entry.amendments if item.kind == entry.verdict)
        record |= {"printed_residual": first.printed.residual, "corrected_residual": first.amended.residual}
        record["amendments"] = [_comparison(comparison) for comparison in entry.amendments]
    return record | {
        "note": entry.note,
        "formulas": list(dict.fromkeys(statement.latex for statement in entry.as_printed)),
        "checks": [check.id for check in entry.checks],
        "used_by": entry.used_by,
    }


def _survey(survey: Survey) -> dict[str, Any]:
    comparisons = [
        {"ensemble": view["ensemble"], "results": view["records"], "left_out": view["left_out"]}
        for view in survey.views
    ]
    return {"name": survey.model, "modes": survey.modes, "comparisons": comparisons}
