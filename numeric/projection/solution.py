"""What every projected solver delivers, and the `Result` that follows from it."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from fockcheck.models.arrays import Array, finite_array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import ConvergenceError, InputError, NotApplicableError
from fockcheck.models.observables import Observable
from fockcheck.models.result import Result
from fockcheck.numeric.meanfield.options import whole_number
from fockcheck.numeric.nambu import observable_form, quadratic_form
from fockcheck.numeric.projection.problem import Problem

Observables = Sequence[str | Observable] | str | None


class Solution(ABC):
    """The `state` of a `projected-hf` or `projected-hfb` result.

    Observables are names or `Observable`s, and default to the model's own. `grand_energy` is ⟨H − μN⟩.
    `failure` says why the solution did not converge, if it did not.
    """

    problem: Problem
    temperature: float
    mu: Array
    grand_energy: float
    entropy: float
    failure: str | None

    def means(self, observables: Observables = None) -> Array:
        """⟨Q̂⟩ of 2.23 and 6.31."""
        offsets, matrices = self._forms(observables)
        return np.asarray(offsets + self._means(matrices)) if len(offsets) else offsets

    def correlations(self, observables: Observables = None) -> Array:
        """The correlations 1.8: the second derivatives of the variational φ(ξ)."""
        matrices = self._forms(observables)[1]
        return self._correlations(matrices) if len(matrices) else np.zeros((0, 0))

    def kubo_correlations(self, observables: Observables = None) -> Array:
        """The Kubo correlations 4.36; NaN for an observable that leads out of the projected space."""
        matrices = self._forms(observables)[1]
        kept = np.flatnonzero([self._stays(matrix) for matrix in matrices])
        values = np.full((len(matrices),) * 2, np.nan)
        if len(kept):
            values[np.ix_(kept, kept)] = self._kubo(matrices[kept])
        return values

    def characteristic(self, source: ArrayLike, observables: Observables = None) -> float:
        """φ(ξ) of 1.5, by 2.38 if Σ ξ Q̂ is conserved, and otherwise from the coupled equations."""
        offsets, matrices = self._forms(observables)
        xi = _real(finite_array(np.atleast_1d(source), "source", offsets.shape))
        if not self.temperature:
            raise InputError("a source needs a temperature above 0, since φ(ξ) contains ln Z")
        matrix = np.tensordot(xi, matrices, 1)
        return float((self._characteristic(matrix) if matrix.any() else self.ln_z) - xi @ offsets)

    @property
    def ln_z(self) -> float:
        """ln Ȳ, by 5.58."""
        return self.entropy - self.grand_energy / self.temperature

    @cached_property
    def numbers(self) -> Array:
        """⟨N̂⟩ for each chemical potential."""
        problem = self.problem
        halves = problem.mean_numbers(0 * problem.uniform)
        return np.asarray(halves + self._means(problem.numbers)) if len(halves) else halves

    @property
    def potential(self) -> float:
        """The thermodynamic potential of the ensemble, by which solutions are ranked."""
        held = 0.0 if self.problem.targets is None else self.mu @ self.problem.targets
        return float(self.grand_energy - self.temperature * self.entropy + held)

    def specific_heat(self) -> float:
        """d⟨H⟩/dT at fixed mean numbers."""
        if not self.temperature:
            return 0.0
        matrix = self._thermal_response()
        return float(matrix[0, 0] - matrix[0, 1:] @ np.linalg.pinv(matrix[1:, 1:], 1e-10) @ matrix[1:, 0])

    def particle_variance(self) -> float:
        """(1/β) ∂⟨N⟩/∂μ of 6.33."""
        total = quadratic_form(np.eye(self.problem.model.modes))
        return float(self._kubo(total[None])[0, 0]) if len(self.mu) else 0.0

    def _forms(self, observables: Observables) -> tuple[Array, Array]:
        model = self.problem.model
        chosen = model if observables is None else model.with_observables(observables)
        forms = [observable_form(observable) for observable in chosen.observables]
        return np.array([offset for offset, _ in forms]), np.array([matrix for _, matrix in forms])

    @property
    @abstractmethod
    def details(self) -> dict[str, Any]:
        """What only this solver has."""

    @abstractmethod
    def _means(self, matrices: Array) -> Array:
        """The mean of each ½ α†Qα."""

    @abstractmethod
    def _stays(self, matrix: Array) -> bool:
        """Whether ½ α†Qα commutes with the group."""

    @abstractmethod
    def _kubo(self, matrices: Array) -> Array: ...

    @abstractmethod
    def _correlations(self, matrices: Array) -> Array: ...

    @abstractmethod
    def _thermal_response(self) -> Array:
        """The second derivatives of ln Ȳ: the Kubo correlations among βK̂ and the numbers."""

    @abstractmethod
    def _characteristic(self, matrix: Array) -> float:
        """φ for Â = exp(−½ α†Lα). Raises `ConvergenceError` if it is out of reach."""


def check_options(source: Array | None, seed: int, starts: int | None) -> None:
    """Refuse bad options before any work is done."""
    whole_number(seed, "seed", 0)
    if starts is not None:
        whole_number(starts, "starts", 1)
    if source is not None:
        _real(source)


def _real(source: Array) -> Array:
    if np.iscomplexobj(source):
        raise NotApplicableError("the projected methods take a real source only; use hfb or exact")
    return source


def result_of(
    method: str,
    solution: Solution | str,
    ensemble: Ensemble,
    temperature: float,
    source: Array | None,
    notes: Sequence[str] = (),
) -> Result:
    """Every field that applies. Those that need a stationary point are left empty if there is none.

    A string stands for no solution at all, and says why.
    """
    if isinstance(solution, str):
        return Result(
            method=method,
            temperature=temperature,
            ensemble=ensemble,
            converged=False,
            notes=(solution, *notes),
            details={"bound": False},
        )
    problem, numbers = solution.problem, solution.numbers
    result = Result(
        method=method,
        temperature=temperature,
        ensemble=ensemble,
        converged=solution.failure is None,
        mu=problem.named(solution.mu),
        ln_z=solution.ln_z if temperature else None,
        energy=solution.grand_energy + float(solution.mu @ numbers),
        entropy=solution.entropy,
        particles=float(numbers.sum()) if len(numbers) else ensemble.total,
        means=solution.means,
        notes=(*([solution.failure] if solution.failure else []), *notes),
        details=solution.details,
        state=solution,
    )
    if solution.failure:
        return result
    result = result.updated(
        particle_variance=solution.particle_variance,
        specific_heat=solution.specific_heat,
        correlations=solution.correlations,
        kubo_correlations=solution.kubo_correlations,
    )
    if source is None:
        return result
    try:
        return result.updated(characteristic=solution.characteristic(source))
    except ConvergenceError as error:
        return result.updated(converged=False, notes=(*result.notes, f"φ(ξ) did not converge: {error}"))
