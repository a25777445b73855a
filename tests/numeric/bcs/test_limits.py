"""Cases with a closed form: no interaction, few levels, one degenerate shell, weak coupling, other units."""

import numpy as np
import pytest
from scipy.optimize import brentq

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import LimitError
from fockcheck.models.pairing import PairingModel, built_in
from fockcheck.numeric.bcs import transition_temperatures
from fockcheck.reports.solving import solve
from support import brute_force
from support.bcs import METHODS, small_model

every_parity = pytest.mark.parametrize("parity", [None, "even", "odd"])


def assert_exact(result, model, parity):
    for name, value in brute_force.thermal(model, result.temperature, result.mu, parity).items():
        assert getattr(result, name) == pytest.approx(value, rel=1e-10, abs=1e-10), name


@every_parity
@pytest.mark.parametrize("levels", [[0.0], [0.3], [0.0, 0.0], [-1.0, 0.0, 0.4], [-0.2, 0.0, 0.0, 0.7]])
def test_free_fermions_are_exact_with_a_level_at_mu(levels, parity):
    model = PairingModel(levels, 0.0)
    for result in solve(model, METHODS[parity], temperature=[1e-3, 0.3, 1e4], mu=0.0, parity=parity):
        assert result.converged
        assert not result.gaps.any()
        assert_exact(result, model, parity)


@pytest.mark.parametrize(("count", "parity"), [(1, "even"), (1, "odd"), (2, "odd")])
def test_projection_is_exact_when_no_pair_can_move(count, parity):
    model = PairingModel([0.1, 0.5][:count], 0.8, diagonal=True)
    assert_exact(solve(model, "projected-bcs", temperature=0.3, mu=-0.2, parity=parity), model, parity)


@pytest.mark.parametrize("diagonal", [False, True])
def test_a_half_filled_shell(diagonal):
    model, coupling = PairingModel(np.zeros(6), 0.2, diagonal), 0.2 * (5 + diagonal)
    result = solve(model, "bcs", temperature=0.15, mean_particles=6)
    assert result.gap == pytest.approx(brentq(lambda gap: coupling * np.tanh(gap / 0.3) - 2 * gap, 0.1, 1))
    assert result.mu == pytest.approx(-0.1 * diagonal, abs=1e-14)
    assert transition_temperatures(model, Ensemble(mean_particles=6)) == pytest.approx([coupling / 4])


def test_the_lone_particle_spreads_over_a_degenerate_shell():
    result = solve(PairingModel(np.zeros(6), 0.2), "projected-bcs", temperature=0, particles=5)
    assert result.entropy == pytest.approx(np.log(12))
    # Five free levels, each with v² = 2/5.
    assert result.energy == pytest.approx(-0.2 * 5 * 4 * 0.4 * 0.6)


@pytest.mark.parametrize("beta", [1e3, 1e15])
def test_mu_of_a_partly_filled_shell(beta):
    result = solve(PairingModel([0.0, 0.0, 1.0], 0.0), "bcs", beta=beta, mean_particles=1)
    assert result.mu * beta == pytest.approx(-np.log(3))
    assert result.ln_z == pytest.approx(4 * np.log(4 / 3))
    assert result.particle_variance == pytest.approx(0.75)


@pytest.mark.parametrize("temperature", [0.02, 0.01, 1e-3, 0.0])
@pytest.mark.parametrize(
    ("particles", "parity", "middle", "ratio"),
    [(2, None, 0.5, 1 / 2), (2, "even", 0.5, 1 / 6), (3, "odd", 0.75, 2 / 4), (7, "odd", 2.25, 4 / 2)],
)
def test_mu_in_the_gap_of_a_closed_shell(temperature, particles, parity, middle, ratio):
    """`ratio` counts the ground states with fewer particles against those with more."""
    model = PairingModel([0.0, 1.0, 1.0, 2.0, 4.0] if particles == 7 else [0.0, 1.0, 1.0], 0.0)
    result = solve(model, METHODS[parity], temperature=temperature, mean_particles=particles, parity=parity)
    stride = 2 if parity else 1
    assert result.mu == pytest.approx(middle + temperature * np.log(ratio) / (2 * stride), abs=1e-9)


@pytest.mark.parametrize("strength", [1e-3, 1e-6, -1e-6])
def test_a_level_at_mu_pairs_however_weak_the_coupling(strength):
    result = solve(PairingModel([-1.0, 0.0, 1.0], strength), "bcs", temperature=0, mu=0.0)
    assert result.converged
    assert result.entropy == 0
    # The level at μ has u v = 1/2, and the others follow in first order.
    assert np.abs(result.gaps) == pytest.approx(
        np.abs([strength, strength**2, strength]) / 2, rel=2e-3, abs=0
    )


@every_parity
@pytest.mark.parametrize("unit", [1e-150, 3e-9, 7e20])
def test_no_result_depends_on_the_energy_unit(unit, parity):
    base = small_model("positive", True, count=4)
    scaled = PairingModel(base.levels * unit, base.strength * unit)
    for temperature in (0.0, 0.3):
        one, other = (
            solve(model, METHODS[parity], temperature=temperature * size, mean_particles=3, parity=parity)
            for model, size in ((base, 1.0), (scaled, unit))
        )
        for name in ("energy", "mu", "gap"):
            assert getattr(other, name) / unit == pytest.approx(getattr(one, name), rel=1e-9)
        for name in ("entropy", "specific_heat", "particle_variance"):
            assert getattr(other, name) == pytest.approx(getattr(one, name), rel=1e-9)


def test_a_distant_origin_changes_nothing():
    near = solve("nucleus", "projected-bcs", temperature=0.01, particles=19)
    far = solve(
        PairingModel(built_in("nucleus").levels + 2.0**30, 0.23),
        "projected-bcs",
        temperature=0.01,
        particles=19,
    )
    assert far.gaps == pytest.approx(near.gaps, rel=1e-12)
    assert far.entropy == pytest.approx(near.entropy, rel=1e-12)


def test_many_levels_need_no_matrix_and_reach_the_continuum():
    count, coupling = 20001, 0.3
    model = PairingModel.equally_spaced(count, 2 / count, coupling * 2 / count, diagonal=True)
    result = solve(model, "bcs", temperature=0, mean_particles=count)
    # 6.66 with Λ = 2; the Hartree-Fock shift is of order 1/count.
    assert result.gap == pytest.approx(1 / np.sinh(1 / coupling), rel=1e-3)
    assert result.means == pytest.approx([count])


def test_the_hot_limit_keeps_its_small_energy():
    result = solve("nucleus", "projected-bcs", temperature=1e9, particles=13)
    filling, levels = 13 / 42, built_in("nucleus").levels
    assert result.energy == pytest.approx(-2 * filling * (1 - filling) * (levels @ levels) / 1e9, rel=1e-5)
    with pytest.raises(LimitError, match="temperatures up to"):
        solve("nucleus", "bcs", temperature=1e300, mu=0)
