"""What the tests of the radial equation share: random parameters, and the check of one proven number."""

from fractions import Fraction

from hypothesis import settings
from hypothesis import strategies as st
from mpmath import mp

few = settings(max_examples=4)


def fractions(low, high):
    return st.fractions(Fraction(low), Fraction(high), max_denominator=30)


def real(q):
    return mp.mpf(q.numerator) / q.denominator


def assert_holds(value, true, digits=10):
    """The true value is inside the interval, which is as narrow as asked."""
    low, high = map(real, value.bounds(digits))
    assert low <= true <= high and high - low <= abs(true) * mp.mpf(10) ** -digits
