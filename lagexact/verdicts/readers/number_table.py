"""A file as plain columns of numbers, in any of the formats in which a matrix may come."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lagexact.errors import LagexactError
from lagexact.files.blocks import Cell, ElementArray, ElementList
from lagexact.files.data import Dataset

MOST_COLUMNS = 5
"""A table of a rule has no more columns than this."""


def _column(values: list[Cell] | NDArray[np.number]) -> ElementList:
    return ElementList(np.arange(len(values)), np.zeros(len(values), int), values)


def _columns_of_list(block: ElementList, height: int, width: int) -> list[ElementList]:
    """The columns of a list that has every cell of a table, in any order."""
    cells = block.part(np.lexsort((block.n_bra, block.n_ket)))
    columns = (cells.part(slice(j * height, (j + 1) * height)).values for j in range(width))
    return [_column(column if isinstance(column, np.ndarray) else list(column)) for column in columns]


class NumberTable(NamedTuple):
    """The `columns` of a file, with their `headings` if it has any. The `dataset` says what else is known of it."""

    columns: list[ElementList]
    headings: tuple[str, ...]
    dataset: Dataset
    row_words: tuple[str, ...] = ()
    """The words that stand in each row, if there are any."""

    def heading(self, place: int) -> str:
        return self.headings[place] if self.headings else ""

    @property
    def height(self) -> int:
        return self.columns[0].count

    def transposed(self) -> "NumberTable":
        """The table in which each row of the file is a column."""
        arrays = [column.values for column in self.columns if isinstance(column.values, np.ndarray)]
        rows = list(np.column_stack(arrays)) if arrays else list(map(list, zip(*(c.printed for c in self.columns))))
        return NumberTable(list(map(_column, rows)), self.row_words, self.dataset, self.headings)


def number_table(datasets: list[Dataset]) -> NumberTable:
    """The one table in a file or an array that was read with the layout PLAIN_TABLE."""
    dataset, block = datasets[0], datasets[0].blocks[0]
    if names := list(dict.fromkeys(reading.array for reading in datasets if reading.array)):
        raise LagexactError(f"the file holds several tables; choose with --array from: {', '.join(names)}")
    height, width = dataset.shape
    row_words = dataset.row_words if len(dataset.row_words) == height and all(dataset.row_words) else ()
    if len(dataset.blocks) == 1 and block.l_ket is None and not block.has_four_states and block.count == height * width:
        if isinstance(block, ElementArray) and block.entries is None:
            return NumberTable(list(map(_column, block.array.T)), dataset.headings, dataset, row_words)
        if isinstance(block, ElementList):
            return NumberTable(_columns_of_list(block, height, width), dataset.headings, dataset, row_words)
    raise LagexactError(f"the file is a {dataset.form}, and no plain table of numbers")
