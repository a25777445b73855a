"""The variational solvers. Each public name is imported when it is first used."""

from typing import TYPE_CHECKING

from fockcheck.models.lazy import lazy_attributes

if TYPE_CHECKING:
    from fockcheck.numeric.coupled.characteristic import Characteristic, CoupledSolution
    from fockcheck.numeric.gaussian import Gaussian, log_pfaffian
    from fockcheck.numeric.liouville.correlations import Correlations
    from fockcheck.numeric.liouville.tensors import Liouville
    from fockcheck.numeric.meanfield.state import MeanFieldState
    from fockcheck.numeric.nambu import quadratic_form

__all__ = [
    "Characteristic",
    "Correlations",
    "CoupledSolution",
    "Gaussian",
    "Liouville",
    "MeanFieldState",
    "log_pfaffian",
    "quadratic_form",
]

_HOMES = {
    "Characteristic": "coupled.characteristic",
    "Correlations": "liouville.correlations",
    "CoupledSolution": "coupled.characteristic",
    "Gaussian": "gaussian",
    "Liouville": "liouville.tensors",
    "MeanFieldState": "meanfield.state",
    "log_pfaffian": "gaussian",
    "quadratic_form": "nambu",
}

__getattr__ = lazy_attributes(__name__, _HOMES)
