"""Any one- plus two-body Hamiltonian (3.27), blocked by the symmetries that it is found to have."""
