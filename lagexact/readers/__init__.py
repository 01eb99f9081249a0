"""Other programs' files to a Dataset, a module a format. No mathematics."""
