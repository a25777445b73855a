import pickle

import numpy as np
import pytest

from fockcheck.models.errors import InputError
from fockcheck.models.general import GeneralModel
from fockcheck.models.observables import Observable
from support.brute_force import annihilators, observable_matrix, random_model
from support.model_files import assert_same_model


@pytest.mark.parametrize("unit", [1e-30, 1, 1e30])
def test_hermiticity_is_judged_in_the_unit_of_the_model(unit):
    with pytest.raises(InputError, match=r"not Hermitian: one_body\[0, 1\]"):
        GeneralModel(unit * np.array([[0, 2], [0, 0]]) * 1.0)
    matrix = GeneralModel(unit * np.array([[0, 1], [1 + 1e-14, 0]])).one_body
    assert matrix[0, 1] == matrix[1, 0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"two_body": np.ones((3,) * 4)}, "not antisymmetric"),
        ({"two_body": 1j * random_model(3, 0).two_body}, "not Hermitian"),
        ({"pair": np.ones((3, 3))}, "not antisymmetric"),
        ({"constant": np.inf}, "finite"),
        ({"species": {"a": [0, 1], "b": [1, 2]}}, "exactly once"),
        ({"spinful": True}, "even number"),
        ({"observed": ["Sz"]}, "no observable 'Sz'"),
        ({"observed": [Observable("Q", np.eye(2))]}, "has 2 modes"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(InputError, match=message):
        GeneralModel(np.eye(3), **options)


def test_a_model_keeps_its_own_frozen_copy():
    matrix = np.eye(2)
    model = GeneralModel(matrix)
    matrix[0, 0] = 5
    assert model.one_body[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        model.one_body[0, 0] = 5


def test_natural_observables():
    model = GeneralModel(np.eye(2), spinful=True, species={"up": [0], "down": [1]})
    up, down = annihilators(2)
    expected = {
        "N": up.T @ up + down.T @ down,
        "N[down]": down.T @ down,
        "n[0]": up.T @ up,
        "Sy": (up.T @ down - down.T @ up) / 2j,
        "pair": up.T @ down.T + down @ up,
        "pair_phase": 1j * (up.T @ down.T - down @ up),
    }
    for observable in model.with_observables(list(expected)).observables:
        np.testing.assert_allclose(observable_matrix(observable), expected[observable.name])


def test_own_observables_can_be_chosen_by_name_and_survive_pickling():
    model = random_model(2, 0, observed=[Observable("Q", np.diag([1, -1]))]).with_observables(["N", "Q"])
    copy = pickle.loads(pickle.dumps(model))
    assert_same_model(copy, model)
    assert copy.observables[1].one_body[1, 1] == -1
