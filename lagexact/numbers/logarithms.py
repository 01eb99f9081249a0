"""Sizes as logarithms to base 10, since an error or a weight may lie far outside the range of floats."""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb
from gmpy2 import mpq

from lagexact.numbers.arrays import Floats

LOG_2 = math.log10(2)
NEAR_A_POWER, _BELOW_A_POWER = 1e-9, 1e-12


def log10(value: mpq) -> float:
    """log10 of a rational that is not negative. One just below a power of 10 or of 2 is not rounded up to that."""
    if not value:
        return -math.inf
    top, bottom = int(value.numerator), int(value.denominator)
    shift = top.bit_length() - bottom.bit_length()
    logarithm = math.log10((top << max(-shift, 0)) / (bottom << max(shift, 0))) + shift * LOG_2
    for base, unit in ((10, 1.0), (2, LOG_2)):
        exponent = round(logarithm / unit)
        if abs(logarithm - exponent * unit) < NEAR_A_POWER:
            is_below = value < mpq(base) ** exponent
            return min(logarithm, exponent * unit - _BELOW_A_POWER) if is_below else max(logarithm, exponent * unit)
    return logarithm


def log_size(x: arb) -> float:
    """log10 of the size of a ball's midpoint."""
    if not x.is_finite():
        return math.nan
    mantissa, exponent = x.mid().man_exp()
    return math.log10(abs(int(mantissa))) + max(int(exponent), -(10**15)) * LOG_2 if mantissa else -math.inf


def log_sum(first: Floats | float, second: Floats | float) -> Floats:
    """log10 of the sum of two sizes, from their logarithms."""
    return np.asarray(np.logaddexp2(first / LOG_2, second / LOG_2) * LOG_2)


def log_sizes(true: Sequence[arb | None]) -> Floats:
    """log10 of each ball, with NaN where there is none."""
    return np.array([math.nan if x is None else log_size(x) for x in true])
