"""Fortran's unformatted sequential files: each record lies between two copies of its length."""

import math

import numpy as np

from lagexact.errors import LagexactError
from lagexact.formats.data import Dataset, Layout
from lagexact.readers.npy import array_dataset

_TYPES = "f8", "f4", "c16"
_HEADER_BYTES = 0, 4, 8
"""A record may start with one or two integers for the sizes."""
_PLAUSIBLE = 1e30


def records_of(data: bytes) -> tuple[str, list[bytes]] | None:
    """The byte order and the records, or None if the file is not made of records."""
    for order, marker in (("<", 4), (">", 4), ("<", 8), (">", 8)):
        records, position = [], 0
        while position < len(data):
            head = data[position : position + marker]
            end = position + marker + int.from_bytes(head, "little" if order == "<" else "big")
            if data[end : end + marker] != head or end == position + marker:
                break
            records.append(data[position + marker : end])
            position = end + marker
        if records and position == len(data):
            return order, records
    return None


def read_records(order: str, records: list[bytes], options: Layout) -> list[Dataset]:
    """One record holds the array by columns, as `write(u) a` does. Of several equal ones, each holds a row."""
    longest, datasets = max(map(len, records)), []
    body = [record for record in records if len(record) == longest]
    for kind in _TYPES:
        for skipped in _HEADER_BYTES[: 1 if body[1:] else None]:
            dtype = np.dtype(order + kind)
            count, rest = divmod(len(body) * (longest - skipped), dtype.itemsize)
            shape = options.size or (math.isqrt(count),) * 2
            if not rest and 0 < count == math.prod(shape) and len(body) in (1, shape[0]):
                array = np.frombuffer(b"".join(body)[skipped:], dtype).reshape(shape, order="C" if body[1:] else "F")
                datasets.append(array_dataset(array, "Fortran record"))
    if not datasets:
        raise LagexactError("its Fortran records hold no one square matrix; for another shape, say --size ROWS,COLUMNS")
    return sorted(
        datasets, key=lambda dataset: not (np.abs(next(dataset.blocks[0].slices()).floats) < _PLAUSIBLE).all()
    )
