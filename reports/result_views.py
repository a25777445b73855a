"""Results and comparisons as terminal tables and as files."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.model import Model
from fockcheck.models.result import SCALARS, Result
from fockcheck.models.storage import write_atomically
from fockcheck.reports.comparison import Comparison
from fockcheck.reports.output import csv_document, json_document
from fockcheck.reports.terminal import print_table, say, warn
from fockcheck.reports.text import HEADINGS, figure

Record = Mapping[str, Any]
Grid = tuple[list[str], list[list[str]]]

COMPARISON_FILES = ("index.html", "results.json", "results.csv")
_MATRICES = {"correlations": "correlations (1.8)", "kubo_correlations": "Kubo correlations (4.36)"}
# A deviation below this part of the value is shown as 0.
_ROUNDING = 1e-12
_COMPARED = ("energy", "free_energy", "entropy")


def _cell(record: Record, name: str, digits: int) -> str:
    return figure(record.get(name), digits, (record.get("errors") or {}).get(name))


def _present(records: Sequence[Record], names: Sequence[str]) -> list[str]:
    return [name for name in names if any(record.get(name) is not None for record in records)]


def _title(model: Model, ensemble: Ensemble) -> str:
    return f"{model.name} ({model.modes} modes); {ensemble}"


def print_notes(records: Sequence[Record]) -> None:
    """Each distinct note once, on standard error, with the method and temperatures that it concerns."""
    concerned: dict[tuple[str, str], list[float]] = {}
    for record in records:
        notes = record["notes"] if record["converged"] else ["NOT CONVERGED: " + "; ".join(record["notes"])]
        for note in notes:
            concerned.setdefault((record["method"], note), []).append(record["temperature"])
    for (method, note), temperatures in concerned.items():
        everywhere = len(temperatures) == sum(record["method"] == method for record in records)
        where = "" if everywhere else f" at T = {', '.join(f'{t:g}' for t in temperatures)}"
        warn(f"{method}{where}: {note}")


def print_results(model: Model, ensemble: Ensemble, results: Sequence[Result]) -> None:
    """One method's results: a row for each temperature, then any observables and requested details."""
    fields = [*SCALARS, "characteristic", "errors", "details"]
    with_observables = model.observed_names != ("N",)
    records = [
        result.to_dict([*fields, "means", *_MATRICES] if with_observables else fields) for result in results
    ]
    names = _present(records, list(HEADINGS))
    say(f"{results[0].method}: {_title(model, ensemble)}", "bold")
    if len(records) == 1:
        rows = [[HEADINGS[name], name, _cell(records[0], name, 12)] for name in names]
        converged = ["converged", "", "yes" if records[0]["converged"] else "NO"]
        print_table(["quantity", "field", "value"], [*rows, converged], text_columns=2)
    else:
        rows = [[*(_cell(r, name, 8) for name in names), "yes" if r["converged"] else "NO"] for r in records]
        print_table([*(HEADINGS[name] for name in names), "converged"], rows, text_columns=0)
    for record in records:
        if with_observables:
            _print_observables(model.observed_names, record)
        _print_details(model.observed_names, record)
    print_notes(records)


def _print_details(names: Sequence[str], record: Record) -> None:
    """The details that `--lowest` and `--cumulants` ask for."""
    details = record["details"]
    if "levels" in details:
        say("")
        say(f"lowest levels at T = {record['temperature']:g}", "bold")
        numbers = details.get("level_particles") or [None] * len(details["levels"])
        levels = zip(details["levels"], details["degeneracies"], numbers, strict=True)
        print_table(
            ["energy", "degeneracy", "N"], [[figure(x, 12) for x in row] for row in levels], text_columns=0
        )
    if "cumulants" in details:
        say("")
        say(f"cumulants at T = {record['temperature']:g}", "bold")
        rows = [
            [name, *(figure(x, 8) for x in row)]
            for name, row in zip(names, details["cumulants"], strict=True)
        ]
        print_table(["rank", *(str(rank) for rank in range(1, len(rows[0])))], rows)


