"""Matrices of any size: non-commuting symbols with inverses, transposes, σ and cyclic traces."""

from fockcheck.symbolic.abstract.matrix import SIGMA, AnyMatrix, any_generator, any_matrices

__all__ = ["SIGMA", "AnyMatrix", "any_generator", "any_matrices"]
