"""The stationarity of 2.44 by a sum over quasi-particle configurations, with no use of 6.46–6.60.

A level holds 0, 1 or 2 quasi-particles, in 1, 2 or 1 ways, and its t_p in 6.42 is then 1, 0 or −1.
"""

import itertools
from typing import Any

import mpmath
import numpy as np

from fockcheck.symbolic.bcs import equations as eq
from fockcheck.symbolic.bcs.evaluation import Evaluation


def by_configurations(point: Evaluation, coupling: Any) -> dict[Any, Any]:
    """⟨N⟩, and the gaps and the e_p that stationarity demands, for the angles and weights of `point`."""
    energies, sine, cosine = (np.array(point[key]) for key in (eq.e, eq.sine, eq.cosine))
    every = itertools.product(range(3), repeat=len(energies))
    counts = np.array([row for row in every if (-1) ** sum(row) == int(point[eq.eta])], dtype=object)
    weights = np.array(
        [2 ** list(row).count(1) * mpmath.exp(-point[eq.beta] * (row @ energies)) for row in counts]
    )
    weights, t = weights / weights.sum(), 1 - counts
    occupations, fields = 1 - t * cosine, (t * sine) @ coupling / 2
    energy = occupations @ (np.array(point[eq.level]) - point[eq.mu]) - (fields * t) @ sine / 2

    # Stationarity in the e_p makes Σ e_p n_p the least-squares fit to the energy of a configuration.
    deviations = counts - weights @ counts
    weighted = deviations.T * weights
    fit = mpmath.lu_solve(mpmath.matrix((weighted @ deviations).tolist()), (weighted @ energy).tolist())
    return {
        eq.PARTICLES: (weights @ occupations).sum(),
        eq.GAP: list(weights @ (fields * t) / (weights @ t)),
        eq.QUASIPARTICLE_ENERGY: list(fit),
    }
