"""The ground states of each particle number: which levels are blocked, and how many states there are."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.special import logsumexp, softmax

from fockcheck.exact.richardson.rapidities import paired_state
from fockcheck.models.arrays import Array

# Energies that differ by less than this share of the model's scale count as equal.
_RESOLUTION = 1e-11


@dataclass(frozen=True)
class Multiplet:
    """A mixture of states: ⟨H⟩, S, Σ_{p≠q}⟨P†_p P_q⟩, and the particles in each shell."""

    energy: float
    entropy: float
    pair_correlation: float
    particles: Array


def mixture(parts: Sequence[Multiplet], weights: Array) -> Multiplet:
    """The multiplets with these probabilities."""
    mixing = -float(weights @ np.log(np.maximum(weights, 1e-300)))
    return Multiplet(
        float(weights @ [part.energy for part in parts]),
        float(weights @ [part.entropy for part in parts]) + mixing,
        float(weights @ [part.pair_correlation for part in parts]),
        weights @ np.array([part.particles for part in parts]),
    )


def lowest_of(value: Callable[[int], float], choices: range, start: int, resolution: float) -> list[int]:
    """The choices at the bottom of a function with one valley, found by walking down from `start`."""
    seen = {start: value(start)}
    for step in (choices.step, -choices.step):
        choice = start
        while seen[choice] <= min(seen.values()) + resolution and (choice := choice + step) in choices:
            seen[choice] = value(choice)
    return sorted(choice for choice in seen if seen[choice] <= min(seen.values()) + resolution)


class GroundStates:
    """The ground states of 6.34 with constant G. Equal levels form a shell; level p is in `shell_of[p]`."""

    def __init__(self, levels: Array, strength: float, diagonal: bool) -> None:
        scale = float(np.ptp(levels) + abs(strength) * len(levels))
        self.resolution = _RESOLUTION * scale + 4 * np.finfo(float).eps * float(np.abs(levels).sum())
        ordered = np.sort(levels)
        edges = ordered[1:][np.diff(ordered) > self.resolution]
        self.shell_of = np.searchsorted(edges, levels, side="right")
        self.capacities = np.bincount(self.shell_of)
        self.levels = np.bincount(self.shell_of, levels) / self.capacities
        self.strength = strength if abs(strength) > 1e-100 * scale and (diagonal or len(levels) > 1) else 0.0
        # Richardson's model has G_pp = G. Leaving that out raises the energy of every pair by G.
        self.pair_shift = 0.0 if diagonal else self.strength
        self.of = cache(self._of)

    def fermi_shell(self, particles: int) -> int:
        """The shell that takes the last particle when G = 0."""
        return int(np.searchsorted(2 * np.cumsum(self.capacities), particles))

    def _of(self, particles: int) -> Multiplet:
        """The ground states of N particles.

        Two blocked levels never lie lower than one pair shared between them, so an even system has none and
        an odd one has one, in the best shell. More may tie with that; `_shell_states` counts them.
        """
        if particles % 2 == 0:
            return self._with_blocked(particles // 2, None)
        blocked = cache(lambda shell: self._with_blocked(particles // 2, shell))
        shells = range(len(self.levels))
        best = lowest_of(
            lambda shell: blocked(shell).energy, shells, self.fermi_shell(particles), self.resolution
        )
        parts = [blocked(shell) for shell in best]
        return mixture(parts, softmax([part.entropy for part in parts]))

    def _with_blocked(self, count: int, blocked: int | None) -> Multiplet:
        single = (np.arange(len(self.levels)) == blocked).astype(int)
        capacities = self.capacities - single
        pairs = np.clip(count - (np.cumsum(capacities) - capacities), 0, capacities)
        # Attraction favours the highest quasi-spin in the open shell, and repulsion the lowest: as many of
        # its pairs as possible are then in singlets, which P and P† both annihilate.
        singlets = np.minimum(pairs, capacities - pairs) * (self.strength <= 0)
        energy = float(self.levels @ (2 * pairs + single)) + self.pair_shift * count
        entropy, broken = 0.0, 0.0
        for shell in np.flatnonzero(singlets + single):
            own = self._shell_states(*(int(part[shell]) for part in (self.capacities, single, singlets)))
            entropy, broken = entropy + own[0], broken + own[1]
        if not self.strength:
            return Multiplet(energy, entropy, 0.0, 2.0 * pairs + single)
        active = capacities > 2 * singlets
        state = paired_state(
            2 * self.levels[active],
            (capacities - 2 * singlets)[active],
            (pairs - singlets)[active],
            self.strength,
        )
        particles = 2.0 * singlets + single
        particles[active] += 2 * state.pairs
        return Multiplet(energy + state.shift, entropy, state.correlation - (count - broken), particles)

    def _shell_states(self, size: int, single: int, singlets: int) -> tuple[float, float]:
        """ln of the number of a shell's lowest states, and the mean number of pairs broken in them.

        If a pair costs no more than two particles, each singlet may as well be two blocked levels.
        """
        counts = []
        for broken in range(1 if self.pair_shift else singlets + 1):
            blocked, left = single + 2 * broken, singlets - broken
            ways = math.comb(size - blocked, left)
            if self.strength and left:
                ways -= math.comb(size - blocked, left - 1)
            counts.append(math.log(ways * math.comb(size, blocked) * 2**blocked))
        return float(logsumexp(counts)), float(softmax(counts) @ np.arange(len(counts)))
