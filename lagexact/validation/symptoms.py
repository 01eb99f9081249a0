"""Describe a failure that no convention explains."""

import math
from collections.abc import Sequence

import numpy as np

from lagexact.numbers.arrays import Floats
from lagexact.validation.judge import Comparison, failures, joined

_ROUND_OFF_DIGITS = 3.5
"""An element that fails with fewer digits than this, right after good ones, is a bug and not round-off."""
_OVERFLOW_ONSET = 10
_SINGLE_PRECISION = 6, 8.6
_ABSOLUTE_ROUND_OFF = 12.5


def rounded_up(log_value: float, digits: int = 1) -> str:
    """10^log_value as short text that is no smaller. It may be outside the range of floats."""
    if log_value == -math.inf:
        return "0"
    exponent = math.floor(log_value)
    mantissa = math.ceil(10 ** (log_value - exponent + digits - 1) * 1.001) / 10 ** (digits - 1)
    mantissa, exponent = (1, exponent + 1) if mantissa >= 10 else (mantissa, exponent)
    return f"{mantissa:g}e{exponent:+03d}"


def passing_tolerances(log_error: Floats, log_size: Floats) -> tuple[str, str]:
    """An --rtol that would pass by itself, and an --atol. Binary64 may hide an error in the last bit."""
    with_last_bit = np.maximum(log_error, log_size - 15.6) if (log_error - log_size).max() > -17 else log_error
    return rounded_up(float((with_last_bit - log_size).max()) + 0.03), rounded_up(float(with_last_bit.max()) + 0.03)


def failing_from(comparisons: Sequence[Comparison]) -> int | None:
    """The lowest n at which an element fails, where n is the larger index. It is 0 if not even the first agree."""
    shells = joined(comparisons, lambda c: np.maximum(*c.reference.own).reshape(len(c.found), -1).max(axis=1))
    failed = shells[failures(comparisons)]
    return None if not failed.size else int(failed.min()) if failed.min() > shells.min() else 0


def precision_loss(comparisons: Sequence[Comparison]) -> str | None:
    shells, digits = joined(comparisons, lambda c: c.reference.block.shells), joined(comparisons, lambda c: c.digits)
    found, true = joined(comparisons, lambda c: c.found), joined(comparisons, lambda c: c.true)
    failed = failures(comparisons) & ~np.isnan(true)
    log_error, log_size = joined(comparisons, lambda c: c.log_error), joined(comparisons, lambda c: c.log_size)
    if failed.any() and log_size.max() - log_error.max() > _ABSOLUTE_ROUND_OFF > digits.min() + 1:
        largest = rounded_up(float(log_error.max()))
        return f"the errors are absolute, below {largest}, so the smallest elements keep only {digits.min():.0f} digits"
    if failed.sum() < 2:
        return None
    first = int(shells[failed].min())
    later, failing = np.unique(shells[shells >= first]), np.unique(shells[failed])
    if len(failing) < len(later) / 2 or later[-1] not in failing and len(later) < 4:
        return None  # Isolated wrong elements are bugs, not round-off.
    onset = failed & (shells == first)
    if first > shells.min() + _OVERFLOW_ONSET and (~np.isfinite(found) | (found == 0))[onset].all():
        return f"elements overflow or underflow from n = {first} on, as factorials and Gamma functions do"
    with np.errstate(all="ignore"):
        on_scale = -np.log10(np.abs(found - true)[onset].max() / np.nanmax(np.abs(true[shells <= first])))
    is_gradual = first > shells.min() + 2 and digits[onset].min() > 2
    if max(digits[onset].min(), on_scale) < _ROUND_OFF_DIGITS and not is_gradual:
        return None
    early, late = (np.median(digits[shells == shell]) for shell in (shells.min(), shells.max()))
    if first > shells.min() + 1 or late < early - 3:
        return f"accuracy falls with n, past the tolerance from n = {first} and to {digits.min():.0f} digits at worst"
    typical = np.median(digits[failed])
    is_single = _SINGLE_PRECISION[0] < typical < _SINGLE_PRECISION[1]
    return f"about {typical:.0f} digits hold throughout" + ", as in single precision" * bool(is_single)


def symptom(comparisons: Sequence[Comparison]) -> tuple[str, str] | None:
    """The kind of hint, and its message."""
    if not joined(comparisons, lambda c: c.found).any():
        return "all-zero", "every element in the file is 0: the program may have skipped this operator"
    message = precision_loss(comparisons)
    return ("precision-loss", message) if message else None
