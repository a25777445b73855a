"""A small finite-temperature BCS solver, standing in for your own. It knows nothing of fockcheck."""

import numpy as np


def solve(levels, strength, temperature, mu):
    """The BCS state of twofold levels with a constant G between different levels."""
    xi = np.asarray(levels) - mu

    def pair_amplitudes(gaps):
        energies = np.hypot(xi, gaps)
        # tanh(βe/2)/e tends to β/2 for a level at μ with no gap.
        safe = np.where(energies > 0, energies, 1.0)
        weights = np.where(energies > 0, np.tanh(safe / (2 * temperature)) / safe, 1 / (2 * temperature))
        return energies, weights, gaps * weights / 2

    # From above, the iteration falls monotonically to the paired solution if there is one.
    gaps = np.full(len(xi), strength * len(xi))
    for _ in range(100_000):
        energies, weights, kappa = pair_amplitudes(gaps)
        previous, gaps = gaps, strength * (kappa.sum() - kappa)
        if converged := np.abs(gaps - previous).max() <= 1e-14 * max(strength, temperature):
            break

    x = energies / temperature
    occupations = 1 - xi * weights
    energy = occupations @ levels - kappa @ gaps
    entropy = 2 * np.sum(np.log1p(np.exp(-x)) + x * np.exp(-x) / (1 + np.exp(-x)))
    particles = occupations.sum()
    return {
        "converged": converged,
        "ln_z": entropy - (energy - mu * particles) / temperature,
        "energy": energy,
        "entropy": entropy,
        "particles": particles,
    }
