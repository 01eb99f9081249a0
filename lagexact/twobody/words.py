"""The words for the conventions of two-body states. They stand apart, so that a command can offer them at no cost."""

SYMMETRIES = ("none", "antisymmetric", "symmetric")
SPIN_ORDERS = ("ls", "sl")
"""The orders in which an orbital couples its angular momenta: (l ½) j, or (½ l) j."""
SCHEMES = ("jj", "ls", "m", "ml")
"""The ways to label a pair. Its orbitals are (n, l, j) or (n, l) with a J, and (n, l, j, m) or (n, l, m) with none."""
COUPLED, WITH_SPIN = ("jj", "ls"), ("jj", "m")
ORBITAL_LABELS = {"jj": "n l 2j", "ls": "n l", "m": "n l 2j 2m", "ml": "n l m"}
"""The labels of an orbital in each scheme, as whole numbers."""


def labels_of_four(of_one: str) -> list[str]:
    """The names of the labels of four orbitals, such as n1, l1, n2 and so on, from those of one, such as "n l"."""
    return [f"{name}{i}" for i in "1234" for name in of_one.split()]
