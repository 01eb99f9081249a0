"""Read NumPy's .npy files. A pickle is never opened."""

import io
import math
import tokenize
from typing import IO

import numpy as np
from numpy.typing import NDArray

from lagexact.errors import LagexactError

MAGIC = b"\x93NUMPY"


def read_header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[np.generic]]:
    """The shape, whether the array is stored by columns, and its type."""
    is_first_version = np.lib.format.read_magic(file) == (1, 0)
    return (np.lib.format.read_array_header_1_0 if is_first_version else np.lib.format.read_array_header_2_0)(file)


def load_npy(data: bytes) -> NDArray[np.generic]:
    """The array in a .npy file. It shares its memory with `data`."""
    file = io.BytesIO(data)
    try:
        shape, by_columns, dtype = read_header(file)
        if dtype.hasobject:
            raise ValueError("it holds pickled objects, which lagexact never opens; save an array of floats")
        if math.prod(shape) * dtype.itemsize != len(data) - file.tell():
            raise ValueError("it is truncated, or longer than its header says")
        return np.frombuffer(data, dtype, offset=file.tell()).reshape(shape, order="F" if by_columns else "C")
    except (ValueError, EOFError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise LagexactError(f"the .npy file cannot be read: {error}") from None
