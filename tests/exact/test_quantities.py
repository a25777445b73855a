"""Every field, in every ensemble and under every kind of symmetry, against full Fock-space matrices."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError, LimitError, NotApplicableError
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.pairing import PairingModel
from fockcheck.reports.solving import solve
from support import brute_force
from support.exact_twin import Twin, as_general, random_observable, zoo

MODELS = zoo()
ENSEMBLES = [
    Ensemble(mu=0.3),
    Ensemble(mu=-0.2, parity="even"),
    Ensemble(mean_particles=2.6, parity="odd"),
    Ensemble(particles=3),
    Ensemble(mu={"up": 0.4, "down": -0.1}),
    Ensemble(mean_particles={"up": 1.7, "down": 0.8}),
    Ensemble(particles={"up": 1, "down": 2}),
]
CASES = [
    pytest.param(model, ensemble, id=f"{name}, {ensemble}")
    for name, model in MODELS.items()
    for ensemble in ENSEMBLES
    if (model.species_modes() or not isinstance(getattr(ensemble, ensemble.control), dict))
    and (model.pair_matrix() is None or ensemble.control != "particles")
]
LOCAL = ["N", "n[2]", "n[3]", "pair", "pair_phase", "Sx", "Sy", "Sz"]


def assert_matches_twin(result, model, observables):
    twin = Twin(model, result.ensemble, result.temperature, result.mu)
    state = result.state
    ours = {
        name: getattr(state, name)(observables) for name in ("means", "correlations", "kubo_correlations")
    }
    for name, expected in twin.fields(observables).items():
        assert_allclose(ours.get(name, getattr(result, name)), expected, rtol=1e-10, atol=1e-11, err_msg=name)
    for source in np.array([0.4, 0.3 - 0.8j])[:, None] * np.cos(np.arange(len(observables))):
        phi = state.characteristic(source, observables)
        assert isinstance(phi, complex) == bool(source.imag.any())
        assert_allclose(np.exp(phi), twin.exp_characteristic(observables, source), rtol=1e-10)
    return twin


@pytest.mark.parametrize(("model", "ensemble"), CASES)
def test_every_field(model, ensemble):
    result = solve(model, "exact", temperature=1.3, ensemble=ensemble)
    assert result.converged
    twin = assert_matches_twin(result, model, [random_observable(6, 1), random_observable(6, 2, pair=False)])
    a = brute_force.annihilators(6)
    assert_allclose(result.state.density, [[twin.mean(j.T @ i) for j in a] for i in a], atol=1e-12)
    assert_allclose(result.state.pair_tensor, [[twin.mean(j @ i) for j in a] for i in a], atol=1e-12)
    if ensemble.control == "mean_particles":
        wanted = [constraint.value for constraint in ensemble.constraints(model)]
        assert_allclose([twin.mean(counter) for counter in twin.counters], wanted, rtol=1e-11)


@pytest.mark.parametrize("ensemble", ENSEMBLES[:4], ids=str)
@pytest.mark.parametrize("names", [LOCAL, ["N"], ["n[0]", "Sz"]], ids=len)
def test_natural_observables_of_the_pairing_model(ensemble, names):
    model = MODELS["pairing matrix"].with_observables(names)
    assert_matches_twin(solve(model, "exact", temperature=0.8, ensemble=ensemble), model, model.observables)


def test_conserved_numbers_need_no_eigenvectors(monkeypatch):
    monkeypatch.delattr("fockcheck.exact.lapack.eigensystem")
    model = zoo()["triangle"].with_observables(["N", "Sz", "N[up]"])
    assert_matches_twin(solve(model, "exact", temperature=0.8, mu=0.1), model, model.observables)


@pytest.mark.parametrize(
    ("model", "ensemble"),
    [case for case in CASES if case.id.startswith(("pairing,", "spin-free", "pair terms"))]
    + [(MODELS["singlet pair terms"], ENSEMBLES[4])],
)
def test_specific_heat_is_the_slope_of_the_energy_at_fixed_numbers(model, ensemble):
    result = solve(model, "exact", temperature=0.7, ensemble=ensemble)
    if ensemble.control == "mu":
        names = list(ensemble.mu) if isinstance(ensemble.mu, dict) else []
        means = dict(zip(names, result.state.means([f"N[{name}]" for name in names]), strict=True))
        ensemble = Ensemble(mean_particles=means or result.particles, parity=ensemble.parity)
    below, above = solve(model, "exact", temperature=[0.7 - 1e-4, 0.7 + 1e-4], ensemble=ensemble)
    # The central difference is off by the square of its step.
    assert result.specific_heat == pytest.approx((above.energy - below.energy) / 2e-4, rel=1e-6)


@pytest.mark.parametrize("name", ["pairing", "singlet pair terms"])
def test_cumulants_are_the_taylor_coefficients_of_phi(name):
    model = MODELS[name].with_observables(["N", "n[1]", random_observable(6, 5)])
    result = solve(model, "exact", temperature=0.9, mu=0.2, parity="odd", cumulants=5)
    twin = Twin(model, result.ensemble, 0.9, 0.2)
    circle = 0.25 * np.exp(2j * np.pi * np.arange(32) / 32)
    for observable, cumulants in zip(model.observables, result.details["cumulants"], strict=True):
        phi = np.log([twin.exp_characteristic([observable], [-xi]) for xi in circle])
        expected = np.fft.fft(phi)[1:6].real / 32 / 0.25 ** np.arange(1, 6) * [1, 2, 6, 24, 120]
        assert_allclose(cumulants, expected, atol=1e-9)


def test_joint_cumulants_are_symmetrised():
    model = MODELS["pairing"].with_observables(["pair", "pair_phase", "n[0]"])
    result = solve(model, "exact", temperature=0.9, mu=0.2)
    twin = Twin(model, result.ensemble, 0.9, 0.2)
    a, _, c = (q - twin.mean(q) * np.eye(64) for q in map(brute_force.observable_matrix, model.observables))
    expected = twin.mean(a @ a @ c + a @ c @ a + c @ a @ a).real / 3
    assert abs(expected) > 1e-3
    assert result.state.joint_cumulant(["pair", "n[0]", "pair"]) == pytest.approx(expected, rel=1e-11)


def test_density_of_a_larger_model_equals_that_of_free_fermions():
    model = HubbardModel.lattice(6, periodic=True)
    levels, orbitals = np.linalg.eigh(model.one_body_matrix())
    expected = orbitals / (1 + np.exp((levels - 0.3) / 0.7)) @ orbitals.T
    assert_allclose(solve(model, "exact", temperature=0.7, mu=0.3).state.density, expected, atol=1e-13)


def test_a_strong_source_does_not_overflow():
    model = PairingModel([0.0], 0.0)
    for name, expected in {"N": 2000.0, "n[0]": 1000 + np.log(2), "pair": 1000.0}.items():
        result = solve(model, "exact", temperature=1.0, mu=0.0, observables=[name], source=[-1000.0])
        assert result.characteristic == pytest.approx(expected, rel=1e-13)


def test_a_source_revives_states_of_negligible_weight():
    model = PairingModel([100.0], 0.0, observed=["n[0]", "n[1]"])
    result = solve(model, "exact", temperature=1.0, mu=0.0, source=[-100.0, -100.0])
    assert result.characteristic == pytest.approx(np.log(4), abs=1e-12)


@pytest.mark.parametrize("splitting", [0.0, 1e-14, 1e-11, 1e-7])
def test_kubo_is_continuous_through_a_degeneracy(splitting):
    model = as_general(MODELS["triangle"], spinful=True, observed=["Sx"])
    field = splitting * model.observable("Sz").one_body
    split = as_general(model, one_body=model.one_body + field, spinful=True, observed=["Sx"])
    # Without the field Sx is conserved, so 4.36 equals 1.8; the field enters at second order.
    expected = solve(model, "exact", temperature=0.5, particles=3).correlations
    assert_allclose(
        solve(split, "exact", temperature=0.5, particles=3).kubo_correlations, expected, rtol=1e-11
    )


@pytest.mark.parametrize("name", ["pairing", "triangle", "pair terms"])
def test_zero_temperature_is_the_limit(name):
    model = MODELS[name].with_observables(["n[0]", random_observable(6, 3)])
    ground, cold = solve(model, "exact", temperature=[0, 1e-8], mu=0.1, parity="odd")
    alone = solve(model, "exact", temperature=0, mu=0.1, parity="odd")
    assert ground.ln_z is None
    for field in ("energy", "entropy", "particles", "means", "correlations", "kubo_correlations"):
        # The Kubo correlations approach their limit linearly in T.
        assert_allclose(getattr(ground, field), getattr(cold, field), atol=1e-6, err_msg=field)
        assert_allclose(getattr(ground, field), getattr(alone, field), atol=1e-11, err_msg=field)


def test_canonical_kubo_correlations_that_have_no_value_are_refused():
    model = PairingModel([-2.0, -1.0, 1.0], 0.3, observed=["pair"])
    ground, cold = solve(model, "exact", temperature=[0, 1e-3], particles=2)
    with pytest.raises(NotApplicableError, match="pair changes a fixed particle number"):
        _ = ground.kubo_correlations
    with pytest.raises(LimitError, match="overflows"):
        _ = cold.kubo_correlations


@pytest.mark.parametrize("option", [{"lowest": 0}, {"lowest": 1.5}, {"cumulants": -1}, {"cumulants": 99}])
def test_bad_options_are_named(option):
    with pytest.raises(InputError, match=f"{next(iter(option))} must be a whole number"):
        solve(MODELS["pairing"], "exact", temperature=1.0, mu=0.0, **option)


def test_species_that_mix_take_a_mu_each_but_no_fixed_number():
    model = as_general(MODELS["generic"], species={"a": (0, 1), "b": (2, 3, 4, 5)})
    result = solve(model, "exact", temperature=1.0, mu={"a": 0.5, "b": -0.3})
    assert_matches_twin(result, model, [random_observable(6, 1)])
    with pytest.raises(InputError, match="does not conserve the number of a"):
        solve(model, "exact", temperature=1.0, particles={"a": 1, "b": 1})
