import numpy as np
import pytest

from fockcheck.models.errors import NotApplicableError
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.observables import Observable
from fockcheck.models.pairing import PairingModel
from fockcheck.models.shell import single_j_shell
from fockcheck.numeric.projection import Projector, continuation
from fockcheck.reports.solving import solve
from support.brute_force import random_model

TWO = PairingModel(np.array([-0.5, 0.5]), 1.0)
THREE = PairingModel.equally_spaced(3, 1.0, 0.8)


@pytest.fixture(scope="module")
def paired():
    return solve(TWO, "projected-hfb", temperature=1.0, particles=2, observables=["n[0]", "pair"])


def test_it_finds_the_paired_branch(paired):
    unbroken, exact = (
        solve(TWO, method, temperature=1.0, particles=2) for method in ("projected-hf", "exact")
    )
    assert paired.converged
    assert paired.ln_z == pytest.approx(2.09034647, abs=1e-8)
    assert unbroken.ln_z + 0.1 < paired.ln_z < exact.ln_z
    assert (paired.details["paired"], paired.details["bound"]) == (True, False)


def test_its_responses_are_the_derivatives_of_its_own_potentials(paired):
    low, high = (paired.state.characteristic([xi, 0]) for xi in (-0.02, 0.02))
    assert (low + high - 2 * paired.ln_z) / 4e-4 == pytest.approx(paired.correlations[0, 0], rel=1e-4)
    colder, warmer = solve(TWO, "projected-hfb", temperature=[0.995, 1.005], particles=2)
    assert (warmer.energy - colder.energy) / 0.01 == pytest.approx(paired.specific_heat, rel=1e-4)
    low, high = (
        solve(PairingModel(np.array([-0.5 + shift, 0.5]), 1.0), "projected-hfb", temperature=1.0, particles=2)
        for shift in (-0.01, 0.01)
    )
    level = Observable("level", np.diag([1.0, 1, 0, 0]))
    curvature = (low.ln_z + high.ln_z - 2 * paired.ln_z) / 1e-4
    assert curvature == pytest.approx(paired.state.kubo_correlations([level])[0, 0], rel=1e-4)


def test_a_pair_source_acts_at_second_order_whatever_its_phase(paired):
    real = paired.state.characteristic([0.15], ["pair"])
    assert paired.state.characteristic([0.15], ["pair_phase"]) == pytest.approx(real, abs=1e-6)
    assert (real - paired.ln_z) / (0.15**2 / 2) == pytest.approx(paired.correlations[1, 1], rel=0.02)
    assert paired.means[1] == pytest.approx(0, abs=1e-12)


def test_a_source_on_the_fixed_number_only_shifts_ln_z(paired):
    assert paired.state.characteristic([3.0], ["N"]) == pytest.approx(paired.ln_z - 6, abs=1e-7)


def test_zero_temperature_is_where_the_branch_ends():
    cold, ground = solve(TWO, "projected-hfb", temperature=[0.1, 0.0], particles=2)
    # A projected vacuum can be any state of one pair.
    assert ground.energy == pytest.approx(-(2**0.5), abs=1e-9)
    assert ground.means == pytest.approx([2])
    assert cold.converged
    assert cold.energy == pytest.approx(ground.energy, abs=1e-5)


def test_it_goes_on_where_the_trial_operator_stops_being_positive():
    model = PairingModel.equally_spaced(4, 1.0, 0.5)
    ours, exact = (
        solve(model, method, temperature=0.25, particles=4) for method in ("projected-hfb", "exact")
    )
    assert ours.converged
    assert ours.details["lowest_occupation"] < -1e-3
    assert ours.free_energy == pytest.approx(exact.free_energy, abs=5e-3)


@pytest.mark.parametrize(
    ("model", "ensemble"),
    [
        (THREE, {"particles": 3}),
        (HubbardModel.lattice(2, interaction=-3.0), {"particles": {"up": 1, "down": 1}}),
        (random_model(4, 1, 0.5), {"particles": 2}),
    ],
    ids=["odd", "species", "complex"],
)
def test_breaking_the_symmetry_closes_most_of_the_gap_to_exact(model, ensemble):
    unbroken, ours, exact = (
        solve(model, method, temperature=2.0, **ensemble)
        for method in ("projected-hf", "projected-hfb", "exact")
    )
    assert ours.converged
    assert abs(ours.ln_z - exact.ln_z) < 0.6 * (exact.ln_z - unbroken.ln_z)


def test_no_result_depends_on_the_energy_unit(paired):
    tiny = solve(
        PairingModel(np.array([-0.5e-9, 0.5e-9]), 1e-9), "projected-hfb", temperature=1e-9, particles=2
    )
    assert (tiny.ln_z, tiny.entropy) == pytest.approx((paired.ln_z, paired.entropy), abs=1e-8)


@pytest.mark.parametrize(
    ("model", "number"), [(PairingModel.equally_spaced(3, 1.0, 0.0), 3), (THREE, 0), (THREE, 1)]
)
def test_where_nothing_interacts_it_is_exact(model, number):
    ours, exact = (
        solve(model, method, temperature=1.0, particles=number) for method in ("projected-hfb", "exact")
    )
    assert ours.converged
    assert ours.ln_z == pytest.approx(exact.ln_z, abs=1e-7)


def test_keeping_n_gives_canonical_hf():
    kept = solve(TWO, "projected-hfb", temperature=1.0, particles=2, keep=["N"])
    assert kept.ln_z == pytest.approx(solve(TWO, "projected-hf", temperature=1.0, particles=2).ln_z)
    assert kept.details["branch"] == "unbroken"


def test_dephasing_gains_on_hfb_and_holds_a_mean_number():
    question = {"temperature": 1.0, "mean_particles": 1.7}
    ours = solve(TWO, "projected-hfb", projector=Projector.dephasing(4), **question)
    plain, exact = (solve(TWO, method, **question) for method in ("hfb", "exact"))
    assert ours.particles == pytest.approx(1.7, abs=1e-7)
    assert abs(ours.free_energy - exact.free_energy) < 0.6 * (plain.free_energy - exact.free_energy)


def test_deformation_in_a_single_j_shell():
    model, question = (
        single_j_shell(2.5, [-2.0, -0.8, 0.2]),
        {"temperature": 2.0, "mu": -0.5, "project": {"J": 0}},
    )
    ours, exact = solve(model, "projected-hfb", **question), solve(model, "exact", **question)
    spherical = solve(model, "projected-hf", **question)
    assert ours.converged
    assert abs(ours.ln_z - exact.ln_z) < 0.2 * (exact.ln_z - spherical.ln_z)
    with pytest.raises(NotApplicableError, match="rotational symmetry"):
        ours.state.correlations(["Q21"])


def test_pairing_with_j_and_n_projected_resolves_seniority():
    model, question = (
        single_j_shell(3.5, [-2.0, -0.8, 0.2, 0.3]),
        {"temperature": 2.0, "particles": 4, "project": {"J": 2}},
    )
    ours, exact = (
        solve(model, "projected-hfb", keep=["J"], starts=1, **question),
        solve(model, "exact", **question),
    )
    assert ours.details["branch"] == "paired"
    assert (ours.ln_z, ours.energy) == pytest.approx((exact.ln_z, exact.energy), abs=1e-6)


def test_too_few_polynomials_are_reported(monkeypatch):
    monkeypatch.setattr(continuation, "_HIGHEST_ORDER", 4)
    result = solve(TWO, "projected-hfb", temperature=0.3, particles=2)
    assert not result.converged
    assert "met only to" in result.notes[0] or "was lost" in result.notes[0]
    assert result.correlations is None
