"""The master integral at one length, in a number of steps that does not grow with n.

    J = ∫ x^s e^(−x) L_p^a(x) L_n^c(x) dx = Γ(s+1) Σ_j g(s+1, j) g(a−s, p−j) g(c−s, n−j)

Where d1 = a − s and d2 = c − s are whole, J is a short sum times h(p, a) or h(n, c), with
h(n, c) = Γ(n + c + 1)/n!. docs/mathematics.md derives both sums. The functions here take numbers or symbols.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from lagexact.numbers.factorials import Ring, falling, rising
from lagexact.numbers.factorials import series_coefficient as g


class MasterTerm(NamedTuple):
    """coefficient × J, with the ket's polynomial L_(n−j)^(c+j)."""

    j: int
    s: Ring
    d1: int
    d2: int
    coefficient: Ring


def degree(terms: Sequence[MasterTerm]) -> int:
    """A bound on the degree of the polynomials in a closed form, and on the width of its band."""
    return max(max(abs(term.d1), abs(term.d2)) + term.j for term in terms)


def _ordered(p: Ring, a: Ring, n: Ring, c: Ring, s: Ring, d1: int, d2: int, gap: Ring) -> tuple[Ring, Ring]:
    """(A, B) with J = A h(p, a) + B h(n, c), for gap = p − n ≥ 0. A symbolic gap is beyond any band."""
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
    """(A, B) with Σ coefficient × J = A h(p, a) + B h(n, c).

    `gap` is p − n, or for symbols "above" or "below": p − n is then beyond the band on that side.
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
