"""Extreme temperatures, the search for μ, limits, and the faults that other programs have had."""

import gc
import subprocess
import sys
import threading
import weakref

import mpmath
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import fockcheck
from fockcheck.exact import lapack, parallel, spectrum
from fockcheck.exact.question import engine_for
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError, LimitError
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.pairing import PairingModel, built_in
from fockcheck.reports.methods import cost
from fockcheck.reports.solving import solve
from support.exact_twin import spinless_ring, with_pair_terms, zoo


def free(*levels, **options):
    return GeneralModel(np.diag(levels), **options)


def test_two_body_ordering_and_factor():
    from openfermion import InteractionOperator

    tensor = np.zeros((2,) * 4)
    tensor[0, 1, 1, 0] = tensor[1, 0, 0, 1] = 1
    assert_allclose(spectrum(InteractionOperator(0.0, np.zeros((2, 2)), tensor)).eigenvalues(), [0, 0, 0, 2])


@pytest.mark.parametrize("text", ["[0^ 1] - [0 1^]", "[0^ 1^] + [1 0]"])
def test_hermitian_operators_in_any_order(text):
    from openfermion import FermionOperator

    assert_allclose(spectrum(FermionOperator(text)).eigenvalues(), [-1, 0, 0, 1], atol=1e-15)


def test_small_terms_are_kept():
    result = solve(free(1e-9, 2e-9), "exact", beta=1e9, mu=0.0, observables=["n[1]"])
    assert result.means[0] == pytest.approx(0.11920292202211755, rel=1e-14)


def test_chain_with_a_zero_mode():
    bonds = np.eye(3, k=1)
    levels = spectrum(GeneralModel(bonds + bonds.T, pair=1j * (bonds - bonds.T)))
    # Quasi-particle energies 0, 2 and 2.
    assert_allclose(levels.energies - levels.energies[0], [0, 2, 4], atol=1e-14)
    assert levels.degeneracies.tolist() == [2, 4, 2]
    assert levels.particles is None


def test_fermion_sign_round_a_loop():
    assert_allclose(spectrum(spinless_ring(3, repulsion=0.0), particles=2).eigenvalues(), [-1, -1, 2])


def test_boltzmann_factors_do_not_overflow():
    result = solve(free(-10.0, -10.0), "exact", beta=100, mu=0.0)
    assert (result.ln_z, result.entropy) == pytest.approx((2000, 0), abs=1e-12)


def test_no_sum_is_truncated():
    energy = solve(free(1.0, 2.0, 3.0, 4.0), "exact", beta=0.5, mu=0.0).energy
    assert energy == pytest.approx(1.939511771045675, rel=1e-14)


@pytest.mark.parametrize("model", [free(0.0, 0, 0, 0, 1, 1), PairingModel([0.0, 0, 1], 0.0)], ids=repr)
def test_mu_in_a_degenerate_level(model):
    cold, ground = solve(model, "exact", temperature=[1e-3, 0], mean_particles=1)
    assert cold.mu == pytest.approx(-np.log(3) / 1000, rel=1e-12)
    assert ground.mu == pytest.approx(0, abs=1e-13)
    assert [cold.entropy, ground.entropy] == pytest.approx([4 * np.log(4) - 3 * np.log(3)] * 2, rel=1e-12)


def test_degenerate_states_keep_their_particle_numbers():
    details = solve(
        HubbardModel.lattice(2, interaction=4.0), "exact", temperature=0, mu=0.0, lowest=3
    ).details
    assert_allclose(details["levels"], [-1, 2 - np.sqrt(8), 0, 0], atol=1e-14)
    assert details["level_particles"].tolist() == [1, 2, 0, 2]
    assert details["degeneracies"].tolist() == [2, 1, 1, 3]


@pytest.mark.parametrize("temperature", [1e-2, 1e-3, 1e-7, 1e-12, 1e-200, 0])
def test_mu_inside_a_gap(temperature):
    result = solve(free(-1.0, 0, 0, 3, 3, 3), "exact", temperature=temperature, mean_particles=3)
    # Two holes at 0 balance three particles at 3.
    assert result.mu == pytest.approx(1.5 + temperature / 2 * np.log(2 / 3), abs=1e-13)
    assert (result.particles, result.energy, result.entropy) == pytest.approx((3, -1, 0), abs=1e-13)


