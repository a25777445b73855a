"""The chemical potential of a cold closed shell that is on the verge of pairing.

There ⟨N⟩ is the same over a whole range of μ, and thermal excitations put μ near its middle. If the normal
state is unstable at that μ but stable at another, gaps of order e^(−βe/2) form, far too small to resolve.
Their one visible effect is to hold μ at the edge of the stable range.
"""

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from fockcheck.numeric.bcs.trial import Trial


def at_stable_edge(normal: Trial) -> Trial:
    """A rigid normal solution, with μ moved if need be to where 6.56 has no small growing solution."""

    def shifted(shift: float) -> Trial:
        return Trial(normal.problem, normal.fields - [[shift], [0.0]], held=True)

    def stability(shift: float) -> float:
        return shifted(shift).softest_mode(1e-12, pairing_only=True)[0]

    if stability(0.0) >= 0:
        return normal
    widest = minimize_scalar(lambda shift: -stability(shift), bounds=_range(normal), method="bounded")
    if widest.fun >= 0:
        return normal
    edge = shifted(brentq(stability, 0.0, widest.x, xtol=1e-15))
    edge.converged = normal.converged
    return edge


def _range(normal: Trial) -> tuple[float, float]:
    """The shifts of μ that leave the same levels full and the same one blocked."""
    energies = np.sort(normal.fields[0])
    beyond = 4 * np.abs(energies).max()
    energies = np.concatenate([[-beyond], energies, [beyond]])
    full, lone = divmod(round(normal.particles), 2)
    if lone:
        return energies[full : full + 2].mean(), energies[full + 1 : full + 3].mean()
    return energies[full], energies[full + 1]
