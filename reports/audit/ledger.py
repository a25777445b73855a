"""One verdict for each equation, computed from the checks that ran."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from fockcheck.reports.audit.citations import reliers
from fockcheck.reports.audit.paper import SECTION_OF
from fockcheck.symbolic.engine.claims import Remark
from fockcheck.symbolic.engine.runner import Comparison, Outcome, Statement

VERDICTS = {
    "proved": "SymPy reduced it to zero for symbolic input",
    "verified": "it holds numerically against an independent computation",
    "erratum": "the printed form fails and a corrected form passes",
    "caveat": "it holds only under a condition or convention that the paper leaves out",
    "definition": "it introduces notation and claims nothing",
    "unchecked": "no check establishes it",
}
# The verdicts of an earlier audit. They decide nothing; they only reveal a change.
BASELINE = Path(__file__).with_name("verdict_baseline.json")


@dataclass(eq=False)
class Entry:
    """All the evidence on one equation."""

    number: str
    statements: list[Statement] = field(default_factory=list)
    comparisons: list[Comparison] = field(default_factory=list)
    remarks: list[Remark] = field(default_factory=list)
    checks: list[Outcome] = field(default_factory=list)

    @property
    def section(self) -> str:
        """The section that prints it."""
        return SECTION_OF[self.number]

    @property
    def used_by(self) -> list[str]:
        """The functions that rely on it."""
        return reliers().get(self.number, [])

    @property
    def amendments(self) -> list[Comparison]:
        """The comparisons in which the printed form did fail."""
        return [comparison for comparison in self.comparisons if comparison.confirmed]

    @property
    def as_printed(self) -> list[Statement]:
        """The statements of the printed form that hold."""
        cleared = [comparison.printed for comparison in self.comparisons]
        return [statement for statement in self.statements + cleared if statement.holds]

    @property
    def verdict(self) -> str:
        """The strongest finding; a failed check establishes nothing."""
        if any(check.status != "pass" for check in self.checks):
            return "unchecked"
        if kinds := {comparison.kind for comparison in self.amendments}:
            return "erratum" if "erratum" in kinds else "caveat"
        if self.as_printed:
            return "proved" if any(statement.proved for statement in self.as_printed) else "verified"
        return "definition" if {remark.kind for remark in self.remarks} == {"definition"} else "unchecked"

    @property
    def scopes(self) -> list[str]:
        """For which sizes it was proved."""
        return list(dict.fromkeys(scope for s in self.as_printed if s.proved for scope in s.scopes))

    @property
    def note(self) -> str:
        """The misprint, the missing condition, what is defined, or why it is unchecked."""
        if troubled := [f"{c.id}: {c.status}: {c.reason}" for c in self.checks if c.status != "pass"]:
            return "; ".join(troubled)
        notes = [item.note for item in self.amendments] or [item.note for item in self.remarks]
        return "; ".join(dict.fromkeys(notes)) if self.checks else "no check covers it"


def build_ledger(numbers: Sequence[str], outcomes: Sequence[Outcome]) -> list[Entry]:
    """The entries of these equations."""
    entries = {number: Entry(number) for number in numbers}
    for outcome in outcomes:
        for entry in (entries[number] for number in outcome.equations if number in entries):
            entry.checks.append(outcome)
            entry.statements += [s for s in outcome.statements if s.equation == entry.number]
            entry.comparisons += [c for c in outcome.comparisons if c.amended.equation == entry.number]
            entry.remarks += [remark for remark in outcome.remarks if remark.equation == entry.number]
    return list(entries.values())


def verdict_changes(ledger: Sequence[Entry]) -> list[str]:
    """Each verdict that differs from the baseline's, in words."""
    known = json.loads(BASELINE.read_bytes())["verdicts"]
    return [
        f"{entry.number} was {known.get(entry.number, 'not listed')} and is now {entry.verdict}"
        for entry in ledger
        if known.get(entry.number) != entry.verdict
    ]
