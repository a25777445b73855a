import math
from dataclasses import replace

import numpy as np
import pytest

import fockcheck
from support.brute_force import random_model, thermal
from support.tables import FREE, MODEL, TEMPERATURES, altered, free_row, only, rows_of


def wick(row):
    """ΔN² of the Gaussian state, from its contractions."""
    state = fockcheck.solve(MODEL, "bcs", temperature=row["T"], mu=0.2).state
    density = state.occupations / 2
    return 2 * np.sum(density * (1 - density) + state.pair_amplitudes**2)


def pairing_energy(row):
    state = fockcheck.solve(MODEL, "bcs", temperature=row["T"], mu=0.2).state
    return -state.gaps @ state.pair_amplitudes


def textbook(T, self_energy=False):
    xi, gap = MODEL.levels - 0.2, 2.0
    for _ in range(3000):
        weights = np.tanh(np.hypot(xi, gap) / (2 * T)) / np.hypot(xi, gap)
        gap *= 0.3 * weights.sum()
    filled = (1 - xi * weights) / 2
    energy = 2 * filled @ MODEL.levels - gap**2 / 0.6 - self_energy * 0.6 * filled @ filled
    return {"T": T, "gap": gap, "energy": energy}


def in_unit(rows, factor, *names):
    return altered(rows, **{name: lambda row, name=name: factor * row[name] for name in names})


ODD = {"method": "projected-bcs", "parity": "odd"}
PLANTED = {
    "ln 2 in ln Z": ("ln-2", ODD, lambda: altered(rows_of(**ODD), ln_z=lambda r: r["ln_z"] + math.log(2))),
    "ln 2 in S and F": (
        "ln-2",
        ODD,
        lambda: altered(
            only(rows_of(**ODD), "entropy", "free_energy"),
            entropy=lambda r: r["entropy"] + math.log(2),
            free_energy=lambda r: r["free_energy"] - r["T"] * math.log(2),
        ),
    ),
    "even for odd": ("wrong-parity", ODD, lambda: rows_of(method="projected-bcs", parity="even")),
    "no projection": ("wrong-parity", ODD, rows_of),
    "−μN": ("mu-n", {}, lambda: altered(rows_of(), energy=lambda r: r["energy"] - 0.2 * r["particles"])),
    "+μN": ("mu-n", {}, lambda: altered(rows_of(), energy=lambda r: r["energy"] + 0.2 * r["particles"])),
    "S without μN": (
        "mu-n",
        {},
        lambda: altered(rows_of(), entropy=lambda r: r["ln_z"] + r["energy"] / r["T"]),
    ),
    "G v⁴": ("diagonal", {}, lambda: [textbook(T, True) for T in TEMPERATURES[:4]]),
    "rounded β": ("t-beta-swapped", {}, lambda: altered(rows_of(), T=lambda r: 1 / r["T"])),
    "kelvin, gap": ("unit", {}, lambda: in_unit(only(rows_of(), "gap"), 1 / 8.617333262e-5, "T")),
    "keV, E": ("unit", {}, lambda: in_unit(only(rows_of(), "energy"), 1000, "T", "energy")),
    "S in eV/K": ("unit", {}, lambda: in_unit(rows_of(), 8.617333262e-5, "entropy", "specific_heat")),
    "2G": ("factor-2", {}, lambda: rows_of(replace(MODEL, strength=1.2))),
    "G/2": ("factor-2", {}, lambda: only(rows_of(replace(MODEL, strength=0.3)), "energy")),
    "double": (
        "double-counting",
        {},
        lambda: altered(rows_of(), energy=lambda r: r["energy"] + pairing_energy(r)),
    ),
    "G_pp": ("diagonal", {}, lambda: rows_of(replace(MODEL, diagonal=True))),
    "textbook": ("diagonal", {}, lambda: [textbook(T) for T in TEMPERATURES[:4]]),
    "constant": (
        "constant",
        {},
        lambda: altered(
            rows_of(), energy=lambda r: r["energy"] + 3.7, ln_z=lambda r: r["ln_z"] - 3.7 / r["T"]
        ),
    ),
    "Σ ε": (
        "constant",
        {},
        lambda: altered(only(rows_of()[:1], "energy"), energy=lambda r: r["energy"] - 0.8),
    ),
    "T for β": (
        "t-beta-swapped",
        {},
        lambda: altered(rows_of(temperatures=[0.1, 0.2, 0.5]), T=lambda r: 1 / r["T"]),
    ),
    "kelvin": ("unit", {}, lambda: in_unit(rows_of(), 1 / 8.617333262e-5, "T")),
    "keV": ("unit", {}, lambda: in_unit(rows_of(), 1000, "T", "energy", "free_energy", "gap")),
    "a rough k_B": (
        "unit",
        {},
        lambda: in_unit(only(rows_of(), "energy", "entropy"), 1 / 8.617e-5, "T", "energy"),
    ),
    "a rough k_B in T": (
        "unit",
        {},
        lambda: in_unit(rows_of(temperatures=[0.01, 0.3, 90]), 1 / 8.617e-5, "T"),
    ),
    "T over 0.4": ("unit", {}, lambda: in_unit(rows_of(), 2.5, "T")),
    "rydberg": ("unit", {}, lambda: in_unit(rows_of(), 2, "energy", "free_energy", "gap")),
    "largest gap": (
        "gap-level",
        {},
        lambda: altered(
            rows_of(), gap=lambda r: fockcheck.solve(MODEL, "bcs", temperature=r["T"], mu=0.2).gaps.max()
        ),
    ),
    "Wick": ("wick-variance", {}, lambda: altered(rows_of(), particle_variance=wick)),
    "normal": ("normal-branch", {}, lambda: rows_of(replace(MODEL, strength=0.0))),
    "collapse": ("normal-branch", {}, lambda: rows_of()[:2] + rows_of(replace(MODEL, strength=0.0))[2:]),
}


