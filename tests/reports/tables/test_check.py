import json
import math
from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.optimize import brentq

import fockcheck
from fockcheck.reports.tables import rows as table_rows
from fockcheck.reports.tables.dense import fill_curve
from support import commands
from support.browser import opened
from support.brute_force import thermal
from support.tables import FREE, MODEL, altered, as_text, free_row, only, rows_of


def statuses(report):
    return {finding.name.split(" (")[0]: finding.status for finding in report.findings}


@pytest.mark.parametrize("form", ["{:.3f}", "{:.6g}", "{:.10E}", "{!r}"])
@pytest.mark.parametrize(
    ("method", "ensemble"),
    [("bcs", {"mu": 0.2}), ("projected-bcs", {"mu": None, "mean_particles": 5, "parity": "odd"})],
)
def test_a_correct_table_passes(write, form, method, ensemble):
    rows = rows_of(method=method, temperatures=np.linspace(0.1, 0.9, 7), **ensemble)
    report = fockcheck.check(write(rows, form), MODEL, method, **ensemble)
    assert report.passed, report.rows()
    assert {statuses(report)[law] for law in ("F = E − TS", "S = −∂F/∂T", "the variational bound")} == {
        "pass"
    }


def test_brute_force_numbers_pass_with_the_ensemble_from_the_table(write):
    rows = [
        {"beta": 1 / T, "mu": mu, **thermal(MODEL, T, mu, "even")} for T in (0.3, 0.7) for mu in (0, 0.1, 0.2)
    ]
    report = fockcheck.check(write(rows), MODEL, "exact", parity="even")
    assert report.passed
    assert statuses(report)["N = T ∂ln Z/∂μ"] == statuses(report)["ΔN² = T ∂N/∂μ"] == "pass"


def test_the_tolerance_follows_the_digits(write):
    rows = altered(
        only(rows_of(), "energy"), energy=lambda row: row["energy"] + 3e-6 * math.sin(90 * row["T"])
    )
    assert fockcheck.check(write(rows, "{:.4f}"), MODEL, "bcs", mu=0.2).passed
    assert not fockcheck.check(write(rows, "{:.7f}"), MODEL, "bcs", mu=0.2).passed
    assert fockcheck.check(write(rows, "{:.7f}"), MODEL, "bcs", mu=0.2, tolerance=1e-5).passed


@pytest.mark.parametrize("temperatures", [np.arange(4, 12) / 40, np.arange(101, 109) / 100])
def test_a_chosen_grid_hides_no_error_in_its_last_digit(write, temperatures):
    rows = only(rows_of(temperatures=temperatures), "energy")
    assert fockcheck.check(write(rows, "{:.9g}"), MODEL, "bcs", mu=0.2).passed
    rows[5]["energy"] += 1e-5
    assert not fockcheck.check(write(rows, "{:.9g}"), MODEL, "bcs", mu=0.2).passed


def test_a_rounded_grid_of_two_digits_passes(write):
    rows = only(rows_of(temperatures=np.linspace(0.2, 0.6, 7)), "energy", "ln_z")
    assert fockcheck.check(write(rows, "{:.2f}"), MODEL, "bcs", mu=0.2).passed


@pytest.mark.parametrize("temperature", [0, 0.005])
@pytest.mark.parametrize(("mu", "passes"), [(-0.15, True), (0.05, True), (0.3, False)])
def test_any_mu_inside_a_gap_is_right_and_none_outside(write, temperature, mu, passes):
    free = fockcheck.PairingModel([-0.9, -0.35, 0.25, 0.65], 0.0)
    row = {"T": temperature, "mu": mu, "E": -2.5, "Omega": -2.5 - 4 * mu}
    assert fockcheck.check(write([row]), free, "exact", mean_particles=4).passed == passes


def test_mu_of_a_paired_ground_state_is_checked(write):
    row = {"T": 0, "mu": fockcheck.solve(MODEL, "bcs", temperature=0, mean_particles=4).mu + 0.01}
    assert not fockcheck.check(write([row]), MODEL, "bcs", mean_particles=4).passed


@pytest.mark.parametrize(
    ("law", "names", "changes"),
    [
        (
            "F = E − TS",
            ("energy", "entropy", "free_energy"),
            {"free_energy": lambda r: r["free_energy"] + 1e-4},
        ),
        ("S = −∂F/∂T", ("entropy", "free_energy"), {"entropy": lambda r: 2 * r["entropy"]}),
        ("C_V = dE/dT", ("energy", "specific_heat"), {"specific_heat": lambda r: 2 * r["specific_heat"]}),
        ("the variational bound", ("free_energy",), {"free_energy": lambda r: r["free_energy"] - 2}),
    ],
)
def test_each_law_can_fail(write, law, names, changes):
    rows = only(rows_of(temperatures=np.arange(25, 31) / 100, mu=None, mean_particles=5), *names)
    for table, status in ((rows, "pass"), (altered(rows, **changes), "fail")):
        assert statuses(fockcheck.check(write(table), MODEL, "bcs", mean_particles=5))[law] == status


