"""SymPy proofs and mpmath asymptotics."""
