"""Find the rows of numbers in free text, whatever separates them and whatever surrounds them."""

import csv
import re
from collections import Counter
from typing import NamedTuple

from lagexact.errors import LagexactError
from lagexact.formats.blocks import Cell, Rows
from lagexact.readers import tokens

_SAMPLED_CHARACTERS = 500_000
_COMMENT = re.compile(
    r"""^\s*["']?(?:[#!%]|//)(?!N/A|NUM!|DIV/0!|VALUE!).*|\s(?:[#!%]|//)(?!N/A|NUM!|DIV/0!|VALUE!).*"""
)
_MOSTLY_NUMBERS = re.compile(
    rf"""(?=.*[0-9*])(?:[-+0-9.,;|edq*\s"'{tokens.IMAGINARY_MARK}]|nan|inf(?:inity)?)*+""", re.IGNORECASE
)
_PLAIN_LINE = re.compile(rf"(?:(?>{tokens.PLAIN.pattern})(?:\s+|\Z))+")
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+(?:,[0-9]+)?(?:[eEdD][+-]?[0-9]+)?")


class Table(NamedTuple):
    """Rows of cells, their line numbers, and the words of the lines above them, nearest first."""

    rows: Rows
    line_numbers: list[int]
    headings: list[list[str]]


def _separator(lines: list[str]) -> tuple[str, bool]:
    """The separator, empty for white space, and whether a comma is the decimal mark."""
    count = min(2000, 20 + _SAMPLED_CHARACTERS // max(map(len, ["1", *lines[:2000]])))
    sample = [line.strip() for line in lines[:count] if _MOSTLY_NUMBERS.fullmatch(line)] or [
        line.strip() for line in lines[-50:]
    ]
    if any(";" in line.rstrip(";") for line in sample):
        return ";", True
    if any("|" in line for line in sample):
        return "|", True
    spaced = [line.replace('"', "").split() for line in sample]
    if any(len(fields) > 1 for fields in spaced) and all(
        _DECIMAL_COMMA.fullmatch(f) for fields in spaced for f in fields
    ):
        return "", True
    return ("," if any("," in line for line in sample) else ""), any('"' in line for line in sample)


def _parts(line: str, separator: str) -> list[str]:
    line = line.strip().rstrip(";")
    if separator and '"' in line:
        try:
            return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
        except csv.Error:
            pass
    return line.split(separator or None)


def _fields(line: str, separator: str, decimal_comma: bool) -> list[str]:
    """With "" for each empty field between two others."""
    fields = [field.strip("\"'") for part in _parts(line, separator) for field in part.split() or [""]]
    while fields and not fields[-1]:
        fields.pop()
    first = next((i for i, field in enumerate(fields) if field), 0)
    return [field.replace(",", ".") if decimal_comma else field for field in fields[first:]]


def _without_text_columns(lines: list[str], separator: str) -> str | None:
    """The text without the columns, such as row labels or remarks, that hold no number in any line."""
    table = [_parts(line, separator) for line in lines]
    widths = Counter(len(parts) for parts in table if len(parts) > 1)
    if not widths:
        return None
    ((width, count),) = widths.most_common(1)
    columns = zip(*(parts for parts in table if len(parts) == width))
    kept = [
        i for i, column in enumerate(columns) if any(tokens.cells(part.strip().replace(",", ".")) for part in column)
    ]
    if count < 2 or not 1 < len(kept) < width:
        return None
    joiner = ";" if separator else " "
    return "\n".join(joiner.join(p[i] for i in kept) if len(p) == width else line for line, p in zip(lines, table))


def _row(fields: list[str]) -> list[Cell] | None:
    found = [tokens.cells(field) for field in fields]
    return None if None in found or not found else [cell for cells in found for cell in cells or ()]


def _is_damaged(fields: list[str], is_below: bool) -> bool:
    """Whether a line that is not all numbers looks like data all the same, and not like a title."""
    text = "".join(fields)
    if (is_below or len(text) > 12 and "." in text) and _MOSTLY_NUMBERS.fullmatch(text):
        return True
    numbers = [field for field in fields if tokens.cells(field)]
    return 2 * len(numbers) > len(fields) and any("." in field for field in numbers) and "=" not in text


def _sorted_lines(
    lines: list[str], separator: str, decimal_comma: bool
) -> tuple[dict[int, list[Cell]], dict[int, list[str]]]:
    """The rows of numbers, and the fields of the other lines, by line number."""
    rows: dict[int, list[Cell]] = {}
    words: dict[int, list[str]] = {}
    irregular = False
    for number, line in enumerate(lines, 1):
        spaced = line.replace(",", " ").strip() if separator == "," and not re.search(r",\s*,", line) else line.strip()
        if _PLAIN_LINE.fullmatch(spaced):
            rows[number] = [*spaced.split()]
        elif re.search(r"[\w*…]|\.\.\.", line):
            fields = _fields(line, separator, decimal_comma)
            row = _row(fields)
            irregular |= "**" in line or len(row or ()) != len(fields)
            if row is None:
                words[number] = fields
            else:
                rows[number] = row
    if irregular and not separator:
        numeric = sorted([*rows, *(number for number in words if _MOSTLY_NUMBERS.fullmatch(lines[number - 1]))])
        data = [number for number in numeric if re.search(r"[.*]", lines[number - 1])]
        if data and (fixed := tokens.fixed_width([lines[number - 1] for number in data])):
            rows = dict(sorted((rows | dict(zip(data, fixed))).items()))
            words = {number: fields for number, fields in words.items() if number not in rows}
    return rows, words


def read_table(text: str) -> Table:
    raw = text.split("\n")
    lines = [_COMMENT.sub("", line).rstrip() if re.search(r"[#!%/]", line) else line.rstrip() for line in raw]
    separator, decimal_comma = _separator(lines)
    rows, words = _sorted_lines(lines, separator, decimal_comma)
    if len(rows) < 2 and (trimmed := _without_text_columns(lines, separator)):
        return read_table(trimmed)
    if not rows:
        raise LagexactError("the file holds no rows of numbers" if text.strip() else "the file is empty")
    first, last = min(rows), max(rows)
    # A line of sizes may stand above a line of headings.
    start = next(
        (number for number, row in rows.items() if len(row) > 3 or not all(str(c).isdigit() for c in row)), first
    )
    start = start if sum(number < start for number in rows) <= 1 else first
    for number, fields in words.items():
        if start < number < last or _is_damaged(fields, number > last and number == len(lines)):
            if {"...", "…", "⋮"} & set(fields):
                raise LagexactError(f"line {number} has '...': the matrix was cut when it was printed")
            bad = next(field for field in fields if not tokens.cells(field))
            shown, cut = repr(bad[:40]) if bad else "an empty field", ": the file is truncated" * (number == len(lines))
            raise LagexactError(f"line {number} has {shown} where a number should be{cut}")
    headings = [
        [word for word in re.split(r"""[\s,;|"]+""", raw[i].strip().lstrip('#!%/"')) if word]
        for i in reversed(range(max(0, start - 20), start - 1))
    ]
    tokens.require_whole_ending(text, [cell for row in list(rows.values())[-500:] for cell in row][-2000:])
    return Table(list(rows.values()), list(rows), headings)
