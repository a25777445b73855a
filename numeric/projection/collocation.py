"""Newton's method for the coupled equations 5.23 and 5.28 (B.10-B.11), collocated at Gauss points.

M of B.4 is never inverted. It is singular along the gauge directions, at u = 0, and wherever the trial class
has more parameters than the projected space has room for; the steps are damped least squares instead.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import lu_factor, lu_solve

from fockcheck.models.arrays import Array
from fockcheck.models.limits import require_memory
from fockcheck.numeric.projection.overlap import Motion
from fockcheck.numeric.projection.path import Path, Point

# The least damping, relative to the Jacobian's largest column: the normal equations resolve no more.
_FLOOR = 1e-7
_MEMORY = 8
_VALLEY_STEPS = 10


@dataclass(frozen=True)
class _Node:
    side: int
    time: float
    scale: float
    state: Point
    test: Point
    motion: Motion


class Equations:
    """The residuals of a path at its collocation points, made dimensionless."""

    def __init__(self, path: Path) -> None:
        self.path = path
        try:
            with np.errstate(over="raise", invalid="raise", divide="raise"):
                self.residual = np.concatenate(
                    [node.scale * node.motion.residual(path.space.basis) for node in self._nodes()]
                )
        except (np.linalg.LinAlgError, FloatingPointError):
            self.residual = np.full(path.coefficients.size, np.inf)

    @cached_property
    def defect(self) -> float:
        """The order of the error in ln Z and βE: the residual, or the failure of 5.35 between nodes."""
        try:
            action = self.path.action if np.isfinite(self.norm) else None
        except np.linalg.LinAlgError:
            action = None
        if action is None:
            return np.inf
        rounding = np.finfo(float).eps * action.cancellation * self.path.fields.modes
        return max(self.norm, self.path.beta * float(np.ptp(action.energies)), rounding)

    @cached_property
    def norm(self) -> float:
        """The root mean square of the residual over u."""
        return float(np.linalg.norm(self.residual))

    def _nodes(self) -> Iterator[_Node]:
        path = self.path
        points, weights = legendre.leggauss(path.order)
        times = (points + 1) / 2
        operators = [[path.point(side, time) for time in times] for side in range(len(path.coefficients))]
        for side, states in enumerate(operators):
            tests = operators[path.slot(1 - side)][::-1]
            for time, weight, state, test in zip(times, weights, states, tests, strict=True):
                motion = path.motion(side, state, test)
                yield _Node(side, time, path.beta * np.sqrt(weight / 2), state, test, motion)

    def jacobian(self) -> Array:
        """The derivative of `residual` in the coefficients, without those of the projected charges."""
        path, fixed = self.path, len(self.path.space.charges)
        basis, free = path.space.basis, path.space.basis[fixed:]
        sides, order, _ = path.coefficients.shape
        require_memory(
            32 * self.residual.size**2, "the coupled equations", "use fewer modes or a higher temperature"
        )
        matrix = np.zeros((sides * order, len(basis), sides, order, len(free)))
        for rows, node in zip(matrix, self._nodes(), strict=True):
            changes = node.state.changes(free)
            by_rate, by_state = (
                node.motion.rate_derivative(basis, changes),
                node.motion.state_derivative(basis, changes),
            )
            if (bends := node.state.bends(free)) is not None:
                by_state += node.motion.rate_derivative(basis, bends)
            by_test = node.motion.test_derivative(basis, node.test.changes(free))
            values, slopes = (shape[:, fixed:] for shape in path.shapes(node.side, node.time))
            rows[:, node.side] += by_state[:, None] * values + by_rate[:, None] * slopes / path.beta
            partner = path.shapes(1 - node.side, 1 - node.time)[0][:, fixed:]
            rows[:, path.slot(1 - node.side)] += by_test[:, None] * partner
            rows *= node.scale
        return matrix.reshape(self.residual.size, -1)

    def moved(self, step: Array) -> "Equations":
        """The equations after a step in the columns of `jacobian`."""
        coefficients = self.path.coefficients.copy()
        coefficients[..., len(self.path.space.charges) :] += step.reshape(*coefficients.shape[:2], -1)
        return Equations(replace(self.path, coefficients=coefficients))


class Newton:
    """Solves the equations, and keeps its last Jacobian for nearby problems of the same shape.

    Where ordinary steps stall at a residual above `needed`, it goes on with slower ones.
    """

    def __init__(self, needed: float = np.inf) -> None:
        self._needed = needed
        self._shape: tuple[int, ...] = ()
        self._matrix = np.zeros((0, 0))
        self._normal = np.zeros((0, 0))

    def solve(self, path: Path, tolerance: float, jacobians: int) -> Equations:
        """Iterate until the residual is within `tolerance`, stalls, or has cost this many `jacobians`."""
        current = Equations(path)
        if not np.isfinite(current.norm) or len(path.space.charges) == len(path.space.basis):
            return current
        if self._shape == path.coefficients.shape:
            current = self._chord(current, tolerance, 0.03)
        for _ in range(jacobians):
            if current.norm <= tolerance:
                break
            before = current.norm
            self._refresh(current)
            for caution in (0.03, 0.5, 10):
                current = self._chord(current, tolerance, caution)
                if current.norm < before:
                    break
            if current.norm > 0.9 * before:
                break
        return self._along_valley(current, max(tolerance, self._needed))

    def _along_valley(self, current: Equations, tolerance: float) -> Equations:
        """Long steps in the directions that only unlikely states feel.

        The residual falls along a narrow, curved valley there. A step leaves its floor, so it is judged only
        after heavily damped steps have led back down.
        """
        caution, slow = 0.5, 0
        for _ in range(_VALLEY_STEPS):
            if current.norm <= tolerance or slow > 1:
                break
            self._refresh(current)
            downhill = self._stepper(current, 30)
            for _ in range(4):
                trial = _back_on_floor(current, self._stepper(current, caution)(current), downhill)
                if trial.norm < current.norm:
                    break
                caution *= 3
            else:
                break
            slow = slow + 1 if trial.norm > 0.9 * current.norm else 0
            current, caution = trial, caution / 2
        return current

    def _stepper(self, start: Equations, caution: float) -> Callable[[Equations], Array]:
        """The least-squares step for any residual, damped by `caution` times the residual of `start`."""
        path = start.path
        floor = _FLOOR**2 * max(self._normal.diagonal().max(), 1e-6)
        # Damping that grows with the degree keeps the directions that nothing determines smooth in u.
        degrees = np.broadcast_to(1.0 + np.arange(path.order)[:, None], path.coefficients.shape)
        damping = (caution * start.norm * degrees[..., len(path.space.charges) :].ravel()) ** 2 + floor
        factors = lu_factor(self._normal + np.diag(damping), check_finite=False)
        return lambda found: -lu_solve(factors, self._matrix.T @ found.residual, check_finite=False)

    def _refresh(self, equations: Equations) -> None:
        self._shape, self._matrix = equations.path.coefficients.shape, equations.jacobian()
        self._normal = self._matrix.T @ self._matrix

    def _chord(self, best: Equations, tolerance: float, caution: float) -> Equations:
        """Steps with one Jacobian, accelerated by Anderson mixing, for as long as they pay."""
        while best.norm > tolerance:
            step_from = self._stepper(best, caution)
            start = current = best
            points, steps, position = [], [], np.zeros(len(self._normal))
            for count in range(_MEMORY):
                points.append(position)
                steps.append(step_from(current))
                position = _mixed(np.array(points), np.array(steps))
                current = start.moved(position)
                improved = current.norm < 0.8 * best.norm
                best = min(best, current, key=lambda item: item.norm)
                if not current.norm < 30 * start.norm or (count and not improved):
                    break
                if best.norm <= max(tolerance, start.norm / 300):
                    break
            if best.norm > start.norm / 5:
                break
        return best


def _back_on_floor(start: Equations, step: Array, downhill: Callable[[Equations], Array]) -> Equations:
    """The equations after `step`, and after as many `downhill` steps as still pay."""
    trial = start.moved(step)
    for _ in range(8 if np.isfinite(trial.norm) else 0):
        before, step = trial, step + downhill(trial)
        trial = min(before, start.moved(step), key=lambda item: item.norm)
        if trial.norm > 0.9 * before.norm:
            break
    return trial


def _mixed(points: Array, steps: Array) -> Array:
    """The combination of the past updates whose combined step is shortest."""
    differences = steps[:-1] - steps[-1]
    weights = np.linalg.lstsq(differences.T, -steps[-1], rcond=1e-10)[0]
    targets = points + steps
    return np.asarray(targets[-1] + weights @ (targets[:-1] - targets[-1]))
