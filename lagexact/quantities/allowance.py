"""The one rule for how far a number may be from the true value, whether it is in a file, an array or an answer.

    allowance = max(the rounding of its last printed digit, the round-off of a sound code)

Each quantity says what that round-off is. If the user gives a tolerance, that takes the place of both:

    allowance = atol + rtol × size + ulps × (the last place of the size in binary64)

Every size here is a logarithm to base 10.
"""

import math
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.numbers.arrays import Floats
from lagexact.numbers.logarithms import LOG_2, log10, log_sum
from lagexact.numbers.rational import brief, rational

_ROUNDING = 2e-15
"""A logarithm may be off by this much of its size. That must not fail an error that equals its allowance."""
_FITTED_UNITS, _FITTED_FLOOR = mpq(4), mpq(1, 10**13)
"""With fitted factors, the last printed digit may be off by so many units, and round-off may reach this."""
LOOSEST_BINARY64 = mpq(5, 10**11)
"""No number in binary64 may lose more of its own size than this to round-off."""


class BinaryType(NamedTuple):
    """A binary floating-point type with `bits` bits in its mantissa.

    `smallest` is the power of 2 of its least positive number, and `full_digits` digits tell all its numbers apart.
    """

    name: str
    bits: int
    smallest: int
    full_digits: int


BINARY16, BINARY32 = BinaryType("binary16", 11, -24, 5), BinaryType("binary32", 24, -149, 9)

BINARY64, EXTENDED = BinaryType("binary64", 53, -1074, 17), BinaryType("80-bit", 64, -16445, 21)

BINARY128 = BinaryType("binary128", 113, -16494, 36)

SMALLEST_FIXED = 1e-4
"""The General format gives an exponent to a number below this."""

EXPONENT_CHARACTERS = 5
"""The characters of a cell such as 1.5E-07 that are not digits of the number: the point, and E-07."""

ROUNDED, CHOPPED, WHOLE_UNIT = mpq(51, 100), mpq(999, 1000), mpq(1)
"""By how many units the last printed digit may be off, if it is rounded, if it is chopped, and if it may be lost."""


class Precision(NamedTuple):
    """The file prints `digits` significant digits, none below 10^`place`, and the last may be off by `units`.

    With no `place`, the numbers are binary or too short to show any rounding. With no `binary`, no type is known.
    """

    digits: int
    place: int | None
    units: mpq
    binary: BinaryType | None
    has_true_zeros: bool = False
    """Whether the format would print a small number with an exponent, so that a 0 is not one that was rounded."""
    width: int | None = None
    """For a spreadsheet's General format, which fits each number into this many characters."""

    def rounding(self, found: Floats) -> Floats:
        """The error that printing gives to numbers of these sizes. A 0 has none, unless its format is fixed."""
        if self.place is None:
            return np.full(len(found), -np.inf)
        leading = np.floor(found)
        last = np.maximum(self.place, leading - self.digits + 1)
        if self.width:
            is_fixed = (found >= math.log10(SMALLEST_FIXED)) & (found < self.width)
            with_exponent = leading - (self.width - EXPONENT_CHARACTERS) + 1
            last = np.maximum(last, np.where(is_fixed, 2 - self.width, with_exponent))
        return np.where((found == -np.inf) & self.has_true_zeros, -np.inf, last + log10(self.units))


def _checked(given: object, flag: str) -> mpq | None:
    value = None if given is None else rational(given, flag)
    if value is not None and not 0 <= value < 10**300:
        raise LagexactError(f"{flag} must not be negative or huge, but it is {brief(given)}")
    return value


class Overrides(NamedTuple):
    """The tolerance that the user gave, which takes the place of the file's own."""

    rtol: mpq | None = None
    atol: mpq | None = None
    ulps: mpq | None = None

    @staticmethod
    def given(rtol: object = None, atol: object = None, ulps: object = None) -> "Overrides":
        """The tolerance that a user gave, checked."""
        return Overrides(_checked(rtol, "--rtol"), _checked(atol, "--atol"), _checked(ulps, "--ulps"))

    @property
    def is_relative(self) -> bool:
        """Whether it has an rtol or ulps, either of which replaces the tolerance of a fixture case."""
        return self.rtol is not None or self.ulps is not None


class Tolerance(NamedTuple):
    """The tolerance of some numbers. Their round-off is `floor` of what a code adds up, and at most `cap` of each."""

    precision: Precision = Precision(16, None, ROUNDED, BINARY64)
    floor: mpq = mpq(0)
    cap: mpq = mpq(0)
    overrides: Overrides = Overrides()

    @property
    def digits(self) -> int:
        return self.precision.digits

    @property
    def is_overridden(self) -> bool:
        return self.overrides != Overrides()

    @property
    def epsilon(self) -> float:
        """The relative step of the type in which the numbers were computed. With no such type, they have none."""
        return (1 - self.precision.binary.bits) * LOG_2 if self.precision.binary else -math.inf

    def for_fitted_factors(self) -> "Tolerance":
        """The wider tolerance for fitted factors, which are floats and carry the rounding of the data."""
        precision = self.precision._replace(units=_FITTED_UNITS)
        return Tolerance(precision, max(self.floor, _FITTED_FLOOR), max(self.cap, LOOSEST_BINARY64), self.overrides)

    def allowance(self, found: Floats, size: Floats, round_off: Floats) -> Floats:
        """The largest error of each number that was `found`. `size` is that against which it is measured."""
        if not self.is_overridden:
            return np.fmax(self.precision.rounding(found), round_off)
        rtol, atol, ulps = (log10(value or mpq(0)) for value in self.overrides)
        last_place = np.maximum(np.floor(size / LOG_2 + 1e-12) + 1 - BINARY64.bits, BINARY64.smallest) * LOG_2
        return log_sum(log_sum(rtol + size, atol), ulps + last_place)

    def in_words(self, of_round_off: str = "") -> str:
        """`of_round_off` says more of the round-off."""
        if self.is_overridden:
            given = self.overrides._asdict().items()
            return ", ".join(f"{name} = {float(value):g}" for name, value in given if value is not None)
        digits, place, units, binary, _, width = self.precision
        round_off = f"the round-off of {binary.name}{of_round_off}" if binary else ""
        if place is None:
            return round_off
        amount = {ROUNDED: "half a unit", WHOLE_UNIT: "one unit"}.get(units, "less than one unit")
        printed = f"digit that fits into {width} characters" if width else f"of {digits} printed digits"
        printing = f"{amount} in the last {printed}"
        return f"{printing}, or {round_off}" if self.floor * 10**digits > 1 else printing


def excess(error: Floats, allowance: Floats) -> Floats:
    """By how many digits each error is past its allowance. A number passes if this is at most 0."""
    with np.errstate(invalid="ignore"):
        return np.where(error == -np.inf, -np.inf, error - allowance - _ROUNDING * (4 + np.abs(error)))


def confirmed_digits(digits: Floats, size: Floats, allowance: Floats) -> Floats:
    """How many digits of each number a PASS confirms: no more than hold, and no more than its allowance tests."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.clip(np.fmin(digits, size - allowance), 0, None))


def badness(error: Floats, size: Floats) -> Floats:
    """A key that sorts the worst number last: log10 of its relative error, which is infinite if it is no number."""
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nan_to_num(error - size, nan=np.inf, posinf=np.inf, neginf=-np.inf))
