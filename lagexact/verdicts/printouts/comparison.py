"""Compare one column of a file with its true values.

The differences are taken in balls. Sizes are then kept as logarithms to base 10, since a weight or the tail of a
function may lie far outside the range of floats.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from flint import arb

from lagexact import limits
from lagexact.files.blocks import ElementList
from lagexact.numbers.arrays import Flags, Floats
from lagexact.numbers.balls import ball, precision
from lagexact.numbers.exact import Exact
from lagexact.numbers.rounding import bits_for, whole_words
from lagexact.verdicts.judging.precision import BINARY64, EXPONENT_CHARACTERS, SMALLEST_FIXED, Precision
from lagexact.verdicts.judging.tolerance import Tolerance, cell_value
from lagexact.verdicts.readers.tokens import NAN

TrueBalls = Sequence[arb | None]
"""A true value for each number of a column. It is None where there is none, and NaN where it is infinite."""
LOG_2 = math.log10(2)
_SPARE_DIGITS = 12
_SUBNORMAL_STEPS = 4
"""Below the normal range of its type, a number may be off by this many of the smallest steps."""


def log_size(x: arb) -> float:
    """log10 of the size of a ball's midpoint."""
    if not x.is_finite():
        return math.nan
    mantissa, exponent = x.mid().man_exp()
    return math.log10(abs(int(mantissa))) + max(int(exponent), -(10**15)) * LOG_2 if mantissa else -math.inf


def log_sum(first: Floats | float, second: Floats | float) -> Floats:
    """log10 of the sum of two sizes, from their logarithms."""
    return np.asarray(np.logaddexp2(first / LOG_2, second / LOG_2) * LOG_2)


def bits_to_judge(tolerance: Tolerance) -> int:
    """The precision at which the true values are needed."""
    limits.require(tolerance.digits, limits.ENCLOSED_DIGITS, "the number of digits in the file")
    return whole_words(bits_for(tolerance.digits + _SPARE_DIGITS))


def balls_in(column: ElementList) -> list[arb]:
    """The numbers of a column at the working precision, with NaN for each that is none."""
    if isinstance(column.cells, np.ndarray):
        return [ball(cell_value(x)) if np.isfinite(x) else arb(NAN) for x in column.cells]
    return [ball(cell) if isinstance(cell, Exact) else arb(str(cell)) for cell in column.cells]


def log_printing(printed: Precision, logs: Floats) -> Floats:
    """log10 of the error that printing gives to numbers of these sizes. A 0 has none, unless its format is fixed."""
    if printed.place is None:
        return np.full(len(logs), -np.inf)
    leading = np.floor(logs + 1e-13)
    last = np.maximum(printed.place, leading - printed.digits + 1)
    if printed.width:
        is_fixed = (logs >= math.log10(SMALLEST_FIXED)) & (logs < printed.width)
        with_exponent = leading - (printed.width - EXPONENT_CHARACTERS) + 1
        last = np.maximum(last, np.where(is_fixed, 2 - printed.width, with_exponent))
    return np.where((logs == -np.inf) & printed.has_true_zeros, -np.inf, last + math.log10(float(printed.units)))


@dataclass
class ColumnComparison:
    """One column beside its true values. Each array has log10 of a size for each number, and `places` names each.

    `allowance` is the error that it may have. `size` is that of the true value, or of the largest where that is 0.
    """

    name: str
    column: ElementList
    true: TrueBalls
    tolerance: Tolerance
    places: Sequence[dict[str, object]]
    found: Floats
    error: Floats
    size: Floats
    allowance: Floats
    underflows: Flags
    """Which true values are below the normal range of the file's type."""

    @property
    def failing(self) -> Flags:
        return ~(self.error <= self.allowance)

    @property
    def lost(self) -> Flags:
        """Which fail, and are 0 or no number at all."""
        return self.failing & ~(self.found > -np.inf)

    @cached_property
    def digits(self) -> Floats:
        """How many digits hold of each, which is no more than were printed of it."""
        place, leading = self.tolerance.precision.place, np.floor(self.found)
        printed = np.inf if place is None else np.where(np.isfinite(leading), leading + 1 - place, np.inf)
        held = np.where(np.isnan(self.error), 0, np.nan_to_num(self.size - self.error, nan=np.inf, posinf=np.inf))
        return np.asarray(np.clip(np.minimum(held, printed), 0, self.tolerance.digits))


def _log_allowance(tolerance: Tolerance, found: Floats, size: Floats, round_off: Floats) -> Floats:
    if not tolerance.is_overridden:
        return np.fmax(log_printing(tolerance.precision, found), round_off)
    rtol, atol, ulps = (log_size(ball(value or 0)) for value in tolerance.overrides)
    last_place = np.maximum(np.floor(size / LOG_2) + 1 - BINARY64.bits, BINARY64.smallest) * LOG_2
    return log_sum(log_sum(rtol + size, atol), ulps + last_place)


@np.errstate(all="ignore")
def compared(
    name: str,
    column: ElementList,
    true: TrueBalls,
    tolerance: Tolerance,
    places: Sequence[dict[str, object]],
    round_off: Floats,
) -> ColumnComparison:
    """Compare a column. `round_off` has log10 of the error that sound arithmetic may give to each number.

    A number with no true value fails. Where the true one is infinite, the file must have no number.
    """
    with precision(bits_to_judge(tolerance)):
        cells, balls = balls_in(column), [arb(NAN) if x is None else x for x in true]
        found = np.array([log_size(x) for x in cells])
        error = np.array([log_size(cell - x) for cell, x in zip(cells, balls)])
        size = np.array([-np.inf if x.is_finite() and x.contains(0) else log_size(x) for x in balls])
        doubt = np.array([log_size(x.rad() + cell.rad()) for cell, x in zip(cells, balls)])
        if column.imaginary is not None:
            error = log_sum(error, np.log10(np.abs(column.imaginary)))
        is_zero = size == -np.inf
        size[is_zero] = max(size[np.isfinite(size)], default=0.0)
        allowance = log_sum(_log_allowance(tolerance, found, size, round_off), doubt)
    error[[x is not None and not x.is_finite() and not cell.is_finite() for cell, x in zip(cells, true)]] = -np.inf
    binary = tolerance.precision.binary
    underflows = size < ((binary.smallest + binary.bits - 1) * LOG_2 if binary else -np.inf)
    if binary:
        step = binary.smallest * LOG_2 + math.log10(_SUBNORMAL_STEPS)
        allowance[underflows] = log_sum(allowance, np.where(found == -np.inf, size + LOG_2, step))[underflows]
    allowance = np.nan_to_num(allowance, nan=-np.inf, neginf=-np.inf)
    return ColumnComparison(name, column, true, tolerance, places, found, error, size, allowance, underflows)


def log_sizes(true: TrueBalls) -> Floats:
    """log10 of each true value, with NaN where there is none."""
    return np.array([math.nan if x is None else log_size(x) for x in true])


def log_epsilon(tolerance: Tolerance) -> float:
    """log10 of the relative step of the type in which the numbers were computed. With no such type, it has none."""
    binary = tolerance.precision.binary
    return (1 - binary.bits) * LOG_2 if binary else -math.inf
