"""The mean-field solvers, their correlations and φ(ξ), against the two other witnesses."""
