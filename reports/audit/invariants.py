"""What must hold for every method on every model: the bound, thermodynamics, and the free limit."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from fockcheck.models.ensemble import Ensemble, PerSpecies
from fockcheck.models.errors import ConvergenceError
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel
from fockcheck.models.result import Result
from fockcheck.reports.comparison import Comparison
from fockcheck.reports.methods import run
from fockcheck.symbolic.engine import Finding, Function, Skip, Term, Tolerance, at_most, equal, symbol

# Steps of the central differences, relative to T. Truncation goes as the square and rounding as the inverse.
_STEP = 2e-4
_DIFFERENCES = 2e-5
_SIGMAS = 4
_ROUNDING = Tolerance(1e-9, "rounding and the solvers' stopping rules")


def converged(result: Result) -> Result:
    """The result, if it can be relied on."""
    if not result.converged:
        raise ConvergenceError(
            f"{result.method} did not converge at T = {result.temperature:g}: {'; '.join(result.notes)}"
        )
    return result


def variational_bound(comparison: Comparison, results: Sequence[Result]) -> Iterator[Finding]:
    """The variational result never passes the true one."""
    for result in results:
        converged(result)
    if results[0].ensemble != comparison.ensemble or results[0].details.get("bound") is False:
        raise Skip("its ln Z is not a proven bound in this ensemble")
    pairs = [(result, true) for result in results if (true := comparison.reference(result.temperature))]
    if not pairs:
        raise Skip(f"no reference is within reach (exact: {comparison.left_out.get('exact')})")
    for result, true in pairs:
        margin = _SIGMAS * (true.errors or {}).get("free_energy", 0)
        lowest = symbol(r"F_\mathrm{true}", true.free_energy)
        lowest = lowest - symbol(rf"{_SIGMAS}\sigma", margin) if margin else lowest
        scale = max(abs(true.free_energy or 0), max(comparison.temperatures))
        tolerance = dataclasses.replace(_ROUNDING, scale=scale)
        if _visible(true.free_energy, tolerance):
            label = f"F against {true.method}"
            yield at_most(None, lowest, symbol("F", result.free_energy), label=label, tolerance=tolerance)
        if true.method == "exact" and result.temperature > 0:
            if comparison.ensemble.control == "mean_particles":
                same_mu = Ensemble(mu=result.mu, parity=comparison.ensemble.parity)
                true = converged(run("exact", comparison.model, same_mu, [result.temperature])[0])
            sides = symbol(r"\ln Z", result.ln_z), symbol(r"\ln Z_\mathrm{exact}", true.ln_z)
            yield at_most(None, *sides, label="ln Z against exact at the same μ", tolerance=_ROUNDING)


def _visible(value: Any, tolerance: Tolerance) -> bool:
    """Whether a wrong value could be told from the right one at this tolerance."""
    return value is not None and abs(value) > 10 * tolerance.value * (tolerance.scale or 0)


def _slope(top: str, bottom: str, values: Sequence[Any], step: float) -> Term:
    derivative = Function(rf"\frac{{\partial #1}}{{\partial {bottom}}}", lambda v: (v[1] - v[0]) / (2 * step))
    return derivative(symbol(top, np.array(values, dtype=float)))


def _shifted(mu: PerSpecies | None, step: float) -> PerSpecies:
    return {name: value + step for name, value in mu.items()} if isinstance(mu, Mapping) else (mu or 0) + step


def thermodynamics(model: Model, result: Result) -> Iterator[Finding]:
    """The thermodynamic identities hold, with derivatives taken by solving again nearby."""
    T, asked = result.temperature, converged(result).ensemble
    step = _STEP * T

    def solve(ensemble: Ensemble, *temperatures: float) -> list[Result]:
        return [converged(found) for found in run(result.method, model, ensemble, temperatures)]

    def identity(label: str, left: Term, right: Term, floor: float) -> Iterator[Finding]:
        size = max(abs(right.value()), floor)
        tolerance = Tolerance(_DIFFERENCES, "central differences with a step of 2e-4 T", size)
        if _visible(right.value(), tolerance):
            yield equal(None, left, right, label=label, tolerance=tolerance)

    fixed = asked if asked.control == "particles" else Ensemble(mu=result.mu, parity=asked.parity)
    colder, here, warmer = solve(fixed, T - step, T, T + step)
    beta, ln_z = symbol(r"\beta", 1 / T), symbol(r"\ln Z", here.ln_z)
    S, logarithms = symbol("S", here.entropy), [colder.ln_z, warmer.ln_z]
    if not isinstance(here.mu, Mapping):
        K = symbol(r"\langle K\rangle", (here.energy or 0) - (here.mu or 0) * (here.particles or 0))
        beta_step = (1 / (T + step) - 1 / (T - step)) / 2
        yield from identity("2.26", -_slope(r"\ln Z", r"\beta", logarithms, beta_step), K, T)
        yield equal(None, S, ln_z + beta * K, label="2.27 and 2.28", tolerance=_ROUNDING)
    potentials = [-found.temperature * (found.ln_z or 0) for found in (colder, warmer)]
    yield from identity("2.29", -_slope(r"F_\mathrm{G}", "T", potentials, step), S, 1)
    if fixed.control == "mu":
        nearby = [solve(Ensemble(mu=_shifted(here.mu, d), parity=asked.parity), T)[0] for d in (-step, step)]
        mean, variance = symbol(r"\langle N\rangle", here.particles), here.particle_variance
        yield from identity("2.40", _slope(r"\ln Z", r"\mu", [r.ln_z for r in nearby], step) / beta, mean, 1)
        if variance is not None:
            response = _slope(r"\langle N\rangle", r"\mu", [r.particles for r in nearby], step) / beta
            yield from identity("2.40", response, symbol(r"\Delta N^2", variance), 1)
    if result.specific_heat is not None:
        energies = [
            r.energy for r in ((colder, warmer) if fixed == asked else solve(asked, T - step, T + step))
        ]
        heat = symbol("C_V", result.specific_heat)
        yield from identity("specific heat", _slope(r"\langle H\rangle", "T", energies, step), heat, 1)


def free_limit(model: Model, result: Result) -> Iterator[Finding]:
    """Without its interaction, the method equals the closed form for free fermions."""
    T, asked = result.temperature, result.ensemble
    free, levels = _without_interaction(model)
    if asked.control == "particles":
        ensemble = Ensemble(particles=asked.total)
    else:
        ensemble = Ensemble(mu=float(np.median(levels)) + T / 3, parity=asked.parity)
    found = converged(run(result.method, free, ensemble, [T])[0])
    ln_z, particles = _free_fermions(levels, T, ensemble)
    tolerance = dataclasses.replace(_ROUNDING, scale=max(abs(ln_z), 1))
    if _visible(ln_z, tolerance):
        yield equal(
            None, symbol(r"\ln Z", found.ln_z), symbol(r"\ln Z_\mathrm{free}", ln_z), tolerance=tolerance
        )
    sides = symbol(r"\langle N\rangle", found.particles), symbol(r"\langle N\rangle_\mathrm{free}", particles)
    yield equal(None, *sides, tolerance=Tolerance(1e-7, "the solvers' stopping rules, in first order"))


def _without_interaction(model: Model) -> tuple[Model, Any]:
    if isinstance(model, PairingModel):
        return PairingModel(model.levels, 0.0), np.repeat(model.levels, 2)
    one_body = model.one_body_matrix()
    is_lattice = isinstance(model, HubbardModel)
    free = dataclasses.replace(model, interaction=0.0) if is_lattice else GeneralModel(one_body)  # type: ignore[call-arg]
    return free, np.linalg.eigvalsh(one_body)


def _free_fermions(levels: Any, temperature: float, ensemble: Ensemble) -> tuple[float, float]:
    """ln Z and ⟨N⟩, from the weight of each particle number, built up level by level as logarithms."""
    weights = np.full(len(levels) + 1, -np.inf)
    weights[0] = 0
    for exponent in -(levels - (ensemble.total if ensemble.control == "mu" else 0)) / temperature:
        weights[1:] = np.logaddexp(weights[1:], weights[:-1] + exponent)
    numbers = np.arange(len(weights))
    if ensemble.control == "particles":
        numbers = numbers[numbers == ensemble.total]
    elif ensemble.parity:
        numbers = numbers[ensemble.parity == "odd" :: 2]
    ln_z = np.logaddexp.reduce(weights[numbers])
    return float(ln_z), float(np.exp(weights[numbers] - ln_z) @ numbers)
