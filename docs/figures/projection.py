"""Draw docs/images/projection.svg: the error in F of every method, for six levels and six particles."""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from fockcheck.models.pairing import PairingModel
from fockcheck.reports.colours import method_colour
from fockcheck.reports.solving import solve

MODEL = PairingModel.equally_spaced(6, 1.0, 0.5)
TEMPERATURES = [0.0, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.25, 1.5, 2.0]
# `bcs` lies under `hfb`, so it is drawn as points.
STYLES = {
    "hf": ":",
    "hfb": "-",
    "bcs": "x",
    "projected-bcs": "-.",
    "pav-hfb": "--",
    "projected-hf": "--",
    "projected-hfb": "o-",
}


def free_energies(method: str) -> np.ndarray:
    results = solve(MODEL, method, temperature=TEMPERATURES, particles=6)
    return np.array([result.free_energy if result.converged else np.nan for result in results])


def main() -> None:
    exact = free_energies("exact")
    figure = Figure(figsize=(6.4, 3.8), layout="constrained")
    axes = figure.subplots()
    for method, style in STYLES.items():
        errors = free_energies(method) - exact
        print(f"{method:14}", *(f"{error:7.4f}" for error in errors))
        axes.plot(TEMPERATURES, errors, style, color=method_colour(method), markersize=3.5, label=method)
    axes.axhline(0, color="black", linewidth=0.6)
    axes.set_yscale("symlog", linthresh=0.1)
    ticks = [-3, -1, -0.3, -0.1, 0, 0.1, 0.3, 1]
    axes.set(xlabel="T", ylabel="F − F(exact)", yticks=ticks, yticklabels=[f"{tick:g}" for tick in ticks])
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside right center", frameon=False)
    with matplotlib.rc_context({"svg.fonttype": "none", "svg.hashsalt": "projection"}):
        metadata = dict.fromkeys(("Date", "Creator", "Format", "Type"))
        figure.savefig(Path(__file__).parents[1] / "images" / "projection.svg", metadata=metadata)


if __name__ == "__main__":
    main()
