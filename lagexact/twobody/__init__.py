"""Slater integrals and two-electron atoms."""
