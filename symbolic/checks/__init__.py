"""The checks of the paper's equations. Every `Check` in a module below is found by the audit."""
