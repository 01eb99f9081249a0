"""Read NumPy arrays. A pickle is never opened."""

import io
import math
import tokenize

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lagexact.errors import LagexactError
from lagexact.formats.blocks import Grid
from lagexact.formats.data import Dataset

MAGIC = b"\x93NUMPY"


def array_dataset(values: ArrayLike, source: str = "array") -> Dataset:
    array = np.asarray(values)
    if array.dtype.kind not in "fiuc" or array.ndim != 2 or not array.size:
        raise LagexactError(f"the array must be a matrix of numbers, not of shape {array.shape} and type {array.dtype}")
    return Dataset([Grid(array)], f"{array.dtype.name} {source} of {array.shape[0]} x {array.shape[1]}")


def load_npy(data: bytes) -> NDArray[np.generic]:
    file = io.BytesIO(data)
    try:
        first = np.lib.format.read_magic(file) == (1, 0)
        shape, by_columns, dtype = (
            np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0
        )(file)
        if dtype.hasobject:
            raise ValueError("it holds pickled objects, which lagexact never opens; save an array of floats")
        if math.prod(shape) * dtype.itemsize != len(data) - file.tell():
            raise ValueError("it is truncated, or longer than its header says")
        return np.frombuffer(data, dtype, offset=file.tell()).reshape(
            shape, order="F" if by_columns else "C"
        )  # No copy.
    except (ValueError, EOFError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise LagexactError(f"the .npy file cannot be read: {error}") from None
