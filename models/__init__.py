"""Hamiltonians, ensembles, results and file readers: all that the three witnesses share."""
