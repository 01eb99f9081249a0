"""The one gate through which a ball becomes digits or a float.

Rounding is monotonic. So if both ends of a ball round alike, every number in the ball does, and that result is proven.
While they do not, the gate raises the precision. Three cases never settle:

- A tie. If it holds for `_GIVE_UP_BITS` more bits, either neighbour is given.
- A value that may be 0. As text it is a bound, such as 0e-400. As a float it is 0 only once it is proven to be below
  the smallest number of that type. If following it so far is too costly, it is refused.
- A value that cannot be refined, such as a true level. It gives only the digits that are proven, in every type.

`Gate` does this for one value. `rounded_ball` and `rounded_between` are the same test for the entries of a matrix, and
leave what they cannot decide to a `Gate`. A float that only steers a computation comes from `balls.rough` instead.
tests/proofs/test_gate.py fails if a ball takes any other way.
"""

from __future__ import annotations

import math
import sys
from collections.abc import Callable
from contextvars import ContextVar
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from gmpy2 import mpq

from lagexact import limits
from lagexact.errors import LimitError, UndecidedError
from lagexact.numbers import rounding
from lagexact.numbers.rational import floor_log2
from lagexact.numbers.rounding import BINARY64, SMALLEST_NORMAL, Digits, FloatGrid, round_decimal
from lagexact.numbers.source import BallSource

if TYPE_CHECKING:
    from flint import arb

    from lagexact.numbers.arrays import Floats
    from lagexact.numbers.doubledouble import Exponents

T = TypeVar("T")
_LARGEST_BITS = 1 << 18
_GIVE_UP_BITS = 1100
"""How far past the bits asked for a value is followed, before it counts as a tie or is printed as a bound."""
_SPARE_BITS = 43
_BELOW_EVERY_FLOAT = 16_495
"""2^−16495 rounds to 0 even in binary128. It stands for 0 in the types that have no smallest number, as mpmath's."""
is_chasing_zero = ContextVar("is_chasing_zero", default=False)
"""Whether the balls that are being computed only follow a value that may be 0, past `limits.ZERO_BITS`."""


class MayBeZeroError(LimitError, UndecidedError):
    """A value is proven to be below 10^`exponent` in size. It may be 0, and following it further is too costly."""

    def __init__(self, exponent: int) -> None:
        super().__init__(
            f"this value may be 0: it is proven to be below 1e{exponent} in size, and to follow it further is past a "
            "limit. This type could hold a smaller number; take a float64 or decimal() instead"
        )
        self.exponent = exponent


def require_worth_the_work() -> None:
    """End a long chase of a value that may be 0. A method calls this if its cost grows steeply with the precision."""
    if is_chasing_zero.get():
        raise LimitError(f"a value that may be 0 is past the limit of {limits.ZERO_BITS:,} bits")


class ProvenRange(NamedTuple):
    """Two rationals between which a value provably lies."""

    low: mpq
    high: mpq

    @property
    def holds_zero(self) -> bool:
        return self.low <= 0 <= self.high

    @property
    def exponent_above(self) -> int:
        """An e for which the value is below 10^e in size. The range must not be the single point 0."""
        return round_decimal(max(-self.low, self.high, self.high - self.low), 1)[1] + 1

    def rounds_alike(self, rounded: Callable[[mpq], object]) -> bool:
        """The test of the gate: whether both ends give the same result."""
        return rounded(self.low) == rounded(self.high)

    def proves(self, digits: int) -> bool:
        """Whether so many significant digits of the value are proven."""
        return not self.holds_zero and self.rounds_alike(lambda q: round_decimal(q, digits))

    def most_proven_digits(self) -> int:
        """The most significant digits that are proven, or 0. The range must be more than a single point."""
        if self.holds_zero:
            return 0
        too_many = math.ceil(floor_log2(abs(self.low) / (self.high - self.low)) * math.log10(2)) + 2
        return next((digits for digits in range(too_many, 0, -1) if self.proves(digits)), 0)


