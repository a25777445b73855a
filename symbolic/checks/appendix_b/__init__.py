"""Appendix B: the Liouville formulation of the projected equations."""
