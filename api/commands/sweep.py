"""`fockcheck sweep`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fockcheck.commands import options as o
from fockcheck.models.errors import InputError

EXAMPLES = (
    "fockcheck sweep nucleus --vary size=4,6,8 --temperature 0.05:0.8:16 --mu 0 --parity odd --output sizes",
    "fockcheck sweep model.toml --vary strength=0.1:0.6:11 --vary filling=0.3,0.5 --beta 1:9:9 --output map",
)


def command(
    model: o.ModelName,
    output: Annotated[
        Path, Option(metavar="DIR", help="Where the points are saved; the same command resumes.")
    ],
    vary: Annotated[
        list[str] | None,
        Option(metavar="NAME=VALUES", help="strength, size, spacing, filling, coupling, mu, …; repeatable."),
    ] = None,
    method: o.Methods = None,
    temperature: o.Temperature = None,
    beta: o.Beta = None,
    mu: o.Mu = None,
    mean_particles: o.MeanParticles = None,
    particles: o.Particles = None,
    parity: o.Parity = None,
    project: o.Project = None,
    seed: o.Seed = None,
    starts: o.Starts = None,
    precision: o.Precision = None,
    max_seconds: Annotated[
        float | None,
        Option(metavar="S", help="Leave out unnamed methods that take longer a point. Default: 2."),
    ] = None,
    jobs: o.Jobs = None,
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None,
) -> int:
    """Map the error of several methods over temperature and model parameters."""
    from fockcheck.reports.sweeps.run import sweep
    from fockcheck.reports.terminal import progress_bars, say, warn
    from fockcheck.reports.text import counted

    options = o.ensemble_keywords(mu, mean_particles, particles, parity, project, required=not vary)
    options |= o.temperature_keywords(temperature, beta)
    options |= o.method_keywords(seed=seed, starts=starts, precision=precision, max_seconds=max_seconds)
    try:
        with progress_bars():
            dataset = sweep(
                model,
                _axes(vary or []),
                output=output,
                methods=method,
                jobs=jobs,
                scheduler=scheduler,
                **options,
            )
    except KeyboardInterrupt:
        warn("Interrupted. The finished points are saved, and the same command resumes.")
        return 130
    from fockcheck.reports.sweeps.files import problems

    found = problems(dataset)
    for name, status, count, note in found:
        warn(f"{name}: {counted(count, 'point')} {status}: {note}")
    methods = ", ".join(dataset["solver"].values)
    say(f"{counted(int(dataset['converged'].sum()), 'converged point')} of {methods}")
    say(f"Report: {output / 'index.html'}; data: results.nc, results.csv")
    return int(any(status != "left out" for _, status, _, _ in found))


def _axes(texts: list[str]) -> dict[str, list[float]]:
    axes = {}
    for text in texts:
        name, equals, values = (part.strip() for part in text.partition("="))
        if not (name and equals):
            raise InputError(f"--vary: expected NAME=VALUES, such as strength=0.1:0.5:5, not {text!r}")
        if name in axes:
            raise InputError(f"--vary: {name} is given twice")
        axes[name] = o.parse_values(values, f"--vary {name}")
    return axes
