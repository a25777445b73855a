import math

import numpy as np
import pytest

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError, LimitError, NotApplicableError
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.observables import Observable
from fockcheck.models.pairing import PairingModel
from fockcheck.models.shell import single_j_shell
from fockcheck.numeric.projection import Projector
from fockcheck.reports.methods import cost
from fockcheck.reports.solving import solve
from support.brute_force import random_model, thermal

FIELDS = ("ln_z", "energy", "entropy", "particles", "particle_variance")
PAIRED = PairingModel.equally_spaced(4, 1.0, 1.0)


def observable(modes, seed, pair=True):
    one, two = np.random.default_rng(seed).normal(size=(2, modes, modes, 2)).view(complex)[..., 0] / 4
    return Observable("Q", one + one.conj().T, two - two.T if pair else None)


@pytest.mark.parametrize(
    ("method", "ensemble"),
    [
        ("projected-hf", {"particles": 0}),
        ("projected-hf", {"particles": 2}),
        ("projected-hf", {"particles": 5}),
        ("projected-hf", {"mu": 0.3, "parity": "odd"}),
        ("projected-hfb", {"mu": 0.3, "parity": "even"}),
        ("projected-hfb", {"mu": -9.0, "parity": "odd"}),
    ],
)
def test_without_interaction_it_is_exact_at_any_temperature(method, ensemble):
    model = random_model(5, 0, coupling=0.0)
    for temperature in (50.0, 0.5, 0.002):
        result, expected = (
            solve(model, method, temperature=temperature, starts=1, **ensemble),
            thermal(model, temperature, **ensemble),
        )
        assert result.converged
        assert result.details["bound"]
        for field in FIELDS:
            assert getattr(result, field) == pytest.approx(expected[field], rel=1e-9, abs=1e-7), field


@pytest.mark.parametrize("parity", ["even", "odd"])
def test_three_modes_with_pair_terms_are_exact(parity):
    base = random_model(3, 1)
    model = GeneralModel(
        base.one_body, base.two_body, 1.5, pair=observable(3, 2).pair, observed=[observable(3, 3), "N"]
    )
    question = {"temperature": 0.9, "mean_particles": 1.6, "parity": parity, "source": [0.6, -0.2]}
    result, exact = solve(model, "projected-hfb", starts=2, **question), solve(model, "exact", **question)
    # Where H breaks N, the variational variance is the Kubo correlation.
    assert result.particle_variance == pytest.approx(exact.kubo_correlations[1, 1], abs=1e-6)
    for field in (
        *FIELDS[:-1],
        "mu",
        "specific_heat",
        "means",
        "correlations",
        "kubo_correlations",
        "characteristic",
    ):
        assert getattr(result, field) == pytest.approx(getattr(exact, field), abs=1e-6), field


def test_correlations_are_the_curvature_of_the_coupled_equations():
    model = random_model(4, 3).with_observables([observable(4, 4, pair=False)])
    result = solve(model, "projected-hf", temperature=1.5, particles=2, starts=1)
    low, high = (result.state.characteristic([xi]) for xi in (-0.01, 0.01))
    assert (low - high) / 0.02 == pytest.approx(result.means[0], abs=1e-5)
    assert (low + high - 2 * result.ln_z) / 1e-4 == pytest.approx(result.correlations[0, 0], rel=1e-4)
    assert result.correlations[0, 0] > 1.05 * result.kubo_correlations[0, 0]


@pytest.mark.parametrize("parity", ["even", "odd"])
def test_a_source_is_exact_for_three_modes_where_the_parity_is_rare(parity):
    # One of the two parities is not that of the vacuum, and has a weight of about exp(-50) in it.
    model = GeneralModel(np.diag([1.0, 1.5, 2.0]), random_model(3, 1, coupling=0.2).two_body)
    question = {"temperature": 0.02, "mu": 0.0, "parity": parity, "source": [0.6]}
    model = model.with_observables([observable(3, 3)])
    result = solve(model, "projected-hfb", starts=2, **question)
    assert result.characteristic == pytest.approx(solve(model, "exact", **question).characteristic, abs=1e-7)


