"""A table of results as people save it: CSV, TSV or aligned columns, under a line of headings."""

import csv
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

from fockcheck.models.errors import InputError
from fockcheck.models.readers.headings import (
    Heading,
    heading,
    is_unit,
    joined_headings,
    validate_headings,
    without_parts,
)
from fockcheck.models.readers.text import naming, parse_number, plain, quoted, read_text
from fockcheck.models.table import Table, read_columns

Line = tuple[int, str]

# None stands for any run of blanks.
_DELIMITERS = ("\t", ";", "|", ",", None)
_COMMENT = re.compile(r"\s*(?:[!%]|//|#(?![A-Z/0]+[!?]|N/A|##))")
_RULE = re.compile(r"[\s\-=_+|`:;,\"─━]*")
_REMARK = re.compile(r"\s[#!](?:\s.*|[a-z].*)?$")
# What programs print in place of a number. A line that starts so is a failed row, not units or a footer.
_FAILURE = re.compile(r"-?(?:nan|n/?a|inf|infinity|null|none|err|error)\b|#", re.IGNORECASE)
# Fortran leaves no blank before a minus sign or asterisks that fill the field.
_FUSED = re.compile(r"(?<=\d)(?=-\d*\.\d|\*)|(?<=\*)(?=[-\d])")
# Headings are sought this many lines above the first row of numbers.
_HEADING_LINES = 50
# A line that Fortran's free format has wrapped at 80 columns is at least this long.
_FULL_LINE = 54


def read_table(path: Path) -> Table:
    """The table in a file. Anything ambiguous is refused, with its line."""
    with naming(path):
        numbered = enumerate(plain(read_text(path)).split("\n"), 1)
        lines = [(number, text) for number, text in numbered if not _RULE.fullmatch(text)]
        if not lines:
            raise InputError("the file is empty")
        place, delimiter, headings = _find_headings(lines)
        below = [line for line in lines[place + 1 :] if not _COMMENT.match(line[1])]
        if below and (units := _units_row(below[0][1], delimiter, len(headings))):
            headings = [
                item._replace(unit=item.unit or unit) for item, unit in zip(headings, units, strict=True)
            ]
            below = below[1:]
        headings = without_parts(headings)
        validate_headings(headings, lines[place][0])
        notes = _drop_footer(below, delimiter, headings)
        rows = list(_rows(below if delimiter else _unwrapped(below, len(headings)), delimiter, headings))
        if not rows:
            raise InputError(f"there are no rows under the headings in line {lines[place][0]}")
        return read_columns(path.name, headings, rows, notes, commas_are_decimal=delimiter == ";")


def _split(text: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return (
            [word.strip("\"' ") for word in re.findall(r'"[^"]*"|\S+', text)] if '"' in text else text.split()
        )
    if delimiter == "|":
        text = text.strip().strip("|")
    try:
        cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True)) if '"' in text else None
    except csv.Error:
        cells = None
    return [cell.strip() for cell in cells or text.split(delimiter)]


def _is_number(cell: str) -> bool:
    return parse_number(cell.replace(",", ".")) is not None or bool(re.fullmatch(r"\*+", cell))


def _is_row(text: str, delimiter: str | None) -> bool:
    cells = [cell for cell in _split(_FUSED.sub(" ", text) if delimiter is None else text, delimiter) if cell]
    numbers = sum(map(_is_number, cells))
    # Cells that a delimiter parts may be mostly labels.
    return bool(cells) and (2 * numbers >= len(cells) or (delimiter is not None and numbers > 1))


def _find_headings(lines: list[Line]) -> tuple[int, str | None, list[Heading]]:
    """The line that names most fields among those just above a row of numbers; the nearest wins a tie."""
    uncommented = (place for place, (_, text) in enumerate(lines) if not _COMMENT.match(text))
    start = 0
    for row in (place for place in uncommented if any(_is_row(lines[place][1], d) for d in _DELIMITERS)):
        found = [
            (sum(item.field is not None for item in headings), place, -order, delimiter, headings)
            for place in range(max(start, row - _HEADING_LINES), row)
            for order, (delimiter, headings) in enumerate(_readings(lines[place][1], lines[row][1]))
        ]
        # A title may mention a field too; headings fit the row under them, or are mostly names of fields.
        fitting = [
            item for item in found if len(_cells(lines[row][1], item[3], len(item[4]))) == len(item[4])
        ]
        lowest = max((item[1] for item in fitting), default=-1)
        if found := fitting + [item for item in found if item[1] > lowest and 2 * item[0] > len(item[4])]:
            _, place, _, delimiter, headings = max(found, key=lambda item: item[:3])
            return place, delimiter, headings
        start = row + 1
    raise InputError(
        "found no line of headings above rows of numbers; name the columns, as in 'T lnZ E S N' or "
        "'temperature,energy'"
    )


