"""The definitions of the four bases."""
