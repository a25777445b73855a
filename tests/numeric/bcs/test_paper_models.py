"""The models of 6.5, against values from a separately written program and the paper's limits."""

import numpy as np
import pytest

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.pairing import PairingModel, built_in
from fockcheck.numeric.bcs import transition_temperatures
from fockcheck.reports.solving import solve


@pytest.mark.parametrize(
    ("name", "particles", "gap"), [("nucleus", 21, 1.0366), ("island", 201, 1.0357), ("grain", 101, 1.1312)]
)
def test_ground_state_gaps(name, particles, gap):
    result = solve(name, "bcs", temperature=0, mean_particles=particles)
    assert result.gap == pytest.approx(gap, abs=5e-5)
    assert (result.ln_z, result.entropy, result.particle_variance, result.specific_heat) == (None, 0, 0, 0)


def test_critical_temperature_of_the_nucleus():
    assert transition_temperatures(built_in("nucleus"), Ensemble(mean_particles=21)) == pytest.approx(
        [0.592], abs=5e-4
    )


def test_odd_even_free_energy_of_the_island():
    even, odd = (
        solve("island", "projected-bcs", temperature=[0.1, 0.2, 0.3, 0.4], particles=n) for n in (200, 201)
    )
    differences = [b.free_energy - a.free_energy for a, b in zip(even, odd, strict=True)]
    assert differences == pytest.approx([0.7138, 0.3594, 0.0454, -0.0244], abs=5e-5)


def test_the_odd_grain_is_reentrant():
    low, high = transition_temperatures(built_in("grain"), Ensemble(particles=101))
    assert (round(low, 3), round(high, 2)) == (0.169, 0.58)
    temperatures = [0, 0.01, low * (1 - 1e-8), low * (1 + 1e-8), 0.3, high * (1 - 1e-8), high * (1 + 1e-8), 1]
    results = solve("grain", "projected-bcs", temperature=temperatures, particles=101)
    assert all(result.converged for result in results)
    assert [result.gap > 0 for result in results] == [False] * 3 + [True] * 3 + [False] * 2


def test_a_window_narrower_than_the_scan_is_found():
    model = PairingModel.equally_spaced(21, 1.0, 0.356962)
    low, high = transition_temperatures(model, Ensemble(particles=21))
    assert 1 < high / low < 1.03
    results = solve(
        model, "projected-bcs", temperature=[0.999 * low, (low + high) / 2, 1.001 * high], particles=21
    )
    assert [result.state.paired for result in results] == [False, True, False]


@pytest.mark.parametrize("ensemble", [{"mean_particles": 20}, {"particles": 20}, {"particles": 21}])
def test_next_to_the_transition(ensemble):
    method = "projected-bcs" if "particles" in ensemble else "bcs"
    (critical,) = transition_temperatures(built_in("nucleus"), Ensemble(**ensemble))
    distances = np.array([1e-5, 1e-7, 1e-10])
    below = solve("nucleus", method, temperature=critical * (1 - distances), **ensemble)
    above = solve("nucleus", method, temperature=critical * (1 + 1e-10), **ensemble)
    amplitudes = [result.gap / np.sqrt(distance) for result, distance in zip(below, distances, strict=True)]
    assert amplitudes == pytest.approx([amplitudes[0]] * 3, rel=1e-3)
    assert below[2].specific_heat == pytest.approx(below[0].specific_heat, rel=1e-3)
    assert above.converged
    assert above.gap == 0
    slope = (below[2].energy - below[0].energy) / (critical * (distances[0] - distances[2]))
    assert below[2].specific_heat == pytest.approx(slope, rel=1e-4)


def test_the_jump_of_the_specific_heat_is_the_universal_one():
    (critical,) = transition_temperatures(built_in("island"), Ensemble(mu=0))
    below, above = solve("island", "bcs", temperature=critical * np.array([1 - 1e-9, 1 + 1e-9]), mu=0)
    # 1 + 12/(7ζ(3)) for a dense spectrum without a cut-off; here the gaps vary by 0.2%.
    assert below.specific_heat / above.specific_heat == pytest.approx(2.426, rel=0.01)


@pytest.mark.parametrize("beta", [1e3, 1e6, 1e12, np.inf])
def test_in_the_cold_projection_gives_bcs_and_blocked_bcs(beta):
    for particles, method in ((20, "bcs"), (21, "blocked-bcs"), (17, "blocked-bcs")):
        projected = solve("nucleus", "projected-bcs", beta=beta, particles=particles)
        other = solve("nucleus", method, beta=beta, particles=particles)
        assert projected.converged
        assert projected.entropy == pytest.approx(np.log(2) * (particles % 2), abs=1e-12)
        for name in ("energy", "entropy", "gap", "mu", "particle_variance"):
            assert getattr(projected, name) == pytest.approx(getattr(other, name), rel=1e-10, abs=1e-12)


def test_exponentially_small_entropies_keep_their_digits():
    plain = solve("nucleus", "bcs", beta=200, mu=0.1)
    exponents = 200 * plain.state.quasiparticle_energies
    assert plain.entropy == pytest.approx(2 * np.sum((exponents + 1) * np.exp(-exponents)), rel=1e-10, abs=0)
    even = solve("nucleus", "projected-bcs", beta=200, mu=0.1, parity="even")
    modes = np.repeat(200 * even.state.quasiparticle_energies, 2)
    pairs = np.add.outer(modes, modes)[np.triu_indices(42, 1)]
    assert even.entropy == pytest.approx(np.sum((pairs + 1) * np.exp(-pairs)), rel=1e-10, abs=0)


def test_the_odd_gap_lies_between_blocked_and_plain_bcs():
    gaps = [
        [result.gap for result in solve("nucleus", method, temperature=[0.1, 0.3, 0.45], particles=21)]
        for method in ("blocked-bcs", "projected-bcs", "bcs")
    ]
    assert (np.diff(gaps, axis=0) > 0).all()


def test_a_curve_equals_single_calls():
    temperatures = [0.5, 0.1, 0.0, 0.7, 0.2]
    for result in solve("grain", "projected-bcs", temperature=temperatures, particles=101):
        alone = solve("grain", "projected-bcs", temperature=result.temperature, particles=101)
        assert alone.to_dict() == result.to_dict()
