"""How a claim is judged. The rule follows from the paper's wording and digits alone."""

import math
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from fockcheck.reports.paper_figures.curves import Curve

# In per cent. A line in print is about 1 % of its axis wide.
SAME, CLOSE = 1.0, 5.0
# The solvers' own accuracy, with room to spare.
_EXACT = 1e-6

RULES = {
    "digits": "Our value rounds to the printed number, at its last printed digit.",
    "bound": "Our value, rounded to the last printed digit, is no larger than the printed bound.",
    "same": f"Curves said to meet or to be identical differ by at most {SAME:g} % of the largest value.",
    "close": f"Curves said to be close or to agree differ by at most {CLOSE:g} % of the largest value.",
    "apart": f"Curves said to disagree differ by more than {CLOSE:g} % of the largest value.",
    "range": "Curves stay the same, or close, from or up to the printed temperature, at its last digit.",
    "sign": f"The margin of an inequality is not negative, to {_EXACT:g}.",
    "limit": f"A limit or a count has the printed value, to {_EXACT:g}.",
}


@dataclass(frozen=True)
class Claim:
    """One statement of section 6.5, with the `paper`'s value as printed, `ours`, and the `rule` applied."""

    id: str
    section: str
    statement: str
    paper: str
    ours: float
    unit: str
    rule: str
    holds: bool


def _half_digit(printed: str) -> float:
    return 0.5 * 10.0 ** int(Decimal(printed).as_tuple().exponent)


def largest(curve: Curve) -> float:
    """The largest magnitude on a curve; NaN, which passes no rule, if it is empty."""
    return float(np.abs(curve.values).max()) if curve.values.size else math.nan


def settles_at(difference: Curve, allowed: float) -> float:
    """The temperature from which on |difference| ≤ `allowed`, interpolated; infinite if there is none."""
    sizes, temperatures = np.abs(difference.values), difference.temperatures
    outside = np.flatnonzero(~(sizes <= allowed))
    if not outside.size:
        return float(temperatures[0])
    if (last := outside[-1]) == len(sizes) - 1:
        return math.inf
    return float(np.interp(allowed, sizes[[last + 1, last]], temperatures[[last + 1, last]]))


@dataclass
class Judge:
    """Collects the claims of one section, whose temperatures are given in units of `gap`."""

    section: str
    gap: float
    claims: list[Claim] = field(default_factory=list)

    def _add(
        self, name: str, text: str, paper: str, ours: float, unit: str, rule: str, holds: object
    ) -> None:
        self.claims.append(Claim(name, self.section, text, paper, float(ours) + 0.0, unit, rule, bool(holds)))

    def digits(self, name: str, text: str, printed: str, ours: float, unit: str = "") -> None:
        """The paper gives a number."""
        self._add(
            name, text, printed, ours, unit, "digits", abs(ours - float(printed)) <= _half_digit(printed)
        )

    def temperature(self, name: str, text: str, printed: str, ours: float) -> None:
        """The paper gives a temperature in units of Δ."""
        self.digits(name, text, printed, ours / self.gap, "Δ")

    def bound(self, name: str, text: str, printed: str, ours: float, unit: str, rule: str = "bound") -> None:
        """The paper gives an upper bound."""
        self._add(name, text, f"≤ {printed}", ours, unit, rule, ours <= float(printed) + _half_digit(printed))

    def near(self, name: str, text: str, rule: str, deviation: float, scale: float) -> None:
        """The paper calls two things the `same`, `close` or `apart`."""
        share = 100 * abs(deviation / scale)
        holds = {"same": share <= SAME, "close": share <= CLOSE, "apart": share > CLOSE}[rule]
        self._add(name, text, rule, share, "%", rule, holds)

    def curves(self, name: str, text: str, rule: str, curve: Curve, other: Curve) -> None:
        """`near`, at the temperatures that two curves share, on the scale of the first."""
        self.near(name, text, rule, largest(curve - other), largest(curve))

    def onset(
        self, name: str, text: str, printed: str, difference: Curve, scale: float, share: float
    ) -> None:
        """The paper says that a difference is gone above some temperature."""
        self.bound(name, text, printed, settles_at(difference, scale * share / 100) / self.gap, "Δ", "range")

    def reach(self, name: str, text: str, printed: str, difference: Curve, scale: float) -> None:
        """The paper says that two curves are close up to some temperature."""
        ours = (
            settles_at(difference.where(np.argsort(-difference.temperatures)), scale * CLOSE / 100) / self.gap
        )
        holds = float(printed) - _half_digit(printed) <= ours < math.inf
        self._add(name, text, f"≥ {printed}", ours, "Δ", "range", holds)

    def sign(self, name: str, text: str, margin: float, unit: str = "") -> None:
        """The paper states an inequality, which holds by this margin."""
        self._add(name, text, "≥ 0", margin, unit, "sign", margin >= -_EXACT)

    def limit(self, name: str, text: str, printed: str, expected: float, ours: float) -> None:
        """The paper gives an exact value."""
        self._add(name, text, printed, ours, "", "limit", abs(ours - expected) <= _EXACT)
