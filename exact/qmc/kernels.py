"""The compiled updates and measurements of the continuous-time worm algorithm.

A configuration is one term of the expansion of Tr exp(−βH) in the off-diagonal G of 6.34. Each level is
either blocked by one particle or carries a world line that is empty or holds a pair, and each kink moves a
pair between two levels. Time runs from 0 to 1, so every energy is in units of T.

All kernels stay in this file, because Numba's disk cache does not notice a change in another one.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar, cast

import numba
import numpy as np
from numpy.random import Generator

from fockcheck.models.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])

EMPTY, BLOCKED, FULL = 0, 1, 2
# The link of the worm's fixed end, which has no partner.
TAIL = -1
# What stands for N once a level has no room for another kink.
OVERFLOW = -1
# Columns of the table of measurements, which has a row for each N. The occupations come last.
COUNT, ACTION, ACTION_SQUARED, KINKS, PAIRS, OCCUPATIONS = range(6)
# Columns of the record that each sweep leaves.
NUMBER, ORDER, ENERGY, SENIORITY, POSITION, SHARING, STEPS = range(7)


class Lines(NamedTuple):
    """A configuration. Level p has `counts[p]` kinks, at sorted `times[p]`, shared with levels `links[p]`.

    `filling[p]` is its number of particles at time 0.
    """

    filling: Array
    counts: Array
    times: Array
    links: Array


class Rates(NamedTuple):
    """The weights of configurations, and the tables that steer the updates.

    A level with s particles costs `cost[p, s]`, a kink weighs `coupling[p, q]`, and the whole configuration
    weighs exp(`bias[N]`) more; `potential[N]` is `bias[N + 2] − bias[N]`. For constant G, `coupling` has
    one row. The worm's head weighs `guide[p]` on level p and leaves it at the total rate `escape[p]`.
    `chance` and `alias` draw its next level from that row of `coupling` times `guide`; their last row draws
    from `guide` alone. Pairs of levels whose coupling is `faint` or less have too few kinks to count.
    In a sweep, `worms` worms start from nothing on average, and `splitting` times as many from each kink.
    `marks` tells apart the blocks of levels that exchange no pairs.
    """

    cost: Array
    coupling: Array
    bias: Array
    potential: Array
    guide: Array
    escape: Array
    chance: Array
    alias: Array
    activity: Array
    faint: float
    worms: float
    splitting: float
    marks: Array


def _compiled(function: Function) -> Function:
    return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


@_compiled
def alias_tables(weights: Array, chance: Array, alias: Array) -> None:
    """Fill Walker's tables for each row of `weights`, whose mean is 1."""
    size = weights.shape[1]
    for row in range(len(weights)):
        for i in range(size):
            chance[row, i], alias[row, i] = weights[row, i], i
        donor = 0
        for first in range(size):
            i = first
            while i <= first and chance[row, i] < 1 and alias[row, i] == i:
                while donor < size and chance[row, donor] < 1:
                    donor += 1
                if donor == size:
                    break
                alias[row, i] = donor
                chance[row, donor] -= 1 - chance[row, i]
                i = donor


@_compiled
def _draw(chance: Array, alias: Array, row: int, uniform: float) -> int:
    scaled = uniform * chance.shape[1]
    i = int(scaled)
    return i if scaled - i < chance[row, i] else int(alias[row, i])


@_compiled
def _locate(times: Array, level: int, count: int, time: float) -> int:
    index = 0
    for i in range(count):
        index += times[level, i] < time
    return index


@_compiled
def _shift(times: Array, links: Array, level: int, start: int, stop: int, by: int) -> None:
    for offset in range(stop - start):
        i = stop - 1 - offset if by > 0 else start + offset
        times[level, i + by], links[level, i + by] = times[level, i], links[level, i]


@_compiled
def _insert(
    times: Array, links: Array, counts: Array, p: int, i: int, time: float, link: int, up: bool
) -> int:
    """Put a creation with this link, and the head just beyond it, at place i of level p; the head's place."""
    _shift(times, links, p, i, counts[p], 2)
    counts[p] += 2
    times[p, i + 1 - up], links[p, i + 1 - up] = time, link
    return i + up


@_compiled
def _pick_kink(filling: Array, counts: Array, times: Array, links: Array, end: int) -> tuple[int, int]:
    """The level and place of the annihilation in the kink that has this end, counting through the levels."""
    p = 0
    while end >= counts[p]:
        end -= counts[p]
        p += 1
    if (filling[p] == FULL) == (end % 2 == 0):
        return p, end
    q = links[p, end]
    return q, _locate(times, q, counts[q], times[p, end])


