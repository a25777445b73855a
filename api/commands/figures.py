"""`fockcheck figures`."""

from pathlib import Path
from typing import Annotated

from typer import Option

from fockcheck.commands import options as o

EXAMPLES = ("fockcheck figures", "fockcheck figures --reference --precision 0.02 --output truth")


def command(
    output: Annotated[Path, Option(metavar="DIR", help="Where the figures go.")] = Path("fockcheck-figures"),
    reference: Annotated[
        bool, Option("--reference", help="Draw the true curves in. Takes minutes; the same command resumes.")
    ] = False,
    precision: o.Precision = None,
    seed: o.Seed = None,
    jobs: o.Jobs = None,
) -> int:
    """Recompute the paper's nine figures, and test the claims of its section 6.5."""
    from fockcheck.reports.paper_figures.report import claims_table, improvements_table
    from fockcheck.reports.paper_figures.run import figures
    from fockcheck.reports.terminal import print_table, progress_bars, say, warn

    try:
        with progress_bars():
            report = figures(output, reference=reference, precision=precision, seed=seed, jobs=jobs)
    except KeyboardInterrupt:
        if not reference:
            raise
        warn("Interrupted. The finished true points are saved, and the same command resumes.")
        return 130
    print_table(*claims_table(report), text_columns=2)
    if report.improvements:
        say("")
        print_table(*improvements_table(report), text_columns=3)
    for problem in report.problems:
        warn(problem)
    say(f"{report.headline()}. Report: {output / 'index.html'}")
    return int(bool(report.problems))
