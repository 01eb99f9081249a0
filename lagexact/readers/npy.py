"""Read NumPy arrays. A pickle is never opened."""

import io
import math
import tokenize

import numpy as np
from numpy.typing import ArrayLike, NDArray

from lagexact.errors import LagexactError
from lagexact.formats.data import Block, Dataset
from lagexact.readers.displays import IMAGINARY_NOISE

MAGIC = b"\x93NUMPY"


def array_dataset(values: ArrayLike, source: str = "array") -> Dataset:
    array, imaginary = np.asarray(values), (0, 0.0)
    if array.dtype.kind == "c" and array.size:
        sizes, array = np.abs(array.imag), array.real
        beyond = ~(sizes <= IMAGINARY_NOISE * np.abs(array).max()) & (sizes != 0)
        imaginary = int(beyond.sum()), float(sizes.max())
    if array.dtype.kind not in "fiu" or array.ndim != 2 or not array.size:
        raise LagexactError(
            f"the array must be a matrix of real numbers, not of shape {array.shape} and type {array.dtype}"
        )
    p, n = np.indices(array.shape).reshape(2, -1)
    cells = array.ravel() if array.dtype.kind == "f" else array.ravel().astype(float)
    return Dataset(
        [Block(p, n, cells)], f"{array.dtype.name} {source} of {array.shape[0]} x {array.shape[1]}", imaginary=imaginary
    )


def load_npy(data: bytes) -> NDArray[np.generic]:
    file = io.BytesIO(data)
    try:
        first = np.lib.format.read_magic(file) == (1, 0)
        shape, _, dtype = (np.lib.format.read_array_header_1_0 if first else np.lib.format.read_array_header_2_0)(file)
        if dtype.hasobject:
            raise ValueError("it holds pickled objects, which lagexact never opens; save an array of floats")
        if math.prod(shape) * dtype.itemsize != len(data) - file.tell():
            raise ValueError("it is truncated, or longer than its header says")
        return np.asarray(np.load(io.BytesIO(data), allow_pickle=False))
    except (ValueError, EOFError, SyntaxError, TypeError, tokenize.TokenError) as error:
        raise LagexactError(f"the .npy file cannot be read: {error}") from None
