"""LaTeX for a formula, from the tree that is evaluated."""

import re
from fractions import Fraction
from typing import Any

from fockcheck.symbolic.engine.formula import (
    Addition,
    Application,
    Element,
    Functional,
    Index,
    Multiplication,
    Negation,
    Number,
    Power,
    Quotient,
    Reduction,
    Symbol,
    Term,
)


def latex(term: Term) -> str:
    """The formula as LaTeX."""
    match term:
        case Symbol():
            return term.latex.replace("#", "")
        case Number(held=Fraction() as value) if value.denominator != 1:
            return rf"\frac{{{value.numerator}}}{{{value.denominator}}}"
        case Number():
            return str(term.held)
        case Addition():
            texts = [_bracketed(part, Addition) for part in term.parts]
            return texts[0] + "".join(
                f" {text}" if text.startswith("-") else f" + {text}" for text in texts[1:]
            )
        case Negation():
            inner = _bracketed(term.parts[0], Addition)
            return rf"-\left({inner}\right)" if inner.startswith("-") else f"-{inner}"
        case Multiplication():
            return _product(term.parts)
        case Quotient():
            return rf"\frac{{{latex(term.parts[0])}}}{{{latex(term.parts[1])}}}"
        case Power():
            return f"{{{_atom(term.parts[0])}}}^{{{latex(term.parts[1])}}}"
        case Element():
            return _element(term)
        case Reduction():
            below = _subscripts(term.over)
            if term.excluding:
                below += rf"\,({term.over[-1].latex}\neq {_subscripts(term.excluding, ',')})"
            return rf"\{term.operation}_{{{below}}} {_bracketed(term.parts[0], Addition, Negation)}"
        case Functional():
            return term.latex.replace("#1", _bracketed(term.parts[0], Addition, Negation, Multiplication))
        case Application():
            show = latex if term.function.fenced else _atom
            return re.sub(r"#(\d)", lambda slot: show(term.parts[int(slot[1]) - 1]), term.function.latex)
    raise TypeError(f"cannot typeset a {type(term).__name__}")


def _brackets(text: str) -> str:
    return rf"\left({text}\right)"


def _bracketed(term: Term, *kinds: type[Term]) -> str:
    return _brackets(latex(term)) if isinstance(term, kinds) else latex(term)


def _atom(term: Term) -> str:
    text = latex(term)
    plain = isinstance(term, Symbol | Element) or (isinstance(term, Number) and "frac" not in text)
    return text if plain else _brackets(text)


def _product(factors: tuple[Term, ...]) -> str:
    text = ""
    for place, factor in enumerate(factors):
        piece = _bracketed(factor, Addition)
        open_ended = isinstance(factor, Reduction) and place < len(factors) - 1
        if open_ended or (place and piece.startswith("-")):
            piece = _brackets(piece)
        if place:
            text += r" \cdot " if piece[0].isdigit() else r"\,"
        text += piece
    return text


def _subscripts(items: tuple[Any, ...], separator: str = " ") -> str:
    return separator.join(item.latex if isinstance(item, Index) else str(item) for item in items)


def _element(term: Element) -> str:
    whole, below = term.parts[0], _subscripts(term.subscripts)
    if isinstance(whole, Symbol) and "#" in whole.latex:
        return whole.latex.replace("#", f" {below}")
    return f"{{{_atom(whole)}}}_{{{below}}}"
