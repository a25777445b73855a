"""The parity-projected equations of motion (6.9–6.15), for rates that were solved for in Fock space."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import sympy

from fockcheck.symbolic.abstract import any_matrices
from fockcheck.symbolic.checks.section2.notation import ACTION
from fockcheck.symbolic.checks.section3.notation import R, half, tagged
from fockcheck.symbolic.checks.section5.coupled_equations import AT_REST
from fockcheck.symbolic.checks.section5.groups import EVEN, EXACT_PARITY, ODD
from fockcheck.symbolic.checks.section5.notation import SOLVED, H, Symbols, named
from fockcheck.symbolic.checks.section5.points import Point
from fockcheck.symbolic.checks.section6_parity.weights import parity_ratio
from fockcheck.symbolic.engine import Context, Finding, Function, Term, check, equal, number, symbol
from fockcheck.symbolic.engine.calculus import DIFFERENCES, Variable, under_logarithm
from fockcheck.symbolic.engine.functions import commutator, log, tr
from fockcheck.symbolic.engine.typeset import latex

# The products of 6.10 for the element 0 and the element 1 of the group.
_WORDS = {"ad": ("0a0d", "0a1d"), "da": ("d0a0", "d0a1")}
_bracketed = Function(r"\left(#1\right)", lambda value: value, linear=True)


def _bar(tag: str) -> str:
    return rf"\bar{{{H}}}_d^{{({tag})}}"


def _flank(contraction: Term) -> Term:
    return number(1) / (2 * contraction - 1)


def _combined(eta_r: Term, contraction: Term, even: Term, odd: Term) -> Term:
    """The right side of 6.10."""
    return even - eta_r * _flank(contraction) * odd * _flank(contraction)


def _explicit(eta: Term, r: Term, k: Term, field: Callable[[Term], Term], own: Term) -> Term:
    """The right side of 6.13."""
    turned = _flank(own) * field(own / (2 * own - 1)) * _flank(own)
    return field(own) - eta * r * turned + 2 * eta * r * k / (2 * own - 1)


class _Parity(Symbols):
    """The symbols of section 6.1. The c-numbers k are traces in Fock space."""

    def __init__(self, point: Point, variable: Variable | None = None) -> None:
        super().__init__(point, variable)
        self.eta = symbol(r"\eta", point.group.eta)
        self.r = self.leaf("r", lambda p: parity_ratio(p.product("ad")))
        self.k = [self.leaf(f"k_d^{{0{g}}}", partial(self._share, f"a{g}")) for g in "01"]

    @staticmethod
    def _share(word: str, point: Point) -> complex:
        share: complex = (point.product(word) @ point.forward).trace() / point.product(f"{word}d").trace()
        return share

    def combined(self, tag: str) -> Term:
        """The right side of 6.10."""
        fields = (named(f"{H}^{{[{w}]}}", self.field(w, k)) for w, k in zip(_WORDS[tag], self.k, strict=True))
        return _combined(self.eta * self.r, self.R(tag), *fields)

    def motion(self, field: Callable[[str], Term]) -> tuple[Term, Term]:
        """Both sides of 6.9."""
        rate, Td = self.rate_Td, self.Td
        left = rate - self.eta * self.r * _flank(self.R("da")) * rate * _flank(self.R("ad"))
        return left, -half * (field("da") * Td + Td * field("ad"))

    def bar(self, tag: str) -> Term:
        """The symbol that 6.10 defines."""
        return named(_bar(tag), self.combined(tag))


@check("6.9", "6.10", "6.13")
def state_equation(context: Context) -> Iterator[Finding]:
    """The rate of Tᵈ that makes 2.4 stationary obeys the printed equation, with either form of its fields."""
    for group in (EVEN, ODD):
        s = _Parity(Point.sample(context, group, broken=False).stationary())
        yield s.equal("6.9", *s.motion(s.bar), AT_REST, tolerance=SOLVED)
        yield s.equal("6.10", *s.motion(s.combined), "within 6.9", tolerance=SOLVED)
        own = s.R("ad", f"{R}^{{[i]}}")
        yield s.equal("6.13", named(_bar("i"), s.combined("ad")), _explicit(s.eta, s.r, s.k[1], s.H, own))


@check("6.13")
def explicit_field(context: Context) -> Iterator[Finding]:
    """6.13 follows from 6.10, 6.11 and 5.24, whatever the two mean fields are."""
    own, even, odd = any_matrices("R H0 H1")
    eta, r, k = sympy.symbols("eta r k")
    fields = even - eta * r * k / (1 - own), odd + k / (1 - own / (2 * own - 1))
    contraction = tagged(R, "i", own)
    combined = _combined(symbol(r"\eta r", eta * r), contraction, *(symbol(H, x) for x in fields))
    field = Function(rf"{H}\{{#1\}}", lambda argument: even if argument is own else odd)
    numbers = symbol(r"\eta", eta), symbol("r", r), symbol("k_d^{01}", k)
    # The fields are free matrices, so an error in their arguments is left to the numerical check.
    printed = _explicit(*numbers, lambda x: named(latex(field(x)), field(x)), contraction)
    yield equal("6.13", named(_bar("i"), combined), printed, scope="any n")


@check("6.11", "6.12")
def c_numbers(context: Context) -> Iterator[Finding]:
    """The shares of the two elements in the integrand of 2.4 cancel, and have the printed value."""
    s = _Parity(Point.generic(EXACT_PARITY, broken=False).balanced())
    yield s.equal("6.11", s.k[0], -s.eta * s.r * s.k[1])
    for group in (EVEN, ODD):
        s = _Parity(Point.sample(context, group, broken=False).balanced())
        da, ad, E = s.R("da"), s.R("ad"), s.E
        motion = 2 * tr(s.Td**-1 * (da * (1 - da) / (2 * da - 1)) * s.rate_Td)
        braces = motion + E(da / (2 * da - 1)) - E(da) + E(ad / (2 * ad - 1)) - E(ad)
        yield s.equal("6.12", s.k[1], number(1) / (2 * (1 + s.eta * s.r)) * braces)


def _unsteady(point: Point) -> Any:
    """The derivatives of 2.4 with respect to Tᵃ and Tᵈ, combined as in the rate of the contractions."""
    return point.d.element.matrix @ point.gradient("d") - point.gradient("a") @ point.a.element.matrix


@check("6.14", "6.15")
def contractions(context: Context) -> Iterator[Finding]:
    """The motion of the weight Z⁰ and of the contractions, for any rates of Tᵃ and Tᵈ.

    The stationary motion keeps the eigenvalues of R, and so Z⁰. It would compare zero with zero in 6.14, and
    leave the third term of 6.15 untested.
    """
    u = Variable("u", [0.0])
    for group in (EVEN, ODD):
        s = _Parity(Point.sample(context, group, broken=False).balanced(), u)
        own, eta, r, Z0 = s.R("da"), s.eta, s.r, s.leaf("Z^0", lambda p: p.product("ad").trace())
        rate, change = _bracketed(u.derivative(own)), u.derivative(log(Z0))
        close = partial(s.equal, tolerance=DIFFERENCES, equivalent=under_logarithm("Z"))
        yield close("6.14", change, -(eta * r / (1 + eta * r)) * tr(_flank(own) * rate), "with 5.22 and 5.27")
        left = (
            rate - eta * r * _flank(own) * rate * _flank(own) + 2 * (own * (own - 1) / (2 * own - 1)) * change
        )
        right = -half * commutator(s.bar("da"), own) + 2 / Z0 * s.leaf(rf"\delta{ACTION}", _unsteady)
        yield close("6.15", left, right, "up to derivatives of 2.4, which vanish where it is stationary")
