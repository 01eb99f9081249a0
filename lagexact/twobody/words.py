"""The words for the conventions of two-body states. They stand apart, so that a command can offer them at no cost."""

SYMMETRIES = ("none", "antisymmetric", "symmetric")
SPIN_ORDERS = ("ls", "sl")
"""The orders in which an orbital couples its angular momenta: (l ½) j, or (½ l) j."""
SCHEMES = ("jj", "ls", "m", "ml")
"""The ways to label a pair. Its orbitals are (n, l, j) or (n, l) with a J, and (n, l, j, m) or (n, l, m) with none."""
