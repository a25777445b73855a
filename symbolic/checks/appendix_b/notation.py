"""The matrices and vectors of Appendix B as printed, and what they do in Fock space.

Each is named by its superscript. Those of B.11 are the printed ones with a ↔ d and g ↔ g′.
"""

from functools import cache
from typing import Any

import numpy as np

from fockcheck.symbolic.checks.appendix_a.notation import dot
from fockcheck.symbolic.checks.section5.notation import H, Symbols, immaterial, named
from fockcheck.symbolic.checks.section5.points import Point, letters
from fockcheck.symbolic.engine import Function, Term, symbol
from fockcheck.symbolic.liouville import Tensor

LEFT, RIGHT = (".d.a", ".a.d"), ("a.d.", "d.a.")
_EXCHANGE = {"a": "d", "d": "a", "g": "g'", "g'": "g", ".": "."}


def _outer(first: str, second: str, subscripts: str) -> Function:
    latex = rf"\left(#1\right)_{{{first}}}\left(#2\right)_{{{second}}}"
    return Function(
        latex, lambda x, y: Tensor.from_elements(np.einsum(f"{subscripts}->abcd", x, y)), linear=True
    )


_crossed = _outer(r"\lambda\mu'", r"\mu\lambda'", "ad,cb")
_direct = _outer(r"\lambda\lambda'", r"\mu\mu'", "ab,cd")


def conjugation(letter: str, matrix: Any) -> Term:
    """The matrix 𝐓 of B.1, from its elements."""
    elements = 2 * np.einsum("ad,cb->abcd", matrix, np.linalg.inv(matrix))
    return symbol(rf"\mathbf T^{{[{letter}]}}", Tensor.from_elements(elements))


class Liouville(Symbols):
    """The symbols of Appendix B at one point. `M`, `G` and `field` give symbols for the printed formulas."""

    def __init__(self, point: Point) -> None:
        super().__init__(point)
        self.M = cache(lambda tag: named(rf"\bar{{\mathbf M}}^{{[{tag}]}}", self.metric(tag)))
        self.G = cache(lambda tag: named(rf"\bar{{\mathcal G}}^{{[{tag}]}}", self.force(tag)))
        self.mean_field = cache(lambda tag: named(self._field_name(tag), dot(self.M(tag) ** -1, self.G(tag))))
        self.mirror = symbol(r"\mathbf\Sigma", Tensor.mirror(point.group.modes))

    @staticmethod
    def _field_name(tag: str) -> str:
        return rf"\bar{{{H}}}^{{[{tag}]}}"

    def _spelled(self, tag: str, *words: str) -> list[Term]:
        """The contractions of these printed products, exchanged if `tag` is one of B.11."""
        exchanged = tag in (LEFT[1], RIGHT[1])
        return [self.R("".join(_EXCHANGE[x] for x in letters(word)) if exchanged else word) for word in words]

    def metric(self, tag: str) -> Term:
        """The right side of B.4 or of B.8."""
        element = self.Tg if tag in (".d.a", "d.a.") else self.Th
        if tag in LEFT:
            own, mean, other, other_mean = self._spelled(tag, "gdg'a", ".d.a", "dg'ag", "d.a.")
            exchange = _crossed((1 - own) * element, element**-1 * own)
        else:
            own, mean, other, other_mean = self._spelled(tag, "agdg'", "a.d.", "g'agd", ".a.d")
            exchange = _crossed(own * element**-1, element * (1 - own))
        return self.sum(self.Z * (2 * exchange + _direct(own - mean, other - other_mean)))

    def force(self, tag: str) -> Term:
        """A right side of B.5."""
        own, mean = self._spelled(tag, *(("gdg'a", ".d.a") if tag in LEFT else ("agdg'", "a.d.")))
        ordered = (1 - own) * self.H(own) * own if tag in LEFT else own * self.H(own) * (1 - own)
        return self.sum(self.Z * (ordered + (self.E(own) - self._energy(tag)) * (own - mean)))

    def _energy(self, tag: str) -> Term:
        return self.Eda if tag in (".d.a", "d.a.") else self.Ead

    def centred(self) -> dict[str, str]:
        """The `equivalent` planted errors of a covariance: one of its two means may be anything."""
        means = (*map(self.R, LEFT + RIGHT), self.Eda, self.Ead)
        return immaterial("the other factor has zero mean over the group", *(-mean for mean in means))

    def inserted(self, tag: str, operators: Any) -> Any:
        """The projected product with operators put in: before T̂ᵈ for .d.a, and after it for a.d."""
        product = self.point.product
        return (
            product(".") @ operators @ product(tag[1:])
            if tag in LEFT
            else product(tag[:-1]) @ operators @ product(".")
        )

    def covariance(self, tag: str, operator: Any) -> Any:
        """The connected moments of the product with an operator put in."""
        inserted, space = self.inserted(tag, operator), self.group.space
        return space.moments(inserted) - inserted.trace() * space.contraction(self.point.product(tag))

    def fitted_field(self, tag: str) -> Term:
        """The one-body operator that has the same moments there as K, by a linear system in Fock space."""
        algebra = self.group.algebra(broken=True)
        images, target = (self.inserted(tag, x) for x in (algebra.basis, self.point.hamiltonian.operator))
        return symbol(self._field_name(tag), algebra.fitted(images, target)[1])
