"""The tolerances under which a failed comparison would pass, and which of them are worth suggesting."""

import math
from typing import NamedTuple

from lagexact.verdicts.judging.shells import Shells

_LAST_BIT = -15.6
"""The relative size of the last bit of binary64, as a logarithm to base 10."""
_ALWAYS_NOISE, _NOISE_IF_SPREAD = -4, -2.3
"""log10 of the relative errors that may be noise: in a few numbers, and in many numbers that no cause explains."""
_ABSOLUTE_ROUND_OFF, _ABSOLUTE_IF_SPREAD = -12, -5
"""The same for an absolute error beside the largest value. The smallest values may then have lost every digit."""
_SPREAD = 1 / 4


def rounded_up(log_value: float, digits: int = 1) -> str:
    """The number 10^log_value as short text, rounded up. It may be outside the range of floats."""
    if log_value == -math.inf:
        return "0"
    exponent = math.floor(log_value)
    mantissa = math.ceil(10 ** (log_value - exponent + digits - 1) * 1.001) / 10 ** (digits - 1)
    mantissa, exponent = (1, exponent + 1) if mantissa >= 10 else (mantissa, exponent)
    return f"{mantissa:g}e{exponent:+03d}"


class ErrorSizes(NamedTuple):
    """log10 of the largest relative error, of the largest error and of the largest size, and the share that fails."""

    relative: float
    absolute: float
    size: float
    failed_share: float

    def passing(self) -> tuple[str, str] | None:
        """An --rtol and an --atol, each of which would pass by itself. It is None if some error is no number.

        Binary64 may hide an error in the last bit, so that is allowed for.
        """
        relative, absolute = self.relative, self.absolute
        if math.isnan(absolute):
            return None
        if relative > _LAST_BIT - 1.4:
            relative, absolute = max(relative, _LAST_BIT), max(absolute, self.size + _LAST_BIT)
        return rounded_up(relative + 0.03), rounded_up(absolute + 0.03)

    def suggested(self, has_cause: bool = False) -> tuple[str | None, str | None]:
        """The --rtol and the --atol that would pass. Each is None unless the errors, so measured, look like noise."""
        rtol, atol = self.passing() or (None, None)
        is_spread = self.failed_share >= _SPREAD and not has_cause
        if self.relative <= (_NOISE_IF_SPREAD if is_spread else _ALWAYS_NOISE):
            return rtol, atol
        is_absolute_noise = self.absolute - self.size <= (_ABSOLUTE_IF_SPREAD if is_spread else _ABSOLUTE_ROUND_OFF)
        return None, atol if is_absolute_noise else None


def error_sizes(shells: Shells) -> ErrorSizes:
    """The errors of some shells. They are NaN if an element is no number or diverges."""
    relative, absolute, size = (float(field.max()) for field in (shells.relative_error, shells.error, shells.size))
    return ErrorSizes(relative, absolute, size, float(shells.failed.sum() / shells.elements.sum()))
