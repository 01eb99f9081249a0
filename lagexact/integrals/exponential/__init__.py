"""Two lengths, exponentials and logarithms."""