def test_a_source_converges_where_only_unlikely_states_feel_some_parameters():
    model = random_model(4, 5).with_observables([observable(4, 4, pair=False)])
    question = {"temperature": 0.4, "mu": 0.0, "parity": "odd", "source": [1.5]}
    result, exact = solve(model, "projected-hfb", starts=1, **question), solve(model, "exact", **question)
    # Every odd state of four modes with definite N is Gaussian, so the error is that of rare excitations.
    assert result.characteristic == pytest.approx(exact.characteristic, abs=1e-4)


def test_the_error_of_the_correlations_is_of_second_order():
    errors = []
    for coupling in (0.04, 0.02):
        model = random_model(5, 5, coupling).with_observables([observable(5, 6, pair=False)])
        ours, exact = (
            solve(model, method, temperature=0.7, particles=2) for method in ("projected-hf", "exact")
        )
        errors.append(abs(ours.correlations - exact.correlations).item())
    assert errors[0] > 3.5 * errors[1] > 1e-7


def test_an_observable_that_changes_n_has_correlations_but_no_source():
    model = PairingModel.equally_spaced(3, 1.0, 0.0, observed=["pair", "n[0]"])
    ours, exact = (solve(model, method, temperature=0.6, particles=3) for method in ("projected-hf", "exact"))
    assert ours.correlations == pytest.approx(exact.correlations, abs=1e-8)
    assert np.isnan(ours.kubo_correlations).tolist() == [[True, True], [True, False]]
    with pytest.raises(NotApplicableError, match="broken branch of projected-hfb"):
        ours.state.characteristic([0.1, 0.0])


def test_a_conserved_source_shifts_mu():
    result = solve(PAIRED, "projected-hfb", temperature=0.5, mu=0.1, parity="odd", source=[0.4], starts=2)
    shifted = solve(PAIRED, "projected-bcs", temperature=0.5, mu=0.1 - 0.4 * 0.5, parity="odd")
    assert result.characteristic == pytest.approx(shifted.ln_z, abs=1e-9)


def test_the_phase_of_the_pair_field_has_an_infinite_fluctuation():
    result = solve(
        PAIRED,
        "projected-hfb",
        temperature=0.4,
        mu=0.0,
        parity="even",
        observables=["pair", "pair_phase"],
        starts=1,
    )
    assert result.details["paired"]
    assert result.means[0] > 1
    assert 0 < result.correlations[0, 0] < 10
    assert result.correlations[1, 1] == math.inf


@pytest.mark.parametrize(("parity", "number"), [("even", 4), ("odd", 3), ("odd", 3.6)])
def test_it_follows_projected_bcs_down_to_zero_temperature(parity, number):
    question = {"temperature": [0.3, 0.01, 0.0], "mean_particles": number, "parity": parity}
    for ours, bcs in zip(
        solve(PAIRED, "projected-hfb", starts=1, **question),
        solve(PAIRED, "projected-bcs", **question),
        strict=True,
    ):
        assert ours.converged
        for field in ("free_energy", "entropy", "mu", "particle_variance", "specific_heat"):
            # The limit T → 0 is taken where rounding leaves second derivatives four digits.
            tolerance = 1e-4 if field == "particle_variance" and not ours.temperature else 1e-6
            assert getattr(ours, field) == pytest.approx(getattr(bcs, field), abs=tolerance), field


def test_mu_lies_mid_gap_where_the_number_is_pinned():
    model = PairingModel(np.array([-1.0, 0.0, 3.0]), 0.0)
    question = {"temperature": 0.01, "mean_particles": 3, "parity": "odd"}
    assert solve(model, "projected-hfb", starts=1, **question).mu == pytest.approx(
        solve(model, "exact", **question).mu, abs=1e-6
    )


def test_the_hubbard_dimer_leaves_its_restricted_saddle():
    result = solve(HubbardModel.lattice(2, interaction=4.0), "projected-hf", temperature=0, particles=2)
    assert (result.ln_z, result.specific_heat) == (None, 0)
    assert result.energy == pytest.approx(-0.5, abs=1e-9)


