"""One branch at one temperature, down to T = 0."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.bcs import response
from fockcheck.numeric.bcs.descent import descend
from fockcheck.numeric.bcs.problem import Problem
from fockcheck.numeric.bcs.state import BcsState, measure, with_lone_particle
from fockcheck.numeric.bcs.trial import Trial

_LINEAR_IN_TEMPERATURE = ("mu", "energy", "grand_energy", "particles", "gaps", "quasiparticle_energies")


@dataclass(frozen=True, eq=False)
class Solution:
    """A solution `trial` of the `whole` problem, or of its other levels if there is a `blocked_level`.

    The temperature that was asked for is `fraction` times the trial's. Below `Problem.coldest` only linear
    terms in T are left, and these are taken from a second solution at twice that temperature.
    """

    whole: Problem
    trial: Trial
    blocked_level: int | None = None
    fraction: float = 1.0

    @cached_property
    def _warmer(self) -> Trial | None:
        if self.fraction == 1 or self.trial.held:
            return None
        problem = self.trial.problem
        return descend(problem.at(2 * problem.temperature), self.trial.fields)

    def still_changing(self) -> bool:
        """Whether the entropy is short of its limit, so that the state cannot be continued to lower T."""
        warmer = self._warmer
        return warmer is not None and not (
            warmer.converged and abs(warmer.entropy - self.trial.entropy) < 1e-6
        )

    def failure(self) -> str | None:
        """Why this is no solution, if it is none."""
        if not self.trial.converged:
            return f"the gap equations stopped at a relative residual of {self.trial.error:.1e}"
        if self.still_changing():
            coldest = self.trial.problem.temperature * self.whole.unit
            return f"the state still changes at T = {coldest:.1e}, the lowest that rounding lets us resolve"
        return None

    def state(self) -> BcsState:
        """The state of all levels."""
        cold = self._measure(self.trial)
        if self._warmer is None or self.failure():
            return cold
        warmer = self._measure(self._warmer)
        changes = {
            name: self._continued(getattr(cold, name), getattr(warmer, name))
            for name in _LINEAR_IN_TEMPERATURE
        }
        changes["quasiparticle_energies"] = np.abs(changes["quasiparticle_energies"])
        return replace(cold, **changes)

    def specific_heat(self) -> float:
        """d⟨H⟩/dT at fixed ⟨N⟩."""
        return self.fraction and self.fraction * response.specific_heat(self.trial)

    def kubo_correlations(self, weights: Array) -> Array:
        """4.36 for the operators Σ_p weights[γ, p] (n_p + n_p̄)."""
        if self.blocked_level is not None:
            weights = np.delete(weights, self.blocked_level, axis=1)
        cold = response.kubo_correlations(self.trial, weights)
        if self._warmer is None or not np.isfinite(cold).all():
            return cold
        return np.asarray(self._continued(cold, response.kubo_correlations(self._warmer, weights)))

    def _measure(self, trial: Trial) -> BcsState:
        state = measure(trial)
        if self.blocked_level is None:
            return state
        return with_lone_particle(state, self.whole, self.blocked_level)

    def _continued(self, cold: Any, twice_as_warm: Any) -> Any:
        limit = 2 * cold - twice_as_warm
        # What is proportional to T must end at 0, not at the rounding error of the two solutions.
        limit = limit * (abs(limit) > 1e-6 * abs(cold)) + 0.0
        return limit + self.fraction * (cold - limit)
