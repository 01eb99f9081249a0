"""Cut lines of text into fields, whatever separates them, and take away comments and marks."""

import csv
import re
from typing import NamedTuple

from lagexact.files.blocks import Cell, Rows
from lagexact.verdicts.readers import tokens

_SAMPLED_CHARACTERS, LINES_AT_ONCE = 500_000, 1000
_COMMENT_SIGNS = "#!%/"
_WIDEST_SHORT_ROW = 8
_HASHES = re.compile(r"(?<![^\s,;|])#{4,}(?![^\s,;|])")
"""A spreadsheet fills a cell that is too narrow with #."""
_ROW_WITH_HASHES = re.compile(r"[^#]*(?:[0-9][\s,;|]+#{4}|#{4,}[\s,;|]+(?:#{4}|[-+0-9.eE\s,;|#]*[0-9][\s,;|]*$))")
"""A row in which #### is a cell: it follows a number, or stands before numbers only. Any other # starts a comment."""
_COMMENT = re.compile(rf"""(?:^\s*["']?|\s)(?!{tokens.SHEET_ERROR}(?:[\s,;|"']|$))(?:[#!%]|//).*""")
_MARK = re.compile("[✔✓✗✘✕✖❌✅⚠]\ufe0f?")
MOSTLY_NUMBERS = re.compile(
    rf"""(?=.*[0-9*])(?:[-+0-9.,;|edq*\s"'{tokens.IMAGINARY_MARK}]|nan|inf(?:inity)?)*+""", re.IGNORECASE
)
RULE = re.compile(r"(?=.*[-=_~─━═]{2})[-=_~+:|\s─━═┼]*")
"""A line that is drawn across a table."""
_DECIMAL_COMMA = re.compile(r"[+-]?[0-9]+(?:,[0-9]+)?(?:[eEdD][+-]?[0-9]+)?")


def without_comment(line: str) -> str:
    if not any(sign in line for sign in _COMMENT_SIGNS):
        return line
    return _COMMENT.sub("", _HASHES.sub(tokens.NAN, line) if _ROW_WITH_HASHES.match(line) else line, count=1)


def without_marks(line: str) -> str:
    """The line without the ticks and crosses that test programs print beside their numbers."""
    return line if line.isascii() else _MARK.sub("", line)


def bare_lines(lines: list[str]) -> list[str]:
    """The lines without their comments and marks. A long run of lines that has neither is passed over at once."""
    bare: list[str] = []
    for start in range(0, len(lines), LINES_AT_ONCE):
        run = lines[start : start + LINES_AT_ONCE]
        text = "".join(run)
        is_bare = text.isascii() and not any(sign in text for sign in _COMMENT_SIGNS)
        bare += run if is_bare else map(without_marks, map(without_comment, run))
    return bare


class Dialect(NamedTuple):
    """The separator, which is empty for white space, and whether a comma is the decimal mark."""

    separator: str
    decimal_comma: bool

    def parts(self, line: str) -> list[str]:
        """What stands between the separators, with "" for each empty cell."""
        if self.separator and '"' in line:
            try:
                quoted = next(csv.reader([line.strip(" ")], delimiter=self.separator, skipinitialspace=True), [])
                return [part.strip() for part in quoted]
            except csv.Error:
                pass
        line = line if self.separator == ";" else line.rstrip("; ")
        return [part.strip() for part in line.split(self.separator or None)]

    def fields(self, parts: list[str]) -> list[str]:
        """The words of these parts, with "" for each empty one between two others."""
        fields = [field.strip("\"'") for part in parts for field in part.split() or [""]]
        while fields and not fields[-1]:
            fields.pop()
        first = next((i for i, field in enumerate(fields) if field), 0)
        return [field.replace(",", ".") if self.decimal_comma else field for field in fields[first:]]


def row_of(fields: list[str]) -> list[Cell] | None:
    """The cells of some fields, or None unless every field is a number."""
    found = [tokens.cells(field) for field in fields]
    return None if None in found or not found else [cell for cells in found for cell in cells or ()]


def short_plain_rows(lines: list[str], dialect: Dialect) -> Rows | None:
    """The rows of some lines that are each the same few plain numbers, as in a long list. It is None for any others.

    Indices are the quickest to match, so they are tried first. They repeat, so equal cells share one string.
    """
    width = len(dialect.parts(lines[0]))
    if not 1 < width <= _WIDEST_SHORT_ROW or dialect.separator not in ("", ","):
        return None
    number, gap = rf"(?>{tokens.PLAIN.pattern})", r" *+, *+" if dialect.separator else r"[ \t]++"
    text = "\n".join([*lines, ""])
    as_list, as_any = ([first] * (width - 1) + [number] for first in ("[0-9]++", number))
    if not any(re.fullmatch(rf"(?: *+{gap.join(row)}[ \r]*+\n)*+", text) for row in (as_list, as_any)):
        return None
    cells, shared = text.replace(",", " ").split(), dict[str, str]()
    columns = [map(shared.setdefault, column, column) for column in (cells[i::width] for i in range(width - 1))]
    return list(map(list, zip(*columns, cells[width - 1 :: width])))


def is_sentence(fields: list[str]) -> bool:
    """Whether the fields are prose.

    A damaged row repeats one word for what is missing, and a sentence has different ones.
    """
    return len({field for field in fields if field.strip(".,:").isalpha() and not tokens.cells(field)}) > 1


def dialect_of(lines: list[str]) -> Dialect:
    """The separator and the decimal mark that the first lines of numbers show."""
    count = min(2000, 20 + _SAMPLED_CHARACTERS // max(map(len, ["1", *lines[:2000]])))
    sample = [line.strip() for line in lines[:count] if MOSTLY_NUMBERS.fullmatch(line)]
    if not sample:  # Each line has words, which may hold any punctuation.
        sample = [line.strip() for line in lines if line.strip()][-50:]
        if all(line.count("\t") > 1 for line in sample) and not any(",\t" in line or ";\t" in line for line in sample):
            return Dialect("", True)
    if any(";" in line.rstrip(";") for line in sample):
        return Dialect(";", True)
    if any("|" in line for line in sample):
        return Dialect("|", True)
    spaced = [line.replace('"', "").split() for line in sample]
    if any(len(words) > 1 for words in spaced) and all(_DECIMAL_COMMA.fullmatch(w) for words in spaced for w in words):
        return Dialect("", True)
    return Dialect("," if any("," in line for line in sample) else "", any('"' in line for line in sample))


def with_decimal_points(text: str) -> str:
    """The text with points for commas, if it is one column of numbers with decimal commas.

    Such lines could be two columns of whole numbers. They are that if a heading names two, or if the first counts the
    rows and the second is short.
    """
    lines = [line.strip().strip('"') for line in bare_lines(text.split("\n"))]
    numbers = [line for line in lines if _DECIMAL_COMMA.fullmatch(line)]
    pairs = [line.split(",") for line in numbers if "," in line]
    if not pairs or any("," in line and not _DECIMAL_COMMA.fullmatch(line) and ", " not in line for line in lines):
        return text
    is_counting = any([x for x, _ in pairs] == [str(first + i) for i in range(len(numbers))] for first in (0, 1))
    is_short = all(re.fullmatch(r"0|[1-9][0-9]{0,2}", second) for _, second in pairs)
    return text if is_counting and is_short else re.sub(r"(?<=[0-9]),(?=[0-9])", ".", text)
