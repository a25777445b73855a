"""Gaussian operators and the extended HFB equations: equations 3.1–3.52."""
