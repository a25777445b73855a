"""φ(ξ) of 1.5 round a mean-field solution, by each of the paper's routes."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError, NotApplicableError
from fockcheck.numeric.coupled.equations import STRIDE, Equations, require_panels, turned
from fockcheck.numeric.coupled.one_operator import Trial, best_exponential, functional
from fockcheck.numeric.coupled.path import Path, panel_count
from fockcheck.numeric.coupled.ring import Ring
from fockcheck.numeric.coupled.shifted import shifted_minimum, shifted_value
from fockcheck.numeric.gaussian import Gaussian
from fockcheck.numeric.liouville.correlations import Correlations
from fockcheck.numeric.meanfield.problem import Point, Problem
from fockcheck.numeric.meanfield.stiffness import Stiffness
from fockcheck.numeric.meanfield.symmetries import conserves
from fockcheck.numeric.meanfield.threads import threads_for
from fockcheck.numeric.nambu import dagger, quadratic_form


@dataclass(frozen=True, eq=False)
class CoupledSolution:
    """φ from the coupled equations, and by how much the two conservation laws 3.48 fail, in units of φ.

    `path.at(τ)` is the field: H{R^da(u)} at τ = (β + u)/2, and H{R^ad(u)} at τ = (β − u)/2.
    """

    value: float | complex
    energy_drift: float
    trace_drift: float
    path: Path
    overtaken: bool

    @property
    def error(self) -> float:
        """The estimate of the numerical error of `value`."""
        return self.energy_drift + self.trace_drift


class Characteristic:
    """φ(ξ) for Â = exp(−l − ½ α†Lα) of 3.13, each route being computed when it is first read.

    A route that does not converge raises `ConvergenceError`. A complex φ has its imaginary part in (−π, π].
    """

    def __init__(
        self,
        problem: Problem,
        stiffness: Stiffness,
        number: complex,
        matrix: Array,
        *,
        is_minimum: bool,
        others: Sequence[Array],
        fresh: int,
    ) -> None:
        """`others` are the fields of other minima, and `fresh` is how many new starts 4.16 may make.

        Unless the solution `is_minimum` at fixed μ, only the coupled equations can follow it.
        """
        self._problem, self._stiffness, self._others, self._fresh = problem, stiffness, others, fresh
        self._is_minimum = is_minimum
        self._number, self._matrix = number, matrix
        self._real_part, self._imaginary_part = (matrix + dagger(matrix)) / 2, (matrix - dagger(matrix)) / 2j
        self._is_real = not (self._imaginary_part.any() or number.imag)
        self._beta = 1 / problem.temperature

    @cached_property
    def conserved(self) -> bool:
        """Whether Σ ξQ commutes with K, so that 4.16 solves the coupled equations (4.28-4.29)."""
        return conserves(self._problem.fields, self._matrix)

    @property
    def takes_shortcut(self) -> bool:
        """Whether `value` comes from 4.16."""
        return self._is_real and self._is_minimum and self.conserved

    @property
    def value(self) -> float | complex:
        """The variational φ(ξ) of 3.49, by the shortest route."""
        return self.shortcut if self.takes_shortcut else self.coupled.value

    @property
    def shortcut(self) -> float:
        """4.16, for real ξ. Unless Σ ξQ is conserved, it generates the Kubo cumulants instead (4.36)."""
        self._require_maximum("the shortcut 4.16")
        return shifted_value(self._lowest) - self._number.real

    @cached_property
    def coupled(self) -> CoupledSolution:
        """The solution of 3.37, 3.43 and 3.45-3.50 that continues the mean-field minimum."""
        fields = self._problem.fields
        require_panels(panel_count(self._beta, self._stiffness.state.hamiltonian), fields.modes)
        with threads_for(fields.modes):
            ring = self._solved_from(self._nearest) if self._is_minimum else self._followed_from_zero()
            # 4.16 bounds the exact φ from below, so a branch that falls short of it has been overtaken.
            overtaken = self._has_rival and shifted_value(self._lowest) > ring.value(fields).real
            if overtaken:
                ring = self._solved_from(self._lowest)
            value = self._number_of(ring.value(fields) - self._number)
        return CoupledSolution(value, ring.energy_drift(fields), ring.trace_drift(), ring.path, overtaken)

    @property
    def overtaken(self) -> bool:
        """Whether `value` belongs to another minimum than that at ξ = 0, which the source has made lower."""
        return self._has_rival if self.takes_shortcut else self.coupled.overtaken

    @cached_property
    def one_operator(self) -> float:
        """The maximum of ln 2.50, for real ξ: the functionals 2.47 and 2.48 with D(u) as in 2.49."""
        self._require_maximum("the maximum of 2.50")
        fields, point = self._problem.fields, self._lowest
        start = self._static_field(point)
        require_panels(panel_count(self._beta, start), fields.modes)
        with threads_for(fields.modes):
            ring = best_exponential(point.stiffness, fields, self._matrix, start)
        return ring.value(fields).real - self._number.real

    def functional(self, trial: Trial, *, symmetric: bool = True) -> float | complex:
        """ln 2.47, or ln 2.48 if not `symmetric`, for any Gaussian D(u) with D(0) = 1.

        `trial(u)` gives the number l(u) and the matrix L(u) of D(u) = exp(−l − ½ α†Lα), smooth in u.
        """
        grid = Path.constant(self._beta, 2 * self._stiffness.state.hamiltonian)
        source = Gaussian.from_exponent(self._matrix, self._number)
        value = functional(self._problem.fields, grid, source, trial, symmetric=symmetric)
        return value.real if abs(cmath.exp(1j * value.imag) - 1) < 1e-9 else value

    @cached_property
    def breaks_symmetry(self) -> bool:
        """Whether the source violates 4.35."""
        return self._guide is not None

    @property
    def has_cusp(self) -> bool:
        """Whether φ is seen to have a cusp at ξ = 0. The larger branch is then taken.

        A pair field along the solution's own phase satisfies 4.35, but its sign picks between two phases.
        """
        fields, contraction = self._problem.fields, self._stiffness.state.contraction
        n = fields.modes
        pairing = self._matrix[:n, n:]
        along = abs(np.vdot(pairing, contraction[:n, n:])) > 1e-7 * np.linalg.norm(pairing)
        return self.breaks_symmetry or bool(along and conserves(fields, quadratic_form(np.eye(n))))

    @cached_property
    def _guide(self) -> Array | None:
        parts = np.array([self._real_part, self._imaginary_part])
        violating = parts[~Correlations(self._stiffness, parts).invariant]
        return violating[0] if len(violating) else None

    @cached_property
    def _nearest(self) -> Point:
        own = [self._stiffness.state.hamiltonian]
        return shifted_minimum(self._problem, self._real_part, own, guide=self._guide)

    @cached_property
    def _lowest(self) -> Point:
        nearest = self._nearest
        if not (self._others or self._fresh):
            return nearest
        other = shifted_minimum(
            self._problem, self._real_part, self._others, fresh=self._fresh, guide=self._guide
        )
        return other if other.potential < nearest.potential - 100 * nearest.noise else nearest

    @property
    def _has_rival(self) -> bool:
        return self._is_real and self._is_minimum and self._lowest is not self._nearest

    def _equations(self, field: Array) -> Equations:
        scale = max(self._stiffness.scale, self._problem.temperature)
        return Equations(self._problem.fields, scale, panel_count(self._beta, field))

    def _followed_from_zero(self) -> Ring:
        if self.breaks_symmetry:
            raise ConvergenceError("a source that moves a zero mode needs a minimum at fixed μ to start from")
        field = self._stiffness.state.hamiltonian
        equations, path = self._equations(field), Path.constant(self._beta, field)
        path = equations.followed(path, 0 * self._matrix, self._matrix, conserved=self.conserved)
        return equations.refined(path, self._matrix)

    def _static_field(self, point: Point) -> Array:
        return np.asarray(point.trial - self._real_part / self._beta)

    def _solved_from(self, point: Point) -> Ring:
        """The real part of the source first, and from there the imaginary part."""
        field, real, is_complex = self._static_field(point), self._real_part, self._imaginary_part.any()
        equations, guess = self._equations(field), Path.constant(self._beta, field)
        guess = turned(guess, real) if self.conserved else guess
        try:
            if not is_complex:
                return equations.refined(guess, real)
            path = equations.solved(guess, real)
        except ConvergenceError:
            # A strong source may be too far from its static guess.
            if np.linalg.norm(real, 2) <= STRIDE:
                raise
            path = self._grown(equations)
        if is_complex:
            path = equations.followed(path, real, self._matrix, conserved=self.conserved)
        return equations.refined(path, self._matrix)

    def _grown(self, equations: Equations) -> Path:
        """The solution for the real part of the source, followed from a weak one."""
        weak = self._real_part * STRIDE / np.linalg.norm(self._real_part, 2) / 2
        point = shifted_minimum(self._problem, weak, [self._stiffness.state.hamiltonian], guide=self._guide)
        path = equations.solved(Path.constant(self._beta, point.trial - weak / self._beta), weak)
        return equations.followed(path, weak, self._real_part, conserved=self.conserved)

    def _number_of(self, value: complex) -> float | complex:
        return value.real if self._is_real else complex(value.real, cmath.phase(cmath.exp(1j * value.imag)))

    def _require_maximum(self, what: str) -> None:
        if not self._is_minimum:
            raise NotApplicableError(f"{what} needs a minimum at fixed μ; the coupled equations do not")
        if not self._is_real:
            raise NotApplicableError(f"{what} needs a real source; the coupled equations take a complex one")
