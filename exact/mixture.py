"""The Gibbs state as eigenvectors with probabilities, and the means and correlations that follow from it."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from fockcheck.exact.engine import Eigenspace, Engine
from fockcheck.exact.operators import Operators, column_pieces
from fockcheck.exact.thermal import Equilibrium
from fockcheck.models.arrays import Array
from fockcheck.models.progress import track

# A state whose probability is below e^−70 = 4e-31 changes no digit of a mean.
NEGLIGIBLE = -70.0


class Component(NamedTuple):
    """Some eigenvectors of one space, with log probabilities that count the spins of its blocked levels."""

    space: Eigenspace
    energies: Array
    vectors: Array
    log_probabilities: Array

    @property
    def weighted(self) -> Array:
        """The vectors times the roots of their probabilities."""
        return np.asarray(self.vectors * np.exp(self.log_probabilities / 2))


class Mixture:
    """The states of an equilibrium, from an engine with the same labels as the one that gave its levels."""

    def __init__(self, equilibrium: Equilibrium, engine: Engine) -> None:
        self.equilibrium, self.engine = equilibrium, engine
        self._ground: list[Eigenspace] = []

    def _spaces(self, cutoff: float) -> list[Eigenspace]:
        equilibrium, engine = self.equilibrium, self.engine
        labels = [
            label for label, index in equilibrium.labels.items() if equilibrium.log_weights[index] > cutoff
        ]
        if equilibrium.temperature:
            return engine.eigenspaces([key for label in labels for key in engine.keys(label)])
        engine.search_cost(labels)
        self._ground = self._ground or [space for label in labels for space in engine.ground_spaces(label)]
        return self._ground

    def components(self, description: str, cutoff: float = NEGLIGIBLE) -> Iterator[Component]:
        """Every state whose log probability is above `cutoff`."""
        spaces = self._spaces(cutoff)
        for space in track(spaces, description, len(spaces)):
            logs = self.equilibrium.log_probabilities(space.label, space.energies) + len(
                space.blocked
            ) * math.log(2)
            if (kept := logs > cutoff).all():
                yield Component(space, space.energies, space.vectors, logs)
            elif kept.any():
                yield Component(space, space.energies[kept], space.vectors[:, kept], logs[kept])

    def means(self, operators: Operators) -> Array:
        """Tr D Q for each operator."""
        total = np.zeros(operators.count, complex)
        for part in self.components("means"):
            states, rows = part.space.states, np.ascontiguousarray(part.weighted)
            owners, targets, sources, values = operators.within(states).entries(states)
            places = np.minimum(states.searchsorted(targets), len(states) - 1)
            density = np.where(places == sources, np.vecdot(rows, rows)[sources], 0)
            inside = states[places] == targets
            moved = np.flatnonzero(inside & (places != sources))
            for piece in column_pieces(len(moved), 64 * rows.shape[1]):
                density[moved[piece]] = np.vecdot(rows[places[moved[piece]]], rows[sources[moved[piece]]])
            np.add.at(total, owners[inside], (values * density)[inside].astype(complex))
        return total

    def blocking(self, levels: int) -> Array:
        """The probability that each level is blocked."""
        total = np.zeros(levels)
        for part in self.components("blocked levels") if levels else ():
            total[list(part.space.blocked)] += np.exp(part.log_probabilities).sum()
        return total

    def products(self, operators: Operators) -> Array:
        """½⟨Q_γ Q_δ + Q_δ Q_γ⟩ for Hermitian operators: 1.8, once they are centred."""
        total = np.zeros((operators.count,) * 2)
        for part in self.components("correlations"):
            _, matrix = operators.images(part.space.states)
            vectors = part.weighted
            if operators.is_diagonal:
                vectors = np.linalg.norm(vectors, axis=1, keepdims=True)
            for piece in column_pieces(vectors.shape[1], matrix.shape[0]):
                total += _overlaps((matrix @ vectors[:, piece]).reshape(operators.count, -1))
        return total

    def kubo_products(self, operators: Operators, *, closed: bool) -> Array:
        """The first term of 4.36: Σ_nm p_n Q_nm Q_mn (1 − e^−x)/x, with x = β(K_m − K_n).

        Two states of the ensemble are counted once, from the lower one, so nothing overflows or cancels.
        `closed` says that the operators lead to no other states; otherwise even the rarest states matter.
        """
        equilibrium = self.equilibrium
        total = np.zeros((operators.count,) * 2)
        parts = list(self.components("Kubo correlations", NEGLIGIBLE if closed else -math.inf))
        ground = {space.key: space for space in self._ground}
        for part in track(parts, "Kubo correlations", len(parts)):
            reached, matrix = operators.images(part.space.states)
            keys = self.engine.locate(reached)
            wanted = np.unique(keys).tolist()
            spaces = self.engine.eigenspaces(wanted) if equilibrium.temperature else map(ground.get, wanted)
            for target in filter(None, spaces):
                rows = np.flatnonzero(keys == target.key)
                block = matrix[(len(reached) * np.arange(operators.count)[:, None] + rows).ravel()]
                bras = target.vectors[target.states.searchsorted(reached[rows])].T.conj()
                active = np.flatnonzero(np.diff(block.indptr[:: len(rows)]))
                for piece in column_pieces(len(part.energies), operators.count * len(target.states)):
                    images = (block @ part.vectors[:, piece]).reshape(operators.count, len(rows), -1)[active]
                    elements = (bras @ images) * self._kubo_roots(part, piece, target)
                    total[np.ix_(active, active)] += _overlaps(elements.reshape(len(active), -1))
        return total

    def _kubo_roots(self, part: Component, piece: slice, target: Eigenspace) -> Array:
        """The root of the weight of each |Q_mn|², for m in `target` (rows) and n in a piece of `part`."""
        equilibrium = self.equilibrium
        shift = equilibrium.potential(target.label) - equilibrium.potential(part.space.label)
        gaps = target.energies[:, None] - part.energies[piece] - shift
        apart = np.abs(gaps) > equilibrium.resolution
        logs = part.log_probabilities[piece]
        if not equilibrium.temperature:
            return np.asarray(~apart * np.exp(logs / 2))
        x = np.where(apart, np.abs(gaps) / equilibrium.effective_temperature, 1.0)
        factors = -np.expm1(-x) / x
        if target.label in equilibrium.labels:
            factors *= 2 * (gaps > 0)
        else:
            logs = logs + x * (apart & (gaps < 0))
            if logs.max() > 600:
                raise OverflowError
        return np.asarray(np.sqrt(np.where(apart, factors, 1.0)) * np.exp(logs / 2))


def _overlaps(rows: Array) -> Array:
    """Re ⟨row|row'⟩."""
    real = np.ascontiguousarray(rows).view(float)
    return np.asarray(real @ real.T)
