"""Check the structure of a .mat file of version 5 to 7 before SciPy reads it, since a damaged one can crash SciPy.

Such a file is a header and then elements, each with a tag of its type and size. A variable is an element of the type
matrix, perhaps compressed, whose own elements are its flags, its shape, its name and its data.
"""

import struct
import zlib
from collections.abc import Iterator
from typing import NamedTuple

_HEADER, _TAG = 128, 8
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_TEXT_CLASS, _SPARSE_CLASS, _NUMERIC_CLASSES = 4, 5, range(6, 16)
_IS_COMPLEX = 0x800
_DEEPEST = 50


class Variable(NamedTuple):
    """An element at the top of the file. `order` is that of its bytes, as "<" or ">"."""

    order: str
    kind: int
    content: memoryview

    @property
    def size(self) -> int:
        """Its size in bytes, once it is unpacked."""
        if self.kind != _COMPRESSED:
            return len(self.content)
        return int(struct.unpack(f"{self.order}2I", zlib.decompressobj().decompress(self.content[:4096], _TAG))[1])

    def require_sound(self) -> None:
        """Raise ValueError if the variable is damaged."""
        content = self.content
        if self.kind == _COMPRESSED:
            content = memoryview(zlib.decompressobj().decompress(content, self.size + _TAG + 1))[_TAG:]
        _require_sound_matrix(content, self.order, 0)


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    """The type and the content of each element. One of up to four bytes lies inside its own tag."""
    position = 0
    while position + _TAG <= len(data):
        kind, size = struct.unpack_from(f"{order}2I", data, position)
        if kind >> 16:
            yield kind & 0xFFFF, data[position + 4 : position + _TAG]
            size = 0
        elif position + _TAG + size > len(data):
            raise ValueError("an element is longer than what holds it")
        else:
            yield kind, data[position + _TAG : position + _TAG + size]
        position += _TAG + size + (0 if kind == _COMPRESSED else -size % _TAG)


def _require_sound_matrix(content: memoryview, order: str, depth: int) -> None:
    """Raise ValueError unless a matrix has the parts that its class calls for, each of a known type."""
    if not (parts := list(_elements(content, order))):
        return
    (flags,) = struct.unpack_from(f"{order}I", parts[0][1])
    kind, is_complex = flags & 0xFF, bool(flags & _IS_COMPLEX)
    arrays = 3 if kind == _SPARSE_CLASS else 1 if kind == _TEXT_CLASS or kind in _NUMERIC_CLASSES else None
    if arrays and len(parts) != 3 + arrays + is_complex or depth > _DEEPEST:
        raise ValueError("an array does not have the parts of its class")
    for own_kind, part in parts:
        if own_kind == _MATRIX and not arrays:
            _require_sound_matrix(part, order, depth + 1)
        elif own_kind not in _DATA_TYPES:
            raise ValueError(f"an element has the unknown type {own_kind}")


def variables_of(data: bytes) -> list[Variable]:
    order = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    return [Variable(order, *element) for element in _elements(memoryview(data)[_HEADER:], order)]
