import numpy as np
import pytest
import scipy.linalg
import scipy.optimize

from fockcheck.symbolic import FockSpace, Gaussian, Samples
from fockcheck.symbolic.stationary import Solver, TrialSpace


def test_it_is_exact_for_a_quadratic_hamiltonian():
    draw = Samples(np.random.default_rng(0), 0.3)
    K = FockSpace(3).quadratic(draw.generator("K", 3, hermitian=True))
    source = Gaussian.from_exponent(draw.generator("A", 3), 0.2).operator
    found = Solver(TrialSpace.gaussian(3))(source, 0.9, K)
    assert found.value == pytest.approx((source @ scipy.linalg.expm(-0.9 * K)).trace(), rel=1e-12)


def test_it_finds_the_hartree_fock_potential_of_one_site():
    level, repulsion, beta = -0.4, 1.2, 0.9
    filling = scipy.optimize.brentq(lambda f: f - 1 / (np.exp(beta * (level + repulsion * f)) + 1), 0, 1)
    ln_z = -2 * np.log(1 - filling) + beta * repulsion * filling**2
    found = Solver(TrialSpace.gaussian(2))(np.eye(4), beta, np.diag([0, level, level, 2 * level + repulsion]))
    assert np.log(found.value) == pytest.approx(ln_z, rel=1e-10)
