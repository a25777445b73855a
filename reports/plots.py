"""Matplotlib plots of methods against their reference."""

import io
from collections.abc import Sequence
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fockcheck.models.result import Result
from fockcheck.reports.colours import method_colour
from fockcheck.reports.comparison import Comparison
from fockcheck.reports.methods import METHODS

_DASHES = ("-", "--", "-.", ":")
_LABELS = {"energy": r"$\langle H\rangle$", "entropy": "$S$", "gap": "gap"}


def _style(method: str) -> dict[str, Any]:
    if METHODS[method].reference:
        return {"color": "black", "marker": "o", "markersize": 3.5, "linestyle": "none", "zorder": 5}
    dashes = _DASHES[list(METHODS).index(method) % len(_DASHES)]
    return {
        "color": method_colour(method),
        "linestyle": dashes,
        "linewidth": 1.5,
        "marker": ".",
        "markersize": 3,
    }


def comparison_svg(comparison: Comparison) -> bytes:
    """⟨H⟩, S, the error of F and the gap against T. Unconverged points are left out."""
    by_method: dict[str, list[Result]] = {}
    for result in sorted(comparison.results, key=lambda result: result.temperature):
        by_method.setdefault(result.method, []).append(result)
    quantities = ["energy", "entropy"]
    if any(comparison.deviations(result, ["free_energy"]) for result in comparison.results):
        quantities.append("free_energy")
    if any(result.gap for result in comparison.results):
        quantities.append("gap")
    figure = Figure(figsize=(3.0 * len(quantities), 3.0), layout="constrained")
    panels = figure.subplots(1, len(quantities))
    for axes, quantity in zip(panels, quantities, strict=True):
        for results in by_method.values():
            _draw(axes, comparison, results, quantity)
        axes.set(xlabel="$T$", title=_LABELS.get(quantity, r"$F - F_\mathrm{reference}$"))
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=5, frameon=False)
    buffer = io.BytesIO()
    with matplotlib.rc_context({"svg.hashsalt": "fockcheck"}):
        figure.savefig(buffer, format="svg", metadata={"Date": None})
    return buffer.getvalue()


def _draw(axes: Axes, comparison: Comparison, results: Sequence[Result], quantity: str) -> None:
    def point(result: Result) -> tuple[float | None, float]:
        if quantity != "free_energy":
            return getattr(result, quantity) if result.converged else None, (result.errors or {}).get(
                quantity, 0
            )
        reference = comparison.reference(result.temperature)
        if reference is result:
            return 0.0, (result.errors or {}).get(quantity, 0)
        return comparison.deviations(result, [quantity]).get(quantity), 0

    values, errors = np.array([point(result) for result in results], dtype=float).T
    if np.isfinite(values).any():
        temperatures, method = [result.temperature for result in results], results[0].method
        axes.errorbar(temperatures, values, errors if errors.any() else None, label=method, **_style(method))
