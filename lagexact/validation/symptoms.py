"""Describe a failure that no convention explains."""

import math

import numpy as np

from lagexact.validation.shells import Shells
from lagexact.validation.tally import Tally

_ROUND_OFF_DIGITS = 3.5
"""An element that fails with fewer digits than this, right after good ones, is a bug and not round-off."""
_OVERFLOW_ONSET = 10
_SINGLE_PRECISION = 6, 8.6
_ABSOLUTE_ROUND_OFF = 12.5
_LAST_BIT = -15.6
"""log10 of the relative size of the last bit of binary64."""


def rounded_up(log_value: float, digits: int = 1) -> str:
    """10^log_value as short text that is no smaller. It may be outside the range of floats."""
    if log_value == -math.inf:
        return "0"
    exponent = math.floor(log_value)
    mantissa = math.ceil(10 ** (log_value - exponent + digits - 1) * 1.001) / 10 ** (digits - 1)
    mantissa, exponent = (1, exponent + 1) if mantissa >= 10 else (mantissa, exponent)
    return f"{mantissa:g}e{exponent:+03d}"


def passing_tolerances(relative_error: float, error: float, size: float) -> tuple[str, str]:
    """An --rtol that would pass by itself, and an --atol, from log10 of the largest errors and of the largest size.

    Binary64 may hide an error in the last bit.
    """
    if relative_error > _LAST_BIT - 1.4:
        relative_error, error = max(relative_error, _LAST_BIT), max(error, size + _LAST_BIT)
    return rounded_up(relative_error + 0.03), rounded_up(error + 0.03)


def tolerances_for(shells: Shells) -> tuple[str, str] | None:
    """`passing_tolerances`, or None if some element is no number or diverges."""
    if np.isnan(shells.error).any():
        return None
    return passing_tolerances(*(float(field.max()) for field in (shells.relative_error, shells.error, shells.size)))


def precision_loss(shells: Shells) -> str | None:
    """The message, if the failures look like round-off, overflow or underflow."""
    failed, digits, n = shells.failed - shells.divergent, shells.fewest_digits.min(), shells.n
    if failed.any() and shells.size.max() - shells.error.max() > _ABSOLUTE_ROUND_OFF > digits + 1:
        largest = rounded_up(float(shells.error.max()))
        return f"the errors are absolute, below {largest}, so the smallest elements keep only {digits:.0f} digits"
    if failed.sum() < 2:
        return None
    onset = int(np.flatnonzero(failed)[0])
    first, later = int(n[onset]), len(n) - onset
    if np.count_nonzero(failed) < later / 2 or not failed[-1] and later < 4:
        return None  # Isolated wrong elements are bugs, not round-off.
    if first > n[0] + _OVERFLOW_ONSET and shells.lost[onset] == failed[onset]:
        return f"elements overflow or underflow from n = {first} on, as factorials and Gamma functions do"
    at_onset = shells.fewest_failed_digits[onset]
    on_scale = shells.size[: onset + 1].max() - shells.failed_error[onset]
    is_gradual = first > n[0] + 2 and at_onset > 2
    if max(at_onset, on_scale) < _ROUND_OFF_DIGITS and not is_gradual:
        return None
    early, late = (shells.digit_sum / shells.elements)[[0, -1]]
    if first > n[0] + 1 or late < early - 3:
        return f"accuracy falls with n, past the tolerance from n = {first} and to {digits:.0f} digits at worst"
    typical = shells.failed_digit_sum.sum() / failed.sum()
    is_single = _SINGLE_PRECISION[0] < typical < _SINGLE_PRECISION[1]
    return f"about {typical:.0f} digits hold throughout" + ", as in single precision" * bool(is_single)


def symptom(tally: Tally) -> tuple[str, str] | None:
    """The kind of hint, and its message."""
    if not tally.nonzero_by_side.any():
        return "all-zero", "every element in the file is 0: the program may have skipped this operator"
    message = precision_loss(tally.shells)
    return ("precision-loss", message) if message else None
