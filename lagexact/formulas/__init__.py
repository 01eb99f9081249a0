"""Closed forms: their derivation, and their output as text, LaTeX and code."""
