"""One run of the whole command, on a coarse grid and with a few true points, and what its files hold."""

import json
import math
import re
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from PIL import Image
from scipy.optimize import brentq

import fockcheck as library
from fockcheck.reports.paper_figures import files, reference, run
from support.commands import fockcheck

COARSE = dict.fromkeys(("nucleus", "island", "grain"), tuple(step / 10 for step in range(9)))
TRUE_POINTS = {"nucleus": (0.0, 0.5), "island": (), "grain": ()}


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("figures")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(run, "GRIDS", COARSE)
        patch.setattr(reference, "TEMPERATURES", TRUE_POINTS)
        patch.setattr(files, "_DOTS_PER_INCH", 40)
        finished = fockcheck("figures --reference --precision 0.05 --seed 3 --jobs 1 --output", folder)
    assert finished.status == 0, finished.err
    tables = json.loads((folder / "figures.json").read_text())
    claims = {claim["id"]: claim for claim in tables["claims"]}
    return SimpleNamespace(folder=folder, out=finished.out, tables=tables, claims=claims)


def curve(made, number, name, **columns):
    table = pd.read_csv(made.folder / f"figure{number}.csv")
    for column, value in {"curve": name, **columns}.items():
        table = table[table[column] == value]
    assert len(table)
    return table.set_index("temperature")


def transitions(made, *key):
    return [t for t in made.tables["transitions"] if (t["model"], t["method"], t["system"]) == key]


def test_every_file_is_written_and_has_a_format_version(made):
    assert made.tables["format"] == 1
    for number in range(1, 10):
        stem = made.folder / f"figure{number}"
        assert set(pd.read_csv(stem.with_suffix(".csv"))["fockcheck_format"]) == {1}
        assert re.match(rb'%PDF.*\{"format": 1,', stem.with_suffix(".pdf").read_bytes(), re.DOTALL)
        with Image.open(stem.with_suffix(".png")) as picture:
            assert json.loads(picture.info["Description"])["format"] == 1
            assert len(picture.getcolors(10**6)) > 100


def test_the_page_links_to_the_files_and_lists_the_claims(made):
    page = (made.folder / "index.html").read_text()
    links = set(re.findall(r'(?:src|href)="(figure[^"]+)"', page))
    assert len(links) == 28
    assert all((made.folder / link).is_file() for link in links)
    assert page.count('class="tag ') == len(made.claims) == len(made.tables["claims"])
    holding = sum(claim["holds"] for claim in made.claims.values())
    assert f"{holding} of {len(made.claims)} claims" in made.out
    assert made.out.count("differs\n") == len(made.claims) - holding


def test_its_own_files_may_be_replaced(made):
    assert files.claim(made.folder) == made.folder


def test_values_of_an_independent_program(made):
    assert made.tables["gaps"] == pytest.approx(
        {"nucleus": 1.0366, "island": 1.0357, "grain": 1.1312}, abs=5e-5
    )
    difference = curve(made, 5, "projected-bcs")["value"][[0.1, 0.2, 0.3, 0.4]]
    assert list(difference) == pytest.approx([0.7138, 0.3594, 0.0454, -0.0244], abs=5e-5)
    low, high = (found["temperature"] for found in transitions(made, "grain", "projected-bcs", "odd"))
    assert (round(low, 3), round(high, 2)) == (0.169, 0.58)
    gaps = curve(made, 6, "projected-bcs", system="odd", quantity="gap")["value"]
    assert list(gaps > 0) == [low < temperature < high for temperature in gaps.index]


@pytest.mark.parametrize(("method", "blocked"), [("bcs", []), ("blocked-bcs", [10])])
def test_transitions_solve_the_linear_gap_equation(made, method, blocked):
    # With G_pp = 0, Δ_p = G Σ_{q≠p} χ_q Δ_q has a solution where Σ Gχ/(1 + Gχ) = 1.
    levels = np.delete(np.arange(-10, 11) / 2, blocked) + 1e-100

    def excess(temperature):
        response = 0.23 * np.tanh(levels / (2 * temperature)) / (2 * levels)
        return (response / (1 + response)).sum() - 1

    [found] = transitions(made, "nucleus", method, "odd")
    assert found["temperature"] == pytest.approx(brentq(excess, 0.1, 1), rel=2e-6)
    assert not found["first_order"]


def test_free_entropies_are_those_of_the_fermi_gas(made):
    ours = curve(made, 8, "free")["value"].drop(0.0)
    x = np.abs(np.arange(-50, 51)) / ours.index.to_numpy()[:, None]
    expected = 2 * (np.log1p(np.exp(-x)) + x * np.exp(-x) / (1 + np.exp(-x))).sum(axis=1)
    assert list(ours) == pytest.approx(expected, rel=1e-9)
    # With a level at μ, the two parities have equal weights.
    assert list(curve(made, 8, "projected-free")["value"].drop(0.0)) == pytest.approx(expected - math.log(2))