@pytest.mark.parametrize("temperature", [1e-2, 1e-3, 1e-9, 0])
def test_two_species_inside_a_gap_that_exchanging_them_does_not_cross(temperature):
    # With no hopping, turning a spin costs far less than adding or removing a particle.
    atom = HubbardModel(1, [], interaction=4.0)
    result = solve(atom, "exact", temperature=temperature, mean_particles={"up": 0.75, "down": 0.25})
    half = temperature * np.log(3) / 2
    assert [result.mu["up"], result.mu["down"]] == pytest.approx([2 + half, 2 - half], abs=1e-12)


@given(st.integers(0, 10**6), st.sampled_from([0, 1e-6, 1e-3, 1.0, 1e6]), st.booleans())
def test_every_species_gets_its_mean(seed, temperature, whole):
    rng = np.random.default_rng(seed)
    wanted = rng.integers(1, 3, 2) if whole else rng.uniform(0.01, 2.99, 2)
    model = HubbardModel.lattice(3, interaction=rng.uniform(-8, 8), observed=["N[up]", "N[down]"])
    result = solve(
        model, "exact", temperature=temperature, mean_particles={"up": wanted[0], "down": wanted[1]}
    )
    assert_allclose(result.means, wanted, rtol=1e-10)
    if temperature >= 1e-3:
        assert_allclose(solve(model, "exact", temperature=temperature, mu=result.mu).means, wanted, rtol=1e-9)


def test_three_species_against_their_fermi_functions():
    model = free(0.0, 1, 0, 2, -1, 5, species={"a": (0, 1), "b": (2, 3), "c": (4, 5)})
    mu = solve(model, "exact", beta=200, mean_particles={"a": 1, "b": 0.25, "c": 1.5}).mu
    assert mu == pytest.approx({"a": 0.5, "b": -np.log(3) / 200, "c": 5}, abs=1e-12)


def test_means_that_the_parity_forbids_are_refused():
    model = free(0.0, 1.0, species={"a": (0,), "b": (1,)})
    with pytest.raises(InputError, match="no chemical potentials"):
        solve(model, "exact", temperature=1.0, mean_particles={"a": 0.3, "b": 0.6}, parity="even")


def test_an_odd_mean_at_zero_temperature_mixes_its_even_neighbours():
    model = PairingModel([-0.5, 0.0, 0.5], 1.0)
    mixed = solve(model, "exact", temperature=0, mean_particles=3)
    below, above = (solve(model, "exact", temperature=0, particles=n).energy for n in (2, 4))
    assert (mixed.energy, mixed.mu) == pytest.approx(((below + above) / 2, (above - below) / 2), abs=1e-13)
    assert (mixed.entropy, mixed.particle_variance) == pytest.approx((np.log(2), 1))


def test_a_mean_on_a_level_crossing_of_a_model_with_pair_terms():
    model = with_pair_terms(free(0.0, 0.0, 5.0), np.array([[0, 1.0, 0], [0, 0, 0], [0, 0, 0]]))
    result = solve(model, "exact", temperature=0, mean_particles=2.3)
    assert result.converged
    assert (result.temperature, result.ln_z) == (0, None)
    # The third mode is partly filled at μ = 5, where the first two hold 1 + 5/√26 particles.
    filling = 1.3 - 5 / np.sqrt(26)
    entropy = -filling * np.log(filling) - (1 - filling) * np.log(1 - filling)
    assert (result.mu, result.particles, result.entropy) == pytest.approx((5, 2.3, entropy), abs=1e-6)


def test_tiny_quantities_keep_their_digits():
    result = solve(free(1.0, -1.0, -2.0), "exact", beta=80, mu=0.0)
    x = [mpmath.mpf(80), mpmath.mpf(80), mpmath.mpf(160)]
    entropy = sum(mpmath.log1p(mpmath.exp(-each)) + each / (mpmath.exp(each) + 1) for each in x)
    variance = sum(1 / (2 * mpmath.cosh(each / 2)) ** 2 for each in x)
    assert_allclose([result.entropy, result.particle_variance], [float(entropy), float(variance)], rtol=1e-12)
    assert_allclose(result.specific_heat, 80**2 * float(variance), rtol=1e-12)


def test_any_temperature_and_any_constant():
    model = zoo()["triangle"]
    shifted = GeneralModel(model.one_body_matrix(), model.two_body_tensor(), 1e15)
    hot, cold, colder = solve(shifted, "exact", temperature=[1e300, 1e-9, 1e-250], particles=3)
    assert np.exp([hot.entropy, cold.entropy, colder.entropy]) == pytest.approx([20, 4, 4])
    assert colder.converged
    assert "count as degenerate" in colder.notes[0]


