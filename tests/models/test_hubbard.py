import numpy as np
import pytest

from fockcheck.models.errors import InputError
from fockcheck.models.hubbard import HubbardModel
from support.brute_force import hamiltonian, quadratic
from support.model_files import lowest_energies


def test_dimer():
    model = HubbardModel.lattice(2, periodic=True, interaction=4)
    expected = [2 - np.sqrt(8), 0, 4, 2 + np.sqrt(8)]
    np.testing.assert_allclose(lowest_energies(model, {"up": 1, "down": 1}, 4), expected, atol=1e-14)
    for generator in model.symmetry_generators().values():
        spin = quadratic(generator)
        np.testing.assert_allclose(spin @ hamiltonian(model), hamiltonian(model) @ spin, atol=1e-14)


@pytest.mark.parametrize("sides", [(5,), (3, 4)])
@pytest.mark.parametrize("periodic", [True, False])
def test_bands(sides, periodic):
    angles = [
        2 * np.pi * np.arange(n) / n if periodic else np.pi * np.arange(1, n + 1) / (n + 1) for n in sides
    ]
    band = -2 * 0.7 * np.cos(np.meshgrid(*angles)).sum(axis=0)
    model = HubbardModel.lattice(sides, periodic=periodic, hopping=0.7)
    np.testing.assert_allclose(np.linalg.eigvalsh(model.hopping_matrix()), np.sort(band.ravel()), atol=1e-14)


def test_unusual_shapes():
    assert HubbardModel.lattice(np.int64(3)).modes == 6
    assert HubbardModel.lattice([1] * 100 + [2]).bonds == ((0, 1),)
    assert HubbardModel.lattice(1, periodic=True).bonds == ()


@pytest.mark.parametrize("bonds", [[(0, 0)], [(0, 2)], [(-1, 0)], [(0, 1), (1, 0)], [(0, 0.5)]])
def test_impossible_bonds(bonds):
    with pytest.raises(InputError, match="bond"):
        HubbardModel(2, bonds)
