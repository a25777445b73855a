import mpmath
import numpy as np
import pytest

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.bcs.evaluation import Levels
from fockcheck.symbolic.checks import section6_bcs
from fockcheck.symbolic.checks.section6_bcs import odd_parity
from fockcheck.symbolic.checks.section6_bcs.configurations import by_configurations
from fockcheck.symbolic.checks.section6_bcs.regimes import solved
from fockcheck.symbolic.engine import Context
from fockcheck.symbolic.engine.claims import Amendment
from fockcheck.symbolic.engine.judge import judge
from fockcheck.symbolic.engine.registry import checks_in


def test_each_equation_has_one_check():
    declared = [number for check in checks_in(section6_bcs) for number in check.equations]
    assert sorted(declared) == [f"6.{number}" for number in range(34, 98)]


@pytest.mark.parametrize(
    "check", [odd_parity.odd_gap, odd_parity.odd_particle_number, odd_parity.odd_quasiparticle_energy]
)
def test_a_misprinted_limit_also_fails_with_a_level_at_mu(check):
    """The audit needs one failing sample. Here every regime must fail, the paper's own among them."""
    routes = set()
    for finding in check.body(Context(np.random.default_rng(0))):
        if isinstance(finding, Amendment):
            verdict = judge(finding.printed)
            assert not verdict.holds
            assert not verdict.problem
            routes.add(finding.route)
    assert len(routes) == 3


@pytest.mark.parametrize("eta", [1, -1])
def test_a_sum_over_configurations_is_stationary_at_the_solution_of_the_equations(eta):
    with mpmath.workdps(60):
        strength = mpmath.mpf(1.2)
        levels = Levels(list(map(mpmath.mpf, (-0.7, -0.2, 0.3, 0.9))), strength)
        point = solved(levels, 3, eta, mu=0.1, digits=25)
        counted = by_configurations(point, (1 - np.eye(4, dtype=int)).astype(object) * strength)
        assert min(point[eq.gap]) > 0.1
        assert abs(counted[eq.PARTICLES] - point[eq.PARTICLES]) < 1e-20
        for derived, solution in ((eq.GAP, eq.gap), (eq.QUASIPARTICLE_ENERGY, eq.e)):
            assert max(abs(np.array(counted[derived]) - point[solution])) < 1e-20
