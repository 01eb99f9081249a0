"""Recognize a user's file by its contents, and hand it to the reader for that format."""

import gzip
import io
import re
import zlib
from dataclasses import replace

import numpy as np

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.formats.blocks import Grid
from lagexact.formats.data import Dataset, Layout
from lagexact.formats.files import PathLike, decode, read_bytes, read_to_limit
from lagexact.formats.header import declared_shape, read_text_header
from lagexact.formats.lines import content_lines
from lagexact.readers import containers, fortran, jsonfile, npy
from lagexact.readers.brackets import read_brackets
from lagexact.readers.complex_text import with_complex_tokens
from lagexact.readers.displays import read_display
from lagexact.readers.layout import arrange
from lagexact.readers.market import read_market
from lagexact.readers.obme import is_obme, read_obme
from lagexact.readers.slater import read_slater
from lagexact.readers.snt import is_snt, read_snt
from lagexact.readers.text import read_table

_GZIP = b"\x1f\x8b"


def _json_document(text: str) -> object:
    """None if the text is not JSON."""
    body = re.sub(r"\A(?:\s*(?:```|//|#).*\n)+", "", text).strip().removesuffix("```")
    try:
        return jsonfile.load(body) if body.startswith(("{", "[")) else None
    except ValueError as error:
        if re.match(r'[\[{\s]*"', body[:200]):
            raise LagexactError(f"the JSON is broken or truncated: {error}") from None
    return None


def _read_free_text(text: str, options: Layout) -> list[Dataset]:
    text = with_complex_tokens(text)
    if display := read_display(text, options):
        return arrange(*display)
    if table := read_brackets(text):
        return arrange(table, options, closed=bool(re.search(r"\]\s*\]|}\s*}", text)))
    return arrange(read_table(text), options)


def _read_text(text: str, options: Layout) -> list[Dataset]:
    if text.lstrip()[:14].lower() == "%%matrixmarket":
        return [read_market(text)]
    if (document := _json_document(text)) is not None:
        return jsonfile.read_json(document, options)
    kind, description = read_text_header(text)
    if kind == "slater":
        return [read_slater(content_lines(text), description)]
    if kind == "matrix":
        (dataset,) = arrange(read_table(text), Layout("dense", declared_shape(description)))
        return [replace(dataset, description=description)]
    if is_obme(text):
        return [read_obme(text)]
    return read_snt(text, options) if is_snt(text) else _read_free_text(text, options)


def _unpacked(data: bytes) -> bytes:
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            unpacked = read_to_limit(file)
    except (OSError, EOFError, zlib.error) as error:
        raise LagexactError(f"the gzip file is damaged or truncated: {error}") from None
    limits.require(len(unpacked), limits.FILE_BYTES, "the unpacked size in bytes, so far,")
    return unpacked


def _read_data(data: bytes, options: Layout) -> list[Dataset]:
    if data.startswith(containers.ZIP):
        content = containers.read_zip(data, options.array)
    elif containers.is_hdf5(data):
        content = containers.read_hdf5(data, options.array)
    elif data.startswith(containers.MATLAB) and b"\0" in data[:200]:
        content = containers.read_matlab(data, options.array)
    elif options.array is not None:
        raise LagexactError("--array chooses among the arrays of an .npz, .mat, HDF5 or .xlsx file, and this is none")
    elif data.startswith(npy.MAGIC):
        content = npy.load_npy(data)
    elif records := fortran.records_of(data):
        return fortran.read_records(*records, options)
    else:
        content = decode(data)
    if isinstance(content, str):
        return _read_text(content, options)
    dataset = npy.array_dataset(content)
    if options.size not in (None, np.shape(content)):
        raise LagexactError(f"it is a {dataset.form}, which is not the size given")
    if options.layout in ("lower", "upper"):
        array = np.asarray(content)
        rows, columns = np.ogrid[: array.shape[0], : array.shape[1]]
        is_kept = rows >= columns if options.layout == "lower" else rows <= columns
        dataset.blocks = [Grid(array, is_kept)]
    return [dataset]


def read_datasets(path: PathLike, options: Layout) -> list[Dataset]:
    """Every way to read the file, the likeliest first."""
    data = read_bytes(path)
    try:
        return _read_data(_unpacked(data) if data.startswith(_GZIP) else data, options)
    except LagexactError as error:
        raise type(error)(f"{'standard input' if path == '-' else path}: {error}") from None
