"""A table of numbers with what the user says of it, and the meaning of each of its columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from lagexact.errors import LagexactError
from lagexact.files.blocks import ElementList
from lagexact.files.data import Unexplained
from lagexact.quantities.allowance import Tolerance
from lagexact.verdicts.judging.tolerance import tolerance_of
from lagexact.verdicts.readers.asides import doubt_about, promises_values
from lagexact.verdicts.readers.columns import SKIPPED
from lagexact.verdicts.readers.leftovers import column_name, numbered
from lagexact.verdicts.readers.number_table import NumberTable
from lagexact.verdicts.request import Request


@dataclass(frozen=True)
class Printout(Request):
    """A request to judge this table."""

    table: NumberTable

    def tolerance(self, columns: Sequence[ElementList]) -> Tolerance:
        """The tolerance that the numbers in these columns call for, or the user's.

        A format that gives any number an exponent would not round a small one to 0, however it writes a 0.
        """
        tolerance = tolerance_of(replace(self.table.dataset, blocks=columns), self.overrides)
        texts = (cell for column in columns for cell in column.printed if isinstance(cell, str))
        has_exponent = any("e" in text.lower() for text in texts)
        return tolerance._replace(precision=tolerance.precision._replace(has_true_zeros=has_exponent))

    def named_columns(self, names: Sequence[str], takes_numbers: bool = False) -> list[str] | None:
        """The name that --columns gives to each column, checked against the possible `names`, or None."""
        if "columns" not in self.options:
            return None
        given = [name.strip() for name in str(self.options["columns"]).split(",")]
        words = [name for name in given if not (takes_numbers and name.isdecimal())]
        if unknown := [name for name in words if name not in (*names, SKIPPED)]:
            raise LagexactError(f"here --columns takes {', '.join(names)}, and _ to skip one; not {unknown[0]!r}")
        if len(given) != len(self.table.columns):
            raise LagexactError(f"--columns has {len(given)} names, and the file has {len(self.table.columns)} columns")
        return given


def says(heading: str, pattern: str) -> bool:
    """Whether the regular expression matches a heading, in any case and with any unit."""
    return bool(re.fullmatch(rf"(?:{pattern})(?: ?[(\[/].*)?", heading, re.IGNORECASE))


def heading_is(table: NumberTable, place: int, pattern: str) -> bool:
    return says(table.heading(place), pattern)


def is_aside(table: NumberTable, place: int) -> bool:
    """Whether the heading of this column says that it holds errors, times or the like."""
    return bool(table.heading(place)) and not promises_values(table.heading(place))


def doubts_about(table: NumberTable, asides: Sequence[int], values: Sequence[int]) -> dict[int, str]:
    """Words for each of the `asides` whose numbers do not bear out its heading. All columns are given by place."""
    judged = [table.columns[place].floats for place in values]
    doubts = {place: doubt_about(table.heading(place), table.columns[place].floats, judged) for place in asides}
    return {place: doubt for place, doubt in doubts.items() if doubt}


def unexplained_columns(table: NumberTable, doubts: Mapping[int, str], names: Sequence[str]) -> list[Unexplained]:
    """The doubts about some columns, which are settled if --columns gives these `names`."""
    flags = {"columns": ",".join(names)}
    return [Unexplained(f"column {column_name(i, table.heading(i))} {doubt}", flags) for i, doubt in doubts.items()]


def is_whole(column: ElementList) -> bool:
    """Whether the column has only whole numbers that are not negative, as labels are. In text they have no point."""
    values = column.floats
    is_bare = all(str(cell).isdigit() for cell in column.printed)
    return bool(np.isfinite(values).all() and (values % 1 == 0).all() and values.min() >= 0 and is_bare)


def counts_up(column: ElementList) -> bool:
    """Whether the column only numbers the rows, from 0 or from 1."""
    return column.floats[0] in (0, 1) and column.count > 1 and bool((np.diff(column.floats) == 1).all())


def skipped_columns(names: Sequence[str], is_given: bool) -> list[str]:
    """Words for the columns that these names skip. They are those of --columns if `is_given`, and else a guess."""
    reason = "as --columns says" if is_given else "taken for errors, times or row numbers"
    numbers = [number for number, name in enumerate(names, 1) if name == SKIPPED]
    return [f"{numbered('column', numbers)}, {reason}"] if numbers else []
