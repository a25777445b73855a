"""Correlations of single-quasi-particle observables in a mean-field state (4.2-4.3)."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.progress import track
from fockcheck.numeric.liouville import bubbles, dynamics
from fockcheck.numeric.liouville.rpa import DenseRpa
from fockcheck.numeric.meanfield.lanczos import pseudo_solve
from fockcheck.numeric.meanfield.quasiparticles import dots, norm
from fockcheck.numeric.meanfield.stiffness import Stiffness
from fockcheck.numeric.meanfield.threads import threads_for

# 4.35 holds if the overlap with the zero modes is below this, relative to the observable: far above the
# error of a converged state, and far below any order parameter that the solver can resolve.
_OVERLAP = 1e-7


class Correlations:
    """Three kinds of correlation matrix, each computed when it is first read.

    Zero modes of F₀ follow 4.2.3. `cases` says of each element whether it is "finite", "ill-defined" (NaN in
    the matrices) or "infinite" (±∞ there). Wick's correlations know nothing of this, and are always finite.
    """

    def __init__(self, stiffness: Stiffness, matrices: Array) -> None:
        self._stiffness, self._matrices = stiffness, matrices
        self._vectors = stiffness.state.vector(matrices)

    @cached_property
    def wick(self) -> Array:
        """What Wick's theorem gives in the mean-field state (4.13); its error is of first order in V."""
        n, filled = self._stiffness.state.modes, self._stiffness.state.occupations
        empty = np.roll(filled, n)
        weights = (filled[:n, None] * empty + empty[:n, None] * filled) / 2
        return dots(self._vectors, weights * self._vectors)

    @cached_property
    def kubo(self) -> Array:
        """The Kubo correlations Q : F₀⁻¹ : Q/β of 4.37; the true ones for conserved observables (4.27)."""
        return self._completed(lambda chosen: 0.0)

    @cached_property
    def standard(self) -> Array:
        """The variational correlations 4.63; their error is of second order in V."""
        return self._completed(self._dynamic_part)

    @cached_property
    def bubble_sum(self) -> Array:
        """`standard` by another route: the sum of bubble diagrams 4.70."""
        return self._completed(lambda chosen: bubbles.dynamic_part(self._stiffness, self._vectors[chosen]))

    @cached_property
    def time_dependent(self) -> Array:
        """`standard` by a third route: the response of time-dependent HFB (A.30) to a kick."""
        return self._completed(lambda chosen: dynamics.dynamic_part(self._stiffness, self._matrices[chosen]))

    @property
    def static_response(self) -> Array:
        """−∂⟨Q⟩/∂λ under a field λQ (4.26), at T = 0 too, with the zero modes left out."""
        return self._static[0]

    @cached_property
    def invariant(self) -> Array:
        """For each observable, whether it satisfies 4.35. If not, even its mean depends on the solution."""
        return np.asarray(~self._static[1].any(axis=(1, 2)))

    @cached_property
    def cases(self) -> Array:
        """The case of 4.2.3 for each element."""
        singular = np.where(np.isinf(self._singular), "infinite", "ill-defined")
        return np.where(np.outer(self.invariant, self.invariant), "finite", singular)

    @cached_property
    def _static(self) -> tuple[Array, Array]:
        """Q : F₀⁺ : Q, and the direction of each observable among the zero modes; 0 if it satisfies 4.35."""
        stiffness = self._stiffness
        sources = stiffness.root * self._vectors
        solutions, directions = np.zeros((2, *sources.shape), complex)
        for index in track(range(len(sources)), "Kubo correlations"):
            floor = _OVERLAP * (norm(sources[index]) + norm(self._vectors[index]) / stiffness.scale**0.5)
            with threads_for(stiffness.state.modes):
                solutions[index], stuck = pseudo_solve(stiffness, sources[index], floor)
            if norm(stuck) > floor:
                directions[index] = stuck / norm(stuck)
        response = dots(sources, solutions)
        return (response + response.T) / 2, directions

    @cached_property
    def _singular(self) -> Array:
        """±∞ where two observables share a zero mode, and NaN elsewhere."""
        shared = dots(self._static[1], self._static[1])
        return np.where(np.abs(shared) > 1e-5, np.copysign(np.inf, shared), np.nan)

    def _completed(self, dynamic_part: Callable[[Array], Array | float]) -> Array:
        matrix, chosen, state = self._singular.copy(), self.invariant, self._stiffness.state
        if chosen.any():
            block = np.ix_(chosen, chosen)
            with threads_for(state.modes):
                matrix[block] = state.temperature * self.static_response[block] + dynamic_part(chosen)
        return matrix

    def _dynamic_part(self, chosen: Array) -> Array:
        """By diagonalisation, at a cost of n⁶, or without a matrix, at n³ or n⁴ for each observable."""
        stiffness, vectors = self._stiffness, self._vectors[chosen]
        modes = stiffness.state.modes
        if modes <= 40 and len(vectors) >= (modes / 16) ** 4:
            rpa = DenseRpa(stiffness, stiffness.root > 0)
            if rpa.is_stable:
                return rpa.dynamic_part(vectors)
        # Q : K₀ = 0 for a conserved observable (4.64), which then has no dynamic part.
        drifts = stiffness(1j * stiffness.state.frequencies * stiffness.root * vectors)
        sizes = np.linalg.norm(vectors, axis=(1, 2)) * stiffness.scale**0.5
        moving = np.linalg.norm(drifts, axis=(1, 2)) > 1e-13 * sizes
        part = np.zeros((len(vectors),) * 2)
        if moving.any():
            part[np.ix_(moving, moving)] = bubbles.dynamic_part(stiffness, vectors[moving])
        return part
