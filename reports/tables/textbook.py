"""The BCS of most textbooks: one gap, with the term q = p in its equation and no Hartree shift from it.

That is not variational, so it is no method of fockcheck; it serves to recognise a table made that way.
"""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import brentq
from scipy.special import entr, expit

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble

_TIGHT = {"xtol": 1e-300, "rtol": 1e-14}
_STEP = 1e-4


def _state(levels: Array, strength: float, temperature: float, mu: float) -> dict[str, float]:
    xi = levels - mu

    def weights(gap: float) -> Array:
        energies = np.maximum(np.hypot(xi, gap), 1e-150 * strength)
        return np.asarray(np.tanh(energies / (2 * temperature)) / energies)

    def surplus(gap: float) -> float:
        return float(strength * weights(gap).sum() / 2 - 1)

    gap = brentq(surplus, 0, strength * len(levels), **_TIGHT) if surplus(0) > 0 else 0.0
    occupations, excited = 1 - xi * weights(gap), expit(-np.hypot(xi, gap) / temperature)
    energy = float(occupations @ levels) - gap**2 / strength
    entropy = float(2 * (entr(excited) + entr(1 - excited)).sum())
    found = {
        "mu": mu,
        "gap": gap,
        "energy": energy,
        "entropy": entropy,
        "particles": float(occupations.sum()),
    }
    return found | {"self_energy": -strength * float(occupations @ occupations) / 4}


def _at_number(levels: Array, strength: float, temperature: float, number: float) -> dict[str, float]:
    number = min(max(number, 1e-12), 2 * len(levels) * (1 - 1e-12))
    reach = 50 * (temperature + strength * len(levels))
    mu = brentq(
        lambda mu: _state(levels, strength, temperature, mu)["particles"] - number,
        levels.min() - reach,
        levels.max() + reach,
        xtol=1e-15 * reach,
    )
    return _state(levels, strength, temperature, mu)


def textbook_bcs(
    levels: Array, strength: float, temperature: float, ensemble: Ensemble, self_energy: bool
) -> Mapping[str, float]:
    """The fields of a result, for G > 0. T = 0 is approached from a billionth of G.

    With `self_energy`, −G Σ v⁴ is added to the energy afterwards.
    """
    T = temperature or 1e-9 * strength
    found = (_state if ensemble.control == "mu" else _at_number)(levels, strength, T, ensemble.total)
    step = _STEP * T
    nearby = [_at_number(levels, strength, T + d, found["particles"]) for d in (-step, step)]
    energies = [state["energy"] + self_energy * state["self_energy"] for state in nearby]
    found["energy"] += self_energy * found["self_energy"]
    numbers = [_state(levels, strength, T, found["mu"] + d)["particles"] for d in (-step, step)]
    free = found["energy"] - T * found["entropy"]
    potential = free - found["mu"] * found["particles"]
    return found | {
        "free_energy": free,
        "grand_potential": potential,
        "ln_z": -potential / T,
        "specific_heat": (energies[1] - energies[0]) / (2 * step) if temperature else 0.0,
        "particle_variance": T * (numbers[1] - numbers[0]) / (2 * step) if temperature else 0.0,
    }
