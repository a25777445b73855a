import numpy as np
import pytest
from numpy.testing import assert_allclose

from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.pairing import PairingModel
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.nambu import scalar_product
from support.brute_force import hamiltonian, quadratic, random_model
from support.gaussians import fock_contraction, fock_gaussian, random_exponent

PAIR = np.triu(np.arange(16).reshape(4, 4) * (0.1 + 0.05j), 1)
MODELS = [
    random_model(4, 0, constant=0.7, pair=PAIR - PAIR.T),
    random_model(4, 1, complex_valued=False),
    random_model(1, 1),
    GeneralModel(np.diag([1.0, 2.0])),
    PairingModel([0.1, 0.5, 0.9], [[0.3, 0.2, -0.1], [0.2, 0, 0.4], [-0.1, 0.4, 0.5]]),
    HubbardModel.lattice(3, interaction=-2.0),
]


@pytest.mark.parametrize("model", MODELS)
def test_energy_is_the_trace_and_the_field_its_gradient(model):
    rng = np.random.default_rng(0)
    dense = fock_gaussian(random_exponent(rng, model.modes, 0.5))
    contraction, fields = fock_contraction(dense), Fields(model, 0.2).at_mu(0.1)
    operator = hamiltonian(model) - 0.3 * quadratic(np.eye(model.modes))
    assert_allclose(fields.energy(contraction), np.trace(dense @ operator) / np.trace(dense), atol=1e-12)
    change = random_exponent(rng, model.modes)
    above, below = fields.energy(np.array([contraction + change, contraction - change]))
    assert_allclose(scalar_product(fields.hamiltonian(contraction), change), (above - below) / 2, atol=1e-11)
