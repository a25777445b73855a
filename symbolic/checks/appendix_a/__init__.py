"""Appendix A: the geometry of the mean-field states, and the RPA kernel."""
