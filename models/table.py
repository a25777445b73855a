"""A table of someone's results: its numbers, and how finely each was printed."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import InputError
from fockcheck.models.readers.headings import Heading
from fockcheck.models.readers.text import parse_number, quoted

_MANTISSA = re.compile(r"[-+]?(\d*)(\.?)(\d*)(?:[eEdDqQ]?([-+]?\d+))?")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# Results that show too few digits to tell their format are taken to have as many as C prints by default.
_TELLING_DIGITS, _DEFAULT_DIGITS = 3, 6


class Column(NamedTuple):
    """The `values` of one field, NaN where there is none, and the unit of the last digit of each."""

    heading: str
    values: Array
    resolution: Array


@dataclass(frozen=True)
class Table:
    """The known `columns` by field, the file's line of each row, and what is wrong with the `broken` rows."""

    name: str
    lines: Sequence[int]
    columns: Mapping[str, Column]
    broken: Mapping[int, str]
    notes: Sequence[str] = ()


def read_columns(
    name: str,
    headings: Sequence[Heading],
    rows: Sequence[tuple[int, Sequence[str]]],
    notes: Sequence[str] = (),
    *,
    commas_are_decimal: bool = False,
) -> Table:
    """A table from the text of its cells. One that is neither empty nor a number breaks its row."""
    lines = [line for line, _ in rows]
    known = {item.field: (item.text, place) for place, item in enumerate(headings) if item.field}
    texts = {field: [cells[place] for _, cells in rows] for field, (_, place) in known.items()}
    _require_one_decimal_mark(texts, lines, commas_are_decimal)
    parsed = {field: np.array([_parse(cell) for cell in cells]).T for field, cells in texts.items()}
    _accept_absolute_zero(texts, parsed)
    broken: dict[int, str] = {}
    for field, (values, *_) in parsed.items():
        for row in np.flatnonzero(np.isnan(values)).tolist():
            if texts[field][row]:
                broken.setdefault(row, f"{known[field][0]} is {quoted(texts[field][row])}")
    results = (parts for field, parts in parsed.items() if field not in ("temperature", "beta"))
    shown = max((int(digits.max()) for _, _, digits, _ in results), default=0)
    fallback = shown if shown >= _TELLING_DIGITS else _DEFAULT_DIGITS
    columns = {field: _column(known[field][0], parts, fallback) for field, parts in parsed.items()}
    if unknown := [quoted(item.text) for item in headings if item.text and not item.field]:
        notes = [*notes, f"these columns name no known field and were not checked: {', '.join(unknown)}"]
    return Table(name, lines, columns, broken, notes)


def _accept_absolute_zero(texts: Mapping[str, list[str]], parsed: Mapping[str, Array]) -> None:
    """β = ∞ is T = 0, and there an infinite ln Z is no fault but gives no value."""
    for row, cell in enumerate(texts.get("beta", ())):
        if parse_number(cell) == math.inf:
            parsed["beta"][0, row] = math.inf
    for name, cold in (("temperature", 0.0), ("beta", math.inf)):
        if name in parsed and "ln_z" in texts:
            for row in np.flatnonzero(parsed[name][0] == cold).tolist():
                if math.isinf(parse_number(texts["ln_z"][row]) or 0):
                    texts["ln_z"][row] = ""


def _require_one_decimal_mark(texts: Mapping[str, list[str]], lines: Sequence[int], certain: bool) -> None:
    cells = [(line, cell) for column in texts.values() for line, cell in zip(lines, column, strict=True)]
    commas = [(line, cell) for line, cell in cells if "," in cell and re.search(r"\d,\d", cell)]
    if not commas:
        return
    line, cell = commas[0]
    if point := next((other for _, other in cells if re.search(r"\.\d", other)), None):
        raise InputError(
            f"line {line}: {quoted(cell)} has a comma and {quoted(point)} a point; "
            "use one decimal mark, and no thousands separator"
        )
    if not certain and all(_THOUSANDS.fullmatch(other) for _, other in commas):
        raise InputError(
            f"line {line}: the comma in {quoted(cell)} may mark decimals or thousands; use a point"
        )


def _parse(cell: str) -> tuple[float, float, float, float]:
    """The value, the power of ten of its last digit, its significant digits, and whether it has a point."""
    text = cell.replace(",", ".").lstrip("'")
    value, match = parse_number(text), _MANTISSA.fullmatch(text)
    if value is None or match is None or not math.isfinite(value):
        return math.nan, math.inf, 0, 0
    whole, point, fraction, exponent = match.groups()
    last = max(-400.0, min(300.0, float(exponent or 0) - len(fraction)))
    return (
        value,
        last,
        len((whole + fraction).lstrip("0")),
        bool(point and fraction.strip("0")) or len(fraction) > 1,
    )


def _column(heading: str, parsed: Array, fallback: int) -> Column:
    """Programs drop trailing zeros, so 0.5 among 0.123456 and 0.654321 is taken for 0.500000.

    A column of whole numbers, such as 0 or 21.0, shows no digits of its own and takes the table's.
    """
    values, last, digits, fractional = parsed
    most = int(digits.max()) if fractional.any() else fallback
    finest = last.min() if fractional.any() else -fallback
    leading = np.where(digits > 0, last + digits, -np.inf)
    return Column(heading, values, 10.0 ** np.minimum(last, np.maximum(finest, leading - most)))
