"""Descend to a stationary point of the grand potential (4.2, 4.7) by Newton steps in a trust region."""

import dataclasses
import math

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.meanfield.problem import Point, Problem
from fockcheck.numeric.meanfield.quasiparticles import dot

# Beyond this many T from the Fermi energy, a level is full or empty to double precision.
_FROZEN = 40.0
# Ten times the rounding of a filling that still counts as converged.
_SAME_ENTROPY = 1e-4
_MOST_STEPS = 150
_MOST_INNER_STEPS = 100
_COOLING = 5.0


def relax(point: Point) -> Point:
    """A stationary point below `point`, or the last iterate if `converged` is false."""
    reached = _descend(point)
    return reached if reached.converged else _anneal(reached)


def polish(point: Point) -> Point:
    """Take a converged point to the limit of rounding."""
    for _ in range(3):
        if point.residual <= 1e-14:
            break
        step, _ = _newton_step(point, math.inf)
        better = point.problem.point(point.trial + point.state.matrix(step), point.mu)
        if not (better.converged and better.residual < point.residual / 2):
            break
        point = better
    return point


def is_frozen(point: Point) -> bool:
    """Whether every quasi-particle level is full or empty."""
    return bool(np.abs(point.state.energies).min() > _FROZEN * point.state.temperature)


def is_cold(point: Point) -> bool:
    """Whether this is the limit T → 0: cooling tenfold neither freezes it nor moves its entropy."""
    if is_frozen(point):
        return True
    problem = dataclasses.replace(point.problem, temperature=point.problem.temperature / 10)
    colder = _descend(_cooled(point, problem))
    return not is_frozen(colder) and abs(colder.state.entropy - point.state.entropy) <= _SAME_ENTROPY


def _descend(point: Point) -> Point:
    radius, stalls = 0.0, 0
    for _ in range(_MOST_STEPS):
        if point.converged or stalls > 4:
            break
        step, size = _newton_step(point, radius)
        point, length = _line_search(point, step)
        radius = max(radius, 2.5 * size) if length == 1 else length * size
        stalls += length < 0.01
    return point


def _newton_step(point: Point, radius: float) -> tuple[Array, float]:
    """Solve (1 + E₀χ) δX = H{R} − X by conjugate gradients in the metric χ, within `radius` (Steihaug)."""
    chi, residual = point.state.susceptibility, point.gradient
    squared = dot(residual, chi * residual)
    # The plain self-consistent step is always within reach.
    radius = max(radius, math.sqrt(squared))
    # The steps get more exact as the residual falls, but need not reach below rounding.
    enough = squared * min(0.01, max(point.residual, (1e-15 / max(point.residual, 1e-15)) ** 2))
    step, direction = np.zeros_like(residual), residual
    for _ in range(_MOST_INNER_STEPS if squared else 0):
        change = chi * direction
        image = point.held.free(direction + point.stiffness.interaction(change))
        curvature = dot(change, image)
        limit = _distance_to_edge(dot(step, chi * step), dot(step, change), dot(direction, change), radius)
        inside = curvature > 0 and squared < limit * curvature
        length = squared / curvature if inside else (limit if math.isfinite(limit) else 0.0)
        step, residual = step + length * direction, residual - length * image
        previous, squared = squared, dot(residual, chi * residual)
        if not inside or squared <= enough:
            break
        direction = residual + squared / previous * direction
    # Elements that hardly move R are invisible to that metric, and simply follow the field.
    idle = chi * point.stiffness.scale < 1e-3
    return point.held.free(step + idle * residual), math.sqrt(dot(step, chi * step))


def _distance_to_edge(step: float, cross: float, direction: float, radius: float) -> float:
    if not direction:
        return math.inf
    return (math.sqrt(cross**2 + direction * max(radius**2 - step, 0)) - cross) / direction


def _line_search(point: Point, step: Array) -> tuple[Point, float]:
    """Shorten the step until it gains a fair part of what its slope in R promises.

    Without that, levels that swap their occupations at no gain would do so for ever.
    """
    change, gradient, length = point.state.matrix(step), point.state.matrix(point.gradient), 1.0
    while length > 1e-6:
        mu = point.guess + length * (point.mu - point.guess)
        trial = point.problem.point(point.trial + length * change, mu)
        promised = min(dot(gradient, trial.state.contraction - point.state.contraction) / 2, 0)
        if trial.potential <= point.potential + 0.15 * promised + point.noise:
            return trial, length
        length *= 0.35
    return point, 0.0


def _anneal(stuck: Point) -> Point:
    """At low T a partly filled level lies in a window too narrow for a search: find it warm, then cool."""
    problem = stuck.problem
    temperature = 0.03 * problem.fields.interaction.strength
    if temperature <= problem.temperature:
        return _descend(stuck)
    point = _descend(dataclasses.replace(problem, temperature=temperature).point(stuck.trial, stuck.mu))
    while temperature > problem.temperature:
        temperature = max(0 if is_frozen(point) else temperature / _COOLING, problem.temperature)
        point = _descend(_cooled(point, dataclasses.replace(problem, temperature=temperature)))
    return point if point.converged or point.potential < stuck.potential else stuck


def _cooled(point: Point, colder: Problem) -> Point:
    """The same occupations at a lower temperature for the partly filled levels; the others stay put."""
    state = point.state
    partly = np.abs(state.energies) < 6 * state.temperature
    energies = np.where(partly, colder.temperature / state.temperature, 1) * state.energies
    return colder.point(dataclasses.replace(state, energies=energies).hamiltonian, point.mu)
