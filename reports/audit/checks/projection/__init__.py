"""Projection (sections 5 and 6.1-6.2) against matrices in Fock space and against the other solvers."""
