"""Formulas that divide by a singular tensor, evaluated by the paper's convention: as their limits."""

import numpy as np

from fockcheck.symbolic.checks.appendix_a.notation import Bound
from fockcheck.symbolic.checks.section4.equilibrium import Equilibrium
from fockcheck.symbolic.engine import Term

# The error is this radius, over the distance to the nearest true singularity, to the power of the points.
_RADIUS, _POINTS = 0.01, 6


class Continued:
    """S₀, E₀, F₀, C₀ and K₀, with C₀ and F₀ moved by ε so that each has an inverse.

    Calling it on a formula gives the mean over a small circle of complex ε, which by Cauchy's theorem is
    the value at ε = 0 if the singularity there is removable, and the finite part otherwise. At ε = 0 the
    kernel is that of the definition 4.47.
    """

    def __init__(self, state: Equilibrium) -> None:
        x = state.expansion
        self._circle = Bound(
            r"\epsilon", _RADIUS * np.exp(1j * np.pi * np.arange(1, 2 * _POINTS, 2) / _POINTS)
        )
        self.E = self._circle.function(r"\mathbf E_0", lambda shift: x.E)
        self.S = self._circle.function(r"\mathbf S_0", lambda shift: x.S - state.beta * shift)
        self.F = self._circle.function(r"\mathbf F_0", lambda shift: x.F + shift)
        self.C = self._circle.function(r"\mathbf C_0", lambda shift: x.C + shift)
        self.K = self._circle.function(r"\mathbf K_0", lambda shift: x.K - shift * (x.C + x.F + shift))

    def __call__(self, formula: Term) -> Term:
        return self._circle.sum("", [1 / _POINTS] * _POINTS, formula)
