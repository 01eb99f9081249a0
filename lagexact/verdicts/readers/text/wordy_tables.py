"""Tables in which some rows or columns hold no number: labels, remarks, or elements that a program failed to give.

A column without numbers is part of the matrix if the row of the same index has none either. So is a column of error
messages, and an empty column whose heading promises values. Their cells count as failed. Any other is left out.
"""

import re
from collections import Counter
from typing import NamedTuple

from lagexact.errors import LagexactError
from lagexact.verdicts.readers import tokens
from lagexact.verdicts.readers.asides import promises_values
from lagexact.verdicts.readers.leftovers import numbered
from lagexact.verdicts.readers.text.fields import RULE, Dialect, is_sentence, row_of

FAILURE = re.compile(r"\W*(?:err|fail|overflow|underflow|undef|diverge|invalid).*", re.IGNORECASE)
_DECIMAL = re.compile(r"(?<![0-9:.])[0-9]*\.[0-9]{2,}(?![0-9:.])")
_NUMBER_AND_WORDS = re.compile(r"([-+0-9.,][^\s]*)\s+[^0-9]+")
CellsByLine = dict[int, list[str]]
"""The cells of each line, by its number."""


class TableRepair(NamedTuple):
    """The lines of the table and its heading, without the `dropped` columns, which are counted from 0.

    `idle_headings` are those that promise values and stand over an empty column, which is dropped too.
    `row_words` has the words that were dropped from each line.
    """

    body: CellsByLine
    heading: CellsByLine
    dropped: tuple[int, ...]
    left_out: tuple[str, ...]
    idle_headings: tuple[str, ...] = ()
    row_words: tuple[str, ...] = ()


NO_REPAIR = TableRepair({}, {}, (), ())


def _texts_count_up(cells: list[str]) -> bool:
    """Whether two or more cells spell 0, 1, 2, … or 1, 2, 3, … in plain digits. A 1.0 may be an element here."""
    return len(cells) > 1 and any(cells == [str(i + first) for i in range(len(cells))] for first in (0, 1))


class _WordyTable:
    """The lines that have the usual number of cells, from the first that is mostly numbers or is like most others.

    `numeric` has the columns in which each line holds a number.
    """

    def __init__(self, lines: CellsByLine, dialect: Dialect) -> None:
        self.dialect, self.trimmed = dialect, set[int]()
        cells = {number: [self._number(part, i) for i, part in enumerate(parts)] for number, parts in lines.items()}
        self.numeric = {
            number: {i for i, part in enumerate(parts) if row_of(dialect.fields([part]))}
            for number, parts in cells.items()
        }
        filled = {number: frozenset(i for i, part in enumerate(parts) if part) for number, parts in cells.items()}
        wordy = {number: filled[number] - numeric for number, numeric in self.numeric.items() if numeric}
        usual = Counter(reversed(wordy.values())).most_common(1)[0][0] if wordy else None
        width = len(next(iter(lines.values()))) - len(usual or ())
        is_row = {number: places == usual or 2 * len(self.numeric[number]) > width for number, places in wordy.items()}
        first = next((number for number in wordy if is_row[number]), max(lines) + 1)
        self.body = {number: parts for number, parts in cells.items() if number >= first}
        if (last := max(self.body, default=0)) in wordy and not is_row[last] and is_sentence(lines[last]):
            del self.body[last]
        self.heading = dict([(number, parts) for number, parts in lines.items() if number < first][-1:])

    def _number(self, part: str, column: int) -> str:
        """The number in a cell such as `1.5 MeV`, or else the cell as it is."""
        match = _NUMBER_AND_WORDS.fullmatch(part)
        if match and row_of(self.dialect.fields([match[1]])) and not row_of(self.dialect.fields([part])):
            self.trimmed.add(column)
            return match[1]
        return part

    def inner(self) -> tuple[list[int], list[int]]:
        """The lines and the columns from the first number on, without a numbering at the top or on the left."""
        lines, width = list(self.body), len(next(iter(self.body.values())))
        if _texts_count_up([part for part in self.body[lines[0]] if part]) and len(lines) > 1:
            lines = lines[1:]
        left = min((min(self.numeric[number], default=width) for number in lines), default=width)
        left += left < width and _texts_count_up([self.body[number][left] for number in lines])
        return lines, list(range(left, width))


