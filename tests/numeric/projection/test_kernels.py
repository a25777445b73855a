"""Each fast kernel against its slow and obvious twin."""

import itertools

import numpy as np
import pytest

from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.meanfield.quasiparticles import random_form
from fockcheck.numeric.projection import Projector
from fockcheck.numeric.projection.collocation import Equations
from fockcheck.numeric.projection.occupations import Lattice, Occupations
from fockcheck.numeric.projection.path import Path
from fockcheck.numeric.projection.trial_space import TrialSpace
from support.brute_force import random_model


@pytest.mark.parametrize("spread", [1.0, 60.0])
def test_moments_of_the_occupations_keep_their_relative_accuracy(spread):
    levels = spread * np.random.default_rng(0).normal(size=7)
    charges = np.array([[1, 1], [1, 0], [2, 1], [-1, 0], [0, 1], [1, 1], [3, 0]])
    found = Occupations(Lattice(charges, [3, 1], [0, 2]), levels)
    table = np.array(list(itertools.product((0, 1), repeat=7)))
    table = table[(table @ charges[:, 0] == 3) & (table @ charges[:, 1] % 2 == 1)]
    logs = -table @ levels
    logs -= np.logaddexp.reduce(logs)
    weights, rare = np.exp(logs), table ^ found.full
    assert found.entropy == pytest.approx(-weights @ logs, abs=1e-13)
    np.testing.assert_allclose(found.means, weights @ table, rtol=1e-11)
    np.testing.assert_allclose(
        found.third, np.einsum("s,si,sj,sk->ijk", weights, rare, rare, rare), rtol=1e-11
    )


@pytest.mark.parametrize(("additive", "sides"), [(True, 1), (False, 2)])
def test_the_jacobian_is_the_derivative_of_the_residual(additive, sides):
    rng, fields = np.random.default_rng(0), Fields(random_model(4, 0))
    space = TrialSpace.around(fields, Projector.particle_number(4, 2), [random_form(rng, 4, real=False)])
    assert (len(space.basis), space.hidden.sum(), len(space.charges)) == (28, 12, 1)
    source = None if sides == 1 else random_form(rng, 4, real=False) / 5
    path = Path(
        fields,
        space,
        0.7,
        0.7 * fields.bare,
        rng.normal(size=(sides, 3, 28)) / 9,
        additive,
        source,
        0.1 * (sides - 1),
    )
    equations, step = Equations(path), 1e-5 * rng.normal(size=sides * 3 * 27)
    difference = (equations.moved(step).residual - equations.moved(-step).residual) / 2
    assert np.abs(difference).max() > 1e-6
    np.testing.assert_allclose(equations.jacobian() @ step, difference, atol=1e-6 * np.abs(difference).max())
