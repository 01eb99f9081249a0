"""Excel's .xlsx files. A sheet becomes text with semicolons, so that titles and labels are found as in any table."""

import io
import re
from collections.abc import Iterator
from itertools import zip_longest
from typing import Protocol

from lagexact import limits
from lagexact.extras import require_extra
from lagexact.files.data import Unexplained
from lagexact.files.disk import plain_characters
from lagexact.verdicts.readers import tokens
from lagexact.verdicts.readers.binary.containers import BYTES_AN_ENTRY, chosen, reading

WORKBOOK = "xl/workbook.xml"
_LONG_DECIMAL = re.compile(r"(?<![0-9.:])[0-9]*\.[0-9]{3}")


class _SheetCell(Protocol):
    """What is used of openpyxl's cells."""

    value: object
    data_type: str


class _Sheet(Protocol):
    """What is used of openpyxl's sheets."""

    max_row: int | None
    max_column: int | None

    def reset_dimensions(self) -> None: ...
    def iter_rows(self) -> Iterator[tuple[_SheetCell, ...]]: ...


def _text(written: _SheetCell, computed: _SheetCell) -> str:
    """The text of one cell. A formula that was never computed has no value, and so is a failed element."""
    if computed.value is None:
        return tokens.NAN if written.data_type == "f" else ""
    return re.sub(r'[;"\r\n]', " ", str(computed.value))


def _rows(written: _Sheet, computed: _Sheet) -> list[list[str]]:
    """Every cell that the sheet holds. Its own statement of its size may be wrong, and never hides one.

    Empty cells at the edge are kept, unless they are there only for their colour or format.
    """
    stated_height, stated_width = written.max_row, written.max_column
    written.reset_dimensions()
    computed.reset_dimensions()
    rows, count, is_formatted = [], 0, False
    for cells, values in zip_longest(written.iter_rows(), computed.iter_rows(), fillvalue=()):
        limits.require(count := count + len(cells), limits.FILE_BYTES // BYTES_AN_ENTRY, "the number of cells")
        rows.append(list(map(_text, cells, values)))
        is_formatted |= any(not text and getattr(cell, "has_style", False) for cell, text in zip(cells, rows[-1]))
    width = max(map(len, rows), default=0)
    if is_formatted:
        width = max((i for row in rows for i, text in enumerate(row, 1) if text), default=0)
    elif stated_height == len(rows) and width < (stated_width or 0) <= len(rows):
        width = stated_width or 0
    limits.require(len(rows) * width, limits.FILE_BYTES // BYTES_AN_ENTRY, "the number of cells")
    return [(row + [""] * width)[:width] for row in rows]


def _holds_numbers(text: str) -> bool:
    """Whether a sheet has a cell of numbers, or a long decimal. A date or a version in a remark is neither."""
    cells = (cell.replace(",", ".").split() for cell in re.split(r"[;\n]", text))
    return bool(_LONG_DECIMAL.search(text)) or any(words and all(map(tokens.cells, words)) for words in cells)


def sheet_text(data: bytes, name: str | None) -> tuple[str, tuple[str | Unexplained, ...]]:
    """The text of the sheet with this name, or of the only one with numbers, and words for the other sheets."""
    openpyxl = require_extra("openpyxl", "an .xlsx file")
    with reading(".xlsx"):
        books = [openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=flag) for flag in (False, True)]
        pairs = zip(*(book.worksheets for book in books))
        texts = {pair[0].title: "".join(";".join(row) + "\n" for row in _rows(*pair)) for pair in pairs}
    shapes = {title: (2, 2) if _holds_numbers(text) else () for title, text in texts.items() if text.strip(";\n")}
    title, left_out = chosen(shapes, name, "sheet")
    return plain_characters(texts[title]), left_out