def _readings(text: str, row: str) -> Iterator[tuple[str | None, list[Heading]]]:
    """Each way to read a line as headings, with the delimiter of the rows."""
    bare = re.sub(r"^\s*(?:[#!%]+|//)", "", text)
    if "=" in re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", bare):
        return
    for own in (delimiter for delimiter in _DELIMITERS if delimiter is None or delimiter in bare):
        words = joined_headings(_split(bare, None)) if own is None else _split(bare, own)
        headings = [heading(word) for word in words]
        while headings and not headings[-1].text:
            headings.pop()
        if any(item.field for item in headings):
            # Tabs that only align, and a comment that is punctuated differently, still head the same rows.
            for delimiter in dict.fromkeys([own, *_DELIMITERS]):
                if _is_row(row, delimiter):
                    yield delimiter, headings
                    yield delimiter, [item for item in headings if item.text]


def _units_row(text: str, delimiter: str | None, count: int) -> list[str] | None:
    cells = _split(text, delimiter)
    if any(map(is_unit, cells)) and all(is_unit(cell) or cell in ("", "-", "1") for cell in cells):
        # Aligned columns leave a blank under a pure number, so their units cannot be counted off.
        return [cell.strip("()[]") for cell in cells] if len(cells) == count else [""] * count
    if len(cells) != count or any(_is_number(cell) or _FAILURE.match(cell) for cell in cells):
        return None
    return [cell.strip("()[]") for cell in cells]


def _drop_footer(lines: list[Line], delimiter: str | None, headings: list[Heading]) -> list[str]:
    """Remove lines of words after the last row, and say so."""
    footer = []
    while lines and _is_footer(lines[-1][1], delimiter, headings):
        footer.append(lines.pop())
    return [
        f"line {number} is not a row and was ignored: {quoted(text.strip())}" for number, text in footer[::-1]
    ]


def _is_footer(text: str, delimiter: str | None, headings: list[Heading]) -> bool:
    start, cells = text.lstrip(' \t"'), _cells(text, delimiter, len(headings))
    if not start[:1].isalpha() or _FAILURE.match(start):
        return False
    fits = len(cells) == len(headings)
    if headings[0].field:
        return not (fits and _is_row(text, delimiter))
    # Rows may start with a label, and a failed one may have few numbers.
    return not (_is_row(text, delimiter) or (fits and any(map(_is_number, cells))))


def _unwrapped(lines: list[Line], count: int) -> list[Line]:
    """Rejoin the rows if Fortran's free format has wrapped every one of them in the same way."""
    widths = [len(text.split()) for _, text in lines[:count]]
    totals = list(itertools.accumulate(widths))
    if count not in totals[1:] or len(lines[0][1]) < _FULL_LINE:
        return lines
    span = totals.index(count) + 1
    if len(lines) % span or any(len(text.split()) != widths[n % span] for n, (_, text) in enumerate(lines)):
        return lines
    rows = (lines[start : start + span] for start in range(0, len(lines), span))
    return [(row[0][0], " ".join(text for _, text in row)) for row in rows]


def _cells(text: str, delimiter: str | None, count: int) -> list[str]:
    text = _REMARK.sub("", text)
    cells = _split(text, delimiter)
    if delimiter is None and len(cells) != count:
        cells = _FUSED.sub(" ", text).split()
    while len(cells) > count and not cells[-1]:
        cells.pop()
    return cells


def _rows(
    lines: list[Line], delimiter: str | None, headings: list[Heading]
) -> Iterator[tuple[int, list[str]]]:
    count, names = len(headings), "".join("".join(item.text for item in headings).split())
    for number, text in lines:
        cells = _cells(text, delimiter, count)
        if cells and not _is_number(cells[0]) and "".join("".join(cells).split()) == names:
            continue
        if len(cells) < count and "*" in text:
            # Overflowed fields have run together; those before them still stand where they should.
            sound = list(itertools.takewhile(lambda cell: "*" not in cell, cells))
            cells = sound + ["*****"] * (count - len(sound))
        if len(cells) != count:
            hint = "; with decimal commas, separate cells by semicolons" * (
                delimiter == "," and len(cells) > count
            )
            raise InputError(f"line {number} has {len(cells)} cells under {count} headings{hint}")
        yield number, cells
