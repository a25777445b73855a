"""Writing files so that an interruption never leaves half of one."""

import json
import os
import uuid
from pathlib import Path
from typing import Any

from fockcheck.models.errors import InputError


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` by `content` in one step, making its folder if need be."""
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with scratch.open("wb") as stream:
                stream.write(content.encode() if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def json_text(data: Any) -> str:
    """Strict, indented JSON."""
    return json.dumps(data, indent=1, allow_nan=False) + "\n"
