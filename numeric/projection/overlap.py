"""The group sums of section 5.2 at one value of u, and their derivatives.

With normalised Gaussian operators â and d̂, given by their contraction matrices, the weight 5.15 is
√det N, where N = (1 − R^a) T^[g′]⁻¹ (1 − R^d) + R^a T^[g] R^d. Only bounded matrices occur, never T^a or T^d.
The integrand of the action 5.16, divided by Ȳ, is

    ℓ = Tr â P̂ (dd̂/du + ½{K̂, d̂}) P̂ / Tr â P̂ d̂ P̂,

and the equation of motion 5.23 says that ℓ is stationary in R^a.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.gaussian import product_contraction
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.nambu import dagger, mirrored, scalar_product
from fockcheck.numeric.projection.sandwich import Sandwich
from fockcheck.numeric.projection.traces import mean_elements

# Matrix elements in one batch of derivatives, chosen to stay in the cache.
_BATCH = 2**15


class Overlap:
    """Tr â P̂ d̂ P̂ and the averages 5.19-5.20, for the contraction matrices `test` of â and `state` of d̂.

    `cancellation` is the sum of the moduli of the terms, over their sum.
    """

    def __init__(self, sandwich: Sandwich, test: Array, state: Array) -> None:
        self._halved = sandwich.halved
        g, inverse = sandwich.matrices
        unit = np.eye(len(test))
        self._both = g + inverse
        self._test_hole, self._state_hole = (unit - test) @ inverse, unit - state
        self._test_slope = test @ g - self._test_hole
        matrix = self._test_hole + self._test_slope @ state
        self._inverse = np.linalg.inv(matrix)
        self._y = (self._both @ state - inverse) @ self._inverse
        self._u = self._state_hole @ self._inverse
        self._v = self._y @ self._test_hole + inverse
        logs, phases = _weights(sandwich, matrix, test, state)
        terms = sandwich.weights * phases * np.exp(logs - logs.max())
        total = terms.sum().real
        if not total > 0:
            raise np.linalg.LinAlgError("the projected trace is not positive")
        self.weights = terms / total
        self.log_trace = float(logs.max() + np.log(total))
        self.cancellation = float(np.abs(self.weights).sum())

    @cached_property
    def contractions(self) -> Array:
        """R^[g′agd] of each term."""
        return np.asarray(np.eye(self._u.shape[-1]) - self._u @ self._test_hole)

    def average(self, values: Array) -> Array:
        """The sum over the terms, on the first axis, with the weights Y^[gg′]/Ȳ."""
        total = np.tensordot(self.weights, values, 1)
        return total.real if self._halved else total

    def test_slope(self, directions: Array) -> Array:
        """The derivatives of `log_trace` along changes of R^a."""
        return np.asarray(self.average(_products(self._y, directions)).real)


class Motion(Overlap):
    """ℓ and its derivatives, where `rate` is dR^d/du. `energy` is ½(Ē^[da] + Ē^[ad]) of 5.35."""

    def __init__(self, fields: Fields, sandwich: Sandwich, test: Array, state: Array, rate: Array) -> None:
        super().__init__(sandwich, test, state)
        self._fields, self._rate = fields, rate
        self._field = fields.hamiltonian(self.contractions)
        energies = fields.energy(self.contractions, self._field)
        self._x = self._inverse @ self._test_slope
        integrands = scalar_product(self._x, rate) + energies
        mean = self.average(integrands)
        self._excess = integrands - mean
        # By B.19 the two orders of â and d̂ give complex-conjugate energies.
        self.energy = float(self.average(energies).real)
        self.integrand = float(mean.real)

    @cached_property
    def _z(self) -> Array:
        return np.asarray(self._both - self._y @ self._test_slope)

    @cached_property
    def _q(self) -> Array:
        return np.asarray(self._z @ self._rate @ self._inverse + self._v @ self._field @ self._u)

    @property
    def gradient(self) -> Array:
        """The derivative of ℓ in R^a: the left side of 5.23 or B.6."""
        matrix = self.average(self._q + self._excess[:, None, None] * self._y)
        matrix = matrix + dagger(matrix)
        return np.asarray((matrix + mirrored(matrix)) / 4)

    def residual(self, basis: Array) -> Array:
        """The components of `gradient`."""
        return np.asarray(_products(self.gradient[None], basis)[0].real)

    def rate_derivative(self, basis: Array, changes: Array) -> Array:
        """The derivative of `residual` along `changes` of dR^d/du: the matrix M of B.4."""
        matrices = self._sandwiched(changes, (self._z, self._inverse))
        return self._assembled(basis, matrices, np.zeros((1, len(changes))), _products(self._x, changes))

    def test_derivative(self, basis: Array, changes: Array) -> Array:
        """The derivative of `residual` along `changes` of R^a."""
        y, shifted = self._y, self._q + self._excess[:, None, None] * self._y / 2
        matrices = self._through_field(changes, self._u, self._v)
        matrices -= self._sandwiched(changes, (y, shifted), (shifted, y))
        return self._assembled(basis, matrices, _products(y, changes), _products(self._q, changes))

    def state_derivative(self, basis: Array, changes: Array) -> Array:
        """The derivative of `residual` along `changes` of R^d."""
        inverse, x = self._inverse, self._x
        before, after = np.eye(x.shape[-1]) + self._u @ self._test_slope, inverse @ self._test_hole
        moving, field = self._rate @ x, self._field
        right = after @ field @ self._u - x @ self._rate @ inverse + self._excess[:, None, None] * inverse
        left = self._z @ moving + self._v @ field @ before
        matrices = self._through_field(changes, before, after)
        matrices += self._sandwiched(changes, (self._z, right), (-left, inverse))
        integrands = _products(after @ field @ before - x @ moving, changes)
        return self._assembled(basis, matrices, _products(x, changes), integrands)

    def _assembled(self, basis: Array, matrices: Array, logs: Array, integrands: Array) -> Array:
        """Add the changes of the weights and of ℓ (5.25) to `matrices`, the sum of the terms' own changes."""
        slopes = _products(self._y, basis)
        slopes = slopes - self.average(slopes)
        terms = _products(self._q, basis) + self._excess[:, None] * slopes
        logs = np.broadcast_to(logs, integrands.shape)
        logs = logs - self.average(logs)
        weighted = (self.weights[:, None] * terms).T @ logs + (self.weights[:, None] * slopes).T @ integrands
        return np.asarray((_products(basis, matrices) + weighted).real)

    def _sandwiched(self, changes: Array, *pairs: tuple[Array, Array]) -> Array:
        """The average of A δ B, summed over the pairs (A, B), for each δ in `changes`."""
        total = np.zeros(changes.shape, complex)
        for left, right in pairs:
            weighted = self.weights[:, None, None] * left
            for part in self._batches(changes):
                total += (weighted[part, None] @ changes @ right[part, None]).sum(0)
        return total

    def _through_field(self, changes: Array, before: Array, after: Array) -> Array:
        """The part that comes from the change of H{R^[g′agd]}, when R^[g′agd] changes by before δ after."""
        total = np.zeros(changes.shape, complex)
        weighted = self.weights[:, None, None] * self._v
        for part in self._batches(changes):
            fields = self._fields.response(before[part, None] @ changes @ after[part, None])
            total += (weighted[part, None] @ fields @ self._u[part, None]).sum(0)
        return total

    def _batches(self, changes: Array) -> Iterator[slice]:
        size = max(1, _BATCH // changes.size)
        return (slice(start, start + size) for start in range(0, len(self.weights), size))


def _products(first: Array, second: Array) -> Array:
    """½ tr(AB) for each A in `first` and each B in `second`."""
    return np.asarray(first.reshape(len(first), -1) @ second.mT.reshape(len(second), -1).T / 2)


def _weights(sandwich: Sandwich, matrix: Array, test: Array, state: Array) -> tuple[Array, Array]:
    """The logarithm of the modulus of Tr â T̂^[g] d̂ T̂^[g′] (5.15), and its phase.

    The determinant gives the square. The trace is also a positive number times the mean of T̂^[g′]T̂^[g] in
    (T̂^[g]† â T̂^[g]) d̂, and that Pfaffian picks the root.
    """
    turn, g = sandwich.right @ sandwich.left, sandwich.matrices[0]
    signs, logs = np.linalg.slogdet(matrix)
    roots = np.sqrt(signs * np.linalg.det(turn))
    estimates = mean_elements(turn, product_contraction(dagger(g) @ test @ g, state))
    return logs / 2, np.where((estimates * roots.conj()).real < 0, -roots, roots)
