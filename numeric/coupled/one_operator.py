"""The functionals of section 2.5, whose only trial operator is D(u), for Gaussian D(u)."""

from collections.abc import Callable

import numpy as np
from scipy.optimize import minimize

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError
from fockcheck.numeric.coupled.path import Path, panel_count
from fockcheck.numeric.coupled.ring import Ring
from fockcheck.numeric.gaussian import Gaussian
from fockcheck.numeric.liouville.rpa import Coordinates
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.meanfield.quasiparticles import symmetrised
from fockcheck.numeric.meanfield.stiffness import Stiffness

Trial = Callable[[float], tuple[complex, Array]]

_STEP = 1e-4


def best_exponential(stiffness: Stiffness, fields: Fields, source: Array, start: Array) -> Ring:
    """The maximum of 2.50 over Gaussian exp(−M), for a Hermitian L^A, from the field `start`.

    With the number in M at its best, ln 2.50 is the value of a `Ring` whose field M/β does not depend on τ.
    `stiffness` belongs to a state near the maximum, and only sets the metric of the search.
    """
    state, beta = stiffness.state, 1 / stiffness.state.temperature
    coordinates = Coordinates(np.ones(stiffness.root.shape, bool))
    # At low T the source, which acts near τ = 0 and β, feels elements of the field that χ does not.
    metric = np.sqrt(beta * state.susceptibility + 1 / max(stiffness.scale, 1 / beta) ** 2)

    def ring_at(position: Array) -> Ring:
        field = start + stiffness.symmetry(state.matrix(coordinates.vectors(position) / metric))
        if panel_count(beta, field) > 3 * panel_count(beta, start) + 10:
            raise ConvergenceError("2.50 has no maximum near the mean field at this source and temperature")
        return Ring(Path.constant(beta, field), source)

    def objective(position: Array) -> tuple[float, Array]:
        ring = ring_at(position)
        slope = state.vector(stiffness.symmetry(_slope(ring, fields, source, stiffness.scale)))
        return reference - ring.value(fields).real, coordinates.of(slope / metric)

    origin = np.zeros(coordinates.size)
    reference = ring_at(origin).value(fields).real
    found = minimize(
        objective, origin, jac=True, method="L-BFGS-B", options={"gtol": 1e-7, "ftol": 1e-15, "maxfun": 200}
    )
    if not np.abs(found.jac).max() <= 1e-5:
        raise ConvergenceError(f"the maximum of 2.50 was not found: {found.message}")
    return ring_at(found.x)


def _slope(ring: Ring, fields: Fields, source: Array, scale: float) -> Array:
    """Minus the gradient of ln 2.50: as the response is symmetric, the change of ∫R dτ along H{R} − M/β."""
    path = ring.path
    mismatch = fields.hamiltonian(ring.at_nodes) - path.fields
    step = _STEP * scale / (float(np.abs(mismatch).max()) + _STEP * scale)
    above, below = (Ring(Path(path.edges, path.fields + sign * step * mismatch), source) for sign in (1, -1))
    return symmetrised(path.integral(above.at_nodes - below.at_nodes) / (2 * step))


def functional(fields: Fields, grid: Path, source: Gaussian, trial: Trial, *, symmetric: bool) -> complex:
    """The logarithm of 2.47 if `symmetric`, or else of 2.48. `trial(u)` gives l and L of D(u), as in 3.16."""
    beta, times = float(grid.edges[-1]), grid.times
    step = 1e-3 * float(grid.widths.min())

    def operators(at: Array, power: float = 1.0) -> Gaussian:
        pairs = [trial(float(u)) for u in at.ravel()]
        numbers = np.array([number for number, _ in pairs]).reshape(at.shape)
        matrices = np.array([matrix for _, matrix in pairs]).reshape(*at.shape, *source.contraction.shape)
        return Gaussian.from_exponent(power * matrices, power * numbers)

    rest, current = operators(beta - times, 0.5 if symmetric else 1.0), operators(times)
    multiplier = rest @ source @ rest if symmetric else source @ rest
    product = current @ multiplier
    energies = fields.energy(product.contraction)
    if symmetric:
        energies = (energies + fields.energy((multiplier @ current).contraction)) / 2
    ratios = [
        np.exp(multiplier.log_trace_with(operators(times + shift * step)) - product.log_trace)
        for shift in (-2, -1, 1, 2)
    ]
    rates = np.tensordot([1, -8, 8, -1], ratios, 1) / (12 * step)
    boundary = source.log_trace_with(operators(np.array(beta)))
    return complex(
        boundary + np.log(1 - grid.integral(np.exp(product.log_trace - boundary) * (rates + energies)))
    )
