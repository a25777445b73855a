"""Regression tests for a solver: hard cases, assertions and baselines."""