def test_a_hamiltonian_that_is_zero():
    ground, warm = solve(free(0.0, 0.0), "exact", temperature=[0, 1e-30], mean_particles=0.5)
    assert warm.mu == pytest.approx(-1e-30 * np.log(3), rel=1e-12, abs=0)
    assert [ground.entropy, warm.entropy] == pytest.approx([2 * np.log(4) - 1.5 * np.log(3)] * 2)


@pytest.mark.parametrize(
    "make", [lambda: PairingModel.equally_spaced(9, 1.0, 0.3), lambda: zoo()["triangle"]]
)
def test_one_diagonalisation_serves_every_question_and_dies_with_the_model(make, monkeypatch):
    model = make()
    solve(model, "exact", temperature=1.0, mu=0.0)
    monkeypatch.setattr(lapack, "_diagonalise", None)
    monkeypatch.setattr(np.linalg, "eigvalsh", None)
    for question in {"mu": 1.0, "parity": "odd"}, {"particles": 3}, {"mean_particles": 2.5}:
        assert solve(model, "exact", temperature=[0.1, 2.0], **question)[0].to_dict()["means"]
        assert solve(model, "exact", temperature=0, **question).converged
    engine = weakref.ref(engine_for(model))
    del model
    gc.collect()
    assert engine() is None


def test_only_the_sectors_of_the_ensemble_are_diagonalised(monkeypatch):
    sizes, diagonalise = [], lapack.eigenvalues
    monkeypatch.setattr(
        lapack, "eigenvalues", lambda matrix: sizes.append(len(matrix)) or diagonalise(matrix)
    )
    solve(HubbardModel.lattice(8, interaction=1.0), "exact", temperature=1.0, particles=2)
    assert sorted(sizes) == [28, 36]


@pytest.mark.parametrize(
    ("model", "temperature"),
    [
        (built_in("nucleus"), 0.5),
        (built_in("island"), 0),
        (PairingModel.equally_spaced(20_000, 1.0, 0.2), 0.5),
        (HubbardModel.lattice([4, 4], interaction=4.0), 0.5),
        (HubbardModel.lattice(22, interaction=4.0), 0),
        (HubbardModel.lattice([30, 30], interaction=4.0), 0),
    ],
    ids=repr,
)
def test_too_large_is_refused_with_the_memory_and_a_remedy(model, temperature, monkeypatch):
    monkeypatch.setenv("FOCKCHECK_MEMORY_GB", "20")
    with pytest.raises(LimitError, match=r"would need .* GB of memory.*use"):
        solve(model, "exact", temperature=temperature, particles=model.modes // 2)
    with pytest.raises(LimitError):
        cost("exact", model, Ensemble(mu=0.0), [temperature])


def test_eigenvectors_that_do_not_fit_leave_the_thermodynamics(monkeypatch):
    model = HubbardModel.lattice(7, periodic=True, interaction=4.0, observed=["n[0]"])
    monkeypatch.setenv("FOCKCHECK_MEMORY_GB", "0.02")
    record = solve(model, "exact", temperature=1.0, particles=7).to_dict()
    assert record["means"] is None
    assert record["specific_heat"] > 0
    assert "eigenvectors" in record["notes"][0]


def test_threads_give_the_same_numbers_and_each_has_one_blas_thread(monkeypatch):
    def ln_z():
        models = HubbardModel.lattice(6, interaction=2.0), PairingModel.equally_spaced(9, 1.0, 0.3)
        return [fockcheck.solve(model, "exact", temperature=1.0, mu=0.3).ln_z for model in models]

    def observe():
        return threading.get_ident(), {library.num_threads for library in parallel._blas().lib_controllers}

    serial = ln_z()
    monkeypatch.setattr(parallel, "core_count", lambda: 2)
    with parallel._blas().limit(limits=2):
        assert ln_z() == pytest.approx(serial, rel=1e-13)
        large, *small = parallel.run_jobs([parallel.Job(observe, seconds) for seconds in (9, 1, 1, 1)])
    assert large == (threading.get_ident(), {2})
    assert all(thread != large[0] and blas == {1} for thread, blas in small)


def test_the_package_imports_nothing_heavy():
    code = "import sys, fockcheck.exact; sys.exit('numba' in sys.modules or 'scipy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0
