"""The paper's closed forms for reduced elements, corrected as docs/corrections.md says. Here m is the bra's n'."""

from gmpy2 import mpq

from lagexact.numbers.exact import ZERO, Exact, root_of_quotient
from lagexact.paper.tables import TABLES, root, table_value, tail


def _laplacian(m: int, n: int, l: int) -> Exact:
    """⟨m, l|∇²|n, l⟩."""
    if m == n:
        return Exact(-mpq(4 * n + 2 * l + 3, 2 * l + 3))
    return -mpq(4 * min(m, n) + 4 * l + 6, 2 * l + 3) * tail(min(m, n), max(m, n), l)


def _gradient_up(m: int, n: int, l: int) -> Exact:
    """⟨m, l + 1‖∇‖n, l⟩."""
    if m >= n:
        return -(2 * n + 2 * l + 3) * root(l + 1) * tail(n, m, l, 1)
    return -root_of_quotient([n, l + 1], [n + 2 * l + 3]) if m == n - 1 else ZERO


def _gradient_down(m: int, n: int, l: int) -> Exact:
    """⟨m, l − 1‖∇‖n, l⟩."""
    if m <= n:
        return -(2 * m + 2 * l + 1) * root(l) * tail(m, n, l - 1, 1)
    return -root_of_quotient([n + 1, l], [n + 2 * l + 2]) if m == n + 1 else ZERO


NAMES = ("laplacian", "grad", *(name for name in TABLES[0] if "d" not in name))


def reduced_value(name: str, m: int, l_bra: int, n: int, l: int) -> Exact:
    """⟨m l'‖O‖n l⟩ for one of NAMES, in Edmonds' convention and for b = 1."""
    if name == "grad":
        return {1: _gradient_up, -1: _gradient_down}[l_bra - l](m, n, l) if abs(l_bra - l) == 1 else ZERO
    if l_bra != l:
        return ZERO
    return root(2 * l + 1) * (_laplacian(m, n, l) if name == "laplacian" else table_value(name, m, l, n, l))
