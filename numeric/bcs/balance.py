"""The chemical potential of an unpaired state that is too cold for ⟨N⟩ to show it in double precision.

⟨N⟩ is a whole number when the next particle number that the ensemble allows is as likely as the previous
one. Their weights are sums over a few particles and holes in the Fermi sea, and are kept as logarithms.
"""

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.bcs.problem import Problem

# The most particles, or holes, that are counted. Each further one costs the gap that makes N rigid.
_DEGREE = 4


class Balance:
    """Free fermions with these `energies`, each twice, around the sea of `number` particles."""

    def __init__(self, problem: Problem, energies: Array, number: int) -> None:
        self._temperature, self._stride = problem.temperature, 1 + abs(problem.eta)
        self._order = np.argsort(energies)
        modes = np.repeat(energies[self._order], 2)
        self._middle = (modes[number] + modes[number - 1]) / 2
        self._particles = (modes[number] - modes[number:]) / self._temperature
        self._holes = (modes[:number] - modes[number - 1]) / self._temperature
        # Row 0 is for more particles than holes and row 1 for fewer; the column counts particle-hole pairs.
        pairs = np.arange(_DEGREE + 1 - self._stride)
        self._degrees = np.array([pairs + self._stride, pairs])
        terms = _running_sums(self._particles)[self._degrees, -1]
        terms += _running_sums(self._holes)[self._degrees[::-1], -1]
        self._terms = terms - pairs * (modes[number] - modes[number - 1]) / self._temperature
        self._totals = np.logaddexp.reduce(self._terms, axis=1)

    def shift(self) -> float:
        """The μ of balance."""
        return float(self._middle + self._temperature * np.diff(self._totals)[0] / (2 * self._stride))

    def gradient(self) -> Array:
        """The derivative of `shift` by each energy, which is the level's share of the added particles."""
        weights = np.exp(self._terms - self._totals[:, None]) * [[1.0], [-1.0]]
        particles = np.tensordot(weights, _occupations(self._particles)[self._degrees], 2)
        holes = np.tensordot(weights, _occupations(self._holes)[self._degrees[::-1]], 2)
        gradient = np.empty(len(self._order))
        gradient[self._order] = np.append(-holes, particles).reshape(-1, 2).sum(axis=1) / (2 * self._stride)
        return gradient


def _running_sums(logs: Array) -> Array:
    """[k, i] is the logarithm of the k-th elementary symmetric polynomial in the first i of exp(`logs`)."""
    sums = np.full((_DEGREE + 1, len(logs) + 1), -np.inf)
    sums[0] = 0.0
    for degree in range(1, _DEGREE + 1):
        sums[degree, 1:] = np.logaddexp.accumulate(sums[degree - 1, :-1] + logs)
    return sums


def _occupations(logs: Array) -> Array:
    """[k, i] is the probability that mode i is among k that are excited."""
    before, after = _running_sums(logs), _running_sums(logs[::-1])[:, -2::-1]
    occupations = np.zeros((_DEGREE + 1, len(logs)))
    for degree in range(1, min(_DEGREE, len(logs)) + 1):
        others = np.logaddexp.reduce(before[:degree, :-1] + after[degree - 1 :: -1], axis=0)
        occupations[degree] = np.exp(logs + others - before[degree, -1])
    return occupations
