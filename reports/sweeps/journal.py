"""The journal of a sweep: its question on the first line, then one line for each point as it ends."""

import json
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from fockcheck.models.errors import InputError
from fockcheck.models.result import jsonable
from fockcheck.models.storage import lock
from fockcheck.reports.output import generator
from fockcheck.reports.sweeps.tasks import Key, Point, key_of

FORMAT = 1
JOURNAL = "points.jsonl"


def read_journal(path: Path) -> tuple[dict[str, Any], dict[Key, Point]]:
    """The header and the points. A last line that a kill cut short is ignored; a later line wins."""
    try:
        *lines, _unfinished = path.read_bytes().split(b"\n")
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    header = _parsed(lines[0] if lines else b"", ("format", "generator", "question"))
    if header is None:
        raise InputError(f"{path} is not a journal of fockcheck; choose another output folder")
    if header["format"] != FORMAT:
        raise InputError(
            f"{path} has format {header['format']}, and this fockcheck reads {FORMAT}; upgrade it"
        )
    points = {}
    for number, line in enumerate(lines[1:], 2):
        if (point := _parsed(line, ("method", "place", "status"))) is None:
            raise InputError(f"{path}, line {number} is damaged; delete that line to compute its point again")
        points[key_of(point)] = point
    return header, points


def _parsed(line: bytes, keys: Sequence[str]) -> dict[str, Any] | None:
    try:
        record = json.loads(line)
    except ValueError:
        return None
    return record if isinstance(record, dict) and all(key in record for key in keys) else None


class Journal:
    """A journal open for appending, with the `points` that it holds."""

    def __init__(self, stream: BinaryIO) -> None:
        self._stream = stream
        self.points: dict[Key, Point] = {}

    def save(self, points: Sequence[Point]) -> None:
        """Put these points on disk."""
        self._append(points)
        self.points |= {key_of(point): point for point in points}

    def _append(self, records: Sequence[Mapping[str, Any]]) -> None:
        try:
            self._stream.write(
                "".join(json.dumps(jsonable(r), allow_nan=False) + "\n" for r in records).encode()
            )
            self._stream.flush()
            os.fsync(self._stream.fileno())
        except OSError as error:
            raise InputError(f"cannot write {self._stream.name}: {error.strerror}") from None


@contextmanager
def open_journal(folder: Path, model_name: str, question: Mapping[str, Any]) -> Iterator[Journal]:
    """Start the journal of this question, or continue it. One of another question is refused, untouched."""
    path = folder / JOURNAL
    try:
        folder.mkdir(parents=True, exist_ok=True)
        stream = path.open("ab")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    with stream:
        if not lock(stream.fileno(), wait=False):
            raise InputError(f"another run is at work in {folder}")
        journal = Journal(stream)
        if path.stat().st_size:
            header, journal.points = read_journal(path)
            _refuse_mixing(header["question"], jsonable(question), folder)
            stream.truncate(path.read_bytes().rfind(b"\n") + 1)
        else:
            journal._append(
                [{"format": FORMAT, "generator": generator(), "model": model_name, "question": question}]
            )
        yield journal


def _refuse_mixing(stored: Mapping[str, Any], asked: Mapping[str, Any], folder: Path) -> None:
    # Other axes or another ensemble also change the digest of the models, so the model is named last.
    if changed := [name for name in asked if stored.get(name) != asked[name]]:
        raise InputError(
            f"{folder} holds a run that differs in its {changed[0]}, and their points are never mixed; "
            "choose another output folder, or repeat the earlier command"
        )
