"""A solution with unbroken abelian symmetry (5.4, 6.1-6.2), and all that follows from it."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError, NotApplicableError
from fockcheck.numeric.meanfield.symmetries import conserves
from fockcheck.numeric.nambu import scalar_product
from fockcheck.numeric.projection.continuation import Trail
from fockcheck.numeric.projection.costs import require_affordable
from fockcheck.numeric.projection.descent import Candidate, candidate, relaxed
from fockcheck.numeric.projection.path import Path
from fockcheck.numeric.projection.path_solution import reached
from fockcheck.numeric.projection.projector import regularised
from fockcheck.numeric.projection.response import Response
from fockcheck.numeric.projection.solution import Solution
from fockcheck.numeric.projection.static import CONVERGED, best_candidate
from fockcheck.numeric.projection.thermal import Thermal
from fockcheck.numeric.projection.trial_space import TrialSpace
from fockcheck.numeric.projection.trial_state import TrialState
from fockcheck.numeric.projection.tuning import centred

# βe of a blocked level at which both parities are likely, and of two more quasi-particles that are not.
_BLOCKED, _EXCITED = 3.0, 14.0


class StaticSolution(Solution):
    """P̂ exp(−βĤ₀) of 5.43. At T = 0, `point` is the solution at a temperature far below every gap."""

    def __init__(self, point: Candidate, temperature: float, starts: int, seed: int) -> None:
        self._point, self._state, self._search = point, point.state, (starts, seed)
        self.problem, self.temperature, self.mu = point.problem, temperature, point.mu
        self.grand_energy, self.entropy = point.energy, point.state.occupations.entropy
        self.failure = _failure(point)

    @property
    def contraction(self) -> Array:
        """R̄ of 5.49 and 6.20."""
        return self._state.contraction

    @property
    def hamiltonian(self) -> Array:
        """H₀ of 5.44, up to multiples of the projected charges."""
        return self._state.exponent / self._point.beta

    def vacuum(self, rng: np.random.Generator) -> Array:
        """The contraction matrix of one of the likeliest configurations of the quasi-particles."""
        state = self._state
        levels = 1e3 * (state.levels + rng.normal(size=len(state.levels)))
        return TrialState(
            state.sectors, state.lifted(np.eye(*state.spacings.shape) * levels[:, None])
        ).contraction

    @property
    def details(self) -> dict[str, Any]:
        n = self.problem.model.modes
        return {
            "bound": True,
            "paired": bool(np.abs(self.contraction[:n, n:]).max() > 1e-6),
            "branch": "unbroken",
            "occupations": self.contraction.diagonal()[:n].real.tolist(),
        }

    @cached_property
    def _response(self) -> Response:
        return Response(self._point)

    def _means(self, matrices: Array) -> Array:
        return np.asarray(scalar_product(matrices, self.contraction).real)

    def _stays(self, matrix: Array) -> bool:
        local = self._state.local(matrix)
        return bool(np.abs(local[~self._state.sectors.allowed]).max(initial=0) <= 1e-10 * np.abs(local).max())

    def _kubo(self, matrices: Array) -> Array:
        values = self._response.kubo(matrices)
        if self.temperature * self._point.beta > 0.999:
            return values
        # What is proportional to T is left over from the temperature at which the limit was taken.
        sizes = np.abs(matrices).max((1, 2))
        vanishing = np.abs(values) < 1e-4 * np.outer(sizes, sizes)
        values[vanishing] *= self.temperature * self._point.beta
        return values

    def _correlations(self, matrices: Array) -> Array:
        """The part that breaks the group enters Â at second order only, so 2.23 gives its correlations."""
        state, fields = self._state, self.problem.fields(self.mu)
        outside = (state.local(matrices) * ~state.sectors.allowed * np.sqrt(state.chances / 2)).reshape(
            len(matrices), -1
        )
        values = self._kubo(matrices) + (outside.conj() @ outside.T).real
        # The equality 2.39 of the two kinds of correlation for a conserved observable needs no computing.
        moving = np.flatnonzero([not conserves(fields, matrix) for matrix in matrices])
        if len(moving):
            values[np.ix_(moving, moving)] += self._response.beyond_kubo(matrices[moving])
        return np.asarray(values)

    def _thermal_response(self) -> Array:
        return self._response.kubo(np.array([self._state.exponent, *self.problem.numbers]))

    def _characteristic(self, matrix: Array) -> float:
        if not self._stays(matrix):
            raise NotApplicableError(
                "the source breaks a symmetry that the unbroken solution keeps; "
                "use exact, or a broken branch of projected-hfb"
            )
        beta, problem = 1 / self.temperature, self.problem.at_mu(self.mu)
        sectors = self._state.sectors
        shifted = best_candidate(problem.shifted(matrix / beta), sectors, beta, *self._search, [self._point])
        if failure := _failure(shifted):
            raise ConvergenceError(failure)
        if conserves(problem.fields(self.mu), matrix):
            return shifted.state.occupations.entropy - beta * shifted.energy
        # The shifted operator tells which way the source turns a spontaneously broken symmetry.
        base = relaxed(candidate(problem, sectors, shifted.beta, shifted.state.exponent, self.mu), 1e-11)
        return _coupled(base, shifted, matrix, beta)


def _failure(point: Candidate) -> str | None:
    if point.miss > 1e-6:
        return f"no mu was found that gives the mean particle number, which is missed by {point.miss:.1e}"
    return None if point.error <= CONVERGED else f"5.52 is met only to {point.error:.1e}"


def _coupled(base: Candidate, shifted: Candidate, source: Array, beta: float) -> float:
    """Solve 5.23 and 5.28 with one sum over the group (5.4.1, 6.9), as the source grows from zero."""
    problem, fields = base.problem, base.problem.fields(base.mu)
    has_zero_mode = min(np.abs(point.state.levels).min() for point in (base, shifted)) < 0.05
    projector = regularised(problem.projector) if has_zero_mode else problem.projector
    seeds = [point.state.contraction - np.eye(len(source)) / 2 for point in (base, shifted)]
    space = TrialSpace.around(
        fields, projector, [source, *(seed for seed in seeds if np.abs(seed).max() > 1e-4)]
    )
    require_affordable(space)
    first, last = (
        centred(space.matrix(space.coordinates(_likely(point))), space.charges) for point in (base, shifted)
    )
    start = Path(fields, space, beta, first, np.zeros((2, 6, len(space.basis))))

    def template(part: float, _: Array) -> Path:
        return replace(start, reference=first + part * (last - source - first), source=part * source)

    return reached(Trail(problem, template, 1.0), start, base.mu).path.action.log_value


def _likely(point: Candidate) -> Array:
    """A first guess of βH₀ in which the projected parity is not a rare one.

    If the vacuum has the wrong parity, the sums over the group cancel to e^(−βe) of the lowest level. A
    common shift of all levels mends that, and hardly changes the projected state while three
    quasi-particles stay unlikely.
    """
    state, projector = point.state, point.problem.projector
    lowest = np.append(np.sort(np.abs(state.levels)), [np.inf] * 2)
    shift = lowest[0] - _BLOCKED
    if (
        0 < shift < (lowest[1] + lowest[2] - _EXCITED) / 2
        and all(factor.kind == "parity" for factor in projector.factors)
        and projector.mean(Thermal(state.exponent).contraction).real < 0.5
    ):
        return state.with_levels(state.levels - shift * np.sign(state.levels))
    return state.exponent
