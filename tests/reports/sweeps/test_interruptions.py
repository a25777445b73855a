"""Real processes, really killed."""

import os
import signal
import subprocess
import sys
import threading
import time

import psutil
import pytest
import xarray as xr

import fockcheck
from fockcheck.reports.sweeps import tasks, workers
from fockcheck.reports.sweeps.journal import Journal, open_journal

MODEL = {"kind": "pairing", "count": 4, "spacing": 0.5, "strength": 0.6}
QUESTION = {
    "temperature": [k / 20 for k in range(1, 21)],
    "mu": 0.1,
    "parity": "odd",
    "methods": "projected-bcs",
}
VARY = {"strength": [0.4, 0.6, 0.8]}
FLAGS = "--vary strength=0.4,0.6,0.8 --temperature 0.05:1:20 --mu 0.1 --parity odd --method projected-bcs"


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(workers, "run_locally", lambda todo, jobs: (tasks.perform(task) for task in todo))
        return fockcheck.sweep(MODEL, VARY, output=tmp_path_factory.mktemp("whole"), **QUESTION)


def after_some_points(monkeypatch, action):
    """Do something once, when a few points have been saved and most are still to come."""
    save, done = Journal.save, threading.Event()

    def saving(journal, points):
        save(journal, points)
        if sum(key[0] == "projected-bcs" for key in journal.points) >= 3 and not done.is_set():
            done.set()
            action()

    monkeypatch.setattr(Journal, "save", saving)
    return done


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGKILL])
def test_the_same_command_resumes(tmp_path, undisturbed, stop):
    (tmp_path / "m.toml").write_text("".join(f"{key} = {value!r}\n" for key, value in MODEL.items()))
    command = [
        sys.executable,
        "-m",
        "fockcheck",
        "sweep",
        "m.toml",
        *FLAGS.split(),
        "--jobs",
        "1",
        "--output",
        "out",
    ]
    journal = tmp_path / "out/points.jsonl"
    with subprocess.Popen(
        command, cwd=tmp_path, stderr=subprocess.PIPE, text=True, start_new_session=True
    ) as first:
        while first.poll() is None and not (
            journal.exists() and journal.read_text().count('"projected-bcs"') > 3
        ):
            time.sleep(0.002)
        os.killpg(first.pid, stop)
        complaint = first.stderr.read()
    assert "Traceback" not in complaint
    assert stop == signal.SIGKILL or (first.returncode == 130 and "resumes" in complaint)
    saved = journal.read_text().rpartition("\n")[0]
    assert not fockcheck.open_sweep(tmp_path / "out").converged.sel(solver="projected-bcs").all()
    assert subprocess.run(command, cwd=tmp_path, capture_output=True).returncode == 0
    assert journal.read_text().startswith(saved)
    assert journal.read_text().count('"method": "projected-bcs"') == 60
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "out/results.nc"), undisturbed)


def test_a_killed_local_worker_loses_nothing(tmp_path, undisturbed, monkeypatch):
    made, new_worker = [], workers._new_worker
    monkeypatch.setattr(workers, "_new_worker", lambda: made.append(new_worker()) or made[-1])
    after_some_points(monkeypatch, lambda: psutil.Process(next(iter(made[0]._processes))).kill())
    xr.testing.assert_equal(fockcheck.sweep(MODEL, VARY, output=tmp_path, jobs=2, **QUESTION), undisturbed)
    assert len(made) == 3


def test_two_sweeps_cannot_share_a_folder(tmp_path):
    with (
        open_journal(tmp_path, "m", {}),
        pytest.raises(fockcheck.InputError, match="another run is at work"),
    ):
        fockcheck.sweep(MODEL, VARY, output=tmp_path, **QUESTION)


# Dask leaves sockets of a killed worker to the garbage collector, and warns of things that are its own.
@pytest.mark.filterwarnings("ignore")
def test_a_dask_cluster_survives_a_killed_worker(tmp_path, undisturbed, monkeypatch):
    from distributed import LocalCluster

    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "local_directory": str(tmp_path / "dask"),
    }
    with LocalCluster(n_workers=2, threads_per_worker=1, silence_logs=50, **local) as cluster:
        victim = psutil.Process(next(iter(cluster.workers.values())).pid)
        killed = after_some_points(monkeypatch, victim.kill)
        dataset = fockcheck.sweep(
            MODEL, VARY, output=tmp_path, scheduler=cluster.scheduler_address, **QUESTION
        )
    assert killed.is_set()
    xr.testing.assert_equal(dataset, undisturbed)
