"""The solvers against direct maximisation in Fock space, and against the printed equations."""

import numpy as np
import pytest

from fockcheck.models.observables import Observable
from fockcheck.models.pairing import PairingModel, built_in
from fockcheck.reports.solving import solve
from support import brute_force
from support.bcs import KINDS, METHODS, FockTrial, parameters_of, printed_residuals, small_model

every_parity = pytest.mark.parametrize("parity", [None, "even", "odd"])
either_diagonal = pytest.mark.parametrize("diagonal", [False, True])


@every_parity
@either_diagonal
@pytest.mark.parametrize("kind", KINDS)
def test_every_field_is_that_of_a_stationary_fock_space_state(kind, diagonal, parity):
    model = small_model(kind, diagonal).with_observables(["N", "pair", "n[2]", "Sz", "pair_phase"])
    result = solve(model, METHODS[parity], temperature=0.15, mean_particles=2.7, parity=parity)
    twin, parameters = FockTrial(model, parity), parameters_of(result)
    density, entropy = twin.density(parameters)

    def mean(matrix):
        return np.vdot(density, matrix)

    close = {"abs": 1e-11}
    assert result.converged
    assert result.entropy == pytest.approx(entropy, **close)
    assert result.energy == pytest.approx(mean(twin.hamiltonian), **close)
    assert result.ln_z == pytest.approx(twin.ln_z(parameters, 0.15, result.mu), **close)
    assert mean(twin.number) == pytest.approx(2.7, **close)
    pair, (_, one, _) = twin.pairs.sum(0), twin.numbers
    expected = [2.7, 2 * mean(pair), mean(one) / 2, 0, 0]
    assert result.means == pytest.approx(expected, **close)
    details = result.details
    assert details["occupations"] == pytest.approx(list(map(mean, twin.numbers)), **close)
    assert details["wick_variance"] == pytest.approx(mean(twin.number**2) - 2.7**2, **close)
    hopping = pair.T @ pair - sum(own.T @ own for own in twin.pairs)
    assert details["pair_correlation"] == pytest.approx(mean(hopping), **close)
    assert result.state.blocking == pytest.approx([mean(n @ (2 * np.eye(len(n)) - n)) for n in twin.numbers])
    for step in 1e-4 * np.eye(len(parameters)):
        up, down = (twin.ln_z(parameters + sign * step, 0.15, result.mu) for sign in (1, -1))
        assert abs(up - down) / 2e-4 < 1e-7


@every_parity
@pytest.mark.parametrize(("kind", "diagonal"), list(zip(KINDS, [True, False] * 3, strict=True)))
def test_direct_maximisation_finds_the_same_optimum(kind, diagonal, parity):
    model = small_model(kind, diagonal, seed=1)
    result = solve(model, METHODS[parity], temperature=0.25, mu=-0.1, parity=parity)
    # BFGS stops at a gradient of 1e-5, and some directions are nearly flat.
    assert -1e-10 < result.ln_z - FockTrial(model, parity).best_ln_z(0.25, -0.1, starts=3) < 1e-4
    assert result.ln_z < brute_force.thermal(model, 0.25, -0.1, parity)["ln_z"] + 1e-12


@every_parity
def test_a_fixed_number_is_the_same_as_its_mu(parity):
    model = small_model("positive", True, seed=2)
    result = solve(model, METHODS[parity], temperature=0.3, mean_particles=2.4, parity=parity)
    again = solve(model, METHODS[parity], temperature=0.3, mu=result.mu, parity=parity)
    assert result.state.paired
    assert (again.particles, again.ln_z) == pytest.approx((2.4, result.ln_z), rel=1e-12)


@every_parity
@pytest.mark.parametrize("temperature", [0.55, 0.2, 0.02, 0.001])
def test_the_printed_equations_hold(parity, temperature):
    model = PairingModel(built_in("nucleus").levels[5:16] + 0.1 * np.sin(np.arange(11)), 0.45)
    result = solve(model, METHODS[parity], temperature=temperature, mu=0.07, parity=parity)
    assert result.gap > 0.3
    digits = 30 + int(3 * result.state.quasiparticle_energies.min() / temperature)
    assert max(printed_residuals(model, result, digits)) < 1e-12


@every_parity
@either_diagonal
@pytest.mark.parametrize("kind", ["constant", "mixed"])
def test_derivatives_match_differences(kind, diagonal, parity):
    model, step = small_model(kind, diagonal, count=5), 1e-5

    def at(temperature=0.2, **ensemble):
        return solve(model, METHODS[parity], temperature=temperature, parity=parity, **ensemble)

    result = at(mu=0.05)
    colder, warmer = (at(0.2 + change, mean_particles=result.particles) for change in (-step, step))
    assert result.specific_heat == pytest.approx((warmer.energy - colder.energy) / (2 * step), rel=1e-6)
    slope = (at(mu=0.05 + step).particles - at(mu=0.05 - step).particles) / (2 * step)
    assert result.particle_variance == pytest.approx(0.2 * slope, rel=1e-6)
    assert result.correlations == pytest.approx(np.array([[result.particle_variance]]))


def test_kubo_correlations_are_the_response_to_a_shifted_level():
    base = small_model("constant", False, count=4)
    first = Observable("first", np.diag([1.0, 1.0, 0, 0, 0, 0, 0, 0]), constant=0.5)

    def at(shift):
        model = PairingModel(base.levels + shift * np.eye(4)[0], 0.9, observed=["N", first])
        return solve(model, "projected-bcs", temperature=0.2, mu=0.0, parity="odd")

    slopes = (at(-1e-5).means - at(1e-5).means) / 2e-5
    assert at(0).kubo_correlations[1] == pytest.approx(0.2 * slopes, rel=1e-6)
    assert at(0).correlations is None


@every_parity
def test_the_characteristic_function_generates_the_moments_of_n(parity):
    def at(source):
        return solve(
            "nucleus", METHODS[parity], temperature=0.3, mean_particles=19.4, parity=parity, source=source
        )

    down, middle, up = at([-1e-3]), at([0.0]), at([1e-3])
    assert middle.characteristic == pytest.approx(middle.ln_z, rel=1e-13)
    assert (down.characteristic - up.characteristic) / 2e-3 == pytest.approx(19.4, abs=1e-6)
    curvature = (down.characteristic - 2 * middle.characteristic + up.characteristic) / 1e-6
    assert curvature == pytest.approx(middle.particle_variance, rel=1e-5)
