"""The files that a sweep derives from its journal: the dataset, the table and the page."""

from pathlib import Path

import numpy as np
import xarray as xr
from markupsafe import Markup
from plotly.offline import get_plotlyjs

from fockcheck.models.result import jsonable
from fockcheck.models.storage import write_atomically
from fockcheck.reports.colours import method_colour
from fockcheck.reports.output import csv_document
from fockcheck.reports.pages import render
from fockcheck.reports.sweeps.grid import SIZES
from fockcheck.reports.sweeps.tasks import QUANTITIES

SWEEP_FILES = ("results.nc", "results.csv", "index.html")


def write_sweep(dataset: xr.Dataset, folder: Path) -> None:
    """Write all three. The netCDF file is of the classic kind, which xarray opens with SciPy alone."""
    write_atomically(folder / "results.nc", bytes(dataset.to_netcdf(engine="scipy")))
    table = dataset.to_dataframe().reset_index().rename(columns={"solver": "method"})
    write_atomically(folder / "results.csv", csv_document(table))
    write_atomically(folder / "index.html", _page(dataset))


def problems(dataset: xr.Dataset) -> list[tuple[str, str, int, str]]:
    """For each method and each status that lacks a sound value: how many points, and the first one's note."""
    found = []
    for method in dataset["solver"].values:
        statuses, notes = (dataset[name].sel(solver=method).values.ravel() for name in ("status", "note"))
        for status in ("failed", "unconverged", "left out"):
            if (places := np.flatnonzero(statuses == status)).size:
                found.append((str(method), status, places.size, notes[places[0]]))
    return found


def _page(dataset: xr.Dataset) -> str:
    method, *axes = map(str, dataset["status"].dims)
    methods = dataset[method].values.tolist()
    data = {
        "methods": methods,
        "colours": [method_colour(name) for name in methods],
        "axes": [{"name": name, "values": dataset[name].values} for name in axes],
        "size": next((place for place, name in enumerate(axes) if name in SIZES), None),
        "arrays": {
            name: array.values.ravel()
            for name, array in dataset.items()
            if name not in ("converged", "ensemble", "note")
        },
    }
    return render(
        "sweep.html",
        model=dataset.attrs["model"],
        data=jsonable(data),
        quantities=[name for name in QUANTITIES if np.isfinite(dataset[name]).any()],
        references=sorted(set(dataset["reference"].values.ravel()) - {""}),
        problems=problems(dataset),
        plotly=Markup(get_plotlyjs()),
    )
