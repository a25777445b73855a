"""Files of single-particle levels: one column or one row of numbers."""

import re
from pathlib import Path

from fockcheck.models.errors import InputError
from fockcheck.models.readers.text import content_lines, finite_value, naming, parse_number, quoted, read_text

Line = tuple[int, str]

_SEPARATORS = re.compile(r"[\s;,|]+")
# A word that is a damaged number rather than a name: "O.5", "0.5x", "*****".
_NUMBER_LIKE = re.compile(r".?[-+]?\d*\.\d.*|[-+]?\d+.?|[^\w\s]\d+|\*+|N/?A", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")


def read_levels(path: Path) -> list[float]:
    """The levels of a file that may have comments, a title or header, and decimal commas."""
    with naming(path):
        # A spreadsheet's error values, such as #N/A, are missing levels and not comments.
        text = re.sub(r"#(?=N/A|(?:DIV/0|VALUE|REF|NUM)!|NAME\?)", "*** ", read_text(path))
        lines = [(number, _bare(content)) for number, content in content_lines(text, "#!%")]
        lines = [
            (number, content)
            for number, content in lines
            if re.search(r"[^\s=_]", content.replace("--", "").strip("-"))
        ]
        start = next((place for place, line in enumerate(lines) if not _is_title(line[1])), None)
        if start is None:
            raise InputError("there are no levels in this file")
        header, lines = lines[start - 1][1] if start else "", lines[start:]
        decimal_commas = _has_decimal_commas(lines, header)
        cells = [
            (number, _SEPARATORS.split(content.replace(",", ".") if decimal_commas else content))
            for number, content in lines
        ]
        levels = [finite_value(word, number) for number, words in cells for word in words]
        _require_one_list(cells)
        return levels


def _bare(content: str) -> str:
    """A line without quotes, brackets and empty cells at its ends."""
    content = re.sub(r'"([-+]?\d+,\d+)",(?=")', r"\1;", content)
    content = re.sub(r"[\"'\[\]]", "", content)
    return re.sub(r"^(?:[\s;|]|,(?!\d+$))+", "", content).rstrip(" \t;,|")


def _is_title(content: str) -> bool:
    first, *rest = _SEPARATORS.split(content.lstrip(","))
    if parse_number(first) is not None or _NUMBER_LIKE.fullmatch(first):
        return False
    # In "levels: 0.1 0.2", the numbers may be data.
    return not (len(rest) > 1 and all(parse_number(word) is not None for word in rest))


def _has_decimal_commas(lines: list[Line], header: str) -> bool:
    """Whether commas are decimal marks and not separators. Raises if both readings make sense."""
    words = [(number, word) for number, content in lines for word in re.split(r"[\s;|]+", content)]
    inner = [(number, word) for number, word in words if re.search(r"(?:\d|^),\d", word)]
    if not inner or any("." in content for _, content in lines):
        return False
    number, word = inner[0]
    if len(lines) == 1 and len(words) == 1 and word.count(",") > 1 and not re.search(r"\b0\d|-0\b", word):
        return False
    if len(words) == 1 or any(word.count(",") > 1 or word.endswith(",") for _, word in words):
        cause = "may be a decimal mark or a separator"
    elif re.fullmatch(r"[^\s,]+,[^\s,].*", header):
        cause = "may be a decimal mark, but the header names several columns"
    elif all(_THOUSANDS.fullmatch(word) for _, word in inner):
        cause = "may be a decimal mark or may set off thousands"
    else:
        return True
    raise InputError(
        f"line {number}: the comma in {quoted(word)} {cause}; write the levels with decimal points"
    )


def _require_one_list(cells: list[tuple[int, list[str]]]) -> None:
    if len(cells) == 1:
        return
    for number, words in cells:
        if len(words) > 1:
            raise InputError(
                f"line {number}: {len(words)} numbers on one of several lines are ambiguous; "
                "give only the energies, in one column or one row"
            )
    (number, (first,)), rest = cells[0], cells[1:]
    if first == str(len(rest)) and all("." in words[0] for _, words in rest):
        raise InputError(
            f"line {number}: {first} may be a level or the count of those below; delete it, or write {first}.0"
        )
