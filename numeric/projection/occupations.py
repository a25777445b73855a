"""Independent quasi-particles under a constraint on their total charges.

When P̂ commutes with Ĥ₀, the state P̂ exp(−βĤ₀) is a probability distribution of occupations. The group sums
5.49 give its moments as differences of large terms: 1 + ηr₀ of 6.20 is about exp(−βe) for an odd system. A
recursion over the modes gives the same moments from positive terms alone, at any temperature.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.special import entr, expit

from fockcheck.models.arrays import Array

Charge = tuple[int, ...]


class Lattice:
    """The partial totals, mode after mode, from which the totals `target` can still be reached.

    `charges` has a row for each mode. A total counts modulo its entry of `moduli`, or exactly if that is 0.
    `steps[i][n_i]` maps each partial total before mode i to that after it, or to −1 for a dead end.
    """

    def __init__(self, charges: Array, target: Sequence[int], moduli: Sequence[int]) -> None:
        def plus(total: Charge, charge: Array) -> Charge:
            return tuple(
                (t + q) % m if m else t + q for t, q, m in zip(total, charge.tolist(), moduli, strict=True)
            )

        zero = (0,) * len(moduli)
        reachable = [{zero}]
        for charge in charges:
            reachable.append(reachable[-1] | {plus(total, charge) for total in reachable[-1]})
        after = dict.fromkeys(reachable[-1] & {plus(zero, np.asarray(target, int))}, 0)
        self.is_empty = not after
        self.steps: list[Array] = []
        for charge, totals in zip(charges[::-1], reachable[-2::-1], strict=True):
            moves = {
                total: (after.get(total, -1), after.get(plus(total, charge), -1)) for total in sorted(totals)
            }
            moves = {total: move for total, move in moves.items() if max(move) >= 0}
            self.steps.insert(0, np.array(list(moves.values()), int).reshape(-1, 2).T)
            after = {total: place for place, total in enumerate(moves)}


class Occupations:
    """The distribution p(n) ∝ exp(−Σ_i `levels`_i n_i) on a lattice, with its `entropy` (5.59, 6.29).

    Moments are those of m_i, which is n_i, or 1 − n_i for a mode that is mostly `full`. They keep their
    relative accuracy however small they are. `means` holds ⟨n_i⟩, the eigenvalues of R̄ (6.32).
    """

    def __init__(self, lattice: Lattice, levels: Array) -> None:
        self._steps = lattice.steps
        self._chances: list[Array] = []
        logs = np.zeros(1)
        for step, level in zip(self._steps[::-1], levels[::-1], strict=True):
            empty, full = np.append(logs, -np.inf)[step]
            full = full - level
            self._chances.insert(0, expit(np.array([empty - full, full - empty])))
            logs = np.logaddexp(empty, full)
        self.entropy = 0.0
        marginals, weights = [], np.ones((1, 1))
        for mode, chances in enumerate(self._chances):
            marginals.append(chances @ weights[0])
            self.entropy += float(weights[0] @ entr(chances).sum(0))
            weights = self._advanced(mode, weights, (0, 1))
        self._marginals = np.array(marginals)
        self.means = self._marginals[:, 1]
        self.full = self.means > 0.5
        self.signs = 1.0 - 2 * self.full
        self.first = self._marginals.min(1)

    def _advanced(self, mode: int, weights: Array, outcomes: Sequence[int]) -> Array:
        size = self._steps[mode + 1].shape[1] if mode + 1 < len(self._steps) else 1
        after = np.zeros((len(weights), size + 1))
        for outcome in outcomes:
            after[:, self._steps[mode][outcome]] += weights * self._chances[mode][outcome]
        return after[:, :-1]

    @cached_property
    def _forward(self) -> list[Array]:
        """Before each mode: the chance of each partial total, alone and with each earlier m_i."""
        tables = [np.ones((1, 1))]
        for mode, full in enumerate(self.full[:-1]):
            last = tables[-1]
            tables.append(
                np.vstack([self._advanced(mode, last, (0, 1)), self._advanced(mode, last[:1], (1 - full,))])
            )
        return tables

    @cached_property
    def second(self) -> Array:
        """⟨m_i m_j⟩."""
        table = np.diag(self.first)
        for mode, (before, full) in enumerate(zip(self._forward, self.full, strict=True)):
            table[mode, :mode] = table[:mode, mode] = before[1:] @ self._chances[mode][1 - full]
        return table

    @cached_property
    def third(self) -> Array:
        """⟨m_i m_j m_k⟩."""
        n = len(self.full)
        table, later = np.zeros((n, n, n)), np.zeros((0, 1))
        for mode in reversed(range(n)):
            chances, rare = self._chances[mode], 1 - self.full[mode]
            branches = np.hstack([later, np.zeros((len(later), 1))])[:, self._steps[mode]] * chances
            table[:mode, mode, mode + 1 :] = self._forward[mode][1:] @ branches[:, rare].T
            later = np.vstack([chances[rare], branches.sum(1)])
        table = table + table.transpose(1, 2, 0) + table.transpose(2, 0, 1)
        table = table + table.transpose(1, 0, 2)
        every = np.arange(n)
        table[every, every, :] = table[every, :, every] = self.second
        table[:, every, every] = self.second
        return np.asarray(table)

    @cached_property
    def covariance(self) -> Array:
        """The covariances of the n_i, which make up the matrix M of 5.57."""
        return np.asarray((self.second - np.outer(self.first, self.first)) * np.outer(self.signs, self.signs))
