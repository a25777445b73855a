"""The mean-field curves of section 6.5."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from fockcheck.models.pairing import built_in
from fockcheck.numeric.bcs import transition_temperatures
from fockcheck.reports.paper_figures.curves import MODELS, PARITIES, Curve, Key, Sample, ensemble_of
from fockcheck.reports.paper_figures.transitions import Transition, locate, temperatures_near
from fockcheck.reports.solving import solve

BCS, PROJECTED, BLOCKED, FREE, FREE_PROJECTED = (
    "bcs",
    "projected-bcs",
    "blocked-bcs",
    "free",
    "projected-free",
)
# In each model's own unit. The island needs more, for its crossover and for its lone particle's excitations.
_STEPS = tuple(step / 50 for step in range(41))
_FINER = (
    0.0008,
    0.0013,
    0.0017,
    0.002,
    0.003,
    0.004,
    0.006,
    0.015,
    *(step / 100 for step in range(1, 41, 2)),
)
GRIDS = {"nucleus": _STEPS, "island": (*_STEPS, *_FINER), "grain": _STEPS}
# Without interaction, the two trial spaces contain the exact states.
_WITHOUT_INTERACTION = {FREE: BCS, FREE_PROJECTED: PROJECTED}
# The slowest come first.
NEEDED = (
    *((model, PROJECTED) for model in ("island", "grain", "nucleus")),
    ("nucleus", BLOCKED),
    *((model, BCS) for model in MODELS),
    *((model, method) for model in ("island", "grain") for method in _WITHOUT_INTERACTION),
)
_FIELDS = ("mu", "energy", "entropy", "free_energy", "specific_heat", "gap")


@dataclass(frozen=True)
class Traced:
    """What one method gives for one system."""

    samples: list[Sample]
    transitions: list[Transition]


def sample(key: Key, temperature: float) -> Sample:
    """One solution. `gap_spread` is the range of the gaps over the levels, relative to the largest."""
    model, method = built_in(key.model), _WITHOUT_INTERACTION.get(key.method, key.method)
    if key.method in _WITHOUT_INTERACTION:
        model = replace(model, strength=0.0)
    ensemble = ensemble_of(key.model, key.system, projected=method == PROJECTED)
    result = solve(model, method, temperature=float(temperature), ensemble=ensemble)
    gaps = result.state.gaps
    values = {name: getattr(result, name) for name in _FIELDS} | {
        "pair_correlation": result.details["pair_correlation"],
        "gap_spread": np.ptp(gaps) / gaps.max() if gaps.any() else 0.0,
    }
    return {
        "temperature": result.temperature,
        "converged": result.converged,
        "values": {name: float(value) for name, value in values.items()},
        "note": "; ".join(result.notes),
    }


def value_at(key: Key, quantity: str, temperature: float) -> float:
    """One quantity, solved for at this very temperature."""
    return float(sample(key, temperature)["values"][quantity])


def _linear_roots(key: Key) -> list[float]:
    if key.method not in (BCS, PROJECTED):
        return []
    ensemble = ensemble_of(key.model, key.system, projected=key.method == PROJECTED)
    return transition_temperatures(built_in(key.model), ensemble)


def trace(model: str, method: str, grid: Sequence[float]) -> dict[Key, Traced]:
    """One method on one model. Both parities get the same temperatures, so that they can be subtracted."""
    keys = [Key(model, method, parity) for parity in PARITIES if method != BLOCKED or parity == "odd"]
    samples: dict[Key, dict[float, Sample]] = {key: {} for key in keys}

    def add(temperatures: Iterable[float]) -> None:
        for temperature in temperatures:
            for key, known in samples.items():
                known[temperature] = known.get(temperature) or sample(key, temperature)

    add(grid)
    transitions = {}
    for key in keys:
        roots = _linear_roots(key)
        add(temperatures_near(roots))
        gaps = Curve.of(list(samples[key].values()), "gap")
        transitions[key] = locate(gaps, roots, partial(value_at, key, "gap"))
        add(temperatures_near([transition.temperature for transition in transitions[key]]))
    return {key: Traced(list(samples[key].values()), transitions[key]) for key in keys}
