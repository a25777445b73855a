"""Tr(P̂ρ̂) for an unprojected thermal state ρ̂, however small it is."""

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError
from fockcheck.numeric.nambu import dagger, scalar_product
from fockcheck.numeric.projection.projector import Projector
from fockcheck.numeric.projection.thermal import Thermal

# A sum of terms of order 1 keeps ten digits above the first of these, and none below the second.
_SAFE, _NOISE = 1e-5, 1e-12
# At the fugacity below, k quasi-particles weigh at most 2⁻ᵏ/k!, which for this k is below rounding.
_MOST = 16


class Likelihood:
    """`log_value` is ln Tr(P̂ρ̂) for ρ̂ ∝ exp(−½ α† `exponent` α). Raises `ConvergenceError` if rounding hides it.

    At low temperature, a sector that the vacuum lacks (an odd number, say) has a weight of about exp(−βe). Then
    ρ̂ is split by its number of quasi-particles, as a sum of Gaussian operators with complex fugacities, and
    each part is projected where it is of order 1.
    """

    def __init__(self, projector: Projector, exponent: Array) -> None:
        self._projector, state = projector, Thermal(exponent)
        value = projector.mean(state.contraction).real
        self._parts, self.log_value = (
            [(1 / max(value, _SAFE) + 0j, state.contraction)],
            float(np.log(max(value, _SAFE))),
        )
        if value < _SAFE:
            self._split(exponent, value)

    def _split(self, exponent: Array, plain: float) -> None:
        n = len(exponent) // 2
        levels, vectors = np.linalg.eigh(exponent)
        # Levels near zero are occupied anyway, and keep the fugacity 1.
        frozen = np.flatnonzero(levels > 3)
        if not len(frozen):
            return self._unsplit(plain)
        log_radius = max(0.0, -np.logaddexp.reduce(-levels[frozen]) - np.log(2))
        count = min(len(frozen) + 1, _MOST)
        circle = np.exp(2j * np.pi * np.arange(count) / count)
        ratios = circle[:, None] * np.exp(log_radius - levels[frozen])
        occupations = np.tile(1 / (1 + np.exp(np.clip(levels, -3, 3))) + 0j, (count, 1))
        occupations[:, frozen], occupations[:, 2 * n - 1 - frozen] = ratios / (1 + ratios), 1 / (1 + ratios)
        contractions = (vectors * occupations[:, None]) @ dagger(vectors)
        norms = (1 + ratios).prod(1)
        shares = np.fft.fft(norms * [self._projector.mean(matrix) for matrix in contractions]).real / count
        present = np.flatnonzero(shares > _NOISE)
        if not len(present) or shares[present[0]] < 1e3 * _NOISE:
            return self._unsplit(0.0)
        scales = np.exp(-log_radius * (present - present[0]))
        total = shares[present] @ scales
        weights = norms * (circle[:, None] ** -present @ scales) / (count * total)
        self._parts = list(zip(weights, contractions, strict=True))
        self.log_value = float(
            np.log(total) - present[0] * log_radius - np.logaddexp(0, -levels[frozen]).sum()
        )
        return None

    def _unsplit(self, value: float) -> None:
        if value < 1e3 * _NOISE:
            raise ConvergenceError(
                f"the HFB state has no part with {self._projector.label} that rounding leaves visible"
            )
        self._parts, self.log_value = [(1 / value + 0j, self._parts[0][1])], float(np.log(value))

    def mean(self, matrix: Array) -> float:
        """Tr(P̂Q̂ρ̂)/Tr(P̂ρ̂) for Q̂ = ½ α†Qα, from the change of Tr(P̂ρ̂) when ρ̂ is multiplied by exp(εQ̂)."""
        total, step = 0j, 1e-4 / (np.abs(matrix).max() or 1)
        for weight, contraction in self._parts:
            change = step * (np.eye(len(matrix)) - contraction) @ matrix @ contraction
            ahead, behind = (self._projector.mean(contraction + sign * change) for sign in (1, -1))
            slope = (ahead - behind) / (2 * step)
            total += weight * (scalar_product(matrix, contraction) * (ahead + behind) / 2 + slope)
        return float(total.real)
