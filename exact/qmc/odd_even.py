"""The free-energy difference between an odd system and an even one (6.5.3)."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from fockcheck.exact.qmc.effort import Deadline, Goal
from fockcheck.exact.qmc.estimates import thermodynamics
from fockcheck.exact.qmc.jackknife import jackknife
from fockcheck.exact.qmc.kernels import COUNT
from fockcheck.exact.qmc.request import compile_kernels, systems_for, validate_options
from fockcheck.exact.qmc.sampling import Sample
from fockcheck.exact.qmc.simulation import Simulation
from fockcheck.exact.qmc.system import System
from fockcheck.exact.qmc.weights import Scouts, Search, Weights, tuned_weights
from fockcheck.models.arrays import Array, finite_number
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import ConvergenceError, InputError
from fockcheck.models.loading import load

# With a change of parity in this share of the sweeps, one run over both sectors beats two ladders.
_ENOUGH_CHANGES = 0.02


@dataclass(frozen=True)
class OddEvenDifference:
    """F(odd) − F(even) with one standard error. When `converged` is false, `notes` says why."""

    value: float
    error: float
    notes: tuple[str, ...] = ()

    @property
    def converged(self) -> bool:
        """Whether the chains were in equilibrium and the precision was reached."""
        return not self.notes


def odd_even_difference(
    model: Any,
    *,
    temperature: float,
    odd: float,
    even: float,
    canonical: bool = False,
    seed: int = 0,
    precision: float | None = None,
    time_budget: float | None = None,
) -> OddEvenDifference:
    """F = ⟨H⟩ − TS at odd parity (6.1) and ⟨N⟩ = `odd`, less F at even parity and ⟨N⟩ = `even`.

    With `canonical`, the two numbers are exact. `model` is anything that `load` takes, and the options are
    those of `qmc`, with `precision` the standard error of the difference. Where the chains can pass between
    the sectors, their weights give the difference directly; at lower T each sector's ln Z is found alone.
    """
    validate_options(seed, precision, time_budget)
    if finite_number(temperature, "temperature") < 0:
        raise InputError(f"temperature must be 0 or more, not {temperature:g}")
    model, control = load(model), "particles" if canonical else "mean_particles"
    given: list[dict[str, Any]] = [{control: odd, "parity": "odd"}, {control: even, "parity": "even"}]
    ensembles = [Ensemble(**options) for options in given]
    for ensemble in ensembles:
        ensemble.validate(model)
    [system] = systems_for(model, Ensemble(mean_particles=(odd + even) / 2), [temperature])
    compile_kernels()
    goal, rng = Goal(precision, Deadline.after(time_budget)), np.random.default_rng(seed)
    found = _from_sector_weights(system, ensembles, goal, rng) or _from_ladders(system, ensembles, goal, rng)
    return replace(found, notes=(*found.notes, *goal.faults(found.error, "the difference")))


def _joint_weights(system: System, ensembles: list[Ensemble], rng: np.random.Generator) -> Weights | None:
    """Weights under which both sectors are about equally common, if the chains then pass between them."""
    odd, even = (tuned_weights(system, ensemble, rng) for ensemble in ensembles)
    if odd is None or even is None:
        return None
    scouts, boost = Scouts(system, round(ensembles[1].total), rng), Search()
    for _ in range(16):
        bias = np.maximum(odd.bias + boost.value, even.bias)
        parities = scouts.sample(bias) % 2
        share = parities.mean()
        if 0.25 < share < 0.75 and np.abs(np.diff(parities)).mean() > _ENOUGH_CHANGES:
            return Weights(system, bias, scouts.pace, odd.starts + even.starts)
        boost.move(math.log(1 / share - 1) if 0 < share < 1 else math.copysign(math.inf, 0.5 - share))
    return None


def _from_sector_weights(
    system: System, ensembles: list[Ensemble], goal: Goal, rng: np.random.Generator
) -> OddEvenDifference | None:
    if (weights := _joint_weights(system, ensembles, rng)) is None:
        return None
    sample = Sample(weights, rng)
    sample.equilibrate(goal.deadline.share(0.5), impatient=True)

    def difference(table: Array) -> dict[str, float]:
        ln_z = sample.ln_z(sample.numbers, table[:, COUNT])
        odd, even = (thermodynamics(system, ensemble, sample.numbers, ln_z, table) for ensemble in ensembles)
        return {"value": odd["free_energy"] - even["free_energy"]}

    def estimate() -> OddEvenDifference:
        values, errors = jackknife(difference, sample.tables)
        return OddEvenDifference(float(values["value"]), float(errors["value"]), tuple(sample.faults))

    try:
        if not estimate().converged:
            return None
    except ConvergenceError:
        return None
    goal.pursue([sample], lambda: estimate().error)
    return estimate()


def _from_ladders(
    system: System, ensembles: list[Ensemble], goal: Goal, rng: np.random.Generator
) -> OddEvenDifference:
    value, variance, notes = 0.0, 0.0, []
    for ensemble, sign, time in zip(ensembles, (1, -1), (0.5, 1.0), strict=True):
        own = goal.part(0.7, time)
        simulation = Simulation(system, ensemble, rng, own.deadline)
        simulation.refine("free_energy", own)
        values, errors = simulation.estimate()
        value += sign * float(values["free_energy"])
        variance += float(errors["free_energy"]) ** 2
        notes += simulation.faults
    return OddEvenDifference(value, math.sqrt(variance), tuple(dict.fromkeys(notes)))
