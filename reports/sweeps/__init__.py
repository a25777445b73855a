"""Sweeps: methods over a grid of temperatures and model parameters, saved point by point."""
