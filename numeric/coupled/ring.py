"""Solve 3.37 and 3.43 in a given field: the contractions R(τ) of U(τ, 0) T^A U(β, τ), and the trace."""

import math
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm, get_lapack_funcs

from fockcheck.models.arrays import Array
from fockcheck.numeric.coupled.path import INTEGRALS, ORDER, WEIGHTS, Path
from fockcheck.numeric.gaussian import Gaussian
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.nambu import dagger, mirrored, scalar_product


class _Products(NamedTuple):
    """Products T = top bottom⁻¹, with orthonormal [top; bottom]. `log_scale` is −ln|det bottom|."""

    top: Array
    bottom: Array
    log_scale: Array

    def at(self, which: slice) -> "_Products":
        """Some of the products."""
        return _Products(*(part[which] for part in self))


class Ring:
    """The operators round the trace 3.25: the source exp(−L^A) of 3.13, and the propagators of the panels.

    A product of many factors is never formed, since its small eigenvalues would drown in its large ones.
    """

    def __init__(self, path: Path, source: Array) -> None:
        self.path = path
        self._inside, panels = _propagators(path)
        pieces = _pieces(source)
        self._factors = np.concatenate([pieces, panels])
        before = _running_products(self._factors).at(slice(len(pieces), None))
        after = _running_products(panels[::-1].mT).at(slice(None, None, -1))
        self._log_scales = before.log_scale + after.log_scale
        self._overlaps, self._centred = _joined(before, after)

    @property
    def at_edges(self) -> Array:
        """R(τ) at the edges of the panels, where it is most accurate."""
        return np.asarray(self._centred + np.eye(self._centred.shape[-1]) / 2)

    @cached_property
    def at_nodes(self) -> Array:
        """R(τ) at the nodes."""
        return _carried(self._inside, self._centred[:-1])

    def value(self, fields: Fields) -> complex:
        """φ + l^A of 3.46-3.50, up to 2πi. It is stationary in the field, so its error is of second order."""
        contractions = self.at_nodes
        scalars = fields.energy(contractions) - scalar_product(self.path.fields, contractions)
        return complex(self._log_trace() - self.path.integral(scalars))

    def energy_drift(self, fields: Fields) -> float:
        """β times the largest change of E{R} along the path, which 3.48 says is zero."""
        energies = fields.energy(self.at_edges)
        return float(self.path.edges[-1] * np.abs(energies - energies[0]).max())

    def trace_drift(self) -> float:
        """The spread of ln|Z| over the points where the ring can be cut, which 3.48 says is zero."""
        return float(np.ptp(self._log_moduli))

    @cached_property
    def _log_moduli(self) -> Array:
        return np.asarray((np.linalg.slogdet(self._overlaps).logabsdet + self._log_scales) / 2)

    def _log_trace(self) -> complex:
        """The determinant gives the trace up to a sign, which the algebra of Gaussian operators settles."""
        phase = 0.0
        if np.iscomplexobj(self._factors):
            phase = float(np.imag(reduce(lambda left, right: left @ right, self._gaussians()).log_trace))
        return complex(self._log_moduli[0], phase)

    def _gaussians(self) -> list[Gaussian]:
        """The factors from left to right. Each is near enough to 1 for the principal root in 3.7."""
        shifted = np.eye(self._factors.shape[-1]) + self._factors[::-1]
        log_traces = np.log(np.linalg.eigvals(shifted)).sum(-1) / 2
        return list(map(Gaussian, log_traces, np.linalg.solve(shifted, self._factors[::-1])))


def reflected_contractions(half: Path, source: Array) -> Array:
    """R(τ) at the nodes of 0 ≤ τ ≤ β/2, for a Hermitian source and a field with H(β − τ) = H(τ)†.

    Cut in the middle of the source, the product on one side of τ is the adjoint of that up to β − τ.
    """
    inside, panels = _propagators(half)
    pieces = _pieces(source / 2)
    products = _running_products(np.concatenate([pieces, panels, dagger(panels[::-1])]))
    before = products.at(slice(len(pieces), len(pieces) + len(panels)))
    top, bottom, log_scale = products.at(slice(None, -1 - len(panels), -1))
    return _carried(inside, _joined(before, _Products(top.conj(), bottom.conj(), log_scale))[1])


def _pieces(source: Array) -> Array:
    """exp(−L^A) as equal factors that are near to 1."""
    count = math.ceil(np.abs(source).sum(-1).max()) or 1
    return np.tile(expm(-source / count), (count, 1, 1))


def _joined(before: _Products, after: _Products) -> tuple[Array, Array]:
    """The overlap of the two sides of each cut, of which `after` is transposed, and R − ½ there."""
    overlaps = after.bottom.mT @ before.bottom + after.top.mT @ before.top
    centred = before.top @ np.linalg.solve(overlaps, after.top.mT) - np.eye(overlaps.shape[-1]) / 2
    return overlaps, (centred + mirrored(centred)) / 2


def _carried(inside: Array, centred: Array) -> Array:
    """R at the nodes from R − ½ at the start of each panel, by 3.52; the inverse of U is σUᵀσ (3.9)."""
    return np.asarray(np.eye(inside.shape[-1]) / 2 - inside @ centred[:, None] @ mirrored(inside))


def _propagators(path: Path) -> tuple[Array, Array]:
    """U from the start of each panel to its nodes and to its end, by Gauss collocation."""
    fields = path.widths[:, None, None, None] * path.fields
    size = fields.shape[-1]
    (solve,) = get_lapack_funcs(("gesv",), (fields,))
    inside, units = np.empty_like(fields), np.tile(np.eye(size), ORDER).T
    # The system is built transposed, which is the order in which LAPACK can factorise it in place.
    blocks = np.empty((ORDER, size, ORDER, size), fields.dtype)
    system = blocks.reshape(ORDER * size, -1)
    diagonal = blocks.reshape(-1)[:: len(system) + 1]
    for panel, field in enumerate(fields):
        np.einsum("ij,jab->jbia", INTEGRALS, field, out=blocks)
        diagonal += 1
        *_, solution, singular = solve(system.T, units, overwrite_a=True)
        if singular:
            raise np.linalg.LinAlgError("the collocation equations are singular")
        inside[panel] = solution.reshape(field.shape)
    return inside, np.eye(size) - np.einsum("j,pjab->pab", WEIGHTS, fields @ inside)


def _running_products(factors: Array) -> _Products:
    """1, F₁, F₂F₁, and so on."""
    size = factors.shape[-1]
    factorise, expand = get_lapack_funcs(("geqrf", "orgqr"), (factors,))
    stacks = np.empty((len(factors) + 1, 2 * size, size), factors.dtype)
    lengths = np.empty((len(stacks), size), factors.dtype)
    stacks[0], lengths[0] = np.tile(np.eye(size) / math.sqrt(2), (2, 1)), math.sqrt(2)
    for done, factor in enumerate(factors):
        packed, reflectors, *_ = factorise(
            np.concatenate([factor @ stacks[done, :size], stacks[done, size:]])
        )
        lengths[done + 1] = packed.diagonal()
        stacks[done + 1] = expand(packed, reflectors, overwrite_a=True)[0]
    return _Products(stacks[:, :size], stacks[:, size:], np.log(np.abs(lengths)).sum(-1).cumsum())
