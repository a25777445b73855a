import dataclasses

import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

from fockcheck.models.errors import NotApplicableError
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.numeric.coupled.path import Path
from fockcheck.numeric.nambu import observable_form
from fockcheck.reports.solving import solve
from support.brute_force import random_model
from support.meanfield import hfb, paired_model, random_observable


def cold(model, beta_bandwidth, **options):
    """The state at which β times the width 2E_max of the quasi-particle spectrum has this value."""
    return hfb(
        model, 2 * hfb(model, 0, **options).state.quasiparticle_energies[-1] / beta_bandwidth, **options
    ).state


def assert_same_phi(found, expected, atol):
    assert_allclose(np.exp(found - expected), 1, atol=atol)


def test_a_quadratic_hamiltonian_at_the_edge_of_the_range_against_mpmath():
    observable = random_observable(3, 0, pair=True)
    model = random_model(3, 1, 0.0, pair=random_observable(3, 1, pair=True).pair, observed=[observable])
    state, xi = cold(model, 200, mu=0), 0.7 + 0.4j
    (number, matrix), beta = observable_form(observable), 1 / state.temperature
    with mpmath.workdps(150):
        factors = [mpmath.expm(mpmath.matrix(m.tolist())) for m in (-xi * matrix, -beta * state.hamiltonian)]
        twice = complex(mpmath.log(mpmath.det(mpmath.eye(6) + factors[0] * factors[1])))
    twice -= 2 * xi * number + beta * np.trace(model.one_body)
    assert_same_phi(2 * state.characteristic([xi]).value, twice, 1e-9)


@pytest.mark.parametrize(("beta_bandwidth", "xi"), [(200, 0.5 - 1.2j), (600, 1.5)])
def test_one_particle_with_interaction_has_a_closed_form(beta_bandwidth, xi):
    # A lone particle feels no interaction, although its fields H(τ) are far from constant.
    observable, levels = random_observable(3, 4), np.array([-1.0, 0.8, 1.5])
    model = GeneralModel(np.diag(levels), random_model(3, 0, 0.2).two_body, observed=[observable])
    state = cold(model, beta_bandwidth, mu=0)
    solution = state.characteristic([xi]).coupled
    assert np.ptp(np.abs(solution.path.fields), axis=(0, 1)).max() > 0.01
    assert_same_phi(
        solution.value, 1 / state.temperature + np.log(expm(-xi * observable.one_body)[0, 0]), 1e-9
    )
    assert solution.error < 1e-7


def test_a_paired_state_at_the_edge_of_the_range():
    state, step = cold(paired_model(), 200, mu=-0.5), 0.02
    number = state.characteristic([0.8, 0, 0])
    assert_allclose(
        number.coupled.value,
        hfb(state.model, state.temperature, mu=-0.5 - 0.8 * state.temperature).ln_z,
        atol=1e-9,
    )
    values = [state.characteristic([0, k * step, 0]).value for k in range(-2, 3)]
    curvature = np.dot([-1, 16, -30, 16, -1], values) / (12 * step**2)
    # φ is good to 1e-10 on this grid, and the difference divides that by step².
    assert_allclose(curvature, state.correlations().standard[1, 1], rtol=1e-6)


@pytest.mark.parametrize("xi", [1j * np.pi, 2.5j, 0.3 + 7j, -40.0])
def test_the_sign_of_the_trace_is_right_for_any_source(xi):
    levels = np.array([-0.7, 0.2, -0.4])
    result = hfb(GeneralModel(np.diag(levels)), 0.5, mu=0, source=[xi])
    assert_same_phi(result.characteristic, np.log(1 + np.exp(-xi - 2 * levels)).sum(), 1e-10)
    assert abs(np.imag(result.characteristic)) <= np.pi
    assert isinstance(result.characteristic, type(xi))


def test_a_pair_source_gives_a_cusp():
    state = hfb(HubbardModel.lattice(2, interaction=-4.0), 0.3, mu=-2.1).state
    order, ln_z = state.means(["pair"])[0], -state.grand_potential / 0.3
    for name, xi in (("pair", 1e-3), ("pair", -1e-3), ("pair_phase", 1e-3)):
        phi = state.characteristic([xi], [name])
        assert (phi.has_cusp, phi.breaks_symmetry) == (True, name != "pair")
        assert_allclose((phi.value - ln_z) / abs(xi), order, rtol=3e-3)
    assert not state.characteristic([0.1], ["N"]).has_cusp


