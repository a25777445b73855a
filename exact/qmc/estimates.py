"""The thermodynamics of an ensemble, from the measurements and the partition function of each N."""

import math

import numpy as np

from fockcheck.exact.qmc.jackknife import Values
from fockcheck.exact.qmc.kernels import ACTION, ACTION_SQUARED, COUNT, KINKS, OCCUPATIONS, PAIRS
from fockcheck.exact.qmc.system import System
from fockcheck.exact.qmc.weights import allowed_numbers, tilt
from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import ConvergenceError


def distribution(
    system: System, ensemble: Ensemble, numbers: Array, ln_z: Array
) -> tuple[Array, float, float]:
    """The probability of each number, β(μ − centre) and ln Z, from ln Z_N, which is −∞ where unknown."""
    used = np.isin(numbers, allowed_numbers(system, ensemble)) & np.isfinite(ln_z)
    slope = tilt(numbers[used], ln_z[used], ensemble.total) if ensemble.control == "mean_particles" else 0.0
    if not (used.any() and math.isfinite(slope)):
        raise ConvergenceError(
            f"the chains did not reach the particle numbers of the ensemble ({ensemble}) at "
            f"T = {system.temperature:g}; give more time, or use richardson at T = 0"
        )
    exponents = np.where(used, ln_z + slope * numbers, -np.inf)
    total = float(np.logaddexp.reduce(exponents))
    return np.exp(exponents - total), slope, total


def thermodynamics(system: System, ensemble: Ensemble, numbers: Array, ln_z: Array, table: Array) -> Values:
    """Every quantity that `qmc` reports. Row i of `table` holds the kernels' sums for N = `numbers[i]`."""
    temperature = system.temperature
    probabilities, slope, total = distribution(system, ensemble, numbers, ln_z)
    by_number = table / np.maximum(table[:, [COUNT]], 1)
    means = probabilities @ by_number
    particles = float(probabilities @ numbers) if ensemble.control == "mu" else ensemble.total
    variance = float(probabilities @ (numbers - particles) ** 2)
    covariance = probabilities @ ((numbers - particles) * (by_number[:, ACTION] - means[ACTION]))
    fluctuation = means[ACTION_SQUARED] - means[ACTION] ** 2 - means[KINKS]
    energy = temperature * (means[ACTION] + system.offset) + system.centre * particles
    entropy = total + means[ACTION] - slope * particles
    mu = 0.0 if ensemble.control == "particles" else system.centre + temperature * slope
    return {
        "mu": mu,
        "ln_z": entropy - (energy - mu * particles) / temperature,
        "energy": energy,
        "entropy": entropy,
        "free_energy": energy - temperature * entropy,
        "particles": particles,
        "particle_variance": variance,
        # Where N never changes, the covariance is rounding noise.
        "specific_heat": fluctuation - (covariance**2 / variance if variance > 1e-14 else 0.0),
        "pair_correlation": means[PAIRS],
        "occupations": means[OCCUPATIONS:][np.argsort(system.order)],
    }


def unseen_states(system: System, ensemble: Ensemble, resolution: float) -> Values:
    """What one more independent sample, of weight `resolution`, could change if its state is that rare.

    At low T a run may see no excitation at all, and the jackknife alone would then claim no error.
    """
    excitation, temperature = 1 - math.log(resolution), system.temperature
    changes = {
        "ln_z": 1.0,
        "energy": excitation * temperature,
        "entropy": excitation,
        "free_energy": temperature,
        "particles": 2.0 * (ensemble.control == "mu"),
        "particle_variance": 8.0 * (ensemble.control != "particles"),
        "specific_heat": excitation**2,
        "pair_correlation": excitation + 2 / max(system.faint, system.coupling.min()),
        "occupations": 2.0,
        "means": 2.0,
    }
    return {name: resolution * change for name, change in changes.items()}
