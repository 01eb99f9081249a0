"""Decide whether rows of numbers are a dense matrix, a triangle or a list of elements."""

import math
from collections import Counter
from typing import Any

from lagexact.errors import LagexactError
from lagexact.formats.data import Dataset, Layout, dense_block
from lagexact.readers.listing import column_names, list_blocks, looks_like_list
from lagexact.readers.text import Table

LAYOUTS = ("dense", "lower", "upper", "list")


def _counts(row: list[Any]) -> list[int] | None:
    return [int(cell) for cell in row] if all(isinstance(c, str) and c.isdigit() and len(c) < 10 for c in row) else None


def _is_numbering(cells: list[Any]) -> bool:
    counts = _counts(cells)
    return bool(counts) and counts in (list(range(len(cells))), list(range(1, len(cells) + 1)))


def _shape(rows: list[list[Any]]) -> str | None:
    lengths, size = [len(row) for row in rows], len(rows)
    shapes = {"dense": [size] * size, "lower": list(range(1, size + 1)), "upper": list(range(size, 0, -1))}
    return next((name for name, wanted in shapes.items() if lengths == wanted and size), None)


def _without_labels(rows: list[list[Any]]) -> list[list[Any]] | None:
    """The square or triangle inside a line of sizes, a line of column numbers or a column of row numbers."""
    for top in (0, 1):
        for side in (0, 1):
            inner = [row[side:] for row in rows[top:]]
            size = len(inner)
            counts = _counts(rows[0]) or []
            top_fits = (
                not top or len(counts) <= 3 and size in counts or len(counts) == size > 1 and _is_numbering(rows[0])
            )
            if _shape(inner) and top_fits and (not side or size > 1 and _is_numbering([row[0] for row in rows[top:]])):
                return inner
    return None


def _reshaped(rows: list[list[Any]], layout: str, size: tuple[int, int] | None) -> list[list[Any]]:
    """Cut all the numbers into rows, wherever the lines break."""
    cells = [cell for row in rows for cell in row]
    if layout == "dense":
        height, width = size or (math.isqrt(len(cells)),) * 2
        lengths = [width] * height
    else:
        height = size[0] if size else (math.isqrt(8 * len(cells) + 1) - 1) // 2
        lengths = list(range(1, height + 1))[:: 1 if layout == "lower" else -1]
    if sum(lengths) != len(cells):
        raise LagexactError(
            f"the file has {len(cells)} numbers, but a {layout} matrix of {height} rows has {sum(lengths)}"
        )
    remaining = iter(cells)
    return [[next(remaining) for _ in range(length)] for length in lengths]


def _complaint(table: Table) -> LagexactError:
    lengths = [len(row) for row in table.rows]
    usual = Counter(lengths).most_common(1)[0][0]
    if set(lengths) == {usual}:
        return LagexactError(
            f"the file has {len(lengths)} rows of {usual} numbers, which is not square: it may be truncated. "
            f"If that is its shape, say --size {len(lengths)},{usual}; if its rows run over several lines, say --size N"
        )
    odd = next(i for i, length in enumerate(lengths) if length != usual)
    place = f"line {table.line_numbers[odd]}" if table.line_numbers else f"row {odd}"
    return LagexactError(
        f"the rows are ragged or truncated: {place} has {lengths[odd]} numbers, and most have {usual}. "
        "If rows run over several lines, say --size N (and --layout lower or upper for a triangle)"
    )


def arrange(table: Table, options: Layout, closed: bool = False) -> Dataset:
    """`closed` says that the format marks its own end, so that a rectangle cannot be a truncated square."""
    rows, layout = table.rows, options.layout
    if not rows or not all(rows):
        raise LagexactError("the file holds an empty row, or no rows")
    counts = _counts(rows[0])
    sized = bool(
        counts
        and len(rows) > 1
        and (len(counts) < 3 or len(counts) == 3 and counts[2] == len(rows) - 1 and min(counts[:2]) > 1)
    )
    listed, names = rows[sized:], column_names(table.headings, len(rows[-1]))
    if layout == "list" or options.columns or not layout and not options.size and (names or looks_like_list(listed)):
        inner = None if names else _without_labels(rows)
        if inner and not layout and not options.columns and options.index_base is None:
            try:
                blocks = list_blocks(listed, None, options)
            except LagexactError:
                blocks = []
            if blocks and all(block.omitted is None for block in blocks):
                raise LagexactError(
                    f"the file is ambiguous: it may be a {len(inner)} x {len(inner)} matrix or a list of elements. "
                    "Say --layout dense or --layout list"
                )
        else:
            return Dataset(list_blocks(listed, names, options), "list of elements")
    elif not layout and options.size and looks_like_list(listed) and sum(map(len, rows)) != math.prod(options.size):
        return Dataset(list_blocks(listed, names, options), "list of elements")
    inner = _without_labels(rows)
    if inner and options.size in (None, (len(inner),) * 2):
        rows, found = inner, _shape(inner)
        if found == "dense" and layout in ("lower", "upper"):  # Only one triangle of the square is meant.
            rows = [row[: i + 1] if layout == "lower" else row[i:] for i, row in enumerate(rows)]
        elif layout not in (None, found):
            raise LagexactError(f"the rows form a {found} matrix, not a {layout} one")
        layout = layout or found
    elif options.size or layout in ("lower", "upper"):
        layout = layout or "dense"
        rows = _reshaped(rows, layout, options.size)
    elif counts == [len(rows) - 1, len(rows[-1])] and len({len(row) for row in rows[1:]}) == 1:
        rows = rows[1:]
    elif not closed or len({len(row) for row in rows}) > 1:
        raise _complaint(table)
    name = (
        f"{layout} triangle of size {len(rows)}"
        if layout in ("lower", "upper")
        else f"dense {len(rows)} x {len(rows[0])} matrix"
    )
    return Dataset([dense_block(rows, upper=layout == "upper")], name)
