"""The witnesses that the checks of section 4 and Appendix A rely on."""

import numpy as np
import pytest
import scipy.linalg

from fockcheck.symbolic import Gaussian, Samples, symbol
from fockcheck.symbolic.checks import appendix_a, section4
from fockcheck.symbolic.checks.appendix_a.operators import Observable, Quartic, gradient
from fockcheck.symbolic.checks.section4.continuation import Continued
from fockcheck.symbolic.checks.section4.diagrams import Frequencies
from fockcheck.symbolic.checks.section4.equilibrium import Equilibrium
from fockcheck.symbolic.checks.section4.witnesses import FockWitness, Shooting
from fockcheck.symbolic.engine.functions import sinh
from fockcheck.symbolic.engine.registry import checks_in


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def test_every_equation_has_a_check_that_runs_by_default():
    found = [
        check for package in (section4, appendix_a) for check in checks_in(package) if not check.thorough
    ]
    expected = {f"4.{k}" for k in range(1, 75)} | {f"A.{k}" for k in range(1, 43)}
    assert {equation for check in found for equation in check.equations} == expected


def test_the_general_interaction_has_the_mean_and_field_of_its_operator(rng):
    draw = Samples(rng)
    quartic, state = Quartic.generic(draw, 3), Gaussian.from_exponent(draw.generator("L", 3))
    assert np.isclose(
        quartic.energy(state.contraction), (quartic.operator @ state.operator).trace() / state.trace
    )
    assert np.allclose(quartic.field(state.contraction), gradient(quartic.energy, state.contraction))


def test_the_two_solutions_of_the_coupled_equations_agree(rng):
    witness = FockWitness.random(rng)
    source = witness.first * 0.6
    shot = Shooting(witness.state).solve(source)
    assert shot.phi == pytest.approx(witness.phi(source), rel=1e-11)
    assert np.allclose(shot.contraction("ad", 0.3), witness.path("contraction", "ad", source)(0.3))


def test_shooting_is_exact_without_interaction(rng):
    state = Equilibrium.pinned(rng)
    state.hamiltonian.base.two_body[...] = 0
    source, free = state.observables(rng)[0] * 0.5, state.changed()
    product = scipy.linalg.expm(-source.operator) @ scipy.linalg.expm(
        -free.beta * Observable(free.field).operator
    )
    assert Shooting(free).phi(source) == pytest.approx(np.log(product.trace()), rel=1e-11)


@pytest.mark.parametrize("seed", range(6))
def test_the_paired_state_is_a_minimum_with_one_zero_mode(seed):
    state = Equilibrium.paired(np.random.default_rng(seed))
    curvatures = np.linalg.eigvalsh(state.expansion.F.reduced)
    assert abs(curvatures[0]) < 1e-11
    assert curvatures[1] > 0.3


def test_a_removable_singularity_takes_the_value_of_its_series(rng):
    state = Equilibrium.pinned(rng, 2)
    limit, kernel = Continued(state), state.expansion.K.matrix
    series = sum(
        np.linalg.matrix_power(kernel, 2 * k) / np.prod(np.arange(1.0, 2 * k + 2)) for k in range(15)
    )
    assert np.allclose(limit(sinh(limit.K) / limit.K).value().matrix, series, rtol=0, atol=1e-9)


def test_a_sum_over_frequencies_includes_its_tail():
    omega = Frequencies(2 * np.pi, static=False)
    assert omega.total(symbol("1", -1) / omega.term**2).value() == pytest.approx(np.pi**2 / 3, rel=1e-11)
