"""A wide matrix that is printed in panels, each below a line of its column numbers, as quantum chemistry codes do."""

from lagexact.errors import LagexactError
from lagexact.files.blocks import Rows
from lagexact.verdicts.readers.tokens import counts_in


def _panels(rows: Rows, first: int) -> list[tuple[range, Rows]]:
    """The columns of each panel, counted from 0, and its rows. A line that carries the numbering on starts one."""
    panels: list[tuple[range, Rows]] = []
    for row in rows:
        start = panels[-1][0].stop if panels else 0
        is_heading = counts_in(row) == list(range(first + start, first + start + len(row)))
        if is_heading and (not panels or panels[-1][1] and len(row) <= len(panels[0][0])):
            panels.append((range(start, start + len(row)), []))
        elif panels:
            panels[-1][1].append(row)
        else:
            break
    return panels


def joined_panels(rows: Rows) -> Rows | None:
    """The rows of the whole matrix or triangle, or None if these are not two or more panels."""
    first = (counts_in(rows[0][:1]) or [-1])[0]
    if first not in (0, 1) or len(rows[0]) < 2 or len(panels := _panels(rows, first)) < 2:
        return None
    labels = counts_in([row[0] for row in panels[0][1]])
    has_labels = labels == list(range(first, first + len(panels[0][1])))
    if not has_labels and any(len(row) != len(columns) for columns, lines in panels for row in lines):
        return None
    whole: Rows = [[] for _ in panels[0][1]]
    for columns, lines in panels:
        places = counts_in([row[0] for row in lines]) if has_labels else list(range(first, first + len(lines)))
        if not places or places != list(range(places[0], first + len(whole))) or places[0] < first:
            raise LagexactError(f"the panel from column {columns.start + first} lacks rows: the file is truncated")
        for place, row in zip(places, lines):
            if len(whole[place - first]) != columns.start or len(row) - has_labels > len(columns):
                raise LagexactError(f"row {place} does not fit the panel from column {columns.start + first}")
            whole[place - first] += row[has_labels:]
    return whole
