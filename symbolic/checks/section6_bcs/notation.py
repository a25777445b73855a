"""The symbols of sections 6.3–6.5 as leaves of formulas, and the normal form in which proofs end."""

from collections.abc import Mapping
from typing import Any

import sympy
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.bcs import limits
from fockcheck.symbolic.bcs.evaluation import Evaluation
from fockcheck.symbolic.engine import Function, Index, Term, number, symbol
from fockcheck.symbolic.engine.claims import Options
from fockcheck.symbolic.engine.functions import exp
from fockcheck.symbolic.engine.ratio import rational
from fockcheck.symbolic.engine.zero import magnitude

U, V, COUPLING = sympy.symbols("u v G_pq")

half = number(1, 2)
matrix = Function(
    r"\begin{pmatrix}#1 & #2\\ #3 & #4\end{pmatrix}", lambda *entries: sympy.Matrix(2, 2, list(entries))
)


class _Leaf:
    """A printed symbol, whose value is looked up when a formula first uses it."""

    def __init__(self, latex: str, key: Any) -> None:
        self.latex, self.key = latex, key

    def __get__(self, notation: "Notation", owner: type) -> Term:
        return symbol(self.latex.replace("@", notation.gap_label), notation.values[self.key])


class Notation:
    """The paper's symbols with given values, and indices over the levels. `gap_label` is the η of Δ_ηp."""

    eps = _Leaf(r"\epsilon_{#}", eq.level)
    mu = _Leaf(r"\mu", eq.mu)
    beta = _Leaf(r"\beta", eq.beta)
    eta = _Leaf(r"\eta", eq.eta)
    G = _Leaf("G_{#}", COUPLING)
    G_tilde = _Leaf(r"\tilde G", limits.strength)
    u = _Leaf("u_{#}", U)
    v = _Leaf("v_{#}", V)
    t = _Leaf("t_{#}", eq.t)
    e = _Leaf("e_{#}", eq.e)
    e_tilde = _Leaf(r"\tilde e_{#}", eq.e_tilde)
    gap = _Leaf(r"\Delta_{@\,#}", eq.gap)
    gap_0 = _Leaf(r"\Delta^0_{#}", eq.gap_0)
    gap_1 = _Leaf(r"\Delta^1_{#}", eq.gap_1)
    r0 = _Leaf("r_0", eq.r0)
    k1 = _Leaf("k^1", eq.k1)
    delta = _Leaf(r"\delta_{#\,0}", limits.lowest)
    w = _Leaf(r"w_{\mathrm{F}}", limits.density)
    Delta = _Leaf(r"\Delta", limits.ground_gap)

    def __init__(self, values: Mapping[Any, Any] | Evaluation, gap_label: str = r"\eta") -> None:
        self.values, self.gap_label = values, gap_label
        self.p, self.q, self.r = (Index(name, range(len(values[eq.level]))) for name in "pqr")

    @property
    def T(self) -> Term:
        """The temperature."""
        return symbol("T", 1 / self.values[eq.beta])

    def boltzmann(self, energy: Term) -> Term:
        """exp(−β energy)."""
        return exp(-self.beta * energy)

    def sine(self, level: Index | int) -> Term:
        """Δ_ηp/ẽ_p."""
        return self.gap[level] / self.e_tilde[level]


def coupling_symbols(classes: tuple[int, ...]) -> list[list[Any]]:
    """A symmetric G_pq with G_pp = 0, in which levels of one class have the same couplings."""
    return [
        [sympy.Symbol(f"G{min(a, b)}{max(a, b)}") * int(p != q) for q, b in enumerate(classes)]
        for p, a in enumerate(classes)
    ]


def visibly_nonzero(difference: Any) -> bool:
    """Whether a sample at 60 digits already shows that there is nothing to prove."""
    return bool(magnitude(difference) > 1e-30)


def normal_form(difference: Any) -> Any:
    """0 if the numerator of `difference` vanishes as a polynomial in its symbols and logarithms.

    Arguments of logarithms and roots are factorised first; they are positive in every formula here.
    """
    if isinstance(difference, sympy.MatrixBase):
        return difference.applyfunc(normal_form)
    if not isinstance(difference, sympy.Expr) or visibly_nonzero(difference):
        return difference
    reduced = (
        difference.replace(lambda x: isinstance(x, HyperbolicFunction), lambda x: x.rewrite(sympy.exp))
        .replace(lambda x: x.is_Pow and not x.exp.is_integer, lambda x: sympy.factor(x.base) ** x.exp)
        .replace(sympy.log, _split_logarithm)
    )
    reduced = reduced.xreplace({logarithm: sympy.Dummy() for logarithm in reduced.atoms(sympy.log)})
    return difference if rational(reduced) else sympy.S.Zero


def _split_logarithm(argument: Any) -> Any:
    """The logarithm of a positive rational function, as a sum of ln|factor|."""
    total = 0
    for sign, polynomial in zip((1, -1), sympy.together(argument).as_numer_denom(), strict=True):
        constant, factors = sympy.factor_list(polynomial)
        factors += sympy.factorrat(abs(constant)).items()
        total += sign * sum(power * sympy.log(factor) for factor, power in factors)
    return total


THREE_LEVELS: Options = {"scope": "3 levels", "simplify": normal_form}
ANY_NUMBER: Options = {"scope": "any number of levels", "simplify": normal_form}
