"""Which levels to block in the lowest states: every choice is either solved or excluded by a proven bound.

Write E(B, k) for the lowest level with the levels B blocked and k pairs on the others. Its eigenvector, with
the blocked particles replaced by pairs or holes, is a trial state for a block with fewer blocked levels. The
terms of H that join those levels to the rest have zero mean in it, so for any G:

    E(B + {p, q}, k − 1) ≥ E(B, k) + ε_p + ε_q − (the lowest energy of one pair on p and q alone)
    E(B, k) ≥ E(∅, k + |F|) + Σ_{b in B} ε_b − Σ_{b in F} (2ε_b − G_bb),  for each subset F of B
"""

from collections.abc import Iterator
from itertools import combinations

import numpy as np

from fockcheck.exact.lanczos import LowLevels, Shortlist
from fockcheck.exact.pairing.blocks import Blocked, Blocks
from fockcheck.models.arrays import Array
from fockcheck.models.limits import require_memory
from fockcheck.models.progress import track


def breaking_costs(blocks: Blocks) -> Array:
    """The least that blocking two more levels p and q adds to the energy; infinite for p = q."""
    own, energies = blocks.own, blocks.pair_energies
    costs: Array = (own[:, None] + own) / 2 + np.hypot((energies[:, None] - energies) / 2, blocks.couplings)
    np.fill_diagonal(costs, np.inf)
    return costs


def search(
    blocks: Blocks, particles: int, shortlist: Shortlist
) -> Iterator[tuple[Blocked, LowLevels, list[float]]]:
    """The blocks with levels on the shortlist, by ascending seniority."""
    count = len(blocks.levels)
    costs = breaking_costs(blocks)
    # Costs are negative only if some G_pp repels. This is the most that blocking each level can then gain.
    gains = np.maximum(-costs.min(axis=1), 0) / 2
    floors: dict[Blocked, float] = dict.fromkeys(combinations(range(count), particles % 2), -np.inf)
    for seniority in range(particles % 2, min(particles, 2 * count - particles) + 1, 2):
        pairs = (particles - seniority) // 2
        if seniority > 1:
            floors = _next_floors(floors, costs, gains, shortlist)
        order = sorted(floors, key=lambda blocked: _uncoupled_energy(blocks, blocked, pairs))
        for blocked in track(order, f"seniority {seniority}", len(order)) if order else ():
            if blocked and floors[blocked] <= shortlist.ceiling < np.inf:
                floors[blocked] = max(floors[blocked], _unblocked_bound(blocks, blocked, pairs))
            if floors[blocked] <= shortlist.ceiling + shortlist.resolution:
                block = blocks.low_levels(blocked, pairs)
                if energies := block.offer(shortlist):
                    yield blocked, block, energies
                floors[blocked] = block.lowest()


def _uncoupled_energy(blocks: Blocks, blocked: Blocked, pairs: int) -> float:
    """The energy if pairs could not move. It only sets the order of the search."""
    chosen = list(blocked)
    return float(blocks.levels[chosen].sum() + np.sort(np.delete(blocks.pair_energies, chosen))[:pairs].sum())


def _unblocked_bound(blocks: Blocks, blocked: Blocked, pairs: int) -> float:
    """The second bound, with the best F of each size."""
    chosen = list(blocked)
    filled = np.append(0, np.cumsum(np.sort(blocks.pair_energies[chosen])))
    unblocked = np.array([blocks.low_levels((), pairs + size).lowest() for size in range(len(filled))])
    return float(blocks.levels[chosen].sum() + (unblocked - filled).max())


def _next_floors(
    floors: dict[Blocked, float], costs: Array, gains: Array, shortlist: Shortlist
) -> dict[Blocked, float]:
    """The first bound for each choice of two more levels, unless it also excludes all that blocks more."""
    ceiling = shortlist.ceiling + shortlist.resolution
    children: dict[Blocked, float] = {}
    for parent, floor in floors.items():
        # Each choice is reached once, from the parent that lacks its two highest levels.
        first = max(parent, default=-1) + 1
        slack = gains.sum() - gains[list(parent)].sum() - gains[first:, None] - gains[first:]
        for p, q in np.argwhere(np.triu(floor + costs[first:, first:] - slack <= ceiling, 1)).tolist():
            child = (*parent, first + p, first + q)
            bound = max(
                floors.get(tuple(level for level in child if level not in two), np.inf) + costs[two]
                for two in combinations(child, 2)
            )
            if bound - slack[p, q] <= ceiling and bound < np.inf:
                children[child] = bound
    require_memory(2000 * len(children), f"searching {len(children):,} seniority blocks", "use fewer levels")
    return children
