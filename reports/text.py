"""Text and numbers as people read them."""

import math
import re
from collections.abc import Mapping
from typing import Any

# Control characters, which could steer a terminal or make XML ill-formed, and unpaired surrogates.
_UNPRINTABLE = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)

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
