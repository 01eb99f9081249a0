"""Round to NumPy's float types other than binary64. Going through binary64 would lose digits, or round twice."""

import numpy as np
from gmpy2 import mpq

from lagexact.errors import FloatOverflowError
from lagexact.numbers.enclosure import Enclosure, Value
from lagexact.numbers.estimate import Estimate
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import floor_log2

_SPARE_BITS = 40
_WORD_BITS = 32


def _on_grid(q: mpq, bits: int, least_exponent: int) -> mpq:
    """The nearest number of `bits` bits that is a multiple of 2^least_exponent. A tie goes to the even one."""
    if not q:
        return q
    unit = mpq(2) ** max(floor_log2(abs(q)) + 1 - bits, least_exponent)
    return round(q / unit) * unit


def _as_float(q: mpq, kind: type[np.floating]) -> np.floating:
    """A rational that the float type holds exactly, in that type.

    Its mantissa goes in a word at a time, so that it never passes through binary64.
    """
    mantissa, exponent = abs(int(q.numerator)), 1 - q.denominator.bit_length()
    total = np.longdouble(0)
    for shift in range(0, mantissa.bit_length(), _WORD_BITS):
        total += np.ldexp(np.longdouble(mantissa >> shift & (1 << _WORD_BITS) - 1), exponent + shift)
    return kind(total if q >= 0 else -total)


def nearest(value: Value | Estimate, kind: type[np.floating]) -> np.floating:
    """The value, correctly rounded to a float type such as np.float32 or np.longdouble."""
    info = np.finfo(kind)

    def rounded(q: mpq) -> mpq:
        return _on_grid(q, info.nmant + 1, info.minexp - info.nmant)

    if isinstance(value, Estimate):
        value = Exact(value.value)
    settle = value._nearest if isinstance(value, Enclosure) else value._settle
    result = settle(info.nmant + _SPARE_BITS, rounded)
    if abs(result) >= mpq(2) ** info.maxexp:
        raise FloatOverflowError(f"the value is too large for {kind.__name__}; ask for decimal digits")
    return _as_float(result, kind)
