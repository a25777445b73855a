"""From a trial state down to the nearest solution of 6.51-6.57, by damped Newton steps."""

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.bcs.krylov import Krylov, explore
from fockcheck.numeric.bcs.problem import Problem
from fockcheck.numeric.bcs.trial import Trial

_ROUNDING = 4e-15
# A Newton step this small leaves an error near its square.
_LAST_STEP = 1e-8
# Gaps this far below G arise only within rounding of a transition, since they grow as a square root.
_COLLAPSED = 1e-8
_ITERATIONS = 70
# After this many steps, convergence is judged on the state and no longer on each e_p.
_PATIENCE = 40
# Below this temperature, in the problem's unit, the thermal factors are steps that Newton's method can miss.
_STIFF = 0.02


def descend(problem: Problem, fields: Array) -> Trial:
    """The solution that these fields lead to, or the last state reached, with `converged` false."""
    stiff = problem.temperature < _STIFF
    # A repulsive G_pp pins levels to the very steps, and then only a start that is already close succeeds.
    hopeless = stiff and (problem.diagonal < 0).any()
    trial = _newton(Trial(problem, fields), _ITERATIONS // 8 if hopeless else _ITERATIONS)
    if trial.converged or not stiff:
        return trial
    cooled = _cool(problem, trial.fields)
    return cooled if cooled.converged or cooled.potential < trial.potential else trial


def _cool(problem: Problem, fields: Array) -> Trial:
    """Follow a solution down in temperature. In the cold, the fields are linear in T."""
    warm = max(min(_STIFF, problem.strength / 20), 4 * problem.temperature)
    count = int(np.log(warm / problem.temperature) / np.log(4)) + 2
    ladder = np.geomspace(warm, problem.temperature, count)
    trial = _newton(Trial(problem.at(float(warm)), fields), _ITERATIONS)
    previous = trial.fields
    for temperature in ladder[1:]:
        colder = problem.at(float(temperature))
        guesses = trial.fields, trial.fields + (trial.fields - previous) * ladder[1] / ladder[0]
        previous = trial.fields
        closer = min((Trial(colder, guess) for guess in guesses), key=lambda guess: guess.error)
        trial = _newton(closer, _ITERATIONS)
    return trial


def _newton(trial: Trial, iterations: int) -> Trial:
    errors = [trial.error]
    for _ in range(iterations):
        if trial.paired and trial.scales[1, 0] < _COLLAPSED * trial.problem.strength:
            trial = Trial(trial.problem, trial.fields * [[1.0], [0.0]])
        if not _ROUNDING < trial.error < np.inf:
            trial.converged = trial.error <= _ROUNDING
            break
        tolerance = min(max(trial.error, 1e-15 / trial.error), 0.02)
        space = explore(trial.jacobian, trial.residual, tolerance)
        lowest = space.lowest_value()
        # Along a direction of negative curvature this shift turns the step round, away from the saddle.
        shift = max(-2 * lowest, 0.0) + 1e-14
        step = space.solve(shift)
        size = np.abs(step).max()
        if max(size, trial.error) < _LAST_STEP or (size < _ROUNDING and trial.error < 1e-4):
            trial = trial.moved(step)
            trial.converged = True
            break
        if len(errors) > 3 and (max(errors[-3:]) < 1e-12 or (len(errors) > _PATIENCE and _settled(trial))):
            trial.converged = True
            break
        better = _damped_step(trial, space, lowest, shift, max(errors[-3:]))
        if better is None:
            trial.converged = trial.error < 1e-11
            break
        trial = better
        errors.append(trial.error)
    return trial


def _settled(trial: Trial) -> bool:
    """Whether only such e_p are left to change as no probability above rounding depends on."""
    gaps_matter = trial.paired and trial.scales[1, 0] < 1e-4 * trial.problem.strength
    return not gaps_matter and trial.distance(trial.moved(trial.residual)) < 1e-13


def _damped_step(trial: Trial, space: Krylov, lowest: float, shift: float, recent: float) -> Trial | None:
    """Raise the shift until the potential falls. Where it is too flat to tell, the residual must fall."""
    level = None
    while shift < 1e3 / min(trial.problem.temperature, 1e-3) + 1e3 * abs(lowest):
        step = space.solve(shift)
        if np.abs(step).max() < 10 * (1 + trial.error):
            candidate = trial.moved(step)
            rise, noise = candidate.potential - trial.potential, trial.noise + candidate.noise
            if rise < -noise or (rise <= noise and (lowest < 0 or candidate.error < 0.9 * recent)):
                return candidate
            if rise <= noise:
                level = level or candidate
        shift += 2 * max(lowest + shift, 1e-14)
    return level
