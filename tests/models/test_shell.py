from itertools import product

import numpy as np
import pytest
from scipy.special import eval_genlaguerre, gamma, roots_genlaguerre
from sympy import Rational
from sympy.physics import wigner

from fockcheck.models.angular import Orbit, clebsch_gordan, radius_squared
from fockcheck.models.errors import InputError
from fockcheck.models.shell import shell_model, single_j_shell
from support.brute_force import hamiltonian, observable_matrix, quadratic

MOMENTS = ["Q20", "Q21", "Q2-1", "Q22", "Q2-2"]


def commutator(left, right):
    return left @ right - right @ left


@pytest.mark.parametrize("doubled", [(1, 1, 0), (3, 5, 4), (4, 1, 3), (7, 7, 6), (2, 4, 6), (1, 1, 4)])
def test_clebsch_gordan_against_sympy(doubled):
    js = [Rational(each, 2) for each in doubled]
    table = clebsch_gordan(*doubled)
    for index in np.ndindex(table.shape):
        ms = [i - j for i, j in zip(index, js, strict=True)]
        expected = float(wigner.clebsch_gordan(*js, *ms)) if ms[0] + ms[1] == ms[2] else 0
        assert table[index] == pytest.approx(expected, abs=1e-15)


def test_radial_integrals_against_quadrature():
    def radial(n, l, x):
        return np.sqrt(2 * gamma(n + 1) / gamma(n + l + 1.5)) * x ** (l / 2) * eval_genlaguerre(n, l + 0.5, x)

    x, weights = roots_genlaguerre(16, 1.5)
    for n, m, l, step in product(range(4), range(4), range(2, 4), (-2, 0, 2)):
        expected = weights @ (radial(n, l, x) * radial(m, l + step, x)) / 2
        assert radius_squared(Orbit(n, l, 0), Orbit(m, l + step, 0)) == pytest.approx(expected, abs=1e-11)


def test_two_particles_in_a_single_shell():
    model = single_j_shell(2.5, [-2.0, -0.5, 0.25], energy=1.0)
    two = np.diag(quadratic(np.eye(6))) == 2
    levels = np.linalg.eigvalsh(hamiltonian(model)[np.ix_(two, two)])
    np.testing.assert_allclose(levels, [0] + [1.5] * 5 + [2.25] * 9, atol=1e-14)


def test_pairing_follows_the_seniority_formula():
    # With V_0 = −Ω, E = −(N − v)(2Ω − N − v + 2)/4; here Ω = 3, v = 0 for even N and 1 for odd N.
    matrix, number = hamiltonian(single_j_shell(2.5, {0: -3.0})), np.diag(quadratic(np.eye(6)))
    for n in range(7):
        lowest = np.linalg.eigvalsh(matrix[np.ix_(number == n, number == n)])[0]
        assert lowest == pytest.approx(-(n - n % 2) * (8 - n - n % 2) / 4, abs=1e-13)


def test_generators_are_symmetries_and_the_pair_field_is_a_scalar():
    orbits = [Orbit(0, 0, 1, "neutrons"), Orbit(0, 1, 3, "neutrons")]
    model = shell_model(
        orbits, {(1, 1): 1.0}, {(0, 0, 1, 1, 0): 0.7, (0, 1, 0, 1, 1): -0.4, (1, 1, 1, 1, 2): 0.3}
    )
    h, pair = hamiltonian(model), observable_matrix(model.observable("pair[neutrons]"))
    x, y, z = (quadratic(model.generators[name]) for name in ("Jx", "Jy", "Jz"))
    np.testing.assert_allclose(commutator(x, y), 1j * z, atol=1e-14)
    for generator, operator in product((x, y, z), (h, pair)):
        np.testing.assert_allclose(commutator(generator, operator), 0, atol=1e-14)
    assert (pair @ pair)[0, 0] == 3
    assert np.diag(model.generators["pi"]).tolist() == [1, 1, -1, -1, -1, -1]
    assert np.diag(model.observable("N[n0p3/2]").one_body).tolist() == [0, 0, 1, 1, 1, 1]


def test_quadrupole_moments():
    model = shell_model(
        [Orbit(0, 2, 5, "protons"), Orbit(1, 0, 1, "protons"), Orbit(0, 2, 3, "neutrons")], {}, {}
    )
    moments = {name: model.observable(name).one_body for name in MOMENTS}
    # The single-particle moment of the state m = j is −⟨r²⟩(2j − 1)/(2j + 2).
    assert np.sqrt(16 * np.pi / 5) * moments["Q20"][5, 5] == pytest.approx(-3.5 * 4 / 7)
    x, y, z = (model.generators[name] for name in ("Jx", "Jy", "Jz"))
    for moment in moments.values():
        np.testing.assert_allclose(
            sum(commutator(j, commutator(j, moment)) for j in (x, y, z)), 6 * moment, atol=1e-13
        )
    # Within one orbit they are the same polynomials of J as they are of r.
    polynomials = [
        (2 * z @ z - x @ x - y @ y) / np.sqrt(3),
        x @ z + z @ x,
        y @ z + z @ y,
        x @ x - y @ y,
        x @ y + y @ x,
    ]
    ratio = moments["Q20"][5, 5] / polynomials[0][5, 5]
    for moment, polynomial in zip(moments.values(), polynomials, strict=True):
        np.testing.assert_allclose(moment[:6, :6], ratio * polynomial[:6, :6], atol=1e-14)
    parts = model.observable("Q22[protons]").one_body + model.observable("Q22[neutrons]").one_body
    np.testing.assert_array_equal(parts, moments["Q22"])


@pytest.mark.parametrize(
    ("j", "elements"), [(2, []), (-0.5, []), (1.5, {1: 1.0}), (1.5, [1, 2, 3]), (1.5, [np.nan])]
)
def test_impossible_single_shells(j, elements):
    with pytest.raises(InputError):
        single_j_shell(j, elements)
