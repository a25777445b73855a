"""KSHELL's `.snt` interactions."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import islice
from pathlib import Path

from fockcheck.models.angular import Orbit, can_couple
from fockcheck.models.errors import InputError
from fockcheck.models.general import GeneralModel
from fockcheck.models.readers.text import (
    content_lines,
    finite_value,
    naming,
    quoted,
    read_text,
    suggestion,
    whole_value,
)
from fockcheck.models.shell import shell_model

SPECIES = ("protons", "neutrons")

Row = tuple[int, list[str]]
Elements = dict[tuple[int, ...], tuple[int, float]]


class _Rows:
    """The lines of the file, taken one at a time."""

    def __init__(self, text: str) -> None:
        self.rest = content_lines(text)
        self.line = 1

    def take(self, what: str, least: int, most: float = math.inf) -> Row:
        """The next line, which must hold `what` in `least` to `most` fields."""
        self.line, content = next(self.rest, (self.line, ""))
        if not content:
            raise InputError(f"line {self.line}: the file ends before {what}; is it truncated?")
        # One comma inside a number is a decimal comma, which must not split it.
        words = (content if _has_decimal_comma(content) else content.replace(",", " ")).split()
        if not least <= len(words) <= most:
            raise InputError(f"line {self.line}: expected {what}, not {quoted(content)}")
        return self.line, words

    def section(self, heading: Row, what: str, width: int) -> Iterator[Row]:
        """As many lines as the first field of `heading` announces."""
        line, words = heading
        count = whole_value(words[0], line, f"the number of {what}s")
        if count < 0:
            raise InputError(f"line {line}: the number of {what}s cannot be {count}")
        for number in range(1, count + 1):
            yield self.take(
                f"{what} {number} of the {count} announced on line {line} ({width} fields)", width, width
            )


def looks_like_snt(text: str) -> bool:
    """Whether the text starts with the four counts of a model space and its first orbit."""
    start = [content for _, content in islice(content_lines(text), 2)]
    return bool(re.fullmatch(r"(-?\d+[ \t,]+){3}-?\d+\n1([ \t,]+-?\d+){4}", "\n".join(start)))


def read_snt(
    path: Path, mass_number: int | None = None, species: Sequence[str] | None = None
) -> GeneralModel:
    """The interaction in the m-scheme, scaled for `mass_number`, with the orbits of `species` only."""
    with naming(path):
        text = read_text(path)
        rows = _Rows(text)
        orbits, core = _model_space(rows)
        if mass_number is not None and mass_number < max(core, 1):
            raise InputError(
                f"mass_number must be at least {max(core, 1)}, not {mass_number}: it includes the core"
            )
        one_body = _one_body(rows, orbits, mass_number)
        two_body = _two_body(rows, orbits, mass_number)
        if extra := next(rows.rest, None):
            raise InputError(
                f"line {extra[0]}: the file goes on after the two-body elements that it announced"
            )
        _require_whole_last_number(text)
        kept = _kept_orbits(orbits, species)
        places = {old: new for new, old in enumerate(kept)}
        valence = None if mass_number is None else mass_number - core
        fits = valence in range(1 + sum(orbits[old].size for old in kept))
        return shell_model(
            [orbits[old] for old in kept],
            _restricted(one_body, places),
            _restricted(two_body, places),
            name=path.name,
            nominal_particles=valence if fits else None,
        )


def _has_decimal_comma(content: str) -> bool:
    return "." not in content and bool(re.search(r"\d\s+-?\d+,\d", content))


def _model_space(rows: _Rows) -> tuple[list[Orbit], int]:
    """The orbits, and the number of nucleons in the core."""
    first, words = rows.take(
        "the numbers of proton orbits, neutron orbits, core protons and core neutrons", 4, 4
    )
    protons, neutrons, *core = (whole_value(word, first, "a count") for word in words)
    if min(protons, neutrons) < 0 or not protons + neutrons:
        raise InputError(f"line {first}: a model space cannot have {protons} + {neutrons} orbits")
    orbits: dict[Orbit, int] = {}
    for number in range(1, protons + neutrons + 1):
        line, words = rows.take(f"orbit {number} of the {protons + neutrons} announced on line {first}", 5)
        index, nodes, l, two_j, isospin = (whole_value(word, line, "a quantum number") for word in words[:5])
        if index != number:
            raise InputError(f"line {line}: orbit {number} is numbered {index}")
        if min(nodes, l, two_j) < 0 or abs(two_j - 2 * l) != 1:
            raise InputError(f"line {line}: no orbit has n = {nodes}, l = {l} and 2j = {two_j}")
        orbit = Orbit(nodes, l, two_j, SPECIES[number > protons])
        if isospin != (expected := 1 if number > protons else -1):
            raise InputError(
                f"line {line}: by line {first} this orbit holds {orbit.species}, "
                f"so 2tz is {expected}, not {isospin}"
            )
        if orbits.setdefault(orbit, line) != line:
            raise InputError(f"line {line}: orbit {orbit.label} is already on line {orbits[orbit]}")
    # A negative core marks a space of holes.
    return list(orbits), sum(core) if min(core) >= 0 else 0


def _method(heading: Row, parameters: dict[int, int]) -> tuple[int, list[float]]:
    """A section's mass-dependence method and the parameters that it takes."""
    line, words = heading
    method = whole_value(words[1], line, "the method")
    if method not in parameters:
        raise InputError(
            f"line {line}: mass-dependence method {method} is unknown; the known ones are 0, 1 and 10"
        )
    if method and len(words) != 2 + parameters[method]:
        raise InputError(
            f"line {line}: method {method} needs {2 + parameters[method]} fields here, not {len(words)}"
        )
    return method, [finite_value(word, line) for word in words[2 : 2 + parameters[method]]]


