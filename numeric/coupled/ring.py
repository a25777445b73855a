"""Solve 3.37 and 3.43 in a given field: the contractions R(τ) of U(τ, 0) T^A U(β, τ), and the trace."""

import math
from functools import cached_property, reduce
from typing import NamedTuple

import numpy as np
from scipy.linalg import expm

from fockcheck.models.arrays import Array
from fockcheck.numeric.coupled.path import INTEGRALS, ORDER, WEIGHTS, Path
from fockcheck.numeric.gaussian import Gaussian
from fockcheck.numeric.meanfield.fields import Fields
from fockcheck.numeric.nambu import mirrored, scalar_product


class _Products(NamedTuple):
    """Products T = top bottom⁻¹, with orthonormal [top; bottom]. `log_scale` is −ln|det bottom|."""

    top: Array
    bottom: Array
    log_scale: Array


class Ring:
    """The operators round the trace 3.25: the source exp(−L^A) of 3.13, and the propagators of the panels.

    A product of many factors is never formed, since its small eigenvalues would drown in its large ones.
    """

    def __init__(self, path: Path, source: Array) -> None:
        self.path = path
        size = len(source)
        pieces = math.ceil(np.abs(source).sum(-1).max()) or 1
        solved = [
            _propagators(width * fields) for width, fields in zip(path.widths, path.fields, strict=True)
        ]
        self._inside, panels = np.array([pair[0] for pair in solved]), np.array([pair[1] for pair in solved])
        self._factors = np.concatenate([np.tile(expm(-source / pieces), (pieces, 1, 1)), panels])
        before = _Products(*(part[pieces:] for part in _running_products(self._factors)))
        after = _Products(*(part[::-1] for part in _running_products(panels[::-1].mT)))
        self._overlaps = after.bottom.mT @ before.bottom + after.top.mT @ before.top
        self._log_scales = before.log_scale + after.log_scale
        centred = before.top @ np.linalg.solve(self._overlaps, after.top.mT) - np.eye(size) / 2
        self._centred = (centred + mirrored(centred)) / 2

    @property
    def at_edges(self) -> Array:
        """R(τ) at the edges of the panels, where it is most accurate."""
        return np.asarray(self._centred + np.eye(self._centred.shape[-1]) / 2)

    @cached_property
    def at_nodes(self) -> Array:
        """R(τ) at the nodes, by 3.52; the inverse of a propagator is σUᵀσ (3.9)."""
        moved = self._inside @ self._centred[:-1, None] @ mirrored(self._inside)
        return np.asarray(np.eye(moved.shape[-1]) / 2 - moved)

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


def _propagators(fields: Array) -> tuple[Array, Array]:
    """U at the nodes and at the end of a panel of unit width, by Gauss collocation."""
    size = fields.shape[-1]
    system = (INTEGRALS[:, None, :, None] * fields.transpose(1, 0, 2)).reshape(ORDER * size, -1)
    system[np.diag_indices_from(system)] += 1
    inside = np.linalg.solve(system, np.tile(np.eye(size), (ORDER, 1))).reshape(fields.shape)
    return inside, np.eye(size) - np.tensordot(WEIGHTS, fields @ inside, 1)


def _running_products(factors: Array) -> _Products:
    """1, F₁, F₂F₁, and so on."""
    size = factors.shape[-1]
    stacks, logs = [np.tile(np.eye(size) / math.sqrt(2), (2, 1))], [size * math.log(2) / 2]
    for factor in factors:
        stack, triangle = np.linalg.qr(np.concatenate([factor @ stacks[-1][:size], stacks[-1][size:]]))
        stacks.append(stack)
        logs.append(logs[-1] + np.log(np.abs(np.diagonal(triangle))).sum())
    products = np.array(stacks)
    return _Products(products[:, :size], products[:, size:], np.array(logs))
