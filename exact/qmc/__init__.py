"""Unbiased Monte Carlo for attractive pairing models, far beyond the reach of diagonalisation."""

from fockcheck.exact.qmc.odd_even import OddEvenDifference, odd_even_difference

__all__ = ["OddEvenDifference", "odd_even_difference"]
