"""Files that hold named arrays: .npz, MATLAB, HDF5 and Excel. Nothing is unpickled, and sizes are checked first."""

import io
import math
import zipfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np
from numpy.typing import ArrayLike

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.extras import require_extra
from lagexact.memory import reserve_for_scipy
from lagexact.readers.npy import load_npy

ZIP, HDF5, MATLAB = b"PK\x03\x04", b"\x89HDF\r\n\x1a\n", b"MATLAB"
_MATLAB_HEADER = 512
_NUMERIC_CLASSES = ("double", "single", "sparse", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)))
_BYTES_AN_ENTRY = 8


@contextmanager
def _reading(kind: str) -> Iterator[None]:
    """The libraries raise errors of many types on a damaged file."""
    try:
        yield
    except (LagexactError, MemoryError):
        raise
    except Exception as error:
        raise LagexactError(f"the {kind} file is damaged or truncated: {error}") from None


def _chosen(shapes: Mapping[str, tuple[int, ...]], name: str | None, what: str = "array") -> str:
    """The one that the user named, or else the only matrix."""
    matrices = [key for key, shape in shapes.items() if len(shape) == 2 and min(shape) > 1]
    matrices = matrices or [key for key, shape in shapes.items() if len(shape) == 2]
    if name is None and len(matrices) != 1 or name is not None and name.lstrip("/") not in shapes:
        problem = f"holds {len(matrices)} matrices" if name is None else f"has no {what} {name!r}"
        raise LagexactError(
            f"it {problem}; choose with --array from: {', '.join(list(matrices or shapes)[:20]) or 'nothing'}"
        )
    key = matrices[0] if name is None else name.lstrip("/")
    limits.require(
        math.prod(shapes[key]) * _BYTES_AN_ENTRY, limits.FILE_BYTES, f"the size in bytes of the {what} {key}"
    )
    return key


def _npz(data: bytes, archive: zipfile.ZipFile, name: str | None) -> ArrayLike:
    members = {member.removesuffix(".npy"): member for member in archive.namelist() if member.endswith(".npy")}
    if {"format", "shape", "data"} <= members.keys():
        _chosen({"sparse": tuple(load_npy(archive.read(members["shape"])).tolist())}, None)
        reserve_for_scipy()
        from scipy.sparse import load_npz

        matrix = load_npz(io.BytesIO(data))
        if hasattr(matrix, "check_format"):
            matrix.check_format()
        return np.asarray(matrix.toarray())
    shapes = {}
    for key, member in members.items():
        with archive.open(member) as file:
            is_first = np.lib.format.read_magic(file) == (1, 0)
            shapes[key] = (np.lib.format.read_array_header_1_0 if is_first else np.lib.format.read_array_header_2_0)(
                file
            )[0]
    return load_npy(archive.read(members[_chosen(shapes, name)]))


def _sheet(data: bytes, name: str | None) -> str:
    """As text with semicolons, so that titles and labels are found as in any table."""
    book = require_extra("openpyxl", "an .xlsx file").load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    texts = {}
    for sheet in book.worksheets:
        limits.require(
            (sheet.max_row or 0) * (sheet.max_column or 0), limits.FILE_BYTES // _BYTES_AN_ENTRY, "the number of cells"
        )
        rows = sheet.iter_rows(values_only=True)
        texts[sheet.title] = "".join(
            ";".join("" if x is None else str(x).replace(";", " ") for x in row) + "\n" for row in rows
        )
    return texts[
        _chosen({title: (2, 2) for title, text in texts.items() if any(map(str.isdigit, text))}, name, "sheet")
    ]


def read_zip(data: bytes, name: str | None) -> ArrayLike | str:
    with _reading("zip"), zipfile.ZipFile(io.BytesIO(data)) as archive:
        # A member is never read past the size that it declares.
        limits.require(
            sum(member.file_size for member in archive.infolist()), limits.FILE_BYTES, "the unpacked size in bytes"
        )
        if "xl/workbook.xml" in archive.namelist():
            return _sheet(data, name)
        if not any(member.endswith(".npy") for member in archive.namelist()):
            raise LagexactError("it is a zip archive, but no .npz or .xlsx file; unpack it")
        return _npz(data, archive, name)


def is_hdf5(data: bytes) -> bool:
    return data.startswith(HDF5) or data[_MATLAB_HEADER:].startswith(HDF5)


def read_hdf5(data: bytes, name: str | None) -> ArrayLike:
    h5py = require_extra("h5py", "an HDF5 file")
    with _reading("HDF5"), h5py.File(io.BytesIO(data), "r") as file:
        shapes: dict[str, tuple[int, ...]] = {}

        def note(key: str, node: "h5py.Dataset") -> None:  # type: ignore[name-defined]
            if isinstance(node, h5py.Dataset) and not node.external and not node.is_virtual:  # Those name other files.
                shapes[key] = node.shape or ()

        file.visititems(note)
        node = file[_chosen(shapes, name)]
        limits.require(node.nbytes, limits.FILE_BYTES, "the size in bytes of the array")
        array = np.asarray(node[()])
    if array.dtype.names == ("real", "imag"):
        array = array["real"] + 1j * array["imag"]
    return array.T if data.startswith(MATLAB) else array  # MATLAB stores a matrix by columns.


def read_matlab(data: bytes, name: str | None) -> ArrayLike:
    reserve_for_scipy()
    import scipy.io as scipy_io

    with _reading("MATLAB"):
        listed = scipy_io.whosmat(io.BytesIO(data))
        key = _chosen({key: shape for key, shape, kind in listed if kind in _NUMERIC_CLASSES}, name)
        array = scipy_io.loadmat(io.BytesIO(data), variable_names=[key])[key]
        return np.asarray(array.toarray() if hasattr(array, "toarray") else array)
