"""The master integral at one length, in a number of steps that does not grow with n.

    J = ∫ x^s e^(−x) L_p^a(x) L_n^c(x) dx = Γ(s+1) Σ_j g(s+1, j) g(a−s, p−j) g(c−s, n−j)

Where d1 = a − s and d2 = c − s are whole, J is a short sum times h(p, a) or h(n, c), with
h(n, c) = Γ(n + c + 1)/n!. docs/mathematics.md derives both sums. The functions here take numbers or symbols.
"""

import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from gmpy2 import mpq

from lagexact.bases.channel import Channel
from lagexact.integrals.integrand import Piece
from lagexact.numbers.exact import ONE, ZERO, Exact, root_of_quotient
from lagexact.numbers.factorials import falling, norm_ratio_factors, rising
from lagexact.numbers.factorials import series_coefficient as g
from lagexact.numbers.rational import plain


class MasterTerm(NamedTuple):
    """coefficient × J, with the ket's polynomial L_(n−j)^(c+j)."""

    j: int
    s: Any
    d1: int
    d2: int
    coefficient: Any


def master_term(piece: Piece, bra: Channel, ket: Channel) -> MasterTerm | None:
    """The piece as a master integral, if its short sums apply."""
    weight = piece.weight
    if bra.q != ket.q or bra.b != ket.b or type(ket.b) is not mpq or weight.decay or weight.gauss or weight.logs:
        return None
    s = plain(mpq(bra.l + ket.l + 3 + piece.t) / ket.q - 1)
    d1, d2 = bra.alpha - s, ket.alpha + piece.j - s
    if (d1.denominator, d2.denominator, piece.t.denominator) != (1, 1, 1):
        return None
    return MasterTerm(piece.j, s, int(d1), int(d2), piece.coefficient * ket.u ** int(piece.t))


def _ordered(p: Any, a: Any, n: Any, c: Any, s: Any, d1: int, d2: int, gap: Any) -> tuple[Any, Any]:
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


def master_sums(terms: Iterable[MasterTerm], p: Any, a: Any, n: Any, c: Any, gap: int | str) -> tuple[Any, Any]:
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


def master_element(terms: Sequence[MasterTerm], p: int, bra: Channel, n: int, ket: Channel, unit: Exact) -> Exact:
    """The element of terms that share the irrational factor `unit`."""
    a, c = bra.alpha, ket.alpha
    on_bra, on_ket = master_sums(terms, p, a, n, c, p - n)
    if not on_bra and not on_ket:
        return ZERO
    top, bottom = norm_ratio_factors(n, c, p, a)
    if on_bra:
        on_ket += on_bra * mpq(math.prod(bottom), math.prod(top))
    value = root_of_quotient(top, bottom) * on_ket
    for channel, index in ((bra, p), (ket, n)):
        if channel.basis == "sturmian":
            value *= Exact.sqrt(channel.weight(index))
    return value if unit is ONE else value * unit
