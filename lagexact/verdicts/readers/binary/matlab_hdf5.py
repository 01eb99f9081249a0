"""MATLAB's .mat files of version 7.3, which are HDF5 files.

An array is stored by columns, with its type in the attribute MATLAB_class. A struct is a group. A cell array holds
references to its cells, and so does each field of an array of structs. A sparse matrix is a group too.
"""

import io
from collections.abc import Iterator
from typing import TYPE_CHECKING

from lagexact.errors import LagexactError
from lagexact.extras import require_extra
from lagexact.files.data import Dataset, Layout
from lagexact.memory import reserve_for_scipy
from lagexact.verdicts.readers.binary.arrays import read_array, sparse_dataset
from lagexact.verdicts.readers.binary.containers import chosen, is_inside, loaded, reading
from lagexact.verdicts.readers.binary.matlab import DEEPEST
from lagexact.verdicts.readers.whole_matrix import with_layout

if TYPE_CHECKING:
    import h5py
    from scipy.sparse import sparray

_NO_NUMBERS = {b"char", b"logical", b"function_handle"}


def _members(group: "h5py.Group") -> "dict[str, h5py.HLObject]":
    """What a group holds itself. A link to another file is not followed, and MATLAB's own groups start with #."""
    import h5py

    keys = (key for key in group if not key.startswith("#") and isinstance(group.get(key, getlink=True), h5py.HardLink))
    members = {key: group[key] for key in keys}
    return {key: node for key, node in members.items() if not isinstance(node, h5py.Dataset) or is_inside(node)}


def _arrays(name: str, node: "h5py.HLObject", depth: int = 0) -> "Iterator[tuple[str, h5py.HLObject]]":
    """The numeric arrays in a variable, named as in MATLAB: results.H, runs(2).H or cells{3}."""
    import h5py

    kind = node.attrs.get("MATLAB_class")
    if depth > DEEPEST or kind in _NO_NUMBERS or node.attrs.keys() & {"MATLAB_empty", "MATLAB_object_decode"}:
        return
    if isinstance(node, h5py.Group) and "MATLAB_sparse" not in node.attrs:
        for field, member in _members(node).items():
            yield from _arrays(f"{name}.{field}", member, depth + 1)
    elif isinstance(node, h5py.Group) or is_inside(node) and not h5py.check_ref_dtype(node.dtype):
        yield name, node
    elif is_inside(node):
        owner, _, field = name.rpartition(".")
        for number, reference in enumerate(loaded(node, name).ravel(), 1):
            path = f"{name}{{{number}}}" if kind else f"{owner}({number}).{field}"
            yield from _arrays(path, node.file[reference], depth + 1)


def _shape(node: "h5py.HLObject") -> tuple[int, ...]:
    if "MATLAB_sparse" in node.attrs:
        return int(node.attrs["MATLAB_sparse"]), len(_members(node)["jc"]) - 1
    return tuple(node.shape[::-1])


def _sparse(group: "h5py.Group", name: str) -> "sparray":
    """The matrix whose entries are in `data`, with their rows in `ir`. `jc` says where each column starts."""
    reserve_for_scipy()
    from scipy.sparse import csc_array

    parts = {key: loaded(node, name) for key, node in _members(group).items()}
    if "data" not in parts:
        return csc_array(_shape(group))
    return csc_array((parts["data"], parts["ir"].astype(int), parts["jc"].astype(int)), _shape(group))


def read_matlab_hdf5(data: bytes, options: Layout) -> list[Dataset]:
    """Read the one matrix of the file, or the array that --array names."""
    hdf5 = require_extra("h5py", "a MATLAB file of version 7.3")
    with reading("MATLAB"), hdf5.File(io.BytesIO(data), "r") as file:
        inside = {name: dict(_arrays(name, node)) for name, node in _members(file).items()}
        arrays = {key: node for found in inside.values() for key, node in found.items()}
        shapes = {name: () for name, found in inside.items() if not found} | {k: _shape(x) for k, x in arrays.items()}
        key, left_out = chosen(shapes, options.array and options.array.lstrip("/").replace("/", "."))
        if key not in arrays:
            raise LagexactError(f"its variable {key} holds no numbers")
        if "MATLAB_sparse" in arrays[key].attrs:
            datasets = [with_layout(sparse_dataset(_sparse(arrays[key], key)), options)]
        else:
            datasets = read_array(loaded(arrays[key], key).T, options)
    return [dataset.leaving_out(*left_out) for dataset in datasets]
