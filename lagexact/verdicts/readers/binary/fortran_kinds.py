"""The kinds of number that a Fortran record may hold, named as gfortran names them."""

from typing import NamedTuple

import numpy as np
from gmpy2 import mpq
from numpy.typing import NDArray

from lagexact.files.blocks import Cell, ComplexCell
from lagexact.memory import require_memory_if_large
from lagexact.numbers.exact import Exact
from lagexact.verdicts.readers.tokens import NAN

_WIDE_BYTES = 16
_EXPONENT_MASK, _EXPONENT_BIAS = 0x7FFF, 16383
_BYTES_A_WIDE_CELL = 150
_SAMPLED = 200
_USUAL_SIZES = {4: 1e30, 8: 1e100, 16: 1e100}
"""By the bytes of a real number, the largest usual size. A usual number is 0, or lies between this and its inverse."""


def _wide_text(raw: int, fraction_bits: int) -> str:
    """The text of a number of IEEE binary128 or of the 80-bit type, with all the digits that it needs.

    `raw` has its bits. Only the 80-bit type stores its leading 1.
    """
    has_leading_bit = fraction_bits == 63
    stored = fraction_bits + has_leading_bit
    mantissa, exponent, sign = raw & (1 << stored) - 1, raw >> stored & _EXPONENT_MASK, raw >> stored + 15 & 1
    if exponent == _EXPONENT_MASK:
        return NAN
    mantissa |= (exponent > 0 and not has_leading_bit) << fraction_bits
    value = (-1) ** sign * mantissa * mpq(2) ** (max(exponent, 1) - _EXPONENT_BIAS - fraction_bits)
    return Exact(value).decimal(21 if has_leading_bit else 36, scientific=True)


class NumberKind(NamedTuple):
    """One kind of number, of `size` bytes.

    `code` is NumPy's name for it, and a kind that NumPy lacks has `fraction_bits`.
    """

    name: str
    size: int
    code: str = ""
    fraction_bits: int = 0

    @property
    def is_complex(self) -> bool:
        return self.name.startswith("complex")

    def values(self, data: bytes | memoryview, order: str) -> NDArray[np.number] | list[Cell]:
        """The numbers in some bytes: as an array if NumPy has this kind, and otherwise as cells."""
        if self.code:
            return np.frombuffer(data, order + self.code)
        require_memory_if_large(len(data) // _WIDE_BYTES * _BYTES_A_WIDE_CELL, f"reading these numbers of {self.name}")
        chunks = (data[start : start + _WIDE_BYTES] for start in range(0, len(data), _WIDE_BYTES))
        raws = (int.from_bytes(chunk, "little" if order == "<" else "big") for chunk in chunks)
        texts = [_wide_text(raw, self.fraction_bits) for raw in raws]
        return list(map(ComplexCell.of, texts[::2], map(float, texts[1::2]))) if self.is_complex else [*texts]

    def has_short_numbers(self, data: bytes | memoryview, order: str) -> bool:
        """Whether the first numbers of this wide kind all end in zero bytes, as 1 and 0.5 do."""
        words = np.frombuffer(data[: _SAMPLED * self.size], "u4").reshape(-1, _WIDE_BYTES // 4)
        return not words[:, 0 if order == "<" else -1].any()

    def plausibility(self, data: bytes | memoryview, order: str) -> float:
        """The share of the first numbers that are NaN or of a usual size, as the bytes of another kind seldom are."""
        width = self.size // (1 + self.is_complex)
        real = NumberKind("real", width, self.code and f"f{width}", self.fraction_bits)
        values = real.values(data[: _SAMPLED * self.size], order)
        is_zero = np.array(values == 0 if isinstance(values, np.ndarray) else [str(v)[0] == "0" for v in values])
        with np.errstate(all="ignore"):
            sizes = np.abs(np.array([float(value) for value in values]))
            is_unusual = (sizes > _USUAL_SIZES[width]) | (sizes < 1 / _USUAL_SIZES[width]) & ~is_zero
        return 1 - float(is_unusual.mean())


KINDS = (
    NumberKind("real(8)", 8, "f8"),
    NumberKind("real(4)", 4, "f4"),
    NumberKind("complex(8)", 16, "c16"),
    NumberKind("complex(4)", 8, "c8"),
    NumberKind("real(16)", 16, fraction_bits=112),
    NumberKind("real(10)", 16, fraction_bits=63),
    NumberKind("complex(16)", 32, fraction_bits=112),
)
"""The kinds that are tried, the commonest first."""
