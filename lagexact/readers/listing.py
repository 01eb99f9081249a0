"""Lists of elements: `n' n value`, with or without columns for l."""

import re
from typing import Any

import numpy as np

from lagexact import limits
from lagexact.bases.channel import label
from lagexact.errors import LagexactError
from lagexact.formats.data import Block, Layout

_NAMES = ("n_bra", "n_ket", "l_bra", "l_ket", "l", "value", "_")
_ORDERS = {
    3: ["n_bra,n_ket,value"],
    4: ["l,n_bra,n_ket,value", "n_bra,n_ket,l,value", "n_bra,l,n_ket,value"],
    5: [
        "n_bra,l_bra,n_ket,l_ket,value",
        "n_bra,n_ket,l_bra,l_ket,value",
        "l_bra,n_bra,l_ket,n_ket,value",
        "l_bra,l_ket,n_bra,n_ket,value",
    ],
}
_INDEX = re.compile(r"([nmijl])_?('|′|p|prime|bra|ket|left|right|[12abfi])?|(row|col|column|bra|ket)")
_BRA = ("'", "′", "p", "prime", "bra", "left", "f", "row")
_KET = ("ket", "right", "col", "column")


def _whole(cell: Any) -> int | None:
    if not isinstance(cell, str):
        return None
    value = float(cell)
    return int(value) if value.is_integer() and 0 <= value <= limits.N + 1 else None


def looks_like_list(rows: list[list[Any]]) -> bool:
    """Most rows have 3 to 5 numbers, and all but the last number of each are whole."""
    width = len(rows[0])
    full = [row for row in rows if len(row) == width]
    return (
        width in _ORDERS and len(full) > len(rows) / 2 and all(_whole(c) is not None for row in full for c in row[:-1])
    )


def column_names(headings: list[list[str]], width: int) -> list[str] | None:
    """The columns that a heading such as `n' l' n l value` names."""
    for words in headings:
        matches = [_INDEX.fullmatch(word.lower()) for word in words]
        groups: dict[str, list[tuple[int, int]]] = {"n": [], "l": []}
        for place, match in enumerate(matches):
            if match:
                mark = match[2] or match[3]
                groups["l" if match[1] == "l" else "n"].append(((mark in _KET) - (mark in _BRA), place))
        others = [place for place, match in enumerate(matches) if not match and place < width]
        if (
            len(groups["n"]) == 2
            and len(groups["l"]) <= 2
            and others
            and len(others) + sum(map(len, groups.values())) == width
        ):
            names = ["_"] * width
            names[next((place for place in others if words[place].lower().startswith("val")), others[0])] = "value"
            for kind, found in groups.items():
                for (_, place), side in zip(sorted(found), ("_bra", "_ket")):
                    names[place] = kind + side * (len(found) == 2)
            return names
    return None


def _block(entries: dict[tuple[int, int], Any], base: int, ls: tuple[Any, Any], options: Layout) -> Block:
    p, n = (np.array(list(entries)) - base).T
    block = Block(p, n, list(entries.values()), *ls)
    size = int(max(p.max(), n.max())) + 1
    rows, columns = options.size or (size, size)
    if p.max() >= rows or n.max() >= columns:
        raise LagexactError(f"the list has an index past the size {rows} x {columns}")
    if not options.partial:
        if rows * columns > 2000 * len(p) + 10_000:
            raise LagexactError(
                f"the list has only {len(p)} elements of a {rows} x {columns} matrix; if that is meant, say --partial"
            )
        wanted = np.ones((rows, columns), dtype=bool)
        if (p != n).any() and ((p >= n).all() or (p <= n).all()):
            wanted = np.tril(wanted) if (p >= n).all() else np.triu(wanted)
        wanted[p, n] = False
        if wanted.any():
            missing = np.nonzero(wanted)
            block.omitted = missing[0], missing[1]
    return block


def _blocks(rows: list[list[Any]], names: list[str], options: Layout) -> list[Block]:
    groups: dict[tuple[Any, Any], dict[tuple[int, int], Any]] = {}
    for row in rows:
        fields = dict(zip(names, row))
        p, n = _whole(fields["n_bra"]), _whole(fields["n_ket"])
        if p is None or n is None:
            raise LagexactError(
                f"the indices of a list must be whole numbers, not {fields['n_bra']} and {fields['n_ket']}"
            )
        entries = groups.setdefault((fields.get("l_bra", fields.get("l")), fields.get("l_ket", fields.get("l"))), {})
        if (p, n) in entries:
            raise LagexactError(
                f"the list gives element ({p}, {n}) twice; if a column holds l, name the columns with --columns"
            )
        entries[p, n] = fields["value"]
    base, lowest = options.index_base, min(min(key) for entries in groups.values() for key in entries)
    if base is None and lowest and (lowest > 1 or options.partial):
        raise LagexactError(f"the lowest index in the list is {lowest}, so it may count from 0 or 1; say --index-base")
    base = lowest if base is None else base
    if lowest < base:
        raise LagexactError("the list has an index 0, so it cannot count from 1")
    return [
        _block(entries, base, (None, None) if ls[0] is None else (label(ls[0]), label(ls[1])), options)
        for ls, entries in groups.items()
    ]


def list_blocks(rows: list[list[Any]], names: list[str] | None, options: Layout) -> list[Block]:
    if options.columns:
        names = [name.strip() for name in options.columns.split(",")]
        once = all(names.count(name) == 1 for name in ("n_bra", "n_ket", "value"))
        if not once or not set(names) <= set(_NAMES) or ("l_bra" in names) != ("l_ket" in names):
            raise LagexactError(f"--columns takes names from {', '.join(_NAMES)}, such as {_ORDERS[5][0]}")
    width = len(names or rows[0])
    for row in rows:
        if len(row) != width:
            raise LagexactError(
                f"the list is ragged or truncated: the row '{' '.join(map(str, row))[:60]}' has not {width} numbers"
            )
    if names or width == 3:
        return _blocks(rows, names or _ORDERS[3][0].split(","), options)
    # Of the usual orders, take the one that makes the fewest blocks with nothing left out.
    readings, errors = [], []
    for order in _ORDERS.get(width, ()):
        try:
            blocks = _blocks(rows, order.split(","), options)
        except LagexactError as error:
            errors.append(error)
        else:
            off_diagonal = any((block.n_bra != block.n_ket).any() for block in blocks)
            readings.append(
                ((not off_diagonal, len(blocks), sum(b.omitted is not None for b in blocks)), order, blocks)
            )
    if not readings:
        raise errors[0] if errors else LagexactError(f"a list of {width} columns needs their names; say --columns")
    best = [reading for reading in readings if reading[0] == min(score for score, _, _ in readings)]
    if len(best) > 1 and width == 4 and len(rows) > 1:
        raise LagexactError(f"the columns are ambiguous; say --columns {best[0][1]} or --columns {best[1][1]}")
    return best[0][2]
