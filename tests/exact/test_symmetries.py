"""The symmetries that are found, and the spectra that their blocks give."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import unitary_group

from fockcheck.exact import conservation_laws, spectrum
from fockcheck.exact.general import blocks
from fockcheck.exact.general.charges import conserved_charges
from fockcheck.exact.general.engine import GeneralEngine
from fockcheck.exact.general.hamiltonian import Hamiltonian
from fockcheck.exact.general.spin import spin_functions
from fockcheck.exact.general.symmetries import Symmetries
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.observables import Observable
from fockcheck.models.operators import to_openfermion
from fockcheck.models.pairing import PairingModel
from fockcheck.models.shell import single_j_shell
from fockcheck.reports.solving import solve
from support import brute_force
from support.exact_twin import (
    as_general,
    permuted,
    random_observable,
    spin_free,
    spinless_ring,
    use_every_symmetry,
    with_pair_terms,
    zoo,
)

SEEDS = st.integers(0, 10**6)
FIELDS = ("ln_z", "entropy", "particles", "particle_variance", "specific_heat", "means", "kubo_correlations")


@pytest.fixture(autouse=True)
def _split_small_sectors_too(monkeypatch):
    use_every_symmetry(monkeypatch)


@st.composite
def hamiltonians(draw):
    """Random models, thinned out at random so that they conserve charges of all kinds."""
    modes, seed = draw(st.integers(1, 7)), draw(SEEDS)
    rng = np.random.default_rng(seed)
    dense = brute_force.random_model(modes, seed, complex_valued=draw(st.booleans()))
    q, modulus = rng.integers(0, 4, modes), draw(st.sampled_from([1, 2, 3, 100]))
    sums = q[:, None] + q
    one_body = dense.one_body * ((q[:, None] - q) % modulus == 0)
    two_body = dense.two_body * ((sums[:, :, None, None] - sums) % modulus == 0)
    pair = rng.normal(size=(modes, modes)) * (sums % modulus == 0) * draw(st.sampled_from([0, 1, 1j]))
    return GeneralModel(one_body, two_body, 0.7, pair=pair - pair.T)


@st.composite
def graphs(draw):
    """Hubbard models on any graph of up to four sites, most of which have some symmetry."""
    sites = draw(st.integers(1, 4))
    bonds = [(i, j) for j in range(sites) for i in range(j) if draw(st.booleans())]
    return HubbardModel(sites, bonds, interaction=draw(st.sampled_from([-2.0, 0.0, 4.0])))


@st.composite
def pairing_models(draw):
    count, rng = draw(st.integers(1, 4)), np.random.default_rng(draw(SEEDS))
    matrix = rng.normal(size=(count, count))
    strength = draw(st.sampled_from([0.0, 0.4, -0.3, None]))
    levels = rng.integers(-2, 3, count) / 2
    return PairingModel(levels, matrix + matrix.T if strength is None else strength, draw(st.booleans()))


def openfermion_matrix(model):
    """OpenFermion's matrix, with mode i in bit i of the index as we have it."""
    from openfermion import get_sparse_operator

    matrix = get_sparse_operator(to_openfermion(model), model.modes).toarray()
    order = np.arange(2**model.modes).reshape((2,) * model.modes).T.ravel()
    return matrix[np.ix_(order, order)]


@given(hamiltonians())
def test_blocks_are_openfermions_matrix(model):
    engine = GeneralEngine(model)
    expected = openfermion_matrix(permuted(model, engine.symmetries.order))
    ours = np.zeros(expected.shape, complex)
    for label in engine.labels():
        for space in engine.eigenspaces(engine.keys(label)):
            ours[np.ix_(space.states, space.states)] += (
                space.vectors * space.energies @ space.vectors.conj().T
            )
    assert_allclose(ours, expected, atol=1e-12)


@settings(max_examples=40)
@given(st.one_of(hamiltonians(), graphs(), pairing_models()))
def test_block_spectra_reunite_into_openfermions(model):
    levels = spectrum(model)
    assert levels.degeneracies.sum() == 2**model.modes
    assert_allclose(levels.eigenvalues(), np.linalg.eigvalsh(openfermion_matrix(model)), atol=1e-11)


@given(st.one_of(hamiltonians(), graphs()))
def test_sectors_partition_the_determinants(model):
    sectors = Symmetries(model).sectors
    members = [sectors.states(sector) for sector in range(len(sectors.sizes))]
    assert list(map(len, members)) == sectors.sizes.tolist()
    assert sorted(np.concatenate(members)) == list(range(2**model.modes))
    assert all((sectors.locate(states) == sector).all() for sector, states in enumerate(members))


