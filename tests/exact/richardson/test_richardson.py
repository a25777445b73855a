import math

import numpy as np
import pytest
from scipy.linalg import eigh_tridiagonal

import fockcheck
from fockcheck.exact.richardson import rapidities
from fockcheck.models.errors import LimitError, NotApplicableError
from fockcheck.models.pairing import PairingModel
from support import seniority
from support.brute_force import random_model

LEVELS = {
    "equal": [-1.0, -0.5, 0.0, 0.5, 1.0],
    "irregular": [0.9, -1.3, 0.05, 0.4, 2.2],
    "shells": [1.0, 0.0, 0.0, 1.0, 0.0, 0.0],
    "one shell": [0.3] * 4,
    "one level": [0.3],
}


def ground(model, **ensemble):
    result = fockcheck.solve(model, "richardson", temperature=0, **ensemble)
    assert result.converged, result.notes
    return result


def assert_is_the_cold_limit(model, **ensemble):
    result = ground(model, **ensemble)
    for name, value in seniority.ground(model, **ensemble).items():
        # The twin works at T = 10⁻⁶, which moves μ by a few T and costs its weights some digits.
        tolerance = 2e-5 if name == "mu" else 1e-6
        assert seniority.value_of(result, name) == pytest.approx(value, abs=tolerance), (name, ensemble)


@pytest.mark.parametrize("diagonal", [False, True])
@pytest.mark.parametrize("strength", [0.0, 0.31, 1.7, -0.31, -1.7])
@pytest.mark.parametrize("levels", LEVELS)
def test_every_number_agrees_with_diagonalisation(levels, strength, diagonal):
    model = PairingModel(LEVELS[levels], strength, diagonal)
    for particles in range(model.modes + 1):
        assert_is_the_cold_limit(model, particles=particles)


@pytest.mark.parametrize("parity", [None, "even", "odd"])
@pytest.mark.parametrize(
    ("strength", "diagonal"), [(0.31, False), (0.0, False), (-0.31, True), (-0.31, False)]
)
@pytest.mark.parametrize("levels", ["equal", "shells"])
def test_open_ensembles_agree_with_diagonalisation(levels, strength, diagonal, parity):
    model = PairingModel(LEVELS[levels], strength, diagonal)
    for mu in (0.0, 0.77, -9.0):
        assert_is_the_cold_limit(model, mu=mu, parity=parity)
    for mean in (1.5, 4, 5, 7.3):
        assert_is_the_cold_limit(model, mean_particles=mean, parity=parity)


def test_a_vanishing_hamiltonian_mixes_every_state():
    result = ground(PairingModel([0.0, 0.0], 0.0), mean_particles=2)
    assert (result.entropy, result.particle_variance) == pytest.approx((4 * math.log(2), 1.0))


@pytest.mark.parametrize(("particles", "energy"), [(20, -57.158848091), (21, -56.335811957)])
def test_nucleus(particles, energy):
    assert ground("nucleus", particles=particles).energy == pytest.approx(energy, abs=1e-9)


@pytest.mark.parametrize("particles", [9, 12])
@pytest.mark.parametrize("strength", [0.4, -0.4])
def test_agrees_with_exact_at_twelve_levels(strength, particles):
    model = PairingModel(np.random.default_rng(3).normal(size=12), strength)
    exact, ours = (
        fockcheck.solve(model, "exact", temperature=0, particles=particles),
        ground(model, particles=particles),
    )
    assert (ours.energy, ours.entropy) == pytest.approx((exact.energy, exact.entropy), abs=1e-9)


@pytest.mark.parametrize("pairs", [35, 50, 71])
@pytest.mark.parametrize("strength", [0.002, 0.0095, 0.0105, 0.05])
def test_two_large_shells_through_their_phase_transition(strength, pairs):
    size = 50
    lower = np.arange(max(0, pairs - size), min(size, pairs) + 1)
    upper = pairs - lower
    within = lower * (size - lower + 1) + upper * (size - upper + 1)
    between = np.sqrt((lower + 1) * (size - lower) * upper * (size - upper + 1))[:-1]
    energies, vectors = eigh_tridiagonal(2.0 * upper - strength * within, -strength * between)
    result = ground(PairingModel(np.repeat([0.0, 1.0], size), strength, True), particles=2 * pairs)
    assert result.energy == pytest.approx(energies[0], abs=1e-9)
    assert result.details["occupations"][-1] == pytest.approx(2 * vectors[:, 0] ** 2 @ upper / size, abs=1e-8)


