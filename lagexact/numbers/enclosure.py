"""The type of a number that has no exact form, but whose digits are proven."""

from __future__ import annotations

import numbers
import operator
from collections.abc import Callable
from fractions import Fraction
from typing import Any

from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LagexactError, LimitError
from lagexact.numbers import rounding
from lagexact.numbers.exact import ZERO, Exact
from lagexact.numbers.rational import digit_count, to_fraction

_LARGEST_BITS = 1 << 18
_BELOW_BINARY64 = 1100


class Enclosure:
    """A real number, known through balls that provably hold it and that shrink on demand.

    It is never equal to anything but itself, and it has no exact text. Get one from `element`.
    """

    __slots__ = ("_best", "_compute")
    is_exact = False

    def __init__(self, compute: Callable[[int], Any]) -> None:
        self._compute = compute
        self._best: tuple[int, Any] = (0, None)

    def ball(self, bits: int) -> Any:
        """A python-flint `arb` that holds the value, computed with a working precision of at least `bits`."""
        from lagexact.numbers.balls import precision

        known, result = self._best
        if known < bits:
            with precision(bits):
                result = self._compute(bits)
            self._best = bits, result
        return result

    def _narrow(self, bits: int, settled: Callable[[mpq, mpq], bool]) -> tuple[mpq, mpq]:
        """Shrink until `settled`, or until it is plain that the value may be exactly 0 or exactly a tie."""
        from lagexact.numbers.balls import ends

        working = rounding.whole_words(bits)
        while working <= _LARGEST_BITS:
            result = self.ball(working)
            if result.is_finite():
                low, high = ends(result)
                if low == high or low * high > 0 and (settled(low, high) or (high - low) * 2 ** (bits + 64) < abs(low)):
                    return low, high
                floor = bits + _BELOW_BINARY64
                if low <= 0 <= high and working >= floor and (high - low) * 2**floor < 1:
                    return low, high
            working *= 2
        raise LimitError(f"the value needs a working precision past the limit of {_LARGEST_BITS:,} bits")

    def _rounded(self, digits: int, scientific: bool = False) -> tuple[str, mpq, mpq, mpq]:
        """The text, its value, and the ends of the ball behind it."""
        digits = digit_count(digits, limits.ENCLOSED_DIGITS)
        low, high = self._narrow(
            rounding.bits_for(digits),
            lambda a, b: rounding.round_decimal(a, digits) == rounding.round_decimal(b, digits),
        )
        if low <= 0 <= high:
            places = rounding.round_decimal(high - low, 1)[1] + 1 if high > low else 0
            return (f"0e{places}" if places else "0"), mpq(0), low, high
        mantissa, exponent = rounding.round_decimal((low + high) / 2, digits)
        return rounding.format_decimal(mantissa, exponent, scientific), mantissa * mpq(10) ** exponent, low, high

    def decimal(self, digits: int = 30, *, scientific: bool = False) -> str:
        """The value, correctly rounded to `digits` significant digits.

        Balls cannot prove that a value is exactly 0: `0e-400` means that it is below 10^−400 in size.
        Nor can they prove a tie, where either neighbour may be given.
        """
        return self._rounded(digits, scientific)[0]

    def radius(self, digits: int = 30) -> str:
        """A proven bound on the distance from `decimal(digits)` to the value."""
        _, shown, low, high = self._rounded(digits)
        return rounding.format_bound(max(high - shown, shown - low))

    def bounds(self, digits: int = 30) -> tuple[Fraction, Fraction]:
        """Rationals on either side of the value that agree to `digits` digits."""
        _, _, low, high = self._rounded(digits)
        return to_fraction(low), to_fraction(high)

    def __float__(self) -> float:
        def rounded(q: mpq) -> float:
            return rounding.quotient_to_float(q.numerator, q.denominator)

        low, high = self._narrow(96, lambda a, b: b - a < abs(a) and rounded(a) == rounded(b))
        return 0.0 if low <= 0 <= high else rounded((low + high) / 2)

    def to_mpmath(self, digits: int | None = None) -> Any:
        """An mpmath number, rounded to `digits` digits or to mpmath's current precision."""
        import mpmath

        low, high = self.bounds(min((digits or mpmath.mp.dps) + 10, limits.ENCLOSED_DIGITS))
        return Exact(0 if low <= 0 <= high else (low + high) / 2).to_mpmath(digits)

    def signed_square(self) -> Fraction:
        raise LagexactError("this value is an enclosure, so it has no exact square; use decimal() or bounds()")

    def _combine(self, other: Any, operation: Callable[[Any, Any], Any]) -> Enclosure:
        from lagexact.numbers.balls import ball

        if not isinstance(other, Enclosure | Exact | numbers.Rational):
            return NotImplemented
        return Enclosure(lambda _: operation(ball(self), ball(other)))

    def __add__(self, other: Any) -> Enclosure:
        return self._combine(other, operator.add)

    def __sub__(self, other: Any) -> Enclosure:
        return self._combine(other, operator.sub)

    def __rsub__(self, other: Any) -> Enclosure:
        return self._combine(other, lambda a, b: b - a)

    def __mul__(self, other: Any) -> Value:
        return ZERO if other == 0 else self._combine(other, operator.mul)

    def __truediv__(self, other: Any) -> Enclosure:
        if other == 0:
            raise ZeroDivisionError("division by an exact zero")
        return self._combine(other, operator.truediv)

    def __neg__(self) -> Enclosure:
        return self._combine(-1, operator.mul)

    __radd__, __rmul__ = __add__, __mul__

    def __str__(self) -> str:
        return f"[{self.decimal(20)} +/- {self.radius(20)}]"

    def __repr__(self) -> str:
        return f"<Enclosure {self}>"

    def latex(self) -> str:
        return rf"\left[\mathtt{{{self.decimal(20)}}} \pm \mathtt{{{self.radius(20)}}}\right]"

    def _repr_latex_(self) -> str:
        return f"${self.latex()}$"


Value = Exact | Enclosure
