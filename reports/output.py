"""Output folders and the files in them. Each file names its writer and its format version near its start."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from fockcheck.models.errors import InputError
from fockcheck.models.result import jsonable
from fockcheck.models.storage import json_text
from fockcheck.models.version import __version__

if TYPE_CHECKING:
    import pandas as pd

# How much of a file is searched for the name of its writer.
_HEAD = 4096


def generator() -> str:
    """The program and its version."""
    return f"fockcheck {__version__}"


def claim_folder(folder: str | os.PathLike[str], names: Iterable[str], *, ours_too: bool = True) -> Path:
    """Make sure, before any work, that these files can be written and would replace only our own, if any."""
    path = Path(folder)
    existing = next(parent for parent in (path, *path.absolute().parents) if os.path.lexists(parent))
    if not existing.is_dir():
        raise InputError(f"cannot write to {path}: {existing} is not a folder")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {path}: no permission for {existing}")
    for file in (path / name for name in names):
        if file.exists() and not ours_too:
            raise InputError(f"{file} exists already; choose another place for the output")
        if file.exists() and not _is_ours(file):
            raise InputError(
                f"{file} exists and was not written by fockcheck; choose another place for the output"
            )
    return path


def _is_ours(file: Path) -> bool:
    if not file.is_file() or not os.access(file, os.R_OK):
        return False
    with file.open("rb") as stream:
        head = stream.read(_HEAD)
    marks = (b'"generator": "fockcheck', b'"generator" content="fockcheck', b'"generator" value="fockcheck')
    return head.startswith(b"fockcheck_format,") or any(mark in head for mark in marks)


def json_document(content: Mapping[str, Any], version: int = 1) -> str:
    """Strict JSON, headed by the format version and the writer."""
    return json_text({"format": version, "generator": generator(), **jsonable(content)})


def csv_document(frame: "pd.DataFrame", version: int = 1) -> str:
    """CSV whose first column is the format version, and whose text no spreadsheet takes for a formula."""
    table = frame.rename(columns=_inert).map(_inert)
    table.insert(0, "fockcheck_format", version)
    return str(table.to_csv(index=False, lineterminator="\n"))


def _inert(cell: Any) -> Any:
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
