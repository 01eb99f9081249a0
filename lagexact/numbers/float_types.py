"""Round to each of NumPy's types. Going through binary64 would lose digits, or round twice."""

from collections.abc import Iterable

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from lagexact.errors import FloatOverflowError
from lagexact.numbers.enclosure import Value
from lagexact.numbers.estimate import Estimate
from lagexact.numbers.exact import Exact
from lagexact.numbers.rounding import FloatGrid

_WORD_BITS = 32
_WIDEST_INTEGER_BYTES = 8


def _as_float(q: mpq, kind: type[np.floating], grid: FloatGrid) -> np.floating:
    """A rational that the float type holds exactly, in that type.

    Its mantissa goes in a word at a time, so that it never passes through binary64. A subnormal is written as bits,
    which count the smallest float, since the processor may be set to flush it to 0.
    """
    size, count = np.dtype(kind).itemsize, abs(q) / mpq(2) ** grid.least_exponent
    if count < 2 ** (grid.bits - 1) and size <= _WIDEST_INTEGER_BYTES:
        sign_bit = int(q < 0) << (8 * size - 1)
        subnormal: np.floating = np.array([int(count) | sign_bit], f"u{size}").view(kind)[0]
        return subnormal
    mantissa, exponent = abs(int(q.numerator)), 1 - q.denominator.bit_length()
    total = np.longdouble(0)
    for shift in range(0, mantissa.bit_length(), _WORD_BITS):
        total += np.ldexp(np.longdouble(mantissa >> shift & (1 << _WORD_BITS) - 1), exponent + shift)
    return kind(total if q >= 0 else -total)


def _nearest(value: Value, kind: type[np.floating]) -> np.floating | float:
    """The value, correctly rounded to a float type such as np.float32 or np.longdouble."""
    if kind is np.float64:
        return float(value)
    info = np.finfo(kind)
    grid = FloatGrid(info.nmant + 1, info.minexp - info.nmant)
    result = value._on_grid(grid)
    if abs(result) >= mpq(2) ** info.maxexp:
        raise FloatOverflowError(f"the value is too large for {kind.__name__}; ask for decimal digits")
    return _as_float(result, kind, grid)


def array_of(values: Iterable[Value | Estimate], wanted: np.dtype[np.generic]) -> NDArray[np.generic]:
    """Some values as a vector of a NumPy type.

    A float type, real or complex, gets the values that are correctly rounded for it. An integer type gets their whole
    parts, as `int` gives them. Any other type is converted from binary64.
    """
    proven = (Exact(value.value) if isinstance(value, Estimate) else value for value in values)
    if wanted.kind in "iu":
        return np.array([int(value) for value in proven], wanted)
    kind = np.zeros(0, wanted).real.dtype.type if wanted.kind in "fc" else np.float64
    assert issubclass(kind, np.floating)
    return np.array([_nearest(value, kind) for value in proven], kind).astype(wanted, copy=False)
