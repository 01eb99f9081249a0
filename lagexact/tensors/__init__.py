"""Wigner symbols, spherical tensors and reduced matrix elements."""
