"""The pairing model by dense diagonalisation for each set of blocked levels."""

from functools import cache
from itertools import combinations

import numpy as np
from scipy.optimize import brentq
from scipy.special import logsumexp, softmax


@cache
def states(model):
    """Of every eigenstate: N, energy, degeneracy, Σ_{p≠q}⟨P†_p P_q⟩ and the occupation of each level."""
    size, strength, rows = len(model.levels), model.strength_matrix(), []
    for blocked in (np.array(bits) for bits in np.ndindex(*[2] * size)):
        free = np.flatnonzero(blocked == 0)
        for pairs in range(len(free) + 1):
            paired = np.array([np.isin(range(size), chosen) for chosen in combinations(free, pairs)], float)
            hops = paired @ paired.T == pairs - 1
            fillings = 2 * paired + blocked
            hamiltonian = np.diag(fillings @ model.levels - paired @ strength.diagonal())
            for a, b in np.argwhere(hops):
                change = paired[a] - paired[b]
                hamiltonian[a, b] = -strength[change.argmax(), change.argmin()]
            energies, vectors = np.linalg.eigh(hamiltonian)
            same = np.ones(len(energies))
            columns = [fillings[0].sum() * same, energies, 2 ** blocked.sum() * same]
            rows.append(
                np.column_stack([*columns, np.sum(vectors * (hops @ vectors), 0), vectors.T**2 @ fillings])
            )
    table = np.vstack(rows)
    return (*table[:, :4].T, table[:, 4:])


def thermal(model, temperature, mu=None, mean_particles=None, particles=None, parity=None):
    """Every quantity that qmc reports."""
    numbers, *rest = states(model)
    keep = numbers == particles if particles is not None else numbers % 2 != {"even": 1, "odd": 0}.get(parity)
    numbers, energies, degeneracies, pairs, occupations = (part[keep] for part in (numbers, *rest))

    def exponents(mu):
        return np.log(degeneracies) - (energies - mu * numbers) / temperature

    def balance(mu):
        offsets = numbers - mean_particles
        terms = exponents(mu) + np.log(np.abs(offsets) + (offsets == 0))
        return np.logaddexp.reduce(terms[offsets > 0]) - np.logaddexp.reduce(terms[offsets < 0])

    if mean_particles is not None:
        reach = np.abs(energies).max() + 50 * temperature
        mu = brentq(balance, -reach, reach, xtol=1e-14 * reach)
    weights, ln_z = softmax(exponents(mu or 0)), logsumexp(exponents(mu or 0))
    energy, mean = weights @ energies, weights @ numbers
    variance = weights @ (numbers - mean) ** 2
    coupled = (weights @ ((energies - energy) * (numbers - mean))) ** 2 / variance if variance > 1e-20 else 0
    entropy = ln_z + (energy - (mu or 0) * mean) / temperature
    return ({} if mu is None else {"mu": mu}) | {
        "ln_z": ln_z,
        "energy": energy,
        "entropy": entropy,
        "free_energy": energy - temperature * entropy,
        "particles": mean,
        "particle_variance": variance,
        "specific_heat": (weights @ (energies - energy) ** 2 - coupled) / temperature**2,
        "pair_correlation": weights @ pairs,
        "occupations": weights @ occupations,
    }


def value_of(result, name):
    """A field of a result, or one of its details."""
    return result.details[name] if name in result.details else getattr(result, name)


def deviations(result, truth):
    """How many standard errors each value is off. Values that are fixed must agree to rounding."""
    return {
        name: (value_of(result, name) - value) / np.hypot(result.errors[name], 1e-11 * (np.abs(value) + 1e-3))
        for name, value in truth.items()
    }


def ground(model, **ensemble):
    """The limit T → 0, for a model whose energies are of order 1 and either equal or over 10⁻⁴ apart."""
    cold = thermal(model, 1e-6, **ensemble)
    return {name: cold[name] for name in cold if name not in ("ln_z", "specific_heat", "free_energy")}
