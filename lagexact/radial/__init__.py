"""Choose a method for each term of an operator, and give elements, matrices and functions."""
