"""The spectrum as a user reads it: each level once, with its degeneracy and its particle number."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fockcheck.exact.engine import Tower
from fockcheck.exact.question import Question, engine_for
from fockcheck.exact.state import whole_number
from fockcheck.models.arrays import Array
from fockcheck.models.ensemble import Ensemble, Parity, PerSpecies
from fockcheck.models.loading import load


@dataclass(frozen=True, eq=False)
class Spectrum:
    """Distinct levels of H with its constant. States of equal energy and different N are listed apart.

    `particles` is None if H does not conserve N.
    """

    energies: Array
    degeneracies: Array
    particles: Array | None

    def eigenvalues(self) -> Array:
        """Each energy as often as it occurs."""
        return np.repeat(self.energies, self.degeneracies)


def spectrum(
    model: object,
    *,
    particles: PerSpecies | None = None,
    parity: Parity | None = None,
    lowest: int | None = None,
) -> Spectrum:
    """The ascending levels of anything that `load` takes: all of them, or the `lowest` few by Lanczos.

    `particles` (a number, or one for each species) or `parity` restricts them.
    """
    loaded = load(model)
    ensemble = Ensemble(mu=0.0 if particles is None else None, particles=particles, parity=parity)
    ensemble.validate(loaded)
    count = None if lowest is None else whole_number(lowest, "lowest")
    question = Question(engine_for(loaded), loaded, ensemble)
    towers = question.towers([0.0], count) if count else question.towers([math.inf])
    return distinct_levels(question, towers, np.zeros(len(question.values)), count)


def distinct_levels(question: Question, towers: Sequence[Tower], mu: Array, count: int | None) -> Spectrum:
    """The first `count` levels in the order of E − μN, and any more that tie with the last."""
    engine = question.engine
    by_label = {tower.label: tower for tower in towers}
    columns = []
    for group in question.groups():
        found = [by_label[label] for label in group if label in by_label]
        energies = np.concatenate([tower.energies for tower in found])
        order = np.argsort(energies, kind="stable")
        firsts = _firsts(energies[order], engine.resolution)
        degeneracies = np.add.reduceat(np.concatenate([tower.degeneracies for tower in found])[order], firsts)
        levels, counts = energies[order][firsts], np.array(group[0][:-1], float)
        shifted = levels - mu @ question.factors @ counts
        columns.append(
            np.array([shifted, levels, degeneracies, np.full(len(levels), counts.sum())])[:, :count]
        )
    table = np.hstack(columns)
    table = table[:, np.argsort(table[0], kind="stable")]
    ranks = np.searchsorted(_firsts(table[0], engine.resolution), np.arange(table.shape[1]), side="right")
    order = np.lexsort((table[3], ranks))
    _, levels, degeneracies, particles = table[:, order[ranks[order] <= (count or math.inf)]]
    has_number = not question.broken
    return Spectrum(
        levels + engine.constant, degeneracies.astype(int), particles.astype(int) if has_number else None
    )


def _firsts(ascending: Array, resolution: float) -> Array:
    return np.flatnonzero(np.diff(ascending, prepend=-np.inf) > resolution)
