"""6.73, 6.74 and 6.93–6.97: the Fermi gas, and the free-energy difference between odd and even systems."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import mpmath
import sympy

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.bcs import limits
from fockcheck.symbolic.bcs.evaluation import Evaluation, Levels
from fockcheck.symbolic.bcs.iteration import at_point
from fockcheck.symbolic.bcs.limits import density, ground_gap
from fockcheck.symbolic.checks.section6_bcs.continuum import (
    PRECISION,
    SCOPE,
    SYMBOLS,
    beta,
    dense_expansion,
    dense_ladder,
    dense_series,
    epsilon,
)
from fockcheck.symbolic.checks.section6_bcs.notation import Notation
from fockcheck.symbolic.checks.section6_bcs.regimes import DIGITS, solved
from fockcheck.symbolic.engine import (
    Context,
    Finding,
    Function,
    Term,
    asymptotic,
    check,
    definition,
    equal,
    symbol,
)
from fockcheck.symbolic.engine.functions import exp, log, pi, sqrt

_COUNT, _EVEN = sympy.symbols("N N_0", positive=True)
_MEAN, _MU = r"\langle\hat N\rangle", r"\mu(\langle\hat N\rangle)"
_GRAND_DIFFERENCE = r"\delta F_{\mathrm{G}}"
_WIDENING = "equally spaced levels in a widening window"


def _parity_cost() -> Any:
    """δF_G from the last term of 6.28, in a dense spectrum."""
    projections = [dense_series(sympy.log((1 + eq.eta * eq.r0) / 2), eta, 0) for eta in (1, -1)]
    return (projections[0] - projections[1]) / beta


@check("6.73", "6.74")
def grand_potential_difference(context: Context) -> Iterator[Finding]:
    """The odd-even difference of the grand potential, in terms of r₀ and in closed form."""
    yield definition("6.73", "the odd-even difference δF_G of the grand potential")

    def form(n: Notation) -> tuple[Term, Term]:
        printed = 1 - n.T / (2 * n.Delta) * log(8 * pi * (n.w * n.Delta) ** 2 * (n.T / n.Delta))
        return printed, (n.T / n.Delta) ** 2

    latex, rungs, costs = rf"\frac{{{_GRAND_DIFFERENCE}}}{{\Delta}}", [], []
    with mpmath.workdps(PRECISION):
        for plain, even, odd in zip(*map(dense_ladder, (0, 1, -1)), strict=True):
            n = Notation(plain)
            costs.append((even[eq.LN_Z] - odd[eq.LN_Z]) / (plain[eq.beta] * plain[ground_gap]))
            printed = -(1 / (n.beta * n.Delta)) * log((1 - n.r0) / (1 + n.r0))
            rungs.append((symbol(latex, costs[-1]), printed, 1 / (n.w * n.Delta)))
        yield asymptotic("6.74", rungs, label="in terms of the BCS solution", scope="the full equations")
        yield from dense_expansion("6.74", latex, form, _parity_cost() / ground_gap, costs)


@check("6.93")
def fermi_gas_entropy(context: Context) -> Iterator[Finding]:
    """The entropy of equally spaced free levels is linear in T, up to an exponentially small term."""
    rungs = []
    with mpmath.workdps(DIGITS):
        for w in map(mpmath.mpf, (0.5, 1, 1.5)):
            energies = [(k + 0.5) / w for k in range(int(50 * w))]
            levels = Levels(energies, 0, [2] * len(energies))
            entropy = at_point(levels, mpmath.mpf(1.25), 0, 0, [0] * len(energies))[eq.BCS_ENTROPY]
            n = Notation({eq.level: energies, eq.beta: mpmath.mpf(1.25), density: w})
            rungs.append(
                (symbol("S", entropy), 2 * pi**2 / 3 * n.w * n.T, n.w * n.T * exp(-2 * pi**2 * n.w * n.T))
            )
        yield asymptotic("6.93", rungs, scope="equally spaced levels of growing density")


def _chemical_potential() -> Any:
    """μ from 6.60 at T = 0, for N₀ + 1 levels of density w_F that are centred on 0."""
    given = {eq.mu: sympy.S.Zero, eq.eta: sympy.S.Zero, eq.gap: [ground_gap], eq.t: [sympy.S.One]}
    occupation = Evaluation(Levels([epsilon], 0, library=sympy), given)[eq.PARTICLES]
    primitive, edge = sympy.integrate(occupation - 1, epsilon), sympy.Dummy(positive=True)
    excess = primitive.subs(epsilon, edge - eq.mu) - primitive.subs(epsilon, -edge - eq.mu)
    return sympy.solve(_EVEN + 1 + density * sympy.limit(excess, edge, sympy.oo) - _COUNT, eq.mu)[0]


@cache
def _equally_spaced(count: int, eta: int, mu: float) -> Evaluation:
    """The solution at T = Δ/5 for levels of density 2, with a strength that gives Δ ≈ 1."""
    energies = [mpmath.mpf(k - count // 2) / 2 for k in range(count)]
    strength = 2 / mpmath.fsum(1 / mpmath.hypot(level, 1) for level in energies if level)
    return solved(Levels(energies, strength), 5, eta, mu=mu, digits=12)


def _free_energy(count: int, eta: int, particles: int) -> Any:
    """F = F_G + μN. It is stationary in μ, so that the μ of 6.94 is near enough."""
    point = _equally_spaced(count, eta, (particles - count) / 4)
    return point[eq.mu] * particles - point[eq.LN_Z] / point[eq.beta]


def _widening() -> Iterator[tuple[int, Notation, Term]]:
    """The number of levels, the symbols, and the relative size of the effects of the window's edges."""
    for count in (15, 27, 51):
        n = Notation({eq.level: [], density: mpmath.mpf(2), ground_gap: mpmath.mpf(1)})
        yield count, n, (n.Delta / symbol(r"\Lambda", mpmath.mpf(count) / 2)) ** 2


