import json
import math

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import block_diag
from scipy.optimize import minimize_scalar

from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.loading import load
from fockcheck.models.pairing import PairingModel
from fockcheck.numeric.meanfield import descent
from fockcheck.numeric.nambu import swap_matrix
from fockcheck.reports.solving import solve
from support.brute_force import hamiltonian, quadratic, random_model, thermal
from support.gaussians import fock_gaussian
from support.meanfield import hfb, paired_model, usdb

DIMER = HubbardModel.lattice(2, interaction=4.0)


def test_the_state_gives_its_own_thermodynamics_in_fock_space():
    model = paired_model()
    result = hfb(model, 0.3, mu=-0.5)
    density = fock_gaussian(result.state.hamiltonian / 0.3)
    density /= np.trace(density)
    weights = np.linalg.eigvalsh(density)
    assert result.details["paired"]
    assert_allclose(result.energy, np.trace(density @ hamiltonian(model)), atol=1e-12)
    assert_allclose(result.particles, np.trace(density @ quadratic(np.eye(4))), atol=1e-12)
    assert_allclose(result.entropy, -weights @ np.log(weights), atol=1e-12)
    assert (
        solve(model, "hf", temperature=0.3, mu=-0.5, starts=2).ln_z
        < result.ln_z
        < thermal(model, 0.3, -0.5)["ln_z"]
    )
    json.dumps(result.details, allow_nan=False)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
@pytest.mark.parametrize("temperature", [0, 0.3])
def test_nothing_depends_on_the_energy_unit(unit, temperature):
    plain, scaled = (hfb(paired_model(unit=u), temperature * u, mean_particles=1.7) for u in (1, unit))
    assert_allclose([scaled.energy / unit, scaled.mu / unit], [plain.energy, plain.mu], rtol=1e-10)
    for name in ("entropy", "specific_heat", "correlations", "kubo_correlations"):
        assert_allclose(getattr(scaled, name), getattr(plain, name), atol=1e-9)


def test_free_models_that_trip_peers():
    tiny = hfb(GeneralModel(np.diag([1e-9, 2e-9]), observed=["n[1]"]), 1e-9, mu=0)
    assert_allclose(tiny.means, [0.11920292202211755], rtol=1e-13)
    deep = hfb(GeneralModel(-10 * np.eye(2)), 0.01, mu=0)
    assert_allclose([deep.ln_z, deep.entropy], [2000, 0], atol=1e-10)
    shell = hfb(GeneralModel(np.diag([0.0, 0, 0, 0, 1, 1])), 1e-3, mean_particles=1)
    assert_allclose(shell.mu, -math.log(3) / 1000, rtol=1e-12)


@pytest.mark.parametrize("phase", [1, 1j])
def test_the_bogoliubov_transform_is_canonical_with_a_zero_mode_and_a_degeneracy(phase):
    step = np.eye(3, k=1)
    state = hfb(GeneralModel(step + step.T, pair=phase * (step - step.T)), 0, mu=0).state
    w, energies, swap = state.transformation, state.quasiparticle_energies, swap_matrix(3)
    assert_allclose(energies, [0, 2, 2], atol=1e-14)
    assert_allclose(w.conj().T @ w, np.eye(6), atol=1e-14)
    assert_allclose(swap @ w.conj() @ swap, w, atol=1e-14)
    assert_allclose(w * [*energies, *-energies] @ w.conj().T, state.hamiltonian, atol=1e-14)
    assert_allclose(state.entropy, math.log(2))


def test_the_transform_of_a_normal_state_has_positive_energies():
    state = hfb(random_model(4, 0, 0.1), 0.2, mu=0).state
    w, energies = state.transformation, state.quasiparticle_energies
    assert_allclose(w * [*energies, *-energies] @ w.conj().T, state.hamiltonian, atol=1e-13)


def test_a_saddle_is_left_even_from_the_symmetric_start():
    result = solve(DIMER, "hf", temperature=0, mean_particles=2, starts=1)
    assert_allclose(result.energy, -0.5, atol=1e-12)
    assert result.details["stable"]


