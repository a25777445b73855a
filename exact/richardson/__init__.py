"""Exact ground states of the pairing model with constant G, from Richardson's equations."""