@pytest.mark.parametrize("level", [-1.7, 1e3])
def test_a_flat_band_keeps_its_whole_entropy_at_any_level(level):
    result = solve(PairingModel([level] * 3, 0.0), "projected-hf", temperature=0, particles=3)
    assert result.converged
    assert (result.energy, result.entropy) == pytest.approx((3 * level, math.log(20)), abs=1e-8)


def test_no_result_depends_on_the_energy_unit():
    base = random_model(4, 7)
    one, other = (
        solve(
            GeneralModel(unit * base.one_body, unit * base.two_body),
            "projected-hfb",
            temperature=0.6 * unit,
            mean_particles=1.8,
            parity="odd",
            starts=2,
        )
        for unit in (1.0, 1e-9)
    )
    for field in ("ln_z", "entropy", "particle_variance", "specific_heat"):
        assert getattr(other, field) == pytest.approx(getattr(one, field), abs=1e-7)


@pytest.mark.parametrize(
    "ensemble",
    [
        {"particles": 3, "project": {"Jz": 0.5}},
        {"mu": 0.2, "project": {"Jz": -1}},
        {"particles": 4, "project": {"J": 1}},
        {"particles": {"up": 2, "down": 1}, "project": {"J": 0.5}},
        {"mean_particles": 2.5, "project": {"J": 0}},
    ],
    ids=str,
)
def test_spin_projection_of_free_electrons_is_exact(ensemble):
    model = HubbardModel.lattice(3)
    ours, exact = (
        solve(model, "projected-hf", temperature=0.8, starts=1, **ensemble),
        solve(model, "exact", temperature=0.8, **ensemble),
    )
    assert ours.converged
    for field in ("ln_z", "energy", "particles"):
        assert getattr(ours, field) == pytest.approx(getattr(exact, field), abs=1e-7), field


def test_a_given_projector_multiplies_the_ensemble():
    model = single_j_shell(2.5, [-2.0, -0.8, 0.2])
    given = solve(
        model, "projected-hf", temperature=1.0, mu=0.0, projector=Projector.particle_number(6, 2), starts=2
    )
    assert given.ln_z == pytest.approx(
        solve(model, "projected-hf", temperature=1.0, particles=2, starts=2).ln_z
    )


@pytest.mark.parametrize(
    ("method", "model", "question", "error", "message"),
    [
        ("projected-hfb", PAIRED, {"mu": 0.0}, NotApplicableError, "nothing to project on"),
        ("projected-hf", PAIRED, {"particles": 2, "source": [1j]}, NotApplicableError, "real source"),
        ("projected-hf", PAIRED, {"particles": 2, "starts": 0}, InputError, "starts"),
        (
            "projected-hf",
            PAIRED,
            {"particles": 2, "projector": Projector.dephasing(4)},
            InputError,
            "8 modes",
        ),
        ("projected-hf", PAIRED, {"particles": 2, "project": {"Jz": 0.5}}, InputError, "no state has"),
        (
            "pav-hfb",
            single_j_shell(2.5, [-1.0]),
            {"particles": 2, "project": {"J": 1}},
            InputError,
            "no state",
        ),
        ("projected-hfb", PAIRED, {"particles": 2, "keep": ["real"]}, InputError, "cannot keep 'real'"),
        (
            "projected-hf",
            random_model(4, 0, spinful=True),
            {"mu": 0, "project": {"Jz": 0}},
            InputError,
            "commute",
        ),
        (
            "projected-hfb",
            PairingModel.equally_spaced(2000, 1, 1),
            {"particles": 2},
            LimitError,
            "projected-bcs",
        ),
    ],
)
def test_what_cannot_be_answered_is_refused(method, model, question, error, message):
    with pytest.raises(error, match=message):
        solve(model, method, temperature=1.0, **question)


def test_cost_tells_the_quick_from_the_slow():
    nucleus = PairingModel.equally_spaced(21, 0.5, 0.23)
    assert cost("projected-hfb", PAIRED, Ensemble(mu=0.0, parity="odd"), [1.0]) < 2
    assert cost("projected-hfb", nucleus, Ensemble(particles=20), [1.0]) > 300
