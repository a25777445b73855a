"""`fockcheck compare`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fockcheck.commands import options as o

EXAMPLES = (
    "fockcheck compare nucleus --temperature 0 --particles 21",
    "fockcheck compare grain --temperature 0.1:0.8:8 --mean-particles 101 --parity odd --output grain",
)


def command(
    model: o.ModelName,
    method: o.Methods = None,
    temperature: o.Temperature = None,
    beta: o.Beta = None,
    mu: o.Mu = None,
    mean_particles: o.MeanParticles = None,
    particles: o.Particles = None,
    parity: o.Parity = None,
    project: o.Project = None,
    observables: o.Observables = None,
    source: o.Source = None,
    seed: o.Seed = None,
    starts: o.Starts = None,
    precision: o.Precision = None,
    time_budget: o.TimeBudget = None,
    max_seconds: Annotated[
        float | None,
        Option(metavar="S", help="Leave out unnamed methods that would take longer. Default: 60."),
    ] = None,
    json: o.Json = False,
    output: Annotated[
        Path | None, Option(metavar="DIR", help="Also write index.html, results.json and results.csv.")
    ] = None,
) -> int:
    """Set the approximations beside the best reference within reach."""
    from fockcheck.reports import result_views as views
    from fockcheck.reports.comparison import run_comparison
    from fockcheck.reports.methods import temperatures_from
    from fockcheck.reports.output import claim_folder
    from fockcheck.reports.solving import pose
    from fockcheck.reports.terminal import progress_bars, warn

    temperatures = temperatures_from(**o.temperature_keywords(temperature, beta))
    options = o.ensemble_keywords(mu, mean_particles, particles, parity, project)
    options |= o.method_keywords(source, observables=observables, seed=seed, starts=starts)
    options |= o.method_keywords(precision=precision, time_budget=time_budget, max_seconds=max_seconds)
    loaded, ensemble = pose(model, options)
    folder = output and claim_folder(output, views.COMPARISON_FILES)
    with progress_bars():
        comparison = run_comparison(loaded, ensemble, temperatures, method, **options)
        records = comparison.records() if json else []
    if json:
        print(views.results_document(loaded, records, left_out=comparison.left_out), end="")
        for name, reason in comparison.left_out.items():
            warn(f"left out: {name}: {reason}")
        views.print_notes(records)
    else:
        views.print_comparison(comparison)
    if folder:
        views.write_comparison(comparison, folder)
        warn(f"Report: {folder / 'index.html'}", style="")
    return int(not all(result.converged for result in comparison.results))
