"""The master integral at one length, in a number of steps that does not grow with n.

    J = ∫ x^s e^(−x) L_p^a(x) L_n^c(x) dx = Γ(s+1) Σ_j g(s+1, j) g(a−s, p−j) g(c−s, n−j)

Where d1 = a − s and d2 = c − s are whole, J is a short sum times h(p, a) or h(n, c), with
h(n, c) = Γ(n + c + 1)/n!. docs/mathematics.md derives both sums. The functions here take numbers or symbols.
"""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.forms.form import Form
from lagexact.integrals.block import Block, Listed
from lagexact.integrals.integrand import Piece, doubtful, pieces_of
from lagexact.integrals.method import Chooser, Shape, Taken, TermMethod
from lagexact.numbers.exact import ONE, ZERO, Exact, root_of_quotient
from lagexact.numbers.factorials import Ring, falling, norm_ratio_factors, rising
from lagexact.numbers.factorials import series_coefficient as g
from lagexact.numbers.rational import plain

_HIGHEST_DERIVED_DEGREE = 120


class MasterTerm(NamedTuple):
    """coefficient × J, with the ket's polynomial L_(n−j)^(c+j)."""

    j: int
    s: Ring
    d1: int
    d2: int
    coefficient: Ring


def _master_term(piece: Piece, bra: Channel, ket: Channel) -> MasterTerm | None:
    """A whole power of r as a master integral, if its short sums apply."""
    s = plain(mpq(bra.l + ket.l + 3 + piece.t) / ket.q - 1)
    d1, d2 = bra.alpha - s, ket.alpha + piece.j - s
    if (d1.denominator, d2.denominator) != (1, 1):
        return None
    return MasterTerm(piece.j, s, int(d1), int(d2), piece.coefficient * ket.u ** int(piece.t))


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


class Master(TermMethod):
    """Whole powers of r and derivatives at one rational length, whose coefficients share the irrational `unit`."""

    def __init__(self, terms: Sequence[MasterTerm], unit: Exact, bra: Channel, ket: Channel) -> None:
        steps = sum(max(abs(term.d1), abs(term.d2)) for term in terms)
        limits.require(steps, limits.CLOSED_FORM_STEPS, "the number of terms in the closed form")
        self.terms, self.unit, self.bra, self.ket = terms, ONE if unit == 1 else unit, bra, ket
        self._alphas = bra.alpha, ket.alpha

    @staticmethod
    def take(form: Form, bra: Channel, ket: Channel, choose: Chooser) -> Taken:
        if bra.q != ket.q or bra.b != ket.b or isinstance(ket.b, Exact):
            return [], form
        groups: dict[tuple[Exact, int], Form] = {}
        for term, q in form.where(lambda term: term.is_polynomial).radial():
            key = term.factor.unit, int(term.power - term.order) % ket.q
            groups[key] = groups.get(key, Form()) + Form.of(term, q)
        methods = []
        for (unit, _), group in groups.items():
            pieces = pieces_of(group, ket)
            terms = [found for piece in pieces if (found := _master_term(piece, bra, ket))]
            if len(terms) == len(pieces) and not doubtful(pieces, bra, ket):
                methods += [Master(terms, unit, bra, ket)] if terms else []
                form -= group
        return methods, form

    def element(self, p: int, n: int) -> Exact:
        a, c = self._alphas
        on_bra, on_ket = master_sums(self.terms, p, a, n, c, p - n)
        if not on_bra and not on_ket:
            return ZERO
        top, bottom = norm_ratio_factors(n, c, p, a)
        if on_bra:
            on_ket += on_bra * mpq(math.prod(bottom), math.prod(top))
        value: Exact = root_of_quotient(top, bottom) * on_ket
        for channel, index in ((self.bra, p), (self.ket, n)):
            if channel.basis == "sturmian":
                value *= Exact.sqrt(channel.weight(index))
        return value if self.unit is ONE else value * self.unit

    def block(self, shape: Shape) -> Block:
        # Past this degree, deriving the polynomials costs more than the sums that they replace.
        if degree(self.terms) > min(_HIGHEST_DERIVED_DEGREE, max(8, 4 * math.isqrt(max(shape)))):
            is_banded = all(max(term.d1, term.d2) <= 0 for term in self.terms)
            return Listed(shape, self.element, band=degree(self.terms) if is_banded else None)
        from lagexact.integrals.polynomial.closed_matrix import ClosedMatrix

        return ClosedMatrix(self.terms, self.unit, self.bra, self.ket, shape)
