"""Follow a solution of the coupled equations as a parameter changes, and refine it where it is wanted."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.projection.collocation import Equations, Newton
from fockcheck.numeric.projection.path import Path
from fockcheck.numeric.projection.problem import Problem

# The defect that refinement aims at, and the largest with which a solution counts as converged.
_GOAL, ACCEPTED = 1e-6, 1e-5
_HIGHEST_ORDER = 48
# On the way: the residual that is aimed at, that which still counts as on the branch, and the largest last
# coefficient. They only have to keep the next prediction within Newton's reach.
_PASSING, _ON_BRANCH, _TAIL = 1e-4, 1e-2, 1e-4


class Stage(NamedTuple):
    """A path's equations, the chemical potentials in its fields, and the error of the mean numbers."""

    equations: Equations
    mu: Array
    miss: float = 0.0

    @property
    def path(self) -> Path:
        """The path."""
        return self.equations.path

    @property
    def defect(self) -> float:
        """The larger of the equations' own defect and `miss`."""
        return max(self.equations.defect, self.miss)


def settled(
    problem: Problem, newton: Newton, path: Path, mu: Array, tolerance: float, jacobians: int = 6
) -> Stage:
    """Solve the equations from this guess, and adjust `mu` if the problem fixes mean numbers."""
    equations = newton.solve(path, tolerance, jacobians)
    if problem.targets is None or not np.isfinite(equations.norm):
        return Stage(equations, mu)
    wanted = problem.targets - problem.mean_numbers(0 * path.reference)

    def moved(start: Path, shifts: Array) -> tuple[Equations, Array]:
        matrix = -np.tensordot(shifts, problem.numbers, 1)
        guess = replace(
            start, fields=problem.fields(mu + shifts / path.beta), reference=start.reference + matrix
        )
        solved = newton.solve(guess, min(tolerance, 1e-5), 4)
        return solved, solved.path.means(problem.numbers) - wanted if np.isfinite(
            solved.norm
        ) else np.inf + wanted

    equations, excess = moved(equations.path, 0 * mu)
    slopes = None
    for _ in range(20):
        if not tolerance < np.abs(excess).max() < np.inf:
            break
        if slopes is None:
            slopes = np.array(
                [(moved(equations.path, step)[1] - excess) / 0.02 for step in 0.02 * np.eye(len(mu))]
            ).T
        if not np.isfinite(slopes).all():
            break
        shifts = -np.linalg.lstsq(slopes, excess, rcond=1e-8)[0]
        shifts = shifts / max(1, np.abs(shifts).max() / 2)
        if np.abs(shifts).max() < 1e-12:
            break
        equations, reached = moved(equations.path, shifts)
        with np.errstate(invalid="ignore"):
            slopes = slopes + np.outer(reached - excess - slopes @ shifts, shifts) / (shifts @ shifts)
        mu, excess = mu + shifts / path.beta, reached
    return Stage(equations, mu, float(np.abs(excess).max()))


