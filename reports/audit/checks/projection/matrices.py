"""The Fock-space matrices of what the projected solvers handle through Wick's theorem."""

from collections.abc import Sequence
from functools import cache, reduce
from typing import Any

import numpy as np
from scipy.linalg import schur

from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble
from fockcheck.models.general import GeneralModel
from fockcheck.models.integrals import antisymmetrised
from fockcheck.models.model import Model
from fockcheck.models.result import Result
from fockcheck.numeric.meanfield.quasiparticles import bogoliubov
from fockcheck.reports.methods import run
from fockcheck.symbolic.engine import Finding, equal, symbol
from fockcheck.symbolic.fock import fock_space


def agree(name: str, ours: Any, other: Any, label: str, route: str = "Fock", **options: Any) -> Finding:
    """The claim that the projected solver's value equals that of another route."""
    left, right = (np.asarray(value)[()] * 1.0 for value in (ours, other))
    sides = symbol(rf"{{{name}}}_{{\rm solver}}", left), symbol(rf"{{{name}}}_{{\rm {route}}}", right)
    return equal(None, *sides, label=label, **options)


def solved(method: str, model: Model, ensemble: Ensemble, temperature: float, **options: Any) -> Result:
    """One result. If it did not converge its numbers are NaN, which no claim accepts."""
    (result,) = run(method, model, ensemble, [temperature], **options)
    return (
        result
        if result.converged
        else result.updated(ln_z=np.nan, energy=np.nan, entropy=np.nan, characteristic=np.nan)
    )


def random_model(rng: np.random.Generator, modes: int, coupling: float) -> GeneralModel:
    """A complex Hamiltonian that conserves only the particle number."""
    one, two = (rng.normal(size=(modes,) * rank) + 1j * rng.normal(size=(modes,) * rank) for rank in (2, 4))
    two = antisymmetrised(two + two.transpose(2, 3, 0, 1).conj())
    return GeneralModel((one + one.conj().T) / 2, coupling * two / np.abs(two).max())


@cache
def _alpha(modes: int) -> Array:
    return np.asarray(fock_space(modes).alpha, float)


def quadratic(matrix: Array) -> Array:
    """½ α† `matrix` α."""
    alpha = _alpha(len(matrix) // 2)
    return np.asarray((alpha.mT @ np.tensordot(matrix, alpha, 1)).sum(0) / 2)


def one_body(matrix: Array) -> Array:
    """Σ `matrix`_ij a†_i a_j."""
    lower = _alpha(len(matrix))[: len(matrix)]
    return np.asarray((lower.mT @ np.tensordot(matrix, lower, 1)).sum(0))


def hamiltonian(model: Model) -> Array:
    """H of 3.27, without a constant or pair terms."""
    i, j = np.triu_indices(model.modes, 1)
    pairs = _alpha(model.modes)[j] @ _alpha(model.modes)[i]
    interaction = pairs.mT @ np.tensordot(model.two_body_tensor()[i, j][:, i, j], pairs, 1)
    return np.asarray(one_body(model.one_body_matrix()) + interaction.sum(0))


def group_element(unitary: Array) -> Array:
    """exp(a† ln κ a)."""
    diagonal, vectors = schur(unitary, "complex")
    values, states = np.linalg.eigh(one_body((vectors * np.angle(np.diag(diagonal))) @ vectors.conj().T))
    return np.asarray((states * np.exp(1j * values)) @ states.conj().T)


def density(contraction: Array) -> Array:
    """The Gaussian operator of trace 1 with this Hermitian R, positive or not."""
    n = len(contraction) // 2
    excesses, vectors = bogoliubov(contraction - np.eye(2 * n) / 2)
    factors = []
    for excess, particle, hole in zip(excesses, vectors.T[:n], vectors.T[n:], strict=True):
        counted = quadratic(np.outer(particle, particle.conj()) - np.outer(hole, hole.conj()))
        factors.append(np.eye(2**n) / 2 + 2 * excess * counted)
    return np.asarray(reduce(np.matmul, factors))


def eigenprojector(operator: Array, values: Sequence[float]) -> Array:
    """The projector on the eigenvectors of a Hermitian matrix that have one of these eigenvalues."""
    found, vectors = np.linalg.eigh(operator)
    kept = vectors[:, np.abs(found[:, None] - np.asarray(values)).min(1) < 1e-6]
    return np.asarray(kept @ kept.conj().T)


def counting(modes: int, numbers: Sequence[int]) -> Array:
    """The projector on these particle numbers."""
    return eigenprojector(one_body(np.eye(modes)), numbers)