def test_figure_9_is_the_curvature_of_the_free_energy_difference(made):
    step, gap = 1e-3, made.tables["gaps"]["island"]
    temperatures = [0.3 - step, 0.3, 0.3 + step]
    odd, even = (
        library.solve("island", "projected-bcs", temperature=temperatures, particles=n) for n in (201, 200)
    )
    [bend] = np.diff([o.free_energy - e.free_energy for o, e in zip(odd, even, strict=True)], 2) / step**2
    row = curve(made, 9, "projected-bcs", model="island").loc[0.3]
    assert (row["x"], row["y"]) == pytest.approx((0.3 / gap, -gap * bend), rel=1e-3)


def test_located_features_do_not_depend_on_the_grid(made):
    peak = made.claims["odd-gap-maximum"]["ours"] * made.tables["gaps"]["nucleus"]
    around = library.solve(
        "nucleus", "projected-bcs", temperature=peak + np.array([-1e-3, 0, 1e-3]), particles=21
    )
    assert np.argmax([result.gap for result in around]) == 1
    end = made.claims["entropy-window-end"]["ours"] * made.tables["gaps"]["grain"]
    models = ("grain", library.PairingModel.equally_spaced(101, 1, 0))
    paired, free = (library.solve(model, "projected-bcs", temperature=end, particles=101) for model in models)
    assert paired.gap > 0.1
    assert paired.entropy == pytest.approx(free.entropy, abs=1e-4)


def test_claims_that_differ_are_reported(made):
    assert not made.claims["odd-gap-maximum"]["holds"]
    assert all(
        made.claims[name]["holds"] for name in ("reentrance-onset", "crossover", "6.96", "three-jumps")
    )


def test_the_truth_is_drawn_beside_the_same_correlation(made):
    truth = curve(made, 1, "reference", system="odd", quantity="pair_correlation")
    assert list(truth.index) == [0, 0.5]
    assert truth["error"][0] == 0 < truth["error"][0.5]

    # Hellmann-Feynman: the correlation is −∂F/∂G, for the truth and for a variational method alike.
    for name, method in (("reference", "richardson"), ("projected-bcs", "projected-bcs")):
        models = (library.PairingModel.equally_spaced(21, 0.5, 0.23 + step) for step in (-1e-4, 1e-4))
        weak, strong = (library.solve(m, method, temperature=0, particles=21).energy for m in models)
        drawn = curve(made, 1, name, system="odd", quantity="pair_correlation")["value"][0]
        assert drawn == pytest.approx((weak - strong) / 2e-4, rel=1e-5)
    assert set(pd.read_csv(made.folder / "figure2.csv")["quantity"]) == {"gap"}


def test_true_points_agree_with_each_other(made):
    lines = (made.folder / "reference" / "points.jsonl").read_text().splitlines()[1:]
    points = {(point["system"], point["temperature"]): point for point in map(json.loads, lines)}
    assert points["odd-even", 0]["values"]["free_energy"] == pytest.approx(
        57.158848091 - 56.335811957, abs=1e-8
    )
    warm = [points[system, 0.5] for system in ("odd", "even", "odd-even")]
    odd, even, difference = (point["values"]["free_energy"] for point in warm)
    assert abs(odd - even - difference) < 4 * math.hypot(*(point["errors"]["free_energy"] for point in warm))
    assert {row["model"] for row in made.tables["improvements"]} == {"nucleus"}
    [row] = (r for r in made.tables["improvements"] if (r["system"], r["quantity"]) == ("odd", "free_energy"))
    projected = library.solve("nucleus", "projected-bcs", temperature=0.5, particles=21).free_energy
    assert row["projected"] * made.tables["gaps"]["nucleus"] == pytest.approx(projected - odd, rel=1e-3)


@pytest.mark.parametrize("name", ["figure3.png", "figure9.pdf", "figure1.csv", "index.html", "figures.json"])
def test_foreign_files_are_left_alone(tmp_path, name):
    (tmp_path / name).write_text("mine")
    finished = fockcheck("figures --reference --output", tmp_path)
    assert (finished.status, "not written by fockcheck" in finished.err) == (2, True)
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [(name, "mine")]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--precision 0.1", "precision applies only with"),
        ("--seed 0", "seed applies only with"),
        ("--reference --precision 0", "precision must be positive"),
        ("--reference --precision nan", "precision"),
        ("--reference --seed -1", "seed must be"),
        ("--jobs 0", "--jobs"),
    ],
)
def test_bad_options_are_refused_before_any_work(tmp_path, options, cause):
    finished = fockcheck(f"figures {options} --output", tmp_path / "new")
    assert finished.status == 2
    assert cause in finished.err
    assert not (tmp_path / "new").exists()
