"""The baseline file: named entries of values, each with its tolerance and provenance, as indented JSON."""

import datetime
import importlib.metadata
import json
import platform
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ConfigDict, FiniteFloat, ValidationError

from fockcheck.models.errors import InputError
from fockcheck.models.readers.text import naming, read_text
from fockcheck.models.storage import alone_in, write_atomically
from fockcheck.reports.output import json_document
from fockcheck.reports.regression.values import Allowance

FORMAT = 1


class _Record(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Question(_Record):
    """How fockcheck computes an entry again. A model file's path starts at the baseline's folder."""

    model: str
    digest: str
    method: str
    temperatures: list[FiniteFloat]
    ensemble: dict[str, Any]
    options: dict[str, Any] = {}


class Entry(_Record):
    """Values by point and name. Without a `question` they are the user's own."""

    question: Question | None = None
    tolerance: Allowance
    provenance: dict[str, str]
    values: dict[str, dict[str, FiniteFloat]]


class _File(_Record):
    format: int
    generator: str
    entries: dict[str, Entry]


def provenance(**more: str) -> dict[str, str]:
    """When and with what an entry is recorded; nothing that names the user or the machine."""
    versions = {name: importlib.metadata.version(name) for name in ("fockcheck", "numpy", "scipy")}
    system = {"python": platform.python_version(), "platform": f"{platform.system()} {platform.machine()}"}
    return {"date": datetime.date.today().isoformat(), **versions, **system, **more}


def read_baseline(path: Path) -> dict[str, Entry]:
    """The entries, by name."""
    with naming(path):
        try:
            content = json.loads(read_text(path))
        except json.JSONDecodeError as error:
            raise InputError(f"line {error.lineno}: this is not a baseline: {error.msg}") from None
        if not isinstance(content, dict) or not isinstance(content.get("format"), int):
            raise InputError("this is not a baseline: it has no format version")
        if content["format"] > FORMAT:
            raise InputError(
                f"format {content['format']} is newer than this fockcheck reads ({FORMAT}); upgrade it"
            )
        try:
            return _File.model_validate(content).entries
        except ValidationError as error:
            fault = error.errors()[0]
            raise InputError(
                f"this is not a baseline: {'.'.join(map(str, fault['loc']))}: {fault['msg']}"
            ) from None


def store_entry(path: Path, name: str, entry: Entry, *, update: bool) -> None:
    """Add an entry and keep all others. One of the same name is replaced only with `update`."""
    with alone_in(path.parent):
        entries = vacancy(path, name, update=update) | {name: entry}
        content = {key: entries[key].model_dump(exclude_none=True) for key in sorted(entries)}
        write_atomically(path, json_document({"entries": content}, FORMAT))


def vacancy(path: Path, name: str, *, update: bool) -> dict[str, Entry]:
    """The entries so far, provided that one of this name may be written."""
    entries = read_baseline(path) if path.exists() else {}
    if name in entries and not update:
        raise InputError(
            f"{path} has an entry {name!r} already; give another name, or --update to replace it"
        )
    return entries
