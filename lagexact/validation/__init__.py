"""Compare other programs with the true values, and explain how they differ."""
