"""Text and numbers as people read them."""

import codecs
import math
import re
import unicodedata
from collections.abc import Mapping
from typing import Any

# Control characters, which could steer a terminal or make XML ill-formed, and unpaired surrogates.
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)

# The codec error handler that spells out what an encoding lacks: ⟨N⟩ as <N>, μ as mu.
SPELL = "fockcheck-spell"
_SYMBOLS = dict(zip("⟨⟩−–×·∂†", "<>--x*d+", strict=True))
_SYMBOLS |= {"≤": "<=", "≥": ">=", "≠": "!=", "±": "+-", "→": "->", "∞": "inf", "½": "1/2", "²": "^2"}

HEADINGS = {
    "temperature": "T",
    "mu": "μ",
    "ln_z": "ln Z",
    "energy": "⟨H⟩",
    "entropy": "S",
    "free_energy": "F",
    "particles": "⟨N⟩",
    "particle_variance": "ΔN²",
    "specific_heat": "C_V",
    "gap": "gap",
    "characteristic": "φ(ξ)",
}


def printable(text: object) -> str:
    """The text on one line, with each control character spelt out."""
    return _UNPRINTABLE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def _spell(error: UnicodeError) -> tuple[str, int]:
    if not isinstance(error, UnicodeEncodeError):
        raise error
    return "".join(map(_in_ascii, error.object[error.start : error.end])), error.end


def _in_ascii(character: str) -> str:
    if character in _SYMBOLS:
        return _SYMBOLS[character]
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, "")):
        word = greek[2].replace("LAMDA", "LAMBDA")
        return word.lower() if greek[1] == "SMALL" else word.title()
    bare = unicodedata.normalize("NFKD", character).replace("−", "-").encode("ascii", "ignore")
    return (bare or character.encode("ascii", "backslashreplace")).decode()


codecs.register_error(SPELL, _spell)


def counted(number: int, noun: str) -> str:
    """`1 check`, `2 checks`."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def figure(value: Any, digits: int = 10, error: float | None = None) -> str:
    """A value from a JSON record. One with a standard error is rounded to two digits of that."""
    if value is None or value != value:
        return "–"
    if isinstance(value, Mapping):
        if set(value) == {"real", "imag"}:
            return f"{complex(value['real'], value['imag']):.{digits}g}".strip("()")
        return ", ".join(f"{printable(name)} {figure(item, digits)}" for name, item in value.items())
    if error and math.isfinite(error):
        decimals = min(max(0, 1 - math.floor(math.log10(error))), 12)
        return f"{value:.{decimals}f} ± {error:.{decimals}f}"
    return f"{value + 0:.{digits}g}"
