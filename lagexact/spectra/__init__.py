"""Certified eigenvalues."""