class Gate(NamedTuple):
    """The ways out for one value, which is that of the `source` plus a rational `shift`."""

    source: BallSource
    shift: mpq

    def _range_at(self, bits: int, is_chase: bool) -> ProvenRange | None:
        """The ends of a ball at one precision, or None if that ball is not finite."""
        from lagexact.numbers.balls import ends

        token = is_chasing_zero.set(is_chase and bits > limits.ZERO_BITS or is_chasing_zero.get())
        try:
            found = self.source.ball(bits)
        finally:
            is_chasing_zero.reset(token)
        return ProvenRange(*(end + self.shift for end in ends(found))) if found.is_finite() else None

    def narrowed(self, bits: int, is_settled: Callable[[ProvenRange], bool], zero_bits: int = 0) -> ProvenRange:
        """A range around the value, at a precision that doubles from `bits` until the range `is_settled`.

        It also ends at a tie, or if the source has no better balls. A value that may be 0 is followed as far as a tie,
        and then chased further until it is below 2^−zero_bits.
        """
        first = working = rounding.whole_words(bits)
        patience, chased = bits + _GIVE_UP_BITS, None
        while working <= _LARGEST_BITS:
            try:
                found = self._range_at(working, chased is not None)
            except LimitError:
                if chased is None:
                    raise
                raise MayBeZeroError(chased.exponent_above) from None
            is_last, chased = self.source.limited and working > first, None
            if found is None and is_last:
                raise UndecidedError("too few digits are proven to bound this value")
            if found is not None:
                width = found.high - found.low
                if not width or is_settled(found) or is_last:
                    return found
                size = 1 if found.holds_zero else min(1, abs(found.low))
                if working >= patience and width * 2**patience < size:
                    if not found.holds_zero or width * 2**zero_bits < 1:
                        return found
                    chased = found
            working = min(2 * working, limits.ZERO_BITS) if chased and working < limits.ZERO_BITS else 2 * working
        raise LimitError(f"the value needs a working precision past the limit of {_LARGEST_BITS:,} bits")

    def strictly(self, bits: int, rounded: Callable[[mpq], T]) -> T:
        """`rounded` of the value. It refuses in each of the three cases that never settle."""
        found = self.narrowed(bits, lambda bounds: bounds.rounds_alike(rounded))
        if found.rounds_alike(rounded):
            return rounded(found.low)
        shown = rounding.format_decimal(*self.decimal(20)[0])
        raise UndecidedError(f"{shown} is too near a point where the result changes, so no result is proven")

    def nearest(self, bits: int, rounded: Callable[[mpq], T], zero_bits: int = _BELOW_EVERY_FLOAT) -> T:
        """`rounded` of the value, with the three cases that never settle taken as the module's docstring says."""
        found = self.narrowed(bits, lambda bounds: bounds.rounds_alike(rounded), zero_bits)
        if found.rounds_alike(rounded):
            return rounded(found.high)
        if not self.source.limited:
            return rounded(mpq(0) if found.holds_zero else (found.low + found.high) / 2)
        if digits := found.most_proven_digits():
            mantissa, exponent = round_decimal(found.low, digits)
            return rounded(mantissa * mpq(10) ** exponent)
        if found.holds_zero and found.exponent_above <= 0:  # Its proven digits are zeros, as in 0e-30.
            return rounded(mpq(0))
        raise UndecidedError(f"no digit of this value is proven, only that its size is below 1e{found.exponent_above}")

    def on_grid(self, grid: FloatGrid) -> mpq:
        """The nearest number of a float type, as a rational."""
        return self.nearest(grid.bits + _SPARE_BITS, grid.nearest, 1 - grid.least_exponent)

    def to_float(self) -> float:
        """The nearest binary64 float. Where the gate gives up on a value that may be 0, that is below every one."""
        on_grid, is_negative = self.nearest(BINARY64.bits + _SPARE_BITS, rounding.signed_binary64, zero_bits=0)
        return -0.0 if is_negative and not on_grid else rounding.to_float(on_grid)

    def decimal(self, digits: int) -> tuple[Digits, ProvenRange]:
        """The value to so many significant digits, and the range that proves them. A bound has the mantissa 0.

        A value that cannot be refined may get fewer digits. At a tie it gets more: 1.5 at one digit stays 1.5.
        """
        found = self.narrowed(rounding.bits_for(digits), lambda bounds: bounds.proves(digits))
        if found.low == found.high == 0:
            return (0, 0), found
        if self.source.limited and not found.proves(digits):
            most = found.most_proven_digits()
            digits = next((more for more in range(digits, most) if found.proves(more)), most)
        if found.holds_zero or not digits:
            return (0, found.exponent_above), found
        return round_decimal((found.low + found.high) / 2, digits), found


def rounded_ball(x: arb) -> float:
    """The float to which the whole ball rounds, or NaN if there is none."""
    low, high = float(x.lower()), float(x.upper())
    if not (low == high and abs(high) <= sys.float_info.max):
        return math.nan
    if abs(high) > SMALLEST_NORMAL or x.is_zero():
        return high
    return _rounded_tiny_ball(x)


def _rounded_tiny_ball(x: arb) -> float:
    """As `rounded_ball`, but in rationals, since the processor may be set to flush subnormal floats to 0."""
    from lagexact.numbers.balls import ends, log2_size

    if log2_size(x) < BINARY64.least_exponent - 1:
        return -0.0 if x < 0 else 0.0
    found = ProvenRange(*ends(x))
    return rounding.to_float(found.high) if found.rounds_alike(BINARY64.nearest) else math.nan


def float_with_error(x: arb) -> tuple[float, float]:
    """A float near a ball, and about how far it may be from any point of the ball. The caller must count that error."""
    value = float(x)
    return value, 0.0 if x.is_zero() else float(x.rad()) + abs(value) * sys.float_info.epsilon / 2 + SMALLEST_NORMAL


def rounded_between(upper: Floats, lower: Floats, exponent: Exponents | None) -> Floats:
    """The float to which both bounds round, times 2^exponent. It is NaN where they round differently."""
    import numpy as np

    upper[upper != lower] = np.nan
    if exponent is None:
        return upper
    values = np.ldexp(upper, exponent)
    tiny = (np.abs(values) <= SMALLEST_NORMAL) & (upper != 0)
    values[tiny] = _subnormals(upper[tiny], exponent[tiny])
    values[np.isinf(values)] = np.nan
    return values


def _subnormals(mantissas: Floats, exponent: Exponents) -> Floats:
    """The floats nearest to mantissas × 2^exponent, where those are subnormal, or NaN in doubt.

    Each mantissa is already rounded, so a result stands only if both its neighbours give it too. The result is a count
    of the smallest float, which is written as bits, since the processor may be set to flush subnormal floats to 0.
    """
    import numpy as np

    neighbours = (np.nextafter(np.abs(mantissas), end) for end in (0, np.inf))
    below, above = (np.rint(np.ldexp(neighbour, exponent - BINARY64.least_exponent)) for neighbour in neighbours)
    values: Floats = np.copysign(above.astype(np.int64).view(np.float64), mantissas)
    values[below != above] = np.nan
    return values
