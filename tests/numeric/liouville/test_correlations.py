import dataclasses

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from fockcheck.models.errors import InputError, LimitError, NotApplicableError
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.pairing import PairingModel
from fockcheck.numeric import Liouville
from fockcheck.numeric.liouville.bubbles import frequency_rule
from fockcheck.numeric.nambu import observable_form
from fockcheck.reports.solving import solve
from support.brute_force import random_model
from support.gaussians import random_exponent
from support.meanfield import hfb, paired_model, random_observable


def printed_correlation(state, observable, beta):
    """4.63 as printed, in the quasi-particle basis and with enough digits to hold exp(βE)."""
    n, w = state.model.modes, state.transformation
    levels = [mpmath.mpf(e) for e in (*state.quasiparticle_energies, *-state.quasiparticle_energies)]
    mirror = {(a, b): ((b + n) % (2 * n), (a + n) % (2 * n)) for a, b in np.ndindex(2 * n, 2 * n)}
    pairs = [pair for pair in mirror if pair < mirror[pair]]
    elements = tuple(zip(*pairs, strict=True))
    columns = []
    for pair in pairs:
        unit = np.zeros((2 * n, 2 * n))
        unit[pair], unit[mirror[pair]] = 1, -1
        columns.append((w.conj().T @ state.liouville.energy(w @ unit @ w.conj().T) @ w)[elements])
    q = mpmath.matrix((w.conj().T @ observable_form(observable)[1] @ w)[elements].tolist())
    with mpmath.workdps(1000):
        r = [1 / (mpmath.exp(beta * level) + 1) for level in levels]
        s = [
            beta * (levels[a] - levels[b]) / (r[a] - r[b]) if a != b else -1 / (r[a] * (1 - r[a]))
            for a, b in pairs
        ]
        f = mpmath.matrix(np.transpose(columns).tolist()) - mpmath.diag(s) / beta
        kernel, response = -mpmath.diag([r[a] - r[b] for a, b in pairs]) * f, mpmath.lu_solve(f, q)
    with mpmath.workdps(20):
        values, vectors = mpmath.eig(kernel)
        factors = mpmath.diag([k * mpmath.coth(beta * k / 2) if k else 2 / beta for k in values])
        return float((q.H * vectors * factors * mpmath.lu_solve(vectors, response))[0].real / 2)


def test_correlations_equal_the_printed_formula_in_high_precision_at_beta_e_1000():
    observable = random_observable(4, 0, pair=True)
    model = random_model(4, 5, pair=random_observable(4, 1, pair=True).pair, observed=[observable])
    beta = 1000 / hfb(model, 0, mu=0).state.quasiparticle_energies[-1]
    state = hfb(model, 1 / beta, mu=0).state
    expected, found = printed_correlation(state, observable, beta), state.correlations()
    assert abs(found.wick[0, 0] - expected) > 1e-3
    assert_allclose([found.standard[0, 0], found.bubble_sum[0, 0]], expected, rtol=1e-9)


@pytest.mark.parametrize("temperature", [1e-3, 1e-6, 0])
@pytest.mark.parametrize("levels", [4, 10])
def test_a_degenerate_shell_has_its_closed_forms_down_to_zero_temperature(levels, temperature):
    # E = −G L (L − 1) v²(1 − v²) and ⟨N⟩ = 2Lv².
    model = PairingModel(np.zeros(levels), 0.3, observed=["N", "n[0]"])
    result = hfb(model, temperature, mean_particles=levels)
    variance, gap = temperature * 2 * levels / (0.3 * (levels - 1)), 0.3 * (levels - 1) / 2
    assert_allclose(result.correlations[0], [variance, variance / (2 * levels)], rtol=1e-7, atol=1e-12)
    assert_allclose(result.details["wick_variance"], levels)
    # Quasi-spin waves have the stiffness 2Δ in the number and 2Δ + G in the phase.
    relative = (1 - 1 / levels) / 4
    assert_allclose(
        result.correlations[1, 1],
        variance / (2 * levels) ** 2 + relative * np.sqrt(1 + 0.3 / (2 * gap)),
        rtol=1e-7,
    )


@pytest.mark.parametrize("temperature", [0, 1e-3, 0.3])
def test_bubbles_agree_with_the_mode_sum_in_a_paired_state(temperature):
    found = hfb(paired_model(3), temperature, mu=-0.5).state.correlations()
    assert_allclose(found.bubble_sum, found.standard, atol=1e-8)


