"""The master integral, in a number of steps that does not grow with the indices p and n:

    J = ∫ x^s e^(−x) L_p^a(x) L_n^c(x) dx = Γ(s+1) Σ_j g(s+1, j) g(a−s, p−j) g(c−s, n−j).

Here p and a belong to the bra, n and c to the ket, and g(d, m) is the coefficient of u^m in (1 − u)^(−d). Where d1 = a
− s and d2 = c − s are whole numbers, J is a short sum times h(p, a) or h(n, c), with h(n, c) = Γ(n + c + 1)/n!.
docs/mathematics.md derives both sums. The functions here take numbers or symbols.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from lagexact.numbers.factorials import Ring, falling, rising
from lagexact.numbers.factorials import series_coefficient as g


class MasterTerm(NamedTuple):
    """The term coefficient × J, in which the ket's polynomial is L_(n−j)^(c+j). So here d2 is c + j − s."""

    j: int
    s: Ring
    d1: int
    d2: int
    coefficient: Ring


def degree(terms: Sequence[MasterTerm]) -> int:
    """A bound on the degree of the polynomials in a closed form, and on the width of its band."""
    return max(max(abs(term.d1), abs(term.d2)) + term.j for term in terms)


def _ordered(p: Ring, a: Ring, n: Ring, c: Ring, s: Ring, d1: int, d2: int, gap: Ring) -> tuple[Ring, Ring]:
    """The pair (A, B) with J = A h(p, a) + B h(n, c), for gap = p − n ≥ 0.

    If d1 ≤ 0, then g(d1, ·) ends, so that J is 0 beyond a band and has at most 1 − d1 terms inside it. If d1 > 0, J is
    h(n, c) times a polynomial in the gap of degree d1 − 1. A gap that is a symbol lies beyond any band.
    """
    total = 0
    if d1 > 0:
        factor = rising(s + 1 + d2, -d2)
        for i in range(d1 if d2 > 0 else min(d1, 1 - d2)):
            if i:
                factor = factor * (mpq(d2 + i - 1, i) * (n + c + i)) / (c + i)
            total += factor * g(gap - d2 + 1, d1 - 1 - i)
        return 0, total
    if type(gap) is int:
        for m in range(1 - d1 - gap):
            total += rising(p + a + 1, -d1 - gap - m) * falling(p, gap + m) * (g(d1, gap + m) * g(d2, m))
    return total, 0


def master_sums(terms: Iterable[MasterTerm], p: Ring, a: Ring, n: Ring, c: Ring, gap: int | str) -> tuple[Ring, Ring]:
    """The pair (A, B) with Σ coefficient × J = A h(p, a) + B h(n, c), summed over the terms.

    `gap` is p − n. For symbols it is "above" or "below", which say that p − n lies beyond the band on that side.
    """
    on_bra = on_ket = 0
    for j, s, d1, d2, coefficient in terms:
        shifted = gap + j if isinstance(gap, int) else p - n + j
        if gap == "above" or gap != "below" and shifted >= 0:
            bra_part, ket_part = _ordered(p, a, n - j, c + j, s, d1, d2, shifted)
        else:
            ket_part, bra_part = _ordered(n - j, c + j, p, a, s, d2, d1, -shifted)
        if bra_part:
            on_bra += bra_part * coefficient
        if ket_part:
            on_ket += ket_part * coefficient * falling(n, j)
    return on_bra, on_ket