@given(hamiltonians())
def test_charges_are_conserved_and_tell_all_that_additive_charges_can(model):
    moves = Hamiltonian.of(model).moves
    charges = conserved_charges(moves, model.modes)
    candidates = np.array(list(np.ndindex((3,) * model.modes)))
    for modulus in (2, 3):
        i, j, k, l = np.pad(candidates % modulus, ((0, 0), (0, 1))).T[moves]
        conserved = {row.tobytes() for row in candidates[~((i + j - k - l) % modulus).any(axis=0)] % modulus}
        assert len(conserved) == modulus ** sum(charge.modulus % modulus == 0 for charge in charges)


@given(st.one_of(graphs(), pairing_models()).filter(lambda model: 2 < model.modes < 8), SEEDS)
@settings(max_examples=10)
def test_no_result_depends_on_the_orbital_basis(model, seed):
    u = unitary_group.rvs(model.modes, random_state=seed)
    q = random_observable(model.modes, seed)
    two_body = np.einsum(
        "ai,bj,ijkl,ck,dl->abcd", u, u, model.two_body_tensor(), u.conj(), u.conj(), optimize=True
    )
    turned = GeneralModel(u @ model.one_body_matrix() @ u.conj().T, two_body)
    turned_q = Observable("Q", u @ q.one_body @ u.conj().T, u @ q.pair @ u.T, q.constant)
    before, after = (
        solve(each, "exact", temperature=0.6, mean_particles=2.3, parity="even", observables=[observable])
        for each, observable in ((model, q), (turned, turned_q))
    )
    for name in (*FIELDS, "mu", "energy"):
        assert_allclose(getattr(after, name), getattr(before, name), rtol=1e-9, atol=1e-11, err_msg=name)


@given(hamiltonians(), st.sampled_from([1e-30, 1e-9, 1e12]), st.sampled_from([0.0, 0.8]))
def test_no_result_depends_on_the_energy_unit(model, unit, temperature):
    pair = None if model.pair is None else unit * model.pair
    scaled = GeneralModel(unit * model.one_body, unit * model.two_body, unit * model.constant, pair=pair)
    ensemble = {"mean_particles": 0.4 * model.modes} if pair is None else {"mu": 0.0}
    before, after = (
        solve(each, "exact", temperature=factor * temperature, observables=["n[0]"], **ensemble)
        for each, factor in ((model, 1), (scaled, unit))
    )
    for name in FIELDS[temperature == 0 :]:
        assert_allclose(getattr(after, name), getattr(before, name), rtol=1e-9, atol=1e-11, err_msg=name)
    assert_allclose([after.energy / unit, after.mu / unit], [before.energy, before.mu], rtol=1e-9, atol=1e-11)


def chiral_triangle():
    shift = np.exp(0.4j) * np.roll(np.eye(3), 1, axis=0)
    return as_general(zoo()["triangle"], one_body=np.kron(shift + shift.conj().T, np.eye(2)))


def in_a_field():
    square = HubbardModel.lattice(4, periodic=True, interaction=3.0)
    return as_general(square, one_body=square.one_body_matrix() + np.diag([0.2, -0.2] * 4))


def with_singlet_pairs():
    square = HubbardModel.lattice(4, periodic=True, interaction=3.0)
    return with_pair_terms(square, np.kron(np.eye(4), [[0, 0.3], [0, 0]]))


@pytest.mark.parametrize(
    ("make", "is_spin_free", "order"),
    [
        (lambda: HubbardModel.lattice(4, interaction=2.0), True, 2),
        (lambda: HubbardModel.lattice(4, periodic=True, interaction=2.0), True, 8),
        (lambda: HubbardModel(4, [(i, j) for j in range(4) for i in range(j)], interaction=2.0), True, 24),
        (lambda: permuted(zoo()["triangle"], [0, 2, 4, 1, 3, 5]), True, 6),
        (lambda: spin_free(4, 0), True, 1),
        (chiral_triangle, True, 3),
        (in_a_field, False, 8),
        (with_singlet_pairs, True, 8),
        (lambda: spinless_ring(7), False, 14),
        (lambda: spinless_ring(7, np.exp(0.3j)), False, 7),
        (lambda: single_j_shell(3.5, {0: -1.0, 2: -0.3, 4: 0.2, 6: 0.1}), False, 1),
    ],
)
def test_symmetries_are_found_and_give_true_eigenvectors(make, is_spin_free, order):
    model = make()
    engine = GeneralEngine(model)
    assert (engine.symmetries.spin_free, len(engine.symmetries.group.elements)) == (is_spin_free, order)
    matrix = openfermion_matrix(permuted(model, engine.symmetries.order))
    assert_allclose(
        spectrum(model).eigenvalues() - model.constant_energy(), np.linalg.eigvalsh(matrix), atol=1e-11
    )
    for space in engine.eigenspaces([key for label in engine.labels() for key in engine.keys(label)]):
        block, vectors = matrix[np.ix_(space.states, space.states)], space.vectors
        assert_allclose(block @ vectors, vectors * space.energies, atol=1e-11)
        assert_allclose(vectors.conj().T @ vectors, np.eye(len(vectors)), atol=1e-12)


