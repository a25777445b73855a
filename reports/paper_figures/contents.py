"""What each of the nine figures shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fockcheck.reports.paper_figures.curves import DIFFERENCE, PARITIES, TRUTH, Curve, mean_number
from fockcheck.reports.paper_figures.features import heat_difference
from fockcheck.reports.paper_figures.mean_field import BCS, BLOCKED, FREE, FREE_PROJECTED, PROJECTED
from fockcheck.reports.paper_figures.study import Study

COUNT = 9
HEAT_DIFFERENCE = "heat_difference"
_ENERGIES = ("gap", "free_energy")
_WITH_FREE = (PROJECTED, BCS, FREE_PROJECTED, FREE, TRUTH)


@dataclass(frozen=True)
class Panel:
    """Curves of one quantity in the model's own units, by method or by the number of a formula.

    They are drawn against T/`gap`, over `span` or all the way, and an energy is divided by `gap` too.
    """

    title: str
    model: str
    system: str
    quantity: str
    gap: float
    curves: Mapping[str, Curve]
    transitions: Sequence[float]
    span: tuple[float, float] | None = None
    height: tuple[float, float] | None = None

    @property
    def unit(self) -> float:
        """What the values are divided by."""
        return self.gap if self.quantity in _ENERGIES else 1.0


@dataclass(frozen=True)
class PaperFigure:
    """One figure, with two panels in each row."""

    number: int
    title: str
    caption: str
    panels: Sequence[Panel]


def _panel(study: Study, system: str, quantity: str, names: Sequence[str]) -> Panel:
    def curve(name: str) -> Curve:
        if quantity == HEAT_DIFFERENCE:
            return heat_difference(study, name)
        return study.curve(name, system, quantity)

    parities = PARITIES[::-1] if system == DIFFERENCE else (system,)
    numbers = ", ".join(str(mean_number(study.model, parity)) for parity in parities)
    title = f"{study.model}, {' − '.join(parities)} (⟨N⟩ = {numbers})"
    curves = {name: found for name in names if (found := curve(name)).values.size}
    transitions = sorted(t for parity in parities for t in study.critical(PROJECTED, parity))
    return Panel(title, study.model, system, quantity, study.gap, curves, transitions)


def _with_formula(panel: Panel, study: Study, number: str, up_to: float) -> Panel:
    return replace(
        panel, curves={**panel.curves, number: study.formula(number).between(0, up_to * study.gap)}
    )


def _gaps(study: Study) -> list[Panel]:
    methods = (PROJECTED, BCS, BLOCKED, TRUTH)
    quantities = ("gap", "pair_correlation") if study.has_reference else ("gap",)
    return [_panel(study, parity, quantity, methods) for quantity in quantities for parity in PARITIES]


def _with_detail(panel: Panel, span: tuple[float, float], height: tuple[float, float]) -> list[Panel]:
    return [panel, replace(panel, title="detail", span=span, height=height)]


def paper_figures(studies: Mapping[str, Study]) -> list[PaperFigure]:
    """Figs. 1-9. An inset of the paper is a panel of its own here."""
    nucleus, island, grain = (studies[name] for name in ("nucleus", "island", "grain"))
    island_gaps = _gaps(island)
    island_gaps[1] = _with_formula(island_gaps[1], island, "6.86", 0.3)
    entropy = _with_formula(_panel(island, "odd", "entropy", _WITH_FREE), island, "6.87", 0.3)
    difference = _panel(island, DIFFERENCE, "free_energy", (PROJECTED, BCS, TRUTH))
    heats = [_panel(study, DIFFERENCE, HEAT_DIFFERENCE, _WITH_FREE) for study in (grain, island)]
    contents = [
        (
            "The gap of a heavy nucleus",
            "Even projection raises the gap a little. Odd projection lowers it to that of BCS1 at T = 0; "
            "from there it first rises.",
            _gaps(nucleus),
        ),
        ("The gap of a metallic island", "The same effects, but weaker.", island_gaps),
        (
            "The entropy of an odd island",
            "The lone quasi-particle gives the projected entropy the form 6.87, and the limit ln 2.",
            _with_detail(entropy, (0, 0.25), (0, 6)),
        ),
        (
            "The specific heat of an odd island",
            "The lone quasi-particle moves like a classical particle on a line, with C_V near ½.",
            _with_detail(_panel(island, "odd", "specific_heat", _WITH_FREE), (0, 0.22), (0, 2)),
        ),
        (
            "The odd-even free-energy difference of an island",
            "It falls from about Δ along 6.96, and bends over to the BCS value near T_×.",
            _with_detail(_with_formula(difference, island, "6.96", 0.32), (0.22, 0.5), (-0.06, 0.2)),
        ),
        (
            "The gap of an ultrasmall grain",
            "Even projection raises T_c. The projected odd gap exists only between two temperatures.",
            _gaps(grain),
        ),
        (
            "The entropy of an even grain",
            "Projection removes the single quasi-particles, and with them most of the entropy at low T.",
            _with_detail(_panel(grain, "even", "entropy", _WITH_FREE), (0, 0.38), (0, 1.5)),
        ),
        (
            "The entropy of an odd grain",
            "The limits at T = 0 are ln 2 with projection, 0 for BCS and ln 4 for free particles.",
            _with_detail(_panel(grain, "odd", "entropy", _WITH_FREE), (0, 0.4), (0, 2.5)),
        ),
        (
            "The odd-even difference of the specific heats",
            "The grain's projected curve jumps at its three transitions. The island's is −Δ times the second "
            "derivative of Fig. 5.",
            [heats[0], replace(heats[1], span=(0.08, 0.78))],
        ),
    ]
    return [PaperFigure(number, *content) for number, content in enumerate(contents, 1)]