def test_routes_agree_where_the_state_is_a_saddle_at_fixed_mu():
    model = HubbardModel.lattice(2, interaction=-3.0).with_observables(["N", random_observable(4, 0)])
    state = solve(model, "hf", temperature=0.2, mean_particles=0.8, starts=2).state
    assert not state.is_stable_at_fixed_mu
    assert_allclose(state.correlations().time_dependent, state.correlations().standard, atol=1e-6)
    kernel = (
        state.liouville.tensor(state.liouville.kernel)[:4, :4, :4, :4].transpose(0, 1, 3, 2).reshape(16, 16)
    )
    assert_allclose(state.rpa_spectrum(), np.sort(np.linalg.eigvals(kernel).real)[-6:], atol=1e-6)


@pytest.mark.parametrize("temperature", [0, 1e-6, 0.01, 50])
def test_the_frequency_rule_sums_any_pole(temperature):
    nodes, weights = frequency_rule(temperature, 1e-3, 100)
    poles = np.geomspace(1e-3, 100, 77)
    with mpmath.workdps(30):
        t = mpmath.mpf(temperature)
        exact = [(x / 2 * (mpmath.coth(x / (2 * t)) if t else 1) - t) / x**2 for x in map(mpmath.mpf, poles)]
    assert_allclose(1 / (poles[:, None] ** 2 + nodes**2) @ weights, np.array(exact, float), rtol=1e-8)
    assert len(nodes) < 120


def test_zero_modes_follow_the_three_cases():
    result = hfb(
        HubbardModel.lattice(2, interaction=-4.0), 0.2, mean_particles=1.5, observables=["N", "pair_phase"]
    )
    assert result.details["zero_mode_cases"] == [["finite", "ill-defined"], ["ill-defined", "infinite"]]
    for matrix in (result.correlations, result.kubo_correlations):
        assert_allclose(matrix, [[result.particle_variance, np.nan], [np.nan, np.inf]], atol=1e-12)
    assert np.isfinite(result.details["wick_correlations"]).all()
    assert "pair_phase" in result.notes[0]
    assert result.to_dict()["correlations"][1] == [None, None]


def test_the_rpa_spectrum_has_its_goldstone_mode_and_matches_small_oscillations():
    state = hfb(paired_model(), 0, mu=-0.5).state
    frequencies = state.rpa_spectrum()
    assert len(frequencies) == 6
    assert frequencies[0] < 1e-10 < 0.1 < frequencies[1]
    kernel = state.liouville.tensor(state.liouville.kernel).transpose(0, 1, 3, 2).reshape(64, 64) / 2
    values, vectors = np.linalg.eig(kernel)
    mode = vectors[:, np.argmin(np.abs(values - frequencies[-1]))].reshape(8, 8)
    change, times = 1e-7 * (mode + mode.conj().T), np.array([0.0, 2.0, 0.7])
    expected = 1e-7 * np.exp(-1j * frequencies[-1] * times)[:, None, None] * mode
    moved = state.evolve(state.contraction + change, times) - state.contraction
    assert_allclose(moved, expected + expected.conj().mT, atol=1e-12)


def test_time_dependent_hfb_is_exact_for_one_particle():
    model = random_model(3, 2)
    state, density = hfb(model, 0.5, mu=0).state, np.diag([1.0, 0, 0])
    turn = expm(-1.3j * model.one_body)
    evolved = state.evolve(np.diag([1.0, 0, 0, 0, 1, 1]), [1.3])[0, :3, :3]
    assert_allclose(evolved, turn @ density @ turn.conj().T, atol=1e-9)


def test_the_kernel_is_minus_c_f_at_equilibrium_only():
    model, change = paired_model(), random_exponent(np.random.default_rng(0), 4)
    state = hfb(model, 0.3, mu=-0.5).state
    here = state.liouville
    assert_allclose(here.kernel(change), -here.commutator(here.grand_potential(change)), atol=1e-10)
    away = Liouville.at(
        dataclasses.replace(model, two_body=None), state.contraction, temperature=0.3, mu=-0.5
    )
    assert np.abs(away.kernel(change) + away.commutator(away.grand_potential(change))).max() > 0.1


def test_what_is_out_of_range_is_refused():
    state = hfb(paired_model(), 1e-4, mu=-0.5).state
    with pytest.raises(LimitError, match="use standard"):
        _ = state.correlations().time_dependent
    with pytest.raises(NotApplicableError, match="inverse_entropy"):
        state.liouville.entropy(state.hamiltonian)
    with pytest.raises(InputError, match="strictly between"):
        Liouville.at(state.model, np.diag([0.0] * 4 + [1.0] * 4), temperature=1)
    with pytest.raises(InputError, match="negative"):
        state.evolve(state.contraction, [-1])
