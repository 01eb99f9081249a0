"""The tolerance that the numbers of a file call for, and the round-off of a sound code in a matrix.

Round-off is measured by the `scale` of an element, which is √(largest of its row × largest of its column), since that
is the size of the terms that a program adds to get it. Where the true value is 0, it is set by that scale alone.
"""

import numpy as np
from gmpy2 import mpq

from lagexact.files.blocks import Cell, FileBlock
from lagexact.files.data import Dataset
from lagexact.numbers.arrays import Flags, Floats
from lagexact.numbers.exact import Exact
from lagexact.numbers.logarithms import LOG_2, log10
from lagexact.numbers.rational import decimal_value
from lagexact.quantities.allowance import BINARY64, LOOSEST_BINARY64, Overrides, Tolerance
from lagexact.verdicts.judging.precision import precision_of

_ROUND_OFF_PER_ROW = mpq(5, 10**15)
"""Sound binary64 code loses about this much of the scale for each row of the matrix, as Gauss-Laguerre rules do."""
_ROWS_COUNTED = 20, 400
"""The fewest and the most rows that are counted for that."""
_NARROW_STEPS, _WIDE_STEPS = 8, 45
"""The round-off that is allowed in types narrower and wider than binary64, in steps of the type."""


def matrix_allowance(tolerance: Tolerance, found: Floats, size: Floats, scale: Floats, is_zero: Flags) -> Floats:
    """The allowance of each element, in logarithms. `size` is that of the true value, or its scale if it `is_zero`."""
    digits, place, units, binary, has_true_zeros, _ = tolerance.precision
    floor = on_zero = log10(tolerance.floor)
    if place is not None:  # A program that prints few digits need not compute a 0 to many more.
        on_zero = max(floor, -(max(digits, 6) + 2))
    round_off = np.minimum(floor + np.maximum(scale, size), log10(tolerance.cap) + size)
    round_off = np.where(is_zero, on_zero + size, round_off)
    if binary:  # The type underflows, unless the number shows that it does not.
        is_finer = (found > -np.inf) & (found < (binary.smallest - 1) * LOG_2)
        round_off = np.where(is_finer, round_off, np.maximum(round_off, binary.smallest * LOG_2))
    if has_true_zeros and place is not None:
        for_a_zero = np.minimum(place + log10(units), on_zero + scale)
        round_off = np.where(found == -np.inf, np.maximum(round_off, for_a_zero), round_off)
    return tolerance.allowance(found, size, round_off)


@np.errstate(all="ignore")
def allowed_errors(tolerance: Tolerance, found: Floats, size: Floats, scale: Floats, is_zero: Flags) -> Floats:
    """The same as `matrix_allowance`, from floats and as floats."""
    return 10 ** matrix_allowance(tolerance, np.log10(np.abs(found)), np.log10(size), np.log10(scale), is_zero)


def tolerance_text(tolerance: Tolerance) -> str:
    return tolerance.in_words(f", {float(tolerance.floor):.0e} of the row and column")


def cell_value(cell: Cell | np.floating) -> mpq:
    """A finite cell as a rational: exactly, unless it is irrational."""
    if isinstance(cell, Exact):
        cell = cell.decimal(60)
    return mpq(decimal_value(cell) or 0) if isinstance(cell, str) else mpq(*cell.as_integer_ratio())


def _rows(block: FileBlock) -> int:
    """How many rows or columns there are, from the first that is in both."""
    rows, columns = block.extent
    return max(rows.stop, columns.stop) - max(rows.start, columns.start)


def tolerance_of(dataset: Dataset, overrides: Overrides) -> Tolerance:
    """The tolerance that a file's own numbers call for, with any overrides of the user."""
    precision = precision_of(dataset)
    if precision.binary is BINARY64:
        rows = max(map(_rows, dataset.blocks))
        fewest, most = _ROWS_COUNTED
        return Tolerance(precision, _ROUND_OFF_PER_ROW * min(max(rows, fewest), most), LOOSEST_BINARY64, overrides)
    floor = mpq(0)
    if precision.binary:
        steps = _NARROW_STEPS if precision.binary.bits < BINARY64.bits else _WIDE_STEPS
        floor = steps * mpq(2) ** (1 - precision.binary.bits)
    return Tolerance(precision, floor, floor, overrides)
