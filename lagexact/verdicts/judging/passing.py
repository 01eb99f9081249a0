"""The tolerances under which a failed comparison would pass, as the text of --rtol and --atol."""

import math

import numpy as np

from lagexact.verdicts.judging.shells import Shells

_LAST_BIT = -15.6
"""The relative size of the last bit of binary64, as a logarithm to base 10."""


def rounded_up(log_value: float, digits: int = 1) -> str:
    """The number 10^log_value as short text, rounded up. It may be outside the range of floats."""
    if log_value == -math.inf:
        return "0"
    exponent = math.floor(log_value)
    mantissa = math.ceil(10 ** (log_value - exponent + digits - 1) * 1.001) / 10 ** (digits - 1)
    mantissa, exponent = (1, exponent + 1) if mantissa >= 10 else (mantissa, exponent)
    return f"{mantissa:g}e{exponent:+03d}"


def passing_tolerances(relative_error: float, error: float, size: float) -> tuple[str, str]:
    """An --rtol and an --atol, each of which would pass by itself.

    The arguments are log10 of the largest relative error, of the largest error, and of the largest size. Binary64 may
    hide an error in the last bit, so that is allowed for.
    """
    if relative_error > _LAST_BIT - 1.4:
        relative_error, error = max(relative_error, _LAST_BIT), max(error, size + _LAST_BIT)
    return rounded_up(relative_error + 0.03), rounded_up(error + 0.03)


def tolerances_for(shells: Shells) -> tuple[str, str] | None:
    """The `passing_tolerances` of some shells, or None if an element is no number or diverges."""
    if np.isnan(shells.error).any():
        return None
    return passing_tolerances(*(float(field.max()) for field in (shells.relative_error, shells.error, shells.size)))
