"""Tr(P̂ρ̂) for an unprojected thermal state ρ̂, however small it is."""

from collections.abc import Sequence

import numpy as np
from scipy.special import expit

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError
from fockcheck.numeric.nambu import dagger, scalar_product
from fockcheck.numeric.projection.projector import Projector
from fockcheck.numeric.projection.thermal import Thermal

_Terms = list[tuple[complex, Array]]

# A sum of terms of order 1 keeps ten digits above the first of these, six above the second, and may be mere
# rounding below the third.
_SAFE, _VISIBLE, _NOISE = 1e-5, 1e-9, 1e-12
# At the fugacity below, k quasi-particles weigh at most 2⁻ᵏ/k!, which for this k is below rounding.
_MOST = 16


class Likelihood:
    """`log_value` is ln Tr(P̂ρ̂) for ρ̂ ∝ exp(−½ α† `exponent` α).

    `species` lists groups of modes, each with its own projector, whose product is P̂. Where ρ̂ does not mix
    them they are projected one by one. Raises `ConvergenceError` if rounding hides the value.
    """

    def __init__(
        self, projector: Projector, exponent: Array, species: Sequence[tuple[Array, Projector]] = ()
    ) -> None:
        masks = [np.tile(mask, 2) for mask, _ in species]
        mixing = max((np.abs(exponent[mask][:, ~mask]).max(initial=0) for mask in masks), default=np.inf)
        if mixing > 1e-9 * np.abs(exponent).max():
            species, masks = [(np.ones(0), projector)], [np.ones(len(exponent), bool)]
        self._blocks = [(np.ix_(mask, mask), own) for mask, (_, own) in zip(masks, species, strict=True)]
        sums = [_gaussian_sum(own, exponent[block]) for block, own in self._blocks]
        self.log_value, self._terms = sum(value for value, _ in sums), [terms for _, terms in sums]

    def mean(self, matrix: Array) -> float:
        """Tr(P̂Q̂ρ̂)/Tr(P̂ρ̂) for Q̂ = ½ α†Qα, from the change of Tr(P̂ρ̂) when exp(εQ̂) multiplies ρ̂."""
        total, step = 0j, 1e-4 / (np.abs(matrix).max() or 1)
        for (block, projector), terms in zip(self._blocks, self._terms, strict=True):
            for weight, contraction in terms:
                change = step * (np.eye(len(contraction)) - contraction) @ matrix[block] @ contraction
                ahead, behind = (projector.mean(contraction + sign * change) for sign in (1, -1))
                plain = complex(scalar_product(matrix[block], contraction))
                total += weight * (plain * (ahead + behind) / 2 + (ahead - behind) / (2 * step))
        return float(total.real)


def _gaussian_sum(projector: Projector, exponent: Array) -> tuple[float, _Terms]:
    """ln Tr(P̂ρ̂), and Gaussian operators whose weighted sum is ρ̂/Tr(P̂ρ̂) in the projected space."""
    contraction = Thermal(exponent).contraction
    value = projector.mean(contraction).real
    if value < _SAFE and (split := _by_quasiparticle_number(projector, exponent)) is not None:
        return split
    if value < _VISIBLE:
        raise ConvergenceError(f"the part of the HFB state with {projector.label} is lost in rounding")
    return float(np.log(value)), [(1 / value, contraction)]


def _by_quasiparticle_number(projector: Projector, exponent: Array) -> tuple[float, _Terms] | None:
    """Project each number of quasi-particles where it is of order 1, by a sum over complex fugacities.

    At low temperature a sector that the vacuum lacks, such as an odd number, has a weight of about exp(−βe).
    """
    n = len(exponent) // 2
    levels, vectors = np.linalg.eigh(exponent)
    # Levels near zero are occupied anyway, and keep the fugacity 1.
    frozen = np.flatnonzero(levels > 3)
    if not len(frozen):
        return None
    log_radius = max(0.0, -np.logaddexp.reduce(-levels[frozen]) - np.log(2))
    count = min(len(frozen) + 1, _MOST)
    circle = np.exp(2j * np.pi * np.arange(count) / count)
    ratios = circle[:, None] * np.exp(log_radius - levels[frozen])
    occupations = np.tile(expit(-levels) + 0j, (count, 1))
    occupations[:, frozen], occupations[:, 2 * n - 1 - frozen] = ratios / (1 + ratios), 1 / (1 + ratios)
    contractions, norms = (vectors * occupations[:, None]) @ dagger(vectors), (1 + ratios).prod(1)
    shares = np.fft.fft(norms * [projector.mean(matrix) for matrix in contractions]).real / count
    present = np.flatnonzero(shares > _NOISE)
    if not len(present) or shares[present[0]] < _VISIBLE:
        return None
    # A smaller number that is lost in rounding could outweigh these, unless its parity rules it out.
    fewer = present[0] - present[0] % 2 if len(frozen) == n else present[0]
    if fewer * log_radius > np.log(shares[present[0]] / _VISIBLE):
        return None
    scales = np.exp(-log_radius * (present - present[0]))
    total = shares[present] @ scales
    weights = norms * (circle[:, None] ** -present @ scales) / (count * total)
    log_value = np.log(total) - present[0] * log_radius - np.logaddexp(0, -levels[frozen]).sum()
    return float(log_value), list(zip(weights, contractions, strict=True))
