"""Choose one among the solutions that a phase 4.30 turns into each other, whatever the seed."""

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.models.model import Model
from fockcheck.numeric.meanfield.problem import Point
from fockcheck.numeric.meanfield.symmetries import conserves


def standard_gauge(point: Point, model: Model) -> Point:
    """The solution with ⟨pair⟩ > 0, or else with the leading element of κ positive, for each species."""
    n, problem = model.modes, point.problem
    pairing = point.state.contraction[:n, n:]
    if not point.trial[:n, n:].any():
        return point
    pattern = model.observable("pair").pair if "pair" in model.observable_names() else None
    phases = np.ones(n, complex)
    for modes in (range(n), *model.species_modes().values()):
        own = np.isin(np.arange(n), modes)
        block = pairing * np.outer(own * phases, own * phases)
        if np.abs(block).max() > 1e-8 and conserves(
            problem.fields, np.diag(np.concatenate([own, -1.0 * own]))
        ):
            phases[own] *= np.exp(-0.5j * np.angle(_amplitude(block, pattern)))
    both = np.concatenate([phases, phases.conj()])
    trial = point.trial * np.outer(both, both.conj())
    if np.abs(trial.imag).max() <= 1e-13 * point.stiffness.scale:
        trial = trial.real
    # A kept symmetry may forbid the phase.
    turned = problem.point(trial, point.guess) if problem.symmetry.holds_for(trial) else point
    return turned if turned.converged else point


def _amplitude(pairing: Array, pattern: Array | None) -> complex:
    sizes = np.abs(np.triu(pairing))
    if pattern is not None and abs(overlap := np.vdot(pattern, pairing)) > 1e-6 * sizes.max():
        return complex(overlap)
    return complex(pairing.flat[np.argmax(sizes >= 0.999 * sizes.max())])
