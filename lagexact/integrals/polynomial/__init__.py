"""Whole powers of r and derivatives at one length."""
