"""Lanczos and the pruned searches, against complete spectra."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from fockcheck.exact import spectrum
from fockcheck.exact.question import engine_for
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.pairing import PairingModel, built_in
from fockcheck.models.shell import single_j_shell
from fockcheck.reports.solving import solve
from support import brute_force
from support.exact_twin import random_observable, spin_free, with_pair_terms


@pytest.fixture
def searching(monkeypatch):
    """Take the path of large models."""
    monkeypatch.setattr("fockcheck.exact.engine._QUICK", 0.0)
    monkeypatch.setattr("fockcheck.exact.lanczos.DENSE_SIZE", 12)


def assert_lowest_match(model, count, **question):
    lowest, whole = spectrum(model, lowest=count, **question), spectrum(model, **question)
    found = len(lowest.energies)
    assert found >= min(count, len(whole.energies))
    assert_allclose(lowest.energies, whole.energies[:found], atol=1e-11)
    assert_array_equal(lowest.degeneracies, whole.degeneracies[:found])


def test_nucleus():
    model = built_in("nucleus")
    even, odd = (solve(model, "exact", temperature=0, particles=n) for n in (20, 21))
    assert [even.energy, odd.energy] == pytest.approx([-57.158848091, -56.335811957], abs=1e-9)
    assert [even.entropy, odd.entropy] == pytest.approx([0, np.log(2)])
    assert len(engine_for(model)._blocks._low) == 5


@settings(max_examples=60)
@given(
    seed=st.integers(0, 10**6),
    kind=st.sampled_from(["attractive", "repulsive", "zero", "mixed", "positive", "own repulsion"]),
    diagonal=st.booleans(),
    degenerate=st.booleans(),
    particles=st.integers(0, 14),
    count=st.integers(1, 4),
)
def test_no_choice_of_blocked_levels_is_wrongly_excluded(
    searching, seed, kind, diagonal, degenerate, particles, count
):
    rng = np.random.default_rng(seed)
    matrix = rng.normal(size=(7, 7)) / 4
    matrix = matrix + matrix.T
    strengths = {"attractive": 0.4, "repulsive": -0.3, "zero": 0.0, "mixed": matrix, "positive": abs(matrix)}
    strength = strengths.get(kind, 0.2 - np.diag(rng.uniform(0, 2, 7)))
    levels = rng.integers(0, 3, 7) / 2 if degenerate else rng.normal(size=7)
    model = PairingModel(levels, strength, diagonal or kind == "own repulsion")
    assert_lowest_match(model, count, particles=particles)


@pytest.mark.parametrize(
    ("make", "question"),
    [
        (lambda: HubbardModel.lattice(6, periodic=True, interaction=4.0), {"particles": 5}),
        (lambda: HubbardModel.lattice(6, periodic=True), {"particles": 4}),
        (lambda: HubbardModel.lattice(5, interaction=3.0), {"particles": {"up": 1, "down": 3}}),
        (lambda: HubbardModel(4, [(0, 1), (0, 2), (0, 3)], interaction=6.0), {"particles": 4}),
        (lambda: HubbardModel.lattice(6, interaction=1e4), {"particles": 6}),
        (lambda: spin_free(4, 1, complex_valued=True), {"parity": "odd"}),
        (lambda: single_j_shell(5.5, {0: 1.0, 2: 0.5, 8: -0.6, 10: -1.0}), {"particles": 5}),
        (lambda: with_pair_terms(brute_force.random_model(7, 0), np.tri(7)), {}),
    ],
)
def test_general_search_finds_each_level_with_its_degeneracy(searching, make, question):
    assert_lowest_match(make(), 3, **question)


def test_a_triplet_below_all_odd_states_is_counted_in_full(searching):
    # Two particles on a square with a flux of π form a triplet; the weak pair field joins all even N.
    bonds = np.roll(np.eye(4), 1, axis=0) * [1, 1, 1, -1]
    square = HubbardModel.lattice(4, periodic=True, interaction=3.0)
    one_body = np.kron(bonds + bonds.T + 0.8 * np.eye(4), np.eye(2))
    model = with_pair_terms(square, np.kron(np.eye(4), [[0, 0.01], [0, 0]]), one_body=one_body)
    assert spectrum(model, lowest=1).degeneracies.tolist() == [3]
    assert_lowest_match(model, 2)


def test_rows_that_do_not_fit_are_rebuilt(searching, monkeypatch):
    monkeypatch.setattr("fockcheck.exact.general.blocks.memory_limit", lambda: 40_000)
    monkeypatch.setattr("fockcheck.exact.general.blocks._BATCH", 30_000)
    assert_lowest_match(spin_free(5, 0), 1, particles=5)


@pytest.mark.parametrize(
    "ensemble",
    [{"mu": 0.2}, {"mu": 0.2, "parity": "odd"}, {"mean_particles": 6.5}, {"particles": 5}],
    ids=str,
)
@pytest.mark.parametrize(
    "make",
    [
        lambda: PairingModel([-1, -0.5, 0, 0, 0.5, 1, 1.5], 0.3, observed=["N", "n[4]", "pair", "Sx"]),
        lambda: HubbardModel.lattice(
            5, periodic=True, interaction=-2.0, observed=["Sx", random_observable(10, 0)]
        ),
    ],
    ids=["pairing", "ring"],
)
def test_zero_temperature_by_search_equals_that_of_the_whole_spectrum(make, ensemble, request):
    whole = solve(make(), "exact", temperature=[0, 1], **ensemble)[0]
    names = ["energy", "entropy", "particles", "particle_variance", "means", "correlations"]
    names += [] if "particles" in ensemble else ["mu", "kubo_correlations"]
    expected = [getattr(whole, name) for name in names]
    request.getfixturevalue("searching")
    searched = solve(make(), "exact", temperature=0, **ensemble)
    for name, value in zip(names, expected, strict=True):
        assert_allclose(getattr(searched, name), value, atol=1e-9, err_msg=name)


def test_one_shell_has_the_quasi_spin_spectrum():
    shells, strength, particles = 14, 0.3, 12
    model = PairingModel(np.zeros(shells), strength, diagonal=True)
    levels = solve(model, "exact", temperature=0, particles=particles + 1, lowest=1).details
    assert levels["levels"] == pytest.approx([-strength * particles * (2 * shells - particles) / 4])
    assert levels["degeneracies"].tolist() == [2 * shells]


def test_few_particles_on_many_levels():
    model = built_in("island")
    expected = np.linalg.eigvalsh(np.diag(2 * model.levels) - model.strength_matrix())[0]
    for temperature in (0, 1e-4):
        result = solve(model, "exact", temperature=temperature, particles=2)
        assert result.energy == pytest.approx(expected, abs=1e-11)


def test_lanczos_says_when_it_fails(monkeypatch):
    monkeypatch.setattr("fockcheck.exact.lanczos._MOST_STEPS", 3)
    result = solve(HubbardModel.lattice(8, interaction=4.0), "exact", temperature=0, particles=8)
    assert not result.converged
    assert result.energy is None
    assert "residual" in result.notes[0]
