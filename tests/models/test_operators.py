"""OpenFermion's operators and molecules, held against OpenFermion's own matrices."""

import warnings

import h5py
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from fockcheck.models.errors import InputError, LimitError
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.loading import load
from fockcheck.models.operators import to_openfermion
from fockcheck.models.pairing import PairingModel
from support.brute_force import hamiltonian, random_model
from support.model_files import assert_same_model, molecular_integrals, saved

with warnings.catch_warnings():
    warnings.simplefilter("ignore")
    import openfermion as of

F = of.FermionOperator


def assert_matrix(model, operator):
    expected = of.get_sparse_operator(operator, model.modes).toarray()
    np.testing.assert_allclose(hamiltonian(model), expected, atol=1e-12)


def spectrum(operator):
    return np.linalg.eigvalsh(hamiltonian(load(operator)))


@given(st.integers(1, 4), st.integers(0, 1000), st.booleans(), st.sampled_from([1e-12, 1.0, 1e12]))
def test_round_trip_in_any_unit(modes, seed, complex_valued, unit):
    base = random_model(modes, seed, complex_valued=complex_valued)
    pair = np.triu(base.one_body, 1) - np.triu(base.one_body, 1).T
    model = GeneralModel(unit * base.one_body, unit * base.two_body, unit, pair=unit * pair)
    found = load(to_openfermion(model))
    np.testing.assert_allclose(hamiltonian(found) / unit, hamiltonian(model) / unit, atol=1e-12)


@pytest.mark.parametrize(
    "model",
    [
        random_model(4, 1, constant=0.5, pair=np.kron([[0, 1j], [-1j, 0]], [[1, 2j], [2j, 3]])),
        PairingModel([-1.0, 0.0], [[0.1, 0.3], [0.3, 0.2]]),
        HubbardModel.lattice(2, interaction=4),
        GeneralModel(np.diag([1.0, 0.0, 0.0])),
    ],
)
def test_export(model):
    operator = to_openfermion(model)
    assert of.count_qubits(operator) == model.modes
    assert operator.is_normal_ordered()
    assert_matrix(model, operator)


@st.composite
def products(draw):
    actions = draw(st.permutations(draw(st.sampled_from([(1, 0), (1, 1), (1, 1, 0, 0)]))))
    term = tuple((draw(st.integers(0, 3)), action) for action in actions)
    return F(term, complex(draw(st.integers(1, 9)), draw(st.integers(-9, 9))) / 7)


@given(st.lists(products(), min_size=1, max_size=5))
def test_terms_in_any_order(terms):
    operator = sum(terms, F("3^ 3", 100))
    operator += of.hermitian_conjugated(operator)
    assert_matrix(load(operator), operator)


def test_long_products_that_reduce_to_two_bodies():
    np.testing.assert_allclose(spectrum(F("0^ 0 1^ 1 0^ 0")), [0, 0, 0, 1])


@pytest.mark.parametrize("real", [True, False])
def test_tensors(real):
    interaction = of.random_interaction_operator(4, real=real, seed=1)
    assert_matrix(load(interaction), interaction)
    quadratic = of.random_quadratic_hamiltonian(4, real=real, seed=2)
    quadratic.add_chemical_potential(0.3)
    assert_matrix(load(quadratic), quadratic)
    reversed_order = of.PolynomialTensor({(0, 1): interaction.one_body_tensor})
    assert_matrix(load(reversed_order), reversed_order)


def test_two_body_ordering_and_factor():
    tensor = np.zeros((2,) * 4)
    tensor[0, 1, 1, 0] = tensor[1, 0, 0, 1] = 1
    np.testing.assert_allclose(spectrum(of.InteractionOperator(0, np.zeros((2, 2)), tensor)), [0, 0, 0, 2])


