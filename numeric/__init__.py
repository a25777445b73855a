"""The variational solvers."""
