"""BCS for the pairing model: plain, with a blocked level, and projected on the number parity (6.3)."""

from fockcheck.numeric.bcs.state import BcsState
from fockcheck.numeric.bcs.transitions import transition_temperatures

__all__ = ["BcsState", "transition_temperatures"]
