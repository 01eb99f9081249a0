"""A table of numbers with what the user says of it, and the meaning of each of its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from lagexact.errors import LagexactError
from lagexact.files.blocks import ElementList
from lagexact.quantities.allowance import Tolerance
from lagexact.verdicts.judging.tolerance import tolerance_of
from lagexact.verdicts.readers.columns import SKIPPED
from lagexact.verdicts.readers.leftovers import numbered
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

    def named_columns(self, names: Sequence[str]) -> list[str] | None:
        """The name that --columns gives to each column, checked against the possible `names`, or None."""
        if "columns" not in self.options:
            return None
        given = [name.strip() for name in str(self.options["columns"]).split(",")]
        if unknown := [name for name in given if name not in (*names, SKIPPED)]:
            raise LagexactError(f"here --columns takes {', '.join(names)}, and _ to skip one; not {unknown[0]!r}")
        if len(given) != len(self.table.columns):
            raise LagexactError(f"--columns has {len(given)} names, and the file has {len(self.table.columns)} columns")
        return given


def heading_is(table: NumberTable, place: int, pattern: str) -> bool:
    """Whether this column has a heading that the regular expression matches, in any case."""
    return bool(table.headings and re.fullmatch(pattern, table.headings[place], re.IGNORECASE))


def is_whole(column: ElementList) -> bool:
    """Whether the column has only whole numbers that are not negative, as labels are. In text they have no point."""
    values = column.floats
    is_bare = all(str(cell).isdigit() for cell in column.printed)
    return bool(np.isfinite(values).all() and (values % 1 == 0).all() and values.min() >= 0 and is_bare)


def counts_up(column: ElementList) -> bool:
    """Whether the column only numbers the rows, from 0 or from 1."""
    return column.floats[0] in (0, 1) and column.count > 1 and bool((np.diff(column.floats) == 1).all())


def skipped_columns(places: Sequence[int], reason: str) -> list[str]:
    """Words for the columns at these places, which are not judged."""
    return [f"{numbered('column', (place + 1 for place in places))}, {reason}"] if places else []
