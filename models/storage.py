"""Writing files so that an interruption never leaves half of one."""

import json
import os
import shutil
import sys
import uuid
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from fockcheck.models.errors import InputError


def write_atomically(path: Path, content: str | bytes) -> None:
    """Replace `path` by `content` in one step, making its folder if need be. A link stays a link."""
    target = Path(os.path.realpath(path))
    scratch = target.with_name(f".{target.name}.{uuid.uuid4().hex}.tmp")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            with scratch.open("wb") as stream:
                stream.write(content.encode() if isinstance(content, str) else content)
                stream.flush()
                os.fsync(stream.fileno())
            if target.exists():
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def lock(descriptor: int, *, wait: bool) -> bool:
    """Keep other processes from an open file or folder until it is closed. False if one of them has it."""
    if sys.platform != "win32":
        import fcntl

        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | (0 if wait else fcntl.LOCK_NB))
        except OSError as error:
            # Any other error is a file system without locks, as some clusters have.
            return not isinstance(error, BlockingIOError)
    return True


@contextmanager
def alone_in(folder: Path) -> Iterator[None]:
    """Take turns with other processes that read, change and write a file in this folder."""
    with ExitStack() as stack:
        if sys.platform != "win32" and os.access(folder, os.R_OK):
            descriptor = os.open(folder, os.O_RDONLY)
            stack.callback(os.close, descriptor)
            lock(descriptor, wait=True)
        yield


def json_text(data: Any) -> str:
    """Strict, indented JSON."""
    return json.dumps(data, indent=1, allow_nan=False) + "\n"
