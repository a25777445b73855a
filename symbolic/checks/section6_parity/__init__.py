"""Equations 6.1 to 6.33: the projection on even or odd particle number."""
