"""The headings of a table of results: the usual spellings of each field, and units."""

import re
from typing import NamedTuple

from fockcheck.models.errors import InputError

_SPELLINGS = {
    "temperature": "t temp kt kbt",
    "beta": "β 1/t 1/kt invt inversetemperature",
    "mu": "μ µ lambda λ chemicalpotential chempot",
    "ln_z": "logz",
    "energy": "e h ener etot etotal totalenergy internalenergy",
    "entropy": "s entr s/kb",
    "free_energy": "f freee",
    "grand_potential": "omega ω",
    "particles": "n navg nmean meann meanparticles particlenumber npart",
    "particle_variance": "dn2 dn^2 δn2 δn^2 deltan2 deltan^2 varn nvar variance sigman2 sigman^2 n^2n^2",
    "specific_heat": "c cv c/kb cv/kb heatcapacity",
    "gap": "delta δ pairinggap",
}
FIELDS = tuple(_SPELLINGS)
ENERGIES = ("temperature", "mu", "energy", "free_energy", "grand_potential", "gap")
_FIELD_OF = {
    word: name for name, words in _SPELLINGS.items() for word in [name.replace("_", ""), *words.split()]
}
_UNITS = {
    "ha": "hartree",
    "eh": "hartree",
    "au": "hartree",
    "a.u.": "hartree",
    "kelvin": "k",
    "rydberg": "ry",
}
_UNITS |= {unit: unit for unit in ("mev", "ev", "kev", "gev", "k", "mk", "hartree", "ry", "j", "cm-1", "kb")}
# `E (MeV)`, `E [MeV]`, `E in MeV`, `E, MeV`, `E/MeV` and `E_MeV`. The last four count only for a known unit.
_BRACKETED = re.compile(r"(.+?)\s*[(\[{]((?:[^()\[\]{}]|\([^()]*\))*)[)\]}]")
_NUMBERING = re.compile(r"^(?:\d+[:.)]|[(\[]\d+[)\]])\s*")
_JOINED = re.compile(r"(.+?)(?:\s+in\s+|\s*[/,_ ]\s*)([\w./^-]+)")


class Heading(NamedTuple):
    """A heading as written, the field that it names if any, and its unit."""

    text: str
    field: str | None
    unit: str = ""


def _field(text: str) -> str | None:
    # Neither −ln Z nor the excitation energy E* is a field.
    if re.match(r"-[^-]|[^*]+\*$", text):
        return None
    letters = text.lower().replace("²", "2").replace("**", "^")
    return _FIELD_OF.get(re.sub(r"[\s_\-<>⟨⟩〈〉()$\\{}\"'*.:]", "", letters))


def heading(text: str) -> Heading:
    """Read one heading. A column number in front, as in `2:E` or `(2) E`, is dropped."""
    name = _NUMBERING.sub("", text.strip())
    if field := _field(name):
        return Heading(text, field)
    if (match := _BRACKETED.fullmatch(name)) and (field := _field(match[1])):
        return Heading(text, field, match[2].strip())
    match = _JOINED.fullmatch(name)
    if match and match[2].lower() in _UNITS and (field := _field(match[1])):
        return Heading(text, field, match[2])
    return Heading(text, None)


def joined_headings(words: list[str]) -> list[str]:
    """Headings from a line that was split at blanks: `ln Z`, `free energy` and `E (MeV)` are put together."""
    joined: list[str] = []
    # `[1]` numbers a column if the line starts that way, and is otherwise the unit of a pure number.
    is_numbered = bool(words and _NUMBERING.match(words[0]))
    for word in words:
        before = joined[-1] if joined else None
        is_suffix = word.startswith(tuple("([{/")) or word.lower() in (*_UNITS, "in")
        is_suffix &= not (is_numbered and _NUMBERING.match(word)) and not word.endswith(("^2", "²"))
        is_open = before and (len(re.findall(r"[(\[{]", before)) > len(re.findall(r"[)\]}]", before)))
        # Two headings of their own, such as `Delta N2` or `k T`, are never taken for one.
        is_half = before and heading(f"{before} {word}").field and not (_field(before) and _field(word))
        if before and (is_suffix or is_open or is_half):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def is_unit(text: str) -> bool:
    """Whether a cell under a heading can only be its unit."""
    return bool(re.fullmatch(r"\(.*\)|\[.*\]", text) or _unit(text))


def without_parts(headings: list[Heading]) -> list[Heading]:
    """Beside a plain `E`, `E(pair)` and `E (error)` are something else, as is `t (s)` beside `T`."""
    plain = {item.field for item in headings if not item.unit or _unit(item.unit)}
    return [
        Heading(item.text, None) if item.field in plain and item.unit and not _unit(item.unit) else item
        for item in headings
    ]


def validate_headings(headings: list[Heading], line: int) -> None:
    """Refuse a field that is named twice, and energies in different units."""
    seen: dict[str, Heading] = {}
    for item in (item for item in headings if item.field):
        if (other := seen.setdefault(item.field or "", item)) is not item:
            raise InputError(
                f"line {line}: {other.text!r} and {item.text!r} both name {item.field}; rename one"
            )
    units = {_unit(item.unit): item for item in headings if item.field in ENERGIES and _unit(item.unit)}
    if len(units) > 1:
        first, second, *_ = units.values()
        raise InputError(
            f"line {line}: {first.text!r} is in {first.unit} and {second.text!r} in {second.unit}; "
            "give temperatures and energies in the model's one unit, with k_B = 1"
        )


def _unit(text: str) -> str | None:
    """One name for each known unit. Only meV and MeV need their case, and only where it is mixed."""
    return "millielectronvolt" if text == "meV" else _UNITS.get(text.lower())