@pytest.mark.parametrize("operator", [F("0^ 1") - F("0 1^"), F("0^ 1^") + F("1 0")])
def test_hermitian_input_in_disguise(operator):
    np.testing.assert_allclose(spectrum(operator), [-1, 0, 0, 1], atol=1e-15)


def test_small_terms_are_kept():
    operator = F()
    operator.terms = {((0, 1), (0, 0)): 1e-9, ((1, 1), (1, 0)): 2e-9}
    assert load(operator).one_body.tolist() == [[1e-9, 0], [0, 2e-9]]


def test_spin_is_offered_only_where_it_is_conserved():
    assert list(load(of.fermi_hubbard(2, 1, 1, 4)).species_modes()) == ["up", "down"]
    assert not load(of.fermi_hubbard(4, 1, 1, 4, spinless=True)).species_modes()


@pytest.mark.parametrize(
    ("operator", "message"),
    [
        (F("0^ 1", 2), r"not Hermitian: one_body\[0, 1\] = 2"),
        (F("0^ 1^") + F("0 1"), r"not Hermitian: \[0\^ 1\^\]"),
        (F("1 0"), "not Hermitian"),
        (F("0^ 1^ 2 3"), "two_body is not Hermitian"),
        (F("0^ 0") + F((), 1j), "not Hermitian: its constant"),
        (F("0^") + F("0"), r"the term \[0\^\] is not"),
        (F("0^ 0 1^ 1 2^ 2"), "is not one-body, two-body or a pair term"),
        (F("0^ 0", float("nan")), "must be finite"),
        (F("0^ 0", sympy.Symbol("t")), "not a number"),
        (F((), 1), "no mode"),
        (of.QubitOperator("Z0"), "cannot make a model of a QubitOperator"),
        (of.InteractionRDM(np.eye(2), np.zeros((2,) * 4)), "cannot make a model"),
    ],
)
def test_refusals(operator, message):
    with pytest.raises(InputError, match=message):
        load(operator)


@pytest.mark.parametrize("term", ["99999999^ 99999999", "2000^ 0^ 0 2000"])
def test_huge_operators_are_refused(term):
    with pytest.raises(LimitError):
        load(F(term))


@pytest.fixture
def molecule(tmp_path):
    return of.MolecularData([("H", (0, 0, 0)), ("H", (0, 0, 1))], "toy", 1, filename=str(tmp_path / "h2"))


def test_molecule_as_object_and_as_file(molecule, tmp_path):
    core, repulsion = molecular_integrals(3, 7)
    molecule.one_body_integrals, molecule.two_body_integrals = core, repulsion.transpose(0, 2, 3, 1)
    molecule.nuclear_repulsion = 0.5
    molecule.save()
    model = load(tmp_path / "h2.hdf5")
    assert_matrix(model, molecule.get_molecular_hamiltonian())
    assert_same_model(load(molecule), model)
    assert model.nominal_particles == 2
    with pytest.raises(InputError, match="truncated or damaged"):
        load(saved(tmp_path, "cut.hdf5", (tmp_path / "h2.hdf5").read_bytes()[:3000]))


def test_molecule_without_integrals(molecule, tmp_path):
    molecule.save()
    for source in (molecule, tmp_path / "h2.hdf5"):
        with pytest.raises(InputError, match="no one_body_integrals"):
            load(source)


def test_foreign_and_huge_hdf5_files(tmp_path):
    with h5py.File(tmp_path / "data.h5", "w") as file:
        file["nuclear"] = 1.0
    with pytest.raises(InputError, match="not an OpenFermion MolecularData"):
        load(tmp_path / "data.h5")
    with h5py.File(tmp_path / "data.h5", "w") as file:
        file["nuclear_repulsion"] = 1.0
        file.create_dataset("one_body_integrals", (3000,) * 2, float)
        file.create_dataset("two_body_integrals", (3000,) * 4, float)
    with pytest.raises(LimitError, match="6000 modes"):
        load(tmp_path / "data.h5")
