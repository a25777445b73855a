"""The files of an audit: the report, the errata, the JSON record and JUnit XML."""

from pathlib import Path

from fockcheck.models.storage import write_atomically
from fockcheck.reports.audit import paper
from fockcheck.reports.audit.ledger import VERDICTS
from fockcheck.reports.audit.record import Audit
from fockcheck.reports.audit.summary import largest_errors, skips_by_reason
from fockcheck.reports.junit import Case, junit_document
from fockcheck.reports.output import json_document
from fockcheck.reports.pages import render

AUDIT_FILES = ("index.html", "errata.html", "audit.json", "junit.xml")


def write_audit(audit: Audit, folder: Path) -> None:
    """Write all four."""
    amended = [
        entry for verdict in ("erratum", "caveat") for entry in audit.ledger if entry.verdict == verdict
    ]
    present = {outer for entry in audit.ledger for outer in paper.enclosing(entry.section)}
    contents = (
        render(
            "audit.html",
            audit=audit,
            amended=amended,
            verdicts=VERDICTS,
            chapters=paper.CHAPTERS,
            sections=[section for section in paper.SECTIONS if section in present],
            skips=skips_by_reason(audit),
            largest_errors=largest_errors,
            in_ledger={check.id for entry in audit.ledger for check in entry.checks},
        ),
        render("errata.html", audit=audit, amended=amended),
        json_document(audit.to_dict()),
        junit_document("fockcheck audit", _cases(audit)),
    )
    for name, content in zip(AUDIT_FILES, contents, strict=True):
        write_atomically(folder / name, content)


def _cases(audit: Audit) -> list[Case]:
    cases = [
        Case(check.id.partition(".")[0], check.id, check.status, check.reason, check.seconds)
        for check in audit.checks
    ]
    if audit.changes:
        cases.append(Case("ledger", "ledger.verdicts_unchanged", "fail", "; ".join(audit.changes)))
    return cases
