"""The fields of the coupled equations as one function of imaginary time.

With τ = (β ± u)/2, H{R^da(u)} and H{R^ad(u)} of 3.37 and 3.43 are the two halves of one field H(τ) on
0 ≤ τ ≤ β. If U(τ, τ′) solves dU/dτ = −H(τ)U, then T^d(u) = U(β/2 + u/2, β/2 − u/2) and
T^a(u) = U(β/2 − u/2, 0) T^A U(β, β/2 + u/2), which meet the boundary conditions 3.45.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.polynomial import legendre

from fockcheck.models.arrays import Array
from fockcheck.numeric.nambu import dagger

ORDER = 8
# The width of a panel times the norm of its field. Collocation is then good to 1e-12 on a panel, and the
# eigenvalues of its propagator cannot reach the cut of the logarithm.
SPAN = 2.5
# The relative difference that rounding can leave between the two halves of a symmetric path.
_ROUNDING = 1e-10

_POINTS, _WEIGHTS = legendre.leggauss(ORDER)
_TO_LEGENDRE = np.linalg.inv(legendre.legvander(_POINTS, ORDER - 1))
# On a panel of unit width: the Gauss nodes and weights, and the integral from its start to each node.
NODES, WEIGHTS = (_POINTS + 1) / 2, _WEIGHTS / 2
INTEGRALS = legendre.legvander(_POINTS, ORDER) @ legendre.legint(_TO_LEGENDRE, lbnd=-1) / 2


def panel_count(beta: float, field: Array) -> int:
    """How many panels a field of this size needs: an even number, so that β/2 is an edge."""
    return 2 * max(1, math.ceil(beta * float(np.linalg.norm(field, 2)) / SPAN / 2))


@dataclass(frozen=True, eq=False)
class Path:
    """H(τ), a polynomial on each panel between `edges`. `fields` has the shape (panels, nodes, 2n, 2n)."""

    edges: Array
    fields: Array

    @classmethod
    def constant(cls, beta: float, field: Array) -> Self:
        """A field that does not depend on τ, as at ξ = 0 (4.4)."""
        panels = panel_count(beta, field)
        return cls(np.linspace(0, beta, panels + 1), np.tile(field, (panels, ORDER, 1, 1)))

    @property
    def widths(self) -> Array:
        """The width of each panel."""
        return np.diff(self.edges)

    @property
    def times(self) -> Array:
        """τ at each node."""
        return _node_times(self.edges)

    def integral(self, values: Array) -> Array:
        """∫ dτ of a quantity that is given at the nodes."""
        return np.tensordot(np.outer(self.widths, WEIGHTS), values, 2)

    def at(self, times: Array) -> Array:
        """H(τ) at any times."""
        panels = np.clip(np.searchsorted(self.edges, times) - 1, 0, len(self.widths) - 1)
        points = 2 * (times - self.edges[panels]) / self.widths[panels] - 1
        weights = (legendre.legvander(points, ORDER - 1) @ _TO_LEGENDRE).reshape(*np.shape(times), ORDER)
        values = np.zeros((*np.shape(times), *self.fields.shape[2:]), self.fields.dtype)
        for node in range(ORDER):
            values += weights[..., node, None, None] * self.fields[panels, node]
        return values

    def first_half(self) -> "Path | None":
        """The path up to β/2, if the rest is its reflection H(β − τ) = H(τ)†."""
        count, odd = divmod(len(self.widths), 2)
        if odd or not (
            _is_same(self.widths, self.widths[::-1]) and _is_same(self.fields, reflected(self.fields))
        ):
            return None
        return Path(self.edges[: count + 1], self.fields[:count])

    def too_wide(self) -> Array:
        """Which panels have outgrown their `SPAN`."""
        norms = np.linalg.norm(self.fields[:, [0, -1]], 2, axis=(-2, -1)).max(-1)
        return np.asarray(self.widths * norms > 1.2 * SPAN)

    def roughest(self) -> Array:
        """Which panels resolve the field worst, by the last terms of its Legendre series."""
        tails = np.abs(np.einsum("kj,pjab->pkab", _TO_LEGENDRE[-2:], self.fields)).max(axis=(1, 2, 3))
        return np.asarray(tails >= tails.max() / 30)

    def split(self, panels: Array) -> "Path":
        """The same field, with the chosen panels halved."""
        edges = np.union1d(self.edges, (self.edges[:-1] + self.widths / 2)[panels])
        return Path(edges, self.at(_node_times(edges)))


def reflected(fields: Array) -> Array:
    """The adjoints of the fields at the nodes, in the opposite order of time."""
    return dagger(fields[::-1, ::-1])


def _is_same(left: Array, right: Array) -> bool:
    return bool(np.abs(left - right).max() <= _ROUNDING * np.abs(left).max())


def _node_times(edges: Array) -> Array:
    return np.asarray(edges[:-1, None] + np.diff(edges)[:, None] * NODES)