def _print_observables(names: Sequence[str], record: Record) -> None:
    if record["means"] is not None:
        say("")
        say(f"means at T = {record['temperature']:g}", "bold")
        print_table(names, [[figure(value, 8) for value in record["means"]]], text_columns=0)
    for field, title in _MATRICES.items():
        if record[field] is not None:
            say("")
            say(f"{title} at T = {record['temperature']:g}", "bold")
            rows = [
                [name, *(figure(x, 8) for x in row)] for name, row in zip(names, record[field], strict=True)
            ]
            print_table(["", *names], rows)


def comparison_grid(records: Sequence[Record]) -> Grid:
    """Headings and rows: for each temperature, every method's values and deviations from the reference."""
    names = _present(records, ["energy", "free_energy", "entropy", "gap", "characteristic"])
    deviating = [name for name in _COMPARED if any(name in record["deviations"] for record in records)]
    if all(record["temperature"] == 0 for record in records):
        names, deviating = ([n for n in group if n != "free_energy"] for group in (names, deviating))
    rows = [
        [
            figure(record["temperature"], 6),
            record["method"] + _marks(record),
            *(_cell(record, name, 9 if "energy" in name else 6) for name in names),
            *(_deviation(record, name) for name in deviating),
        ]
        for record in sorted(records, key=lambda record: record["temperature"])
    ]
    errors = [f"error in {HEADINGS[name]}" for name in deviating]
    return ["T", "method", *(HEADINGS[name] for name in names), *errors], rows


def _deviation(record: Record, name: str) -> str:
    if (deviation := record["deviations"].get(name)) is None:
        return ""
    return f"{deviation:+.3g}" if abs(deviation) > _ROUNDING * abs(record[name]) else "0"


def _marks(record: Record) -> str:
    return " (NOT CONVERGED)" if not record["converged"] else " *" * (record["method"] == record["reference"])


def brief_records(comparison: Comparison) -> list[dict[str, Any]]:
    """The records with only the fields that a table shows, none of them costly."""
    return comparison.records([*_COMPARED, "gap", "characteristic", "errors"])


def reference_line(comparison: Comparison) -> str:
    """Which reference the errors refer to, or that there is none."""
    found = [comparison.reference(temperature) for temperature in comparison.temperatures]
    names = list(dict.fromkeys(result.method for result in found if result))
    if not names:
        return "No reference is within reach, so no errors are shown."
    return f"* reference: {', '.join(names)}" + ("; none at the other temperatures" * (None in found))


def print_comparison(comparison: Comparison) -> None:
    """The table, the reference, and why each missing method is missing."""
    records = brief_records(comparison)
    say(_title(comparison.model, comparison.ensemble), "bold")
    print_table(*comparison_grid(records), text_columns=2)
    say(reference_line(comparison))
    for method, reason in comparison.left_out.items():
        say(f"left out: {method}: {reason}", "dim")
    if any("budget" in reason for reason in comparison.too_large.values()):
        say("A method that is named with --method runs however long it takes.", "dim")
    print_notes(records)


def results_document(model: Model, records: Sequence[Record], **more: Any) -> str:
    """What `--json` prints."""
    return json_document({"model": model.name, "results": records, **more})


def write_comparison(comparison: Comparison, folder: Path) -> None:
    """The page, the JSON and the CSV of a comparison."""
    from fockcheck.reports.pages import render

    title = _title(comparison.model, comparison.ensemble)
    contents = (
        render("comparison.html", title=title, view=comparison_view(comparison)),
        results_document(comparison.model, comparison.records(), left_out=comparison.left_out),
        csv_document(comparison.frame()),
    )
    for name, content in zip(COMPARISON_FILES, contents, strict=True):
        write_atomically(folder / name, content)


def comparison_view(comparison: Comparison) -> dict[str, Any]:
    """All that a page shows of a comparison, as plain data."""
    from fockcheck.reports.plots import comparison_svg

    records = brief_records(comparison)
    return {
        "ensemble": str(comparison.ensemble),
        "kind": comparison.ensemble.kind,
        "plot": comparison_svg(comparison) if len(comparison.temperatures) > 1 else None,
        "grid": comparison_grid(records),
        "reference": reference_line(comparison),
        "left_out": comparison.left_out,
        "notes": list(dict.fromkeys(f"{r['method']}: {note}" for r in records for note in r["notes"])),
        "records": records,
    }
