"""The pairing model (6.34), blocked by seniority: a singly occupied level takes no part in the dynamics."""
