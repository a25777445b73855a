"""The printed symbols of sections 5.2 to 5.4.1, with their values read from Fock space."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import numpy as np

from fockcheck.symbolic.checks.section3.notation import R, T, half
from fockcheck.symbolic.checks.section5.groups import Group
from fockcheck.symbolic.checks.section5.points import Point, letters
from fockcheck.symbolic.engine import Function, Index, Term, Tolerance, equal, symbol
from fockcheck.symbolic.engine.calculus import Variable
from fockcheck.symbolic.engine.claims import ROUNDING, Claim
from fockcheck.symbolic.engine.formula import Operand, Varying
from fockcheck.symbolic.engine.functions import tr
from fockcheck.symbolic.engine.ratio import Ratio
from fockcheck.symbolic.engine.typeset import latex as typeset
from fockcheck.symbolic.hamiltonian import Hamiltonian

H, NORM, PROJECTOR = r"\mathcal H", r"\check Z", r"\hat P"
SOLVED = Tolerance(1e-8, "rounding, amplified by a linear system whose condition number may reach 1e6")

SAME_DETERMINANT = {"drop 1": "R and 1 − R have the same determinant, by 3.9"}

# Only the trace of a logarithm is needed, and eigenvalues give it far faster than the matrix function.
trace_log = Function(
    r"\mathrm{tr}\ln\left[#1\right]", lambda matrix: np.log(np.linalg.eigvals(matrix) + 0j).sum()
)


def same_exponential(difference: complex) -> complex:
    """A difference of logarithms, less the multiple of 2πi that their exponentials do not see."""
    return complex(difference - 2j * np.pi * np.round(difference.imag / (2 * np.pi)))


def named(latex: str, formula: Term) -> Term:
    """The symbol that a formula defines, with the same free indices."""
    free = formula.free
    return Varying(
        latex=latex, held=lambda *at: formula.value(dict(zip(free, at, strict=True))), variables=free
    )


def immaterial(reason: str, *terms: Term, dropped: bool = True) -> dict[str, str]:
    """The `equivalent` planted errors that rescale or drop these terms."""
    edits = ("sign of", "factor 2 on", "drop")[: 3 if dropped else 2]
    return {f"{edit} {typeset(term)}": reason for edit in edits for term in terms}


def _reduced(energy: Ratio) -> Ratio:
    """E{R} over Z rather than Z². Sums over the group would otherwise multiply all their denominators."""
    for pole, power in energy.poles.items():
        if power > 1 and len(pole) > 1:
            quotient, remainder = energy.numerator.div(pole)
            if not remainder:
                return Ratio(quotient, {**energy.poles, pole: power - 1})
    return energy


class Notation:
    """What every part of section 5 prints: the group, E{R} and H{R}."""

    def __init__(self, group: Group, hamiltonian: Hamiltonian) -> None:
        self.group, (self.g, self.h) = group, group.indices
        self.P = symbol(PROJECTOR, group.projector)
        self.Tg, self.Th = (self._element(T, index, group.matrices) for index in group.indices)
        self.operator_g, self.operator_h = (
            self._element(r"\hat T", x, group.operators) for x in group.indices
        )
        self.H = Function(rf"{H}\{{#1\}}", hamiltonian.field)
        # A changed argument would not cancel its denominator; the numerical claims carry those errors.
        exact = Function(
            r"E\{#1\}", lambda contraction: _reduced(hamiltonian.energy(contraction)), opaque=True
        )
        self.E = exact if group.exact else Function(exact.latex, hamiltonian.energy)

    @staticmethod
    def _element(latex: str, index: Index, items: Any) -> Term:
        return Varying(latex=f"{latex}^{{[{index.latex}]}}", held=items.__getitem__, variables=(index,))

    @property
    def lg(self) -> Term:
        """The c-number l of the element g."""
        return self._element("l", self.g, self.group.constants)

    def equal(
        self,
        equation: str,
        left: Operand,
        right: Operand,
        label: str = "",
        *,
        tolerance: Tolerance = ROUNDING,
        equivalent: Mapping[str, str] | None = None,
    ) -> Claim:
        """An equality. Proofs and numerical samples are labelled apart, so they stay separate statements."""
        exact = self.group.exact
        return equal(
            equation,
            left,
            right,
            scope=f"n = {self.group.modes}" + ", a group of two elements" * exact,
            label=", ".join(filter(None, [label, "for symbolic operators" * exact])),
            tolerance=tolerance,
            equivalent=equivalent or {},
        )


class Symbols(Notation):
    """The symbols at a point; with a `variable`, as functions of u along the motion from that point."""

    def __init__(self, point: Point, variable: Variable | None = None) -> None:
        super().__init__(point.group, point.hamiltonian)
        self.point, self._time = point, variable.term.free if variable else ()
        self.summed = point.group.indices[: 1 + point.broken]
        self.R = cache(self._contraction)
        self.Ta, self.Td = (self._parameter(x, f"{T}^{{[{x}]}}", lambda m: m.element.matrix) for x in "ad")
        self.la, self.ld = (
            self._parameter(x, f"l^{{[{x}]}}", lambda m: -np.log(m.element.tau)) for x in "ad"
        )
        self.rate_Ta, self.rate_Td = (
            self._parameter(x, _rate(f"{T}^{{[{x}]}}"), lambda m: m.generator @ m.element.matrix)
            for x in "ad"
        )
        self.rate_la, self.rate_ld = (
            self._parameter(x, _rate(f"l^{{[{x}]}}"), lambda m: m.constant) for x in "ad"
        )
        self.norm = self.leaf(NORM, lambda p: p.norm)
        self.Z = self.leaf(
            "Z^{gg'}" if point.broken else "Z^{g}",
            lambda p, *at: p.product("agdg'", *at).trace(),
            *self.summed,
        )
        self.Eda, self.Ead = (
            self.leaf(rf"\bar E^{{({tag})}}", self._mean_energy(word))
            for tag, word in (
                ("da", ".d.a" if point.broken else ".da"),
                ("ad", "a.d." if point.broken else "a.d"),
            )
        )

    def leaf(self, latex: str, compute: Callable[..., Any], *indices: Index) -> Term:
        """A symbol whose value is `compute(point, *values of the indices)`."""

        def held(*at: Any) -> Any:
            return compute(self.point.after(at[0]), *at[1:]) if self._time else compute(self.point, *at)

        return Varying(latex=latex, held=held, variables=(*self._time, *indices))

    def _parameter(self, letter: str, latex: str, read: Callable[[Any], Any]) -> Term:
        return self.leaf(latex, lambda point: read(getattr(point, letter)))

    @staticmethod
    def _mean_energy(word: str) -> Callable[[Point], Any]:
        return lambda point: (point.hamiltonian.operator @ point.product(word)).trace() / point.norm

    def _contraction(self, word: str, latex: str = "") -> Term:
        """The contractions of a product; with dots, those of the projected product, which carry a bar."""
        latex = latex or (rf"\bar{{{R}}}^{{[{word}]}}" if "." in word else f"{R}^{{[{word}]}}")
        indices = self.summed if "g" in letters(word) else ()
        return self.leaf(latex, lambda p, *at: p.group.space.contraction(p.product(word, *at)), *indices)

    def sum(self, body: Term) -> Term:
        """The weighted sum over g and g′, or over g alone if the invariance is unbroken."""
        return self.group.summed(body, self.summed)

    def k_d(self) -> Term:
        """The right side of 5.25."""
        R_, E = self.R, self.E
        motion = tr(self.Td**-1 * (R_("dg'ag") - R_("d.a.")) * self.rate_Td)
        return half * (motion + E(R_("dg'ag")) - self.Eda + E(R_("g'agd")) - self.Ead)

    def k_a(self) -> Term:
        """The right side of 5.29."""
        R_, E = self.R, self.E
        motion = tr(self.Ta**-1 * (R_("agdg'") - R_("a.d.")) * self.rate_Ta)
        return half * (-motion + E(R_("agdg'")) - self.Ead + E(R_("gdg'a")) - self.Eda)

    def field(self, word: str, k: Term) -> Term:
        """The right side of 5.24."""
        return self.H(self.R(word)) + k / (1 - self.R(word))


def _rate(latex: str) -> str:
    return rf"\frac{{\mathrm d {latex}}}{{\mathrm d u}}"
