"""What `figures` found, and its tables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from fockcheck.reports.output import json_document
from fockcheck.reports.pages import render
from fockcheck.reports.paper_figures.contents import PaperFigure
from fockcheck.reports.paper_figures.improvement import THERMAL, Improvement
from fockcheck.reports.paper_figures.rules import RULES, Claim
from fockcheck.reports.paper_figures.study import Study
from fockcheck.reports.text import figure

Table = tuple[tuple[str, ...], list[tuple[str, ...]]]
_QUANTITIES = {
    "free_energy": "F/Δ",
    THERMAL: "(F(T) − F(0))/Δ",
    "entropy": "S",
    "pair_correlation": "pair correlation",
}


@dataclass(frozen=True)
class FiguresReport:
    """The tables of `figures`, whose files are in `folder`.

    `gaps` is each model's Δ. `improvements` is empty without the reference. `problems` names each point that
    failed or did not converge.
    """

    folder: Path
    gaps: Mapping[str, float]
    transitions: Sequence[Mapping[str, Any]]
    claims: Sequence[Claim]
    improvements: Sequence[Improvement]
    problems: Sequence[str]

    def headline(self) -> str:
        """How many claims hold."""
        return f"{sum(claim.holds for claim in self.claims)} of {len(self.claims)} claims of section 6.5 hold"


def transition_records(studies: Mapping[str, Study]) -> Iterator[dict[str, Any]]:
    """Every transition, with its temperature also in units of Δ."""
    for study in studies.values():
        for key, transitions in study.transitions.items():
            for found in transitions:
                yield key._asdict() | asdict(found) | {"over_gap": found.temperature / study.gap}


def problems(studies: Mapping[str, Study]) -> Iterator[str]:
    """One line for each point that is missing or in doubt."""
    for study in studies.values():
        for key, samples in study.samples.items():
            for sample in (sample for sample in samples if not sample["converged"]):
                what = "did not converge" if sample["values"] else "failed"
                yield f"{', '.join(key)}, T = {sample['temperature']:g}, {what}: {sample['note']}"


def claims_table(report: FiguresReport) -> Table:
    """The claims as text."""

    def row(claim: Claim) -> tuple[str, ...]:
        paper = claim.paper if claim.paper in RULES else f"{claim.paper} {claim.unit}".strip()
        ours = f"{figure(round(claim.ours, 6), 4)} {claim.unit}".strip()
        return claim.section, claim.statement, paper, ours, "holds" if claim.holds else "differs"

    return ("Section", "Claim", "Paper", "Ours", "Verdict"), [row(claim) for claim in report.claims]


def improvements_table(report: FiguresReport) -> Table:
    """The errors of the two methods as text."""

    def row(item: Improvement) -> tuple[str, ...]:
        sizes = (figure(getattr(item, name), 3, item.errors[name]) for name in ("bcs", "projected"))
        removed = figure(100 * item.removed, 3, 100 * item.errors["removed"])
        return _QUANTITIES[item.quantity], item.system, item.model, *sizes, removed

    headings = ("Quantity", "System", "Model", "Error of BCS", "Error of projected BCS", "Removed, %")
    return headings, [row(item) for item in report.improvements]


def tables_document(report: FiguresReport) -> str:
    """All tables as JSON."""
    content = {name: value for name, value in asdict(report).items() if name != "folder"}
    return json_document({"rules": RULES, **content})


def page(report: FiguresReport, figures: Sequence[PaperFigure]) -> str:
    """The figures and the tables as HTML."""
    tables = {"claims": claims_table(report), "improvements": improvements_table(report)}
    return render("figures.html", report=report, figures=figures, rules=RULES, **tables)