@pytest.mark.parametrize(("sizes", "strength", "pairs"), [([6, 21, 15], 0.25, 12), ([17, 22, 7], 1.0, 21)])
def test_three_large_shells_whose_rapidities_crowd_together(sizes, strength, pairs):
    def states(count):
        return [state for state in np.ndindex(*np.add(sizes, 1)) if sum(state) == count]

    full, fewer = states(pairs), states(pairs - 1)
    lowering = np.zeros((len(fewer), len(full)))
    for column, state in enumerate(full):
        for shell in np.flatnonzero(state):
            row = fewer.index(tuple(state - np.eye(3, dtype=int)[shell]))
            lowering[row, column] = math.sqrt(state[shell] * (sizes[shell] - state[shell] + 1))
    matrix = np.diag(np.array(full) @ [0, 2, 4]) - strength * lowering.T @ lowering
    result = ground(PairingModel(np.repeat([0.0, 1.0, 2.0], sizes), strength, True), particles=2 * pairs)
    assert result.energy == pytest.approx(np.linalg.eigvalsh(matrix)[0], abs=1e-9)


def test_one_large_shell_has_the_seniority_energy():
    result = ground(PairingModel(np.zeros(101), 0.02), particles=101)
    assert result.energy == pytest.approx(-0.02 * 50 * 50, rel=1e-12)
    assert result.entropy == pytest.approx(math.log(202))


def test_nearly_equal_levels_approach_the_shell():
    shells = np.repeat(np.arange(4.0), 6)
    split = shells + 1e-8 * np.random.default_rng(0).random(24)
    energies = [ground(PairingModel(levels, 0.1), particles=20).energy for levels in (shells, split)]
    assert 0 < energies[1] - energies[0] < 20e-8


def test_strength_at_which_the_equations_are_singular():
    # With two pairs, both E_α meet at the lowest z when 1/g = Σ_j 1/z_j + (Σ_j 1/z_j²)^½ = 3/2.
    result = ground(PairingModel([0.0, 1.0, 2.0, 3.0], 2 / 3, True), particles=4)
    assert result.energy == pytest.approx(0, abs=1e-10)


def test_island_obeys_hellmann_and_feynman():
    step = 1e-6
    weak, strong = (
        ground(PairingModel.equally_spaced(201, 0.1, 0.034 + change), particles=200)
        for change in (-step, step)
    )
    correlation = (weak.details["pair_correlation"] + strong.details["pair_correlation"]) / 2
    assert (weak.energy - strong.energy) / (2 * step) == pytest.approx(correlation, rel=1e-7)
    assert weak.details["occupations"].sum() == pytest.approx(200, abs=1e-8)


@pytest.mark.parametrize("unit", [1e-30, 1e30])
def test_any_energy_unit(unit):
    plain, scaled = (
        ground(PairingModel.equally_spaced(7, u, 0.4 * u), mean_particles=6.5) for u in (1, unit)
    )
    assert (scaled.energy / unit, scaled.mu / unit, scaled.entropy) == pytest.approx(
        (plain.energy, plain.mu, plain.entropy)
    )


def test_constant_matrix_and_observables():
    model = PairingModel([0.0, 0.4, 1.0], np.full((3, 3), 0.3))
    result = ground(model, particles=3, observables=["n[2]", "N", "pair"])
    assert result.means == pytest.approx([seniority.ground(model, particles=3)["occupations"][1] / 2, 3, 0])
    with pytest.raises(NotApplicableError, match="only for the observable N"):
        _ = result.correlations


def test_failure_is_reported(monkeypatch):
    monkeypatch.setattr(rapidities, "_MOST_STEPS", 3)
    result = fockcheck.solve("nucleus", "richardson", temperature=0, particles=20)
    assert (result.converged, result.energy) == (False, None)
    assert "could not be followed" in result.notes[0]


@pytest.mark.parametrize(
    ("model", "options", "error", "message"),
    [
        ("nucleus", {"temperature": [0, 0.1]}, NotApplicableError, "only T = 0.*qmc"),
        ("nucleus", {"project": {"Jz": 0}}, NotApplicableError, "cannot project on Jz"),
        (PairingModel([0, 1, 2], [[0, 1, 2], [1, 0, 1], [2, 1, 0]]), {}, NotApplicableError, "one strength"),
        (PairingModel([0, 1], [[3, 1], [1, 1]]), {}, NotApplicableError, "one strength"),
        (random_model(4, 0), {}, NotApplicableError, "needs a pairing model"),
        (PairingModel.equally_spaced(10**6, 1, 0.2), {}, LimitError, "BCS"),
    ],
)
def test_refusals(model, options, error, message):
    with pytest.raises(error, match=message):
        fockcheck.solve(model, "richardson", **{"temperature": 0, "particles": 2} | options)
