"""Powers, exponentials and log r, by expanding both Laguerre polynomials in powers of r.

An element is then Σ (the bra's coefficient) × (a moment) × (the ket's coefficient). The cost grows with n, but nothing
is assumed of the bases or of the lengths.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache, partial
from typing import TYPE_CHECKING

from flint import arb, fmpq_poly
from gmpy2 import mpq

from lagexact.bases.channel import Channel, pair_constant
from lagexact.bases.polynomials import dot, hypergeometric, laguerre, require_expandable
from lagexact.integrals.block import Block, BlockOfBalls, BlockOfEntries, MatrixShape, total
from lagexact.integrals.convergence import diverging_power
from lagexact.integrals.exponential.moments import moments
from lagexact.integrals.exponential.recurrence import RecurrenceMatrix, has_recurrence
from lagexact.integrals.integrand import Piece, by_weight, pieces_of
from lagexact.integrals.method import Chooser, TakenTerms, TermMethod, require_enclosable
from lagexact.numbers.balls import ball, from_fmpq, to_fmpq
from lagexact.numbers.closed import closed_form
from lagexact.numbers.enclosure import Enclosure, Value
from lagexact.numbers.exact import ZERO, Exact
from lagexact.numbers.rational import rational
from lagexact.operators.forms.form import Form

if TYPE_CHECKING:
    from lagexact.integrals.laguerre_moments import Moments
    from lagexact.numbers.arrays import Balls


class ExpandedPolynomials(TermMethod):
    """The method for all radial terms that the earlier methods have left.

    It leaves out the pieces whose exponential does not decay. Where the whole integral converges, their finite part is
    0.
    """

    def __init__(self, pieces: Sequence[Piece], bra: Channel, ket: Channel) -> None:
        self.pieces, self.bra, self.ket = [piece for piece in pieces if not piece.outgrows(bra, ket)], bra, ket

    @staticmethod
    def take(form: Form, bra: Channel, ket: Channel, choose: Chooser) -> TakenTerms:
        pieces = pieces_of(form, ket)
        return [ExpandedPolynomials(pieces, bra, ket)] if pieces else [], Form(form.momentum())

    def _rational_rate(self, group: Sequence[Piece]) -> tuple[mpq, int] | None:
        """The pair (rate, q) if the group's weight is exp(−rate r^q) with rational numbers, and otherwise None."""
        decay, gauss = group[0].rates(self.bra, self.ket)
        is_rational = not any(isinstance(number, Exact) for number in (decay, gauss, self.bra.beta, self.ket.beta))
        if group[0].weight.log_power or decay and gauss or not is_rational:
            return None
        return rational(gauss or decay, "the rate"), 2 if gauss else 1

    def _sorted(self, n: int) -> tuple[list[list[Piece]], list[Piece]]:
        """The groups of ket n's pieces that give rationals times Gamma functions, and all its other pieces."""
        closed, enclosed = [], []
        for group in by_weight(piece for piece in self.pieces if piece.j <= n):
            if self._rational_rate(group) and diverging_power(group, self.bra, n, self.ket) is None:
                closed.append(group)
            else:
                enclosed += group
        return closed, enclosed

    def require(self, n_bra: int, n: int) -> None:
        closed, enclosed = self._sorted(n)
        if enclosed:
            require_enclosable(max(n_bra, n))
        for group in closed:
            numbers = *group[0].rates(self.bra, self.ket), self.bra.beta, self.ket.beta, self.bra.alpha, self.ket.alpha
            require_expandable(max(n_bra, n), *(rational(number, "a rate") for number in numbers if number))

    def _integrand(self, group: Sequence[Piece], n_bra: int, n: int) -> fmpq_poly:
        """The polynomial in r that multiplies the group's lowest power of r, and its exponential, in the integrand."""
        bra, ket, lowest = self.bra, self.ket, min(piece.t for piece in group)
        kets = {j: laguerre(n - j, ket.alpha + j, rational(ket.beta, "beta"), ket.q) for j in {x.j for x in group}}
        parts = (kets[x.j].left_shift(int(x.t - lowest)) * to_fmpq(rational(x.coefficient, "a factor")) for x in group)
        return laguerre(n_bra, bra.alpha, rational(bra.beta, "beta"), bra.q) * sum(parts, fmpq_poly())

    def _in_closed_form(self, group: Sequence[Piece], n_bra: int, n: int) -> Value:
        """The element of one group, power by power, from ∫ r^(z q − 1) exp(−rate r^q) dr = Γ(z)/(q rate^z).

        For q = 2, the even and the odd powers each have a Gamma function of their own.
        """
        (rate, q), product = self._rational_rate(group) or (mpq(1), 1), self._integrand(group, n_bra, n)
        coefficients = product.numer().coeffs()
        skipped = next((i for i, coefficient in enumerate(coefficients) if coefficient), 0)
        first = mpq(self.bra.l + self.ket.l + 3 + min(piece.t for piece in group) + skipped)
        result: Value = ZERO
        powers, gammas = pair_constant(self.bra, self.ket)
        for residue in range(q):
            z, part = (first + residue) / q, coefficients[skipped + residue :: q]
            if any(part):
                series = dot(fmpq_poly(part), hypergeometric(1, [(z + i) / rate for i in range(len(part) - 1)]))
                constant = closed_form([*powers, (rate, -z)], [*gammas, (z, 1)])
                result += constant * (series / from_fmpq(product.denom() * q))
        return result * (group[0].weight.factor.unit * self.bra.root(n_bra) * self.ket.root(n))

    def _moments(self, pieces: Sequence[Piece], count: int, stride: int) -> list[arb]:
        """Balls around the moments of r^0, r^stride, … of the sum of some pieces, with the envelopes of both states."""
        totals = [arb(0)] * count
        for group in by_weight(pieces):
            lowest, weight = min(piece.t for piece in group), group[0].weight
            reach = count * stride + int(max(piece.t for piece in group) - lowest)
            decay, gauss = group[0].rates(self.bra, self.ket)
            values = moments(self.bra.l + self.ket.l + 2 + lowest, reach, decay, gauss, weight.log_power)
            for piece in group:
                factor = ball(weight.factor.unit * piece.coefficient)
                totals = [old + factor * new for old, new in zip(totals, values[int(piece.t - lowest) :: stride])]
        return totals

    def _weights(self, pieces: Sequence[Piece]) -> dict[int, Moments]:
        """The moments of the weight that multiplies each L_(n−j)^(α+j), by j."""
        return {j: partial(self._moments, [x for x in pieces if x.j == j]) for j in {piece.j for piece in pieces}}

    def element(self, n_bra: int, n: int) -> Value:
        closed, enclosed = self._sorted(n)
        value = sum((self._in_closed_form(group, n_bra, n) for group in closed), ZERO)

        def compute(bits: int) -> arb:
            from lagexact.integrals.laguerre_moments import element_ball

            return element_ball(self._weights(enclosed), n_bra, self.bra, n, self.ket, bits)

        return value + Enclosure(compute) if enclosed else value

    def _balls(self, pieces: Sequence[Piece], shape: MatrixShape, bits: int) -> Balls:
        from lagexact.integrals.laguerre_moments import block_balls

        return block_balls(self._weights(pieces), self.bra, self.ket, shape, bits)

    def block(self, shape: MatrixShape) -> Block:
        """The block.

        Its balls come from the moments, and its exact entries from the recurrence wherever that applies.
        """
        bra, ket = self.bra, self.ket
        pieces = [piece for piece in self.pieces if piece.j < shape[1]]
        if not pieces:
            return total([], shape)
        singular = [x for group in by_weight(pieces) if any(x.is_singular(bra, ket) for x in group) for x in group]
        recurrent = [piece for piece in pieces if has_recurrence(piece, bra, ket) and piece not in singular]
        others = ExpandedPolynomials([piece for piece in pieces if piece not in recurrent], bra, ket)
        if others.pieces:
            require_enclosable(max(shape) - 1)
        exact = [RecurrenceMatrix(group, bra, ket, shape) for group in by_weight(recurrent, ket.q)]
        whole = BlockOfBalls(shape, partial(self._balls, pieces, shape))
        is_enclosed = cache(lambda n: bool(others._sorted(n)[1]))

        def entry(n_bra: int, n: int) -> Value:
            if is_enclosed(n):
                return whole.entry(n_bra, n)
            value = sum((part(n_bra, n) for part in exact), ZERO)
            return value + others.element(n_bra, n) if others.pieces else value

        return BlockOfEntries(shape, entry, whole.balls)
