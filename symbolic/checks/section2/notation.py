"""The printed symbols of section 2, and the functional 2.4 as a formula."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from fockcheck.symbolic.engine import Term, number, symbol
from fockcheck.symbolic.engine.calculus import Variable
from fockcheck.symbolic.engine.functions import Tr

STATE, DUAL, SOURCE = r"\hat{\mathcal D}", r"\hat{\mathcal A}", r"\hat A"
ACTION, STATIONARY = r"\mathcal I", r"\mathcal I_{\mathrm s}"
half = number(1, 2)


@dataclass(frozen=True)
class Trial:
    """A pair of trial paths 𝒟(u) and 𝒜(u), with the data of the problem, as printed symbols."""

    u: Variable
    beta: Any
    generator: Any
    source: Any
    state: Callable[[Any], Any]
    dual: Callable[[Any], Any]

    @property
    def symbols(self) -> tuple[Term, Term, Term]:
        """𝒟(u), 𝒜(u) and K."""
        paths = self.u.function(STATE, self.state), self.u.function(DUAL, self.dual)
        return (*paths, symbol(r"\hat K", self.generator))

    @property
    def ends(self) -> tuple[Term, Term, Term]:
        """𝒟(β), 𝒜(β) and Â."""
        return (
            symbol(rf"{STATE}(\beta)", self.state(self.beta)),
            symbol(rf"{DUAL}(\beta)", self.dual(self.beta)),
            symbol(SOURCE, self.source),
        )

    def bloch(self) -> Term:
        """The left side of 2.3."""
        D, _, K = self.symbols
        return self.u.derivative(D) + half * (K * D + D * K)

    def backward(self) -> Term:
        """The left side of 2.10."""
        _, A, K = self.symbols
        return self.u.derivative(A) - half * (A * K + K * A)

    def action(self) -> Term:
        """The right side of 2.4."""
        (_, A, _), (D_end, _, source) = self.symbols, self.ends
        return Tr(source * D_end) - self.u.integral(Tr(A * self.bloch()), self.beta)
