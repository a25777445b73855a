"""TOML text as people type it and editors save it."""

import re
import tomllib
from pathlib import Path
from typing import Any

from fockcheck.models.errors import InputError
from fockcheck.models.readers.text import parse_number, plain, quoted, read_text

_STRING_OR_COMMENT = re.compile(
    r'''("""[\s\S]*?"""|\'\'\'[\s\S]*?\'\'\'|"(?:[^"\\\n]|\\.)*"|'[^'\n]*'|[“„‘][^“”‘’\n]*[“”‘’]|\#.*)'''
)
_NUMBER = re.compile(r"(?<![\w.])(?:\d+\.\d*|\.\d+|\d+(?=[dD]))(?:[eEdD][-+]?\d+)?(?![\w.])")
_WORD = re.compile(r"(?<![\w.])\.?(true|false|nan|inf)\.?(?![\w.])", re.IGNORECASE)
_FLAT_LIST = re.compile(r"\[[^\[\]]*\]")
_DIGIT_PAIR = re.compile(r"(?<![\w.])\d+,\d+(?![\w.])")


def read_toml(path: Path) -> dict[str, Any]:
    """The table of a TOML file. Use it inside `naming(path)`.

    Beyond strict TOML it takes any encoding, typographic quotes and minus signs, Fortran's numbers and
    logicals, `.5` and `1.`; none of these has another meaning.
    """
    text = read_text(path)
    pieces = _STRING_OR_COMMENT.split(text)
    strict = "".join(_quote(piece) if place % 2 else _values(piece) for place, piece in enumerate(pieces))
    _refuse_decimal_commas(strict)
    try:
        return tomllib.loads(strict)
    except RecursionError:
        raise InputError("the lists are nested too deeply") from None
    except ValueError as error:
        raise _syntax_error(str(error), text) from None


def _refuse_decimal_commas(text: str) -> None:
    """`[0,5, 1,5]` is valid TOML for four numbers, but its spacing says that two were meant."""
    text = _STRING_OR_COMMENT.sub(lambda found: "\n" * found[0].count("\n"), text)
    for match in _FLAT_LIST.finditer(text):
        if _DIGIT_PAIR.search(match[0]) and re.search(r",\s+[-+\d]|[\[,]-0,", match[0]):
            line = text.count("\n", 0, match.start()) + 1
            raise InputError(
                f"line {line}: the commas in {quoted(match[0])} may be decimal marks; "
                "write decimal points, or a space after every comma"
            )


def _quote(piece: str) -> str:
    return f"'{piece[1:-1]}'" if piece[0] in "“„‘" else piece


def _values(piece: str) -> str:
    piece = _WORD.sub(lambda match: match[1].lower(), plain(piece))
    return _NUMBER.sub(_number, piece)


def _number(match: re.Match[str]) -> str:
    value = parse_number(match[0])
    return match[0] if value is None else repr(value)


def _syntax_error(message: str, text: str) -> InputError:
    cause, _, place = message.partition(" (at ")
    lines = text.rstrip().split("\n")
    line = min(int(match[1]), len(lines)) if (match := re.match(r"line (\d+)", place)) else len(lines)
    content = lines[line - 1].strip()
    if re.search(r"=\s*\S?\d+,\d|\d,\d+\s*;", content):
        cause = "write a decimal point, not a comma"
    elif "\\" in content:
        cause = "write a path with / or in single quotes"
    elif re.search(r"=\s*[^\W\d]", content) and cause == "Invalid value":
        cause = "text needs quotes"
    elif cause == "Cannot overwrite a value":
        cause = "this key is given twice"
    return InputError(f"line {line}: {quoted(content)} is not valid TOML: {cause[:1].lower()}{cause[1:]}")
