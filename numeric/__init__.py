"""The variational solvers. Each public name is imported when it is first used."""

import importlib
from typing import TYPE_CHECKING, Any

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

_MODULES = {
    "Characteristic": "coupled.characteristic",
    "Correlations": "liouville.correlations",
    "CoupledSolution": "coupled.characteristic",
    "Gaussian": "gaussian",
    "Liouville": "liouville.tensors",
    "MeanFieldState": "meanfield.state",
    "log_pfaffian": "gaussian",
    "quadratic_form": "nambu",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