@pytest.mark.parametrize(("cause", "question", "make"), PLANTED.values(), ids=list(PLANTED))
def test_each_planted_fault_is_named(write, cause, question, make):
    report = fockcheck.check(write(make()), MODEL, **({"method": "bcs", "mu": 0.2} | question))
    assert not report.passed
    assert [found.id for found in report.causes] == [cause]


def test_a_fault_is_named_where_the_table_gives_a_rounded_mu(write):
    results = fockcheck.solve("nucleus", "bcs", temperature=TEMPERATURES[:4], mean_particles=18)
    rows = [{"T": r.temperature, "mu": r.mu, "E": r.energy - 18 * r.mu} for r in results]
    assert [cause.id for cause in fockcheck.check(write(rows, "{:.5f}"), "nucleus", "bcs").causes] == ["mu-n"]


def test_a_saddle_is_named(write):
    """Restricted HF for the Hubbard dimer has E = −2t + U/2 in its ground state."""
    dimer = fockcheck.HubbardModel.lattice(2, interaction=4.0)
    report = fockcheck.check(write([{"T": 0, "E": 0}, {"T": 0.01, "E": 0}]), dimer, "hf", mean_particles=2)
    # The interaction energy of the true minimum happens to equal the difference, and that is said too.
    assert [(c.id, c.alternative) for c in report.causes] == [("saddle", False), ("double-counting", True)]


def test_a_models_own_constant_is_named(write):
    model = random_model(3, seed=2, constant=1.25)
    rows = [{"T": 0.5, "E": thermal(model, 0.5)["energy"] - 1.25}]
    assert "the Hamiltonian's constant" in fockcheck.check(write(rows), model, "exact", mu=0).explanation()[0]


def test_two_faults_are_both_named(write):
    rows = altered(
        rows_of(), particle_variance=wick, energy=lambda row: row["energy"] - 0.2 * row["particles"]
    )
    assert {c.id for c in fockcheck.check(write(rows), MODEL, "bcs", mu=0.2).causes} == {
        "mu-n",
        "wick-variance",
    }


@pytest.mark.parametrize("count", [1, 5])
def test_no_cause_is_invented(write, count):
    rows = altered(
        only(rows_of(), "energy"), energy=lambda row: row["energy"] + 0.01 * math.sin(40 * row["T"])
    )
    report = fockcheck.check(write(rows[:count]), MODEL, "bcs", mu=0.2)
    assert report.explanation() == ["No known cause explains the numbers."]


def test_single_precision_gets_a_hint_but_no_cause(write):
    rows = [{name: float(np.float32(x)) for name, x in free_row(T).items()} | {"T": T} for T in (0.25, 0.5)]
    report = fockcheck.check(write(rows, "{:.9f}"), FREE, "bcs", mu=0.2)
    assert report.causes == []
    assert "--tolerance" in report.notes[-1]


def test_a_mismatch_of_a_digit_or_two_is_fitted_to_no_unit(tmp_path):
    model = fockcheck.PairingModel([-0.5, 0.1, 0.6, 1.2], 0.5)
    (tmp_path / "t").write_text("T E\n0.1 -1.0\n0.2 -0.9\n")
    assert fockcheck.check(tmp_path / "t", model, "bcs", mu=0).causes == []
