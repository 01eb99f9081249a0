"""The method for whole powers of r and derivatives between functions of one rational length."""

import math
from collections.abc import Sequence

from gmpy2 import mpq

from lagexact import limits
from lagexact.bases.channel import Channel
from lagexact.integrals.block import Block, BlockOfEntries, MatrixShape
from lagexact.integrals.integrand import Piece, doubtful, pieces_of
from lagexact.integrals.method import Chooser, TakenTerms, TermMethod
from lagexact.integrals.polynomial.master import MasterTerm, degree, master_sums
from lagexact.numbers.exact import ONE, ZERO, Exact, root_of_quotient
from lagexact.numbers.factorials import norm_ratio_factors
from lagexact.numbers.rational import plain
from lagexact.operators.forms.form import Form

_HIGHEST_DERIVED_DEGREE = 120
"""No closed form in both indices is derived past this degree."""


def _master_term(piece: Piece, bra: Channel, ket: Channel) -> MasterTerm | None:
    """A piece as a master integral in x = (r/u)^q, or None unless d1 and d2 are whole, as the short sums need."""
    s = plain(mpq(bra.l + ket.l + 3 + piece.t) / ket.q - 1)
    d1, d2 = bra.alpha - s, ket.alpha + piece.j - s
    if (d1.denominator, d2.denominator) != (1, 1):
        return None
    return MasterTerm(piece.j, s, int(d1), int(d2), piece.coefficient * ket.u ** int(piece.t))


class MasterIntegral(TermMethod):
    """Whole powers of r and derivatives at one rational length.

    The coefficients of its terms share the irrational `unit`.
    """

    def __init__(self, terms: Sequence[MasterTerm], unit: Exact, bra: Channel, ket: Channel) -> None:
        steps = sum(max(abs(term.d1), abs(term.d2)) for term in terms)
        limits.require(steps, limits.CLOSED_FORM_STEPS, "the number of terms in the closed form")
        self.terms, self.unit, self.bra, self.ket = terms, ONE if unit == 1 else unit, bra, ket
        self._alphas = bra.alpha, ket.alpha

    @staticmethod
    def take(form: Form, bra: Channel, ket: Channel, choose: Chooser) -> TakenTerms:
        """Take each group of terms that converges by itself, and all of whose pieces have short sums."""
        if bra.q != ket.q or bra.b != ket.b or isinstance(ket.b, Exact):
            return [], form
        groups: dict[tuple[Exact, int], Form] = {}
        for term, coefficient in form.where(lambda term: term.is_polynomial).radial():
            key = term.factor.unit, int(term.power - term.order) % ket.q
            groups[key] = groups.get(key, Form()) + Form.of(term, coefficient)
        methods = []
        for (unit, _), group in groups.items():
            pieces = pieces_of(group, ket)
            terms = [found for piece in pieces if (found := _master_term(piece, bra, ket))]
            if len(terms) == len(pieces) and not doubtful(pieces, bra, ket):
                methods += [MasterIntegral(terms, unit, bra, ket)] if terms else []
                form -= group
        return methods, form

    def element(self, n_bra: int, n: int) -> Exact:
        """The element unit √(w' w) (A h' + B h)/√(h' h), where h' and h are the polynomials' squared norms."""
        a, c = self._alphas
        on_bra, on_ket = master_sums(self.terms, n_bra, a, n, c, n_bra - n)
        if not on_bra and not on_ket:
            return ZERO
        top, bottom = norm_ratio_factors(n, c, n_bra, a)
        if on_bra:
            on_ket += on_bra * mpq(math.prod(bottom), math.prod(top))
        value: Exact = root_of_quotient(top, bottom) * on_ket
        for channel, index in ((self.bra, n_bra), (self.ket, n)):
            if channel.has_weights:
                value *= Exact.sqrt(channel.weight(index))
        return value if self.unit is ONE else value * self.unit

    def block(self, shape: MatrixShape) -> Block:
        # Past this degree, deriving the polynomials costs more than the sums that they replace.
        if degree(self.terms) > min(_HIGHEST_DERIVED_DEGREE, max(8, 4 * math.isqrt(max(shape)))):
            is_banded = all(max(term.d1, term.d2) <= 0 for term in self.terms)
            return BlockOfEntries(shape, self.element, band=degree(self.terms) if is_banded else None)
        from lagexact.integrals.polynomial.closed_matrix import ClosedMatrix

        return ClosedMatrix(self.terms, self.unit, self.bra, self.ket, shape)
