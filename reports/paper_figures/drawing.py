"""The figures in Matplotlib."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from fockcheck.reports.colours import method_colour
from fockcheck.reports.paper_figures.contents import HEAT_DIFFERENCE, Panel, PaperFigure
from fockcheck.reports.paper_figures.curves import TRUTH, Curve
from fockcheck.reports.paper_figures.mean_field import BCS, BLOCKED, FREE, FREE_PROJECTED, PROJECTED

# Fonts that Matplotlib ships, embedded as TrueType, which journals ask for.
SETTINGS: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 11,
    "axes.titlesize": 11,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.fontsize": 10.5,
    "pdf.fonttype": 42,
}
_LABELS = {
    "gap": r"$\Delta_\mathrm{F}/\Delta$",
    "pair_correlation": r"$\Sigma_{p\neq q}\,\langle P^\dagger_p P_q\rangle$",
    "entropy": "$S$",
    "specific_heat": "$C_V$",
    "free_energy": r"$\delta F/\Delta$",
    HEAT_DIFFERENCE: r"$\Delta\;\delta C_V/T$",
}
_STYLES: dict[str, dict[str, Any]] = {
    PROJECTED: {"label": "projected BCS", "color": method_colour(PROJECTED), "linewidth": 2, "zorder": 3},
    BCS: {"label": "BCS", "color": method_colour(BCS), "linestyle": (0, (4, 2)), "zorder": 4},
    BLOCKED: {"label": "BCS1 (blocked)", "color": method_colour(BLOCKED), "linestyle": "-."},
    FREE_PROJECTED: {"label": "free, projected", "color": "0.55", "linestyle": "-.", "linewidth": 1.1},
    FREE: {"label": "free", "color": "0.3", "linestyle": ":", "linewidth": 1.2},
    TRUTH: {
        "label": "truth",
        "color": "black",
        "fmt": "o",
        "markersize": 3.8,
        "elinewidth": 0.9,
        "zorder": 6,
    },
}
_FORMULA = {"color": "#009E73", "linestyle": (0, (5, 1.5, 1, 1.5, 1, 1.5)), "linewidth": 1.3, "zorder": 5}
_UNCONVERGED: dict[str, Any] = {"label": "not converged", "color": "red", "marker": "x", "zorder": 7}
# In inches: the width, a row of panels, and the room for the title and for the legend.
_WIDTH, _ROW, _HEAD, _FOOT = 7.2, 2.85, 0.35, 0.35
_MARGIN = 0.05


def _height(panel: Panel, curves: Iterable[Curve], span: tuple[float, float]) -> tuple[float, float]:
    """The panel's own vertical range, or that which holds these curves with their error bars."""
    shown = [curve.between(*np.multiply(span, panel.gap)) for curve in curves]
    ends = np.concatenate([curve.values + sign * curve.errors for curve in shown for sign in (1, -1)])
    return panel.height or (ends.min() / panel.unit, ends.max() / panel.unit)


def draw_curve(axes: Axes, name: str, curve: Curve, gap: float, unit: float = 1.0) -> None:
    """One curve against T/`gap`, in the style that its method has in every figure."""
    x, y = curve.temperatures / gap, curve.values / unit
    if name == TRUTH:
        axes.errorbar(x, y, curve.errors / unit, **_STYLES[name])
    else:
        axes.plot(x, y, **_STYLES.get(name, _FORMULA | {"label": f"Eq. {name}"}))
    if not curve.converged.all():
        axes.scatter(x[~curve.converged], y[~curve.converged], **_UNCONVERGED)


def _draw_panel(axes: Axes, panel: Panel, letter: str) -> None:
    span = panel.span or (
        0,
        1.02 * max(curve.temperatures[-1] for curve in panel.curves.values()) / panel.gap,
    )
    low, high = _height(panel, (curve for name, curve in panel.curves.items() if name != TRUTH), span)
    # A point whose error bar spans half of what the mean fields span says nothing about them.
    curves = {name: c.where(4 * c.errors <= (high - low) * panel.unit) for name, c in panel.curves.items()}
    for name, curve in curves.items():
        draw_curve(axes, name, curve, panel.gap, panel.unit)
    for transition in panel.transitions:
        axes.axvline(transition / panel.gap, color="0.85", linewidth=0.7, zorder=0)
    low, high = _height(panel, curves.values(), span)
    margin = _MARGIN * (high - low)
    axes.set(xlim=(span[0] - 0.02 * np.ptp(span), span[1]), ylim=(low - margin, high + margin))
    axes.set(xlabel=r"$T/\Delta$", ylabel=_LABELS[panel.quantity])
    axes.set_title(f"({letter}) {panel.title}", loc="left")
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))


def add_legend(figure: Figure, **options: Any) -> None:
    """One legend for all panels, in a row at the bottom."""
    pairs = (zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes)
    handles = {label: handle for pair in pairs for handle, label in pair}
    look: dict[str, Any] = {"loc": "lower center", "ncols": len(handles), "frameon": False}
    look |= {"columnspacing": 1.3, "handlelength": 2.3, "handletextpad": 0.5, **options}
    figure.legend(handles.values(), handles, **look)


def draw(content: PaperFigure) -> Figure:
    """One figure, to be made under `SETTINGS`. Its margins are fixed: a layout engine would draw it twice."""
    rows = len(content.panels) // 2
    height = rows * _ROW + _HEAD + _FOOT
    figure = Figure(figsize=(_WIDTH, height))
    margins = {"left": 0.105, "right": 0.97, "wspace": 0.3, "hspace": 0.4}
    margins |= {"top": 1 - (_HEAD + 0.3) / height, "bottom": (_FOOT + 0.5) / height}
    grid = figure.subplots(rows, 2, gridspec_kw=margins)
    for axes, panel, letter in zip(np.ravel(grid), content.panels, "abcd", strict=False):
        _draw_panel(axes, panel, letter)
    figure.suptitle(f"Fig. {content.number}. {content.title}", y=1 - 0.08 / height, fontweight="bold")
    add_legend(figure)
    return figure
