"""The variational principle: equations 2.1–2.50."""