def test_uninitialised_memory_fails_without_a_warning(write):
    rows = [{"T": 0.1, "E": 1e300, "S": 1e308}, {"T": 0.2, "E": 1e-320, "S": -1e308}]
    report = fockcheck.check(write(rows, "{!r}"), MODEL, "bcs", mu=0.2)
    assert (report.passed, report.causes) == (False, [])


def test_the_command_and_its_files(write, tmp_path):
    rows = only(rows_of("nucleus", temperatures=[0.2, 0.3, 0.4]), "energy", "entropy", "ln_z")
    rows[1]["energy"] = math.nan
    table = write([row | {"<b>x\x1b[0m": 1} for row in rows], name="<i>t.dat")
    finished = commands.fockcheck(
        "check --model nucleus --method bcs --mu 0.2 --output", tmp_path / "out", table
    )
    assert finished.status == 1
    assert "line 3: energy is 'nan'" in finished.out
    assert "exact is out of reach" in finished.out
    assert "\x1b" not in finished.out + finished.err
    record = json.loads((tmp_path / "out/check.json").read_text())
    assert [row["status"] for row in record["rows"]] == ["pass", "fail", "pass"]
    assert commands.fockcheck("check --model nucleus --method bcs --mu 0.2 --json", table).json() == record
    assert ElementTree.parse(tmp_path / "out/junit.xml").getroot().get("failures") == "1"
    with opened(tmp_path / "out/index.html") as page:
        assert page.inner_text("h1").startswith("<i>t.dat against bcs")
        assert page.inner_text("#verdict strong") == "Check FAILED: 1 of 3 rows"


@pytest.mark.parametrize(
    ("content", "flags", "cause"),
    [
        ("T E\n0.1 2\n", "", "no column mu or N"),
        ("E S\n0.1 2\n", "--mu 0", "give the temperature"),
        ("T x\n0.1 2\n", "--mu 0", "no column of results"),
        ("T E\n-0.1 2\n", "--mu 0", "line 2: temperature cannot be -0.1"),
        ("T N E\n0.1 99 2\n", "", "line 2: mean_particles must lie"),
        ("T lnZ\n0 2\n", "--mu 0", "none of the results"),
    ],
)
def test_a_table_that_cannot_be_checked_does_not_pass(tmp_path, content, flags, cause):
    (tmp_path / "t").write_text(content)
    finished = commands.fockcheck(f"check --model nucleus --method bcs {flags}", tmp_path / "t")
    assert finished.status == 2
    assert cause in finished.err


@pytest.mark.parametrize("temperatures", [1 / np.arange(2, 8), [0.125], [0.5, 0.7, 1.0]])
@pytest.mark.parametrize("input_form", ["{:.2f}", "{:.4f}", "{:.6f}"])
def test_a_rounded_temperature_passes_and_hides_no_small_error(tmp_path, temperatures, input_form):
    rows = [free_row(T) for T in temperatures]
    assert fockcheck.check(as_text(tmp_path, rows, input_form), FREE, "bcs", mu=0.2).passed
    rows[-1]["energy"] += 2e-5
    report = fockcheck.check(as_text(tmp_path, rows, input_form), FREE, "bcs", mu=0.2)
    assert (report.passed, report.causes) == (False, [])


def test_one_wrong_cell_leaves_the_others_of_its_row_unblamed(tmp_path):
    rows = altered([free_row(T) for T in 1 / np.arange(3, 8)], particles=lambda r: r["particles"] + r["T"])
    found = statuses(fockcheck.check(as_text(tmp_path, rows, "{:.3f}"), FREE, "bcs", mu=0.2))
    assert [name for name in found if "equals" in name and found[name] == "fail"] == ["particles equals bcs"]


def test_a_slightly_other_unit_is_not_taken_for_rounding(tmp_path):
    rows = [free_row(1.004 * T) | {"T": T} for T in (0.23, 0.37, 0.59)]
    report = fockcheck.check(as_text(tmp_path, rows, "{:.2f}"), FREE, "bcs", mu=0.2)
    assert [cause.id for cause in report.causes] == ["unit"]


