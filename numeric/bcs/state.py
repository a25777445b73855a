"""A solution in the model's own units, with all that can be read off it."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.sparse.csgraph import connected_components

from fockcheck.models.arrays import Array
from fockcheck.models.result import Result
from fockcheck.numeric.bcs import kernels
from fockcheck.numeric.bcs.problem import NO_MATRIX, Problem
from fockcheck.numeric.bcs.trial import Trial


@dataclass(frozen=True, eq=False)
class BcsState:
    """The trial state 6.35-6.36 at a solution. Arrays have one element for each level, in the model's order.

    `quasiparticle_energies` is e_p ≥ 0, and `angles` is θ_p, with u_p = cos(θ_p/2) and v_p = sin(θ_p/2).
    `gaps` is Δ_ηp (6.50) plus G_pp times `pair_amplitudes`, ⟨a_p̄ a_p⟩. `occupations` is ⟨n_p + n_p̄⟩, and
    `blocking` the probability that a level holds exactly one particle. `grand_energy` is ⟨H − μN⟩ (6.61).
    `pair_correlation` is Σ_{p≠q} ⟨P†_p P_q⟩, and `wick_variance` is ΔN² in the trial state itself.
    `branches()` gives a result for every solution that the search met, the best first.
    """

    mu: float
    energy: float
    grand_energy: float
    entropy: float
    particles: float
    gaps: Array
    quasiparticle_energies: Array
    angles: Array
    occupations: Array
    pair_amplitudes: Array
    blocking: Array
    pair_correlation: float
    wick_variance: float
    blocked_level: int | None = None
    branches: Callable[[], list[Result]] = field(default=list, repr=False)

    @property
    def paired(self) -> bool:
        """Whether any gap differs from 0."""
        return bool(self.gaps.any())

    def fermi_level(self, levels: Array) -> int:
        """The level nearest μ, or the next nearest when ⟨N⟩ rounds to an odd number (6.5.1)."""
        distances = np.abs(levels - self.mu)
        skip = round(self.particles) % 2
        if self.blocked_level is not None:
            distances[self.blocked_level], skip = np.inf, 0
        # Levels as near as each other but for rounding are taken in the model's order.
        slack = 1e-9 * np.sort(distances[np.isfinite(distances)])[:3].max(initial=0.0)
        for _ in range(skip + 1):
            nearest = int(np.argmax(distances <= distances.min() + slack))
            distances[nearest] = np.inf
        return nearest


def measure(trial: Trial) -> BcsState:
    """The entropy 6.59, the particle number 6.60, the energy 6.61 and the rest, for one trial state."""
    problem = trial.problem
    table, norm = problem.weigh(trial.fields)
    rows = table.real
    amplitudes = rows[kernels.POLARISED] * rows[kernels.SIN] / 2
    blocking = rows[kernels.LOSS] * (1 + rows[kernels.TANH]) * rows[kernels.MINUS] / (2 * norm.real)
    nothing = np.zeros(len(blocking))
    unit_pairs = kernels.pair_fields(table, 1.0, NO_MATRIX)
    below = problem.levels[problem.levels < 0]
    relative = (2 * float(below.sum()) + trial.energy) * problem.unit
    return BcsState(
        mu=problem.origin + trial.mu * problem.unit,
        energy=relative + problem.origin * trial.particles,
        grand_energy=relative - trial.mu * problem.unit * trial.particles,
        entropy=max(trial.entropy, 0.0),
        particles=trial.particles,
        gaps=(trial.gaps + problem.diagonal * amplitudes) * problem.unit,
        quasiparticle_energies=np.hypot(*trial.fields) * problem.unit,
        angles=np.arctan2(trial.fields[1], trial.fields[0]),
        occupations=rows[kernels.WHOLE] + rows[kernels.FRACTION],
        pair_amplitudes=amplitudes,
        blocking=blocking,
        pair_correlation=0.0 - kernels.energy(table, norm, unit_pairs, nothing, nothing)[0],
        wick_variance=_wick_variance(rows, norm.real, problem.eta, blocking),
    )


def _wick_variance(rows: Array, norm: float, eta: int, blocking: Array) -> float:
    """Each level's own variance, and the covariances that come of mixing R₀ and R₀¹ in 6.20."""
    t, cos = rows[kernels.TANH], rows[kernels.COS]
    own = 1 - blocking - (rows[kernels.POLARISED] * cos) ** 2
    spread = cos * rows[kernels.LOSS] * (1 + t) / (t * norm)
    mixing = 2 * eta * (rows[kernels.REST, 0] * t[0]) ** 2 * (spread[1:] @ np.cumsum(spread)[:-1])
    return max(float(own.sum() + mixing), 0.0)


def with_lone_particle(rest: BcsState, whole: Problem, level: int) -> BcsState:
    """Add a level that holds exactly one particle, in p or p̄ alike, to the state of the others (6.81)."""
    energy = whole.origin + float(whole.levels[level] + whole.diagonal[level] / 2) * whole.unit
    amplitudes = np.insert(rest.pair_amplitudes, level, 0.0)
    gap = float(whole.matrix[level] @ amplitudes if whole.matrix.size else whole.constant * amplitudes.sum())
    gap *= whole.unit
    return replace(
        rest,
        energy=rest.energy + energy,
        grand_energy=rest.grand_energy + (energy - rest.mu),
        entropy=rest.entropy + float(np.log(2)),
        particles=rest.particles + 1,
        gaps=np.insert(rest.gaps, level, gap),
        quasiparticle_energies=np.insert(rest.quasiparticle_energies, level, np.hypot(energy - rest.mu, gap)),
        angles=np.insert(rest.angles, level, np.arctan2(gap, energy - rest.mu)),
        occupations=np.insert(rest.occupations, level, 1.0),
        pair_amplitudes=amplitudes,
        blocking=np.insert(rest.blocking, level, 1.0),
        blocked_level=level,
    )


def gauge_fixed(state: BcsState, whole: Problem, level: int) -> BcsState:
    """Choose the free sign of each set of coupled levels: positive at `level`, or else at the largest gap."""
    blocks = np.zeros(len(state.gaps), int)
    if whole.matrix.size:
        blocks = connected_components(whole.matrix != 0, directed=False)[1]
    signs = np.ones(len(blocks))
    for block in np.unique(blocks[state.gaps < 0]):
        members = np.flatnonzero(blocks == block)
        largest = members[np.abs(state.gaps[members]).argmax()]
        signs[members] = np.sign(state.gaps[level if level in members and state.gaps[level] else largest])
    flipped = {name: signs * getattr(state, name) for name in ("gaps", "angles", "pair_amplitudes")}
    return replace(state, **flipped)
