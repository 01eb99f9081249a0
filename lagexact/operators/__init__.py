"""Operators as users type them: the grammar, the tree, its expansion into a normal form, and the options."""
