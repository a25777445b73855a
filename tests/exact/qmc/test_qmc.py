"""Seeds are fixed. A limit of 4.5 standard errors is passed by chance once in 30,000 comparisons."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

import fockcheck
from fockcheck.exact.qmc import chains, effort, kernels, odd_even_difference, sampling
from fockcheck.exact.qmc.system import Pace, System
from fockcheck.models.errors import InputError, LimitError, NotApplicableError
from fockcheck.models.pairing import PairingModel
from support import seniority
from support.brute_force import random_model

LIMIT = 4.5
SMALL = PairingModel.equally_spaced(5, 0.5, 0.4)


def sparse_matrix_model():
    rng = np.random.default_rng(1)
    strength = rng.random((5, 5)) * (rng.random((5, 5)) < 0.5) * 0.5
    np.fill_diagonal(strength, rng.normal(size=5) * 0.2)
    return PairingModel(rng.normal(size=5), strength + strength.T)


MATRIX = sparse_matrix_model()
SHELLS = PairingModel([0.6, 0.0, 0.0, 0.6, 0.0], 0.25, diagonal=True)


@pytest.fixture(autouse=True)
def short_runs(monkeypatch):
    monkeypatch.setattr(effort, "DEFAULT_WORK", 5e5)


def qmc(model, temperature, **options):
    result = fockcheck.solve(model, "qmc", temperature=temperature, **options)
    assert result.converged, result.notes
    return result


def assert_agrees(result, truth):
    deviations = seniority.deviations(result, truth)
    assert all(np.abs(value).max() < LIMIT for value in deviations.values()), deviations


@pytest.mark.parametrize(
    "ensemble",
    [{"mu": 0.1}, {"mean_particles": 10, "parity": "even"}, {"mu": -0.2, "parity": "odd"}, {"particles": 9}],
    ids=str,
)
def test_agrees_with_exact_at_ten_levels(ensemble):
    model = PairingModel.equally_spaced(10, 0.5, 0.35)
    exact = fockcheck.solve(model, "exact", temperature=0.4, **ensemble)
    names = ("ln_z", "energy", "entropy", "free_energy", "particles", "particle_variance", "specific_heat")
    assert_agrees(qmc(model, 0.4, **ensemble), {name: getattr(exact, name) for name in names})


@pytest.mark.parametrize(
    ("model", "temperature", "ensemble"),
    [
        (MATRIX, 0.3, {"mean_particles": 4.6}),
        (MATRIX, 0.1, {"particles": 5}),
        (SHELLS, 0.2, {"mean_particles": 5.5, "parity": "odd"}),
        (SHELLS, 30.0, {"particles": 2}),
        (SHELLS, 0.3, {"particles": 10}),
        (SMALL, 0.3, {"mean_particles": 0.02}),
        (SMALL, 0.3, {"mu": 8.0}),
        (PairingModel([0.3], 0.5, diagonal=True), 0.3, {"mu": 0.0}),
        (PairingModel([0.0, 0.4, 1.0], 0.0), 0.05, {"mean_particles": 2}),
        # ⟨N⟩ is pinned, so μ rests on numbers whose probability is 10⁻⁶.
        (SMALL, 0.05, {"mean_particles": 4, "parity": "even"}),
        # Each N has its own blocked level, and the chains cannot pass between them.
        (SMALL, 0.025, {"mean_particles": 5.5, "parity": "odd"}),
        (SMALL, 0.025, {"mu": 0.6, "parity": "odd"}),
    ],
)
def test_every_quantity_agrees_with_diagonalisation(model, temperature, ensemble):
    assert_agrees(qmc(model, temperature, **ensemble), seniority.thermal(model, temperature, **ensemble))


def test_101_equal_levels_agree_with_the_seniority_formula():
    size, strength, temperature = 101, 0.02, 0.4
    energies, logs = [], []
    for blocked in range(1, size + 1, 2):
        free = size - blocked
        for singlets in range(free // 2 + 1):
            ways = math.comb(free, singlets) * (free - 2 * singlets + 1) // (free - singlets + 1)
            pairs = np.arange(singlets, free - singlets + 1)
            energies += list(-strength * ((pairs - singlets) * (free - pairs - singlets + 1) - pairs))
            logs += [math.log(ways * math.comb(size, blocked) * 2**blocked)] * len(pairs)
    exponents = np.array(logs) - np.array(energies) / temperature
    result = qmc(PairingModel(np.zeros(size), strength), temperature, mu=0, parity="odd")
    assert_agrees(result, {"energy": softmax(exponents) @ energies, "ln_z": np.logaddexp.reduce(exponents)})


@pytest.mark.parametrize(("particles", "energy"), [(20, -57.158848091), (21, -56.335811957)])
def test_nucleus_falls_to_its_ground_state(particles, energy):
    # The odd system's first excitation, of 0.26, adds 10⁻⁴ at this temperature.
    result = qmc("nucleus", 0.03, particles=particles, precision=0.01, ln_z=False)
    details = fockcheck.solve("nucleus", "richardson", temperature=0, particles=particles).details
    assert_agrees(result, {"energy": energy, **details})
    assert result.errors["energy"] < 0.01
    assert (result.ln_z, result.entropy, result.free_energy) == (None, None, None)


def test_error_bars_cover_the_truth_at_their_rate(monkeypatch):
    monkeypatch.setattr(chains, "core_count", lambda: 1)
    model, ensemble = PairingModel([-0.3, 0.1, 0.5], 0.5), {"mean_particles": 2.6}
    truth = seniority.thermal(model, 0.3, **ensemble)
    runs = [
        seniority.deviations(qmc(model, 0.3, seed=seed, precision=0.01, **ensemble), truth)
        for seed in range(60)
    ]
    for name in ("energy", "ln_z", "mu", "entropy", "specific_heat", "particle_variance", "pair_correlation"):
        z = np.array([run[name] for run in runs])
        assert abs(z.mean()) < LIMIT / math.sqrt(len(z)), name
        assert stats.binomtest(int(np.sum(np.abs(z) < 1)), len(z), 0.68).pvalue > 1e-3, name
        assert 1e-4 < stats.chi2.cdf(z @ z, len(z)) < 1 - 1e-4, name


def test_a_seed_gives_one_result_on_any_number_of_cores_and_in_any_unit(monkeypatch):
    results = []
    for cores, unit, seed in ((1, 1, 5), (3, 2.0**-70, 5), (1, 1, 6)):
        monkeypatch.setattr(chains, "core_count", lambda cores=cores: cores)
        model = PairingModel(unit * SMALL.levels, unit * SMALL.strength)
        result = qmc(model, 0.4 * unit, mean_particles=4.5, seed=seed, precision=0.01 * unit)
        assert result.errors["energy"] <= 0.01 * unit
        results.append((result.energy / unit, result.ln_z))
    assert results[0] == results[1] != results[2]


def test_observables_follow_from_the_occupations():
    result = qmc(MATRIX, 0.4, mu=0.0, observables=["n[3]", "Sz", "pair"])
    assert_agrees(
        result, {"means": np.array([seniority.thermal(MATRIX, 0.4, mu=0.0)["occupations"][1] / 2, 0, 0])}
    )
    assert "only for the observable N" in result.to_dict()["notes"][0]


def test_a_missed_precision_is_said():
    result = fockcheck.solve(SMALL, "qmc", temperature=0.4, mu=0, precision=1e-9, time_budget=0.2)
    assert not result.converged
    assert any("precision 1e-09 was not reached" in note for note in result.notes)


def test_chains_that_are_stuck_apart_are_said_to_be(monkeypatch):
    monkeypatch.setattr(sampling, "_PATIENCE", 0)
    monkeypatch.setattr(sampling, "SHORTEST_BIN", 8)
    # Two shells that share no pairs, and are bound too tightly for the blocked level to leave its own.
    model = PairingModel([0.0, 0.0, 0.0, 0.01, 0.01, 0.01], np.kron(np.eye(2), np.ones((3, 3))))
    result = fockcheck.solve(model, "qmc", temperature=0.03, particles=5, ln_z=False)
    assert not result.converged
    assert "did not equilibrate" in result.notes[0]


def test_chains_that_a_change_of_strength_traps_give_no_wrong_ln_z():
    # The first level exchanges no pairs, and the chains that climb down and up all stick in one wrong state.
    strength = np.diag([-0.17, -0.22, -0.93, 0.82, -0.34, 0])
    strength[[1, 1, 1, 2, 2, 3], [2, 3, 5, 3, 4, 4]] = 0.16, 0.47, 0.5, 0.39, 1, 0.26
    model = PairingModel([0.02, 0.11, 0.05, -0.11, 0.13, -0.05], strength + np.triu(strength, 1).T)
    result = fockcheck.solve(model, "qmc", temperature=0.02, mu=0.02)
    truth = seniority.thermal(model, 0.02, mu=0.02)["ln_z"]
    assert not result.converged or abs(result.ln_z - truth) < LIMIT * result.errors["ln_z"]


def test_a_level_that_exchanges_no_pairs_gives_no_wrong_energy(monkeypatch):
    monkeypatch.setattr(sampling, "_PATIENCE", 0)
    strength = np.zeros((6, 6))
    strength[[0, 0, 1, 1, 2, 2, 4], [1, 2, 4, 5, 4, 5, 5]] = 0.31, 0.34, 0.29, 0.27, 0.3, 0.96, 0.04
    model = PairingModel([0.22, 0.22, -0.07, 0.03, -0.11, -0.17], strength + strength.T)
    result = fockcheck.solve(model, "qmc", temperature=0.02, particles=6, ln_z=False)
    truth = seniority.thermal(model, 0.02, particles=6)["energy"]
    assert not result.converged or abs(result.energy - truth) < LIMIT * result.errors["energy"]


@pytest.mark.parametrize(("temperature", "canonical"), [(0.3, False), (0.2, True), (0.03, True)])
def test_odd_even_difference(temperature, canonical):
    control = "particles" if canonical else "mean_particles"
    odd, even = (
        seniority.thermal(SMALL, temperature, parity=parity, **{control: number})["free_energy"]
        for number, parity in ((5, "odd"), (4, "even"))
    )
    found = odd_even_difference(
        SMALL, temperature=temperature, odd=5, even=4, canonical=canonical, precision=0.008
    )
    assert found.converged
    assert abs(found.value - (odd - even)) < LIMIT * found.error <= LIMIT * 0.008


def test_a_cold_chain_does_not_depend_on_its_room_for_kinks():
    # The first worm alone makes hundreds of kinks on each level.
    system = System.of(PairingModel(np.zeros(6), 3.0), fockcheck.Ensemble(mu=0), 0.02)
    rates = system.rates(np.where(system.numbers % 2, -np.inf, 0.0), Pace(50.0, system.expected_kinks))
    records = []
    for room in (8, 4000):
        chain = chains.Chain(system, 6, np.random.default_rng(0))
        chain.lines = chain.lines._replace(times=np.zeros((6, room)), links=np.zeros((6, room), np.int32))
        records.append(chain.run(rates, 60).records)
    assert np.array_equal(*records)
    # Three pairs on six equal levels have E = −9G, and there are −βE kinks, give or take the root of that.
    assert abs(records[0][30:, kernels.ORDER].mean() - 9 * 3.0 / 0.02) < math.sqrt(9 * 3.0 / 0.02)


def test_alias_tables_reproduce_their_weights():
    weights = np.random.default_rng(0).random((50, 9)) ** 4 * (np.arange(9) != 2)
    weights /= weights.mean(axis=1, keepdims=True)
    chance, alias = np.empty_like(weights), np.empty(weights.shape, np.int64)
    kernels.alias_tables(weights, chance, alias)
    for row, own, other in zip(weights, chance.clip(max=1), alias, strict=True):
        assert own + np.bincount(other, 1 - own, 9) == pytest.approx(row, abs=1e-12)


@pytest.mark.parametrize(
    ("model", "options", "error", "message"),
    [
        (PairingModel([0, 1], -0.2), {}, NotApplicableError, "strength = -0.2 is repulsive.*use exact"),
        (PairingModel([0, 1], [[1, -2], [-2, 1]]), {}, NotApplicableError, r"strength\[0, 1\] = -2"),
        (SMALL, {"temperature": [0.3, 0]}, NotApplicableError, "use richardson"),
        (SMALL, {"temperature": 1e-7}, LimitError, "too low.*richardson"),
        (SMALL, {"temperature": 1e-300}, LimitError, "too low.*richardson"),
        (SMALL, {"precision": 1e-200}, LimitError, "days.*time_budget"),
        (SMALL, {"precision": 0}, InputError, "precision must be positive"),
        (SMALL, {"time_budget": math.nan}, InputError, "time_budget must be finite"),
        (SMALL, {"seed": -1}, InputError, "seed must be a whole number"),
        (SMALL, {"project": {"Jz": 0}}, NotApplicableError, "cannot project on Jz"),
        (random_model(4, 0), {}, NotApplicableError, "needs a pairing model"),
        (PairingModel.equally_spaced(10**6, 1, 0.2), {}, LimitError, "BCS"),
    ],
)
def test_refusals(model, options, error, message):
    with pytest.raises(error, match=message):
        fockcheck.solve(model, "qmc", **{"temperature": 0.3, "particles": 2} | options)
