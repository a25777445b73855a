"""Liouville space (Appendix A): the tensors S, E, F, C and K, the RPA, and correlations (4.2-4.3)."""
