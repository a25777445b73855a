"""What a BCS state says of the model's observables."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.errors import NotApplicableError
from fockcheck.models.pairing import PairingModel
from fockcheck.numeric.bcs.state import BcsState


@dataclass(frozen=True)
class Observed:
    """The part Σ_p [weights (n_p + n_p̄) + pair_weights (P†_p + P_p)] + constant of each observable.

    The rest has no mean in a BCS state. `diagonal` marks the observables that are all in `weights`, so that
    K shifted by one is again a pairing model, and `numbers` those that are a multiple of N as well.
    """

    names: tuple[str, ...]
    weights: Array
    pair_weights: Array
    constants: Array
    diagonal: Array
    numbers: Array

    @classmethod
    def of(cls, model: PairingModel) -> Self:
        """Read the model's observables. N needs no matrix."""
        count = len(model.observed)
        weights, pair_weights = np.ones((count, len(model.levels))), np.zeros((count, len(model.levels)))
        constants, diagonal = np.zeros(count), np.ones(count, bool)
        for index, item in enumerate(model.observed):
            if item == "N":
                continue
            observable = model.observable(item) if isinstance(item, str) else item
            weights[index] = np.diag(observable.one_body).real.reshape(-1, 2).mean(axis=1)
            constants[index] = observable.constant
            if observable.pair is not None:
                pair_weights[index] = np.diag(observable.pair, 1)[::2].real
            kept = np.diag(np.repeat(weights[index], 2))
            diagonal[index] = observable.pair is None and np.array_equal(observable.one_body, kept)
        numbers = diagonal & (weights == weights[:, :1]).all(axis=1)
        return cls(model.observed_names, weights, pair_weights, constants, diagonal, numbers)

    def means(self, state: BcsState) -> Array:
        """6.31."""
        paired = 2 * self.pair_weights @ state.pair_amplitudes
        return np.asarray(self.constants + self.weights @ state.occupations + paired)

    def number_source(self, source: Array, method: str) -> tuple[float, float]:
        """Σ ξ_γ Q_γ as a multiple of N and a constant. Only then is φ(ξ) a shifted ln Z (6.3.3)."""
        instead = "projected-hfb" if method == "projected-bcs" else "hfb"
        if np.iscomplexobj(source):
            raise NotApplicableError(f"{method} takes a real source only; use {instead}")
        for index in np.flatnonzero((source != 0) & ~self.numbers):
            raise NotApplicableError(
                f"{method} takes a source for N only, not for {self.names[index]}; use {instead}"
            )
        return float(source @ self.weights[:, 0]), float(source @ self.constants)
