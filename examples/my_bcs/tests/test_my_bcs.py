import my_bcs

from fockcheck.testing import assert_bounded, assert_consistent, assert_matches


def solver(case):
    return my_bcs.solve(case.model.levels, case.model.strength, case.temperature, case.mu)


def test_it_is_bcs(hard_case):
    assert_matches(solver, hard_case, "bcs")


def test_it_respects_the_exact_bound(hard_case):
    assert_bounded(solver, hard_case)


def test_it_obeys_thermodynamics(hard_case):
    assert_consistent(solver, hard_case)


def test_a_large_model_has_not_drifted(fockcheck_baseline):
    levels = [0.1 * k for k in range(-100, 101)]
    fockcheck_baseline(my_bcs.solve(levels, 0.034, temperature=0.3, mu=0.05))
