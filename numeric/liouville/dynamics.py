"""Time-dependent HFB (A.30), and the correlations that follow from its response to a kick."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.integrate import DOP853
from scipy.linalg import expm

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError, LimitError
from fockcheck.numeric.meanfield.stiffness import Stiffness
from fockcheck.numeric.nambu import dagger

# The odd part of the response to ±_KICK is linear up to _KICK², and well above the error of the integration.
_KICK = 1e-4
_LARGEST_BETA_ENERGY = 300


def _steps(
    stiffness: Stiffness, changes: Array, duration: float, longest: float
) -> Iterator[tuple[float, float, Callable[[Array], Array]]]:
    """Integrate A.30 for R = R₀ + `changes`. Each step gives its two ends and an interpolant of R − R₀."""
    state, fields = stiffness.state, stiffness.fields

    def rate(_: float, flat: Array) -> Array:
        change = flat.reshape(changes.shape)
        response = stiffness.symmetry(fields.response(change))
        # [H₀, R₀] = 0 is left out, so that a small change keeps its relative accuracy.
        product = state.hamiltonian @ change + response @ (state.contraction + change)
        return np.asarray(-1j * (product - dagger(product)).ravel())

    tolerance = 1e-11 * (float(np.abs(changes).max()) or 1.0)
    start, first = changes.astype(complex).ravel(), min(duration, longest, 0.01 / stiffness.scale)
    solver = DOP853(rate, 0, start, duration, max_step=longest, rtol=1e-11, atol=tolerance, first_step=first)
    while solver.status == "running":
        if message := solver.step():
            raise ConvergenceError(f"time-dependent HFB stopped: {message}")
        yield solver.t_old, solver.t, solver.dense_output()


def evolve(stiffness: Stiffness, contraction: Array, times: Array) -> Array:
    """R(t) of A.30 with ħ = 1 at the given times, none negative, from a Hermitian R(0) = `contraction`."""
    change = contraction - stiffness.state.contraction
    changes = np.tile(change.astype(complex), (len(times), 1, 1))
    if times.any():
        for start, stop, interpolant in _steps(stiffness, change, float(times.max()), math.inf):
            if (within := (start < times) & (times <= stop)).any():
                changes[within] = interpolant(times[within]).T.reshape(-1, *change.shape)
    return np.asarray(stiffness.state.contraction + changes)


def dynamic_part(stiffness: Stiffness, observables: Array) -> Array:
    """4.63 less 4.37 as ∫ 2T χ(t)/(exp(2πTt) − 1) dt, where χ(t) is the response of A.30 to a kick.

    The weight is the sum of exp(−|ω|t) over the frequencies of 4.70. `observables` are 2n × 2n matrices.
    """
    state, temperature = stiffness.state, stiffness.state.temperature
    if stiffness.scale > _LARGEST_BETA_ENERGY * temperature:
        raise LimitError(
            f"the route through time-dependent HFB needs βE ≤ {_LARGEST_BETA_ENERGY}; use standard"
        )
    sizes = np.linalg.norm(observables, 2, axis=(1, 2))
    kicks = _KICK / np.where(sizes > 0, sizes, 1)
    turns = expm(-1j * np.array([1, -1])[:, None, None, None] * kicks[:, None, None] * observables)
    changes = turns @ state.contraction @ dagger(turns) - state.contraction
    nodes, weights = leggauss(6)
    integral = np.zeros_like(changes)
    for start, stop, interpolant in _steps(stiffness, changes, 4 / temperature, 0.2 / temperature):
        times = start + (stop - start) * (nodes + 1) / 2
        factors = (stop - start) * weights * temperature / np.expm1(2 * math.pi * temperature * times)
        integral += (interpolant(times) @ factors).reshape(changes.shape)
    total = np.einsum("gij,dji->gd", observables, integral[1] - integral[0]).real / (4 * kicks)
    return np.asarray((total + total.T) / 2)
