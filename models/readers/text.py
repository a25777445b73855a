"""The one place where bytes become text and text becomes numbers."""

import codecs
import difflib
import math
import re
import stat
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from fockcheck.models.errors import InputError, LimitError
from fockcheck.models.limits import require_memory

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
# Without a mark, the zero bytes of ASCII characters show the width and the byte order.
_ZERO_PATTERNS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_LOOK_ALIKES = str.maketrans(
    {chr(full): chr(full - 0xFEE0) for full in range(0xFF01, 0xFF5F)}
    | dict.fromkeys("\u2212\u2010\u2011\u2012\u2013\u2014\ufe63", "-")
    | dict.fromkeys("\u00a0\u2002\u2003\u2007\u2009\u202f\u3000", " ")
    | dict.fromkeys("\u200b\u200e\u200f\u2060\ufeff", "")
)
# Fortran writes D or Q for E, and drops the letter when the exponent has three digits.
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+))[eEdDqQ]([-+]?\d+)|([-+]?\d*\.\d+)([-+]\d{3})", re.ASCII)
# Text, its lines and the numbers parsed from them take up to this many bytes for each byte of the file.
_BYTES_PER_BYTE = 20


@contextmanager
def naming(path: Path | str) -> Iterator[None]:
    """Put the name of the file in front of any complaint about it."""
    name = str(path) if str(path).isprintable() else repr(str(path))
    try:
        yield
    except (InputError, LimitError) as error:
        raise type(error)(f"{name}: {error}") from None


def read_bytes(path: Path, limit: int | None = None) -> bytes:
    """The content of a regular file, or its first `limit` bytes."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError(
                "this is a folder, not a file" if path.is_dir() else "this is not a regular file"
            )
        if limit is None:
            require_memory(_BYTES_PER_BYTE * status.st_size, "reading this file", "use a smaller one")
        with path.open("rb") as stream:
            return stream.read(limit)
    except FileNotFoundError:
        raise InputError("no such file") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    except UnicodeEncodeError:
        raise InputError("this system cannot spell that file name") from None


def read_text(path: Path, limit: int | None = None) -> str:
    """The text of a file, or of its first `limit` bytes. Use it inside `naming(path)`."""
    return decode(read_bytes(path, limit))


def decode(data: bytes) -> str:
    """Text from UTF-8, UTF-16, UTF-32 or a legacy code page, with `\\n` for every line end.

    Code pages agree on ASCII, so they agree on every number. Other characters are read as Windows-1252.
    """
    marked = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)
    zeros = tuple(2 * data[start:4096:4].count(0) > len(data[start:4096:4]) for start in range(4))
    wide = marked or _ZERO_PATTERNS.get(zeros)  # type: ignore[arg-type]
    if wide:
        text = data.decode(wide, errors="replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode()
        except UnicodeDecodeError:
            text = data.decode("cp1252", errors="replace")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    text = re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"line {line} holds a zero byte: the file is damaged, or is not text")
    return text


def plain(text: str) -> str:
    """The text with ASCII for the Unicode minus, dashes, special spaces and full-width characters."""
    return text if text.isascii() else text.translate(_LOOK_ALIKES)


def content_lines(text: str, comments: str = "!#", first: int = 1) -> Iterator[tuple[int, str]]:
    """The number and `plain` content of each line that holds more than a comment."""
    stripped = re.sub(f"[{re.escape(comments)}].*", "", plain(text))
    for number, line in enumerate(stripped.split("\n"), first):
        if content := line.strip():
            yield number, content


def parse_number(word: str) -> float | None:
    """The value of a number as C, Python or Fortran prints it, NaN and infinity included; else None."""
    word = plain(word)
    if "_" in word:
        return None
    try:
        return float(word)
    except ValueError:
        match = _NUMBER.fullmatch(word.strip())
        return float("e".join(filter(None, match.groups()))) if match else None


def finite_value(word: str, line: int) -> float:
    """The finite number that `word` spells, or an error that names its line."""
    value = parse_number(word)
    if value is None:
        hint = "; write a decimal point, not a comma" if re.search(r"\d,\d", word) else ""
        raise InputError(f"line {line}: {quoted(word)} is not a number{hint}")
    if not math.isfinite(value):
        raise InputError(f"line {line}: {quoted(word)} is not finite")
    return value


def whole_value(word: str, line: int, what: str) -> int:
    """The integer that `word` spells, or an error that names its line."""
    if not re.fullmatch(r"[-+]?\d{1,100}", word):
        raise InputError(f"line {line}: {what} must be a whole number, not {quoted(word)}")
    return int(word)


def quoted(value: object) -> str:
    """A user's value for a message: short, on one line, with control characters escaped."""
    text = repr(value)
    return text if len(text) <= 60 else f"{text[:57]}..."


def suggestion(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest choice, or all of them."""
    known = list(choices)
    nearest = difflib.get_close_matches(word.lower(), known, n=1)
    return f"did you mean {nearest[0]!r}?" if nearest else f"the choices are {', '.join(known)}"