@pytest.mark.parametrize("keep", ["J", "time-reversal", ["Sx", "Sz"]])
def test_a_kept_symmetry_is_kept_and_its_instability_is_reported(keep):
    result = solve(DIMER, "hf", temperature=0, mean_particles=2, keep=keep, starts=4)
    assert result.converged
    assert_allclose(result.energy, 0, atol=1e-12)
    assert not result.details["stable"]
    assert "unstable" in result.notes[0]


def test_an_instability_towards_complex_states_is_found():
    # A real Hamiltonian with the attraction −I²/2 of the current I round a ring.
    ring = np.roll(np.eye(3), 1, 0)
    current = np.kron(1j * (ring - ring.T), np.eye(2))
    coupling = -np.einsum("ik,jl->ijkl", current, current).real
    model = GeneralModel(np.kron(ring + ring.T, np.eye(2)), coupling - coupling.transpose(0, 1, 3, 2))
    real = solve(model, "hf", temperature=0.1, mean_particles=2, keep=["real"], starts=1)
    free = solve(model, "hf", temperature=0.1, mean_particles=2, start=real)
    assert not real.details["stable"]
    assert free.free_energy < real.free_energy - 0.1
    assert np.abs(free.state.density.imag).max() > 0.1


def test_other_minima_are_listed_and_a_start_selects_one():
    atom = HubbardModel.lattice(1, interaction=-2.0)
    best = solve(atom, "hf", temperature=0, mu=-0.9)
    assert_allclose([best.particles, best.state.grand_potential], [2, -0.2], atol=1e-12)
    (empty,) = best.state.other_minima
    assert_allclose([empty.particles, best.details["other_minima"][0]["grand_potential"]], 0, atol=1e-12)
    for start in (empty, empty.contraction, empty.density):
        assert_allclose(solve(atom, "hf", temperature=0, mu=-0.9, start=start).particles, 0, atol=1e-12)
    assert_allclose(solve(atom, "hf", temperature=0, mu=-0.9, start=empty, starts=12).particles, 2)


def test_a_number_inside_a_jump_is_held_and_said_to_be_unstable():
    result = solve(
        HubbardModel.lattice(1, interaction=-2.0), "hf", temperature=0.1, mean_particles=1, starts=3
    )
    assert_allclose([result.energy, result.mu, result.entropy], [-0.5, -1, 2 * math.log(2)], atol=1e-11)
    # ∂μ/∂⟨N⟩ = 2T + U/2.
    assert_allclose(result.particle_variance, 0.1 / (0.2 - 1))
    assert not result.details["stable_at_fixed_mu"]
    assert "saddle at fixed μ" in result.notes[0]


def test_partly_filled_levels_at_zero_temperature():
    model = GeneralModel(np.diag([0.0, 0.3]), HubbardModel.lattice(1, interaction=-2.0).two_body_tensor())
    result = solve(model, "hf", temperature=0, mean_particles=1, starts=3)
    expected = minimize_scalar(lambda f: 0.3 * f - 2 * f * (1 - f))
    assert result.converged
    # T = 0 is taken at 1e-8 of the energy scale when there is no gap.
    assert_allclose([result.energy, result.details["occupations"][1]], [expected.fun, expected.x], atol=1e-7)


@pytest.mark.parametrize("temperature", [0, 1e-3, 1e-300])
def test_mu_in_a_gap_balances_particles_and_holes(temperature):
    model = PairingModel([0.0, 1.0, 1.0], 0.05)
    result = hfb(model, temperature, mean_particles=2, starts=4)
    assert not result.details["paired"]
    assert_allclose(
        result.mu, 0.5 - temperature * math.log(2) / 2, atol=2e-8 if temperature < 1e-9 else 1e-12
    )


def test_each_species_gets_its_own_number_and_heat_is_taken_at_fixed_numbers():
    model, numbers = HubbardModel.lattice(3, interaction=-2.0), {"up": 1.1, "down": 1.0}
    result = hfb(model, 0.2, mean_particles=numbers)
    assert_allclose(list(result.details["species_particles"].values()), [1.1, 1.0], atol=1e-11)
    assert result.details["stable_at_fixed_mu"]
    above, below = (
        hfb(model, 0.2 + step, mean_particles=numbers, start=result).energy for step in (1e-5, -1e-5)
    )
    assert_allclose(result.specific_heat, (above - below) / 2e-5, rtol=1e-6)
    assert_allclose(hfb(model, 0.2, mu=result.mu, start=result).ln_z, result.ln_z, rtol=1e-11)