def _failed_cross(table: _WordyTable) -> tuple[list[int], list[int], tuple[str, ...]]:
    """The lines and the columns of equal index that hold no number, and words for an empty margin of another shape."""
    lines, columns = table.inner()
    void_rows = {i for i, number in enumerate(lines) if table.numeric[number].isdisjoint(columns)}
    filled = set().union(*(table.numeric[number] for number in lines))
    void_columns = {i for i, column in enumerate(columns) if column not in filled}
    crossed = sorted(void_rows & void_columns)
    is_empty = not any(table.body[lines[i]][column] for i in crossed for column in columns)
    if crossed and is_empty and len(void_columns) - len(void_rows) not in (0, 1):  # One separator may end each line.
        return [], [], (f"a margin of {len(void_rows)} empty rows and {len(void_columns)} empty columns",)
    return [lines[i] for i in crossed], [columns[i] for i in crossed], ()


def _holds_failures(cells: list[str], headings: list[str], column: int) -> bool:
    """Whether a column without numbers holds failed elements: error messages, or nothing below a heading for values.

    A title in one or two cells is no heading.
    """
    is_headed = sum(map(bool, headings)) > 2 and promises_values(headings[column])
    return all(map(FAILURE.fullmatch, cells)) or not any(cells) and is_headed


def _require_no_values(cells: list[str], column: int) -> None:
    """Refuse to drop a column whose cells look like numbers in a form that we cannot read."""
    decimals = list(filter(_DECIMAL.search, cells))
    if len(set(cells)) > 1 and 2 * len(decimals) > len(cells):
        raise LagexactError(
            f"column {column + 1} holds {decimals[0][:40]!r}, which is not a number that lagexact reads"
        )


def repaired(lines: list[str], dialect: Dialect) -> TableRepair:
    """The table with its words dropped or marked as failures.

    It is NO_REPAIR if there is no table, or if it has no words.
    """
    tabs = [line.count("\t") for line in lines if line.strip(" ")][-50:]
    if not dialect.separator and len(set(tabs) - {0}) == 1 and 2 * tabs.count(0) < len(tabs):
        dialect = dialect._replace(separator="\t")
    parts = {number: dialect.parts(line) for number, line in enumerate(lines, 1) if line and not RULE.fullmatch(line)}
    widths = Counter(len(cells) for cells in parts.values() if len(cells) > 1)
    if not widths or (usual := widths.most_common(1)[0])[1] < 2:
        return NO_REPAIR
    table = _WordyTable({number: cells for number, cells in parts.items() if len(cells) == usual[0]}, dialect)
    if len(table.body) < 2:
        return NO_REPAIR
    failed_lines, failed_columns, left_out = _failed_cross(table)
    data = [number for number in table.body if table.numeric[number] or number in failed_lines]
    headings, dropped = next(iter(table.heading.values()), [""] * usual[0]), []
    for column in range(usual[0]):
        cells = [table.body[number][column] for number in data]
        if column in failed_columns or any(column in table.numeric[number] for number in data):
            continue
        if _holds_failures(cells, headings, column):
            failed_columns.append(column)
        else:
            _require_no_values(cells, column)
            dropped.append(column)
    wordy = [column for column in dropped if any(table.body[number][column] for number in data)]
    if not (dropped or failed_columns or table.trimmed):
        return NO_REPAIR._replace(left_out=left_out)

    def kept(number: int, cells: list[str]) -> list[str]:
        def is_failed(i: int) -> bool:
            is_void = i not in table.numeric[number] and number in table.body
            return is_void and (number in failed_lines or i in failed_columns)

        return [tokens.NAN if is_failed(i) else cell for i, cell in enumerate(cells) if i not in dropped]

    if named := [column + 1 for column in (*wordy, *table.trimmed)]:
        left_out += (f"the words in {numbered('column', named)}",)
    heading = {number: kept(number, cells) for number, cells in table.heading.items()}
    body = {number: kept(number, table.body[number]) for number in data}
    idle = tuple(headings[i] for i in dropped if i not in wordy and promises_values(headings[i]))
    row_words = tuple(" ".join(table.body[number][column] for column in wordy) for number in data)
    return TableRepair(body, heading, tuple(wordy), left_out, idle, row_words)
