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
from lagexact.numbers.logarithms import LOG_2, NEAR_A_POWER, log10, log_size, log_sum
from lagexact.numbers.rounding import bits_for, whole_words
from lagexact.quantities.allowance import Tolerance, confirmed_digits, excess
from lagexact.verdicts.judging.tolerance import cell_value
from lagexact.verdicts.readers.tokens import NAN

TrueBalls = Sequence[arb | None]
"""A true value for each number of a column. It is None where there is none, and NaN where it is infinite."""
_SPARE_DIGITS, _LONGEST = 12, 5000
_SUBNORMAL_STEPS = 4
"""Below the normal range of its type, a number may be off by this many of the smallest steps."""


def bits_to_judge(tolerance: Tolerance) -> int:
    """The precision at which the true values are needed."""
    limits.require(tolerance.digits, limits.ENCLOSED_DIGITS, "the number of digits in the file")
    return whole_words(bits_for(tolerance.digits + _SPARE_DIGITS))


def balls_in(column: ElementList) -> list[arb]:
    """The numbers of a column at the working precision, with NaN for each that is none."""
    if isinstance(column.cells, np.ndarray):
        return [ball(cell_value(x)) if np.isfinite(x) else arb(NAN) for x in column.cells]
    return [ball(cell) if isinstance(cell, Exact) else arb(str(cell)) for cell in column.cells]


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
    unproven: Floats
    """The radius of each true value that is known less well than the tolerance asks, and otherwise −∞."""
    is_zero: Flags
    """Which true values are 0."""
    most_confirmed: float = math.inf
    """A limit on the digits that the column confirms, where more than its allowance was excused."""

    @property
    def failing(self) -> Flags:
        return ~(excess(self.error, self.allowance) <= 0)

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

    @property
    def confirmed(self) -> Floats:
        """How many digits of each number a PASS confirms."""
        return np.asarray(np.minimum(confirmed_digits(self.digits, self.size, self.allowance), self.most_confirmed))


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
        for i in np.flatnonzero((np.abs(found - np.round(found)) < NEAR_A_POWER) & (np.abs(found) < _LONGEST)).tolist():
            found[i] = log10(abs(cell_value(column.cells[i])))  # Its leading digit decides which is its last.
        error = np.array([log_size(cell - x) for cell, x in zip(cells, balls)])
        size = np.array([-np.inf if x.is_finite() and x.contains(0) else log_size(x) for x in balls])
        doubt = np.array([log_size(x.rad() + cell.rad()) for cell, x in zip(cells, balls)])
        if column.imaginary is not None:
            error = log_sum(error, np.log10(np.abs(column.imaginary)))
        is_zero = size == -np.inf
        size[is_zero] = max(size[np.isfinite(size)], default=0.0)
        allowance = tolerance.allowance(found, size, round_off)
        unproven = np.where(doubt > np.fmax(allowance, size - tolerance.digits), doubt, -np.inf)
        allowance = log_sum(allowance, doubt)
    error[[x is not None and not x.is_finite() and not cell.is_finite() for cell, x in zip(cells, true)]] = -np.inf
    binary = tolerance.precision.binary
    underflows = size < ((binary.smallest + binary.bits - 1) * LOG_2 if binary else -np.inf)
    if binary:
        step = binary.smallest * LOG_2 + math.log10(_SUBNORMAL_STEPS)
        allowance[underflows] = log_sum(allowance, np.where(found == -np.inf, size + LOG_2, step))[underflows]
    allowance = np.nan_to_num(allowance, nan=-np.inf, neginf=-np.inf)
    sizes = found, error, size, allowance
    return ColumnComparison(name, column, true, tolerance, places, *sizes, underflows, unproven, is_zero)
