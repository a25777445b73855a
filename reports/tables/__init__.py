"""`check`: audit a table of numbers from someone else's solver."""
