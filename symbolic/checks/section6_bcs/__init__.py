"""The projected BCS model and its limits: equations 6.34–6.97."""
