"""Numerical work in mpmath: elements of a Python function V(r), and second routes to Slater integrals and values."""
