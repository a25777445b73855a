"""The characteristic function φ(ξ) of 1.5, and the cumulants that it generates (1.7)."""

import math

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.special import factorial, logsumexp

from fockcheck.exact.mixture import NEGLIGIBLE, Component, Mixture
from fockcheck.exact.operators import Operators, column_pieces
from fockcheck.models.arrays import Array
from fockcheck.models.errors import LimitError
from fockcheck.models.limits import require_memory

# exp(X) is applied in steps of at most this norm, so that its Taylor series cancels away at most one digit.
_STEP = 2.0
_MOST_STEPS = 10_000


def log_sum(exponents: Array) -> complex:
    """ln Σ exp(exponents) on the principal branch, without overflow."""
    return complex(logsumexp(exponents.astype(complex)))


def log_mean_exponential(mixture: Mixture, exponent: Operators, fields: Array) -> complex:
    """ln Tr D exp(X), where X is `exponent` plus fields[p]·σ on the spin of each blocked level p."""
    lengths = np.sqrt((fields.astype(complex) ** 2).sum(axis=1))
    log_cosh = lengths + np.log((1 + np.exp(-2 * lengths)) / 2)
    spread = np.abs(exponent.values).sum() + np.abs(lengths).sum()
    terms = [
        part.log_probabilities + _log_expectations(part, exponent) + log_cosh[list(part.space.blocked)].sum()
        for part in mixture.components("characteristic function", NEGLIGIBLE - 2 * spread)
    ]
    return log_sum(np.concatenate(terms))


def _span(states: Array, operator: Operators, steps: float) -> tuple[Array, csr_array]:
    """The places of `states` among what `steps` applications reach, and the operator's matrix there."""
    reached = states
    while True:
        require_memory(
            64 * len(reached) * len(operator.values), "the powers of an observable", "use fewer modes"
        )
        wider, matrix = operator.images(reached)
        if len(wider) == len(reached) or not steps:
            return reached.searchsorted(states), matrix[wider.searchsorted(reached)]
        reached, steps = wider, steps - 1


def _embedded(vectors: Array, places: Array, matrix: csr_array) -> Array:
    result = np.zeros((matrix.shape[0], vectors.shape[1]), np.result_type(vectors, matrix.dtype))
    result[places] = vectors
    return result


def _log_expectations(part: Component, exponent: Operators) -> Array:
    """ln ⟨n|e^X|n⟩ = ln ⟨e^{X†/2} n|e^{X/2} n⟩, which for Hermitian X is a sum of positive terms."""
    places, matrix = _span(part.space.states, exponent, math.inf)
    pieces = []
    for piece in column_pieces(len(part.energies), 16 * matrix.shape[0]):
        vectors = _embedded(part.vectors[:, piece], places, matrix)
        with np.errstate(divide="ignore"):
            if exponent.is_diagonal:
                pieces.append(logsumexp(matrix.diagonal()[:, None] + 2 * np.log(np.abs(vectors)), axis=0))
                continue
            right, right_logs = _exponential_times(matrix / 2, vectors)
            is_hermitian = not (matrix - matrix.conj().T).count_nonzero()
            left, left_logs = (
                (right, right_logs) if is_hermitian else _exponential_times(matrix.conj().T / 2, vectors)
            )
            pieces.append(
                np.log(np.vecdot(left, right, axis=0).astype(complex)) + left_logs.conj() + right_logs
            )
    return np.concatenate(pieces)


def _exponential_times(matrix: csr_array, vectors: Array) -> tuple[Array, Array]:
    """exp(matrix) vectors, as unit vectors and the logarithms of their factors, since the result may overflow."""
    centre = matrix.diagonal().mean()
    matrix = matrix - centre * eye_array(matrix.shape[0])
    norm = abs(matrix).sum(axis=1).max()
    steps = math.ceil(norm / _STEP)
    if steps > _MOST_STEPS:
        raise LimitError(
            f"the source is too strong for exact: Σ ξQ has a norm of {2 * norm:.3g}; use a smaller one"
        )
    logs = np.full(vectors.shape[1], centre)
    for _ in range(steps):
        term, order = vectors, 0
        while np.abs(term).max() > 1e-17:
            order += 1
            term = matrix @ term / (steps * order)
            vectors = vectors + term
        norms = np.linalg.norm(vectors, axis=0)
        vectors, logs = vectors / norms, logs + np.log(norms)
    return vectors, logs


def central_moments(mixture: Mixture, centred: Operators, spins: Array, order: int) -> Array:
    """Tr D X^k for k from 0 to `order`, where X is `centred` plus spins[p]·σ on each blocked level p."""
    powers = np.arange(order + 1)
    factorials = factorial(powers)
    coshes = np.linalg.norm(spins, axis=1)[:, None] ** powers * (powers % 2 == 0) / factorials
    total = np.zeros(order + 1)
    for part in mixture.components("cumulants"):
        places, matrix = _span(part.space.states, centred, (order + 1) // 2)
        series, weighted = np.zeros(order + 1), part.weighted
        for piece in column_pieces(len(part.energies), matrix.shape[0]):
            left = right = _embedded(weighted[:, piece], places, matrix)
            for power in powers:
                left, right = (left, matrix @ right) if power % 2 else (right, right)
                series[power] += np.vdot(left, right).real / factorials[power]
        for level in part.space.blocked:
            series = np.convolve(series, coshes[level])[: order + 1]
        total += series
    return np.asarray(total * factorials)


def cumulants_from(mean: float, moments: Array) -> Array:
    """κ_1, κ_2, ... from the mean and the central moments of order 0, 1, 2, ..."""
    cumulants = np.zeros(len(moments))
    for n in range(2, len(moments)):
        cumulants[n] = moments[n] - sum(
            math.comb(n - 1, k - 1) * cumulants[k] * moments[n - k] for k in range(2, n)
        )
    cumulants[1] = mean
    return cumulants[1:]
