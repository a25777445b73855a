"""The slow, obvious twins of the BCS solvers: 2.44 with Fock-space matrices, and 6.54-6.57 as printed."""

import mpmath
import numpy as np
from scipy.optimize import minimize

from fockcheck.models.pairing import PairingModel
from support import brute_force


class FockTrial:
    """Trial states P exp(−Σ_p [z_p (n_p + n_p̄) − x_p (P†_p + P_p)]), as dense matrices."""

    def __init__(self, model, parity=None):
        a = brute_force.annihilators(model.modes)
        counts = a.transpose(0, 2, 1) @ a
        numbers, pairs = counts[::2] + counts[1::2], a[1::2] @ a[::2]
        total = np.diag(numbers.sum(0)).round()
        keep = np.flatnonzero(total % 2 == (parity == "odd")) if parity else np.arange(len(total))
        block = np.ix_(keep, keep)
        self.number, self.hamiltonian = np.diag(total)[block], brute_force.hamiltonian(model)[block]
        self.numbers = np.array([matrix[block] for matrix in numbers])
        self.pairs = np.array([matrix[block] for matrix in pairs])
        self.generators = np.concatenate([self.numbers, -self.pairs - self.pairs.transpose(0, 2, 1)])

    def density(self, parameters):
        """The normalised state and its entropy."""
        values, vectors = np.linalg.eigh(np.tensordot(parameters, self.generators, 1))
        weights = np.exp(values[0] - values)
        entropy = np.log(weights.sum()) + weights @ (values - values[0]) / weights.sum()
        return (vectors * weights / weights.sum()) @ vectors.T, entropy

    def ln_z(self, parameters, temperature, mu):
        density, entropy = self.density(parameters)
        return entropy - np.vdot(density, self.hamiltonian - mu * self.number) / temperature

    def best_ln_z(self, temperature, mu, starts=4):
        rng = np.random.default_rng(0)
        guesses = 1.5 * rng.normal(size=(starts, len(self.generators)))
        return max(-minimize(lambda x: -self.ln_z(x, temperature, mu), guess).fun for guess in guesses)


def parameters_of(result):
    """The parameters of `FockTrial` that a result claims."""
    state = result.state
    directions = np.array([np.cos(state.angles), np.sin(state.angles)])
    return (state.quasiparticle_energies * directions).ravel() / result.temperature


def printed_residuals(model, result, digits):
    """The largest violations of 6.54 (with 6.55 and 6.57) and of 6.56."""
    with mpmath.workdps(digits):
        as_mp = np.vectorize(mpmath.mpf, otypes=[object])
        g, gap, e = (
            as_mp(model.strength_matrix()),
            as_mp(result.gaps),
            as_mp(result.state.quasiparticle_energies),
        )
        tilde = np.vectorize(mpmath.hypot)(as_mp(model.levels) - result.mu, gap)
        t = np.vectorize(mpmath.tanh)(e / (2 * mpmath.mpf(result.temperature)))
        r = result.ensemble.eta * np.prod(t**2)
        difference = g @ (gap * (1 / t - t) / tilde) / 2
        left = 1 + 2 * r / (1 + r) * np.sum((t**-2 - 1) / (1 - t**-2 * r))
        ratios = (1 + t**-2 * r) / (1 - t**-2 * r)
        k = -np.sum((1 / t - t) / (2 * (1 + r)) * ratios * gap * difference / tilde) / left
        energies = tilde - (t - t**-1 * r) ** -1 * (2 * r * k)
        energies -= (t**2 - t**-2 * r**2) ** -1 * gap * difference / tilde * (2 * r)
        gaps = (g * (1 + np.outer(t**-2, t**-2) * r)) @ (gap * t / tilde) / (2 * (1 + t**-2 * r))
        return float(np.abs(e - energies).max()), float(np.abs(gap - gaps).max())


def small_model(kind, diagonal, count=3, seed=0):
    """A strongly coupled model of one of the `KINDS`."""
    rng = np.random.default_rng(seed)
    levels, matrix = np.sort(rng.normal(size=count)) * 0.4, rng.normal(size=(count, count))
    matrix = (matrix + matrix.T) / 2
    halves = np.arange(count) < 2
    strength = {
        "constant": 0.9,
        "degenerate": 0.7,
        "repulsive": -1.2,
        "positive": 0.5 + np.abs(matrix),
        "mixed": 1.5 * matrix,
        "blocks": 1.3 * (halves[:, None] == halves),
    }[kind]
    return PairingModel(np.arange(count) // 2 * 0.3 if kind == "degenerate" else levels, strength, diagonal)


KINDS = ("constant", "degenerate", "repulsive", "positive", "mixed", "blocks")
METHODS = {None: "bcs", "even": "projected-bcs", "odd": "projected-bcs"}
