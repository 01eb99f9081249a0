"""MATLAB's .mat files of versions 4 to 7, with the matrices inside their structs and cell arrays.

From version 5 on, such a file is a header and then elements, each with a tag of its type and size. A variable is an
element of the type matrix, perhaps compressed, whose own elements are its flags, its shape, its name and its data.
That structure is checked before SciPy reads it, since a damaged file can crash SciPy.
"""

import inspect
import io
import re
import struct
import zlib
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from lagexact.errors import LagexactError
from lagexact.files.data import Dataset, Layout
from lagexact.memory import reserve_for_scipy
from lagexact.verdicts.readers.binary.arrays import read_array, sparse_dataset
from lagexact.verdicts.readers.binary.containers import MATLAB, chosen, reading, require_room
from lagexact.verdicts.readers.whole_matrix import with_layout

if TYPE_CHECKING:
    from scipy.sparse import sparray

_HEADER, _TAG = 128, 8
_MATRIX, _COMPRESSED = 14, 15
_DATA_TYPES = {1, 2, 3, 4, 5, 6, 7, 9, 12, 13, 16, 17, 18}
_TEXT_CLASS, _SPARSE_CLASS, _NUMERIC_CLASSES = 4, 5, range(6, 16)
_OBJECT_CLASS = 17
"""A string, a table or any other object. Its contents lie in a last variable that has no name."""
_OBJECT_DATA = "__function_workspace__"
"""SciPy's name for that variable."""
_START = 256
"""The flags and the name of a variable lie within so many bytes."""
_IS_COMPLEX = 0x800
_DEEPEST_TAG = 50
_VERSION_4_HEADER = 20
DEEPEST = 8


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

    @property
    def object_name(self) -> str | None:
        """Its name if it is an object, which SciPy cannot list, and otherwise None."""
        start = self.content[:_START]
        if self.kind == _COMPRESSED:
            start = memoryview(zlib.decompressobj().decompress(self.content[:4096], _START))[_TAG:]
        parts = (part for _, part in _elements(start, self.order))
        (flags,) = struct.unpack_from(f"{self.order}I", next(parts))
        return bytes(next(parts)).rstrip(b"\0").decode("ascii") if flags & 0xFF == _OBJECT_CLASS else None

    def stored(self) -> bytes:
        """Its bytes in a file."""
        padding = bytes(0 if self.kind == _COMPRESSED else -len(self.content) % _TAG)
        return struct.pack(f"{self.order}2I", self.kind, len(self.content)) + self.content + padding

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
    if arrays and len(parts) != 3 + arrays + is_complex or depth > _DEEPEST_TAG:
        raise ValueError("an array does not have the parts of its class")
    for own_kind, part in parts:
        if own_kind == _MATRIX and not arrays:
            _require_sound_matrix(part, order, depth + 1)
        elif own_kind not in _DATA_TYPES:
            raise ValueError(f"an element has the unknown type {own_kind}")


def variables_of(data: bytes) -> list[Variable]:
    order = "<" if data[_HEADER - 2 : _HEADER] == b"IM" else ">"
    return [Variable(order, *element) for element in _elements(memoryview(data)[_HEADER:], order)]


def _without_objects(data: bytes) -> tuple[bytes, list[str]]:
    """The file without the variables that are objects, and the names of those."""
    variables = variables_of(data) if data.startswith(MATLAB) else []
    if not (names := [name for variable in variables if (name := variable.object_name)]):
        return data, []
    return data[:_HEADER] + b"".join(variable.stored() for variable in variables if not variable.object_name), names


def _is_version_4(data: bytes) -> bool:
    """Whether the data starts as a file of version 4 does.

    That is with five integers: a type, the rows, the columns, whether the matrix is complex, and the length of its
    name.
    """
    for order in "<>" if len(data) > _VERSION_4_HEADER else "":
        kind, rows, columns, is_complex, length = struct.unpack_from(f"{order}5i", data)
        name = data[_VERSION_4_HEADER : _VERSION_4_HEADER + min(max(length, 0), 100)]
        has_known_type = re.fullmatch(r"[01]0[0-5][0-2]", f"{kind:04d}") and is_complex in (0, 1)
        if has_known_type and min(rows, columns) >= 0 and re.fullmatch(rb"[A-Za-z_][\w.]*\0", name):
            return True
    return False


def is_matlab(data: bytes) -> bool:
    return data.startswith(MATLAB) and b"\0" in data[:200] or _is_version_4(data)


def _arrays(name: str, value: object, depth: int = 0) -> Iterator[tuple[str, "NDArray[np.generic] | sparray"]]:
    """The numeric arrays in a variable, named as in MATLAB: results.H, runs(2).H or cells{3}."""
    from scipy.io.matlab import MatlabFunction, MatlabOpaque
    from scipy.sparse import issparse

    if isinstance(value, MatlabFunction | MatlabOpaque):
        return
    if issparse(value) or isinstance(value, np.ndarray) and value.dtype.kind in "fiuc":
        yield name, value
    elif isinstance(value, np.ndarray) and value.dtype.hasobject and depth < DEEPEST:
        for number, item in enumerate(value.ravel(order="F"), 1):
            if value.dtype.names is None:
                yield from _arrays(f"{name}{{{number}}}", item, depth + 1)
            for field in value.dtype.names or ():
                path = f"{name}({number}).{field}" if value.size > 1 else f"{name}.{field}"
                yield from _arrays(path, item[field], depth + 1)


def read_matlab(data: bytes, options: Layout) -> list[Dataset]:
    """Read the one matrix of a .mat file, or the array that --array names."""
    reserve_for_scipy()
    import scipy.io as scipy_io

    with reading("MATLAB"):
        data, objects = _without_objects(data)
        kinds = {name: kind for name, _, kind in scipy_io.whosmat(io.BytesIO(data))}
        stored = dict(zip(kinds, variables_of(data))) if data.startswith(MATLAB) else {}
        kinds.pop(_OBJECT_DATA, None)
        variable = re.split(r"[.({]", options.array or "")[0]
        wanted = [variable] if variable in kinds else [name for name, kind in kinds.items() if kind != "logical"]
        require_room(sum(stored[name].size for name in stored.keys() & wanted), "its variables")
        for name in stored.keys() & wanted:
            stored[name].require_sound()
        # Newer versions of SciPy let the caller choose the class of a sparse matrix, and warn if none is chosen.
        choice = {"spmatrix": False} if "spmatrix" in inspect.signature(scipy_io.loadmat).parameters else {}
        variables = scipy_io.loadmat(io.BytesIO(data), variable_names=wanted, **choice)
        arrays = dict(found for name in wanted for found in _arrays(name, variables.get(name)))
        others = (name for name in (*kinds, *objects) if name not in wanted)
        shapes = dict.fromkeys(others, ()) | {name: x.shape for name, x in arrays.items()}
        key, left_out = chosen(shapes, options.array)
        if (array := arrays.get(key)) is None:
            raise LagexactError(f"its variable {key} holds no numbers")
        if isinstance(array, np.ndarray):
            datasets = read_array(array, options)
        else:
            datasets = [with_layout(sparse_dataset(array), options)]
    return [dataset.leaving_out(*left_out) for dataset in datasets]
