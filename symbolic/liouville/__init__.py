"""The reduced Liouville space of Appendix A, for exact unknowns and for numbers alike."""

from fockcheck.symbolic.liouville.expansion import (
    Expansion,
    commutator_tensor,
    energy_curvature,
    entropy_curvature,
    rpa_kernel,
)
from fockcheck.symbolic.liouville.tensor import Tensor, colon

__all__ = [
    "Expansion",
    "Tensor",
    "colon",
    "commutator_tensor",
    "energy_curvature",
    "entropy_curvature",
    "rpa_kernel",
]