@_compiled
def _worms(rng: Generator, lines: Lines, rates: Rates, number: int, table: Array) -> tuple[int, int]:
    """Open and close the worms of one sweep; the new N or `OVERFLOW`, and the number of steps taken.

    The head annihilates a pair: moving up in time it fills its level, and moving down it empties it. With Γ
    its escape rate and ε the cost per unit time of going on, it hops at the rate (Γ + ε)/2, which leaves a
    kink behind. It removes any kink that it meets, and goes on from the other level with the odds
    (Γ − ε) : (Γ + ε) between the two directions. That balances every flux; only the excess of ε over Γ
    makes it turn back. A hop to a level that cannot take it is undone at once.

    A worm starts from nothing or from the two ends of a kink, and ends in the same two ways. The second
    keeps the normal phase fast, where the head would seldom find the level of its tail. Starts are a
    Poisson process, run for a fixed time, since their rate depends on the number of kinks.
    """
    filling, counts, times, links = lines
    cost, coupling, _, potential, guide, escape, chance, alias, _, faint, worms, splitting, _ = rates
    stride, room, half_guide = int(len(coupling) > 1), times.shape[1] - 2, guide.sum() / 2
    kinks, clock, steps = counts.sum() // 2, 0.0, 0
    while True:
        clock += rng.standard_exponential() / (1 + splitting * kinks)
        if clock > worms:
            return number, steps
        steps += 1
        choice = rng.random() * (1 + splitting * kinks)
        if choice < 1:
            origin = p = _draw(chance, alias, len(chance) - 1, choice)
            start = rng.random()
            i = _locate(times, p, counts[p], start)
            if counts[p] > room:
                return OVERFLOW, steps
            if filling[p] == BLOCKED or start == 0 or (i < counts[p] and times[p, i] == start):
                continue
            up = (filling[p] == FULL) == (i % 2 == 1)
            i = _insert(times, links, counts, p, i, start, TAIL, up)
        else:
            p, i = _pick_kink(filling, counts, times, links, int(rng.random() * 2 * kinks))
            origin, start = links[p, i], times[p, i]
            if rng.random() * splitting * half_guide * coupling[origin * stride, p] > guide[p]:
                continue
            links[origin, _locate(times, origin, counts[origin], start)] = TAIL
            up, kinks = rng.random() < 0.5, kinks - 1
        # While the worm is open, there are `low` particles at some times and `low` + 2 at the others.
        t, low = start, number if up else number - 2
        while True:
            steps += 1
            sign = 1 if up else -1
            slope = sign * (cost[p, FULL] - cost[p, EMPTY] - potential[low])
            rate = max(0.5 * (escape[p] + slope), slope)
            inside = 0 <= i + sign < counts[p]
            stop = times[p, i + sign] if inside else 1.0 * up
            crossing = sign * t < sign * start < sign * stop
            stop = start if crossing else stop
            arrival = t + sign * rng.standard_exponential() / rate if rate > 0 else stop
            if sign * arrival < sign * stop:
                if arrival == t:
                    continue
                t = arrival
                if slope > escape[p] and rng.random() * slope >= escape[p]:
                    up = not up
                    continue
                q = _draw(chance, alias, p * stride, rng.random())
                j = _locate(times, q, counts[q], t)
                if counts[q] > room:
                    return OVERFLOW, steps
                if q != p and filling[q] != BLOCKED and (j == counts[q] or times[q, j] != t):
                    times[p, i], links[p, i] = t, q
                    up, kinks = (filling[q] == FULL) == (j % 2 == 1), kinks + 1
                    p, i = q, _insert(times, links, counts, q, j, t, p, up)
                    continue
            elif crossing:
                t, strength = start, coupling[origin * stride, p]
                if strength <= faint:
                    # Head and tail are at equal times, so this is a sample of ⟨P†P⟩ between their levels.
                    table[low + 2 * up, PAIRS] += half_guide / (worms * guide[p])
                if rng.random() * guide[p] < splitting * half_guide * strength:
                    times[p, i], links[p, i] = t, origin
                    links[origin, _locate(times, origin, counts[origin], t)] = p
                    kinks += 1
                    break
                low += 2 * sign
                continue
            elif not inside:
                _shift(times, links, p, 1 - up, counts[p] - up, sign)
                filling[p], t, i = (FULL, 0.0, 0) if up else (EMPTY, 1.0, counts[p] - 1)
                continue
            else:
                t, q = stop, links[p, i + sign]
                _shift(times, links, p, i + 1 + up, counts[p], -2)
                counts[p] -= 2
                if q == TAIL:
                    break
                p, i, kinks = q, _locate(times, q, counts[q], t), kinks - 1
            slope = cost[p, FULL] - cost[p, EMPTY] - potential[low]
            up = 2 * escape[p] * rng.random() < escape[p] - slope
        number = low + 2 * up


