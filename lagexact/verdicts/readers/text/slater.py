"""Read tables of Slater integrals."""

import numpy as np

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.files.blocks import Cell, ElementList
from lagexact.files.data import Dataset
from lagexact.files.lines import Line, integers
from lagexact.files.slater import COLUMNS
from lagexact.numbers.rational import maybe_rational
from lagexact.verdicts.readers import tokens


def read_slater(lines: list[Line], description: dict[str, str]) -> Dataset:
    """Read the rows of one of our own tables, with a block for each k and each set of four l."""
    if len(lines) != maybe_rational(description.get("count")):
        raise LagexactError(
            f"the table is truncated or too long: it promises {description.get('count')} rows, and has {len(lines)}"
        )
    groups: dict[tuple[int, ...], dict[tuple[int, ...], Cell]] = {}
    for number, fields in lines:
        labels = integers((number, fields[:9]), 9, f"the columns {COLUMNS}")
        entries = groups.setdefault(tuple(labels[::2]), {})
        if len(fields) not in (10, 11) or min(labels) < 0 or tuple(labels[1::2]) in entries:
            raise LagexactError(f"line {number} should be a new integral with the columns {COLUMNS}")
        limits.require(max(labels[1::2]), limits.SLATER_N, "in a Slater integral, n")
        entries[tuple(labels[1::2])] = tokens.checked_cell(fields[9], fields[10] if len(fields) > 10 else None)
    blocks = []
    for key, entries in groups.items():
        indices = np.array(list(entries))
        blocks.append(ElementList(indices[:, :2], indices[:, 2:], list(entries.values()), slater=key, origin=0))
    return Dataset(blocks, "table of Slater integrals", description)
