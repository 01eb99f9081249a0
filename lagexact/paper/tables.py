"""The closed forms of McCoy and Caprio for b = 1: Tables I to III, and the reduced elements.

Each function gives ⟨m, l| O |n, l + Δ⟩, where m is the paper's n'. Its name spells the operator O, with d for d/dr, and
ends in _1 or _2 where Δ is 1 or 2. The misprints are corrected as docs/corrections.md says.
"""

from collections.abc import Callable

from gmpy2 import mpq

from lagexact.numbers.exact import ZERO, Exact, Real, root_of_quotient


def root(*factors: int) -> Exact:
    """The square root of the product of these whole numbers."""
    return root_of_quotient(list(factors), [])


def tail(m: int, n: int, l: int, delta: int = 0) -> Exact:
    """The factor √(n! (m + 2l + 2)! / (m! (n + 2l + 2 + 2Δ)!)) that the entries outside a band share."""
    return root_of_quotient([*range(m + 1, m + 2 * l + 3)], [*range(n + 1, n + 2 * (l + delta) + 3)])


def _r(m: int, n: int, l: int) -> Real:
    low = min(m, n)
    if abs(m - n) == 1:
        return -root(low + 1, low + 2 * l + 3) / 2
    return n + l + mpq(3, 2) if m == n else 0


def _r2(m: int, n: int, l: int) -> Real:
    low = min(m, n)
    if abs(m - n) == 2:
        return root(low + 1, low + 2, low + 2 * l + 3, low + 2 * l + 4) / 4
    if abs(m - n) == 1:
        return -(low + l + 2) * root(low + 1, low + 2 * l + 3)
    return (n + l + mpq(3, 2)) * (n + l + 2) + mpq(n * (n + 2 * l + 2), 2) if m == n else 0


def _inverse_r(m: int, n: int, l: int) -> Real:
    return tail(min(m, n), max(m, n), l) / (l + 1)


def _inverse_r2(m: int, n: int, l: int) -> Real:
    low, high = sorted((m, n))
    top = 2 * high * (2 * l + 3) - 2 * low * (2 * l + 1) + 4 * l + 6
    return mpq(top, (l + 1) * (2 * l + 1) * (2 * l + 3)) * tail(low, high, l)


def _r_d(m: int, n: int, l: int) -> Real:
    if abs(m - n) == 1:
        return (m - n) * root(max(m, n), max(m, n) + 2 * l + 2) / 2
    return mpq(-1, 2) if m == n else 0


def _d(m: int, n: int, l: int) -> Real:
    return ((m > n) - (m < n)) * tail(min(m, n), max(m, n), l)


def _d2(m: int, n: int, l: int) -> Real:
    low, high = sorted((m, n))
    if m == n:
        return -mpq(4 * n * (l + 1) + 2 * l + 3, (2 * l + 3) * (2 * l + 1))
    top = (2 * l + 4) * (2 * l + 1) * low - 2 * l * (2 * l + 3) * high + (2 * l + 3) * (2 * l + 2)
    return -mpq(top, (2 * l + 3) * (2 * l + 1)) * tail(low, high, l)


def _one_1(m: int, n: int, l: int) -> Real:
    if m == n + 1:
        return -root_of_quotient([n + 1], [n + 2 * l + 4])
    return (2 * l + 3) * tail(m, n, l, 1) if m <= n else 0


def _r_1(m: int, n: int, l: int) -> Real:
    band = {2: root(n + 1, n + 2) / 2, 1: -root(n + 1, n + 2 * l + 4), 0: root(n + 2 * l + 4, n + 2 * l + 3) / 2}
    return band.get(m - n, 0)


def _inverse_r_1(m: int, n: int, l: int) -> Real:
    return 2 * (n + 1 - m) * tail(m, n, l, 1) if m <= n else 0


def _d_1(m: int, n: int, l: int) -> Real:
    if m == n + 1:
        return root_of_quotient([n + 1], [n + 2 * l + 4])
    return (m * (2 * l + 4) - n * (2 * l + 2) + 1) * tail(m, n, l, 1) if m <= n else 0


def _edge_2(n: int, l: int) -> Exact:
    return root_of_quotient([n + 1, n + 2], [n + 2 * l + 5, n + 2 * l + 6])


def _one_2(m: int, n: int, l: int) -> Real:
    if m > n + 1:
        return _edge_2(n, l) if m == n + 2 else 0
    return (2 * l + 4) * ((2 * l + 3) * (n + 1) - (2 * l + 5) * m) * tail(m, n, l, 2)


