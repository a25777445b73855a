"""The nine figures of section 6.5, its claims beside our values, and the true curves."""
