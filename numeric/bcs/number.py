"""Give a trial state the wanted ⟨N⟩, by a common shift of its single-particle energies."""

import numpy as np

from fockcheck.models.arrays import Array
from fockcheck.numeric.bcs import kernels
from fockcheck.numeric.bcs.balance import Balance
from fockcheck.numeric.bcs.problem import Problem

_EPSILON = float(np.finfo(float).eps)
# Below this variance only the neighbouring particle numbers count, and above it ⟨N⟩ itself fixes μ well.
_RIGID = 1e-8


def restore(problem: Problem, fields: Array, target: float) -> tuple[Array, bool]:
    """The shifted fields, and whether N is rigid: unpaired and so cold that ⟨N⟩ hardly depends on μ."""
    may_be_rigid = target.is_integer() and problem.eta in (0, (-1) ** int(target)) and not fields[1].any()
    probe = fields.astype(complex)
    low, high, shift, last = -np.inf, np.inf, 0.0, np.inf
    reach = max(problem.temperature, 0.25)
    resolution = _EPSILON * max(problem.temperature, np.abs(fields).sum(axis=0).min())
    for _ in range(400):
        probe[0] = fields[0] - complex(shift, problem.step)
        value, size = kernels.count_excess(problem.weigh(probe)[0], target)
        excess, slope = value.real, value.imag / problem.step
        if may_be_rigid and max(abs(excess), slope * problem.temperature) < _RIGID:
            probe[0] -= Balance(problem, probe[0].real, int(target)).shift()
            return probe.real.copy(), True
        low, high = (shift, high) if excess < 0 else (low, shift)
        move = -excess / slope if slope * reach > abs(excess) else np.copysign(reach, -excess)
        if abs(excess) <= 8 * _EPSILON * size or min(abs(move), high - low) <= resolution:
            break
        if not (low < shift + move < high and abs(move) < last / 2):
            # Newton's method creeps through an exponential tail: bisect, or stride out to find a bracket.
            bracketed = high - low < np.inf
            move = (low + high) / 2 - shift if bracketed else np.copysign(min(4 * last, reach), -excess)
        if shift + move == shift:
            if abs(excess) < 1e-14 * target:
                break
            # The shift has run out of digits, but the fields of the levels near μ have more.
            fields, low, high, shift, move = probe.real.copy(), -np.inf, np.inf, 0.0, 4 * np.spacing(shift)
            resolution = _EPSILON * max(problem.temperature, np.abs(fields).sum(axis=0).min())
        shift, last, reach = shift + move, abs(move), max(reach, 4 * abs(move))
    return probe.real.copy(), False
