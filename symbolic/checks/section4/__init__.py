"""Section 4: thermodynamics, means and correlations from the expansion in the sources."""
