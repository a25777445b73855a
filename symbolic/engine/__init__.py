"""How a check is written, judged, mutated and typeset. These names are all that a check needs."""

from fockcheck.symbolic.engine.claims import (
    Finding,
    Tolerance,
    asymptotic,
    at_most,
    conditional,
    corrected,
    definition,
    equal,
    unchecked,
)
from fockcheck.symbolic.engine.formula import Function, Index, Product, Sum, Term, indices, number, symbol
from fockcheck.symbolic.engine.registry import Check, Context, Skip, check

__all__ = [
    "Check",
    "Context",
    "Finding",
    "Function",
    "Index",
    "Product",
    "Skip",
    "Sum",
    "Term",
    "Tolerance",
    "asymptotic",
    "at_most",
    "check",
    "conditional",
    "corrected",
    "definition",
    "equal",
    "indices",
    "number",
    "symbol",
    "unchecked",
]
