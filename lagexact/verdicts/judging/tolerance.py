"""How far a number in a file may be from the true value.

Two errors are allowed, and the larger counts: the rounding of the last printed digit, and the round-off of the binary
type in which the number was computed. Round-off is measured by the `scale` of an element, which is √(largest of its row
× largest of its column), since that is the size of the terms that a program adds to get it. Where the true value is 0,
the allowed error is set by that scale alone.
"""

from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from lagexact.files.blocks import Cell, FileBlock
from lagexact.files.data import Dataset
from lagexact.numbers.arrays import Flags, Floats
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import decimal_value, floor_log2
from lagexact.numbers.rounding import round_decimal
from lagexact.verdicts.judging.precision import (
    BINARY64,
    EXPONENT_CHARACTERS,
    ROUNDED,
    SMALLEST_FIXED,
    WHOLE_UNIT,
    Precision,
    precision_of,
)

_ROUND_OFF_PER_ROW = mpq(5, 10**15)
"""Sound binary64 code loses about this much of the scale for each row of the matrix, as Gauss-Laguerre rules do."""
_ROWS_COUNTED = 20, 400
"""The fewest and the most rows that are counted for that."""
_LOOSEST_BINARY64 = mpq(5, 10**11)
"""No element of binary64 data may lose more of its own size than this to round-off."""
_FITTED_UNITS = mpq(4)
"""With fitted factors, the last printed digit may be off by this many units."""
_NARROW_STEPS, _WIDE_STEPS = 8, 45
"""The round-off that is allowed in types narrower and wider than binary64, in steps of the type."""


class Overrides(NamedTuple):
    """The tolerance that the user gave, which takes the place of the file's own."""

    rtol: mpq | None = None
    atol: mpq | None = None
    ulps: mpq | None = None


class Tolerance(NamedTuple):
    """The tolerance of one file.

    Round-off may reach `floor` times an element's scale, but at most `cap` times its size.
    """

    precision: Precision
    floor: mpq
    cap: mpq
    overrides: Overrides

    @property
    def digits(self) -> int:
        return self.precision.digits

    @property
    def is_overridden(self) -> bool:
        return self.overrides != Overrides()

    def for_fitted_factors(self) -> "Tolerance":
        """The wider tolerance for fitted factors, which are floats and carry the rounding of the data."""
        floor, precision = max(self.floor, _ROWS_COUNTED[0] * _ROUND_OFF_PER_ROW), self.precision
        return Tolerance(
            precision._replace(units=_FITTED_UNITS), floor, max(self.cap, _LOOSEST_BINARY64), self.overrides
        )

    @property
    def _on_zero(self) -> mpq:
        """The error allowed on a true 0, over its scale.

        A program that prints few digits need not compute a 0 to many more.
        """
        return max(
            self.floor, mpq(10) ** -(max(self.digits, 6) + 2) if self.precision.place is not None else 0 * self.floor
        )

    def allowance(self, found: mpq, size: mpq, scale: mpq, is_zero: bool) -> mpq:
        """The largest error that one number may have.

        `found` is the number in the file. `size` is that of the true value, or its `scale` if it `is_zero`.
        """
        rtol, atol, ulps = (value or 0 for value in self.overrides)
        if self.is_overridden:
            return atol + rtol * size + ulps * mpq(2) ** max(floor_log2(size) + 1 - BINARY64.bits, BINARY64.smallest)
        digits, place, units, binary, has_true_zeros, width = self.precision
        round_off = self._on_zero * size if is_zero else min(self.floor * max(scale, size), self.cap * size)
        if binary and not 0 < abs(found) < mpq(2) ** (binary.smallest - 1):  # The type underflows.
            round_off = max(round_off, mpq(2) ** binary.smallest)
        if place is None:
            return round_off
        if width and mpq(str(SMALLEST_FIXED)) <= abs(found) < 10**width:
            place = max(place, 2 - width)
        elif width:
            digits = width - EXPONENT_CHARACTERS
        printing = units * mpq(10) ** max(place, round_decimal(found or size, digits)[1])
        return max(round_off, min(printing, self._on_zero * scale) if has_true_zeros and not found else printing)

    def allowances(self, found: Floats, size: Floats, scale: Floats, is_zero: Flags) -> Floats:
        """The same as `allowance`, for many numbers at once in binary64. A test holds the two together."""
        rtol, atol, ulps = (float(value or 0) for value in self.overrides)
        if self.is_overridden:
            return atol + rtol * size + ulps * np.spacing(size)
        digits, place, units, binary, has_true_zeros, width = self.precision
        allowed: Floats = np.minimum(float(self.floor) * np.maximum(scale, size), float(self.cap) * size)
        allowed = np.maximum(
            np.where(is_zero, float(self._on_zero) * size, allowed), 2.0**binary.smallest if binary else 0.0
        )
        if place is None:
            return allowed
        leading = np.floor(np.log10(np.abs(np.where(found != 0, found, size))) + 1e-15)
        last_digit = np.maximum(place, leading - digits + 1)
        if width:
            is_fixed = (np.abs(found) >= SMALLEST_FIXED) & (np.abs(found) < 10**width)
            with_exponent = np.maximum(place, leading - (width - EXPONENT_CHARACTERS) + 1)
            last_digit = np.where(is_fixed, np.maximum(last_digit, 2 - width), with_exponent)
        printing = float(units) * 10.0**last_digit
        if has_true_zeros:
            printing = np.where(found == 0, np.minimum(printing, float(self._on_zero) * scale), printing)
        return np.asarray(np.maximum(allowed, printing))

    def __str__(self) -> str:
        if self.is_overridden:
            given = self.overrides._asdict().items()
            return ", ".join(f"{name} = {float(value):g}" for name, value in given if value is not None)
        digits, place, units, binary, _, width = self.precision
        round_off = f"the round-off of {binary.name}, {float(self.floor):.0e} of the row and column" if binary else ""
        if place is None:
            return round_off
        amount = {ROUNDED: "half a unit", WHOLE_UNIT: "one unit"}.get(units, "less than one unit")
        printed = f"digit that fits into {width} characters" if width else f"of {digits} printed digits"
        printing = f"{amount} in the last {printed}"
        return f"{printing}, or {round_off}" if self.floor * 10**digits > 1 else printing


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
        return Tolerance(precision, _ROUND_OFF_PER_ROW * min(max(rows, fewest), most), _LOOSEST_BINARY64, overrides)
    floor = mpq(0)
    if precision.binary:
        steps = _NARROW_STEPS if precision.binary.bits < BINARY64.bits else _WIDE_STEPS
        floor = steps * mpq(2) ** (1 - precision.binary.bits)
    return Tolerance(precision, floor, floor, overrides)
