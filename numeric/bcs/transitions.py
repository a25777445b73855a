"""The temperatures at which pairing sets in or dies, from the linearised gap equation."""

from itertools import pairwise

import numpy as np
from scipy.optimize import brentq, minimize_scalar

from fockcheck.models.ensemble import Ensemble
from fockcheck.models.errors import ConvergenceError
from fockcheck.models.model import Model
from fockcheck.models.progress import track
from fockcheck.numeric.bcs.admission import admit
from fockcheck.numeric.bcs.problem import Problem
from fockcheck.numeric.bcs.search import normal_branch


def transition_temperatures(model: Model, ensemble: Ensemble) -> list[float]:
    """The temperatures, in rising order, at which the normal branch gains or loses its stability to pairing.

    They are the roots of 6.56, linearised in the gaps. A parity or an exact N means `projected-bcs`, and
    otherwise `bcs` is meant. The normal branch is stable above the last root, so two roots are the ends of a
    reentrant window (6.5.4). At a first-order jump, the root is the end of the metastable normal branch.
    """
    answered = ensemble.parity_only()
    ensemble.validate(model)
    method = "projected-bcs" if answered.eta else "bcs"
    problem = Problem.pose(admit(method, model, answered, 1, lone=answered.eta < 0), answered)
    rows = np.abs(problem.matrix).sum(axis=1).max(initial=0.0) + abs(problem.constant) * len(problem.levels)
    if not rows:
        return []

    def stability(log_temperature: float) -> float:
        normal = normal_branch(problem.at(float(np.exp(log_temperature))))
        if not normal.converged:
            temperature = normal.problem.temperature * problem.unit
            raise ConvergenceError(f"the normal branch did not converge at T = {temperature:.6g}")
        return normal.softest_mode(1e-12, pairing_only=True)[0]

    # No level responds by more than β/2, so nothing pairs above the row sums of |G|.
    hottest, middle = np.log(rows + np.abs(problem.diagonal).max()), np.log(min(problem.strength, rows) / 50)
    coldest = min(np.log(problem.coldest()), middle - 1)
    grid = np.concatenate([np.arange(coldest, middle, 0.7), np.arange(middle, hottest + 0.15, 0.15)])
    known = {float(point): stability(point) for point in track(grid, "transitions", len(grid))}
    values = np.array(list(known.values()))
    # A narrow window can hide between two points, at an extremum that comes close to 0.
    for index in range(1, len(grid) - 1):
        sign = np.sign(values[index])
        before, here, after = sign * values[index - 1 : index + 2]
        if here <= min(before, after) and here < before + after - 2 * here:
            bounds = grid[index - 1], grid[index + 1]
            found = minimize_scalar(lambda x, s=sign: s * stability(x), bounds=bounds, method="bounded")
            known[float(found.x)] = sign * found.fun
    points = sorted(known)
    return [
        float(np.exp(brentq(stability, low, high, xtol=1e-14))) * problem.unit
        for low, high in pairwise(points)
        if (known[low] < 0) != (known[high] < 0)
    ]