def _mass(mass_number: int | None, line: int) -> int:
    if mass_number is None:
        raise InputError(
            f"line {line}: the interaction scales with the mass number; give it in a TOML file with "
            'kind = "shell-model", interaction = this file\'s name, and mass_number = A'
        )
    return mass_number


def _one_body(rows: _Rows, orbits: list[Orbit], mass_number: int | None) -> Elements:
    """Method 10 lists a kinetic energy, to be multiplied by ħω(A − 1)/A. Methods 0 and 1 do not scale."""
    heading = rows.take("the number of one-body elements and their method", 2, 4)
    method, parameters = _method(heading, {0: 0, 1: 1, 10: 1})
    scale = parameters[0] * (1 - 1 / _mass(mass_number, heading[0])) if method == 10 else 1.0
    elements: Elements = {}
    for line, words in rows.section(heading, "one-body element", 3):
        a, b = sorted(_places(words[:2], line, orbits))
        value = scale * finite_value(words[2], line)
        if orbits[a][1:] == orbits[b][1:]:
            _enter(elements, (a, b), line, value)
        elif value:
            raise InputError(
                f"line {line}: {orbits[a].label} and {orbits[b].label} differ in l, j or species"
            )
    return elements


def _two_body(rows: _Rows, orbits: list[Orbit], mass_number: int | None) -> Elements:
    """Method 1 multiplies by (A/A₀)^p. Method 10 adds a seventh column times ħω/A."""
    heading = rows.take("the number of two-body elements and their method", 2, 4)
    method, parameters = _method(heading, {0: 0, 1: 2, 10: 1})
    weights = [1.0]
    if method == 1 and parameters[1]:
        mass = _mass(mass_number, heading[0])
        if parameters[0] <= 0 or abs(parameters[1] * math.log(mass / parameters[0])) > 700:
            raise InputError(
                f"line {heading[0]}: (A/{parameters[0]:g})^{parameters[1]:g} is not a finite scale"
            )
        weights = [(mass / parameters[0]) ** parameters[1]]
    elif method == 10:
        weights.append(parameters[0] / _mass(mass_number, heading[0]))
    elements: Elements = {}
    for line, words in rows.section(heading, "two-body element", 5 + len(weights)):
        a, b, c, d = _places(words[:4], line, orbits)
        total = whole_value(words[4], line, "J")
        value = sum(
            weight * finite_value(word, line) for weight, word in zip(weights, words[5:], strict=True)
        )
        if fault := _forbidden([orbits[place] for place in (a, b, c, d)], total):
            if value:
                raise InputError(f"line {line}: {fault}")
            continue
        for first, second in ((a, b), (c, d)):
            if first > second and ((orbits[first].two_j + orbits[second].two_j) // 2 - total) % 2 == 0:
                value = -value
        bra, ket = sorted([sorted((a, b)), sorted((c, d))])
        _enter(elements, (*bra, *ket, total), line, value)
    return elements


def _places(words: list[str], line: int, orbits: list[Orbit]) -> list[int]:
    numbers = [whole_value(word, line, "an orbit") for word in words]
    for number in numbers:
        if not 1 <= number <= len(orbits):
            raise InputError(f"line {line}: there is no orbit {number}; they run from 1 to {len(orbits)}")
    return [number - 1 for number in numbers]


def _forbidden(four: list[Orbit], total: int) -> str | None:
    """Why a two-body element must vanish, if it must."""
    for first, second in (four[:2], four[2:]):
        if not can_couple(first.two_j, second.two_j, 2 * total) or (first == second and total % 2):
            return f"{first.label} and {second.label} cannot couple to J = {total}"
    if sorted(orbit.species for orbit in four[:2]) != sorted(orbit.species for orbit in four[2:]):
        return "this element does not conserve the charge"
    return "this element does not conserve parity" if sum(orbit.l for orbit in four) % 2 else None


def _enter(elements: Elements, key: tuple[int, ...], line: int, value: float) -> None:
    earlier, known = elements.setdefault(key, (line, value))
    # A repeat is the same printed number, up to rounding in an eighth digit.
    if not math.isclose(value, known, rel_tol=1e-7):
        raise InputError(
            f"line {line}: this conflicts with line {earlier}, which gives the same element, "
            "or its exchanged or Hermitian partner, another value"
        )


def _require_whole_last_number(text: str) -> None:
    """Catch a cut inside the last value: no line end, and fewer decimals than the lines above all have."""
    if not re.search(r"[\d.]\Z", text[-1:]) or re.search("[!#]", text.rpartition("\n")[2]):
        return
    *above, (line, last) = list(content_lines(text))[-6:]
    decimals = {len(content.rpartition(".")[2]) if "." in content else 0 for _, content in above}
    if len(decimals) == 1 and len(last.split()[-1].partition(".")[2]) < min(decimals):
        raise InputError(f"line {line}: the last number seems truncated; if it is whole, end the line")


def _kept_orbits(orbits: list[Orbit], species: Sequence[str] | None) -> list[int]:
    present = list(dict.fromkeys(orbit.species for orbit in orbits))
    for name in species or ():
        if name not in present:
            raise InputError(f"there are no orbits of species {quoted(name)}; {suggestion(name, present)}")
    return [place for place, orbit in enumerate(orbits) if orbit.species in (species or present)]


def _restricted(elements: Elements, places: dict[int, int]) -> dict[tuple[int, ...], float]:
    """The elements among the kept orbits, renumbered."""
    return {
        (*(places[old] for old in key[:4]), *key[4:]): value
        for key, (_, value) in elements.items()
        if all(old in places for old in key[:4])
    }
