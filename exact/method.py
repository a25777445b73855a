"""The `exact` method: true thermodynamics and correlations, by diagonalisation in Fock space."""

import importlib
from collections.abc import Mapping, Sequence
from types import ModuleType
from typing import Any

import numpy as np

from fockcheck.exact.broken import NUMBER_TOLERANCE, Shifted, shifted_equilibria
from fockcheck.exact.levels import distinct_levels
from fockcheck.exact.question import Question, engine_for
from fockcheck.exact.state import HIGHEST_CUMULANT, ExactState, whole_number
from fockcheck.exact.thermal import Equilibrium
from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble, PerSpecies
from fockcheck.models.errors import ConvergenceError, NotApplicableError
from fockcheck.models.model import Model
from fockcheck.models.observables import Observable
from fockcheck.models.result import Result

# Two cores do the work of about this many.
_SPEED_UP = 1.7
# A root search takes about this many trials, each with eigenvectors.
_TRIALS = 15


def _projected() -> ModuleType:
    return importlib.import_module("fockcheck.exact.projected")


def cost(model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> float:
    """Rough seconds on two cores for the thermodynamics of a model that has not been solved yet."""
    if ensemble.project:
        return float(_projected().cost(model, ensemble, temperatures))
    question = Question(engine_for(model), model, ensemble)
    seconds = question.cost(temperatures) / _SPEED_UP
    if question.broken:
        searches = len(temperatures) * _TRIALS ** len(question.broken) if ensemble.control != "mu" else 1
        seconds = (4 * seconds + 0.01) * searches
    return seconds + 2e-3 * len(temperatures)


def solve(
    model: Model,
    ensemble: Ensemble,
    temperatures: Sequence[float],
    *,
    source: Array | None = None,
    lowest: int | None = None,
    cumulants: int | None = None,
) -> list[Result]:
    """The exact result at each temperature, with φ(ξ) of 1.5 at `source`.

    `lowest` puts that many levels in `details`, and `cumulants` those of each observable up to that rank.
    """
    if ensemble.project:
        for name, value in {"lowest": lowest, "cumulants": cumulants}.items():
            if value is not None:
                raise NotApplicableError(
                    f"exact does not take {name} with a projection on {', '.join(ensemble.project)}"
                )
        return list(_projected().solve(model, ensemble, temperatures, source=source))
    count = 1 if lowest is None else whole_number(lowest, "lowest")
    if cumulants is not None:
        whole_number(cumulants, "cumulants", HIGHEST_CUMULANT)
    question = Question(engine_for(model), model, ensemble)
    try:
        if question.broken:
            question.cost(temperatures)
            found = zip(
                shifted_equilibria(model, ensemble, question, temperatures, count), temperatures, strict=True
            )
            results = [
                _shifted_result(model, ensemble, shifted, temperature) for shifted, temperature in found
            ]
        else:
            towers = question.towers(temperatures, count)
            results = [
                _result(model, ensemble, ExactState(model, Equilibrium(question, towers, t)))
                for t in temperatures
            ]
    except ConvergenceError as error:
        return [
            Result(method="exact", temperature=t, ensemble=ensemble, converged=False, notes=(str(error),))
            for t in temperatures
        ]
    return [_with_options(result, source, lowest, cumulants) for result in results]


def _result(model: Model, ensemble: Ensemble, state: ExactState, broken_mu: Array | None = None) -> Result:
    equilibrium = state.equilibrium
    number = [Observable("N", np.eye(model.modes))]
    notes = []
    if 0 < equilibrium.temperature < 1e4 * equilibrium.resolution:
        notes.append(
            f"levels closer than {equilibrium.resolution:.1e} count as degenerate, and T is near that"
        )
    return Result(
        method="exact",
        temperature=equilibrium.temperature,
        ensemble=ensemble,
        mu=_mu(model, ensemble, equilibrium, broken_mu),
        ln_z=equilibrium.ln_z,
        energy=equilibrium.energy,
        entropy=equilibrium.entropy,
        particles=ensemble.total if ensemble.control == "particles" else float(state.means(number)[0]),
        particle_variance=lambda: float(state.correlations(number)[0, 0]),
        specific_heat=lambda: equilibrium.specific_heat,
        observables=model.observed_names,
        means=state.means,
        correlations=state.correlations,
        kubo_correlations=state.kubo_correlations,
        notes=tuple(notes),
        state=state,
    )


def _mu(
    model: Model, ensemble: Ensemble, equilibrium: Equilibrium, broken_mu: Array | None
) -> PerSpecies | None:
    if ensemble.control != "mean_particles":
        return ensemble.mu
    question = equilibrium.question
    values = [*equilibrium.mu, *(() if broken_mu is None else broken_mu)]
    found = {c.species: float(mu) for c, mu in zip(question.conserved + question.broken, values, strict=True)}
    if isinstance(ensemble.mean_particles, Mapping):
        return {name: found[name] for name in model.species_modes()}
    return found[None]


def _shifted_result(model: Model, ensemble: Ensemble, shifted: Shifted, temperature: float) -> Result:
    result = _result(model, ensemble, shifted.state, shifted.mu)
    energy = shifted.equilibrium.energy + float(shifted.mu @ shifted.numbers)
    changes: dict[str, Any] = {"energy": energy, "free_energy": None, "specific_heat": shifted.specific_heat}
    if temperature != result.temperature:
        note = (
            f"⟨N⟩ lies on a level crossing, so the limit of low T was taken at T = {result.temperature:.1e}"
        )
        ln_z = shifted.equilibrium.entropy - shifted.equilibrium.energy / temperature if temperature else None
        changes |= {"temperature": temperature, "ln_z": ln_z, "specific_heat": 0.0, "notes": (note,)}
    if ensemble.control == "mean_particles" and shifted.miss > NUMBER_TOLERANCE:
        changes |= {"converged": False, "notes": (f"no mu was found: ⟨N⟩ is missed by {shifted.miss:.1e}",)}
    return result.updated(**changes)


def _with_options(result: Result, source: Array | None, lowest: int | None, cumulants: int | None) -> Result:
    state: ExactState = result.state
    details: dict[str, Any] = {}
    if lowest is not None:
        equilibrium = state.equilibrium
        levels = distinct_levels(equilibrium.question, equilibrium.towers, equilibrium.mu, lowest)
        details |= {"levels": levels.energies, "degeneracies": levels.degeneracies}
        if levels.particles is not None:
            details["level_particles"] = levels.particles
    if cumulants is not None:
        details["cumulants"] = state.cumulants(cumulants)
    return result.updated(
        details=details, characteristic=None if source is None else state.characteristic(source)
    )
