"""Vectors of double-double numbers, each of which is the sum of two floats and holds about 32 digits.

Each number also has a binary exponent of its own, so that it neither overflows nor underflows. Every operation has a
relative error below 2^−100.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lagexact.numbers.arrays import Floats, Integers

Exponents = NDArray[np.int32]
_BITS = 120
_SPLITTER = 2.0**27 + 1


def split(x: Floats) -> tuple[Floats, Floats]:
    """Veltkamp's split into two halves of 26 bits, whose products are exact."""
    scaled = x * _SPLITTER
    head = scaled - (scaled - x)
    return head, x - head


def two_sum(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Knuth's sum: the rounded result, and exactly what the rounding lost."""
    total = a + b
    from_b = total - a
    return total, (a - (total - from_b)) + (b - from_b)


def two_product(a: Floats, b: Floats) -> tuple[Floats, Floats]:
    """Dekker's product: the rounded result, and exactly what the rounding lost."""
    (a1, a2), (b1, b2) = split(a), split(b)
    product = a * b
    return product, ((a1 * b1 - product) + a1 * b2 + a2 * b1) + a2 * b2


class DoubleDouble(NamedTuple):
    """The numbers (high + low) × 2^exponent, where ½ ≤ |high| < 1 unless the number is 0."""

    high: Floats
    low: Floats
    exponent: Exponents

    @staticmethod
    def normalized(high: Floats, low: Floats, exponent: Exponents | int) -> DoubleDouble:
        """The numbers (high + low) × 2^exponent, for parts of any size."""
        total = high + low
        mantissa, shift = np.frexp(total)
        return DoubleDouble(mantissa, np.ldexp(low - (total - high), -shift), exponent + shift)

    @staticmethod
    def of(numbers: Iterable[tuple[int, int]]) -> DoubleDouble:
        """The numbers m × 2^e, from pairs of integers (m, e)."""
        high, low, exponents = [], [], []
        for mantissa, exponent in numbers:
            shift = max(0, mantissa.bit_length() - _BITS)
            short = int(mantissa) >> shift
            high.append(float(short))
            low.append(float(short - int(high[-1])))
            exponents.append(int(exponent) + shift)
        return DoubleDouble.normalized(np.array(high), np.array(low), np.array(exponents, dtype=np.int32))

    def times(self, other: DoubleDouble) -> DoubleDouble:
        high, low = two_product(self.high, other.high)
        cross = self.high * other.low + self.low * other.high
        return DoubleDouble.normalized(high, low + cross, self.exponent + other.exponent)

    def over(self, other: DoubleDouble) -> DoubleDouble:
        """The quotient, from the one in floats and a correction by its exact remainder."""
        high = self.high / other.high
        product, lost = two_product(high, other.high)
        rest = ((self.high - product) - lost) + (self.low - high * other.low)
        return DoubleDouble.normalized(high, rest / other.high, self.exponent - other.exponent)

    def sqrt(self) -> DoubleDouble:
        """The square root, from the one in floats and one step of Newton's method."""
        odd = self.exponent & 1
        square, low = np.ldexp(self.high, odd), np.ldexp(self.low, odd)
        high = np.sqrt(square)
        product, lost = two_product(high, high)
        return DoubleDouble.normalized(high, ((square - product) - lost + low) / (2 * high), self.exponent >> 1)

    def running_product(self) -> DoubleDouble:
        """The product of all the numbers up to each place, in log2(length) passes over the vector."""
        result, reach = DoubleDouble(self.high.copy(), self.low.copy(), self.exponent.copy()), 1
        while reach < len(self.high):
            result.put(slice(reach, None), result.take(slice(reach, None)).times(result.take(slice(-reach))))
            reach *= 2
        return result

    def put(self, where: slice, other: DoubleDouble) -> None:
        self.high[where], self.low[where], self.exponent[where] = other

    def take(self, where: slice | Integers) -> DoubleDouble:
        return DoubleDouble(self.high[where], self.low[where], self.exponent[where])
