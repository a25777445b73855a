"""The `richardson` method: the limit T → 0 of the pairing model (6.34) with constant G, at any size."""

from collections.abc import Sequence

import numpy as np
from scipy.optimize import brentq
from scipy.special import softmax

from fockcheck.exact.level_occupations import coefficients, correlations
from fockcheck.exact.richardson.ground import GroundStates, lowest_of, mixture
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import ConvergenceError, NotApplicableError
from fockcheck.models.limits import require_memory
from fockcheck.models.model import Model
from fockcheck.models.pairing import PairingModel
from fockcheck.models.result import Result


def cost(model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> float:
    """Roughly the seconds that `solve` takes."""
    size = len(_accepted(model, ensemble, temperatures)[0].levels)
    numbers = 1 if ensemble.control == "particles" else 3 if ensemble.parity else 5
    return 2 * numbers * (0.02 + 0.2 * (size / 200) ** 3)


def solve(model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> list[Result]:
    """The even mixture of the ground states, whose entropy is the logarithm of their number."""
    pairing, strength = _accepted(model, ensemble, temperatures)
    try:
        result = _ground_state(
            pairing, ensemble, GroundStates(pairing.levels, strength, bool(pairing.diagonal))
        )
    except ConvergenceError as error:
        notes = (f"{error}; use exact, or qmc at a low temperature",)
        result = Result(method="richardson", temperature=0.0, ensemble=ensemble, converged=False, notes=notes)
    return [result] * len(temperatures)


def _accepted(model: Model, ensemble: Ensemble, temperatures: Sequence[float]) -> tuple[PairingModel, float]:
    """The model with its G_pq for p ≠ q, or the reason why the method does not apply."""
    if not isinstance(model, PairingModel):
        raise NotApplicableError(f"richardson needs a pairing model, which {model.name} is not; use exact")
    if ensemble.project:
        raise NotApplicableError(f"richardson cannot project on {', '.join(ensemble.project)}; use exact")
    if any(temperatures):
        raise NotApplicableError("richardson gives only T = 0; above it use exact or qmc")
    size, strength, diagonal = len(model.levels), model.strength, model.diagonal_strengths()
    if isinstance(strength, np.ndarray):
        between = strength[~np.eye(size, dtype=bool)] if size > 1 else diagonal
        if np.ptp(between) or (np.any(diagonal) and np.any(diagonal != between[0])):
            raise NotApplicableError(
                "richardson needs one strength between all levels, and the same or 0 on the diagonal; "
                "use exact, or qmc at a low temperature"
            )
        strength = float(between[0])
    require_memory(60 * size**2, f"Richardson's equations for {size} levels", "use a BCS method")
    return model, strength


def _ground_state(model: PairingModel, ensemble: Ensemble, states: GroundStates) -> Result:
    mu, numbers, slope = None, [round(ensemble.total)], 0.0
    if ensemble.control == "mu":
        mu = ensemble.total
        numbers = _lowest_numbers(states, ensemble, mu, 2 * int(np.sum(model.levels < mu)))
    elif ensemble.control == "mean_particles":
        mu, numbers = _coexisting(states, ensemble)
    parts, offsets = [states.of(number) for number in numbers], np.array(numbers) - numbers[0]
    entropies = np.array([part.entropy for part in parts])
    if ensemble.control == "mean_particles" and len(numbers) > 1:
        reach = np.ptp(entropies) + 800
        slope = brentq(
            lambda x: softmax(entropies + x * offsets) @ offsets - (ensemble.total - numbers[0]),
            -reach,
            reach,
            xtol=1e-15,
        )
    weights = softmax(entropies + slope * offsets)
    state, mean = mixture(parts, weights), float(weights @ offsets)
    variance = float(weights @ (offsets - mean) ** 2)
    occupations = (state.particles / states.capacities)[states.shell_of]
    matrix, constants = coefficients(model)
    return Result(
        method="richardson",
        temperature=0.0,
        ensemble=ensemble,
        mu=mu,
        energy=state.energy,
        entropy=state.entropy,
        particles=numbers[0] + mean,
        particle_variance=variance,
        specific_heat=0.0,
        details={"occupations": occupations, "pair_correlation": state.pair_correlation},
        means=matrix @ occupations + constants,
        **correlations(model, "richardson", variance),
    )


def _families(states: GroundStates, ensemble: Ensemble) -> list[range]:
    """The even and the odd numbers of the ensemble. Within each family, E(N) is convex."""
    firsts = {"even": (0,), "odd": (1,), None: (0, 1)}[ensemble.parity]
    return [range(first, 2 * len(states.shell_of) + 1, 2) for first in firsts]


def _lowest_numbers(states: GroundStates, ensemble: Ensemble, mu: float, guess: int) -> list[int]:
    """The numbers that minimise E − μN."""

    def potential(number: int) -> float:
        return states.of(number).energy - mu * number

    numbers = []
    for family in _families(states, ensemble):
        guess = min(family, key=lambda number: abs(number - guess))
        numbers += lowest_of(potential, family, guess, states.resolution)
        guess = numbers[-1]
    least = min(map(potential, numbers))
    return sorted(number for number in numbers if potential(number) <= least + states.resolution)


def _coexisting(states: GroundStates, ensemble: Ensemble) -> tuple[float, list[int]]:
    """μ and the numbers that are mixed, from the convex hull of E(N) at ⟨N⟩.

    At a corner of the hull, μ is where the cheapest change of N upwards costs as much as that downwards.
    """
    mean = ensemble.total
    near = [number for family in _families(states, ensemble) for number in family if abs(number - mean) <= 2]
    energy = {number: states.of(number).energy for number in near}
    below, above = [number for number in near if number < mean], [number for number in near if number > mean]
    height, mu = min(
        (energy[low] + slope * (mean - low), slope)
        for low in below
        for high in above
        for slope in [(energy[high] - energy[low]) / (high - low)]
    )
    if mean not in energy or energy[int(mean)] >= height - states.resolution:
        return mu, _lowest_numbers(states, ensemble, mu, round(mean))
    mu = min(max((energy[high] - energy[low]) / (high - low) for low in below) for high in above)
    return mu, [int(mean)]
