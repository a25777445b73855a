"""Find the branches: descend from the starts that the physics suggests, and leave every saddle."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.bcs.descent import descend
from fockcheck.numeric.bcs.plateau import at_stable_edge
from fockcheck.numeric.bcs.problem import Problem
from fockcheck.numeric.bcs.trial import Trial

# Up to this many levels, each is tried as the blocked one and each gap's sign is flipped.
FEW_LEVELS = 12
_NEGATIVE_CURVATURE = -1e-11


@dataclass(frozen=True)
class Search:
    """How many random starts to add to the fixed ones (None: as the model needs), and their seed.

    Without `pairing`, only the normal branch is followed.
    """

    starts: int | None = None
    seed: int = 0
    pairing: bool = True

    def random_starts(self, problem: Problem) -> int:
        """The number of random starts for this problem."""
        if self.starts is not None:
            return self.starts
        if not problem.attractive:
            return 8
        return 3 if problem.matrix.size else 0

    def branches(self, problem: Problem) -> list[Trial]:
        """The distinct states reached, the best first."""
        found = [normal_branch(problem)]
        if problem.strength and self.pairing:
            found += [descend(problem, fields) for fields in self._starts(problem, found[0])]
            if problem.eta < 0:
                found += [descend(problem, fields) for fields in self._blocked_starts(_ranked(found)[0])]
            found = _ranked(_improved(found))
            if found[0].rigid:
                found[0] = at_stable_edge(found[0])
        return found

    def blocked_branches(self, problem: Problem, levels: list[int]) -> list[tuple[int, Trial]]:
        """The best plain BCS state of the other levels, for each of these levels blocked."""
        return [(level, self.branches(problem.without(level))[0]) for level in levels]

    def _starts(self, problem: Problem, normal: Trial) -> Iterator[Array]:
        energies, gaps = normal.fields[0], np.maximum(problem.gap_bound, problem.strength / 2)
        if problem.attractive:
            yield np.array([energies, gaps])
        else:
            mode = normal.softest_mode(1e-6, pairing_only=True)[1][len(gaps) :]
            yield np.array([energies, gaps * mode])
            yield np.array([energies, gaps * (-1.0) ** np.argsort(np.argsort(energies))])
        rng = np.random.default_rng(self.seed)
        for _ in range(self.random_starts(problem)):
            shifts, sizes = rng.normal(size=(2, len(gaps))) * rng.uniform(0.2, 1.0)
            sizes = np.abs(sizes) if problem.attractive else sizes
            yield np.array([energies + problem.strength * shifts, gaps * sizes])

    def _blocked_starts(self, best: Trial) -> Iterator[Array]:
        """States with the lone particle on one level. In the cold it can trap itself there."""
        problem = best.problem
        if len(problem.levels) == 1 or (not problem.matrix.size and problem.temperature > problem.strength):
            return
        quick = Search(min(self.random_starts(problem), 2), self.seed)
        for level, rest in quick.blocked_branches(problem, blocking_candidates(best)):
            own = np.array([problem.levels[level] - rest.mu, best.gaps[level] * rest.paired])
            lowest = np.hypot(*rest.fields).min()
            if np.hypot(*own) > lowest / 2:
                own *= lowest / (2 * np.hypot(*own))
            yield np.insert(rest.fields, level, own, axis=1)


def normal_branch(problem: Problem) -> Trial:
    """The solution without pairing."""
    return descend(problem, np.array([problem.levels, np.zeros(len(problem.levels))]))


def blocking_candidates(state: Trial) -> list[int]:
    """The levels worth blocking: those of lowest e_p, and those nearest μ. Equivalent ones count once."""
    problem = state.problem
    distinct = np.arange(len(problem.levels))
    if not problem.matrix.size:
        distinct = np.unique(problem.levels + 1j * problem.diagonal, return_index=True)[1]
    count = FEW_LEVELS // 2 if problem.matrix.size or len(problem.levels) <= FEW_LEVELS else 3
    if problem.matrix.size and len(distinct) <= FEW_LEVELS:
        count = FEW_LEVELS
    measures = np.abs(problem.levels - state.mu), np.hypot(*state.fields)
    chosen = [distinct[np.argsort(measure[distinct], kind="stable")[:count]] for measure in measures]
    return list(dict.fromkeys(np.concatenate(chosen).tolist()))


def _improved(found: list[Trial]) -> list[Trial]:
    """Add what the neighbours of the best state lead to, until none of them is better."""
    best = _ranked(found)[0]
    for _ in range(4 * FEW_LEVELS):
        for fields in _neighbours(best):
            found.append(descend(best.problem, fields))
            if (leader := _ranked(found)[0]) is not best:
                best = leader
                break
        else:
            return found
    best.converged = False
    return found


def _neighbours(best: Trial) -> Iterator[Array]:
    problem = best.problem
    curvature, mode = best.softest_mode(1e-6)
    if curvature < _NEGATIVE_CURVATURE:
        for size in (0.3, -0.3, 0.01, -0.01):
            yield best.fields + size * best.scales * mode.reshape(2, -1)
    if best.paired and not problem.attractive:
        sines = np.abs(best.fields[1]) / (np.hypot(*best.fields) + problem.temperature)
        strongest, positive = np.argsort(-sines, kind="stable"), best.fields[1] > 0
        # A repulsion wants Σ u v near 0, which exchanging two opposite signs keeps and one flip does not.
        exchanges = [(p, q) for p, q in combinations(strongest[:8], 2) if positive[p] != positive[q]]
        for levels in (*strongest[:FEW_LEVELS], *exchanges):
            flipped = best.fields.copy()
            flipped[1, levels] *= -1
            yield flipped


def _ranked(found: list[Trial]) -> list[Trial]:
    """Sort by potential, and drop repeats. Rounding never decides: of equals, the first found stays."""
    kept: list[Trial] = []
    for trial in sorted(found, key=lambda trial: not trial.converged):
        if not any(_ties(trial, other) and trial.paired == other.paired for other in kept):
            kept.append(trial)
    kept.sort(key=lambda trial: trial.potential)
    equals = [trial for trial in kept if trial is kept[0] or _ties(trial, kept[0])]
    # Next to a transition the gain from pairing is below rounding, yet the paired solution is the stable one.
    best = max(equals, key=lambda trial: (trial.converged, trial.paired))
    return [best, *(trial for trial in kept if trial is not best)]


def _ties(one: Trial, other: Trial) -> bool:
    return bool(abs(one.potential - other.potential) <= 10 * (one.noise + other.noise))
