"""Which functions rely on which equation, read from the numbers that their docstrings cite."""

import ast
import importlib
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from fockcheck.reports.audit.paper import SECTION_OF, SECTIONS

_LAYERS = ("models", "exact", "numeric")
# A number or a range of them, but not part of a section number such as 6.4.1, nor a value after "=".
_CITATION = re.compile(
    r"(?P<word>[Ee]quations? )?(?<![\w.])(?<!= )(?P<chapter>[1-7AB])\.(?P<first>\d+)"
    r"(?:[–-](?P=chapter)\.(?P<last>\d+))?(?!\.?\w)"
)
_Documented = ast.Module | ast.ClassDef | ast.FunctionDef


def cited(text: str) -> list[str]:
    """The equations that a text cites. A number that is also a section's counts only after "equation"."""
    numbers = []
    for match in _CITATION.finditer(text):
        ends = [f"{match['chapter']}.{place}" for place in (match["first"], match["last"] or match["first"])]
        if match["word"] or not set(ends) <= set(SECTIONS):
            places = range(int(match["first"]), int(match["last"] or match["first"]) + 1)
            numbers += [f"{match['chapter']}.{place}" for place in places]
    return [number for number in dict.fromkeys(numbers) if number in SECTION_OF]


def _docstrings(node: _Documented, name: str) -> Iterator[tuple[str, str]]:
    yield name, ast.get_docstring(node) or ""
    for child in node.body:
        if isinstance(child, ast.ClassDef | ast.FunctionDef):
            yield from _docstrings(child, f"{name}.{child.name}")


@cache
def reliers() -> dict[str, list[str]]:
    """For each equation, the modules, classes and functions that cite it."""
    found: dict[str, list[str]] = {}
    for layer in _LAYERS:
        root = Path(importlib.import_module(f"fockcheck.{layer}").__path__[0])
        for file in sorted(root.rglob("*.py")):
            module = ".".join([layer, *file.relative_to(root).with_suffix("").parts]).removesuffix(
                ".__init__"
            )
            for name, text in _docstrings(ast.parse(file.read_bytes()), module):
                for number in cited(text):
                    found.setdefault(number, []).append(name)
    return found
