"""`fockcheck check`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fockcheck.commands import options as o

EXAMPLES = (
    "fockcheck check output.dat --model model.toml --method bcs --mean-particles 20",
    "fockcheck check hfb.csv --model o20.toml --method hfb --mean-particles 4 --output report",
)


def command(
    table: Annotated[Path, Argument(metavar="TABLE", help="Your numbers: CSV, TSV or aligned columns.")],
    model: Annotated[str, Option("--model", metavar="MODEL", help="A model file or a built-in name.")],
    method: Annotated[str, Option(metavar="M", help="The method that your code implements.")],
    temperature: o.Temperature = None,
    beta: o.Beta = None,
    mu: o.Mu = None,
    mean_particles: o.MeanParticles = None,
    particles: o.Particles = None,
    parity: o.Parity = None,
    project: o.Project = None,
    seed: o.Seed = None,
    starts: o.Starts = None,
    keep: o.Keep = None,
    precision: o.Precision = None,
    tolerance: Annotated[
        float | None, Option(metavar="X", help="Absolute tolerance. Default: one unit of the last digit.")
    ] = None,
    max_seconds: Annotated[
        float | None, Option(metavar="S", help="Skip the bound if exact would take longer. Default: 60.")
    ] = None,
    json: o.Json = False,
    output: Annotated[
        Path | None, Option(metavar="DIR", help="Also write index.html, check.json and junit.xml.")
    ] = None,
) -> int:
    """Recompute another solver's table, and name the likely cause of a mismatch."""
    from fockcheck.reports.output import claim_folder
    from fockcheck.reports.tables import views
    from fockcheck.reports.tables.check import check
    from fockcheck.reports.terminal import progress_bars, warn

    options = o.ensemble_keywords(mu, mean_particles, particles, parity, project, required=False)
    options |= o.method_keywords(seed=seed, starts=starts, keep=keep, precision=precision)
    options |= o.method_keywords(tolerance=tolerance, max_seconds=max_seconds)
    if temperature is not None or beta is not None:
        options |= o.temperature_keywords(temperature, beta)
    folder = output and claim_folder(output, views.CHECK_FILES)
    with progress_bars():
        report = check(table, model, method, **options)
    if json:
        print(report.to_json(), end="")
        views.print_check_notes(report)
    else:
        views.print_check(report)
    if folder:
        views.write_check(report, folder)
        warn(f"Report: {folder / 'index.html'}", style="")
    return int(not report.passed)
