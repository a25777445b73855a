"""`fockcheck solve`."""

from typing import Annotated

from typer import Option

from fockcheck.commands import options as o

EXAMPLES = (
    "fockcheck solve nucleus --method projected-bcs --temperature 0.3 --mean-particles 21 --parity odd",
    "fockcheck solve model.toml --method exact --beta 0.5:4:8 --mu -0.5 --json",
)


def command(
    model: o.ModelName,
    method: Annotated[str, Option(metavar="M", help="One of those that 'fockcheck methods' lists.")],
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
    keep: o.Keep = None,
    precision: o.Precision = None,
    time_budget: o.TimeBudget = None,
    lowest: o.Lowest = None,
    cumulants: o.Cumulants = None,
    json: o.Json = False,
) -> int:
    """Answer one question with one method."""
    from fockcheck.reports.methods import run, temperatures_from
    from fockcheck.reports.result_views import print_notes, print_results, results_document
    from fockcheck.reports.solving import pose
    from fockcheck.reports.terminal import progress_bars

    temperatures = temperatures_from(**o.temperature_keywords(temperature, beta))
    options = o.ensemble_keywords(mu, mean_particles, particles, parity, project)
    options |= o.method_keywords(source, observables=observables, seed=seed, starts=starts, keep=keep)
    options |= o.method_keywords(
        precision=precision, time_budget=time_budget, lowest=lowest, cumulants=cumulants
    )
    loaded, ensemble = pose(model, options)
    with progress_bars():
        results = run(method, loaded, ensemble, temperatures, **options)
        records = [result.to_dict() for result in results] if json else []
    if json:
        print(results_document(loaded, records), end="")
        print_notes(records)
    else:
        print_results(loaded, ensemble, results)
    return int(not all(result.converged for result in results))
