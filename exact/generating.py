"""The characteristic function φ(ξ) of 1.5, and the cumulants that it generates (1.7)."""

import math

import numpy as np
from scipy.sparse import csr_array, eye_array
from scipy.special import factorial, logsumexp

from fockcheck.exact.mixture import NEGLIGIBLE, Component, Mixture
from fockcheck.exact.operators import PIECE, Operators, column_pieces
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
    exponentials: dict[int, _Exponential] = {}
    terms = []
    for part in mixture.components("characteristic function", NEGLIGIBLE - 2 * spread):
        exponential = exponentials.get(part.space.key)
        if exponential is None or not np.isin(part.space.states, exponential.states).all():
            exponential = _Exponential(*_span(part.space.states, exponent, math.inf))
            exponentials |= dict.fromkeys(mixture.engine.locate(exponential.states).tolist(), exponential)
        spins = log_cosh[list(part.space.blocked)].sum()
        terms.append(part.log_probabilities + exponential.log_expectations(part) + spins)
    return log_sum(np.concatenate(terms))


def _span(states: Array, operator: Operators, steps: float) -> tuple[Array, csr_array]:
    """The determinants that `steps` applications reach, and the operator's matrix among them."""
    while True:
        if (entries := len(states) * len(operator.values)) > PIECE:
            require_memory(64 * entries, "the powers of an observable", "use fewer modes")
        wider, matrix = operator.images(states)
        if len(wider) == len(states):
            return states, matrix
        if not steps:
            return states, matrix[wider.searchsorted(states)]
        states, steps = wider, steps - 1


def _embedded(vectors: Array, places: Array, matrix: csr_array) -> Array:
    result = np.zeros((matrix.shape[0], vectors.shape[1]), np.result_type(vectors, matrix.dtype))
    result[places] = vectors
    return result


class _Exponential:
    """e^X, for a matrix X over determinants that it does not lead out of."""

    def __init__(self, states: Array, matrix: csr_array) -> None:
        self.states, self._diagonal = states, matrix.diagonal()
        self._is_diagonal = matrix.count_nonzero() == np.count_nonzero(self._diagonal)
        self._centre = self._diagonal.mean()
        half = (matrix - self._centre * eye_array(len(states))) / 2
        norm = abs(half).sum(axis=1).max()
        self._steps = max(1, math.ceil(norm / _STEP))
        if self._steps > _MOST_STEPS and not self._is_diagonal:
            raise LimitError(
                f"the source is too strong for exact: Σ ξQ has a norm of {2 * norm:.3g}; use a smaller one"
            )
        self._right, self._left = half / self._steps, half.conj().T / self._steps
        self._is_hermitian = not (self._right - self._left).count_nonzero()

    def log_expectations(self, part: Component) -> Array:
        """ln ⟨n|e^X|n⟩ = ln ⟨e^{X†/2} n|e^{X/2} n⟩, which for Hermitian X is a sum of positive terms."""
        places, pieces = self.states.searchsorted(part.space.states), []
        with np.errstate(divide="ignore"):
            if self._is_diagonal:
                return np.asarray(
                    logsumexp(self._diagonal[places, None] + 2 * np.log(np.abs(part.vectors)), axis=0)
                )
            for piece in column_pieces(len(part.energies), 16 * len(self.states)):
                vectors = _embedded(part.vectors[:, piece], places, self._right)
                right, logs = self._apply(self._right, vectors)
                left, more = (right, logs) if self._is_hermitian else self._apply(self._left, vectors)
                pieces.append(np.log(np.vecdot(left.T, right.T).astype(complex)) + logs + more + self._centre)
        return np.concatenate(pieces)

    def _apply(self, step: csr_array, vectors: Array) -> tuple[Array, Array]:
        """exp(step)^steps vectors, as unit vectors and the logarithms of their norms, which may overflow."""
        logs = np.zeros(vectors.shape[1])
        for _ in range(self._steps):
            term, order = vectors, 0
            while np.vdot(term, term).real > 1e-34:
                order += 1
                term = step @ term
                term /= order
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
        states, matrix = _span(part.space.states, centred, (order + 1) // 2)
        places = states.searchsorted(part.space.states)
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
