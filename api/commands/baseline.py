"""`fockcheck baseline record` and `fockcheck baseline verify`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

from typer import Argument, Option, Typer

from fockcheck.commands import options as o
from fockcheck.models.errors import InputError

EXAMPLES = (
    "fockcheck baseline record baseline.json nucleus --method bcs --temperature 0:0.8:5 --mean-particles 21",
    "fockcheck baseline record baseline.json --table output.dat",
    "fockcheck baseline verify baseline.json --table output.dat",
)
# A longer list of drifts is cut in the terminal; --json has all of it.
_SHOWN = 40

File = Annotated[Path, Argument(metavar="FILE", help="The baseline, a JSON file.")]
Table = Annotated[Path | None, Option("--table", metavar="TABLE", help="Your own solver's numbers.")]

command = Typer(help="Keep results with their tolerances, and show what drifted.", rich_markup_mode=None)


def _points(path: Path) -> Mapping[str, Mapping[str, float]]:
    from fockcheck.models.readers.table import read_table
    from fockcheck.reports.regression.baseline import table_points
    from fockcheck.reports.terminal import warn

    table = read_table(path)
    for note in table.notes:
        warn(note)
    return table_points(table)


@command.command()
def record(
    file: File,
    model: Annotated[str | None, Argument(metavar="MODEL", help="A model file or a built-in name.")] = None,
    method: Annotated[str | None, Option(metavar="M", help="The method whose results are kept.")] = None,
    table: Table = None,
    temperature: o.Temperature = None,
    beta: o.Beta = None,
    mu: o.Mu = None,
    mean_particles: o.MeanParticles = None,
    particles: o.Particles = None,
    parity: o.Parity = None,
    project: o.Project = None,
    observables: o.Observables = None,
    seed: o.Seed = None,
    starts: o.Starts = None,
    precision: o.Precision = None,
    name: Annotated[
        str | None, Option(metavar="TEXT", help="Name of the entry. Default: what it holds.")
    ] = None,
    relative: Annotated[float, Option(metavar="X", help="Relative tolerance.")] = 1e-7,
    absolute: Annotated[float, Option(metavar="X", help="Absolute tolerance, added to it.")] = 0.0,
    update: Annotated[bool, Option("--update", help="Replace an entry of the same name.")] = False,
) -> int:
    """Add an entry: a method's results for a model, or a table of your own."""
    from fockcheck.models.ensemble import Ensemble
    from fockcheck.reports.methods import temperatures_from
    from fockcheck.reports.regression import baseline
    from fockcheck.reports.regression.values import Allowance
    from fockcheck.reports.terminal import progress_bars, say
    from fockcheck.reports.text import counted

    allowance = Allowance(relative, absolute)
    question = (model, method, temperature, beta, mu, mean_particles, particles, parity, project)
    if table is not None and all(item is None for item in question):
        name = name or table.name
        entry = baseline.record_values(file, name, _points(table), allowance, update=update)
    elif table is None and model is not None and method is not None:
        temperatures = temperatures_from(**o.temperature_keywords(temperature, beta))
        options = o.ensemble_keywords(mu, mean_particles, particles, parity, project)
        name = name or f"{Path(model).name}, {method}, {Ensemble(**options)}"
        options |= o.method_keywords(observables=observables, seed=seed, starts=starts, precision=precision)
        with progress_bars():
            entry = baseline.record_method(
                file, name, model, method, temperatures, options, allowance, update=update
            )
    else:
        raise InputError("give either MODEL with --method, a temperature and an ensemble, or --table alone")
    say(f"Recorded {counted(sum(map(len, entry.values.values())), 'value')} as '{name}' in {file}")
    return 0


@command.command()
def verify(
    file: File,
    table: Table = None,
    name: Annotated[list[str] | None, Option(metavar="TEXT", help="Only this entry; repeatable.")] = None,
    json: o.Json = False,
) -> int:
    """Compute the entries again, or read today's table, and show what drifted."""
    from fockcheck.reports.output import json_document
    from fockcheck.reports.regression import baseline
    from fockcheck.reports.terminal import progress_bars, say

    with progress_bars():
        report = baseline.verify(file, name or (), None if table is None else _points(table))
    statuses = {
        key: "skipped" if found is None else "fail" if found else "pass" for key, found in report.items()
    }
    if json:
        entries = [
            {"name": key, "status": statuses[key], "drifts": [*map(baseline.drift_record, found or ())]}
            for key, found in report.items()
        ]
        print(json_document({"entries": entries}), end="")
    for key, found in () if json else report.items():
        words = {
            "pass": "unchanged",
            "fail": "DRIFTED",
            "skipped": "skipped: it needs your own solver's values",
        }
        say(f"{key}: {words[statuses[key]]}", "bold red" if found else "")
        for drift in (found or [])[:_SHOWN]:
            say(f"  {drift}")
        if len(found or []) > _SHOWN:
            say(f"  and {len(found or []) - _SHOWN} more")
    return int("fail" in statuses.values())
