"""What must hold for every method on every model: the bound, thermodynamics, and the free limit."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import ConvergenceError
from fockcheck.models.general import GeneralModel
from fockcheck.models.hubbard import HubbardModel
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel
from fockcheck.models.result import Result
from fockcheck.reports.audit.thermodynamics import Identities, visible
from fockcheck.reports.comparison import Comparison
from fockcheck.reports.methods import REFERENCES, run
from fockcheck.symbolic.engine import Finding, Skip, Tolerance, at_most, equal, symbol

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
        if visible(true.free_energy, tolerance):
            label = f"F against {true.method}"
            yield at_most(None, lowest, symbol("F", result.free_energy), label=label, tolerance=tolerance)
        if true.method == "exact" and result.temperature > 0:
            if comparison.ensemble.control == "mean_particles":
                same_mu = Ensemble(mu=result.mu, parity=comparison.ensemble.parity)
                true = converged(run("exact", comparison.model, same_mu, [result.temperature])[0])
            sides = symbol(r"\ln Z", result.ln_z), symbol(r"\ln Z_\mathrm{exact}", true.ln_z)
            yield at_most(None, *sides, label="ln Z against exact at the same μ", tolerance=_ROUNDING)


def thermodynamics(model: Model, result: Result) -> Iterator[Finding]:
    """The thermodynamic identities hold, with derivatives taken by solving again nearby."""

    def solve(ensemble: Ensemble, temperatures: Sequence[float]) -> list[Result]:
        return [converged(found) for found in run(result.method, model, ensemble, temperatures)]

    # If H breaks N, the true variance is not the response of ⟨N⟩; a variational method's still is.
    is_response = model.pair_matrix() is None or result.method not in REFERENCES
    yield from Identities(solve, converged(result), variance_is_response=is_response)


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
    if visible(ln_z, tolerance):
        yield equal(
            None, symbol(r"\ln Z", found.ln_z), symbol(r"\ln Z_\mathrm{free}", ln_z), tolerance=tolerance
        )
    sides = symbol(r"\langle N\rangle", found.particles), symbol(r"\langle N\rangle_\mathrm{free}", particles)
    yield equal(None, *sides, tolerance=Tolerance(1e-7, "the solvers' stopping rules, in first order"))


def _without_interaction(model: Model) -> tuple[Model, Any]:
    if isinstance(model, PairingModel):
        return PairingModel(model.levels, 0.0), np.repeat(model.levels, 2)
    one_body = model.one_body_matrix()
    if isinstance(model, HubbardModel):
        return dataclasses.replace(model, interaction=0.0), np.linalg.eigvalsh(one_body)
    return GeneralModel(one_body), np.linalg.eigvalsh(one_body)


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
