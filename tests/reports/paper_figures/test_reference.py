"""The true points are saved as they end, and resume."""

import os
from functools import partial

import pytest

from fockcheck.models.errors import ConvergenceError, InputError, LimitError
from fockcheck.reports.paper_figures import reference
from fockcheck.reports.paper_figures.report import problems
from fockcheck.reports.paper_figures.study import Study
from fockcheck.reports.paper_figures.workers import finishing


@pytest.fixture(autouse=True)
def few_points(monkeypatch):
    monkeypatch.setattr(reference, "TEMPERATURES", {"nucleus": (0.8,), "island": (), "grain": ()})


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


def test_an_interrupted_or_failed_run_resumes_to_the_same_result(tmp_path, monkeypatch):
    samples = partial(reference.reference_samples, precision=0.2, seed=1, jobs=1)
    whole = samples(tmp_path / "whole")
    with monkeypatch.context() as patch:
        patch.setattr(reference, "odd_even_difference", raising(KeyboardInterrupt()))
        with pytest.raises(KeyboardInterrupt):
            samples(tmp_path)
        # The two points that ended are never computed again.
        monkeypatch.setattr(reference, "solve", raising(AssertionError("computed twice")))
        patch.setattr(reference, "odd_even_difference", raising(ConvergenceError("stuck")))
        study = Study("nucleus", samples(tmp_path), {})
    assert list(problems({"nucleus": study})) == ["nucleus, reference, odd-even, T = 0.8, failed: stuck"]
    resumed = samples(tmp_path)
    assert len(resumed) == len(whole) == 3
    for key, [point] in whole.items():
        assert [(s["values"], s["errors"]) for s in resumed[key]] == [(point["values"], point["errors"])]
    journal = (tmp_path / "reference" / "points.jsonl").read_bytes()
    for changed in ({"seed": 2}, {"precision": 0.1}):
        with pytest.raises(InputError, match=f"differs in its {next(iter(changed))}"):
            samples(tmp_path, **changed)
    assert (tmp_path / "reference" / "points.jsonl").read_bytes() == journal


def test_work_runs_in_other_processes_and_a_dead_one_is_named():
    with finishing([os.getpid] * 3, "work", 2) as values:
        processes = list(values)
    assert len(processes) == 3
    assert os.getpid() not in processes
    with (
        pytest.raises(LimitError, match="worker process died"),
        finishing([partial(os._exit, 1)], "", 2) as dead,
    ):
        list(dead)
