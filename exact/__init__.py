"""Exact answers: Fock-space diagonalisation and Monte Carlo."""
