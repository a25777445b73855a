"""`figures`: compute, judge, draw and write."""

import os
from functools import partial
from numbers import Integral

import joblib

from fockcheck.exact.qmc.request import validate_options
from fockcheck.models.errors import InputError
from fockcheck.models.storage import write_atomically
from fockcheck.reports.paper_figures import files, report
from fockcheck.reports.paper_figures.claims import judge_claims
from fockcheck.reports.paper_figures.contents import paper_figures
from fockcheck.reports.paper_figures.improvement import improvements
from fockcheck.reports.paper_figures.mean_field import GRIDS
from fockcheck.reports.paper_figures.reference import reference_samples
from fockcheck.reports.paper_figures.study import compute_studies
from fockcheck.reports.paper_figures.workers import finishing


def figures(
    output: str | os.PathLike[str] = "fockcheck-figures",
    *,
    reference: bool = False,
    precision: float | None = None,
    seed: int | None = None,
    jobs: int | None = None,
) -> report.FiguresReport:
    """Recompute Figs. 1-9 of section 6.5 into the folder `output`, and judge the section's claims.

    `reference` draws the true curves in, from Monte Carlo with this `seed` (default 0) and `precision`, the
    standard error of each energy. Each of their points is saved as it ends, and the same call resumes. The
    work goes to `jobs` processes (default: one per core).
    """
    if not reference and (precision, seed) != (None, None):
        raise InputError(f"{'seed' if precision is None else 'precision'} applies only with the reference")
    validate_options(0 if seed is None else seed, precision, None)
    if jobs is not None and (not isinstance(jobs, Integral) or jobs < 1):
        raise InputError(f"jobs must be a whole number, 1 or more, not {jobs!r}")
    folder, jobs = files.claim(output), jobs or joblib.cpu_count()
    studies = compute_studies(
        GRIDS, reference_samples(folder, precision, seed or 0, jobs) if reference else {}, jobs
    )
    contents = paper_figures(studies)
    with finishing([partial(files.write_figure, c, folder) for c in contents], "figures", jobs) as written:
        list(written)
    found = report.FiguresReport(
        folder=folder,
        gaps={name: study.gap for name, study in studies.items()},
        transitions=list(report.transition_records(studies)),
        claims=judge_claims(studies),
        improvements=list(improvements(studies)),
        problems=list(report.problems(studies)),
    )
    write_atomically(folder / files.TABLES, report.tables_document(found))
    write_atomically(folder / files.PAGE, report.page(found, contents))
    return found
