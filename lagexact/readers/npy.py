"""Read NumPy arrays. A pickle is never opened."""

import io
import math
import tokenize
from typing import Any

import numpy as np

from lagexact.errors import LagexactError
from lagexact.formats.data import Block, Dataset

MAGIC = b"\x93NUMPY"


def array_dataset(array: Any) -> Dataset:
    array = np.asarray(array)
    if array.dtype.kind == "c" and not array.imag.any():
        array = array.real
    if array.dtype.kind not in "fiu" or array.ndim != 2 or not array.size:
        raise LagexactError(
            f"the array must be a matrix of real numbers, not of shape {array.shape} and type {array.dtype}"
        )
    p, n = np.indices(array.shape).reshape(2, -1)
    cells = array.ravel() if array.dtype.kind == "f" else array.ravel().astype(float)
    return Dataset([Block(p, n, cells)], f"{array.dtype.name} array of {array.shape[0]} x {array.shape[1]}")


def read_npy(data: bytes) -> Dataset:
    file = io.BytesIO(data)
    try:
        first = np.lib.format.read_magic(file) == (1, 0)
        shape, _, dtype = (np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0)(file)
        if dtype.hasobject:
            raise ValueError("it holds pickled objects, which lagexact never opens; save an array of floats")
        if math.prod(shape) * dtype.itemsize != len(data) - file.tell():
            raise ValueError("it is truncated, or longer than its header says")
        array = np.load(io.BytesIO(data), allow_pickle=False)
    except (ValueError, EOFError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise LagexactError(f"the .npy file cannot be read: {error}") from None
    return array_dataset(array)
