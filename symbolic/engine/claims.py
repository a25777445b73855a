"""What a check yields: claims, and the two kinds of remark that claim nothing."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, TypedDict, Unpack

from fockcheck.symbolic.engine.formula import Operand, Term, as_term
from fockcheck.symbolic.engine.typeset import latex


@dataclass(frozen=True)
class Tolerance:
    """A bound on the residual, with its reason. It is relative to `scale`, or to the largest term."""

    value: float
    reason: str
    scale: float | None = None


ROUNDING = Tolerance(1e-10, "double-precision rounding through a few well-conditioned matrix operations")


@dataclass(frozen=True)
class Sides:
    """The two sides of a relation, and the size of the remainder that an expansion allows."""

    left: Term
    right: Term
    remainder: Term | None = None


class Options(TypedDict, total=False):
    """What any claim may state besides its sides; see `Claim`."""

    scope: str
    label: str
    tolerance: Tolerance
    simplify: Callable[[Any], Any]
    equivalent: Mapping[str, str]


@dataclass(frozen=True)
class Claim:
    """A relation that must hold.

    `equation` is its printed number, or None for a claim that transcribes no equation. `scope` says for
    what it was shown ("n = 2", "any n"), and `label` says in words what is compared. `simplify` brings the
    difference of two exact sides to normal form, by the rules that the claim assumes. `equivalent` maps
    the description of a planted error, or the start of one, to the reason why it is no error.

    Claims of one check with the same equation, label and formula are samples of one statement: all must
    hold, and a planted error is caught if any of them rejects it.
    """

    equation: str | None
    relation: Literal["=", "≤", "≈"]
    rungs: tuple[Sides, ...]
    scope: str = ""
    label: str = ""
    tolerance: Tolerance = ROUNDING
    simplify: Callable[[Any], Any] | None = None
    equivalent: Mapping[str, str] = field(default_factory=dict)

    def latex(self) -> str:
        """The relation as LaTeX."""
        sides = self.rungs[0]
        sign = r"\leq" if self.relation == "≤" else "="
        remainder = "" if sides.remainder is None else rf" + O\left({latex(sides.remainder)}\right)"
        return f"{latex(sides.left)} {sign} {latex(sides.right)}{remainder}"


@dataclass(frozen=True)
class Amendment:
    """A printed claim that is suspected to fail, beside an amended one that must hold."""

    kind: Literal["erratum", "caveat"]
    printed: Claim
    amended: Claim
    note: str
    route: str


@dataclass(frozen=True)
class Remark:
    """An equation that is pure notation, or that was not checked."""

    kind: Literal["definition", "unchecked"]
    equation: str
    note: str


Finding = Claim | Amendment | Remark


def equal(equation: str | None, left: Operand, right: Operand, **options: Unpack[Options]) -> Claim:
    """left = right: a proof if the values are symbolic, a numerical test if they hold floats."""
    return Claim(equation, "=", (Sides(as_term(left), as_term(right)),), **options)


def at_most(equation: str | None, left: Operand, right: Operand, **options: Unpack[Options]) -> Claim:
    """left ≤ right, for real numbers or arrays of them. A sample that nearly saturates it gives it teeth."""
    return Claim(equation, "≤", (Sides(as_term(left), as_term(right)),), **options)


def asymptotic(
    equation: str | None, ladder: Iterable[tuple[Operand, Operand, Operand]], **options: Unpack[Options]
) -> Claim:
    """left = right + O(remainder), from (left, right, remainder) at three or more points towards the limit.

    It holds if |left − right|/|remainder| does not grow along the ladder, so the ladder must be long enough
    that an error in the smallest term kept would outgrow the remainder several times over.
    """
    rungs = tuple(Sides(*map(as_term, rung)) for rung in ladder)
    if len(rungs) < 3:
        raise ValueError(f"an order of remainder needs three or more points, not {len(rungs)}")
    return Claim(equation, "≈", rungs, **options)


def corrected(printed: Claim, correction: Claim, note: str, *, route: str) -> Amendment:
    """An erratum if `printed` fails and `correction` holds. `route` names the independent computation."""
    return Amendment("erratum", printed, correction, note, route)


def conditional(without: Claim, within: Claim, condition: str, *, route: str) -> Amendment:
    """A caveat if the equation fails `without` a condition that the paper omits, and holds `within`."""
    return Amendment("caveat", without, within, condition, route)


def definition(equation: str, introduces: str) -> Remark:
    """The equation introduces notation and claims nothing."""
    return Remark("definition", equation, introduces)


def unchecked(equation: str, reason: str) -> Remark:
    """The equation claims something that no check tests."""
    return Remark("unchecked", equation, reason)