def _r_2(m: int, n: int, l: int) -> Real:
    if m <= n:
        return (l + 2) * (2 * l + 3) * (2 * l + 5) * tail(m, n, l, 2)
    k = n + 2 * l
    band = {
        3: -root_of_quotient([n + 1, n + 2, n + 3], [k + 6]) / 2,
        2: (n + 3 * l + mpq(15, 2)) * _edge_2(n, l),
        1: -mpq(n * (n + 14) + 6 * l * (k + 9) + 60, 2) * root_of_quotient([n + 1], [k + 4, k + 5, k + 6]),
    }
    return band.get(m - n, 0)


def _r2_2(m: int, n: int, l: int) -> Real:
    k = n + 2 * l
    band = {
        4: root(n + 1, n + 2, n + 3, n + 4) / 4,
        3: -root(k + 6, n + 1, n + 2, n + 3),
        2: 3 * root(k + 5, k + 6, n + 1, n + 2) / 2,
        1: -root(k + 4, k + 5, k + 6, n + 1),
        0: root(k + 3, k + 4, k + 5, k + 6) / 4,
    }
    return band.get(m - n, 0)


def _inverse_r2_2(m: int, n: int, l: int) -> Real:
    return mpq(2, 3) * (n - m + 1) * (n - m + 2) * (n - m + 3) * tail(m, n, l, 2) if m <= n else 0


def _d_2(m: int, n: int, l: int) -> Real:
    if m > n + 1:
        return -_edge_2(n, l) if m == n + 2 else 0
    inner = 4 * n * (l + 2) ** 2 + l * (2 * l + 9) + 11 - m * (2 * l + 5) * (l + 3)
    return (m * inner - (n + 1) * (2 * l + 3) * (n * (l + 1) - 2)) * tail(m, n, l, 2)


def second_derivative_tail(m: int, n: int, l: int) -> Exact:
    """The last line of Table III, which holds for m ≤ n + 1."""
    inner = (l + 3) * m * ((l + 4) * m - 3 * ((l + 2) * n + 1)) + (l + 2) * n * (3 * n * (l + 1) - 6) - l * (l + 7) - 9
    return mpq(-2, 3) * (m * inner - n * ((l + 1) * n * (n * l - 9) - l * (l + 13) - 9) + 3 * l) * tail(m, n, l, 2)


def _d2_2(m: int, n: int, l: int) -> Real:
    if m > n + 1:
        return _edge_2(n, l) if m == n + 2 else 0
    return second_derivative_tail(m, n, l)


TABLES: tuple[dict[str, Callable[[int, int, int], Real]], ...] = (
    {"r": _r, "r^2": _r2, "1/r": _inverse_r, "1/r^2": _inverse_r2, "r d/dr": _r_d, "d/dr": _d, "d^2/dr^2": _d2},
    {"1": _one_1, "r": _r_1, "1/r": _inverse_r_1, "d/dr": _d_1},
    {"1": _one_2, "r": _r_2, "r^2": _r2_2, "1/r^2": _inverse_r2_2, "d/dr": _d_2, "d^2/dr^2": _d2_2},
)
"""The functions by Δ, and then by the text of the operator."""


def table_value(name: str, m: int, l_bra: int, n: int, l_ket: int) -> Exact:
    """An entry in either direction of Δl. Of these operators only d/dr changes sign under the adjoint."""
    entry = TABLES[abs(l_ket - l_bra)][name]
    if l_ket >= l_bra:
        return ZERO + entry(m, n, l_bra)
    return (ZERO + entry(n, m, l_ket)) * (-1 if name == "d/dr" else 1)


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


REDUCED_NAMES = ("laplacian", "grad", *(name for name in TABLES[0] if "d" not in name))


def reduced_value(name: str, m: int, l_bra: int, n: int, l: int) -> Exact:
    """⟨m l'‖O‖n l⟩ for one of REDUCED_NAMES, in Edmonds' convention and for b = 1."""
    if name == "grad":
        return {1: _gradient_up, -1: _gradient_down}[l_bra - l](m, n, l) if abs(l_bra - l) == 1 else ZERO
    if l_bra != l:
        return ZERO
    return root(2 * l + 1) * (_laplacian(m, n, l) if name == "laplacian" else table_value(name, m, l, n, l))
