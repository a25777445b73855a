import numpy as np
import pytest
from scipy.linalg import expm, logm

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.shell import single_j_shell
from fockcheck.numeric.meanfield.quasiparticles import random_form
from fockcheck.numeric.nambu import quadratic_form
from fockcheck.numeric.projection import Projector
from fockcheck.numeric.projection.overlap import Overlap
from fockcheck.numeric.projection.projector import regularised
from fockcheck.numeric.projection.sandwich import Sandwich
from fockcheck.numeric.projection.thermal import Thermal
from support.brute_force import quadratic

SHELL = single_j_shell(2.5, [-1.0])
AXES = SHELL.symmetry_generators()


def gaussian(exponent):
    n = len(exponent) // 2
    operator = expm(-quadratic(exponent[:n, :n], exponent[:n, n:]))
    return operator / operator.trace()


@pytest.mark.parametrize("modes", [1, 2, 3, 4, 5])
def test_number_weights_of_a_paired_state_are_those_of_fock_space(modes):
    exponent = random_form(np.random.default_rng(modes), modes, real=False)
    numbers = np.diag(quadratic(np.eye(modes))).round()
    weights = [
        Projector.particle_number(modes, k).mean(Thermal(exponent).contraction) for k in range(modes + 1)
    ]
    expected = [gaussian(exponent).diagonal()[numbers == k].sum() for k in range(modes + 1)]
    assert weights == pytest.approx(expected, abs=1e-13)


def test_the_unit_operator_counts_the_states_of_each_j():
    # Three fermions with j = 5/2 couple to J = 3/2, 5/2 and 9/2.
    for total, count in {0.5: 0, 1.5: 4, 2.5: 6, 3.5: 0, 4.5: 10}.items():
        projector = Projector.for_ensemble(SHELL, Ensemble(particles=3, project={"J": total}))
        assert 64 * projector.mean(np.eye(12) / 2) == pytest.approx(count, abs=1e-11)


def test_a_given_sum_is_taken_as_written():
    rng = np.random.default_rng(0)
    unitaries = np.linalg.qr(rng.normal(size=(3, 4, 4)) + 1j * rng.normal(size=(3, 4, 4))).Q
    weights, exponent = [0.3, 1j, -2.0], random_form(rng, 4, real=False)
    matrix = sum(weight * expm(quadratic(logm(u))) for weight, u in zip(weights, unitaries, strict=True))
    mean = Projector.from_sum(weights, unitaries).mean(Thermal(exponent).contraction)
    assert mean == pytest.approx(np.trace(matrix @ gaussian(exponent)))


@pytest.mark.parametrize(
    "projector",
    [
        Projector.particle_number(6, 3),
        regularised(Projector.number_parity(6, "odd")),
        Projector.for_ensemble(SHELL, Ensemble(particles=2, project={"Jz": 1})),
    ],
    ids=repr,
)
def test_levels_at_zero_energy_meet_no_singular_angle(projector):
    half, paired = np.eye(12) / 2, random_form(np.random.default_rng(0), 6, real=False)[None]
    overlap = Overlap(Sandwich.of(projector, paired), half, half)
    assert np.abs(overlap.contractions).max() < 100
    assert overlap.log_trace == pytest.approx(np.log(projector.mean(half).real / 64), abs=1e-12)


def test_symmetries_shorten_the_double_sum_without_changing_it():
    rng = np.random.default_rng(1)
    projector = Projector.for_ensemble(SHELL, Ensemble(mu=0.0, project={"J": 2, "Jz": 1}))
    axial = [quadratic_form(np.diag(rng.normal(size=6))) for _ in range(2)]
    test, state = (Thermal(exponent).contraction for exponent in axial)
    short = Sandwich.of(projector, np.array(axial), real=True)
    x, y, z = (quadratic(AXES[name]) for name in ("Jx", "Jy", "Jz"))
    values, vectors = np.linalg.eigh(x @ x + y @ y + z @ z + z / 100)
    kept = vectors[:, np.abs(values - 6.01) < 1e-6]
    first, second = (kept.conj().T @ gaussian(exponent) @ kept for exponent in axial)
    assert len(short.weights) < len(projector) ** 2 / 100
    assert Overlap(short, test, state).log_trace == pytest.approx(np.log(np.trace(first @ second).real))


def test_a_parity_that_is_fixed_already_costs_nothing():
    model = HubbardModel.lattice(2)
    numbers = Projector.for_ensemble(model, Ensemble(particles={"up": 1, "down": 1}))
    assert len(numbers @ Projector.number_parity(4, "even")) == len(numbers)
    with pytest.raises(InputError, match="no state has"):
        numbers @ Projector.number_parity(4, "odd")


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Projector.particle_number(4, 5), "from 0 to 4"),
        (lambda: Projector.particle_number(4, 1, [7]), "among must list"),
        (lambda: Projector.number_parity(4, "both"), "'even' or 'odd'"),
        (lambda: Projector.angular_component(np.diag([0.3, 0.5]), 0.5), "whole numbers"),
        (lambda: Projector.angular_component(AXES["Jz"], 5), "no state has Jz = 5"),
        (lambda: Projector.angular_momentum(AXES, 7), "greatest is 4.5"),
        (lambda: Projector.angular_momentum(AXES, 1, 0.5), "M and K must be among"),
        (lambda: Projector.angular_momentum({"Jz": AXES["Jz"]}, 1), "lack Jx, Jy"),
        (lambda: Projector.angular_momentum({**AXES, "Jy": -AXES["Jy"]}, 1), "miss"),
        (lambda: Projector.spatial_parity(np.diag([1, 2]), 1), "1 or -1"),
        (lambda: Projector.from_sum([1], [np.diag([1, 2])]), "unitary"),
        (lambda: Projector.dephasing(4) @ Projector.dephasing(6), "4 and 6 modes"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(InputError, match=message):
        make()
