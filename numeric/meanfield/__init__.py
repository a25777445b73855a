"""Finite-temperature Hartree-Fock and Hartree-Fock-Bogoliubov theory (4.1)."""
