"""Take rows of numbers as a plain table, which is no matrix: a rule, some levels, or functions on a grid."""

from collections import Counter

from lagexact.errors import LagexactError
from lagexact.files.blocks import dense_block
from lagexact.files.data import Dataset
from lagexact.verdicts.readers.leftovers import numbered
from lagexact.verdicts.readers.text.table import TextTable
from lagexact.verdicts.readers.tokens import counts_in


def plain_table(table: TextTable) -> Dataset:
    """The rows as one rectangle, below any first line that gives their number."""
    if table.losses:
        raise LagexactError(f"{table.losses[0]}; write nan for a number that failed, or remove what is no data")
    rows, lines, left_out = table.rows, table.line_numbers, table.left_out
    counts = counts_in(rows[0]) or []
    gives_size = len(rows) > 1 and len(counts) <= 3 and len(rows) - 1 in counts
    if gives_size and (len(counts) != len(rows[1]) or len(counts) == 1 and not counts_in(rows[1])):
        left_out += (f"{numbered('line', lines[:1]) if lines else 'the first row'}, taken for sizes",)
        rows, lines = rows[1:], lines[1:]
    width = Counter(map(len, rows)).most_common(1)[0][0]
    for i, row in enumerate(rows):
        if len(row) != width:
            place = f"line {lines[i]}" if lines else f"row {i}"
            raise LagexactError(
                f"the rows are ragged or truncated: {place} has {len(row)} numbers, and most have {width}"
            )
    headings = next((tuple(words) for words in table.headings[:2] if len(words) == width), ())
    return Dataset([dense_block(rows)], f"table of {len(rows)} x {width}", left_out=left_out, headings=headings)
