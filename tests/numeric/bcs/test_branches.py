"""The choice between branches, the options, and what is refused."""

import itertools

import numpy as np
import pytest

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError, LimitError, NotApplicableError
from fockcheck.models.pairing import PairingModel, built_in
from fockcheck.numeric.bcs import descent, transition_temperatures
from fockcheck.reports.methods import cost
from fockcheck.reports.solving import solve
from support import brute_force
from support.bcs import KINDS, METHODS, small_model


def test_the_normal_branch_is_offered_below_the_transition():
    best = solve("nucleus", "projected-bcs", temperature=0.3, mu=0.1, parity="odd")
    normal = solve("nucleus", "projected-bcs", temperature=0.3, mu=0.1, parity="odd", branch="normal")
    weights = np.exp(-(built_in("nucleus").levels - 0.1) / 0.3)
    assert normal.ln_z == pytest.approx(
        np.log((np.prod((1 + weights) ** 2) - np.prod((1 - weights) ** 2)) / 2)
    )
    assert [branch.ln_z for branch in best.state.branches()] == [best.ln_z, normal.ln_z]
    assert best.ln_z > normal.ln_z


def test_uncoupled_blocks_add_up_each_with_its_own_transition():
    levels, strengths = np.array([-0.3, 0.1, 0.4]), (1.0, 0.6)
    whole = PairingModel(np.tile(levels, 2), np.kron(np.diag(strengths), np.ones((3, 3))), diagonal=False)
    for temperature in (0.1, 0.35, 0.6):
        parts = [solve(PairingModel(levels, g), "bcs", temperature=temperature, mu=0) for g in strengths]
        result = solve(whole, "bcs", temperature=temperature, mu=0)
        assert result.ln_z == pytest.approx(sum(part.ln_z for part in parts), rel=1e-13)
        assert result.gaps == pytest.approx(np.concatenate([part.gaps for part in parts]), abs=1e-12)


def test_signs_that_a_gauge_removes_change_only_the_signs_of_the_gaps():
    base, signs = small_model("positive", True, count=7), np.array([1, -1, -1, 1, -1, 1, 1])
    twisted = PairingModel(base.levels, base.strength * np.outer(signs, signs))
    one, other = (solve(model, "projected-bcs", temperature=0.2, particles=7) for model in (base, twisted))
    assert other.free_energy == pytest.approx(one.free_energy, rel=1e-13)
    assert abs(other.gaps @ signs) == pytest.approx(one.gaps.sum())
    assert other.gap == pytest.approx(one.gap)


def test_a_frustrated_shell_finds_the_best_signs():
    matrix = small_model("mixed", False, count=8).strength
    result = solve(PairingModel(np.zeros(8), matrix), "bcs", temperature=0, mu=0)
    lowest = min(-np.dot(signs, matrix @ signs) / 4 for signs in itertools.product([-1, 1], repeat=8))
    assert result.energy == pytest.approx(lowest)
    assert "repulsive" in result.notes[0]


def test_a_first_order_jump_happens_where_the_branches_cross():
    # Either the lone particle sits on the uncoupled level and the others pair, or it blocks one of them.
    matrix = np.array([[0, 1.0, 0], [1.0, 0, 0], [0, 0, 0]])
    for energy, paired in ((0.49, True), (0.51, False)):
        result = solve(
            PairingModel([0, 0, energy], matrix), "projected-bcs", temperature=0, mu=0, parity="odd"
        )
        assert result.converged
        assert result.energy == pytest.approx(min(energy - 0.5, 0), abs=1e-9)
        assert (result.state.blocking[2] > 0.5) == paired


@pytest.mark.parametrize("parity", [None, "even", "odd"])
@pytest.mark.parametrize("kind", KINDS)
def test_more_starts_find_nothing_better(kind, parity):
    model = small_model(kind, kind in KINDS[::2], count=4, seed=3)
    question = {"temperature": [0.04], "mean_particles": 3.0, "parity": parity}
    wider = solve(model, METHODS[parity], starts=12, seed=5, **question)
    for result, other in zip(solve(model, METHODS[parity], **question), wider, strict=True):
        assert result.converged
        assert result.free_energy == pytest.approx(other.free_energy, abs=1e-11)


