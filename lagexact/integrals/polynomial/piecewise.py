"""Sums of master integrals as closed forms in both indices: a band about the diagonal, and one formula on each side."""

from collections.abc import Sequence
from typing import NamedTuple

from lagexact.integrals.polynomial.master import MasterTerm, master_sums
from lagexact.numbers.factorials import Ring, rising
from lagexact.numbers.symbolic import N, P, Symbolic


class Piecewise(NamedTuple):
    """A closed form in the bra's index p and the ket's index n.

    With ρ = h(n, c)/h(p, a), the element divided by √(w w') is

        above × √ρ          for p − n ≥ first_above,
        band[p − n] × √ρ    in between, where `band` holds functions of n and l alone,
        below / √ρ          for p − n ≤ last_below.
    """

    above: Symbolic
    first_above: int
    band: dict[int, Symbolic]
    last_below: int
    below: Symbolic


def norm_ratio(gap: int, c: Ring, offset: int) -> Symbolic:
    """The ratio ρ as a function of n, for p = n + gap and a = c + offset."""
    return Symbolic.of(rising(N + 1, gap)) / Symbolic.of(rising(N + c + 1, gap + offset))


def derive(terms: Sequence[MasterTerm], a: Ring, c: Ring) -> Piecewise:
    """The closed form of a sum of master integrals, where a and c are the α of the bra and of the ket.

    An outer diagonal of the band is dropped where the formula beside it gives the same.
    """
    offset = terms[0].d1 - terms[0].d2 + terms[0].j
    above = Symbolic.of(master_sums(terms, P, a, N, c, "above")[1])
    below = Symbolic.of(master_sums(terms, P, a, N, c, "below")[0])
    first_above = max(1, *(1 - term.d1 - term.j for term in terms))
    last_below = min(min(term.d2, 1) - 1 - term.j for term in terms)
    band = {}
    for gap in range(last_below + 1, first_above):
        on_bra, on_ket = master_sums(terms, N + gap, a, N, c, gap)
        band[gap] = Symbolic.of(on_bra) / norm_ratio(gap, c, offset) + on_ket
    while (gap := first_above - 1) in band and not band[gap] - above.substitute(N + gap, N):
        first_above = gap
        del band[gap]
    while (gap := last_below + 1) in band and not band[gap] * norm_ratio(gap, c, offset) - below.substitute(N + gap, N):
        last_below = gap
        del band[gap]
    return Piecewise(above, first_above, band, last_below, below)
