"""The numbers of the paper's equations, and the section that holds each."""

from collections.abc import Iterable

from fockcheck.models.errors import InputError

CHAPTERS = {
    "1": "Introduction",
    "2": "The variational principle",
    "3": "Extended HFB",
    "4": "Expansion in the sources",
    "5": "Projection",
    "6": "Number parity",
    "7": "Summary",
    "A": "Geometry of HFB",
    "B": "Liouville form of the projected equations",
}
# Within each chapter, the last equation of each section.
_LAST = {
    "1": {"1": 11},
    "2": {"2": 2, "2.1": 12, "2.2": 34, "2.3": 40, "2.4": 45, "2.5": 50},
    "3": {"3.1": 11, "3.2": 35, "3.3": 52},
    "4": {
        "4.1.1": 8,
        "4.1.2": 12,
        "4.2.1": 15,
        "4.2.2": 29,
        "4.2.3": 35,
        "4.3.1": 37,
        "4.3.2": 64,
        "4.3.3": 74,
    },
    "5": {"5.1": 11, "5.2": 21, "5.3": 35, "5.4.1": 41, "5.4.2": 61},
    "6": {"6": 4, "6.1": 16, "6.2": 33, "6.3": 34, "6.3.1": 47, "6.3.2": 57, "6.3.3": 63}
    | {"6.4.1": 89, "6.4.2": 90, "6.4.3": 92, "6.5.2": 93, "6.5.3": 97},
    "7": {"7": 11},
    "A": {"A.1": 3, "A.2": 14, "A.3": 23, "A.4": 29, "A.5": 42},
    "B": {"B": 22},
}

SECTION_OF = {
    f"{chapter}.{place}": next(section for section, last in sections.items() if place <= last)
    for chapter, sections in _LAST.items()
    for place in range(1, max(sections.values()) + 1)
}


def enclosing(section: str) -> list[str]:
    """The section and those that contain it: 6.4.1 gives 6, 6.4 and 6.4.1."""
    parts = section.split(".")
    return [".".join(parts[:depth]) for depth in range(1, len(parts) + 1)]


SECTIONS = list(dict.fromkeys(outer for section in SECTION_OF.values() for outer in enclosing(section)))


def select(equations: Iterable[str], sections: Iterable[str]) -> list[str]:
    """These equations and those of these sections, in the paper's order."""
    numbers, parts = ({str(name).strip("() ").upper() for name in names} for names in (equations, sections))
    for number in sorted(numbers - set(SECTION_OF)):
        chapter = number.partition(".")[0]
        last = (
            f"; section {chapter} ends with {chapter}.{max(_LAST[chapter].values())}"
            if chapter in _LAST
            else ""
        )
        raise InputError(f"the paper has no equation {number}{last}")
    for part in sorted(parts - set(SECTIONS)):
        raise InputError(f"the paper has no section {part} with equations; it has {', '.join(SECTIONS)}")
    return [n for n, section in SECTION_OF.items() if n in numbers or parts.intersection(enclosing(section))]
