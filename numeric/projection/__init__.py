"""Symmetry projection before and after variation (sections 5 and 6.1-6.2, Appendix B)."""

from fockcheck.numeric.projection.projector import Projector

__all__ = ["Projector"]