def test_projected_ensembles_are_answered_without_projection():
    result = hfb(paired_model(), 0.3, particles=2)
    assert result.ensemble.to_dict() == {"mean_particles": 2}
    assert "nearest ensemble" in result.notes[0]


@pytest.mark.parametrize("temperature", [0, 0.58, 0.6])
def test_the_nucleus_model_agrees_with_bcs_on_both_sides_of_its_transition(temperature):
    ours, bcs = (
        hfb("nucleus", temperature, mean_particles=21),
        solve("nucleus", "bcs", temperature=temperature, mean_particles=21),
    )
    assert ours.details["paired"] == (temperature < 0.592)
    for name in ("energy", "entropy", "particle_variance", "specific_heat"):
        assert_allclose(getattr(ours, name), getattr(bcs, name), atol=1e-7)


def test_structured_models_never_build_their_tensor(monkeypatch):
    for kind in (HubbardModel, PairingModel):
        monkeypatch.setattr(kind, "two_body_tensor", None)
    for model in (HubbardModel.lattice(4, interaction=-4.0), PairingModel.equally_spaced(4, 0.5, 0.5)):
        assert hfb(model, 0.1, mean_particles=3).correlations[0, 0] > 0


def test_an_unfinished_iteration_says_so(monkeypatch):
    monkeypatch.setattr(descent, "_MOST_STEPS", 1)
    result = solve(paired_model(), "hfb", temperature=0.3, mu=-0.5, starts=2)
    assert not result.converged
    assert "residual" in result.notes[0]
    assert result.correlations is None


def test_a_filling_that_rounding_hides_is_not_called_converged():
    result = solve(GeneralModel(np.eye(3)), "hfb", temperature=1e-13, mean_particles=1)
    assert not result.converged
    assert "use T = 0" in result.notes[0]


@pytest.mark.parametrize(
    ("beta", "expected"),
    [
        (4, (-22.5799906, -22.5846756, 0.0187401)),
        (2, (-22.3177336, -22.6464130, 0.6573587)),
        (1, (-19.2938459, -23.8422175, 4.5483717)),
        (0.5, (-17.2847748, -29.3092553, 6.0122403)),
    ],
)
def test_oxygen_20_against_hf_shell(reference, beta, expected):
    result = hfb(usdb(reference, 20, ["neutrons"]), 1 / beta, mean_particles=4, starts=4)
    assert_allclose([result.energy, result.free_energy, result.entropy], expected, rtol=0, atol=2e-6)


def test_neon_24_has_the_axial_minimum_of_hf_shell_and_a_lower_one(reference):
    numbers = {"protons": 2, "neutrons": 6}
    result = hfb(usdb(reference, 24), 0.5, mean_particles=numbers, keep=["species", "Jz"], starts=12)
    assert_allclose(result.state.other_minima[0].free_energy, -66.4374522, rtol=0, atol=2e-6)
    assert result.free_energy < -66.5
    assert result.details["stable"]


def test_magnesium_24_ground_state_against_hf_shell(reference):
    result = hfb(usdb(reference, 24), 0, mean_particles={"protons": 4, "neutrons": 4}, starts=4)
    assert_allclose(result.energy, -80.965, rtol=0, atol=5e-4)


def test_hydrogen_molecule_against_its_stored_hartree_fock_energy(reference):
    model = load(reference / "files" / "openfermion_H2_sto3g_0.7414.hdf5")
    assert_allclose(solve(model, "hf", temperature=0, particles=2).energy, -1.116684386906734, rtol=1e-12)


