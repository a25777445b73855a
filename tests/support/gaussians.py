"""Gaussian operators as dense Fock-space matrices."""

import numpy as np
from scipy.linalg import expm

from fockcheck.numeric.nambu import mirrored
from support.brute_force import annihilators


def nambu_operators(modes):
    a = annihilators(modes)
    return np.concatenate([a, a.mT])


def random_exponent(rng, modes, scale=1.0, hermitian=False):
    matrix = scale * (rng.normal(size=(2 * modes,) * 2) + 1j * rng.normal(size=(2 * modes,) * 2))
    matrix = (matrix + mirrored(matrix)) / 2
    return (matrix + matrix.conj().T) / 2 if hermitian else matrix


def fock_quadratic(matrix):
    alpha = nambu_operators(len(matrix) // 2)
    return (alpha.mT @ np.tensordot(matrix, alpha, 1)).sum(0) / 2


def fock_gaussian(exponent):
    return expm(-fock_quadratic(exponent))


def fock_contraction(operator):
    alpha = nambu_operators(len(operator).bit_length() - 1)
    return np.einsum("lab,mab->lm", alpha @ operator, alpha) / np.trace(operator)
