"""Files that hold arrays: .npy, .npz and HDF5, and what MATLAB's and Excel's files share with them.

Nothing is unpickled, and sizes are checked first.
"""

import io
import math
import tokenize
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import IO, TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.extras import require_extra
from lagexact.files.data import PLAIN_TABLE, Dataset, Layout, Unexplained
from lagexact.memory import require_memory_if_large, reserve_for_scipy
from lagexact.verdicts.readers.binary.arrays import read_array, sparse_dataset, table_of
from lagexact.verdicts.readers.leftovers import choice_of, in_words
from lagexact.verdicts.readers.whole_matrix import with_layout

if TYPE_CHECKING:
    import h5py

NPY = b"\x93NUMPY"
ZIP, HDF5, MATLAB = b"PK\x03\x04", b"\x89HDF\r\n\x1a\n", b"MATLAB"
BYTES_AN_ENTRY = 8
_MATLAB_HEADER = 512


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


@contextmanager
def reading(kind: str) -> Iterator[None]:
    """Turn any error of a library into ours. They raise errors of many types on a damaged file."""
    try:
        yield
    except (LagexactError, MemoryError):
        raise
    except Exception as error:
        raise LagexactError(f"the {kind} file is damaged or truncated: {error}") from None


def require_room(size: int, what: str) -> None:
    """Refuse to unpack something of `size` bytes, if it is past the limit or does not fit in memory."""
    limits.require(size, limits.FILE_BYTES, f"the size in bytes of {what}")
    require_memory_if_large(size, what)


def _words_for(others: Sequence[str], what: str = "array") -> tuple[str, ...]:
    """Words for the arrays that are not judged, if there are any."""
    return (f"the {what}{'s' if len(others) > 1 else ''} {in_words(others)}",) if others else ()


def chosen(
    shapes: Mapping[str, tuple[int, ...]], name: str | None, what: str = "array"
) -> tuple[str, tuple[str | Unexplained, ...]]:
    """The key of the array to judge, and words for the others.

    It is the one that the user named, or else the only matrix. Then any other that has several numbers is unexplained.
    """
    tables = [key for key, shape in shapes.items() if len(shape) == 2]
    vectors = [key for key in tables if max(shapes[key]) > 1]
    matrices = [key for key in tables if min(shapes[key]) > 1] or vectors or tables
    if name is None and len(matrices) != 1 or name is not None and name.lstrip("/") not in shapes:
        problem = f"holds {len(matrices)} matrices" if name is None else f"has no {what} {name!r}"
        raise LagexactError(f"it {problem}; {choice_of(list(matrices or shapes))}")
    key = matrices[0] if name is None else name.lstrip("/")
    limits.require(math.prod(shapes[key]) * BYTES_AN_ENTRY, limits.FILE_BYTES, f"the size in bytes of the {what} {key}")
    others = [other for other in shapes if other != key]
    filled = [other for other in others if name is None and math.prod(shapes[other]) > 1]
    unexplained = (Unexplained(f"the file also holds {words}", {"array": key}) for words in _words_for(filled, what))
    return key, (*_words_for(others, what), *unexplained)


def _vector_table(
    shapes: Mapping[str, tuple[int, ...]], options: Layout, load: Callable[[str], NDArray[np.generic]]
) -> list[Dataset]:
    """For a plain table, the vectors that --array names, or else all of them if there is no matrix. It may be empty."""
    vectors = [key for key, shape in shapes.items() if len(shape) == 1]
    keys = vectors if options.array is None else options.array.split(",")
    has_matrix = options.array is None and any(len(shape) > 1 for shape in shapes.values())
    if options.layout != PLAIN_TABLE or has_matrix or not keys or not set(keys) <= set(vectors):
        return []
    require_room(sum(shapes[key][0] for key in keys) * BYTES_AN_ENTRY, "its arrays")
    left_out = _words_for([key for key in shapes if key not in keys])
    return [table_of({key: load(key) for key in keys}).leaving_out(*left_out)]


def _sparse_npz(data: bytes, shape: tuple[int, ...], options: Layout) -> list[Dataset]:
    chosen({"sparse": shape}, options.array)
    reserve_for_scipy()
    from scipy.sparse import load_npz

    return [with_layout(sparse_dataset(load_npz(io.BytesIO(data))), options)]


def members_of(data: bytes) -> list[str]:
    """The names in a zip archive, once it is sure that they fit. A member is never read past its declared size."""
    with reading("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        unpacked = sum(item.file_size for item in archive.infolist())
        limits.require(unpacked, limits.FILE_BYTES, "the unpacked size in bytes")
        return archive.namelist()


def read_npz(data: bytes, options: Layout) -> list[Dataset]:
    """Read the one matrix of an .npz file, or the array that --array names, or a sparse matrix of SciPy."""
    members = {member.removesuffix(".npy"): member for member in members_of(data) if member.endswith(".npy")}
    if not members:
        raise LagexactError("it is a zip archive, but no .npz or .xlsx file; unpack it")
    with reading("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        if {"format", "shape", "data"} <= members.keys():
            return _sparse_npz(data, tuple(load_npy(archive.read(members["shape"])).tolist()), options)
        shapes = {}
        for key, member in members.items():
            with archive.open(member) as file:
                shape, _, kind = read_header(file)
            shapes[key] = () if kind.kind in "US" else shape  # Text holds no numbers.
        if table := _vector_table(shapes, options, lambda key: load_npy(archive.read(members[key]))):
            return table
        key, left_out = chosen(shapes, options.array)
        require_room(archive.getinfo(members[key]).file_size, f"the array {key}")
        array = load_npy(archive.read(members[key]))
    return [dataset.leaving_out(*left_out) for dataset in read_array(array, options)]


def is_hdf5(data: bytes) -> bool:
    return data.startswith(HDF5) or data.startswith(HDF5, _MATLAB_HEADER)


def is_inside(node: "h5py.Dataset") -> bool:
    """Whether an array of an HDF5 file has its numbers in that file, and names no other."""
    return not node.external and not node.is_virtual


def read_hdf5(data: bytes, options: Layout) -> list[Dataset]:
    """Read the one matrix of an HDF5 file, or the array that --array names."""
    hdf5 = require_extra("h5py", "an HDF5 file")
    with reading("HDF5"), hdf5.File(io.BytesIO(data), "r") as file:
        shapes: dict[str, tuple[int, ...]] = {}

        def note(key: str, node: "h5py.Dataset") -> None:
            if isinstance(node, hdf5.Dataset) and is_inside(node):
                shapes[key] = () if hdf5.check_string_dtype(node.dtype) else node.shape or ()

        file.visititems(note)
        if table := _vector_table(shapes, options, lambda key: np.asarray(file[key][()])):
            return table
        key, left_out = chosen(shapes, options.array)
        array = loaded(file[key], key)
    return [dataset.leaving_out(*left_out) for dataset in read_array(array, options)]


def loaded(node: "h5py.Dataset", name: str) -> NDArray[np.generic]:
    """The numbers of one array of an HDF5 file."""
    require_room(node.nbytes, f"the array {name}")
    array = np.asarray(node[()])
    return np.asarray(array["real"] + 1j * array["imag"]) if array.dtype.names == ("real", "imag") else array
