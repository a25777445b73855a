"""From a model and an ensemble to results: what `bcs`, `blocked-bcs` and `projected-bcs` share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from numbers import Integral
from typing import Literal, NamedTuple

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError
from fockcheck.models.pairing import PairingModel
from fockcheck.models.progress import track
from fockcheck.models.result import Result
from fockcheck.numeric.bcs import response
from fockcheck.numeric.bcs.descent import descend
from fockcheck.numeric.bcs.observed import Observed
from fockcheck.numeric.bcs.problem import Problem
from fockcheck.numeric.bcs.search import Search
from fockcheck.numeric.bcs.state import BcsState, extrapolated, gauge_fixed, measure, with_lone_particle
from fockcheck.numeric.bcs.trial import Trial

Branch = Literal["best", "normal"]


class Solution(NamedTuple):
    """A trial state, and the level that was left out of it, if any."""

    trial: Trial
    blocked_level: int | None = None


def whole_number(value: object, name: str) -> int:
    """An option that must be an integer, 0 or more."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"{name} must be a whole number, 0 or more, not {value!r}")
    return int(value)


def search_options(starts: int | None, seed: int, branch: Branch) -> Search:
    """The validated options that the three methods have in common."""
    if branch not in ("best", "normal"):
        raise InputError(f"branch must be 'best' or 'normal', not {branch!r}")
    count = None if starts is None else whole_number(starts, "starts")
    return Search(count, whole_number(seed, "seed"), pairing=branch == "best")


@dataclass(frozen=True)
class Solver:
    """One method on one question. Each temperature is solved afresh, so a curve has no hysteresis."""

    method: str
    model: PairingModel
    ensemble: Ensemble
    search: Search

    @cached_property
    def problem(self) -> Problem:
        """The question in the solver's units."""
        return Problem.pose(self.model, self.ensemble)

    @cached_property
    def observed(self) -> Observed:
        """The model's observables."""
        return Observed.of(self.model)

    @cached_property
    def _coldest(self) -> float:
        return self.problem.coldest()

    def solutions(self, problem: Problem) -> list[Solution]:
        """The branches at the problem's temperature, the best first."""
        return [Solution(trial) for trial in self.search.branches(problem)]

    def solve(self, temperatures: Sequence[float], source: Array | None) -> list[Result]:
        """The best branch at each temperature, with φ(ξ) if there is a source."""
        shift = None if source is None else self.observed.number_source(source, self.method)
        results = (self._best(value) for value in track(temperatures, self.method, len(temperatures)))
        return [result if shift is None else self._with_source(result, *shift) for result in results]

    def _best(self, temperature: float) -> Result:
        problem = self.problem.at(max(temperature / self.problem.unit, self._coldest))
        found = self.solutions(problem)

        @cache
        def branches() -> list[Result]:
            return [self._result(temperature, solution, branches) for solution in found]

        result = self._result(temperature, found[0], branches)
        if self.search.pairing and not problem.attractive:
            starts = self.search.random_starts(problem)
            note = f"G has repulsive parts: best real gaps found, with {starts} random starts; more may help"
            return result.updated(notes=(*result.notes, note))
        return result

    def _with_source(self, result: Result, per_particle: float, constant: float) -> Result:
        """φ(ξ) of 1.5: a source for N shifts μ."""
        mu = result.state.mu - result.temperature * per_particle
        shifted = replace(self, ensemble=Ensemble(mu=mu, parity=self.ensemble.parity))._best(
            result.temperature
        )
        notes = () if shifted.converged else (f"φ(ξ) did not converge at the shifted μ = {mu:.10g}",)
        return result.updated(
            characteristic=None if shifted.ln_z is None else shifted.ln_z - constant,
            converged=result.converged and shifted.converged,
            notes=(*result.notes, *notes),
        )

    def _state(self, solution: Solution) -> BcsState:
        state = measure(solution.trial)
        if solution.blocked_level is not None:
            state = with_lone_particle(state, self.problem, solution.blocked_level)
        return state

    def _result(self, temperature: float, solution: Solution, branches: Callable[[], list[Result]]) -> Result:
        trial, state = solution.trial, self._state(solution)
        failures = (
            [] if trial.converged else [f"the gap equations stopped at a residual of {trial.error:.1e}"]
        )
        # Below the coldest temperature solved for, the state is continued along its linear terms in T.
        solved = trial.problem.temperature
        fraction = min(temperature / self.problem.unit / solved, 1.0)
        if fraction < 1:
            warmer = descend(trial.problem.at(2 * solved), trial.fields)
            if warmer.converged and abs(warmer.entropy - trial.entropy) < 1e-5 * (1 + trial.entropy):
                state = extrapolated(state, self._state(Solution(warmer, solution.blocked_level)), fraction)
            else:
                failures.append(f"the state still changes at T = {solved * self.problem.unit:.1e}, the limit")
        level = state.fermi_level(self.model.levels)
        state = replace(gauge_fixed(state, self.problem, level), branches=branches)
        weights = self.observed.weights
        if solution.blocked_level is not None:
            weights = np.delete(weights, solution.blocked_level, axis=1)
        number = np.ones((1, weights.shape[1]))
        kubo = cache(lambda: response.kubo_correlations(trial, weights))
        return Result(
            method=self.method,
            temperature=temperature,
            ensemble=self.ensemble,
            converged=not failures,
            mu=state.mu,
            ln_z=state.entropy - state.grand_energy / temperature if temperature else None,
            energy=state.energy,
            entropy=state.entropy,
            particles=state.particles,
            particle_variance=lambda: float(response.kubo_correlations(trial, number)[0, 0]),
            specific_heat=lambda: fraction * response.specific_heat(trial),
            gaps=state.gaps,
            gap=float(state.gaps[level]),
            observables=self.observed.names,
            means=self.observed.means(state),
            correlations=kubo if self.observed.numbers.all() else None,
            kubo_correlations=kubo if self.observed.diagonal.all() else None,
            notes=tuple(failures),
            details=_details(state, trial),
            state=state,
        )


def _details(state: BcsState, trial: Trial) -> dict[str, object]:
    names = ["paired", "quasiparticle_energies", "occupations", "pair_correlation", "wick_variance"]
    if state.blocked_level is not None:
        names.append("blocked_level")
    return {name: getattr(state, name) for name in names} | {"residual": trial.error}
