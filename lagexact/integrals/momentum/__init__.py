"""Functions of p."""
