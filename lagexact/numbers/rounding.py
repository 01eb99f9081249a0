"""Round rationals and their square roots correctly: to the nearest, and a tie to the even neighbour."""

import struct
from typing import NamedTuple

from gmpy2 import isqrt, mpq, mpz

from lagexact.errors import FloatOverflowError
from lagexact.numbers.rational import floor_log2

Digits = tuple[int, int]
"""(m, e) stands for m × 10^e."""
_TEN = mpz(10)
_LOG10_2 = 0.30102999566398120


class FloatGrid(NamedTuple):
    """The numbers of a float type: those of `bits` bits that are multiples of 2^`least_exponent`."""

    bits: int
    least_exponent: int

    def nearest(self, q: mpq) -> mpq:
        """The nearest of those numbers, however large it is."""
        if not q:
            return q
        unit = mpq(2) ** max(floor_log2(abs(q)) + 1 - self.bits, self.least_exponent)
        return round(q / unit) * unit


BINARY64 = FloatGrid(53, -1074)
SMALLEST_NORMAL = 2.0**-1022
"""A float below this is subnormal. A library that is built with -Ofast sets the processor to flush those to 0."""


def bits_for(digits: int) -> int:
    """A working precision that holds `digits` digits, with some to spare."""
    return digits * 10 // 3 + 24


def whole_words(bits: int) -> int:
    """Round a precision up, so that neighbouring requests share one computation."""
    return -(-bits // 64) * 64


def quotient_to_float(numerator: int, denominator: int) -> float:
    """The float nearest to numerator/denominator."""
    try:
        value = int(numerator) / int(denominator)  # Python rounds this correctly.
    except OverflowError:
        raise FloatOverflowError("the value is too large for a binary64 float; ask for decimal digits") from None
    if abs(value) > SMALLEST_NORMAL or not numerator:
        return value
    count = round(abs(mpq(numerator << -BINARY64.least_exponent, denominator)))
    subnormal: float = struct.unpack("<d", struct.pack("<Q", count))[0]  # Its bits count the smallest float.
    return subnormal if numerator > 0 else -subnormal


def to_float(q: mpq) -> float:
    """The float nearest to a rational."""
    return quotient_to_float(q.numerator, q.denominator)


def signed_binary64(q: mpq) -> tuple[mpq, bool]:
    """The nearest float as a rational, and whether q is negative. The second tells −0.0 from 0.0."""
    return BINARY64.nearest(q), q < 0


def root_to_float(q: mpq, radicand: int) -> float:
    """The float nearest to q √radicand, for a root that is irrational."""
    top, bottom = q.numerator**2 * radicand, q.denominator**2
    shift = max(0, (bottom.bit_length() - top.bit_length()) // 2 + 60)
    # No rounding boundary lies strictly between two neighbouring integers of 59 bits or more.
    value = quotient_to_float(2 * isqrt((top << 2 * shift) // bottom) + 1, 2 << shift)
    return value if q > 0 else -value


def round_decimal(q: mpq, digits: int, radicand: int = 1) -> Digits:
    """The pair (m, e) for which m × 10^e is nearest to q √radicand, where m has `digits` digits. q must not be 0.

    The work is done on the square, in integers. `twice` is the whole part of twice the scaled value, so it shows on
    which side of a half the value lies.
    """
    top, bottom = q.numerator**2 * radicand, q.denominator**2
    exponent = int((top.bit_length() - bottom.bit_length() - 1) * _LOG10_2 // 2) - digits + 1
    smallest = _TEN ** (digits - 1)
    while True:
        if exponent < 0:
            square, rest = divmod(4 * top * _TEN ** (-2 * exponent), bottom)
        else:
            square, rest = divmod(4 * top, bottom * _TEN ** (2 * exponent))
        twice = isqrt(square)
        if twice >= 20 * smallest:
            exponent += 1
        elif twice < 2 * smallest:
            exponent -= 1
        else:
            break
    mantissa = (twice + 1) >> 1
    if not rest and twice % 4 == 1 and twice * twice == square:
        mantissa -= 1
    if mantissa == 10 * smallest:
        mantissa, exponent = smallest, exponent + 1
    return (mantissa if q > 0 else -mantissa), exponent


def format_decimal(mantissa: int, exponent: int, scientific: bool = False) -> str:
    """The text of mantissa × 10^exponent, with every digit of the mantissa shown.

    A number of moderate size is written without an exponent, unless `scientific` is set. The mantissa 0 with an
    exponent, as in 0e-400, stands for a value that is below that power of ten.
    """
    if not mantissa:
        return f"0e{exponent}"
    sign, text = "-" if mantissa < 0 else "", mpz(abs(mantissa)).digits()
    lead = len(text) + exponent - 1
    if scientific or lead < -5 or exponent > 0:
        return f"{sign}{text[0]}{'.' if len(text) > 1 else ''}{text[1:]}e{lead:+03d}"
    if lead < 0:
        return f"{sign}0.{'0' * (-lead - 1)}{text}"
    return sign + text if exponent == 0 else f"{sign}{text[:exponent]}.{text[exponent:]}"


def decimal_above(q: mpq, digits: int, scientific: bool = False) -> str:
    """The least decimal of `digits` digits that is no smaller than q."""
    if not q:
        return "0"
    mantissa, exponent = round_decimal(q, digits)
    if mantissa * mpq(10) ** exponent < q:
        if mantissa == -(_TEN ** (digits - 1)):  # Next above −1.00 comes −0.999, which has one more place.
            mantissa, exponent = 10 * mantissa, exponent - 1
        mantissa, exponent = round_decimal((mantissa + 1) * mpq(10) ** exponent, digits)
    return format_decimal(mantissa, exponent, scientific)


def format_bound(bound: mpq) -> str:
    """A two-digit decimal that is no smaller than `bound` ≥ 0."""
    return decimal_above(bound, 2, scientific=True)
