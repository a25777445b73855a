"""Exact answers: Fock-space diagonalisation, and Monte Carlo where that is out of reach."""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from fockcheck.exact.conservation import ConservationLaws, conservation_laws
    from fockcheck.exact.levels import Spectrum, spectrum
    from fockcheck.exact.state import ExactState

__all__ = ["ConservationLaws", "ExactState", "Spectrum", "conservation_laws", "spectrum"]

_HOMES = {
    "ConservationLaws": "conservation",
    "conservation_laws": "conservation",
    "ExactState": "state",
    "Spectrum": "levels",
    "spectrum": "levels",
}


def __getattr__(name: str) -> object:
    """Import on first use, so that importing this package loads neither SciPy nor Numba."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
