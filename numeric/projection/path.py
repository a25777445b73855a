"""The trial operators T̂^d(u) and T̂^a(u) of 5.12-5.13, as polynomials in u, and the action on them."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, Self

import numpy as np
from numpy.polynomial import legendre

from fockcheck.models.arrays import Array
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.nambu import scalar_product
from fockcheck.numeric.projection.overlap import Motion, Overlap
from fockcheck.numeric.projection.sandwich import Sandwich
from fockcheck.numeric.projection.thermal import Thermal
from fockcheck.numeric.projection.trial_space import TrialSpace


class Action(NamedTuple):
    """What the action 5.16 gives on a path.

    `log_value` is its logarithm, and `energy` the mean over u of ½(Ē^[da] + Ē^[ad]). `energies` holds
    that quantity at each u of the grid; on a solution it is constant (5.35).
    `contraction` is the mean over u of R̄^[ad] (5.19), which gives the derivatives 2.30 in parameters of K̂.
    `cancellation` is the largest factor by which a group sum magnifies rounding errors.
    """

    log_value: float
    energy: float
    energies: Array
    contraction: Array
    cancellation: float


class Point:
    """A trial operator at one u, with R = 1/(e^L + 1) + `shift`, and its rate of change dR/du."""

    def __init__(self, exponent: Array, velocity: Array, shift: tuple[Array, Array] | None = None) -> None:
        self._thermal, self._velocity, self._additive = Thermal(exponent), velocity, shift is not None
        self.contraction, self.rate = self._thermal.contraction, self._thermal.change(velocity)
        # Any normalisation would do. This one makes the integrand of the action nearly constant.
        self.log_trace = self._thermal.log_trace
        self.growth = -float(scalar_product(velocity, self.contraction).real)
        if shift is not None:
            self.contraction, self.rate = self.contraction + shift[0], self.rate + shift[1]

    def changes(self, directions: Array) -> Array:
        """The derivatives of R along changes of the polynomial, and of dR/du along changes of its slope."""
        return -directions / 4 if self._additive else self._thermal.change(directions)

    def bends(self, directions: Array) -> Array | None:
        """The derivatives of dR/du along changes of the polynomial, if there are any."""
        return None if self._additive else self._thermal.second_change(directions, self._velocity)


@dataclass(frozen=True, eq=False)
class Path:
    """T̂^d(u) and T̂^a(u), each a function of the time t that it has run for: u/β, and 1 − u/β.

    Z(t) = Σ `coefficients`[side, j, α] s_α(t) P_j(2t − 1) basis_α, with Legendre polynomials P_j; s = √t in a
    hidden direction and t in the others. The exponent is L = L(0) + t `reference` + Z, where L^d(0) = 0 and
    L^a starts from `source` (5.31). With one side of coefficients only, T̂^a(u) = T̂^d(β − u), which solves
    5.28 whenever T̂^d solves 5.23. A source in a hidden direction gives T̂^a a head start of `delay` along
    √t.

    If `additive`, −Z/4 is added to R instead. A broken symmetry needs that: as β grows, small quasi-particle
    occupations of T̂^d(β) pass smoothly through zero, and there L goes through infinity.
    """

    fields: Fields
    space: TrialSpace
    beta: float
    reference: Array
    coefficients: Array
    additive: bool = False
    source: Array | None = None
    delay: float = 0.0

    @property
    def order(self) -> int:
        """The number of polynomials, which is also the number of collocation points."""
        return int(self.coefficients.shape[1])

    def with_order(self, order: int) -> Self:
        """The same path with more polynomials, or its truncation."""
        padded = np.pad(self.coefficients, ((0, 0), (0, max(0, order - self.order)), (0, 0)))
        return replace(self, coefficients=padded[:, :order])

    def in_space(self, space: TrialSpace) -> Self:
        """The same path in a larger space."""
        change = np.array([space.coordinates(matrix) for matrix in self.space.basis])
        return replace(self, space=space, coefficients=self.coefficients @ change)

    def two_sided(self) -> Self:
        """The same path, with T̂^a free to differ from T̂^d."""
        return replace(self, coefficients=self.coefficients[[0, -1]])

    def slot(self, side: int) -> int:
        """Where the coefficients of a side are: 0 is T̂^d and 1 is T̂^a."""
        return side % len(self.coefficients)

    def shapes(self, side: int, time: float) -> tuple[Array, Array]:
        """The function that each coefficient multiplies, and its derivative in t."""
        values, slopes = _polynomials(self.order, time)
        delay, hidden = self.delay * side, self.space.hidden
        root = np.sqrt(time + delay)
        factors, rates = np.where(hidden, root - np.sqrt(delay), time), np.where(hidden, 0.5 / root, 1)
        return values * factors, slopes * factors + values * rates

    def point(self, side: int, time: float) -> Point:
        """T̂^d or T̂^a after running for the time t > 0. Its rate is that along its own direction of time."""
        own = self.coefficients[self.slot(side)]
        value, slope = (self.space.matrix((shape * own).sum(0)) for shape in self.shapes(side, time))
        exponent = time * self.reference + (self.source if side and self.source is not None else 0)
        if self.additive:
            return Point(exponent, self.reference / self.beta, (-value / 4, -slope / (4 * self.beta)))
        return Point(exponent + value, (self.reference + slope) / self.beta)

    def motion(self, side: int, state: Point, test: Point) -> Motion:
        """The equation of motion of one side: 5.23, or 5.28."""
        sandwich = self.space.sandwich.swapped() if side else self.space.sandwich
        return Motion(self.fields, sandwich, test.contraction, state.contraction, state.rate)

    @cached_property
    def end(self) -> tuple[Thermal, Point]:
        """Â and T̂^d(β)."""
        return Thermal(0 * self.reference if self.source is None else self.source), self.point(0, 1.0)

    def means(self, matrices: Array, sandwich: Sandwich | None = None) -> Array:
        """−∂φ/∂ξ of 2.20 for each ½ α†Qα. A `sandwich` is needed for those outside the trial space."""
        boundary, state = self.end
        overlap = Overlap(sandwich or self.space.sandwich, boundary.contraction, state.contraction)
        return np.asarray(
            scalar_product(matrices, boundary.contraction).real
            - overlap.test_slope(boundary.change(matrices))
        )

    @cached_property
    def action(self) -> Action:
        """The action 5.16, at its stationary point in l^d (5.22), on a grid finer than the collocation's.

        As the action is stationary, its error is of second order in that of the path.
        """
        times, weights = _grid(2 * self.order + 6)
        rows, contractions = [], []
        for time in times:
            state, test = self.point(0, time), self.point(1, 1 - time)
            motion = self.motion(0, state, test)
            growth = motion.integrand + state.growth
            contractions.append(motion.average(motion.contractions))
            rows.append((growth, motion.energy, motion.cancellation))
        growths, energies, cancellations = np.array(rows).T
        boundary, state = self.end
        overlap = Overlap(self.space.sandwich, boundary.contraction, state.contraction)
        log_value = boundary.log_trace + state.log_trace + overlap.log_trace - self.beta * weights @ growths
        cancellation = max(cancellations.max(), overlap.cancellation)
        energy, contraction = float(weights @ energies), np.tensordot(weights, contractions, 1)
        return Action(float(log_value), energy, energies, contraction, cancellation)


def _grid(count: int) -> tuple[Array, Array]:
    """Gauss's rule in an angle θ with t = sin² θ, in which √t and √(1 − t) are smooth."""
    points, weights = legendre.leggauss(count)
    angles = np.pi * (points + 1) / 4
    weights = weights * np.sin(2 * angles)
    return np.sin(angles) ** 2, weights / weights.sum()


@lru_cache(maxsize=2048)
def _polynomials(order: int, time: float) -> tuple[Array, Array]:
    values = legendre.legvander(2 * time - 1, order - 1)[0]
    slopes = 2 * values[: max(order - 1, 1)] @ legendre.legder(np.eye(order))
    return values[:, None], slopes[:, None]
