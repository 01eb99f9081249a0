"""Numbered lines of fields, for the formats that have a fixed layout."""

import re

from lagexact.errors import LagexactError

Line = tuple[int, list[str]]
"""A line's number and its fields."""


def content_lines(text: str, comments: str = "#!") -> list[Line]:
    """The lines that hold something before any of the characters that start a comment."""
    numbered = enumerate(re.sub(f"[{comments}].*", "", text).split("\n"), 1)
    return [(number, fields) for number, line in numbered if (fields := line.split())]


def integers(line: Line, count: int, meaning: str) -> list[int]:
    """The fields of a line, which must be `count` integers. The error says that the line should be `meaning`."""
    number, fields = line
    try:
        if len(fields) == count:
            return [int(field) for field in fields]
    except ValueError:
        pass
    raise LagexactError(f"line {number} should be {meaning}, but it is '{' '.join(fields)[:60]}'")
