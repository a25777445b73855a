"""The output folder of `figures`, and the PNG, the PDF and the CSV of each figure."""

import io
import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import matplotlib.style
import pandas as pd
from matplotlib.figure import Figure

from fockcheck.models.storage import write_atomically
from fockcheck.reports.output import claim_folder, csv_document, generator
from fockcheck.reports.paper_figures.contents import COUNT, PaperFigure
from fockcheck.reports.paper_figures.drawing import SETTINGS, draw

PAGE, TABLES = "index.html", "figures.json"
_DOTS_PER_INCH = 200
# What `claim_folder` looks for in the head of a file.
_MARK = b'"generator": "fockcheck'


def _names(suffix: str) -> list[str]:
    return [f"figure{number}.{suffix}" for number in range(1, COUNT + 1)]


def claim(folder: str | os.PathLike[str]) -> Path:
    """Make sure that the files can be written, and would replace only our own."""
    path = claim_folder(folder, [PAGE, TABLES, *_names("png"), *_names("csv")])
    # A PDF has its metadata at the end.
    readable = [name for name in _names("pdf") if (path / name).is_file() and os.access(path / name, os.R_OK)]
    ours = [name for name in readable if _MARK in (path / name).read_bytes()]
    return claim_folder(folder, [name for name in _names("pdf") if name not in ours])


def image(figure: Figure, kind: str, title: str) -> bytes:
    """The figure as `png` or `pdf`, with its format version and without a date."""
    stamp = json.dumps({"format": 1, "generator": generator()})
    metadata = {"Keywords": stamp, "CreationDate": None} if kind == "pdf" else {"Description": stamp}
    buffer = io.BytesIO()
    figure.savefig(buffer, format=kind, dpi=_DOTS_PER_INCH, metadata={"Title": title, **metadata})
    return buffer.getvalue()


def _rows(content: PaperFigure) -> Iterator[dict[str, Any]]:
    # A detail repeats the curves of the panel before it.
    for panel in {(panel.model, panel.system, panel.quantity): panel for panel in content.panels}.values():
        for name, curve in panel.curves.items():
            columns = (curve.temperatures, curve.values, curve.errors, curve.converged)
            for temperature, value, error, converged in zip(*columns, strict=True):
                yield {
                    "model": panel.model,
                    "system": panel.system,
                    "quantity": panel.quantity,
                    "curve": name,
                    "temperature": temperature,
                    "value": value,
                    "error": error,
                    "converged": converged,
                    "x": temperature / panel.gap,
                    "y": value / panel.unit,
                    "y_error": error / panel.unit,
                }


def write_figure(content: PaperFigure, folder: Path) -> None:
    """One figure's three files. A user's own Matplotlib style does not change them."""
    stem = folder / f"figure{content.number}"
    write_atomically(stem.with_suffix(".csv"), csv_document(pd.DataFrame(_rows(content))))
    with matplotlib.style.context(["default", SETTINGS]):
        figure = draw(content)
        for kind in ("png", "pdf"):
            write_atomically(stem.with_suffix(f".{kind}"), image(figure, kind, content.title))
