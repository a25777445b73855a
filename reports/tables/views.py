"""A checked table in the terminal, and as files."""

from pathlib import Path
from typing import Any

from fockcheck.models.storage import write_atomically
from fockcheck.reports.junit import Case, junit_document
from fockcheck.reports.tables.record import Finding, TableCheck
from fockcheck.reports.terminal import print_table, say, warn
from fockcheck.reports.text import figure

CHECK_FILES = ("index.html", "check.json", "junit.xml")
# Rows shown in the terminal and on the page; the JSON has all of them.
_TERMINAL_ROWS, _PAGE_ROWS = 6, 1000


def _detail(finding: Finding) -> str:
    more = f" and {len(finding.lines) - 5:,} more" * (len(finding.lines) > 5)
    lines = f"line{'s' * (len(finding.lines) > 1)} {', '.join(map(str, finding.lines[:5]))}{more}"
    return "; ".join(filter(None, [finding.detail, lines if finding.lines else ""]))


def _mismatches(row: dict[str, Any]) -> list[list[str]]:
    start = [str(row["line"]), figure(row["temperature"], 6)]
    return [
        [*start, name, figure(cell["given"], 12), figure(cell["expected"], 12), figure(cell["tolerance"], 2)]
        for name, cell in row["cells"].items()
        if cell["differs"]
    ]


def print_check(report: TableCheck) -> None:
    """Each test, the first failing rows, the likely cause; the verdict last."""
    say(report.title(), "bold")
    tests = [[f.name, f.status.replace("fail", "FAIL"), f"{f.tested:,}", _detail(f)] for f in report.findings]
    print_table(["test", "result", "rows", ""], tests, text_columns=4)
    failing = [row for row in report.rows(_TERMINAL_ROWS) if row["problems"]]
    if cells := [line for row in failing for line in _mismatches(row)]:
        say("")
        print_table(["line", "T", "column", "yours", "expected", "tolerance"], cells, text_columns=3)
    for row in (row for row in failing if not _mismatches(row)):
        say(f"line {row['line']}: {'; '.join(row['problems'])}")
    print_check_notes(report)
    say("")
    for line in report.explanation():
        say(line, "bold")
    say(f"Check {report.headline()}", "bold green" if report.passed else "bold red")


def print_check_notes(report: TableCheck) -> None:
    """What was ignored or assumed, on standard error."""
    for note in report.notes:
        warn(note)


def write_check(report: TableCheck, folder: Path) -> None:
    """The page, the JSON record and JUnit XML."""
    from fockcheck.reports.pages import render

    cases = []
    for finding in report.findings:
        cause = report.explanation() if finding.status == "fail" else []
        cases.append(
            Case(report.title(), finding.name, finding.status, ". ".join([_detail(finding), *cause]))
        )
    contents = (
        render("check.html", report=report, rows=report.rows(_PAGE_ROWS), limit=_PAGE_ROWS, detail=_detail),
        report.to_json(),
        junit_document("fockcheck check", cases),
    )
    for name, content in zip(CHECK_FILES, contents, strict=True):
        write_atomically(folder / name, content)
