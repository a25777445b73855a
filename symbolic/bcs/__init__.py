"""Parity-projected BCS theory as the audit proves it, to hold any solver against.

`equations` and `limits` hold the SymPy expressions. `evaluate`, `solve` and `dense_limit` compute those very
expressions in mpmath, with the extra digits that their cancellations need.
"""

from fockcheck.symbolic.bcs import equations, limits
from fockcheck.symbolic.bcs.state import State, dense_limit, evaluate, solve

__all__ = ["State", "dense_limit", "equations", "evaluate", "limits", "solve"]
