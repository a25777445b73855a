"""Exact answers: Fock-space diagonalisation, and Monte Carlo where that is out of reach."""

from typing import TYPE_CHECKING

from fockcheck.models.lazy import lazy_attributes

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

__getattr__ = lazy_attributes(__name__, _HOMES)
