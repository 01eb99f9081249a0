"""Radial matrix elements by the two exact routes, their matrices, and Slater integrals."""
