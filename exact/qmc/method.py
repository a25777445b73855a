"""The `qmc` method: continuous-time Monte Carlo for the attractive pairing model (6.34)."""

import math
from collections.abc import Sequence

import numpy as np

from fockcheck.exact.level_occupations import coefficients, correlations
from fockcheck.exact.qmc.chains import CHAINS
from fockcheck.exact.qmc.effort import DEFAULT_WORK, STEPS_PER_SECOND, Deadline, Goal
from fockcheck.exact.qmc.request import compile_kernels, systems_for, validate_options
from fockcheck.exact.qmc.sampling import BINS, SHORTEST_BIN
from fockcheck.exact.qmc.simulation import Simulation
from fockcheck.exact.qmc.system import System
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import ConvergenceError
from fockcheck.models.model import Model
from fockcheck.models.progress import track
from fockcheck.models.result import Result


def cost(model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> float:
    """Roughly the seconds that `solve` takes with its default options."""
    work = 0.0
    for system in systems_for(model, ensemble, temperatures):
        kinks = system.expected_kinks
        least = 4 * BINS * SHORTEST_BIN * (3 * kinks + 2 * system.sweep_overhead)
        work += max(least, DEFAULT_WORK) + max(least * math.sqrt(kinks) / 8, DEFAULT_WORK)
    return work / STEPS_PER_SECOND + 0.2 * len(temperatures)


def solve(
    model: Model,
    ensemble: Ensemble,
    temperatures: Sequence[float],
    *,
    seed: int = 0,
    precision: float | None = None,
    time_budget: float | None = None,
) -> list[Result]:
    """Unbiased estimates with one standard error each, in any of the ensembles (6.1 for a parity).

    `precision` is the standard error of the energy to reach, and `time_budget` the seconds to spend at most
    on all the temperatures together. With neither, each temperature gets a fixed amount of work.
    """
    validate_options(seed, precision, time_budget)
    systems = systems_for(model, ensemble, temperatures)
    compile_kernels()
    deadline = Deadline.after(time_budget)
    return [
        _solve_at(model, ensemble, system, seed, Goal(precision, deadline.share(1 / (len(systems) - index))))
        for index, system in enumerate(track(systems, "qmc", len(systems)))
    ]


def _solve_at(model: Model, ensemble: Ensemble, system: System, seed: int, goal: Goal) -> Result:
    observables, constants = coefficients(model)
    try:
        simulation = Simulation(system, ensemble, np.random.default_rng(seed), goal.deadline, observables)
        simulation.refine("energy", goal)
        values, errors = (
            {k: v if np.ndim(v) else float(v) for k, v in part.items()} for part in simulation.estimate()
        )
    except ConvergenceError as error:
        return Result(
            method="qmc",
            temperature=system.temperature,
            ensemble=ensemble,
            converged=False,
            notes=(str(error),),
        )
    values["means"] += constants
    if ensemble.control == "particles":
        del values["mu"], errors["mu"]
    values |= correlations(model, "qmc", values["particle_variance"])
    if not callable(values["correlations"]):
        errors |= correlations(model, "qmc", errors["particle_variance"])
    details = {name: values.pop(name) for name in ("occupations", "pair_correlation")} | {
        "chains": CHAINS,
        "sweeps": sum(sample.sweeps for sample in simulation.samples),
        "autocorrelation_time": max(float(sample.correlation_lengths.max()) for sample in simulation.samples)
        / 2,
    }
    notes = (*simulation.faults, *goal.faults(errors["energy"], "the energy"))
    return Result(
        method="qmc",
        temperature=system.temperature,
        ensemble=ensemble,
        converged=not notes,
        notes=notes,
        errors=errors,
        details=details,
        **values,
    )