@pytest.mark.parametrize("temperature", [0, 0.3])
def test_the_variance_of_n_when_pair_terms_break_it(temperature):
    pair = np.array([[0, 0.4, 0.2j], [-0.4, 0, 0.3], [-0.2j, -0.3, 0]])
    model = GeneralModel(random_model(3, 0).one_body, pair=pair)
    expected = thermal(model, temperature or 1e-9, mu=0.1)["particle_variance"]
    result = solve(model, "hfb", temperature=temperature, mu=0.1)
    assert_allclose(result.correlations[0, 0], expected, rtol=1e-9)
    below, above = (thermal(model, temperature or 1e-9, mu=0.1 + step)["particles"] for step in (-1e-5, 1e-5))
    assert_allclose(result.particle_variance, temperature * (above - below) / 2e-5, atol=1e-8)
    assert any("Kubo" in note for note in result.notes)


def test_a_common_offset_of_the_levels_moves_only_mu_and_the_energy():
    model, offset = random_model(4, 1, 0.3), 1e6
    moved = GeneralModel(model.one_body + offset * np.eye(4), model.two_body)
    near, far = (hfb(each, 0, mean_particles=1.6, starts=2) for each in (model, moved))
    # A partly filled level is good to 1e-8 of the energy scale, and its variance is of that order.
    assert_allclose(far.mu - offset, near.mu, atol=1e-6)
    assert_allclose(far.energy - 1.6 * offset, near.energy, atol=1e-6)
    assert_allclose(far.particle_variance, 0, atol=1e-6)


@pytest.mark.parametrize("ensemble", [{"mu": 0.005}, {"mean_particles": 1}])
def test_one_far_level_does_not_warm_the_ground_state(ensemble):
    result = hfb(GeneralModel(np.diag([0, 0.01, 1e6])), 0, **ensemble)
    assert_allclose(result.details["occupations"], [1, 0, 0], atol=1e-12)
    assert result.entropy < 1e-12


def test_a_ground_state_that_rounding_hides_is_not_converged():
    result = solve(GeneralModel(np.diag([0, 0.1, 1e9])), "hf", temperature=0, mean_particles=0.5)
    assert not result.converged
    assert "still changes" in result.notes[0]


def test_one_far_level_leaves_a_paired_ground_state_without_fluctuation():
    result = hfb(PairingModel([0, 0.01, 1e6], 0.05), 0, mean_particles=2, starts=2)
    assert result.details["paired"]
    assert result.particle_variance == 0


@pytest.mark.parametrize("temperature", [0, 1e-9])
def test_mu_stays_mid_gap_beside_a_species_with_a_partly_filled_level(temperature):
    first, second = (random_model(2, seed).one_body for seed in (0, 1))
    model = GeneralModel(block_diag(first, second), species={"a": [0, 1], "b": [2, 3]})
    result = hfb(model, temperature, mean_particles={"a": 0.7, "b": 1})
    assert_allclose(result.mu["b"], np.trace(second).real / 2, atol=1e-7)


@pytest.mark.parametrize("share", [0.4, 0.6, 0.75])
def test_weakly_mixed_species_whose_total_is_in_a_gap(share):
    mixing, cosine = 1e-6, 2 * share - 1
    one_body = block_diag([[0, mixing], [mixing, 0]], 10 * np.eye(2))
    model = GeneralModel(one_body, species={"a": [0, 2], "b": [1, 3]})
    result = hfb(model, 1e-9, mean_particles={"a": share, "b": 1 - share})
    # One particle in two levels, with μ midway between the two eigenvalues.
    sine = math.sqrt(1 - cosine**2)
    assert_allclose(result.energy, -mixing * sine, rtol=1e-8)
    assert_allclose([result.mu["a"], -result.mu["b"]], mixing * cosine / sine, rtol=1e-8)


@pytest.mark.parametrize("temperature", [0, 0.05])
def test_mu_is_mid_gap_for_species_that_pair_or_mix(temperature):
    def potentials(interaction, up, down):
        ring = HubbardModel.lattice(4, periodic=True, interaction=interaction)
        result = hfb(ring, temperature, mean_particles={"up": up, "down": down}, seed=5)
        return result.mu["up"], result.mu["down"]

    paired, canted = potentials(-8.0, 1, 1), potentials(8.0, 1, 3)
    # Turning the down particles into holes maps the one problem on the other.
    assert_allclose(paired[0], paired[1], atol=1e-9)
    assert_allclose(canted, [paired[0] + 8, -paired[1]], atol=1e-9)
