"""Record the baseline of verdicts and write docs/errata.md, both from an audit of every equation."""

import sys
from pathlib import Path

import fockcheck
from fockcheck.models.storage import json_text, write_atomically
from fockcheck.reports.audit.ledger import BASELINE, Entry
from fockcheck.reports.audit.paper import CHAPTERS
from fockcheck.symbolic.engine.runner import Statement

HEAD = """\
# Errata and caveats

These concern the June 1997 preprint of *Extended BCS Theories* (arXiv nucl-th/9706041); we have not seen
the journal version. Each printed form fails in `fockcheck audit` beside an amended form that passes.
Residuals are relative to the largest term. For an expansion, "growth" is the factor by which the coefficient
of the remainder grows towards the limit; it stays near or below 1 when the expansion is right.
`make verdicts` writes this page.
"""


def measure(statement: Statement) -> str:
    """A residual, in a table cell."""
    if statement.proved:
        return "0 (proved)"
    return f"{'growth ' * (statement.relation == '≈')}{statement.residual:.2g}"


def section(entry: Entry) -> list[str]:
    """The lines on one equation."""
    lines = [f"### {entry.number}"]
    for note in dict.fromkeys(item.note for item in entry.amendments):
        group = [item for item in entry.amendments if item.note == note]
        printed, amended = group[0].printed.latex, group[0].amended.latex
        word = "Corrected" if group[0].kind == "erratum" else "Under the condition"
        lines += ["", note, "", "```math", printed, "```"]
        if amended != printed:
            lines += ["", f"{word}:", "", "```math", amended, "```"]
        lines += ["", f"| Route | As printed | {word} |", "|---|---|---|"]
        lines += [
            f"| {item.route.replace('|', '¦')} | {measure(item.printed)} | {measure(item.amended)} |"
            for item in group
        ]
    return [*lines, ""]


def main() -> int:
    """Write both files, unless a check fails."""
    audit = fockcheck.audit(sections=list(CHAPTERS))
    faults = [f"{check.id}: {check.reason}" for check in audit.having("fail")]
    for entry in audit.ledger:
        if entry.verdict == "erratum" and len({item.route for item in entry.amendments}) < 2:
            faults.append(f"{entry.number}: an erratum needs a second route")
    if faults:
        print(*faults, sep="\n", file=sys.stderr)
        return 1
    print(*audit.changes, audit.verdict_counts(), sep="\n")
    write_atomically(
        BASELINE, json_text({"format": 1, "verdicts": {e.number: e.verdict for e in audit.ledger}})
    )
    lines = [HEAD]
    for verdict, title in (("erratum", "Errata"), ("caveat", "Caveats")):
        entries = [entry for entry in audit.ledger if entry.verdict == verdict]
        lines += [f"## {title}", "", ", ".join(entry.number for entry in entries), ""]
        lines += [line for entry in entries for line in section(entry)]
    write_atomically(Path(__file__).with_name("errata.md"), "\n".join(lines))
    return 0


if __name__ == "__main__":
    sys.exit(main())
