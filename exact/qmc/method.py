"""The `qmc` method: continuous-time Monte Carlo for the attractive pairing model (6.34)."""

import math
from collections.abc import Sequence
from typing import Any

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
        least = 8 * BINS * SHORTEST_BIN * (3 * kinks + 2 * system.sweep_overhead)
        work += 1.5 * DEFAULT_WORK + least * (1 + math.sqrt(kinks) / 30)
    return work / STEPS_PER_SECOND + 0.2 * len(temperatures)


def solve(
    model: Model,
    ensemble: Ensemble,
    temperatures: Sequence[float],
    *,
    seed: int = 0,
    precision: float | None = None,
    time_budget: float | None = None,
    ln_z: bool = True,
) -> list[Result]:
    """Unbiased estimates with one standard error each, in any of the ensembles (6.1 for a parity).

    `precision` is the standard error of the energy to reach, and `time_budget` the seconds to spend at most
    on all the temperatures together. With neither, each temperature gets a fixed amount of work.
    `ln_z=False` leaves out ln Z, the entropy and the free energy, and so saves a third to a half of the time.
    """
    validate_options(seed, precision, time_budget)
    systems = systems_for(model, ensemble, temperatures)
    compile_kernels()
    deadline = Deadline.after(time_budget)
    results = []
    for index, system in enumerate(track(systems, "qmc", len(systems))):
        goal = Goal(precision, deadline.share(1 / (len(systems) - index)))
        try:
            fields = _estimated(model, ensemble, system, np.random.default_rng(seed), goal, ln_z)
        except ConvergenceError as error:
            fields = {"converged": False, "notes": (str(error),)}
        if time_budget and deadline.left < -0.25 * time_budget:
            fields["notes"] += (
                f"the shortest possible runs took longer than the time budget of {time_budget:g} s",
            )
        results.append(Result(method="qmc", temperature=system.temperature, ensemble=ensemble, **fields))
    return results


def _estimated(
    model: Model, ensemble: Ensemble, system: System, rng: np.random.Generator, goal: Goal, ln_z: bool
) -> dict[str, Any]:
    """The fields of one temperature's result."""
    observables, constants = coefficients(model)
    simulation = Simulation(system, ensemble, rng, goal.deadline, observables)
    simulation.refine("energy", goal, ln_z=ln_z)
    unknown = {"mu"} if ensemble.control == "particles" else set()
    unknown |= set() if ln_z else {"ln_z", "entropy", "free_energy"}
    values, errors = (
        {
            name: value if np.ndim(value) else float(value)
            for name, value in part.items()
            if name not in unknown
        }
        for part in simulation.estimate()
    )
    values["means"] += constants
    values |= correlations(model, "qmc", values["particle_variance"])
    if not callable(values["correlations"]):
        errors |= correlations(model, "qmc", errors["particle_variance"])
    slowest = max(float(sample.correlation_lengths.max()) for sample in simulation.samples)
    details = {name: values.pop(name) for name in ("occupations", "pair_correlation")} | {
        "chains": CHAINS,
        "sweeps": sum(sample.sweeps for sample in simulation.samples),
        "autocorrelation_time": slowest / 2,
    }
    notes = (*simulation.faults, *goal.faults(errors["energy"], "the energy"))
    return values | {"converged": not notes, "notes": notes, "errors": errors, "details": details}
