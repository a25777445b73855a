"""From a model and an ensemble to results: what `bcs`, `blocked-bcs` and `projected-bcs` share."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property
from numbers import Integral
from typing import Literal

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import InputError, LimitError
from fockcheck.models.pairing import PairingModel
from fockcheck.models.progress import track
from fockcheck.models.result import Result
from fockcheck.numeric.bcs.observed import Observed
from fockcheck.numeric.bcs.problem import Problem
from fockcheck.numeric.bcs.search import Search
from fockcheck.numeric.bcs.solution import Solution
from fockcheck.numeric.bcs.state import BcsState, gauge_fixed
from fockcheck.numeric.bcs.trial import Trial

Branch = Literal["best", "normal"]
# Beyond this, a complex step times β underflows.
_HOTTEST = 1e100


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
        return [Solution(problem, trial) for trial in self.search.branches(problem)]

    def solve(self, temperatures: Sequence[float], source: Array | None) -> list[Result]:
        """The best branch at each temperature, with φ(ξ) if there is a source."""
        if max(temperatures) > _HOTTEST * self.problem.unit:
            raise LimitError(
                f"{self.method} takes temperatures up to {_HOTTEST:g} times the model's energies"
            )
        shift = None if source is None else self.observed.number_source(source, self.method)
        results = (self._best(value) for value in track(temperatures, self.method, len(temperatures)))
        return [result if shift is None else self._with_source(result, *shift) for result in results]

    def _best(self, temperature: float) -> Result:
        for floor in (self._coldest, self._coldest / 100, self._coldest / 1e4):
            problem = self.problem.at(max(temperature / self.problem.unit, floor))
            fraction = temperature / problem.unit / problem.temperature
            found = [replace(solution, fraction=fraction) for solution in self.solutions(problem)]
            if not (found[0].trial.converged and found[0].still_changing()):
                break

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
        ensemble = Ensemble(mu=mu, parity=self.ensemble.parity)
        shifted = replace(self, ensemble=ensemble)._best(result.temperature)
        notes = () if shifted.converged else (f"φ(ξ) did not converge at the shifted μ = {mu:.10g}",)
        return result.updated(
            characteristic=None if shifted.ln_z is None else shifted.ln_z - constant,
            converged=result.converged and shifted.converged,
            notes=(*result.notes, *notes),
        )

    def _result(self, temperature: float, solution: Solution, branches: Callable[[], list[Result]]) -> Result:
        state, failure = solution.state(), solution.failure()
        level = state.fermi_level(self.model.levels)
        state = replace(gauge_fixed(state, self.problem, level), branches=branches)
        number = np.ones((1, len(self.model.levels)))
        kubo = cache(lambda: solution.kubo_correlations(self.observed.weights))
        return Result(
            method=self.method,
            temperature=temperature,
            ensemble=self.ensemble,
            converged=failure is None,
            mu=state.mu,
            ln_z=state.entropy - state.grand_energy / temperature if temperature else None,
            energy=state.energy,
            entropy=state.entropy,
            particles=state.particles,
            particle_variance=lambda: float(solution.kubo_correlations(number)[0, 0]),
            specific_heat=solution.specific_heat,
            gaps=state.gaps,
            gap=float(state.gaps[level]),
            observables=self.observed.names,
            means=self.observed.means(state),
            correlations=kubo if self.observed.numbers.all() else None,
            kubo_correlations=kubo if self.observed.diagonal.all() else None,
            notes=() if failure is None else (failure,),
            details=_details(state, solution.trial),
            state=state,
        )


def _details(state: BcsState, trial: Trial) -> dict[str, object]:
    names = ["paired", "quasiparticle_energies", "occupations", "pair_correlation", "wick_variance"]
    if state.blocked_level is not None:
        names.append("blocked_level")
    return {name: getattr(state, name) for name in names} | {"residual": trial.error}