def test_a_source_that_induces_pairing_leaves_the_normal_branch():
    model = HubbardModel.lattice(2, interaction=-4.0)
    normal, paired = hfb(model, 0.3, mu=-3, source=[-3]), hfb(model, 0.3, mu=-2.1)
    assert paired.details["paired"] > normal.details["paired"]
    assert_allclose(normal.characteristic, paired.ln_z, rtol=1e-11)
    assert_allclose(normal.state.characteristic([-3]).coupled.value, paired.ln_z, rtol=1e-9)


def test_another_minimum_can_overtake():
    atom = HubbardModel.lattice(1, interaction=-2.0)
    result = solve(atom, "hf", temperature=0.02, mu=-0.98, source=[5])
    assert_allclose([result.ln_z, result.characteristic], [2, 0], atol=1e-12)
    assert "another minimum" in result.notes[0]


def test_a_saddle_at_fixed_mu_is_followed_not_left():
    atom, xi = HubbardModel.lattice(1, interaction=-2.0), 1e-2
    result = solve(atom, "hf", temperature=0.1, mean_particles=1, source=[xi], starts=2)
    assert_allclose(result.characteristic, result.ln_z - xi + result.particle_variance * xi**2 / 2, atol=1e-9)


def test_past_its_range_the_solver_says_so():
    result = solve(paired_model(), "hfb", temperature=1e-5, mu=-0.5, source=[0, 0.3, 0], starts=2)
    assert not result.converged
    assert result.characteristic is None
    assert "out of range" in result.notes[0]


def test_routes_refuse_what_they_cannot_do():
    model = HubbardModel.lattice(2, interaction=-4.0).with_observables(["pair"])
    with pytest.raises(NotApplicableError, match="breaks N"):
        solve(model, "hf", temperature=0.3, mu=-2, source=[0.1], starts=1)
    with pytest.raises(NotApplicableError, match="real source"):
        _ = hfb(paired_model(), 0.3, mu=-0.5).state.characteristic([0, 1j, 0]).shortcut
    with pytest.raises(NotApplicableError, match="temperature above 0"):
        hfb(paired_model(), 0, mu=-0.5).state.characteristic([0, 1, 0])


def test_one_operator_functionals_reduce_to_2_50_for_an_exponential():
    state = hfb(dataclasses.replace(paired_model(), observed=[random_observable(4, 1)]), 0.3, mu=-0.5).state
    phi, beta = state.characteristic([0.3]), 1 / 0.3
    number = -np.logaddexp(
        beta * state.quasiparticle_energies / 2, -beta * state.quasiparticle_energies / 2
    ).sum()
    rate = state.grand_potential - number / beta
    first, second = (
        phi.functional(lambda u: (u * rate, u * state.hamiltonian), symmetric=s) for s in (True, False)
    )
    assert_allclose(first, second, rtol=1e-9)
    assert first < phi.one_operator < first + 0.1
    assert abs(phi.one_operator - phi.value) < abs(phi.shortcut - phi.value)


def test_half_of_the_path_gives_what_the_whole_does(monkeypatch):
    state, observables = hfb(paired_model(), 0.3, mu=-0.5).state, ["N", "n[0]"]
    half = state.characteristic([0.1, 0.5], observables).coupled
    assert half.path.first_half() is not None
    monkeypatch.setattr(Path, "first_half", lambda path: None)
    whole = state.characteristic([0.1, 0.5], observables).coupled
    assert_allclose(half.value, whole.value, atol=1e-10)
    assert_allclose(half.path.fields, whole.path.fields, atol=1e-7)


def test_a_tiny_source_turns_a_frustrated_magnet_and_finds_one_slope():
    ring = HubbardModel.lattice(3, periodic=True, interaction=4.0)
    result = hfb(ring, 0.2, mu=2.0, observables=["n[0]"], starts=4)
    # The source lowers n[0] as far as a rotation of the spins can, on whichever site it then sits.
    sites = [result.state.density[i : i + 2, i : i + 2] for i in (0, 2, 4)]
    lowest = min(np.linalg.eigvalsh(site)[0] for site in sites)
    for xi in (1e-6, 1e-3):
        slope = (result.state.characteristic([xi]).value - result.ln_z) / xi
        # The curvature adds less than ξ, and φ is good to 1e-10.
        assert_allclose(slope, -lowest, atol=xi + 1e-10 / xi)
