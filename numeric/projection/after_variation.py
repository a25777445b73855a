"""`pav-hfb`: solve the unprojected HFB equations 4.2, and project afterwards.

ln Z is that of `hfb` plus ln Tr(P̂ρ̂), the weight of the wanted sector in the HFB state. It is not
stationary, so the energy and the entropy follow from its derivatives, with the HFB state solved anew at
each temperature.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import ConvergenceError, NotApplicableError
from fockcheck.models.model import Model
from fockcheck.models.progress import track
from fockcheck.models.result import Result
from fockcheck.numeric.meanfield import hfb
from fockcheck.numeric.nambu import observable_form
from fockcheck.numeric.projection.likelihood import Likelihood
from fockcheck.numeric.projection.problem import Problem
from fockcheck.numeric.projection.projector import Projector
from fockcheck.numeric.projection.sandwich import generating_elements, invariant_part, keeps
from fockcheck.numeric.projection.solution import check_options

_METHOD = "pav-hfb"
# The relative steps of the central differences: first derivatives are good to 1e-6, second ones to 1e-4.
_SHORT, _STEP = 1e-4, 1e-3
# T over the energy scale at which the limit T → 0 is taken.
_COLD = 1e-5
# Beyond this βe for every quasi-particle, the HFB state does not depend on the temperature.
_FROZEN = 40.0


def solve(
    model: Model,
    ensemble: Ensemble,
    temperatures: Sequence[float],
    *,
    seed: int = 0,
    starts: int | None = None,
    start: object = None,
    keep: Sequence[str] = (),
    projector: Projector | None = None,
) -> list[Result]:
    """Project the `hfb` solution that `seed`, `starts`, `start` and `keep` give.

    `projector` multiplies the ensemble's own.
    """
    check_options(None, seed, starts)
    problem, whole = _posed(model, ensemble, projector)
    results = []
    for temperature in track(temperatures, _METHOD):
        working = max(temperature, _COLD * problem.scale)
        (plain,) = hfb.solve(
            model, ensemble.unprojected(), [working], seed=seed, starts=starts, start=start, keep=keep
        )
        try:
            results.append(_Projected(problem, whole, plain, keep).result(ensemble, temperature))
        except ConvergenceError as error:
            results.append(
                Result(
                    method=_METHOD,
                    temperature=temperature,
                    ensemble=ensemble,
                    converged=False,
                    notes=(str(error),),
                    details={"bound": False},
                )
            )
    return results


def cost(model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> float:
    """Roughly the seconds that `solve` takes."""
    terms = len(_posed(model, ensemble, None)[1])
    sums = (3 + 2 * (ensemble.mu is not None)) * len(temperatures) * (1 + 7 * (ensemble.total % 2 == 1))
    return 1.5 * hfb.cost(model, ensemble, temperatures) + sums * terms * (5e-6 + 1.5e-8 * model.modes**3)


def _posed(model: Model, ensemble: Ensemble, extra: Projector | None) -> tuple[Problem, Projector]:
    hfb.cost(model, ensemble, [])
    problem = Problem.posed(model, ensemble, extra)
    if problem.multiplicity == 1:
        return problem, problem.projector
    return problem, Projector.for_ensemble(model, problem.ensemble) @ (extra or Projector(model.modes))


class _Projected:
    """An HFB solution, and the projected ln Z around it."""

    def __init__(self, problem: Problem, projector: Projector, plain: Result, keep: Sequence[str]) -> None:
        self._problem, self._projector, self._keep = problem, projector, keep
        self._plain, self._state, self._beta = _checked(plain), plain.state, 1 / plain.temperature
        self._likelihood = Likelihood(projector, self._beta * self._state.hamiltonian, self._species)
        self._gap = self._beta * float(self._state.quasiparticle_energies[0])
        self._mu = np.array([item.value for item in Ensemble(mu=plain.mu).constraints(problem.model)])

    @cached_property
    def _species(self) -> list[tuple[Array, Projector]]:
        """The modes and the projector of each species, if only their numbers are projected on."""
        problem, ensemble = self._problem, self._problem.ensemble
        if ensemble.particles is None or ensemble.project or problem.extra is not None:
            return []
        constraints = ensemble.constraints(problem.model)
        return [
            (mask, Projector.particle_number(int(mask.sum()), int(value))) for _, mask, value in constraints
        ]

    def _nearby(self, warming: float, shifts: Array | None) -> Array:
        """The HFB ln Z and ln Tr(P̂ρ̂) at β(1 + `warming`), and at βμ + `shifts` or fixed numbers."""
        problem, state, beta = self._problem, self._state, self._beta * (1 + warming)
        if shifts is None:
            asked = self._plain.ensemble
        else:
            asked = Ensemble(mu=problem.named((self._beta * self._mu + shifts) / beta))
        if self._gap < _FROZEN or shifts is not None:
            (moved,) = hfb.solve(problem.model, asked, [1 / beta], start=state, keep=self._keep)
            state = _checked(moved).state
        potential = state.free_energy if asked.mu is None else state.grand_potential
        return np.array(
            [
                -beta * potential,
                Likelihood(self._projector, beta * state.hamiltonian, self._species).log_value,
            ]
        )

    def result(self, ensemble: Ensemble, temperature: float) -> Result:
        """The thermodynamics at `temperature`, which is the HFB solution's own unless both are very low."""
        plain, beta, weight = self._plain, self._beta, self._likelihood.log_value
        slope = float(np.subtract(*self._along_beta(_SHORT))) / (2 * _SHORT)
        extra = np.zeros(len(self._mu))
        if ensemble.mu is not None:
            step = _SHORT * max(1, self._gap / 10)
            ends = [
                [self._nearby(0, sign * shifts)[1] for sign in (1, -1)]
                for shifts in step * np.eye(len(extra))
            ]
            extra = np.subtract(*np.transpose(ends)) / (2 * step)
        entropy = self._state.entropy + weight - slope
        energy = self._state.energy - slope / beta + float(self._mu @ extra)
        grand_energy = self._state.grand_potential + (self._state.entropy - slope) / beta
        if ensemble.particles is not None:
            grand_energy = energy
        notes = ["the entropy is negative, a known fault of projecting after variation"] * (entropy < -1e-6)
        if ensemble.mean_particles is not None:
            notes.append("μ and ⟨N⟩ are those of the unprojected state")
        return Result(
            method=_METHOD,
            temperature=temperature,
            ensemble=ensemble,
            mu=plain.mu if ensemble.particles is None else None,
            ln_z=entropy - grand_energy / temperature if temperature else None,
            energy=energy,
            entropy=entropy,
            particles=self._state.particles + float(extra.sum())
            if ensemble.mu is not None
            else ensemble.total,
            particle_variance=0.0
            if ensemble.particles is not None
            else self._variance
            if temperature
            else None,
            specific_heat=self._specific_heat if temperature else 0.0,
            means=self._means,
            notes=tuple(notes),
            details={
                "bound": False,
                "paired": plain.details["paired"],
                "log_weight": weight,
                "unprojected_mu": plain.mu,
            },
            state=self._state,
        )

    def _along_beta(self, step: float) -> Array:
        return np.array([self._nearby(sign * step, None)[1] for sign in (1, -1)])

    @cached_property
    def _hessian(self) -> Array:
        """The second derivatives of ln Z in ln β and the βμ."""
        steps = _STEP * np.eye(1 + len(self._mu))

        def curvature(step: Array) -> float:
            ends = [self._nearby(sign * step[0], sign * step[1:]).sum() for sign in (1, -1)]
            return float(
                sum(ends) + 2 * (self._beta * self._state.grand_potential - self._likelihood.log_value)
            )

        own = np.array([curvature(step) for step in steps])
        matrix = np.diag(own)
        for i, j in zip(*np.triu_indices(len(steps), 1), strict=True):
            matrix[i, j] = matrix[j, i] = (curvature(steps[i] + steps[j]) - own[i] - own[j]) / 2
        return np.asarray(matrix / _STEP**2)

    def _variance(self) -> float:
        return float(self._hessian[1:, 1:].sum())

    def _specific_heat(self) -> float:
        if self._problem.ensemble.mu is not None:
            matrix = self._hessian
            return float(matrix[0, 0] - matrix[0, 1:] @ np.linalg.pinv(matrix[1:, 1:], 1e-6) @ matrix[1:, 0])
        curvature = (self._along_beta(_STEP).sum() - 2 * self._likelihood.log_value) / _STEP**2
        return float((self._plain.specific_heat or 0.0) + curvature)

    def _means(self) -> Array:
        """The means in P̂ρ̂P̂, averaged over M where only J is fixed."""
        problem, values = self._problem, []
        for observable in problem.model.observables:
            offset, matrix = observable_form(observable)
            if (
                problem.axes is not None
                and problem.multiplicity == 1
                and not keeps(problem.projector, matrix)
            ):
                raise NotApplicableError(
                    f"with both J and Jz, {_METHOD} gives the means of scalars only, not of {observable.name}"
                )
            values.append(
                offset + self._likelihood.mean(invariant_part(matrix, generating_elements(problem.projector)))
            )
        return np.array(values)


def _checked(plain: Result) -> Result:
    if not plain.converged:
        raise ConvergenceError(f"hfb did not converge: {'; '.join(plain.notes)}")
    return plain
