"""A reading of a file, its true values, and the tolerance."""