def test_a_table_at_fixed_number_may_print_mu_coarsely(tmp_path):
    rows = [{"mu": brentq(lambda mu, n: free_row(0.3, mu)["particles"] - n, -2, 2, (n,))} for n in (3.5, 4.5)]
    rows = [row | free_row(0.3, row["mu"]) for row in rows]
    report = fockcheck.check(as_text(tmp_path, rows, "{:.2f}"), FREE, "bcs")
    assert report.passed
    assert "⟨N⟩ from the table" in report.title()


@pytest.mark.parametrize("numbers", [(3, 4), (0, 1, 2)])
def test_whole_numbers_in_the_column_n_may_be_exact(write, numbers):
    sums = {n: np.array([sum(c) for c in combinations(np.repeat(FREE.levels, 2), n)]) for n in numbers}
    rows = [{"T": 0.5, "N": n, "F": -0.5 * np.log(np.exp(-2 * sums[n]).sum())} for n in numbers]
    report = fockcheck.check(write(rows), FREE, "exact")
    assert report.passed
    assert report.title().endswith("; N from the table")


def test_infinite_beta_is_the_ground_state(write):
    rows = [{"beta": math.inf, "T": 0, "E": -2.3, "lnZ": math.inf}]
    assert fockcheck.check(write(rows), FREE, "bcs", mu=0.2).passed
    assert fockcheck.check(write([{"beta": math.inf, "E": -2.3}]), FREE, "bcs", mu=0.2).passed


def test_a_row_without_results_fails(tmp_path):
    (tmp_path / "t").write_text("T,E,S\n0,-2.3,\n0.1,,\n")
    assert [r["status"] for r in fockcheck.check(tmp_path / "t", FREE, "bcs", mu=0.2).rows()] == [
        "pass",
        "fail",
    ]


def test_a_long_curve_is_interpolated_only_where_it_is_smooth():
    temperatures, solved = np.geomspace(0.01, 2, 50_000), []

    def curve(at):
        return np.array([np.sqrt(np.maximum(0, 1 - at)), np.exp(-1 / at) + (at > 0.3), np.nan * at]).T

    def solve(places):
        solved.extend(places)
        return curve(temperatures[places])

    places, rows = fill_curve(temperatures, solve, lambda at, rows: 1e-11)
    assert sorted([*places, *solved]) == list(range(50_000))
    assert len(solved) < 4000
    np.testing.assert_allclose(rows, curve(temperatures[places]), rtol=0, atol=1e-10)


def test_one_wrong_row_of_a_long_table_is_found(write):
    rows = [free_row(k / 10_000) for k in range(2000, 2000 + table_rows.DENSE + 1000)]
    rows[1234]["energy"] += 1e-6
    report = fockcheck.check(write(rows), FREE, "exact", mu=0.2)
    assert [row["line"] for row in report.rows() if row["problems"]] == [1236]
    assert "interpolated" in report.notes[0]


@pytest.mark.parametrize(("down", "column", "causes"), [(0.3, "mu", []), (0.1, "energy", ["mu-n"])])
def test_chemical_potentials_by_species_are_checked(write, down, column, causes):
    """The free dimer has the levels ±1 for each spin."""
    dimer, x = fockcheck.HubbardModel.lattice(2), np.array([-1 - 0.3, 1 - 0.3, -1 - down, 1 - down])
    rows = [{"T": T, "mu": 0.3 + T**2, "energy": x @ (1 / (1 + np.exp(x / T)))} for T in (0.5, 1, 2)]
    report = fockcheck.check(write(only(rows, column)), dimer, "exact", mu={"up": 0.3, "down": down})
    assert [cause.id for cause in report.causes] == causes


def test_one_table_may_hold_even_and_odd_systems(write):
    """Without an interaction, projected BCS is exact within each parity."""

    def row(number):
        def at(mu):
            return thermal(FREE, 0.5, mu, "odd" if number % 2 else "even")

        found = at(brentq(lambda mu: at(mu)["particles"] - number, -2, 2))
        return {"T": 0.5, "N": number, "E": found["energy"]}

    assert fockcheck.check(write([row(3), row(4)], "{:.5f}"), FREE, "projected-bcs").passed


def test_what_an_iteration_leaves_of_a_vanishing_gap_passes_at_absolute_zero(tmp_path):
    for gap, passes in (("1.6e-13", True), ("1.6e-06", False)):
        (tmp_path / "t").write_text(f"T E gap\n0 -2.3 {gap}\n")
        assert fockcheck.check(tmp_path / "t", FREE, "bcs", mu=0.2).passed == passes
