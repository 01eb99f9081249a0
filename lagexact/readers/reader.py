"""Recognize a user's file by its contents, and hand it to the reader for that format."""

import re

from lagexact.errors import LagexactError
from lagexact.formats.data import Dataset, Layout
from lagexact.formats.files import PathLike, decode, read_bytes
from lagexact.formats.header import declared_shape, read_text_header
from lagexact.formats.lines import content_lines
from lagexact.readers import jsonfile, npy
from lagexact.readers.brackets import read_brackets
from lagexact.readers.layout import arrange
from lagexact.readers.market import read_market
from lagexact.readers.obme import is_obme, read_obme
from lagexact.readers.slater import read_slater
from lagexact.readers.text import read_table


def _read_text(text: str, options: Layout) -> Dataset:
    if text.lstrip()[:14].lower() == "%%matrixmarket":
        return read_market(text)
    body = re.sub(r"\A(?:\s*(?:```|//|#).*\n)+", "", text).strip().removesuffix("```")
    start = body[:200]
    if start.startswith(("{", "[")):
        try:
            document = jsonfile.load(body)
        except ValueError as error:
            if re.match(r'[\[{\s]*"', start):
                raise LagexactError(f"the JSON is broken or truncated: {error}") from None
        else:
            return jsonfile.read_json(document, options)
    kind, description = read_text_header(text)
    if kind == "slater":
        return read_slater(content_lines(text), description)
    if kind == "matrix":
        dataset = arrange(read_table(text), Layout("dense", declared_shape(description)))
        dataset.description = description
        return dataset
    if is_obme(text):
        return read_obme(text)
    table = read_brackets(text)
    return arrange(table, options, closed="]]" in text or "}}" in text) if table else arrange(read_table(text), options)


def read_dataset(path: PathLike, options: Layout) -> Dataset:
    data = read_bytes(path)
    try:
        if data.startswith(b"PK\x03\x04"):
            raise LagexactError("it is a zip archive, such as .npz or .xlsx; save one matrix as .npy or .csv")
        return npy.read_npy(data) if data.startswith(npy.MAGIC) else _read_text(decode(data), options)
    except LagexactError as error:
        raise type(error)(f"{path}: {error}") from None
