import math

import numpy as np
import pytest

from fockcheck.models.general import GeneralModel
from fockcheck.models.pairing import PairingModel
from fockcheck.reports.solving import solve

FREE = PairingModel.equally_spaced(3, 1.0, 0.0, observed=["N", "n[0]"])
PAIRED = PairingModel.equally_spaced(4, 1.0, 0.8)


@pytest.mark.parametrize(
    ("ensemble", "temperature"),
    [
        ({"particles": 3}, 1.0),
        ({"particles": 3}, 0.02),
        ({"mu": 0.4, "parity": "odd"}, 1.0),
        ({"mu": 0.4, "parity": "odd"}, 0.02),
        ({"mu": 0.4, "project": {"J": 1}}, 1.0),
        ({"mu": 0.4, "project": {"J": 1}}, 0.06),
    ],
    ids=str,
)
def test_without_interaction_it_is_exact(ensemble, temperature):
    ours, exact = (
        solve(FREE, "pav-hfb", temperature=temperature, starts=1, **ensemble),
        solve(FREE, "exact", temperature=temperature, **ensemble),
    )
    for field in ("ln_z", "energy", "entropy", "particles", "means"):
        assert getattr(ours, field) == pytest.approx(getattr(exact, field), abs=1e-6), field
    for field in ("particle_variance", "specific_heat"):
        assert getattr(ours, field) == pytest.approx(getattr(exact, field), abs=2e-4), field


def test_a_negative_entropy_is_reported_as_it_is():
    result = solve(PAIRED, "pav-hfb", temperature=0, particles=4, starts=2)
    assert result.entropy == pytest.approx(result.details["log_weight"], abs=1e-6)
    assert result.entropy < -0.4
    assert "negative" in result.notes[0]
    assert result.details["bound"] is False
    assert result.energy == pytest.approx(solve(PAIRED, "bcs", temperature=0, mean_particles=4).energy)


def test_an_odd_system_pays_one_quasiparticle_at_low_temperature():
    result = solve(PAIRED, "pav-hfb", temperature=0.005, particles=3, starts=2)
    plain = solve(PAIRED, "bcs", temperature=0, mean_particles=3)
    assert result.energy == pytest.approx(
        plain.energy + min(plain.details["quasiparticle_energies"]), abs=1e-6
    )
    assert 0 < result.entropy < math.log(2)
    assert result.means == pytest.approx([3], abs=1e-7)


def test_the_entropy_is_the_slope_of_the_free_energy():
    colder, result, warmer = solve(
        PAIRED, "pav-hfb", temperature=[0.3999, 0.4, 0.4001], particles=4, starts=2
    )
    assert result.entropy == pytest.approx((colder.free_energy - warmer.free_energy) / 0.0002, abs=1e-6)
    assert result.specific_heat == pytest.approx((warmer.energy - colder.energy) / 0.0002, rel=1e-3)


def test_each_species_pays_its_own_quasiparticle():
    levels = np.diag([0.0, 0.0, 3.0, 3.0, -1.0, -1.0, 1.0, 1.0])
    pairing = np.zeros((8,) * 4)
    for start, strength in ((0, 2.0), (4, 1.0)):
        own = slice(start, start + 4)
        pairing[own, own, own, own] = PairingModel(np.zeros(2), strength, diagonal=True).two_body_tensor()
    both = GeneralModel(levels, pairing, species={"a": range(4), "b": range(4, 8)})
    parts = [
        PairingModel(np.array([0.0, 3.0]), 2.0, diagonal=True),
        PairingModel(np.array([-1.0, 1.0]), 1.0, diagonal=True),
    ]
    apart = [solve(part, "pav-hfb", temperature=0.01, particles=1, starts=2).ln_z for part in parts]
    together = solve(both, "pav-hfb", temperature=0.01, particles={"a": 1, "b": 1}, starts=2)
    assert together.ln_z == pytest.approx(sum(apart), abs=1e-6)


def test_a_sector_that_rounding_hides_gives_no_number():
    # Spin 3/2 needs the far level, and three quasi-particles in the near ones are exp(60) times likelier.
    free = PairingModel(np.array([0.0, 0.0, 60.0]), 0.0)
    result = solve(free, "pav-hfb", temperature=1.0, mu=-5.0, project={"J": 1.5}, starts=1)
    assert not result.converged
    assert result.ln_z is None
