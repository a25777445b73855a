"""A mean-field state as a `Result`."""

from typing import Any

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import ConvergenceError
from fockcheck.models.result import Result
from fockcheck.numeric.meanfield.state import MeanFieldState

# What costs little beside the solution goes into `details`; the rest stays on the state.
_CHEAP_SPECTRUM_MODES = 10
_CHEAP_OBSERVABLE_WORK = 2e7
# An element of κ below this is what the iteration left of none.
_NO_PAIRING = 1e-9


def result_of(
    method: str, state: MeanFieldState, ensemble: Ensemble, failure: str | None, source: Array | None
) -> Result:
    """Every field that applies. If there is a `failure`, those that need a minimum are left empty."""
    temperature = state.temperature
    result = Result(
        method=method,
        temperature=temperature,
        ensemble=ensemble,
        converged=failure is None,
        mu=state.mu,
        ln_z=-state.grand_potential / temperature if temperature else None,
        energy=state.energy,
        entropy=state.entropy,
        particles=state.particles,
        means=state.means,
        notes=(failure,) if failure else (),
        details=_details(state),
        state=state,
    )
    if failure:
        return result
    result = result.updated(
        # The Kubo correlation of N is (1/β) ∂⟨N⟩/∂μ (4.14, 4.27).
        particle_variance=lambda: float(state.correlations(["N"]).kubo[0, 0]),
        specific_heat=lambda: state.specific_heat,
        correlations=lambda: state.correlations().standard,
        kubo_correlations=lambda: state.correlations().kubo,
    )
    try:
        result = _with_responses(result, state)
    except ConvergenceError as error:
        result = _adding(result, [f"the response of the solution is not known: {error}"], {})
    return result if source is None else _with_source(result, state, source)


def _adding(result: Result, notes: list[str], details: dict[str, Any], **fields: Any) -> Result:
    return result.updated(notes=(*result.notes, *notes), details={**result.details, **details}, **fields)


def _details(state: MeanFieldState) -> dict[str, Any]:
    occupations = np.diagonal(state.density).real
    species = state.model.species_modes()
    return {
        "paired": bool(np.abs(state.pairing_tensor).max() > _NO_PAIRING),
        "quasiparticle_energies": state.quasiparticle_energies.tolist(),
        "occupations": occupations.tolist(),
        "species_particles": {name: float(occupations[list(modes)].sum()) for name, modes in species.items()},
        "stability": state.stability,
        "other_minima": [
            {
                "free_energy": other.free_energy,
                "grand_potential": other.grand_potential,
                "particles": other.particles,
            }
            for other in state.other_minima
        ],
    }


def _with_responses(result: Result, state: MeanFieldState) -> Result:
    """What F₀ says of the solution: its instabilities and its zero modes (4.2.3)."""
    model, notes = state.model, []
    details: dict[str, Any] = {
        "stable": state.is_stable,
        "stable_at_fixed_mu": state.is_stable_at_fixed_mu,
        "wick_variance": float(state.correlations(["N"]).wick[0, 0]),
    }
    if not state.is_stable:
        notes.append("a minimum only while the symmetries are kept: it is unstable to breaking them")
    if not state.is_stable_at_fixed_mu:
        notes.append(
            "a minimum at fixed ⟨N⟩ but a saddle at fixed μ, where ⟨N⟩(μ) jumps over this value; "
            "variances and correlations are derivatives at that saddle, and can be negative"
        )
    if len(model.observed) * model.modes**3 <= _CHEAP_OBSERVABLE_WORK:
        correlations = state.correlations()
        details |= {
            "wick_correlations": correlations.wick.tolist(),
            "zero_mode_cases": correlations.cases.tolist(),
        }
        if loose := [
            name for name, fine in zip(model.observed_names, correlations.invariant, strict=True) if not fine
        ]:
            notes.append(
                f"a zero mode moves {', '.join(loose)} (4.2.3): the mean is that of one solution among many, "
                "the fluctuation is infinite, and correlations with it are infinite or ill-defined"
            )
    if model.modes <= _CHEAP_SPECTRUM_MODES:
        details["rpa_spectrum"] = state.rpa_spectrum().tolist()
    return _adding(result, notes, details)


def _with_source(result: Result, state: MeanFieldState, source: Array) -> Result:
    phi = state.characteristic(source)
    try:
        value = phi.value
    except ConvergenceError as error:
        return _adding(result, [f"φ(ξ) did not converge: {error}"], {}, converged=False)
    details: dict[str, Any] = {"characteristic_route": "shortcut" if phi.takes_shortcut else "coupled"}
    if not phi.takes_shortcut:
        details["characteristic_error"] = phi.coupled.error
    remarks = {
        "the source moves a zero mode: φ(ξ) has a cusp at ξ = 0, and this is one branch": phi.has_cusp,
        "φ(ξ) belongs to another minimum, which the source has made the lowest": phi.overtaken,
    }
    return _adding(
        result, [note for note, applies in remarks.items() if applies], details, characteristic=value
    )
