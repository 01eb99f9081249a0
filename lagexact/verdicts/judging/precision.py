"""Tell from a file's numbers how they were computed and how they were printed."""

import math
import re
from collections.abc import Callable, Sequence
from itertools import chain, islice

import numpy as np
from gmpy2 import mpq

from lagexact.files.data import Dataset
from lagexact.numbers.rational import decimal_value, floor_log2
from lagexact.quantities import allowance
from lagexact.quantities.allowance import BINARY32, BINARY64, BINARY128, ROUNDED, BinaryType, Precision
from lagexact.verdicts.readers.tokens import NAN, anatomy

_TYPES = BINARY32, BINARY64, allowance.EXTENDED, BINARY128

BINARY64_DIGITS = 20
"""Programs print up to so many digits of a number in binary64 without meaning them all."""
_BINARY128_DIGITS = range(33, 37)
_SAMPLE = 300
_CONVINCING = 1.7
"""It takes this many decimal digits of coincidence to believe in a binary type."""
_SHORT_DIGITS, _MANY_DIGITS = 4, 6
_NOISE = 1e-9
_ZERO = re.compile(r"[-+0.]+(?:[eE].*)?")
_FLOATING_ZERO = re.compile(r"[-+0.]+[eE][-+]?0+")
"""A zero such as 0.000E+00. Any other zero shows the place of the last digit that its format prints."""
_GENERAL_WIDTHS = range(8, 12)
_GENERAL_EXPONENT = re.compile(r"[1-9](?:\.[0-9]+)?E[+-][0-9]{2}")


def _holds(binary: BinaryType, texts: Sequence[str], slack: Callable[[str], tuple[mpq, mpq]]) -> bool:
    """Whether every number is one of this type to its last digit, and that is unlikely to be chance.

    `slack` gives the unit of a number's last digit, and how many of them it may lie from a number of the type.
    """
    evidence = 0.0
    for text in texts:
        if not (value := abs(decimal_value(text) or mpq(0))):
            continue
        unit, units = slack(text)
        spacing = mpq(2) ** max(floor_log2(value) + 1 - binary.bits, binary.smallest)
        if min(value % spacing, -value % spacing) > units * unit:
            return False
        is_round = (value * 2**10).denominator == 1 and value < 2**binary.bits  # As an exact result may be.
        if not is_round and spacing > 2 * unit:
            evidence += math.log10(int(100 * spacing / unit)) - 2
    return evidence >= _CONVINCING


def _binary_type(texts: Sequence[str], digits: int, place: int) -> BinaryType | None:
    """The binary type in which the numbers were computed, or None if they fit none."""

    def as_the_file_prints(text: str) -> tuple[mpq, mpq]:
        own_digits, own_place, _ = anatomy(text)
        return mpq(10) ** max(place, own_place + own_digits - digits), allowance.WHOLE_UNIT

    def rounded(text: str) -> tuple[mpq, mpq]:
        return mpq(10) ** anatomy(text)[1], ROUNDED

    # binary32 is often printed to one digit less than it needs, or to the fewest digits that tell each number apart.
    magnitudes = list(dict.fromkeys(text.lstrip("+-") for text in texts))
    if BINARY32.full_digits - 1 <= digits <= BINARY32.full_digits and _holds(BINARY32, magnitudes, rounded):
        return BINARY32
    for binary in _TYPES:
        is_default = binary is BINARY64 and digits <= BINARY64_DIGITS
        if is_default or digits >= binary.full_digits and _holds(binary, texts, as_the_file_prints):
            return binary
    return BINARY128 if digits in _BINARY128_DIGITS else None


def _general_width(texts: Sequence[str]) -> int | None:
    """The width of the cells, if they are in a spreadsheet's General format and some have an exponent.

    That format writes 0.000294968 and 1.72029E-05: each number has as many digits as fit, and no more.
    """
    if not any("E" in text for text in texts) or any(len(text) > _GENERAL_WIDTHS[-1] + 1 for text in texts):
        return None
    unsigned = [text.lstrip("-") for text in texts]
    fixed, floating = ([text for text in unsigned if anatomy(text)[2] == wanted] for wanted in (False, True))
    width = max(map(len, fixed), default=0)
    is_general = width in _GENERAL_WIDTHS and all(
        _GENERAL_EXPONENT.fullmatch(text)
        and len(text) <= width
        and not allowance.SMALLEST_FIXED <= float(text) < 10**width
        for text in floating
    )
    return width if is_general else None


def _shows_no_rounding(texts: Sequence[str]) -> bool:
    """Whether the numbers are so short that they may be exact, as 1, 0.5 and 2.25 are, beside round-off for a 0."""
    largest = max((abs(float(text)) for text in texts), default=0)
    if any(anatomy(text)[2] and not 0 < abs(float(text)) < _NOISE * largest for text in texts):
        return False
    values = [text for text in texts if not anatomy(text)[2]]
    places = {anatomy(text)[1] for text in values}
    is_free_format = len(places) > 1 or places <= {0}
    is_short = all(float(text) * (16 if is_free_format else 2) % 1 == 0 for text in values)
    return is_short and (is_free_format or places == {-1})


def _units(digits: int, place: int, long_numbers: int) -> mpq:
    """By how many units the last digit may be off.

    Only a file of many digits may have lost it to its own arithmetic.
    """
    if digits < _SHORT_DIGITS or place >= -2 and digits < 2 * _MANY_DIGITS:
        return ROUNDED
    return allowance.WHOLE_UNIT if long_numbers >= 3 else allowance.CHOPPED


def precision_of(dataset: Dataset) -> Precision:
    """The precision that the cells of a dataset show."""
    every = list(chain.from_iterable(block.printed for block in dataset.blocks))
    if not every and isinstance(first := next(dataset.blocks[0].slices()).cells, np.ndarray):
        bits = np.finfo(first.dtype).nmant + 1
        binary = next((kind for kind in (allowance.BINARY16, *_TYPES) if kind.bits >= bits), BINARY128)
        return Precision(math.ceil((bits - 1) * math.log10(2)), None, ROUNDED, binary)
    texts = [cell for cell in dict.fromkeys(every) if isinstance(cell, str) and cell != NAN]
    cells = (cell for cell in every if isinstance(cell, str) and cell != NAN)
    zeros = list(filter(_ZERO.fullmatch, texts))
    shapes = {shape for shape in set(map(anatomy, texts)) if shape[0]}
    fixed_zeros = [anatomy(text) for text in zeros if not _FLOATING_ZERO.fullmatch(text)]
    place = min((shape[1] for shape in (*shapes, *fixed_zeros)), default=0)
    digits = max((shape[0] for shape in shapes), default=max(1, -place))
    if (digits <= _SHORT_DIGITS or not shapes) and _shows_no_rounding(texts):
        return Precision(16, None, ROUNDED, BINARY64)
    long_numbers = len(list(islice((cell for cell in cells if anatomy(cell)[0] >= _MANY_DIGITS), 3)))
    units, width = _units(digits, place, long_numbers), _general_width(texts)
    sample = texts[:: len(texts) // _SAMPLE + 1]
    computed_in = BINARY32 if dataset.is_binary32 else _binary_type(sample, digits, place)
    return Precision(digits, place, units, computed_in, bool(zeros and not fixed_zeros or width), width)
