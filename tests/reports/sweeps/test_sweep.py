import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import fockcheck
from fockcheck.models.digest import model_digest
from fockcheck.models.result import Result
from fockcheck.numeric.bcs import plain
from fockcheck.reports.sweeps import tasks, workers
from fockcheck.reports.sweeps.grid import settings
from support import commands
from support.browser import opened
from support.brute_force import random_model, thermal

MODEL = {"kind": "pairing", "name": "<b>mine</b>", "count": 3, "spacing": 0.5, "strength": 0.6}
VARY = {"strength": [0.9, 0.3, 0.6], "size": [2, 3]}
QUESTION = {"temperature": [0.1, 0.3, 0.9], "mu": 0.1, "methods": ["bcs"]}


@pytest.fixture
def in_process(monkeypatch):
    """Tasks run in the test's own process, which is quick and lets it plant faults. Lists what ran."""
    done = []
    monkeypatch.setattr(
        workers, "run_locally", lambda todo, jobs: (done.append(t) or tasks.perform(t) for t in todo)
    )
    return done


def test_values_and_errors_are_labelled_and_stored(tmp_path, in_process):
    dataset = fockcheck.sweep(MODEL, VARY, output=tmp_path, **QUESTION)
    assert dict(dataset.sizes) == {"solver": 2, "temperature": 3, "strength": 3, "size": 2}
    point = dataset.sel(temperature=0.3, strength=0.9, size=2)
    model = fockcheck.PairingModel([-0.25, 0.25], 0.9)
    true, bcs = thermal(model, 0.3, 0.1), fockcheck.solve(model, "bcs", temperature=0.3, mu=0.1)
    assert point.energy.values == pytest.approx([true["energy"], bcs.energy])
    assert point.ln_z_deviation.sel(solver="bcs").item() == pytest.approx(bcs.ln_z - true["ln_z"])
    xr.testing.assert_identical(xr.load_dataset(tmp_path / "results.nc"), dataset)
    xr.testing.assert_identical(fockcheck.open_sweep(tmp_path), dataset)
    table = pd.read_csv(tmp_path / "results.csv").query(
        "temperature == 0.3 and strength == 0.9 and size == 2"
    )
    assert table.energy.values == pytest.approx(point.energy.values)


def test_filling_follows_the_size_and_coupling_scales_any_model():
    grid = settings(MODEL, {"size": [2, 6], "filling": [0.25]}, {})
    assert [setting.ensemble.mean_particles for setting in grid] == [1, 3]
    assert settings(MODEL, {"filling": [0.5]}, {"particles": 1})[0].ensemble.particles == 3
    model = random_model(3, seed=1)
    (scaled,) = settings(model, {"coupling": [0.5]}, {"mu": 0})
    np.testing.assert_allclose(scaled.model.two_body_tensor(), model.two_body_tensor() / 2)


def test_a_torn_journal_resumes_with_only_the_missing_points(tmp_path, in_process):
    whole = fockcheck.sweep(MODEL, VARY, output=tmp_path, **QUESTION)
    journal = tmp_path / "points.jsonl"
    lines = journal.read_text().splitlines(keepends=True)
    lost = [line for line in lines[1:] if json.loads(line)["method"] == "bcs"][:4]
    journal.write_text("".join(line for line in lines if line not in lost) + lost[0][:30])
    assert (fockcheck.open_sweep(tmp_path).status == "not run").sum() == 4
    in_process.clear()
    xr.testing.assert_identical(fockcheck.sweep(MODEL, VARY, output=tmp_path, **QUESTION), whole)
    assert len(in_process) == 4
    xr.testing.assert_identical(fockcheck.open_sweep(tmp_path), whole)


@pytest.mark.parametrize(
    ("model", "vary", "changes", "word"),
    [
        (MODEL | {"spacing": 0.6}, VARY, {}, "model"),
        (MODEL, VARY | {"size": [2, 4]}, {}, "parameters"),
        (MODEL, VARY, {"mu": 0.2}, "ensemble"),
        (MODEL, VARY, {"temperature": [0.1]}, "temperatures"),
        (MODEL, VARY, {"methods": ["exact"]}, "methods"),
    ],
)
def test_changed_input_is_refused_and_nothing_is_touched(tmp_path, in_process, model, vary, changes, word):
    fockcheck.sweep(MODEL, VARY, output=tmp_path, **QUESTION)
    before = {file: file.read_bytes() for file in tmp_path.iterdir()}
    with pytest.raises(fockcheck.InputError, match=f"differs in its {word}"):
        fockcheck.sweep(model, vary, output=tmp_path, **(QUESTION | changes))
    assert {file: file.read_bytes() for file in tmp_path.iterdir()} == before