@pytest.mark.parametrize(
    ("model", "order"),
    [
        (HubbardModel.lattice([2, 4], periodic=True, interaction=4.0), 48),
        (HubbardModel.lattice([4, 4], periodic=True, interaction=4.0), 384),
        (HubbardModel(8, [(i, j) for j in range(8) for i in range(j)], interaction=4.0), 120),
    ],
    ids=["cube", "torus", "subgroup of the complete graph"],
)
def test_large_groups_agree_with_lanczos_which_uses_none(model, order):
    assert len(Symmetries(model).group.elements) == order
    particles = {"up": 2, "down": 1}
    lowest = spectrum(as_general(model, species=model.species_modes()), particles=particles, lowest=1)
    whole = spectrum(model, particles=particles)
    assert whole.degeneracies.sum() == model.sites**2 * (model.sites - 1) // 2
    assert whole.energies[0] == pytest.approx(lowest.energies[0], abs=1e-11)
    assert whole.degeneracies[0] == lowest.degeneracies[0]


def test_conservation_laws_are_stated_in_the_models_own_modes():
    laws = conservation_laws(permuted(zoo()["triangle"], [0, 2, 4, 1, 3, 5]))
    assert (laws.total_spin, laws.rotation, laws.moduli.tolist()) == (True, True, [0, 0])
    assert sorted(laws.charges.tolist()) == [[0, 0, 0, 1, 1, 1], [1, 1, 1, 0, 0, 0]]
    assert [1, 2, 0, 4, 5, 3] in laws.permutations.tolist()
    shell = conservation_laws(single_j_shell(3.5, {0: -1.0, 2: -0.3, 4: 0.2, 6: 0.1}))
    assert (shell.total_spin, shell.rotation) == (False, True)
    assert np.linalg.matrix_rank([*shell.charges, np.ones(8), np.arange(8)]) == len(shell.charges) == 2


@pytest.mark.parametrize("size", [1e-11, 1e-6])
@pytest.mark.parametrize("term", ["site", "spin flip", "exchange"])
def test_a_weak_term_that_breaks_a_symmetry_is_kept(term, size):
    model = zoo()["triangle"]
    one_body, two_body = model.one_body_matrix(), model.two_body_tensor()
    if term == "exchange":
        two_body[0, 2, 0, 2] = two_body[2, 0, 2, 0] = size
        two_body[2, 0, 0, 2] = two_body[0, 2, 2, 0] = -size
    else:
        one_body[:2, :2] += size * (np.eye(2) if term == "site" else 1 - np.eye(2))
    broken = GeneralModel(one_body, two_body)
    assert_allclose(
        spectrum(broken).eigenvalues(),
        np.linalg.eigvalsh(brute_force.hamiltonian(broken)),
        rtol=0,
        atol=size / 5,
    )


@pytest.mark.parametrize(("shells", "projection"), [(4, 0), (5, -1), (6, 2)])
def test_spin_functions_are_a_complete_orthonormal_set(shells, projection):
    basis = np.hstack(
        [spin_functions(shells, spin, projection) for spin in range(abs(projection), shells + 1, 2)]
    )
    assert_allclose(basis @ basis.T, np.eye(len(basis)), atol=1e-14)


@pytest.mark.parametrize(("room", "batch"), [(2**19, 2**18), (30, 2**18), (1, 2**18), (2**19, 40)])
def test_blocks_built_together_singly_or_in_batches_of_rows_agree(monkeypatch, room, batch):
    monkeypatch.setattr(blocks, "_SMALL_BLOCKS", room)
    monkeypatch.setattr(blocks, "_CACHED_BATCH", batch)
    ring = HubbardModel.lattice(4, periodic=True, interaction=3.0)
    expected = brute_force.thermal(ring, 2.0, mu=0.5)["ln_z"]
    assert_allclose(solve(ring, "exact", temperature=2.0, mu=0.5).ln_z, expected, rtol=1e-13)