@check("6.94", "6.95")
def bcs_free_energy_difference(context: Context) -> Iterator[Finding]:
    """The BCS chemical potential is linear in ⟨N⟩, and its integral is the difference of free energies."""

    def linear(n: Notation, mean: Any, even: Any) -> Term:
        return 1 / (2 * n.w) * (symbol(_MEAN, mean) - symbol("N_0", even) - 1)

    n, mu, even = Notation(SYMBOLS), symbol(_MU, _chemical_potential()), symbol("N_0", _EVEN)
    yield equal("6.94", mu, linear(n, _COUNT, _EVEN), scope=f"{SCOPE}, at T = 0")
    integral = Function(
        rf"\int_{{#1}}^{{#2}}#3\,\mathrm{{d}}{_MEAN}",
        lambda low, high, f: sympy.integrate(f, (_COUNT, low, high)),
    )
    yield equal("6.95", integral(even, even + 1, mu), -(1 / (4 * n.w)), scope=f"{SCOPE}, at T = 0")
    potentials, differences = [], []
    with mpmath.workdps(DIGITS):
        for count, n, edges in _widening():
            point = _equally_spaced(count, 0, -1 / 4)
            potentials.append(
                (symbol(_MU, point[eq.mu]), linear(n, point[eq.PARTICLES], count - 1), edges / n.w)
            )
            difference = _free_energy(count, 0, count) - _free_energy(count, 0, count - 1)
            differences.append(
                (symbol(r"\delta F_{\mathrm{BCS}}", difference), -(1 / (4 * n.w)), edges / n.w)
            )
        yield asymptotic("6.94", potentials, label="order of the remainder", scope=_WIDENING)
        yield asymptotic("6.95", differences, label="order of the remainder", scope=_WIDENING)


@check("6.96", "6.97")
def projected_free_energy_difference(context: Context) -> Iterator[Finding]:
    """The odd-even difference of free energies, and the temperature at which it meets that of BCS theory."""
    n, cost = Notation(SYMBOLS), _parity_cost()
    trivial = sympy.integrate(_chemical_potential(), (_COUNT, _EVEN, _EVEN + 1))
    difference = symbol(r"\delta F", cost + trivial)
    printed = n.Delta - 1 / (4 * n.w) - n.T / 2 * log(8 * pi * n.Delta * n.w**2 * n.T)
    yield equal("6.96", difference, printed, scope=SCOPE)
    entry = symbol(r"\text{callable}", limits.DENSE_LIMITS["6.96"].xreplace({eq.beta: beta}))
    yield equal(None, difference, entry, label="the callable 6.96")

    n, crossover = (
        Notation({**SYMBOLS, density: sympy.solve(cost, density)[0]}),
        symbol(r"T_\times", 1 / beta),
    )
    printed = 1 / log(n.w * n.Delta * sqrt(8 * pi * crossover / n.Delta))
    yield equal("6.97", crossover / n.Delta, printed, scope=SCOPE)

    rungs = []
    with mpmath.workdps(DIGITS):
        for count, n, edges in _widening():
            even, odd = (_equally_spaced(count, eta, 0.0) for eta in (1, -1))
            grand = symbol(_GRAND_DIFFERENCE, (even[eq.LN_Z] - odd[eq.LN_Z]) / even[eq.beta])
            free = symbol(r"\delta F", _free_energy(count, -1, count) - _free_energy(count, 1, count - 1))
            rungs.append((free, grand - 1 / (4 * n.w), edges / n.w))
        yield asymptotic("6.96", rungs, label="in terms of the grand potential", scope=_WIDENING)
