"""Richardson's equations, followed from weak coupling.

For H = Σ_j z_j n_j − g P†P, with n_j pairs in a shell that has room for Ω_j, the energy is Σ_α E_α, where

    1/g + Σ_j Ω_j/(E_α − z_j) − Σ_{β≠α} 2/(E_α − E_β) = 0.

At isolated real g, some E_α meet at a z_j and the equations are singular, though no observable is. So g
follows a ray just off the real axis, and the observables are extrapolated back to it.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.special import roots_hermite

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError

# Newton's steps are measured against the distance of each E_α from its neighbours. A first step below the
# first bound cannot jump to another solution; after a step below the last, the error is its square.
# Where many E_α crowd together, that holds only from about 10⁻⁴, so a point on the way must get below it.
_TRUSTED, _ON_THE_WAY, _AT_THE_END = 0.3, 1e-5, 1e-7
_SHORTEST_STEP, _MOST_STEPS = 1e-9, 20_000
# The extrapolation to real g stops at the first error, and is accepted up to the second.
_WANTED, _ACCEPTED = 1e-13, 1e-8


class Paired(NamedTuple):
    """A state's energy above that of its shell fillings at g = 0, its ⟨P†P⟩, and the pairs in each shell."""

    shift: float
    correlation: float
    pairs: Array


@dataclass(frozen=True)
class _Equations:
    """The equations for x_α = E_α − (the z that it starts from), which stays accurate at any small g."""

    to_shells: Array
    to_others: Array
    capacities: Array
    strength: complex

    def linearised(self, x: Array) -> tuple[Array, Array, Array, Array]:
        """The residual, its Jacobian, 1/(E_α − z_j) and 1/(E_α − E_β)."""
        shells, apart = 1 / (self.to_shells + x[:, None]), self.to_others + (x[:, None] - x)
        np.fill_diagonal(apart, 1)
        others = 1 / apart
        np.fill_diagonal(others, 0)
        jacobian = -2 * others * others
        np.fill_diagonal(jacobian, -jacobian.sum(axis=1) - (shells * shells) @ self.capacities)
        return 1 / self.strength + shells @ self.capacities - 2 * others.sum(axis=1), jacobian, shells, others

    def corrected(self, x: Array, tolerance: float) -> tuple[Array | None, float]:
        """The solution near x, or None if Newton's method does not close in; and how far x was from it."""
        first, bound = math.inf, _TRUSTED
        for iteration in range(8):
            residual, jacobian, shells, others = self.linearised(x)
            try:
                step = np.linalg.solve(jacobian, residual)
            except np.linalg.LinAlgError:
                break
            size = max(np.abs(step[:, None] * shells).max(), np.abs((step[:, None] - step) * others).max())
            first = first if iteration else size
            if not size < bound:
                break
            x, bound = x - step, size / 2
            if size < tolerance:
                return x, first
        return None, first

    def observables(self, x: Array) -> Array:
        """Σx, and by the Hellmann-Feynman theorem −∂E/∂g and each ∂E/∂z_j."""
        _, jacobian, shells, _ = self.linearised(x)
        response = np.linalg.solve(jacobian, np.ones(len(x)))
        totals = [x.sum(), -response.sum() / self.strength**2]
        return np.concatenate([totals, -(response @ (shells * shells)) * self.capacities])


def _follow(equations: Callable[[complex], _Equations], x: Array, start: complex, end: complex) -> Array:
    """Carry a solution along t = e^s as s goes from `start` to `end`, predicting it by a parabola in t."""
    known: list[tuple[complex, Array]] = []
    done, length = 0.0, abs(end - start)
    step = min(length, 0.01)
    for _ in range(_MOST_STEPS):
        ahead = min(done + step, length) if known else 0.0
        t = complex(np.exp(end if ahead == length else start + (end - start) * ahead / length))
        guess = _interpolated(known, t) if known else x
        found, distance = equations(t).corrected(guess, _AT_THE_END if ahead == length else _ON_THE_WAY)
        if found is not None and ahead == length:
            return found
        if found is None and (not known or step < _SHORTEST_STEP):
            break
        if found is None:
            step = min(step, length - done) / 2.5
        else:
            known, done = [*known[-2:], (t, found)], ahead
            step = min(step * min(2.5, (0.3 * _TRUSTED / (distance + 1e-9)) ** (1 / 3)), 1.0)
    raise ConvergenceError("Richardson's equations could not be followed to this strength")


