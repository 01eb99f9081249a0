"""Certified eigenvalues of radial Hamiltonians and of two-electron atoms."""
