"""How far a number in a file may be from the true value."""

import math
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from lagexact.formats.data import Dataset
from lagexact.numbers.exact import Exact
from lagexact.numbers.rational import decimal_value
from lagexact.numbers.rounding import round_decimal
from lagexact.readers import tokens

BINARY64_FLOOR = mpq(1, 10**14)
"""Sound double-precision code loses a few bits, so binary64 data is never held to less than this."""

_BINARY64_DIGITS = 20
_SUBNORMAL = mpq(2) ** -1074


class Overrides(NamedTuple):
    rtol: Any = None
    atol: Any = None
    ulps: Any = None


class Tolerance(NamedTuple):
    """The file prints `digits` significant digits, and none below 10^`place`. `floor` is relative.

    With no `place`, its numbers are binary or too short to show a precision, and only the floor counts.
    """

    digits: int
    place: int | None
    floor: mpq
    overrides: Overrides

    @property
    def is_overridden(self) -> bool:
        return self.overrides != Overrides()

    def allowance(self, found: mpq, size: mpq) -> mpq:
        """For one number. `size` is that of the true value, or of the whole matrix where that is 0."""
        rtol, atol, ulps = (value or 0 for value in self.overrides)
        if self.is_overridden:
            exponent = size.numerator.bit_length() - size.denominator.bit_length()
            exponent -= size < mpq(2) ** exponent
            return atol + rtol * size + ulps * mpq(2) ** max(exponent - 52, -1074)
        in_binary64 = self.floor and not 0 < abs(found) < _SUBNORMAL / 2
        floor = max(self.floor * size, _SUBNORMAL if in_binary64 else 0)
        if self.place is None:
            return floor
        return max(floor, mpq(10) ** max(self.place, round_decimal(found or size, self.digits)[1]))

    def allowances(self, found: np.ndarray, size: np.ndarray) -> np.ndarray:
        """`allowance` in binary64, for many."""
        rtol, atol, ulps = (float(value or 0) for value in self.overrides)
        if self.is_overridden:
            return atol + rtol * size + ulps * np.spacing(size)
        if self.place is None:
            return float(self.floor) * size
        leading = np.floor(np.log10(np.abs(np.where(found != 0, found, size))) + 1e-15) - self.digits + 1
        return np.maximum(float(self.floor) * size, 10.0 ** np.maximum(self.place, leading))

    def __str__(self) -> str:
        if self.is_overridden:
            return ", ".join(
                f"{name} = {float(value):g}" for name, value in self.overrides._asdict().items() if value is not None
            )
        floor = f"{float(self.floor):.0e} of the value"
        if self.place is None:
            return floor
        unit = f"one unit in the last of {self.digits} printed digits"
        return f"{unit}, and no less than {floor}" if self.floor and self.digits > 14 else unit


def cell_value(cell: Any) -> mpq:
    """A finite cell as a rational: exactly, unless it is irrational."""
    if isinstance(cell, Exact):
        cell = cell.decimal(60)
    return mpq(decimal_value(cell)) if isinstance(cell, str) else mpq(*cell.as_integer_ratio())


def tolerance_of(dataset: Dataset, overrides: Overrides) -> Tolerance:
    first = dataset.blocks[0].cells
    if isinstance(first, np.ndarray):
        kind = np.finfo(first.dtype)
        floor = BINARY64_FLOOR if kind.bits == 64 else mpq(float(kind.eps)) * (4 if kind.bits < 64 else 45)
        return Tolerance(math.ceil(kind.nmant * 0.30103), None, floor, overrides)
    texts = {cell for block in dataset.blocks for cell in block.cells if isinstance(cell, str) and cell != tokens.NAN}
    shapes = {shape for text in texts if (shape := tokens.anatomy(text))[0]}
    digits, place = max((shape[0] for shape in shapes), default=0), min((shape[1] for shape in shapes), default=0)
    # Such numbers as 1, 0.5 or 2.25 may be all that a program printing shortest digits has to print.
    places, written = (
        {tokens.anatomy(text)[1] for text in texts} if digits < 5 else (),
        any(shape[2] for shape in shapes),
    )
    if (
        digits < 5
        and not written
        and (place > -2 or len(places) > 1 and all(float(text) * 16 % 1 == 0 for text in texts))
    ):
        return Tolerance(16, None, BINARY64_FLOOR, overrides)
    return Tolerance(digits, place, BINARY64_FLOOR if digits <= _BINARY64_DIGITS else mpq(0), overrides)
