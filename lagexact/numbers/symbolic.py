"""Rational functions of a few symbols, so that one formula serves for numbers and for symbols."""

from __future__ import annotations

from flint import fmpq_mpoly, fmpq_mpoly_ctx

from lagexact.numbers.balls import to_fmpq
from lagexact.numbers.rational import Rational

RING = fmpq_mpoly_ctx.get(("p", "n", "l"), "lex")
_ONE = RING.constant(1)


class Symbolic:
    """A quotient of two polynomials in lowest terms. Their symbols are the bra's index p, the ket's index n, and l."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: fmpq_mpoly, bottom: fmpq_mpoly = _ONE) -> None:
        if not bottom.is_one():
            common = top.gcd(bottom) * bottom.leading_coefficient()
            top, bottom = top / common, bottom / common
        self.top, self.bottom = top, bottom

    @staticmethod
    def of(value: Symbolic | Rational) -> Symbolic:
        return value if isinstance(value, Symbolic) else Symbolic(RING.constant(to_fmpq(value)))

    def __add__(self, other: Symbolic | Rational) -> Symbolic:
        if type(other) is int:
            return Symbolic(self.top + self.bottom * other, self.bottom) if other else self
        other = Symbolic.of(other)
        if self.bottom == other.bottom:
            return Symbolic(self.top + other.top, self.bottom)
        return Symbolic(self.top * other.bottom + other.top * self.bottom, self.bottom * other.bottom)

    def __mul__(self, other: Symbolic | Rational) -> Symbolic:
        other = Symbolic.of(other)
        return Symbolic(self.top * other.top, self.bottom * other.bottom)

    def __neg__(self) -> Symbolic:
        return Symbolic(-self.top, self.bottom)

    def __sub__(self, other: Symbolic | Rational) -> Symbolic:
        return self + -other

    def __rsub__(self, other: Symbolic | Rational) -> Symbolic:
        return -self + other

    def __truediv__(self, other: Symbolic | Rational) -> Symbolic:
        return self * (1 / Symbolic.of(other))

    def __rtruediv__(self, other: Symbolic | Rational) -> Symbolic:
        return Symbolic(self.bottom, self.top) * other

    def __pow__(self, exponent: int) -> Symbolic:
        return Symbolic(self.top**exponent, self.bottom**exponent)

    def __bool__(self) -> bool:
        return not self.top.is_zero()

    def substitute(self, n_bra: Symbolic | Rational, n: Symbolic | Rational) -> Symbolic:
        """The same function with these polynomials in place of the two indices."""
        values = Symbolic.of(n_bra).top, Symbolic.of(n).top, L.top
        return Symbolic(self.top.compose(*values), self.bottom.compose(*values))

    __radd__, __rmul__ = __add__, __mul__


P, N, L = (Symbolic(generator) for generator in RING.gens())
