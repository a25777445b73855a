"""Small models in which each limit is approached: by series for symbolic input, and on the full equations."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.bcs import limits
from fockcheck.symbolic.bcs.evaluation import Evaluation, Levels
from fockcheck.symbolic.bcs.iteration import at_point, iterate, working_digits
from fockcheck.symbolic.checks.section6_bcs.configurations import by_configurations
from fockcheck.symbolic.checks.section6_bcs.notation import COUPLING, Notation, coupling_symbols
from fockcheck.symbolic.engine import Finding, Term, asymptotic, corrected, equal, symbol
from fockcheck.symbolic.engine.claims import Claim
from fockcheck.symbolic.series import low_temperature_series

DIGITS = 60
# Not 0, so that an error in μ shows.
MU = 0.25
GAP_LABELS = {0: r"\mathrm{BCS}", 1: "+", -1: "-"}
BY_SERIES, IN_FULL = "SymPy series of 6.54–6.60", f"the full equations 6.54–6.60 in {DIGITS} digits"
BY_COUNTING = "a sum over all quasi-particle configurations in 2.44, with no use of 6.54–6.60"


class Setting(Notation):
    """A notation in which the quantities of the full theory can be derived.

    `derive` expands them. They are taken from `source` if that is given, and otherwise from `point`.
    """

    def __init__(
        self,
        point: Evaluation,
        derive: Callable[[Any], Any] = lambda value: value,
        source: Evaluation | Mapping[Any, Any] | None = None,
    ) -> None:
        super().__init__(point, GAP_LABELS[int(point[eq.eta])])
        self.point, self._derive, self._source = point, cache(derive), source or point

    def derived(self, latex: str, expression: Any) -> Term:
        """A leaf for an expression of `equations`: its series, or its value at the solution."""
        value = self._source[expression]
        if isinstance(value, list):
            return symbol(latex, lambda level: self._derive(value[level]))
        return symbol(latex, self._derive(value))

    @property
    def derived_gap(self) -> Term:
        """Δ_ηp as 6.56 gives it."""
        return self.derived(rf"\Delta_{{{self.gap_label}\,#}}", eq.GAP)

    def counted(self) -> "Setting":
        """The same solution, with its quantities derived from a sum over configurations."""
        coupling = np.array([[self.G[p, q].value() for q in self.q.range] for p in self.p.range])
        return Setting(self.point, source=by_configurations(self.point, coupling))


# The left side, the printed right side, and the order of the remainder.
Form = Callable[[Setting], tuple[Term, Term, Term]]


def solved(
    levels: Levels, beta: Any, eta: int, *, mu: Any = 0, gap: Any = 1, digits: int = DIGITS
) -> Evaluation:
    """The solution of the full equations that is reached from a uniform gap, with its couplings as leaves."""
    count = len(levels.energies)
    start = at_point(levels, mpmath.mpf(beta), mpmath.mpf(mu), eta, [mpmath.mpf(gap)] * count)
    needed = working_digits(digits, beta, start[eq.e])
    if needed > mpmath.mp.dps:
        raise ArithmeticError(f"β = {beta} needs a working precision of {needed} digits")
    solution = iterate(start, digits)
    given = {key: solution[key] for key in (eq.beta, eq.mu, eq.eta, eq.gap, eq.e)}
    return _with_leaves(levels, given, limits.markers(solution[eq.e], mpmath.mpf(10) ** (-digits // 2)))


def _with_leaves(levels: Levels, given: Mapping[Any, Any], markers: Mapping[Any, Any]) -> Evaluation:
    def uniform(p: int, q: int) -> Any:
        return levels.strength * int(p != q)

    coupling = levels.strength if isinstance(levels.strength, list) else uniform
    return Evaluation(levels, {**given, **markers, COUPLING: coupling, limits.strength: levels.strength})


def symbolic_point(
    eta: int, classes: tuple[int, ...], *, uniform: bool = False, extra: Mapping[Any, Any] | None = None
) -> Evaluation:
    """Levels with free symbols for everything. Those of one class are degenerate; class 0 is the lowest."""

    def per_level(name: str) -> list[Any]:
        return [sympy.Symbol(f"{name}{label}", positive=True) for label in classes]

    strength = limits.strength if uniform else coupling_symbols(classes)
    given = {eq.gap: per_level("Delta"), eq.e: per_level("e"), eq.e_tilde: per_level("E")}
    scalars = {eq.mu: eq.mu, eq.beta: sympy.Symbol("beta", positive=True), eq.eta: sympy.Integer(eta)}
    levels = Levels(per_level("epsilon"), strength, library=sympy)
    return _with_leaves(levels, {**given, **scalars, **(extra or {})}, limits.markers(classes))


@dataclass(frozen=True)
class Regime:
    """A low-temperature limit.

    For the series, `classes` says which levels are degenerate, and `weights` ranks the Boltzmann factor of
    each class. For the full equations, `levels` are the ε_p − μ in order of size, and the pairing
    is `uniform` or else a generic matrix.
    """

    eta: int
    classes: tuple[int, ...]
    weights: tuple[int, ...]
    levels: tuple[float, ...]
    betas: tuple[int, ...]
    uniform: bool = False

    @property
    def precision(self) -> int:
        """The working digits at the coldest point, where no e_p near μ exceeds 1.5."""
        return working_digits(DIGITS, max(self.betas), [1.5, 1.5])

    def series(self, order: int, leading: bool = False) -> Setting:
        """The setting in which derived quantities are series through this order."""
        point = symbolic_point(self.eta, self.classes, uniform=self.uniform)
        weights = {
            energy: self.weights[label] for energy, label in zip(point[eq.e], self.classes, strict=True)
        }
        return Setting(
            point,
            lambda value: low_temperature_series(value, point[eq.beta], weights, order, leading=leading),
        )

    def ladder(self) -> list[Setting]:
        """The solutions of the full equations at each β."""
        return _ladder(self)

    def ladders(self) -> dict[str, list[Setting]]:
        """Those solutions by each of the two numerical routes."""
        return {IN_FULL: self.ladder(), BY_COUNTING: [setting.counted() for setting in self.ladder()]}


@cache
def _ladder(regime: Regime) -> list[Setting]:
    energies, strength = list(map(mpmath.mpf, regime.levels)), mpmath.mpf(0.6)
    # This form of the matrix keeps levels degenerate that lie symmetrically about μ.
    rows = [
        [strength * (1 + (a * b) ** 2 / 3 - abs(a) / 9 - abs(b) / 9) * (a != b) for b in energies]
        for a in energies
    ]
    levels = Levels([MU + level for level in energies], strength if regime.uniform else rows)
    return [Setting(solved(levels, beta, regime.eta, mu=MU)) for beta in regime.betas]


def by_series(equation: str, form: Form, setting: Setting, label: str = "") -> Claim:
    """The claim that the series of the left side is the printed right side."""
    left, right, _ = form(setting)
    return equal(equation, left, right, scope=f"{len(setting.p.range)} levels", label=label)


def in_full(equation: str, form: Form, ladder: list[Setting], scope: str = IN_FULL) -> Claim:
    """The claim that the full equations leave a remainder of the stated order."""
    return asymptotic(equation, map(form, ladder), label="order of the remainder", scope=scope)


def callable_limit(equation: str, form: Form, setting: Setting) -> Claim:
    """The claim that the entry of `limits.LIMITS` is the series."""
    left = form(setting)[0]
    value = setting.point[limits.LIMITS[equation]]
    entry = symbol(r"\text{callable}", value)
    if isinstance(value, list):
        entry = entry[left.free[0] if left.free else 0]
    return equal(None, left, entry, label=f"the callable {equation}")


def expansion(
    equation: str, form: Form, regime: Regime, order: int, leading: bool = False
) -> Iterator[Finding]:
    """Prove a low-temperature form by series, and confirm the order of its remainder."""
    setting = regime.series(order, leading)
    dropped = "to leading order in β: each Boltzmann factor also comes without βe_p, and that term is dropped"
    yield by_series(equation, form, setting, dropped if leading else "")
    yield callable_limit(equation, form, setting)
    with mpmath.workdps(regime.precision):
        yield in_full(equation, form, regime.ladder())


def misprint(
    equation: str, printed: Form, correction: Form, note: str, regimes: tuple[Regime, ...], order: int
) -> Iterator[Finding]:
    """Hold a printed low-temperature form and its correction against every route, in each regime."""
    for regime in regimes:
        setting = regime.series(order)
        wrong, right = (by_series(equation, form, setting) for form in (printed, correction))
        yield corrected(wrong, right, note, route=BY_SERIES)
        yield callable_limit(equation, correction, setting)
        with mpmath.workdps(regime.precision):
            for route, ladder in regime.ladders().items():
                wrong, right = (in_full(equation, form, ladder, route) for form in (printed, correction))
                yield corrected(wrong, right, note, route=route)
