"""The colours of the methods, in print and on pages alike."""

from fockcheck.reports.methods import METHODS

# Told apart also by readers with red-green colour blindness.
_PALETTE = ("#0072B2", "#E69F00", "#D55E00", "#56B4E9", "#009E73", "#CC79A7", "#785EF0", "#8C6D31")


def method_colour(method: str) -> str:
    """The colour that a method has in every plot. References are black."""
    approximations = [name for name, entry in METHODS.items() if not entry.reference]
    return _PALETTE[approximations.index(method) % len(_PALETTE)] if method in approximations else "#000000"
