"""The slow, obvious twin of everything: dense Fock-space matrices, with no symmetry used."""

from functools import cache, partial, reduce

import numpy as np
from scipy import sparse

from fockcheck.models.general import GeneralModel


@cache
def _sparse_annihilators(modes):
    lower, sign, unit = (sparse.csr_array(m) for m in ([[0.0, 1], [0, 0]], [[1.0, 0], [0, -1]], np.eye(2)))
    strings = ([sign] * i + [lower] + [unit] * (modes - i - 1) for i in range(modes))
    return [reduce(partial(sparse.kron, format="csr"), string) for string in strings]


@cache
def annihilators(modes):
    """Jordan-Wigner matrices, of shape (n, 2^n, 2^n)."""
    return np.array([matrix.toarray() for matrix in _sparse_annihilators(modes)])


def _bilinear(left, coefficients, right):
    """Σ coefficients_ij left_i right_j, as a dense matrix."""
    middle = sparse.kron(sparse.csr_array(coefficients), sparse.eye_array(left[0].shape[0]), format="csr")
    return (sparse.hstack(left) @ middle @ sparse.vstack(right)).toarray()


def quadratic(one_body, pair=None, constant=0.0):
    """constant + Σ one_body_ij a†_i a_j + ½ Σ (pair_ij a†_i a†_j + h.c.)."""
    a = _sparse_annihilators(len(one_body))
    up = [matrix.T for matrix in a]
    matrix = _bilinear(up, np.asarray(one_body), a) + constant * np.eye(2 ** len(a))
    if pair is not None:
        creation = _bilinear(up, np.asarray(pair), up) / 2
        matrix = matrix + creation + creation.conj().T
    return matrix


def observable_matrix(observable):
    return quadratic(observable.one_body, observable.pair, observable.constant)


def hamiltonian(model):
    matrix = quadratic(model.one_body_matrix(), model.pair_matrix(), model.constant_energy())
    if model.modes == 1:
        return matrix
    a = _sparse_annihilators(model.modes)
    i, j = np.triu_indices(model.modes, 1)
    pairs = [a[second] @ a[first] for first, second in zip(i, j, strict=True)]
    return matrix + _bilinear([pair.T for pair in pairs], model.two_body_tensor()[i, j][:, i, j], pairs)


def thermal(model, temperature, mu=0.0, parity=None, particles=None):
    """ln Z, energy, entropy and the moments of N, from the full matrix."""
    h = hamiltonian(model)
    number = np.diag(quadratic(np.eye(model.modes))).round()
    keep = np.ones(len(h), bool)
    if parity:
        keep &= number % 2 == (parity == "odd")
    if particles is not None:
        keep &= number == particles
    h, number = h[np.ix_(keep, keep)], number[keep]
    levels, vectors = np.linalg.eigh(h - mu * np.diag(number))
    weights = np.exp(-(levels - levels[0]) / temperature)
    ln_z = np.log(weights.sum()) - levels[0] / temperature
    weights /= weights.sum()
    diagonal = np.abs(vectors) ** 2 @ weights
    mean = diagonal @ number
    return {
        "ln_z": ln_z,
        "energy": weights @ levels + mu * mean,
        "entropy": ln_z + weights @ levels / temperature,
        "particles": mean,
        "particle_variance": diagonal @ (number - mean) ** 2,
    }


def random_model(modes, seed, coupling=1.0, complex_valued=True, **options):
    """A generic model with no symmetry but N."""
    rng = np.random.default_rng(seed)

    def draw(*shape):
        return rng.normal(size=shape) + (1j * rng.normal(size=shape) if complex_valued else 0)

    one_body, v = draw(modes, modes), draw(*[modes] * 4)
    v = v - v.transpose(1, 0, 2, 3)
    v = v - v.transpose(0, 1, 3, 2)
    v = v + v.transpose(2, 3, 0, 1).conj()
    return GeneralModel((one_body + one_body.conj().T) / 2, coupling * v / 4, **options)
