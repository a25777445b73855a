"""Correlations about a solution with unbroken symmetry: the equations 5.41 and 6.15 to first order in ξ.

They have the form of those of section 4, with R̄ for R and the projected entropy and energy for S and E. So
with the stability matrix J = ∂(mismatch)/∂(βH₀) and A = i[βH₀, ·], the Kubo correlation 4.37 is Q J⁻¹ Q,
and 4.63 adds AQ J g(iAJ) AQ to it, where g(x) = ((x/2) coth(x/2) − 1)/x². Products are in the metric of the
state.
"""

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import ConvergenceError
from fockcheck.numeric.meanfield.lanczos import pseudo_solve
from fockcheck.numeric.projection.descent import Candidate
from fockcheck.numeric.projection.trial_state import TrialState

# States less likely than this are left out, which changes a correlation by as much.
_UNLIKELY = 1e-11
# J is a central difference with this relative step, and good to about 1e-9.
_STEP = 1e-4
# A relative overlap with a zero mode, or a relative curvature, that this accuracy cannot tell from zero.
_OVERLAP, _FLAT = 1e-4, 1e-7


class Response:
    """Vectors hold the independent real components of a change of βH₀, in which the metric is Euclidean."""

    def __init__(self, solution: Candidate) -> None:
        self._state = state = solution.state
        self._beta, self._fields = solution.beta, solution.problem.fields(solution.mu)
        # Rounding grows with β, and the best step with its cube root.
        self._step = _STEP * max(1, solution.beta * solution.problem.scale / 1e5) ** (1 / 3)
        upper = np.tile(np.triu(np.ones((state.sectors.modes,) * 2, bool), 1), 2)
        self._kept = upper & state.sectors.allowed & (state.chances > _UNLIKELY)
        self._roots, self._spacings = np.sqrt(2 * state.weights[self._kept]), state.spacings[self._kept]
        covariance = state.occupations.covariance
        likely = covariance.diagonal() > _UNLIKELY
        inverse = likely / np.sqrt(np.where(likely, covariance.diagonal(), 1))
        values, vectors = np.linalg.eigh(covariance * np.outer(inverse, inverse))
        self._levels = inverse[:, None] * vectors[:, values > _FLAT] / np.sqrt(values[values > _FLAT])

    def vector(self, matrix: Array) -> Array:
        """The components of a Hermitian 2n × 2n matrix."""
        local = self._state.local(matrix)
        diagonal = local[self._state.diagonal].real @ self._state.occupations.covariance @ self._levels
        return np.concatenate([(local[self._kept] * self._roots).astype(complex).view(float), diagonal])

    def _stiffness(self, vector: Array) -> Array:
        state, split = self._state, 2 * len(self._roots)
        local = np.zeros(self._kept.shape, complex)
        local[self._kept] = np.ascontiguousarray(vector[:split]).view(complex) / self._roots
        normal, pair = np.hsplit(local, 2)
        local = np.hstack([normal + normal.conj().T + np.diag(self._levels @ vector[split:]), pair - pair.T])
        step = self._step / (np.abs(local / (1 + np.abs(state.spacings))).max() or 1)
        change = step * state.lifted(local)
        ahead, behind = (TrialState(state.sectors, state.exponent + sign * change) for sign in (1, -1))
        return self.vector((self._mismatch(ahead) - self._mismatch(behind)) / (2 * step))

    def _mismatch(self, trial: TrialState) -> Array:
        """Without the parts that govern no likely state. They never converge, and turn with the basis."""
        local = trial.mismatch(self._fields, self._beta)[1]
        likely = trial.chances > _UNLIKELY / 100
        likely[trial.diagonal] = trial.occupations.first > _UNLIKELY / 100
        return trial.lifted(local * likely)

    def _turned(self, vector: Array) -> Array:
        turned = np.zeros_like(vector)
        split = 2 * len(self._roots)
        turned[:split] = (1j * self._spacings * np.ascontiguousarray(vector[:split]).view(complex)).view(
            float
        )
        return turned

    def kubo(self, matrices: Array) -> Array:
        """The Kubo correlations. Between observables that a zero mode moves they are infinite (4.2.3)."""
        vectors = np.array([self.vector(matrix) for matrix in matrices])
        sizes = np.linalg.norm(vectors, axis=1)
        floors = _OVERLAP * sizes + 1e-9 * np.abs(matrices).max((1, 2))
        solved, stuck = np.array(
            [pseudo_solve(self._stiffness, *pair) for pair in zip(vectors, floors, strict=True)]
        ).swapaxes(0, 1)
        values = vectors @ solved.T
        loose = np.linalg.norm(stuck, axis=1) > floors
        return np.where(
            np.outer(loose, loose), np.where(np.eye(len(loose)), np.inf, np.nan), (values + values.T) / 2
        )

    def beyond_kubo(self, matrices: Array) -> Array:
        """What the correlations 1.8 have in excess of the Kubo correlations."""
        turned = np.array([self._turned(self.vector(matrix)) for matrix in matrices])
        values = turned @ np.array([self._smoothed(vector) for vector in turned]).T
        return np.asarray((values + values.T) / 2)

    def _smoothed(self, start: Array) -> Array:
        """J g(iAJ) `start`, by Lanczos's method in the metric J, in which AJ is antisymmetric."""
        basis, images = np.zeros((2, 0, len(start)))
        couplings: list[float] = []
        vector, result, quiet = start, np.zeros_like(start), 0
        for _ in range(min(len(start), 600)):
            for _ in range(2):
                vector = vector - (images @ vector) @ basis
            image = self._stiffness(vector) if vector.any() else vector
            square = vector @ image
            if square <= _FLAT * (vector @ vector) or square < 1e-16 * max(couplings[1:], default=0.0) ** 2:
                return result
            couplings.append(np.sqrt(square))
            basis, images = (
                np.vstack([basis, vector / couplings[-1]]),
                np.vstack([images, image / couplings[-1]]),
            )
            lower = np.diag(couplings[1:], -1) if len(couplings) > 1 else np.zeros((1, 1))
            values, modes = np.linalg.eigh(1j * (lower - lower.T))
            before, result = (
                result,
                couplings[0] * ((modes * _excess(values)) @ modes[0].conj()).real @ images,
            )
            quiet = quiet + 1 if np.linalg.norm(result - before) <= 1e-8 * np.linalg.norm(result) else 0
            if quiet == 3:
                return np.asarray(result)
            vector = self._turned(images[-1])
        if len(start) > 600:
            raise ConvergenceError("the correlations were not resolved in 600 Lanczos steps")
        return result


def _excess(values: Array) -> Array:
    half = np.maximum(np.abs(values) / 2, 1e-3)
    return np.asarray((half / np.tanh(half) - 1) / (4 * half**2))
