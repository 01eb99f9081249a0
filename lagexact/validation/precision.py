"""Tell from a file's numbers how they were computed and how they were printed."""

import math
from collections.abc import Sequence
from itertools import chain, islice
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from lagexact.formats.data import Dataset
from lagexact.numbers.rational import decimal_value
from lagexact.readers.tokens import NAN, anatomy


class BinaryType(NamedTuple):
    """`smallest` is the power of 2 of its least positive number, and `full_digits` tell all its numbers apart."""

    name: str
    bits: int
    smallest: int
    full_digits: int


BINARY16, BINARY32 = BinaryType("binary16", 11, -24, 5), BinaryType("binary32", 24, -149, 9)
BINARY64, EXTENDED = BinaryType("binary64", 53, -1074, 17), BinaryType("80-bit", 64, -16445, 21)
BINARY128 = BinaryType("binary128", 113, -16494, 36)
_TYPES = BINARY32, BINARY64, EXTENDED, BINARY128

_BINARY64_DIGITS = 20
_BINARY128_DIGITS = range(33, 37)
_SAMPLE = 300
_CONVINCING = 1.7
"""Decimal digits of coincidence that it takes to believe in a binary type."""
_SHORT_DIGITS, _MANY_DIGITS = 4, 6
_NOISE = 1e-9
ROUNDED, CHOPPED, WHOLE_UNIT = mpq(51, 100), mpq(999, 1000), mpq(1)


class Precision(NamedTuple):
    """The file prints `digits` significant digits, none below 10^`place`, and the last may be off by `units`.

    With no `place`, the numbers are binary or too short to show any rounding. With no `binary`, no type is known.
    """

    digits: int
    place: int | None
    units: mpq
    binary: BinaryType | None


def _holds(binary: BinaryType, texts: Sequence[str], digits: int, place: int) -> bool:
    """Whether every number is one of this type to its last digit, and that is unlikely to be chance."""
    evidence = 0.0
    for text in texts:
        value, (own_digits, own_place, _) = abs(decimal_value(text) or mpq(0)), anatomy(text)
        if not value:
            continue
        unit = mpq(10) ** max(place, own_place + own_digits - digits)
        exponent = value.numerator.bit_length() - value.denominator.bit_length()
        exponent -= value < mpq(2) ** exponent
        spacing = mpq(2) ** max(exponent + 1 - binary.bits, binary.smallest)
        if min(value % spacing, -value % spacing) > unit:
            return False
        is_round = (value * 2**10).denominator == 1 and value < 2**binary.bits  # As an exact result may be.
        if not is_round and spacing > 2 * unit:
            evidence += math.log10(int(spacing / unit))
    return evidence >= _CONVINCING


def _binary_type(texts: Sequence[str], digits: int, place: int) -> BinaryType | None:
    for binary in _TYPES:
        is_default = binary is BINARY64 and digits <= _BINARY64_DIGITS
        if is_default or digits >= binary.full_digits and _holds(binary, texts, digits, place):
            return binary
    return BINARY128 if digits in _BINARY128_DIGITS else None


def _shows_no_rounding(texts: Sequence[str]) -> bool:
    """Such numbers as 1, 0.5 or 2.25 may be all that a program has to print, beside round-off for a 0."""
    largest = max((abs(float(text)) for text in texts), default=0)
    if any(anatomy(text)[2] and not 0 < abs(float(text)) < _NOISE * largest for text in texts):
        return False
    values = [text for text in texts if not anatomy(text)[2]]
    places = {anatomy(text)[1] for text in values}
    is_free_format = len(places) > 1 or places <= {0}
    return all(float(text) * (16 if is_free_format else 2) % 1 == 0 for text in values) and (
        is_free_format or places == {-1}
    )


def _units(digits: int, place: int, long_numbers: int) -> mpq:
    """Only a file of many digits may have lost the last one to its own arithmetic."""
    if digits < _SHORT_DIGITS or place >= -2 and digits < 2 * _MANY_DIGITS:
        return ROUNDED
    return WHOLE_UNIT if long_numbers >= 3 else CHOPPED


def precision_of(dataset: Dataset) -> Precision:
    first = next(dataset.blocks[0].slices()).cells
    if isinstance(first, np.ndarray):
        bits = np.finfo(first.dtype).nmant + 1
        binary = next((kind for kind in (BINARY16, *_TYPES) if kind.bits >= bits), BINARY128)
        return Precision(math.ceil((bits - 1) * math.log10(2)), None, ROUNDED, binary)
    every = list(chain.from_iterable(block.printed for block in dataset.blocks))
    texts = [cell for cell in dict.fromkeys(every) if isinstance(cell, str) and cell != NAN]
    cells = (cell for cell in every if isinstance(cell, str) and cell != NAN)
    shapes = {shape for shape in set(map(anatomy, texts)) if shape[0]}
    digits, place = max((shape[0] for shape in shapes), default=0), min((shape[1] for shape in shapes), default=0)
    if digits <= _SHORT_DIGITS and _shows_no_rounding(texts):
        return Precision(16, None, ROUNDED, BINARY64)
    long_numbers = len(list(islice((cell for cell in cells if anatomy(cell)[0] >= _MANY_DIGITS), 3)))
    sample = texts[:: len(texts) // _SAMPLE + 1]
    return Precision(digits, place, _units(digits, place, long_numbers), _binary_type(sample, digits, place))