def refined(problem: Problem, newton: Newton, stage: Stage) -> Stage:
    """Raise the order of the polynomials until the conservation law 5.35 holds, or stops improving."""
    best, order, idle = None, max(stage.path.order, _foretold(stage.path, 1e-5)), 0
    while idle < 2:
        start = best or stage
        order = min(order, _HIGHEST_ORDER)
        trial = settled(problem, newton, start.path.with_order(order), start.mu, 1e-9)
        idle = 0 if best is None or trial.defect < best.defect / 2 else idle + 1
        best = trial if best is None or trial.defect < best.defect else best
        # More polynomials do not help where Newton's method itself has stalled far from the goal.
        if best.defect <= _GOAL or order == _HIGHEST_ORDER or trial.equations.norm > 5 * ACCEPTED:
            break
        order += max(4, order // 3)
    return best or stage


def _foretold(path: Path, wanted: float) -> int:
    """The order at which the coefficients, which fall geometrically from about 1, reach `wanted`."""
    tail = float(np.abs(path.coefficients[:, -1]).max())
    if path.order == 1 or not wanted < tail < 1:
        return path.order - 1 or 1
    return min(_HIGHEST_ORDER - 1, math.ceil(path.order * min(2, math.log(wanted) / math.log(tail))))


def _order_for(coldness: float, tail: float) -> int:
    """The order at which coefficients fall to `tail`, when β times the energy scale is `coldness`.

    Occupations have poles at imaginary u of about π/e, which bound the rate at which polynomials converge.
    """
    return min(
        _HIGHEST_ORDER, 1 + math.ceil(-math.log(tail) / math.log1p(3.4 / math.sqrt(coldness) + 3 / coldness))
    )


class Trail:
    """Solutions along a parameter s.

    `template` gives the path at s and μ, whose coefficients are then predicted.

    `stride` is the longest step. `size` gives the natural size of the residual at s, if that is below 1.
    After `patience` steps have had to be halved, the solution counts as lost.
    """

    def __init__(
        self,
        problem: Problem,
        template: Callable[[float, Array], Path],
        stride: float,
        size: Callable[[float], float] = lambda _: 1.0,
        patience: int = 6,
    ) -> None:
        self._problem, self._template, self._size = problem, template, size
        self._stride = self._step = stride
        self._known: list[tuple[float, Stage]] = []
        self._newton, self._patience = Newton(), patience

    @property
    def position(self) -> float:
        """The last s that was reached."""
        return self._known[-1][0]

    def begin(self, position: float, guess: Path, mu: Array, *, strict: bool = False) -> bool:
        """Solve at the next s.

        Returns whether that worked; if `strict`, to the residual that was aimed at.
        """
        size = min(1.0, self._size(position))
        stage = settled(self._problem, self._newton, guess, mu, _PASSING * size, 2 if strict else 6)
        before, after = (
            np.linalg.norm(path.coefficients[0][:, path.space.hidden]) for path in (guess, stage.path)
        )
        # The unbroken solution is a root too, and a step that falls onto it has left the branch.
        if not (
            stage.equations.norm <= max((_PASSING if strict else _ON_BRANCH) * size, 1e-9)
            and after >= before / 5
            and stage.miss < 0.01
        ):
            return False
        self._known = [*self._known[-2:], (position, stage)]
        return True

    def advance(self, target: float) -> Stage | None:
        """The refined solution at s = `target`, or None if the branch was lost on the way."""
        while self.position < target:
            remaining = target - self.position
            step = remaining / math.ceil(remaining / self._step - 1e-9)
            position = target if step == remaining else self.position + step
            short = step < self._stride / 3
            if self.begin(position, *self._predicted(position), strict=not short):
                self._step = min(self._stride, 1.3 * self._step)
            elif step < self._stride / 8 or not self._patience:
                return None
            else:
                self._step, self._patience = step / 2, self._patience - 1
        return refined(self._problem, Newton(ACCEPTED / 2), self._known[-1][1])

    def _predicted(self, position: float) -> tuple[Path, Array]:
        last = self._known[-1][1]
        template = self._template(position, last.mu)
        order = last.path.order
        if order > 1 and not template.additive:
            order = min(_HIGHEST_ORDER, _foretold(last.path, 3 * _TAIL) + 1 + (order < 6))
        elif order > 1:
            # Where M is nearly singular, a truncation error leads Newton's method astray for good.
            order = max(
                _foretold(last.path, 3 * _TAIL) + 1, _order_for(template.beta * self._problem.scale, _TAIL)
            )
        # Points that lie close together would magnify their own errors.
        known = self._known[-1:]
        for item in self._known[-2::-1]:
            known += [item] * (known[-1][0] - item[0] > (position - self.position) / 4)
        places = np.array([place for place, _ in known])
        weights = np.linalg.solve(np.vander(places - position, increasing=True).T, np.eye(len(known))[0])
        coefficients = np.tensordot(
            weights, [stage.path.with_order(order).coefficients for _, stage in known], 1
        )
        mu = known[0][1].mu
        if self._problem.targets is not None:
            mu = (
                weights
                @ [stage.mu * stage.path.beta for _, stage in known]
                / (weights @ [stage.path.beta for _, stage in known])
            )
        return replace(self._template(position, mu), coefficients=coefficients), mu
