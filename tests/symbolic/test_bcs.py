import json

import mpmath
import numpy as np
import pytest

from fockcheck.models.errors import ConvergenceError, FockcheckError, InputError, NotApplicableError
from fockcheck.models.pairing import PairingModel
from fockcheck.symbolic import bcs
from fockcheck.symbolic.bcs import iteration

ASYMMETRIC = PairingModel([0.1, -0.8, 0.95, -1.1], 0.6)


def floats(values):
    return np.array(values, dtype=float)


@pytest.mark.parametrize(("parity", "eta"), [(None, 0), ("even", 1), ("odd", -1)])
def test_free_levels_have_the_closed_form(parity, eta):
    levels, beta, mu = np.array([-0.7, 0.2, 0.9]), 2.0, 0.3
    state = bcs.solve(PairingModel(levels, 0.0), temperature=1 / beta, mu=mu, parity=parity)
    x = np.exp(-beta * (levels - mu))
    total = (np.prod((1 + x) ** 2) + eta * np.prod((1 - x) ** 2)) / (2 if eta else 1)
    assert float(state.ln_z) == pytest.approx(np.log(total), abs=1e-13)


def test_degenerate_levels_have_the_closed_form_gap():
    state = bcs.solve(PairingModel([0.0] * 5, 0.5), temperature=0.01, mu=0.6)
    assert floats(state.gaps) == pytest.approx(np.sqrt(1 - 0.6**2), abs=1e-14)


@pytest.mark.parametrize("parity", ["even", "odd"])
def test_ln_z_is_stationary_at_a_solution_and_only_there(parity):
    ensemble = {"temperature": 0.2, "mu": 0.05, "parity": parity}
    state = bcs.solve(ASYMMETRIC, **ensemble)
    assert max(map(abs, state.gap_residuals + state.energy_residuals)) < 1e-49
    assert float(state.energy - 0.05 * state.particles) == pytest.approx(
        0.2 * float(state.entropy - state.ln_z)
    )
    moved = bcs.evaluate(
        ASYMMETRIC, gaps=floats(state.gaps) + 1e-6, energies=floats(state.energies) * (1 + 1e-6), **ensemble
    )
    assert max(map(abs, moved.gap_residuals)) > 1e-8
    assert 0 < state.ln_z - moved.ln_z < 1e-10


def test_a_matrix_strength_agrees_with_the_same_constant():
    matrix = PairingModel(ASYMMETRIC.levels, ASYMMETRIC.strength_matrix())
    one, other = (bcs.solve(m, temperature=0.2, mu=0, parity="odd") for m in (ASYMMETRIC, matrix))
    assert abs(one.ln_z - other.ln_z) < 1e-49


def test_odd_parity_survives_its_cancellations_in_any_unit():
    for unit in (1.0, 2.0**-40):
        model = PairingModel(ASYMMETRIC.levels * unit, 0.6 * unit)
        state = bcs.solve(model, temperature=unit / 400, mu=0, parity="odd", digits=20)
        assert float(state.entropy) == pytest.approx(np.log(2), abs=1e-15)
        assert floats(state.energies) == pytest.approx(floats(state.limit("6.89")), rel=1e-14, abs=0)
    assert mpmath.mp.dps == 15


def test_close_lowest_levels_converge():
    state = bcs.solve(PairingModel([0.15, -0.35, 0.6, -0.8], 0.6), temperature=1 / 30, mu=0, parity="even")
    assert max(map(abs, state.energy_residuals)) < 1e-48


def test_even_energies_when_one_level_is_lowest():
    state = bcs.solve(ASYMMETRIC, temperature=0.01, mu=0, parity="even", digits=20)
    e_tilde, sine = (floats(state.value(s)) for s in (bcs.equations.e_tilde, bcs.equations.sine))
    assert floats(state.energies)[1:] == pytest.approx((e_tilde - 0.3 * sine[0] * sine)[1:], abs=1e-5)
    with pytest.raises(NotApplicableError, match="exactly 2"):
        state.limit("6.80")


def test_dense_limit_has_the_printed_value():
    value = bcs.dense_limit("6.86", density=10, gap=2, temperature=0.1)
    assert float(value) == pytest.approx(2 * (1 - 1 / 40 + 0.1 / 160))
    with pytest.raises(InputError, match="not one of"):
        bcs.dense_limit("6.1", density=10, gap=2, temperature=0.1)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"temperature": 0}, "positive temperature"),
        ({"temperature": 1e-9}, "digits"),
        ({"mu": float("nan")}, "mu"),
        ({"parity": "both"}, "parity"),
        ({"gaps": [1.0]}, "one for each level"),
        ({"gaps": 1.0}, "each level"),
        ({"digits": 0}, "digits"),
        ({"model": PairingModel([0.0, 1.0], 0.5, diagonal=True)}, "G_pp"),
        ({"model": "nucleus"}, "pairing model"),
        ({"gaps": [0.0] * 4, "mu": 0.1}, "singular"),
    ],
)
def test_bad_input_is_named(changes, cause):
    arguments = {"model": ASYMMETRIC, "temperature": 0.2, "mu": 0, "parity": "odd", "gaps": [1.0] * 4}
    with pytest.raises(FockcheckError, match=cause):
        bcs.solve(**(arguments | changes))


def test_an_unconverged_state_is_never_returned(monkeypatch):
    monkeypatch.setattr(iteration, "_STEPS", 3)
    with pytest.raises(ConvergenceError, match="residual"):
        bcs.solve(ASYMMETRIC, temperature=0.2, mu=0)


def test_reference_cases(reference):
    cases = json.loads((reference / "cases.json").read_text())
    cases = [c for c in cases if c["method"].endswith("bcs") and c["model"].get("count") == 21]
    assert cases
    for case in cases:
        model, expected = PairingModel.equally_spaced(21, 0.5, 0.23), case["expect"]
        ensemble = {"mu": expected["mu"], "parity": case["ensemble"].get("parity")}
        state = bcs.solve(model, temperature=case["temperature"], digits=12, **ensemble)
        for field in ("ln_z", "energy", "entropy"):
            assert float(getattr(state, field)) == pytest.approx(expected[field], abs=case["tolerance"])