def test_a_newer_format_is_refused(tmp_path):
    (tmp_path / "points.jsonl").write_text('{"format": 2, "generator": "fockcheck 9", "question": {}}\n')
    with pytest.raises(fockcheck.InputError, match="format 2"):
        fockcheck.open_sweep(tmp_path)


def test_the_digest_tells_hamiltonians_apart_and_ignores_names():
    models = [fockcheck.load(MODEL | change) for change in ({}, {"diagonal": True}, {"strength": 0.7})]
    models += [fockcheck.HubbardModel.lattice(3, periodic=periodic) for periodic in (True, False)]
    models += [random_model(3, seed) for seed in (1, 2)]
    assert len(set(map(model_digest, models))) == len(models)
    assert model_digest(fockcheck.load(MODEL | {"name": "other"})) == model_digest(models[0])


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--vary colour=1,2 --mu 0", "cannot vary 'colour'"),
        ("--vary strength --mu 0", "NAME=VALUES"),
        ("--vary strength=1,1 --mu 0", "twice"),
        ("--vary size=2.5 --mu 0", "whole number"),
        ("--vary size=2,3 --particles 5", "at size = 2"),
        ("--vary filling=0.5 --mu 0", "cannot go with mu"),
        ("--vary strength=0:1:2000 --vary spacing=1:2:2000 --mu 0", "limit"),
        ("--vary strength=0.2 --mu 0 --method richardson", "T = 0"),
    ],
)
def test_bad_input_leaves_no_trace(tmp_path, flags, cause):
    finished = commands.fockcheck(f"sweep nucleus --temperature 0.3 {flags} --output", tmp_path / "out")
    assert (finished.status, finished.err.count("\n")) == (2, 1)
    assert cause in finished.err
    assert not (tmp_path / "out").exists()


def test_failed_and_unconverged_points_are_kept_apart_and_marked_on_the_page(
    tmp_path, in_process, monkeypatch
):
    sound = plain.solve

    def faulty(model, ensemble, temperatures):
        if model.strength == 0.6 and temperatures == (0.9,):
            raise ZeroDivisionError("<i>planted</i>")
        if model.strength == 0.6 and temperatures == (0.3,):
            return [Result(method="bcs", temperature=0.3, ensemble=ensemble, converged=False, energy=1e9)]
        return sound(model, ensemble, temperatures)

    question = QUESTION | {"methods": ["bcs", "projected-bcs", "qmc"], "parity": "even", "precision": 0.02}
    with monkeypatch.context() as patch:
        patch.setattr(plain, "solve", faulty)
        dataset = fockcheck.sweep(MODEL, VARY, output=tmp_path, **question)
    statuses = dataset.status.sel(solver="bcs", strength=0.6, size=2).values.tolist()
    assert statuses == ["converged", "unconverged", "failed"]
    with opened(tmp_path / "index.html") as page:

        def traces(plot):
            return page.evaluate(f"document.getElementById('{plot}').data")

        assert page.inner_text("h1") == "Sweep of <b>mine</b>"
        page.select_option("#quantity", "energy")
        page.select_option("#fix-2", label="3")
        curves = {trace["name"]: trace for trace in traces("curves")}
        expected = dataset.sel(solver="projected-bcs", strength=0.6, size=3)
        assert curves["projected-bcs"]["y"] == pytest.approx(expected.energy_deviation.values)
        assert curves["projected-bcs"]["error_y"]["array"] == pytest.approx(
            expected.energy_deviation_error.values
        )
        assert curves["bcs: not converged"]["x"] == [0.3, 0.9]
        assert curves["bcs"]["y"][1:] == [None, None]
        assert {trace.get("meta") for trace in traces("map")} == {None, "boundary", "unconverged"}
        page.select_option("#method", label="projected-bcs")
        errors = dataset.energy_deviation.sel(solver="projected-bcs", size=3).sortby("strength")
        np.testing.assert_allclose(traces("map")[0]["z"], errors)
        assert page.locator("#sizes .scatterlayer .trace").count() >= 1
    in_process.clear()
    assert (fockcheck.sweep(MODEL, VARY, output=tmp_path, **question).status == "failed").sum() == 0
    assert len(in_process) == 2


def test_a_sweep_stored_in_format_1_opens():
    dataset = fockcheck.open_sweep(Path(__file__).parents[2] / "baselines/sweep-format-1")
    true = thermal(fockcheck.PairingModel([-0.25, 0.25], 0.23), 0.4, 0.1)
    assert dataset.converged.all()
    assert dataset.ln_z.sel(solver="exact", temperature=0.4).item() == pytest.approx(true["ln_z"])
