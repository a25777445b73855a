"""The sum of bubble diagrams 4.70 over the non-zero frequencies, without any Liouville matrix."""

import math

import numpy as np
from scipy.linalg import qr
from scipy.sparse.linalg import LinearOperator, gmres

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError
from fockcheck.models.limits import require_memory
from fockcheck.models.progress import track
from fockcheck.numeric.liouville.rpa import mode_weight
from fockcheck.numeric.meanfield.quasiparticles import dots
from fockcheck.numeric.meanfield.stiffness import Stiffness

_ACCURACY = 1e-10
_RESTART = 150
_POINTS_PER_DECADE = 24


def frequency_rule(temperature: float, lowest: float, highest: float) -> tuple[Array, Array]:
    """A few ω_j and w_j such that Σ_j w_j/(ω_j² + Ω²) is the sum 4.72 over all ω ≠ 0, for any Ω ≤ `highest`.

    A chain of bubbles is a sum of such poles, so the rule replaces its infinite sum by a number of terms
    that grows as ln β. `lowest` is the smallest Ω that matters at T = 0, where the sum is an integral.
    """
    first = 2 * math.pi * temperature or lowest / 100
    highest = max(highest, first)
    candidates = _geometric(first, 100 * highest)
    if temperature:
        candidates = first * np.unique(np.round(candidates / first))
    poles = _geometric(first / 30 if temperature else lowest, highest, density=2)
    poles = np.append(poles, 0) if temperature else poles
    # Relative errors, in units that keep every entry of order 1 or less.
    kernel = candidates / (candidates**2 + poles[:, None] ** 2) / mode_weight(poles, temperature)[:, None]
    triangle, order = qr(kernel, mode="r", pivoting=True)
    chosen = np.sort(order[: np.count_nonzero(np.abs(np.diag(triangle)) > _ACCURACY * abs(triangle[0, 0]))])
    weights = np.linalg.lstsq(kernel[:, chosen], np.ones(len(poles)), rcond=0)[0]
    return candidates[chosen], weights * candidates[chosen]


def _geometric(start: float, stop: float, density: int = 1) -> Array:
    return np.geomspace(start, stop, 2 + int(density * _POINTS_PER_DECADE * math.log10(stop / start)))


def dynamic_part(stiffness: Stiffness, observables: Array) -> Array:
    """The terms of 4.70 with ω ≠ 0, for observables as vectors. The term ω = 0 is the Kubo correlation."""
    state, fields = stiffness.state, stiffness.fields
    sources = np.ascontiguousarray(stiffness.root * observables, complex)
    require_memory(
        32 * state.modes**2 * (_RESTART + 4 * len(sources)),
        f"the correlations of {len(sources)} observables on {state.modes} modes",
        "ask for fewer observables",
    )
    # No eigenvalue of K₀ passes this bound on its norm.
    highest = 2 * stiffness.scale + state.modes**2 * fields.interaction.strength
    rule = frequency_rule(state.temperature, 1e-3 * float(np.abs(state.energies).min()), highest)
    # Of a conserved observable only rounding may be left, which need not be solved for.
    floors = (
        1e-13 * np.linalg.norm(observables, axis=(1, 2)) / math.sqrt(max(stiffness.scale, state.temperature))
    )
    total, chains = np.zeros((len(sources),) * 2), np.zeros_like(sources)
    for frequency, weight in track(list(zip(*rule, strict=True))[::-1], "bubble sum"):
        # Γ(ω) of 4.65, divided by Γ(0).
        propagator = 1j * state.frequencies / (1j * state.frequencies + frequency)
        for source, chain, floor in zip(sources, chains, floors, strict=True):
            chain[:] = _chain(stiffness, propagator, source, chain, floor * np.abs(propagator).max())
        total += weight * dots(sources, chains)
    return np.asarray((total + total.T) / 2)


def _chain(stiffness: Stiffness, propagator: Array, source: Array, guess: Array, floor: float) -> Array:
    """[1 + Γ(ω)E₀]⁻¹ Γ(ω) : Q of 4.70, in the scaling of `Stiffness`."""

    def apply(flat: Array) -> Array:
        vector = np.ascontiguousarray(flat).view(complex).reshape(source.shape)
        image = vector + propagator * stiffness.root * stiffness.interaction(stiffness.root * vector)
        return np.asarray(image.reshape(-1).view(float))

    target, start = (part.reshape(-1).view(float) for part in (propagator * source, guess))
    operator = LinearOperator((len(target),) * 2, apply, dtype=float)
    solution, failed = gmres(operator, target, start, rtol=_ACCURACY, atol=floor, restart=_RESTART, maxiter=8)
    if failed:
        raise ConvergenceError(f"the bubble sum 4.70 did not converge in {8 * _RESTART} steps")
    return np.asarray(solution.view(complex).reshape(source.shape))