def test_a_cold_closed_shell_keeps_the_mu_at_which_it_is_stable():
    # Two levels at 0 and one at 1. At μ = 1/2 the normal state is unstable, but not a little above.
    model = PairingModel([0.0, 0.0, 1.0], 0.505)
    result = solve(model, "bcs", temperature=0, mean_particles=4)
    a, b = 0.505 / (2 * result.mu), 0.505 / (2 * (1 - result.mu))
    assert not result.state.paired
    assert a + 2 * a * b == pytest.approx(1)
    assert solve(model, "bcs", temperature=0.015, mean_particles=4).mu == pytest.approx(result.mu, abs=1e-6)


@pytest.mark.parametrize("diagonal", [False, True])
def test_blocked_bcs_is_plain_bcs_on_the_other_levels(diagonal):
    model = small_model("positive", diagonal, count=4)
    by_level = []
    for level in range(4):
        keep = np.arange(4) != level
        rest = solve(
            PairingModel(model.levels[keep], model.strength[keep][:, keep]), "bcs", temperature=0.1, mu=0.1
        )
        result = solve(model, "blocked-bcs", temperature=0.1, mu=0.1, level=level)
        assert result.ln_z == pytest.approx(rest.ln_z + np.log(2) - (model.levels[level] - 0.1) / 0.1)
        assert result.gaps[keep] == pytest.approx(rest.gaps)
        assert result.particles == pytest.approx(rest.particles + 1)
        assert result.particle_variance == pytest.approx(rest.particle_variance)
        by_level.append(result.ln_z)
    best = solve(model, "blocked-bcs", temperature=0.1, mu=0.1, parity="odd")
    assert best.details["blocked_level"] == np.argmax(by_level)
    assert best.ensemble == Ensemble(mu=0.1)
    assert best.ln_z < brute_force.thermal(model, 0.1, 0.1)["ln_z"]


def test_gap_is_taken_next_to_the_fermi_level_when_the_number_is_odd():
    even, odd = (solve("nucleus", "bcs", temperature=0.2, mu=mu) for mu in (0.24, 0.01))
    assert (even.gap, odd.gap) == (even.gaps[10], odd.gaps[11])


def test_a_solver_that_stops_short_says_so(monkeypatch):
    monkeypatch.setattr(descent, "_ITERATIONS", 1)
    result = solve("nucleus", "bcs", temperature=0.5, mu=0.0)
    assert not result.converged
    assert "residual" in result.notes[0]


@pytest.mark.parametrize(
    ("method", "options", "error", "words"),
    [
        ("projected-bcs", {"mu": 0}, NotApplicableError, "needs a parity"),
        ("projected-bcs", {"particles": 1}, NotApplicableError, "no finite mu"),
        ("bcs", {"particles": 42}, NotApplicableError, "no finite mu"),
        ("blocked-bcs", {"particles": 20}, NotApplicableError, "odd systems"),
        ("blocked-bcs", {"particles": 21, "level": 21}, InputError, "between 0 and 20"),
        ("bcs", {"mu": 0, "starts": -1}, InputError, "starts"),
        ("bcs", {"mu": 0, "seed": 0.5}, InputError, "seed"),
        ("bcs", {"mu": 0, "branch": "other"}, InputError, "branch"),
        ("bcs", {"mu": 0, "source": [0.1j]}, NotApplicableError, "real source"),
        ("bcs", {"mu": 0, "observables": ["pair"], "source": [0.1]}, NotApplicableError, "not for pair"),
    ],
)
def test_refusals_name_their_cause(method, options, error, words):
    with pytest.raises(error, match=words):
        solve("nucleus", method, temperature=0.3, **options)


def test_other_models_and_oversized_curves_are_refused(monkeypatch):
    general = brute_force.random_model(2, 0)
    with pytest.raises(NotApplicableError, match="use hfb"):
        cost("bcs", general, Ensemble(mu=0), [1.0])
    with pytest.raises(NotApplicableError, match="pairing model"):
        transition_temperatures(general, Ensemble(mu=0))
    monkeypatch.setenv("FOCKCHECK_MEMORY_GB", "0.01")
    with pytest.raises(LimitError, match="fewer"):
        solve("island", "bcs", temperature=np.linspace(0.1, 1, 1000), mu=0)
