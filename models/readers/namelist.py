"""The `&FCI` namelist that heads an FCIDUMP."""

import re
from dataclasses import dataclass

from fockcheck.models.errors import InputError
from fockcheck.models.readers.text import plain, quoted, whole_value

START = re.compile(r"^[^\S\n]*[&$] ?FCI\b", re.IGNORECASE | re.MULTILINE)
_END = re.compile(r"[&$] ?END\b|/|[&$][^\S\n]*$", re.IGNORECASE | re.MULTILINE)
_KEY = re.compile(r"\b([A-Z]\w*)\s*(?:\([\d:]*\)\s*)?=", re.IGNORECASE)


@dataclass(frozen=True)
class Namelist:
    """Each key's line and words, with the text after the namelist and the line on which that starts."""

    entries: dict[str, tuple[int, list[str]]]
    body: str
    body_line: int

    def line(self, key: str) -> int:
        """The line on which `key` is set."""
        return self.entries[key][0]

    def integer(self, key: str) -> int | None:
        """The value of a key that takes one integer."""
        if key not in self.entries:
            return None
        line, words = self.entries[key]
        return whole_value(" ".join(words), line, key)

    def integers(self, key: str, most: int) -> list[int]:
        """The values of a list. A repeat such as `4*1` is written out, but to no more than `most` copies."""
        line, words = self.entries.get(key, (0, []))
        values: list[int] = []
        for word in words:
            count, _, value = word.rpartition("*")
            values += [whole_value(value, line, key)] * min(whole_value(count or "1", line, key), most)
        return values

    def flag(self, key: str) -> bool:
        """A Fortran logical, or 0 or 1. False if the key is absent."""
        line, words = self.entries.get(key, (0, ["0"]))
        word = " ".join(words).strip(".").upper()
        if word not in ("T", "TRUE", "1", "F", "FALSE", "0"):
            raise InputError(f"line {line}: {key} must be true or false, not {quoted(' '.join(words))}")
        return word in ("T", "TRUE", "1")


def read_namelist(text: str) -> Namelist:
    """Split an FCIDUMP into its namelist and its body. Commas are optional, as in Fortran."""
    text = re.sub("[!#].*", "", plain(text))
    start = START.search(text)
    if start is None:
        raise InputError("no &FCI header was found")
    end = _END.search(text, start.end())
    if end is None:
        line = _line_at(text, start.end())
        raise InputError(f"line {line}: the &FCI header is never closed by / or &END; is the file truncated?")
    keys = list(_KEY.finditer(text, start.end(), end.start()))
    entries: dict[str, tuple[int, list[str]]] = {}
    for key, following in zip(keys, [*keys[1:], end], strict=False):
        name, line = key[1].upper(), _line_at(text, key.start())
        words = text[key.end() : following.start()].replace(",", " ").split()
        if entries.setdefault(name, (line, words))[1] != words:
            raise InputError(f"line {line}: {name} was given another value on line {entries[name][0]}")
    return Namelist(entries, text[end.end() :].lstrip(","), _line_at(text, end.end()))


def _line_at(text: str, position: int) -> int:
    return text.count("\n", 0, position) + 1
