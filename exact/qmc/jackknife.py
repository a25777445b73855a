"""Standard errors of nonlinear functions of averages."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from fockcheck.models.arrays import Array

Values = dict[str, Any]


def jackknife(estimate: Callable[[Array], Values], bins: Array) -> tuple[Values, Values]:
    """A function of the sum of independent bins, and the standard error of each of its values."""
    total = bins.sum(axis=0)
    values, replicas = estimate(total), [estimate(total - one) for one in bins]
    changes = {name: [replica[name] - value for replica in replicas] for name, value in values.items()}
    return values, {
        name: math.sqrt(len(bins) - 1) * np.std(change, axis=0) for name, change in changes.items()
    }
