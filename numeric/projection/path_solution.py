"""A solution of the coupled equations without a source, and its response to changes of the question."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.linalg import expm

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError, NotApplicableError
from fockcheck.numeric.meanfield.symmetries import conserves
from fockcheck.numeric.nambu import dagger, quadratic_form, scalar_product
from fockcheck.numeric.projection.collocation import Newton
from fockcheck.numeric.projection.continuation import ACCEPTED, Stage, Trail
from fockcheck.numeric.projection.costs import require_affordable
from fockcheck.numeric.projection.overlap import Overlap
from fockcheck.numeric.projection.path import Path
from fockcheck.numeric.projection.problem import Problem
from fockcheck.numeric.projection.quadrature import rotations_about
from fockcheck.numeric.projection.sandwich import Sandwich, commute, invariant_part, keeps
from fockcheck.numeric.projection.solution import Solution
from fockcheck.numeric.projection.thermal import Thermal
from fockcheck.numeric.projection.tuning import centred

# Derivatives are central differences with this step in an exponent; they are good to about 1e-6.
_STEP = 2e-3


class PathSolution(Solution):
    """P̂ T̂^d(β) P̂ of 5.12. The trial operators commute with the one-body matrices `kept`.

    `branch` names the solution. Only the "unbroken" one maximises a lower bound (5.46).
    """

    def __init__(self, problem: Problem, stage: Stage, branch: str, kept: Sequence[Array] = ()) -> None:
        self._stage, self._branch, self._kept = stage, branch, kept
        self.problem, self.path, self.mu = problem, stage.path, stage.mu
        self.temperature, self.grand_energy = 1 / self.path.beta, self.path.action.energy
        self._log_multiplicity = math.log(problem.multiplicity)
        self.entropy = (
            self.path.action.log_value + self._log_multiplicity + self.path.beta * self.grand_energy
        )
        self.failure = _failure(stage)
        self._newton = Newton()

    @property
    def details(self) -> dict[str, Any]:
        n, contraction = self.problem.model.modes, self.path.end[1].contraction
        return {
            "bound": self._branch == "unbroken",
            "paired": bool(np.abs(contraction[:n, n:]).max() > 1e-6),
            "branch": self._branch,
            "defect": self._stage.defect,
            "order": self.path.order,
            "parameters": len(self.path.space.basis),
            "lowest_occupation": float(np.linalg.eigvalsh(contraction)[0]),
        }

    def _means(self, matrices: Array) -> Array:
        problem, space = self.problem, self.path.space
        if problem.axes is not None:
            axes = problem.axes if problem.multiplicity > 1 else problem.axes[2:]
            turns = np.concatenate([rotations_about(axis, np.ones(1)) for axis in axes])
            matrices = np.array([invariant_part(matrix, turns) for matrix in matrices])
        projector = space.projector if all(map(self._keeps, matrices)) else problem.projector
        return self.path.means(matrices, Sandwich.of(projector, np.concatenate([space.basis, matrices])))

    def _keeps(self, matrix: Array) -> bool:
        axes = self.problem.axes if self.problem.multiplicity > 1 and self.problem.axes else self._kept
        return np.abs(matrix).max() < 1e-10 or all(commute(quadratic_form(axis), matrix) for axis in axes)

    def _stays(self, matrix: Array) -> bool:
        return keeps(self.problem.projector, matrix)

    def _enlarged(self, matrices: Array) -> Path:
        if not all(map(self._keeps, matrices)):
            raise NotApplicableError(
                "the trial operators keep a rotational symmetry that the observable breaks; use exact"
            )
        space = self.path.space.including(self.path.fields, list(matrices))
        if space is not self.path.space:
            require_affordable(space)
        return self.path.in_space(space)

    def _slopes(
        self, base: Path, changes: Sequence[Callable[[Path, float], Path]], measure: Callable[[Path], Array]
    ) -> Array:
        """The derivative of what is measured on the solution, along each change of the question."""
        newton = self._newton if base.space is self.path.space else Newton()
        base, rows = newton.solve(base, 1e-10, 3).path, []
        for change in changes:
            ahead = newton.solve(change(base, _STEP), 1e-10, 4)
            mirrored = 2 * base.coefficients - ahead.path.coefficients
            behind = newton.solve(replace(change(base, -_STEP), coefficients=mirrored), 1e-10, 4)
            if (norm := max(ahead.norm, behind.norm)) > 1e-7:
                raise ConvergenceError(f"the equations next to the solution are met only to {norm:.1e}")
            rows.append((measure(ahead.path) - measure(behind.path)) / (2 * _STEP))
        return np.array(rows)

    def _kubo(self, matrices: Array) -> Array:
        return self._pushed(
            self._enlarged(matrices),
            matrices,
            _shifted,
            lambda path, parts: scalar_product(parts, path.action.contraction).real,
        )

    def _pushed(
        self,
        base: Path,
        matrices: Array,
        push: Callable[[Path, Array], Path],
        means: Callable[[Path, Array], Array],
    ) -> Array:
        """Minus the derivatives of the `means` as each matrix pushes the solution.

        Projected charges do not move.
        """
        coordinates = np.array([base.space.coordinates(matrix) for matrix in matrices])
        coordinates[:, : len(base.space.charges)] = coordinates[:, base.space.hidden] = 0
        parts, sizes = base.space.matrix(coordinates), np.abs(matrices).max((1, 2))
        moving = np.flatnonzero(np.abs(parts).max((1, 2)) > 1e-10 * sizes)
        values = np.zeros((len(matrices),) * 2)
        if len(moving):
            changes = [lambda path, step, k=k: push(path, step * parts[k] / sizes[k]) for k in moving]
            slopes = self._slopes(base, changes, lambda path: means(path, parts[moving]))
            values[np.ix_(moving, moving)] = -slopes * sizes[moving, None]
        return (values + values.T) / 2

    def _correlations(self, matrices: Array) -> Array:
        if all(self._stays(matrix) and conserves(self.path.fields, matrix) for matrix in matrices):
            return self._kubo(matrices)
        base = self._enlarged(matrices).two_sided()
        base = base.with_order(max(base.order, 6 + round(2 * math.sqrt(base.beta * self.problem.scale))))
        visible = self._pushed(base, matrices, lambda path, part: replace(path, source=part), Path.means)
        return visible + _hidden_correlations(base, matrices)

    def _thermal_response(self) -> Array:
        numbers, beta = self.problem.numbers, self.path.beta

        def measure(path: Path) -> Array:
            return np.append(beta * path.action.energy, scalar_product(numbers, path.action.contraction).real)

        first = -self._slopes(self.path, [lambda path, step: replace(path, beta=beta * (1 + step))], measure)[
            0
        ]
        matrix = np.pad(self._kubo(numbers) if len(numbers) else np.zeros((0, 0)), (1, 0))
        matrix[0] = matrix[:, 0] = first
        return matrix

    def _characteristic(self, matrix: Array) -> float:
        base, problem = self._enlarged(matrix[None]), self.problem.at_mu(self.mu)
        hidden = base.space.matrix(base.space.coordinates(matrix) * base.space.hidden)
        shortcut = self._stays(matrix) and conserves(base.fields, matrix)
        if not shortcut:
            base = _aligned(base.two_sided().with_order(max(base.order, 6)), hidden)
        amplitudes = (base.coefficients[-1] * (-1.0) ** np.arange(base.order)[:, None]).sum(
            0
        ) * base.space.hidden
        growth = max(float(amplitudes @ amplitudes), 1e-2)

        def template(part: float, _: Array) -> Path:
            if shortcut:
                return _shifted(base, part * matrix)
            delay = part**2 * float(scalar_product(hidden, hidden).real) / growth
            return replace(base, source=part * matrix, delay=delay)

        stride = min(1.0, 0.5 / np.abs(matrix).max())
        return (
            reached(Trail(problem, template, stride), base, self.mu).path.action.log_value
            + self._log_multiplicity
        )


def reached(trail: Trail, start: Path, mu: Array) -> Stage:
    """The solution at s = 1 of a trail that starts from s = 0. Raises `ConvergenceError` if there is none."""
    if not trail.begin(0.0, start, mu):
        raise ConvergenceError("the sums over the group lose the solution to rounding, even without a source")
    if (stage := trail.advance(1.0)) is None:
        raise ConvergenceError(f"the solution was lost at {trail.position:.0%} of the source")
    if failure := _failure(stage):
        raise ConvergenceError(failure)
    return stage


def _failure(stage: Stage) -> str | None:
    if stage.defect <= ACCEPTED:
        return None
    if stage.miss > stage.equations.defect:
        return f"no mu was found that gives the mean particle number, which is missed by {stage.miss:.1e}"
    return f"the coupled equations and their conservation law 5.35 are met only to {stage.defect:.1e}"


def _shifted(path: Path, matrix: Array) -> Path:
    """The path for K̂ + ½ α† `matrix` α/β (2.36), with a first guess of its trial operators."""
    reference = centred(path.reference + matrix, path.space.charges)
    return replace(path, fields=path.fields.plus(0.0, matrix / path.beta), reference=reference)


def _hidden_correlations(path: Path, matrices: Array) -> Array:
    """A hidden source enters P̂ÂP̂ at second order only, so its correlations are means in D̂(β) (2.23)."""
    space, state = path.space, path.end[1].contraction
    parts = space.matrix(np.array([space.coordinates(matrix) for matrix in matrices]) * space.hidden)
    rows = np.zeros((len(parts),) * 2)
    for row, part, size in zip(rows, parts, np.abs(parts).max((1, 2)), strict=True):
        if size > 1e-10 * np.abs(matrices).max():
            # Means of hidden operators are odd in the source, so one side gives a central difference.
            boundary = Thermal(1e-5 * part / size)
            slopes = Overlap(space.sandwich, boundary.contraction, state).test_slope(boundary.change(parts))
            row[:] = (slopes - scalar_product(parts, boundary.contraction).real) * size / 1e-5
    return (rows + rows.T) / 2


def _aligned(path: Path, hidden: Array) -> Path:
    """The path with the gauge phase of T̂^a turned to that of a hidden source."""
    space, coefficients = path.space, path.coefficients.copy()
    matrices = space.matrix(coefficients[1])
    for charge, _ in space.charges if hidden.any() else ():
        turns = expm(2j * np.pi * np.arange(32)[:, None, None] / 32 * charge)
        turn = turns[scalar_product(turns @ matrices[0] @ dagger(turns), hidden).real.argmax()]
        matrices = turn @ matrices @ dagger(turn)
    coefficients[1] = [space.coordinates(matrix) for matrix in matrices]
    return replace(path, coefficients=coefficients)
