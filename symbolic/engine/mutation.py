"""Planted errors: a sign, a factor of 2, swapped operands or a dropped term, at every place of a claim."""

import dataclasses
import itertools
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from sympy.polys.matrices.exceptions import DMError
from sympy.polys.polyerrors import BasePolynomialError

from fockcheck.symbolic.engine import values
from fockcheck.symbolic.engine.claims import Claim
from fockcheck.symbolic.engine.formula import (
    Addition,
    Application,
    Functional,
    Multiplication,
    Negation,
    Power,
    Quotient,
    Reduction,
    Term,
    number,
    positions,
)
from fockcheck.symbolic.engine.judge import holds, is_literal_zero
from fockcheck.symbolic.engine.typeset import latex
from fockcheck.symbolic.engine.zero import is_exact, magnitude, vanishes

# The relative size below which a commutator of floating-point matrices is rounding.
_COMMUTING = 1e-11


@dataclass(frozen=True)
class Edit:
    """One planted error. `harmless` is the reason why the structure of the formula makes it no error."""

    description: str
    term: Term
    harmless: str = ""
    swapped: tuple[Term, Term] | None = None


@dataclass(frozen=True)
class Mutant:
    """A claim with one error planted in it."""

    edit: Edit
    claim: Claim

    def is_rejected(self) -> bool:
        """Whether the check notices. A formula that can no longer be evaluated is noticed."""
        with warnings.catch_warnings(), np.errstate(all="ignore"):
            warnings.simplefilter("ignore")
            try:
                return not holds(self.claim)
            except (ArithmeticError, ValueError, DMError, BasePolynomialError):
                return True

    def excuse(self) -> str:
        """Why the mutant says the same as the original, or nothing if it does not."""
        for start, reason in self.claim.equivalent.items():
            if self.edit.description.startswith(start):
                return reason
        if self.edit.swapped and not self.edit.harmless and _commute(*self.edit.swapped):
            return "the operands commute"
        return self.edit.harmless


def mutants(claim: Claim) -> list[Mutant]:
    """Every single-error variant of the claim, in a fixed order, starting on the right side."""
    found = []
    for side, other in (("right", "left"), ("left", "right")):
        if is_literal_zero(getattr(claim.rungs[0], side)):
            continue
        homogeneous = is_literal_zero(getattr(claim.rungs[0], other))
        ladders = [list(_side_edits(getattr(sides, side), homogeneous)) for sides in claim.rungs]
        for edits in zip(*ladders, strict=True):
            rungs = [
                dataclasses.replace(sides, **{side: edit.term})
                for sides, edit in zip(claim.rungs, edits, strict=True)
            ]
            found.append(Mutant(edits[0], dataclasses.replace(claim, rungs=tuple(rungs))))
    return found


def _side_edits(side: Term, homogeneous: bool) -> Iterator[Edit]:
    if not isinstance(side, Addition) and not homogeneous:
        yield from _rescalings(side)
    yield from _edits(side)


def _rescalings(term: Term, even: bool = False) -> Iterator[Edit]:
    flipped = term.parts[0] if isinstance(term, Negation) else -term
    yield Edit(f"sign of {latex(term)}", flipped, "the function is even" if even else "")
    yield Edit(f"factor 2 on {latex(term)}", Multiplication((number(2), term)))


def _with_part(term: Term, place: int, edit: Edit) -> Edit:
    parts = (*term.parts[:place], edit.term, *term.parts[place + 1 :])
    return dataclasses.replace(edit, term=dataclasses.replace(term, parts=parts))


def _edits(term: Term, cyclic: bool = False) -> Iterator[Edit]:
    """The variants of a term, other than rescaling it as a whole."""
    parts = term.parts
    for place, part in enumerate(parts):
        if isinstance(term, Addition):
            yield from (_with_part(term, place, edit) for edit in _rescalings(part))
            yield Edit(f"drop {latex(part)}", Addition(parts[:place] + parts[place + 1 :]))
        elif isinstance(term, Application) and _is_rescaled(part, term):
            yield from (_with_part(term, place, edit) for edit in _rescalings(part, term.function.even))
        elif isinstance(term, Power) and place == 1:
            yield from (_with_part(term, place, edit) for edit in _exponents(part))
    if isinstance(term, Multiplication):
        yield from _swaps(term, cyclic)
    if isinstance(term, Functional) and not term.binds:
        yield Edit(f"drop the derivative of {latex(parts[0])}", parts[0])
    if isinstance(term, Quotient):
        yield Edit(f"invert {latex(term)}", Quotient(parts[::-1]))
    if isinstance(term, Application):
        cyclic = term.function.cyclic
    elif not isinstance(term, Addition | Negation | Reduction | Functional):
        cyclic = False
    for place, part in enumerate(parts):
        yield from (_with_part(term, place, edit) for edit in _edits(part, cyclic))


def _is_rescaled(argument: Term, application: Application) -> bool:
    function = application.function
    return not (
        function.opaque or function.linear or isinstance(argument, Addition) or is_literal_zero(argument)
    )


def _exponents(exponent: Term) -> Iterator[Edit]:
    for edit in _rescalings(exponent):
        yield dataclasses.replace(edit, description=f"exponent: {edit.description}")


def _swaps(product: Term, cyclic: bool) -> Iterator[Edit]:
    parts = product.parts
    operators = [place for place, part in enumerate(parts) if not _is_scalar(part)]
    for first, second in itertools.pairwise(operators):
        order = list(parts)
        order[first], order[second] = parts[second], parts[first]
        yield Edit(
            f"swap {latex(parts[first])} and {latex(parts[second])}",
            Multiplication(tuple(order)),
            "the function is cyclic" if cyclic and len(operators) == 2 else "",
            (parts[first], parts[second]),
        )


def _is_scalar(term: Term) -> bool:
    return values.is_scalar(term.value({index: index.range[0] for index in term.free}))


def _commute(first: Term, second: Term) -> bool:
    for at in positions([*first.free, *second.free]):
        a, b = first.value(at), second.value(at)
        forward = values.multiply(a, b)
        difference = values.subtract(forward, values.multiply(b, a))
        if is_exact(difference):
            if not vanishes(difference):
                return False
        elif magnitude(difference) > _COMMUTING * magnitude(forward):
            return False
    return True