@_compiled
def _refill(rng: Generator, lines: Lines, rates: Rates, number: int, chosen: Array, odds: Array) -> int:
    """Heat bath on the fillings of levels without kinks, two at a time; the new N."""
    filling, counts, cost, bias, activity = (
        lines.filling,
        lines.counts,
        rates.cost,
        rates.bias,
        rates.activity,
    )
    size, threshold = 0, rng.random()
    for p in range(len(filling)):
        if counts[p] == 0 and threshold < activity[p]:
            place = int(rng.random() * (size + 1))
            chosen[size] = chosen[place]
            chosen[place] = p
            size += 1
    for first in range(0, size, 2):
        # A level that is left over is updated alone.
        p, q, alone = chosen[first], chosen[min(first + 1, size - 1)], first + 1 == size
        rest = number - filling[p] - (0 if alone else filling[q])
        states, best = 3 if alone else 9, -math.inf
        for state in range(states):
            a, b = state % 3, state // 3
            odds[state] = bias[rest + a + b] - cost[p, a] - cost[q, b] + math.log(2) * (a % 2 + b % 2)
            best = max(best, odds[state])
        total = 0.0
        for state in range(states):
            # Below e⁻⁴⁰ a term is lost in the rounding of the sum.
            total += math.exp(odds[state] - best) if odds[state] > best - 40 else 0.0
            odds[state] = total
        state, total = 0, total * rng.random()
        while odds[state] <= total:
            state += 1
        filling[q] = state // 3
        filling[p] = state % 3
        number = rest + state % 3 + state // 3
    return number


@_compiled
def _paired_time(filling: Array, counts: Array, times: Array, p: int) -> float:
    flipped = 0.0
    for i in range(0, counts[p], 2):
        flipped += times[p, i + 1] - times[p, i]
    return 1 - flipped if filling[p] == FULL else flipped


@_compiled
def _move_blocked(rng: Generator, lines: Lines, rates: Rates, chosen: Array) -> None:
    """Metropolis exchanges of a blocked level with the whole world line of a level near it in energy."""
    filling, counts, times, links = lines
    cost, coupling = rates.cost, rates.coupling
    size = 0
    for p in range(len(filling)):
        chosen[size] = p
        size += filling[p] == BLOCKED
    for _ in range(4 + size // 4 if size else 0):
        place, reach = int(rng.random() * size), 2 * rng.random() - 1
        p = chosen[place]
        q = p + (1 if reach > 0 else -1) * int(len(filling) ** (reach * reach))
        if not 0 <= q < len(filling) or filling[q] == BLOCKED:
            continue
        paired = _paired_time(filling, counts, times, q)
        change = cost[q, BLOCKED] - cost[p, BLOCKED]
        change += paired * (cost[p, FULL] - cost[q, FULL]) + (1 - paired) * (cost[p, EMPTY] - cost[q, EMPTY])
        for i in range(counts[q] if len(coupling) > 1 else 0):
            change -= np.log(coupling[p, links[q, i]] / coupling[q, links[q, i]])
        if change < rng.standard_exponential():
            for i in range(counts[q]):
                partner = links[q, i]
                times[p, i], links[p, i] = times[q, i], partner
                links[partner, _locate(times, partner, counts[partner], times[q, i])] = p
            filling[p], filling[q] = filling[q], BLOCKED
            counts[p], counts[q] = counts[q], 0
            chosen[place] = q


@_compiled
def _measure(lines: Lines, rates: Rates, sums: Array, record: Array) -> None:
    """Add to one row of the table. With k kinks, X = ∫ cost dτ − k estimates βH, and X² − k its square."""
    filling, counts, times, links = lines
    cost, coupling = rates.cost, rates.coupling
    stride = int(len(coupling) > 1)
    action = kinks = pairs = seniority = position = 0.0
    for p in range(len(filling)):
        if filling[p] == BLOCKED:
            action += cost[p, BLOCKED]
            sums[OCCUPATIONS + p] += 1
            seniority += 1
            position += p - len(filling) / 2
            continue
        paired = _paired_time(filling, counts, times, p)
        action += paired * cost[p, FULL] + (1 - paired) * cost[p, EMPTY]
        sums[OCCUPATIONS + p] += 2 * paired
        kinks += counts[p] / 2
        for i in range(counts[p] * stride):
            if coupling[p, links[p, i]] > rates.faint:
                pairs += 0.5 / coupling[p, links[p, i]]
    if not stride and coupling[0, 0] > rates.faint:
        pairs = kinks / coupling[0, 0]
    action -= kinks
    sums[COUNT] += 1
    sums[ACTION] += action
    sums[ACTION_SQUARED] += action * action
    sums[KINKS] += kinks
    sums[PAIRS] += pairs
    record[ORDER], record[ENERGY], record[SENIORITY], record[POSITION] = kinks, action, seniority, position
    # Chains that are stuck with different numbers in each block may differ too little in all the rest.
    record[SHARING] = 0.0
    for p in range(len(filling)):
        record[SHARING] += rates.marks[p] * filling[p]


@_compiled
def sweep(rng: Generator, lines: Lines, rates: Rates, table: Array, records: Array) -> bool:
    """Update and measure once for each row of `records`; whether the levels had room for all their kinks.

    If not, `lines` is left with an open worm. Refusing the kink instead could trap that worm for ever.
    """
    chosen, odds = np.zeros(len(lines.filling), np.int64), np.zeros(9)
    number = lines.filling.sum()
    for done in range(len(records)):
        number, steps = _worms(rng, lines, rates, number, table)
        if number == OVERFLOW:
            return False
        number = _refill(rng, lines, rates, number, chosen, odds)
        _move_blocked(rng, lines, rates, chosen)
        _measure(lines, rates, table[number], records[done])
        records[done, NUMBER], records[done, STEPS] = number, steps
    return True
