"""The audit in brief, for the terminal and the head of the report."""

from fockcheck.reports.audit.record import Audit, Survey
from fockcheck.reports.methods import METHODS
from fockcheck.reports.terminal import print_table, say
from fockcheck.reports.text import counted

# Longer lists are cut in the terminal; the report has all of them.
_SHOWN = 12


def skips_by_reason(audit: Audit) -> dict[str, list[str]]:
    """The ids of the skipped checks, under each reason."""
    grouped: dict[str, list[str]] = {}
    for check in audit.having("skipped"):
        grouped.setdefault(check.reason, []).append(check.id)
    return grouped


def largest_errors(survey: Survey) -> tuple[list[str], list[list[str]]]:
    """Headings and rows: for each method and ensemble, the largest F − F_true over the temperatures."""
    rows = []
    for method in (name for name, entry in METHODS.items() if not entry.reference):
        cells = []
        for view in survey.views:
            errors = [r["deviations"].get("free_energy") for r in view["records"] if r["method"] == method]
            known = [error for error in errors if error is not None]
            cells.append(f"{max(known, key=abs):+.3g}" if known else "–")
        if set(cells) - {"–"}:
            rows.append([method, *cells])
    return ["method", *(view["kind"] for view in survey.views)], rows


def _listing(title: str, lines: list[str], style: str) -> None:
    if lines:
        say("")
        say(title, f"bold {style}")
    for line in lines[:_SHOWN]:
        say(f"  {line}")
    if len(lines) > _SHOWN:
        say(f"  and {len(lines) - _SHOWN} more, in the report")


def print_summary(audit: Audit) -> None:
    """The errors of the methods, the ledger's counts, what was skipped and what failed; the verdict last."""
    for survey in audit.surveys:
        headings, rows = largest_errors(survey)
        if rows:
            say(f"{survey.model}: largest error in F, over the temperatures that have a reference", "bold")
            print_table(headings, rows)
            say("")
    if audit.ledger:
        counts = ", ".join(f"{count} {verdict}" for verdict, count in audit.verdict_counts().items() if count)
        say(f"{counted(len(audit.ledger), 'equation')}: {counts}")
        if errata := [entry.number for entry in audit.ledger if entry.verdict == "erratum"]:
            say(f"Errata of the preprint: {', '.join(errata)}")
    if len(audit.ledger) <= _SHOWN:
        for entry in audit.ledger:
            say(f"  {entry.number} {entry.verdict}: {entry.note or ', '.join(entry.scopes) or 'numerically'}")
    say(f"Planted errors: {', '.join(f'{count} {fate}' for fate, count in audit.planted_counts().items())}")
    skips = [
        f"{names[0]}{f' and {len(names) - 1} more' * (len(names) > 1)}: {reason}"
        for reason, names in skips_by_reason(audit).items()
    ]
    _listing("Skipped", skips, "yellow")
    _listing("Failed", [f"{check.id}: {check.reason}" for check in audit.having("fail")], "red")
    _listing("Verdicts that changed", audit.changes, "red")
    say("")
    verdict, colour = ("passed", "green") if audit.passed else ("FAILED", "red")
    say(f"Audit {verdict} in {audit.seconds:.0f} s. Checks: {audit.headline()}", f"bold {colour}")
