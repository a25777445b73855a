import numpy as np
import pytest

from fockcheck.models.errors import InputError, LimitError
from fockcheck.models.pairing import PairingModel, built_in
from support.brute_force import annihilators, hamiltonian

LEVELS = [-0.5, 0.1, 0.1]
MATRIX = np.array([[0.1, 0.2, 0.3], [0.2, 0.4, -0.5], [0.3, -0.5, 0.6]])


@pytest.mark.parametrize(
    ("strength", "diagonal", "expected"),
    [
        (0.3, None, 0.3 * (1 - np.eye(3))),
        (0.3, True, np.full((3, 3), 0.3)),
        (MATRIX, None, MATRIX),
        (MATRIX, False, MATRIX * (1 - np.eye(3))),
    ],
)
def test_the_hamiltonian_is_that_of_6_34(strength, diagonal, expected):
    a = annihilators(6)
    pairs = a[1::2] @ a[::2]
    matrix = sum(LEVELS[i // 2] * a[i].T @ a[i] for i in range(6))
    matrix -= sum(expected[p, q] * pairs[p].T @ pairs[q] for p, q in np.ndindex(3, 3))
    np.testing.assert_allclose(hamiltonian(PairingModel(LEVELS, strength, diagonal)), matrix, atol=1e-14)


@pytest.mark.parametrize(
    ("name", "count", "top"), [("nucleus", 21, 5), ("island", 201, 10), ("grain", 101, 50)]
)
def test_built_in_models(name, count, top):
    model = built_in(name)
    np.testing.assert_allclose(model.levels, np.linspace(-top, top, count), atol=1e-13)
    assert (model.nominal_particles, model.diagonal) == (count, False)


@pytest.mark.parametrize(
    ("levels", "strength", "message"),
    [
        ([], 1, "one or more"),
        ([0, np.nan], 1, r"levels\[1\] is nan"),
        ([0, 1], 1j, "must be real"),
        ([0, 1], [[0, 1], [2, 0]], "not symmetric"),
        ([0, 1], np.eye(3), "shape"),
    ],
)
def test_refusals(levels, strength, message):
    with pytest.raises(InputError, match=message):
        PairingModel(levels, strength)


def test_a_large_model_is_cheap_until_its_tensor_is_asked_for():
    with pytest.raises(LimitError, match="200000 modes"):
        PairingModel.equally_spaced(100_000, 1.0, 0.1).two_body_tensor()
