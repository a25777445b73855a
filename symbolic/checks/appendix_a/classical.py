"""Small motions of an ordinary Hamiltonian system (A.40)."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from fockcheck.symbolic.checks.appendix_a.quasiparticles import UNKNOWN
from fockcheck.symbolic.engine import Context, Finding, Function, Term, check, corrected, equal, symbol
from fockcheck.symbolic.engine.functions import block_matrix

_NOTE = (
    "The lower entry of the middle column must be δ ∂H/∂q, not δ ∂H/∂p. The signs are left as printed: they "
    "follow df/dt = {H, f} of A.36 with {q, p} = 1, and are opposite to those of Hamilton's equations."
)
_column = Function(r"\begin{pmatrix}#1\\ #2\end{pmatrix}", lambda *halves: np.concatenate(halves)[:, None])
_POINT = {name: UNKNOWN.array(name, 2) for name in "qp"}


def _slopes(function: Any, name: str) -> Any:
    return np.array([function.diff(unknown) for unknown in _POINT[name]])


def _bracket(f: Any, g: Any) -> Any:
    return _slopes(f, "q") @ _slopes(g, "p") - _slopes(f, "p") @ _slopes(g, "q")


def _blocks(latex: str, block: Any) -> Term:
    return block_matrix(*(symbol(latex % (x, y), np.array(block(x, y))) for x in "qp" for y in "qp"))


@check("A.40")
def small_motions(context: Context) -> Iterator[Finding]:
    """Two degrees of freedom near a minimum at the origin; the middle column has p for q."""
    point, scope = np.concatenate([_POINT["q"], _POINT["p"]]), "2 degrees of freedom"
    H = point @ UNKNOWN.array("H", 4, 4) @ point
    latex = r"\frac{\mathrm d}{\mathrm dt}\begin{pmatrix}\delta q\\ \delta p\end{pmatrix}"
    velocity = symbol(latex, np.array([[_bracket(H, unknown)] for unknown in point]))
    by_q, by_p = (symbol(rf"\delta\frac{{\partial H}}{{\partial {x}}}", _slopes(H, x)) for x in "qp")
    columns = _column(-by_p, by_p), _column(-by_p, by_q)
    printed, right = (equal("A.40", velocity, column, scope=scope) for column in columns)
    yield corrected(printed, right, _NOTE, route="the Poisson flow of a generic quadratic Hamiltonian")

    row = symbol(r"\nabla H", _column(by_q, by_p).value().T)
    power = Function(r"#1\cdot #2", lambda a, b: (a @ b).item(), linear=True)
    printed, right = (equal("A.40", power(row, column), 0, scope=scope, label="dH/dt") for column in columns)
    yield corrected(printed, right, _NOTE, route="conservation of H, which needs no convention for signs")

    poisson = _blocks(r"\{%s,\,%s\}", lambda x, y: [[_bracket(f, g) for g in _POINT[y]] for f in _POINT[x]])
    latex = r"\frac{\partial^2H}{\partial %s\,\partial %s}"
    hessian = _blocks(latex, lambda x, y: [_slopes(slope, y) for slope in _slopes(H, x)])
    deviation = _column(*(symbol(rf"\delta {x}", _POINT[x]) for x in "qp"))
    vanishing = {
        rf"{error} \{{{x},\,{x}\}}": "this bracket vanishes"
        for error in ("sign of", "factor 2 on")
        for x in "qp"
    }
    yield equal("A.40", velocity, -poisson * hessian * deviation, scope=scope, equivalent=vanishing)
