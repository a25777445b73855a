"""Audits, comparisons and sweeps, and their rendering."""