def _interpolated(points: list[tuple[complex, Array]], at: complex) -> Array:
    """Lagrange's polynomial through the points."""
    weights = [math.prod((at - u) / (t - u) for u, _ in points if u != t) for t, _ in points]
    return np.asarray(np.array(weights) @ np.array([value for _, value in points]))


@lru_cache(maxsize=256)
def _lone_shell(capacity: int, pairs: int) -> Array:
    """x/g in a shell by itself: the zeros of a Laguerre polynomial of order −Ω − 1.

    Its coefficients fix them too poorly, so they are followed from large Ω, where they are Hermite's.
    """
    if pairs == 1:
        return np.array([-capacity + 0j])
    wide, hermite = 100.0 * capacity, roots_hermite(pairs)[0]
    x = -wide + 1j * math.sqrt(2 * wide) * hermite + 2 * (pairs - 1 + hermite**2) / 3

    def equations(room: complex) -> _Equations:
        return _Equations(np.zeros((pairs, 1)), np.zeros((pairs, pairs)), np.array([room]), 1.0)

    return _follow(equations, x, math.log(wide), math.log(capacity))


def paired_state(energies: Array, capacities: Array, pairs: Array, strength: float) -> Paired:
    """The state of the highest quasi-spins that has these `pairs` in each shell at g = 0."""
    count, room = int(pairs.sum()), int(capacities.sum())
    if not count:
        return Paired(0.0, 0.0, 0.0 * pairs)
    if 2 * count > room:
        # Holes are fewer, and none of their E_α runs off to infinity under repulsion. P†P = PP† + 2M − Ω.
        holes = paired_state(-energies, capacities, capacities - pairs, strength)
        extra = 2 * count - room
        return Paired(holes.shift - strength * extra, holes.correlation + extra, capacities - holes.pairs)
    homes = np.repeat(energies, pairs)
    equations = _Equations(
        (homes[:, None] - energies) / strength, (homes[:, None] - homes) / strength, capacities + 0j, 1.0
    )
    closest = np.abs(np.diff(energies) / strength).min(initial=math.inf)
    weak = min(0.01 * closest / capacities.max(), 0.5)
    # Other states branch off at complex g, at angles that close as Ω^(−2/3) at the fastest.
    angle = min(0.1, room ** (-2 / 3))
    lone = [_lone_shell(int(size), int(own)) for size, own in zip(capacities, pairs, strict=True) if own]
    start = complex(math.log(weak), angle)
    x = _follow(
        lambda g: replace(equations, strength=g), np.exp(start) * np.concatenate(lone), start, 1j * angle
    )
    shift, correlation, *occupied = _on_the_real_axis(equations, x, angle)
    return Paired(strength * shift, correlation, np.array(occupied))


def _on_the_real_axis(equations: _Equations, x: Array, angle: float) -> Array:
    """The observables at g = 1. At g = e^{iθ} their real parts are even in θ, so they extrapolate in θ²."""
    points: list[tuple[complex, Array]] = []
    best, least, last = x, math.inf, None
    for _ in range(9):
        points.append((angle**2, replace(equations, strength=np.exp(1j * angle)).observables(x).real))
        estimate = _interpolated(points, 0)
        error = math.inf if last is None else float(np.max(np.abs(estimate - last) / (1 + np.abs(estimate))))
        if error > least and least < _ACCEPTED:
            break
        best, least, last = estimate, error, estimate
        if error < _WANTED:
            break
        x = _follow(lambda g: replace(equations, strength=g), x, 1j * angle, 0.5j * angle)
        angle /= 2
    if not least < _ACCEPTED:
        raise ConvergenceError(f"the solution of Richardson's equations is uncertain by {least:.1g}")
    return best
