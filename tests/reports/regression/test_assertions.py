import dataclasses
import math
import types

import numpy as np
import pytest

import fockcheck
from fockcheck.testing import assert_bounded, assert_consistent, assert_matches, hard_cases

GENERIC = hard_cases()[0]
NAMES = ("ln_z", "energy", "entropy", "free_energy", "particles", "particle_variance", "specific_heat")


def method(name, fields=NAMES, **faults):
    def solver(case):
        result = fockcheck.solve(case.model, name, temperature=case.temperature, ensemble=case.ensemble)
        return {field: faults.get(field, lambda value: value)(getattr(result, field)) for field in fields}

    return solver


def test_bcs_is_sound_on_every_hard_case(hard_case):
    assert_bounded(method("bcs"), hard_case)
    assert_consistent(method("bcs"), hard_case)


@pytest.mark.hard_cases(ensemble="even")
@pytest.mark.hard_cases(ensemble="odd")
def test_projected_bcs_is_sound_on_every_hard_case(hard_case):
    assert_bounded(method("projected-bcs"), hard_case)
    assert_consistent(method("projected-bcs"), hard_case)


@pytest.mark.hard_cases("general")
def test_hfb_is_bounded_on_the_general_cases(hard_case):
    assert_bounded(method("hfb", ["ln_z"]), hard_case)


def test_hfb_is_consistent_on_the_dimer():
    (case,) = (case for case in hard_cases("general") if case.model.name == "repulsive-dimer")
    assert_consistent(method("hfb"), case)


@pytest.mark.hard_cases("all", "canonical")
def test_exact_is_consistent_in_the_canonical_ensemble(hard_case):
    assert_consistent(method("exact"), hard_case)


def test_the_cases_near_the_transition_lie_on_either_side_of_it():
    cases = {case.model.name: case for case in hard_cases()}
    gaps = [method("bcs", ["gap"])(cases[name])["gap"] for name in ("just-below-tc", "just-above-tc")]
    assert gaps[0] > 0 == gaps[1]


@pytest.mark.parametrize("field", NAMES)
def test_an_error_in_any_field_is_caught_and_named(field):
    faulty = method("bcs", **{field: lambda value: 1.01 * value})
    with pytest.raises(AssertionError, match=f"\n  {field} is"):
        assert_matches(faulty, GENERIC, "bcs")
    with pytest.raises(AssertionError, match="thermodynamics is violated"):
        assert_consistent(faulty, GENERIC)


def test_an_error_is_caught_in_a_tiny_energy_unit():
    (case,) = (case for case in hard_cases() if case.model.name == "tiny-energy-unit")
    with pytest.raises(AssertionError, match="energy is"):
        assert_matches(method("bcs", energy=lambda value: 1.001 * value), case, "bcs")


def test_the_first_law_is_checked_without_ln_z():
    fields = ("energy", "entropy", "particles")
    assert_consistent(method("bcs", fields), GENERIC)
    with pytest.raises(AssertionError, match="first law"):
        assert_consistent(method("bcs", fields, entropy=lambda value: value / 2), GENERIC)


@pytest.mark.parametrize("field", ["ln_z", "free_energy"])
def test_a_broken_bound(field):
    with pytest.raises(AssertionError, match="above the exact"):
        assert_bounded(method("exact", [field, "particles"], **{field: lambda value: 1.001 * value}), GENERIC)


@pytest.mark.parametrize(
    ("answer", "error", "words"),
    [
        ({"ln_z": math.nan}, AssertionError, "ln_z is nan"),
        (types.SimpleNamespace(ln_z=1.0, converged=False), AssertionError, "did not converge"),
        ({"enrgy": 1.0}, fockcheck.InputError, "enrgy"),
        (3.0, fockcheck.InputError, "none of the fields"),
        ({"gap": 1.0}, fockcheck.InputError, "bound needs|no identity"),
    ],
)
@pytest.mark.parametrize("assertion", [assert_bounded, assert_consistent])
def test_an_answer_that_cannot_be_checked_never_passes(assertion, answer, error, words):
    with pytest.raises(error, match=words):
        assertion(lambda case: answer, GENERIC)


def _free_fermions(spell):
    def solver(case):
        x = (np.repeat(case.model.levels, 2) - case.mu) / case.temperature
        return {"ln_z": spell(np.logaddexp(0, -x).sum()), "particles": spell((1 - np.tanh(x / 2)).sum() / 2)}

    return solver


@pytest.mark.parametrize("spell", [lambda x: x + 1e-16j, lambda x: np.array([x]), np.longdouble])
def test_any_kind_of_real_number_is_taken_but_no_imaginary_part(spell):
    case = next(case for case in hard_cases() if case.model.name == "no-interaction")
    assert_matches(_free_fermions(spell), case, "exact")
    assert_bounded(_free_fermions(spell), case)
    assert_consistent(_free_fermions(spell), case)
    with pytest.raises(AssertionError, match="no real number"):
        assert_bounded(_free_fermions(lambda x: spell(x) + 1e-3j), case)


@pytest.mark.parametrize("assertion", [assert_bounded, assert_consistent])
def test_absolute_zero_is_refused_in_words(assertion):
    with pytest.raises(fockcheck.InputError, match="above 0"):
        assertion(_free_fermions(float), dataclasses.replace(hard_cases()[0], temperature=0))
