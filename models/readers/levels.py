"""Files of single-particle levels: one column or one row of numbers."""

import re
from pathlib import Path

from fockcheck.models.errors import InputError
from fockcheck.models.readers.text import content_lines, finite_value, naming, parse_number, quoted, read_text

Line = tuple[int, str]
Cells = tuple[int, list[str]]

_SEPARATOR = re.compile(r"[\s;,|]+")
_RULE = re.compile(r"[-=_:\s|]{3,}|```\w*|")
# A spreadsheet's missing values, which would pass for comments.
_MISSING = re.compile(r"#(?:N/A|DIV/0!|VALUE!|REF!|NUM!|NAME\?)")
_DAMAGED_NUMBER = re.compile(r"\W*\d+.?|[-*?]+|N/?A|null|none", re.IGNORECASE)
# What pandas writes for a missing value in a single column.
_EMPTY_CELL = '""'
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_ENERGY = re.compile(r"(?:e|eps|epsilon|ε|energy|energies|spe)(?:_\w+)?(?:/\w+)?", re.IGNORECASE)


def read_levels(path: Path) -> list[float]:
    """The levels of a file that may have comments, a title or header, and decimal commas."""
    with naming(path):
        lines = _lines(read_text(path))
        start = next((place for place, (_, content) in enumerate(lines) if not _is_title(content)), None)
        if start is None:
            raise InputError("there are no levels in this file")
        header, lines = lines[start - 1][1] if start else "", lines[start:]
        if header == _EMPTY_CELL:
            raise InputError(f"line {lines[0][0]}: an empty cell above this level may be a missing value")
        if _has_decimal_commas(lines, header):
            lines = [(number, content.replace(",", ".")) for number, content in lines]
        cells = _energy_column([(number, _SEPARATOR.split(content)) for number, content in lines], header)
        levels = [finite_value(word, number) for number, words in cells for word in words]
        if len(cells) > 1:
            _require_one_column(cells)
        elif len(levels) > 1:
            _require_even_separators(*lines[0])
        return levels


def _lines(text: str) -> list[Line]:
    """The lines that hold something, without quotes, brackets and empty cells at their ends."""
    for match in _MISSING.finditer(text):
        before = text[: match.start()]
        if "#" not in before.rpartition("\n")[2]:
            line = before.count("\n") + 1
            raise InputError(f"line {line}: {quoted(match[0])} is a missing value, not a number")
    lines = []
    for number, content in content_lines(text, "#!%"):
        bare = re.sub(r"[\"'\[\]]", "", re.sub(r'"([-+]?\d+,\d+)",(?=")', r"\1;", content))
        bare = re.sub(r"^(?:[\s;|]|,(?!\d+$))+", "", bare).rstrip(" \t;,|")
        if content == _EMPTY_CELL:
            lines.append((number, content))
        elif not _RULE.fullmatch(bare):
            lines.append((number, bare))
    return lines


def _is_title(content: str) -> bool:
    """Whether a line above the levels can be skipped. One that may hold a level cannot."""
    first, *rest = _SEPARATOR.split(content.lstrip(","))
    if parse_number(first) is not None or _DAMAGED_NUMBER.fullmatch(first):
        return False
    if len(rest) > 1 and all(parse_number(word) is not None for word in rest):
        return False
    # "about -1.5" and "O.5" may be levels; "Levels for G = 0.23" is a title.
    return len(content.split()) > 3 or not re.search(r"[.,]\d|(?<!\w)-\d", content)


def _has_decimal_commas(lines: list[Line], header: str) -> bool:
    """Whether commas are decimal marks and not separators. Raises if both readings make sense."""
    words = [(number, word) for number, content in lines for word in re.split(r"[\s;|]+", content)]
    inner = [(number, word) for number, word in words if re.search(r"(?:\d|^),\d", word)]
    if not inner or any("." in content for _, content in lines):
        return False
    number, word = inner[0]
    if len(words) == 1 and word.count(",") > 1 and not re.search(r"\b0\d|-0\b", word):
        return False
    if len(words) == 1 or any(word.count(",") > 1 or word.endswith(",") for _, word in words):
        cause = "may be a decimal mark or a separator"
    elif re.search(r",\S", header):
        cause = "may be a decimal mark, but the header names several columns"
    elif all(_THOUSANDS.fullmatch(word) for _, word in inner):
        cause = "may be a decimal mark or may set off thousands"
    else:
        return True
    raise InputError(
        f"line {number}: the comma in {quoted(word)} {cause}; write the levels with decimal points"
    )


def _energy_column(cells: list[Cells], header: str) -> list[Cells]:
    """Only the column headed as the energy, if the others merely count the rows or remark on them."""
    names = _SEPARATOR.split(re.sub(r"\(.*?\)", "", header).strip())
    width = len(cells[0][1])
    # The header of a column of row numbers is often empty.
    names = ["", *names] if len(names) == width - 1 else names
    chosen = [place for place, name in enumerate(names) if _ENERGY.fullmatch(name)]
    if len(cells) < 2 or len(chosen) != 1 or any(len(words) != len(names) for _, words in cells):
        return cells
    counts = [[str(row + first) for row in range(len(cells))] for first in (0, 1)]
    for place in set(range(width)) - set(chosen):
        column = [words[place] for _, words in cells]
        if (place or column not in counts) and not all(word.isalpha() for word in column):
            return cells
    return [(number, [words[chosen[0]]]) for number, words in cells]


def _require_one_column(cells: list[Cells]) -> None:
    for number, words in cells:
        if len(words) > 1:
            raise InputError(
                f"line {number}: {len(words)} numbers on one of several lines are ambiguous; give only "
                "the energies, in one column or one row, with nothing to set off thousands"
            )
    (number, (first,)), rest = cells[0], cells[1:]
    if first == str(len(rest)) and all("." in words[0] for _, words in rest):
        raise InputError(
            f"line {number}: {first} may be a level or a count of the levels; delete it, or write {first}.0"
        )


def _require_even_separators(number: int, content: str) -> None:
    """In "0.5 1,250.5" or "0.5;1 250.5", one of the two separators may lie inside a number."""
    separators = {re.sub(r"\s+", " ", each) for each in _SEPARATOR.findall(content)}
    if any(len(each.replace(" ", "")) > 1 for each in separators):
        raise InputError(f"line {number}: a cell between two levels is empty")
    if len(separators) > 1 and not all("." in word for word in _SEPARATOR.split(content)):
        raise InputError(
            f"line {number}: the separators {' and '.join(map(repr, sorted(separators)))} are mixed, "
            "so one may be part of a number; use one kind"
        )
