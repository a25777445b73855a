"""Section 5: the projected extension of the thermal HFB approximation."""
