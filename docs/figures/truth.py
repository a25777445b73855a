"""Draw docs/images/truth.png from the output of `fockcheck figures --reference`.

Usage: python docs/figures/truth.py [FOLDER]
"""

import sys
from pathlib import Path

import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure

from fockcheck.models.storage import write_atomically
from fockcheck.reports.paper_figures.curves import TRUTH, Curve
from fockcheck.reports.paper_figures.drawing import SETTINGS, add_legend, draw_curve
from fockcheck.reports.paper_figures.files import image
from fockcheck.reports.paper_figures.mean_field import BCS, PROJECTED

# The figure, the system and the quantity in its CSV, then the panel's title and the label of its axis.
PANELS = (
    (5, "odd-even", "free_energy", "201 levels: odd − even free energy", r"$\delta F/\Delta$"),
    (8, "odd", "entropy", "101 levels, odd: entropy", "$S$"),
    (
        6,
        "odd",
        "pair_correlation",
        "101 levels, odd: pair correlation",
        r"$\Sigma_{p\neq q}\,\langle P^\dagger_p P_q\rangle$",
    ),
)


def draw(folder: Path) -> Figure:
    """BCS, projected BCS and the truth, for three quantities."""
    figure = Figure(figsize=(8.4, 2.9), layout="constrained")
    for axes, (number, system, quantity, title, label) in zip(figure.subplots(1, 3), PANELS, strict=True):
        table = pd.read_csv(folder / f"figure{number}.csv")
        table = table[(table["system"] == system) & (table["quantity"] == quantity)]
        for name in (BCS, PROJECTED, TRUTH):
            rows = table[table["curve"] == name]
            if rows.empty:
                raise SystemExit(f"{folder} has no true curves; run fockcheck figures --reference")
            draw_curve(
                axes, name, Curve(*(rows[c].to_numpy() for c in ("x", "y", "y_error", "converged"))), 1
            )
        axes.set(title=title, xlabel=r"$T/\Delta$", ylabel=label, xticks=[0, 0.2, 0.4, 0.6])
    add_legend(figure, loc="outside lower center", fontsize=11.5, columnspacing=2.5)
    return figure


if __name__ == "__main__":
    with matplotlib.style.context(["default", SETTINGS]):
        drawn = draw(Path(sys.argv[1] if sys.argv[1:] else "fockcheck-figures"))
        picture = image(drawn, "png", "BCS, projected BCS and the truth")
    write_atomically(Path(__file__).parent.parent / "images" / "truth.png", picture)
