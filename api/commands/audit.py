"""`fockcheck audit`."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from fockcheck.commands import options as o

EXAMPLES = (
    "fockcheck audit",
    "fockcheck audit model.toml --models-only --output report",
    "fockcheck audit --equation 4.63 --mutate",
)


def command(
    models: Annotated[
        list[str] | None, Argument(metavar="[MODEL]...", help="Model files or names. Default: the paper's.")
    ] = None,
    output: Annotated[Path, Option(metavar="DIR", help="Where the report goes.")] = Path("fockcheck-audit"),
    equation: Annotated[
        list[str] | None, Option(metavar="NUMBER", help="Only the checks of this equation; repeatable.")
    ] = None,
    section: Annotated[
        list[str] | None, Option(metavar="NUMBER", help="Only the checks of this section; repeatable.")
    ] = None,
    checks: Annotated[
        list[Path] | None, Option(metavar="FILE.py", help="Also run your own checks from this Python file.")
    ] = None,
    models_only: Annotated[
        bool, Option("--models-only", help="Leave out the checks that do not depend on the model.")
    ] = False,
    mutate: Annotated[bool, Option("--mutate", help="Plant every error in every checked equation.")] = False,
    thorough: Annotated[
        bool, Option("--thorough", help="Larger sizes, slower checks, and --mutate.")
    ] = False,
    seed: Annotated[int, Option(metavar="K", min=0, help="Seed of the checks' random input.")] = 0,
    jobs: o.Jobs = None,
) -> int:
    """Prove the paper's equations, hold the solvers against proofs and exact answers, and write a report."""
    from fockcheck.reports.audit.run import audit
    from fockcheck.reports.audit.summary import print_summary
    from fockcheck.reports.terminal import progress_bars, say

    with progress_bars():
        report = audit(
            *(models or ()),
            output=output,
            equations=equation or (),
            sections=section or (),
            checks=checks or (),
            models_only=models_only,
            mutate=mutate,
            thorough=thorough,
            seed=seed,
            jobs=jobs,
        )
    print_summary(report)
    say(f"Report: {output / 'index.html'}")
    return int(not report.passed)
