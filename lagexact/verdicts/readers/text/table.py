"""Find the rows of numbers in free text, and account for the lines around them."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import filterfalse
from typing import NamedTuple

from lagexact.errors import LagexactError
from lagexact.files.blocks import Cell, Rows
from lagexact.files.data import Unexplained
from lagexact.verdicts.readers import tokens
from lagexact.verdicts.readers.asides import promises_values
from lagexact.verdicts.readers.leftovers import numbered, text_in_lines
from lagexact.verdicts.readers.text.fields import (
    LINES_AT_ONCE,
    MOSTLY_NUMBERS,
    RULE,
    Dialect,
    bare_lines,
    dialect_of,
    is_sentence,
    row_of,
    short_plain_rows,
    without_comment,
    without_marks,
)
from lagexact.verdicts.readers.text.wordy_tables import FAILURE, NO_REPAIR, TableRepair, repaired

_PLAIN_LINE = re.compile(rf"(?:(?>{tokens.PLAIN.pattern})(?:\s+|\Z))+")
_HEADING_LINES = 20
_USUAL_HEADING = re.compile(r"(?:[rxnlijwE]|node|weight|energy|value|mine|exact)(?:[\W_].*)?")


class TextTable(NamedTuple):
    """Rows of cells, with their line numbers. `headings` are the words of the lines above them, the nearest first."""

    rows: Rows
    line_numbers: list[int]
    headings: list[list[str]]
    left_out: tuple[str | Unexplained, ...] = ()
    wordy_columns: tuple[int, ...] = ()
    """The places, from 0, of the columns of words that the rows no longer have."""
    losses: tuple[str, ...] = ()
    """Words for failed numbers that the rows may lack. A matrix shows such a loss by its shape, and a table cannot."""
    row_words: tuple[str, ...] = ()
    """The words that stood in each row, such as 2s, if a column had any."""
    cell_headings: tuple[str, ...] = ()
    """The nearest heading as its separators cut it, so that one cell may hold several words."""

    def captions(self, width: int) -> tuple[str, ...]:
        """A heading for each of so many columns, from one of the two nearest lines of words, or else none.

        A first column that numbers the rows may lack its own, as with pandas and R. A line with a usual heading
        comes first, since the other may hold units.
        """
        worded = [words for words in self.headings if words and not "".join(words).isdigit()]
        lines = [self.cell_headings, *map(_with_units, worded[:2])]
        has_row_numbers = [str(row[0]) for row in self.rows[:2]] in (["0", "1"], ["1", "2"])
        lines += [("", *words) for words in lines[1:2] if has_row_numbers]
        fitting = [words for words in lines if len(words) == width]
        return next((words for words in fitting if any(map(_USUAL_HEADING.fullmatch, words))), [*fitting, ()][0])


def _with_units(words: list[str]) -> tuple[str, ...]:
    """The words of a heading, in which `E (eV)`, `rel. error` and `n = 2` are each one."""
    line = re.sub(r" ?= ?", "=", " ".join(words))
    line = re.sub(r"(?i)\b(abs|rel|std|max|scaled)(?:olute|ative)?\.? ", r"\1_", line)
    return tuple(re.findall(r"(?:[^\s(\[]| ?[(\[][^)\]]*[)\]]|[(\[])+", line))


class _SortedLines:
    """The rows of numbers, and the fields of the other lines that hold anything, each by line number.

    Lines are counted from 1. Messages add `lines_above`, the lines of the file that stand above this text.
    """

    def __init__(self, lines: list[str], dialect: Dialect, lines_above: int) -> None:
        self.lines, self.dialect, self.lines_above = lines, dialect, lines_above
        self.rows: dict[int, list[Cell]] = {}
        self.words: dict[int, list[str]] = {}
        self.is_fixed_width = is_irregular = False
        for start in range(0, len(lines), LINES_AT_ONCE):
            run = lines[start : start + LINES_AT_ONCE]
            if rows := short_plain_rows(run, dialect):
                self.rows.update(enumerate(rows, start + 1))
            else:
                is_irregular |= self._sort_each(run, start + 1)
        if is_irregular and not dialect.separator:
            self._try_fixed_width()

    def _sort_each(self, run: list[str], first: int) -> bool:
        """File some lines, numbered from `first`. It says whether any has fields that touch, or that overflowed."""
        is_irregular = False
        for number, line in enumerate(run, first):
            is_csv = self.dialect.separator == "," and not re.search(r",\s*,", line)
            spaced = (line.replace(",", " ") if is_csv else line).strip()
            if _PLAIN_LINE.fullmatch(spaced):
                self.rows[number] = [*spaced.split()]
            elif re.search(r"[\w*#…⋮∞]|\.\.\.", line):
                fields = self.dialect.fields(self.dialect.parts(line))
                self._sort(number, fields)
                is_irregular |= "**" in line or len(self.rows.get(number, ())) != len(fields)
        return is_irregular

    def _sort(self, number: int, fields: list[str]) -> None:
        """File one line as a row if all its fields are numbers, and as words otherwise."""
        self.rows.pop(number, None)
        self.words.pop(number, None)
        if row := row_of(fields):
            self.rows[number] = row
        else:
            self.words[number] = fields

    def _try_fixed_width(self) -> None:
        """Cut the lines of numbers into fields of one width, if that works for all of them."""
        numeric = sorted([*self.rows, *(n for n in self.words if MOSTLY_NUMBERS.fullmatch(self.lines[n - 1]))])
        data = [number for number in numeric if re.search(r"[.*]", self.lines[number - 1])]
        if data and (fixed := tokens.fixed_width([self.lines[number - 1].rstrip() for number in data])):
            self.is_fixed_width = any(self.rows.get(number) != row for number, row in zip(data, fixed))
            self.rows = dict(sorted((self.rows | dict(zip(data, fixed))).items()))
            self.words = {number: fields for number, fields in self.words.items() if number not in self.rows}

    @property
    def span(self) -> tuple[int, int]:
        """The numbers of the first row and of the last. The rows are always kept in order."""
        return next(iter(self.rows)), next(reversed(self.rows))

    def other_lines(self) -> Iterable[int]:
        """The numbers of the lines that are no rows."""
        (first, last), end = self.span, len(self.lines) + 1
        if len(self.rows) == last - first + 1:
            return [*range(1, first), *range(last + 1, end)]
        return filterfalse(self.rows.__contains__, range(1, end))

    @property
    def is_plain(self) -> bool:
        """Whether every line from the first row on is a row, and no cell is seen to be empty."""
        if len(self.rows) < 2:
            return False
        first, last = self.span
        others = (self.lines[number - 1] for number in self.other_lines() if number > first)
        has_empty_cells = "\t\t" in self.lines[last - 1] or not all(self.dialect.parts(self.lines[first - 1]))
        return not has_empty_cells and not any(line.strip(" ") for line in others)

    def apply(self, repair: TableRepair) -> None:
        """Put the repaired lines of a table with words in the place of the original ones."""
        for number, parts in repair.body.items():
            self._sort(number, self.dialect.fields(parts))
            # A spreadsheet pads a line of text with empty cells.
            if number in self.words and all(parts) and not is_sentence(self.words[number]):
                raise self.complaint(number)
        if repair.body:
            self.rows = dict(sorted(self.rows.items()))

    def add_failed_row(self) -> None:
        """Count the line after the last row as failures, if it repeats one word as often as a row has cells."""
        last = self.span[1]
        line, width = self.lines[last] if last < len(self.lines) else "", len(self.rows[last])
        parts = self.dialect.parts(line) if line.strip() or "\t" not in line else line.split("\t")
        is_triangle = width == len(self.rows) and list(map(len, self.rows.values())) == list(range(1, width + 1))
        is_as_long = len(parts) == width + 1 if is_triangle else len(parts) == width > 1 and parts[0]
        if is_as_long and len(set(parts)) == 1 and not RULE.fullmatch(line):
            self._sort(last + 1, [tokens.NAN] * len(parts))

    def looks_like_data(self, number: int) -> bool:
        """Whether a line that is not all numbers looks like a damaged row, and not like a title."""
        fields, last = self.words[number], next(reversed(self.rows))
        text, numbers = "".join(fields), [field for field in fields if tokens.cells(field)]
        is_cut_off = number > last and number == len(self.lines)
        if (is_cut_off or len(text) > 12 and "." in text) and MOSTLY_NUMBERS.fullmatch(text):
            return True
        if not numbers or "=" in text:
            return False
        is_mostly_numbers = 2 * len(numbers) > len(fields) and any("." in field for field in numbers)
        return is_mostly_numbers or self._is_like_a_listed_row(fields, len(numbers)) or self._extends_triangle(number)

    def _is_like_a_listed_row(self, fields: list[str], numbers: int) -> bool:
        """Whether the rows are indices and a decimal value, and these fields are as many and start with an index."""
        row = list(map(str, next(reversed(self.rows.values()))))
        is_list = "".join(row[:-1][:2]).isdigit() and "." in "".join(row)
        return is_list and len(fields) == len(row) and fields[0].isdigit() and 2 * numbers >= len(fields)

    def _extends_triangle(self, number: int) -> bool:
        """Whether the rows are a lower triangle, and this line stands where its next row would, and is as long."""
        fields, first, last = self.words[number], next(iter(self.rows)), next(reversed(self.rows))
        is_triangle = len(self.rows[first]) == 1 and len(self.rows[last]) == len(self.rows)
        return is_triangle and number == last + 1 and len(fields) == len(self.rows) + 1 and not is_sentence(fields)

    def is_failed_row(self, number: int, width: int) -> bool:
        """Whether a line of words is as long as a row, and starts with a decimal or has only words for a failure."""
        fields = self.words.get(number, [])
        if len(fields) != width:
            return False
        starts_with_decimal = "." in fields[0] and bool(tokens.cells(fields[0]))
        return starts_with_decimal or all(tokens.cells(field) or FAILURE.fullmatch(field) for field in fields)

    def complaint(self, number: int) -> LagexactError:
        """The error for a line that should be a row of numbers and is not."""
        fields, in_file = self.words[number], number + self.lines_above
        if {"...", "…", "⋮"} & set(fields):
            return LagexactError(f"line {in_file} has '...': the matrix was cut when it was printed")
        bad = next((field for field in fields if not tokens.cells(field)), "")
        shown = repr(bad[:40]) if bad else "an empty field"
        cut = ": the file is truncated" if number == len(self.lines) else ""
        return LagexactError(f"line {in_file} has {shown} where a number should be{cut}")

    def first_data_line(self) -> int:
        """The number of the first line of data. A line of sizes may stand above the headings, and is not that line."""
        rows, first = self.rows, self.span[0]
        start = next((n for n, row in rows.items() if len(row) > 3 or not all(str(c).isdigit() for c in row)), first)
        return start if sum(number in rows for number in range(first, start)) <= 1 else first


def _heading_words(line: str) -> list[str]:
    words = re.split(r"""[\s,;|"]+""", line.strip().lstrip('#!%/"'))
    return [] if RULE.fullmatch(line) else [word for word in words if word]


def _cell_headings(line: str, dialect: Dialect) -> tuple[str, ...]:
    """The cells of a heading that has separators or tabs."""
    separator = dialect.separator or "\t"
    return tuple(dialect._replace(separator=separator).parts(line.lstrip("#!% "))) if separator in line else ()


def _left_out(raw: list[str], lines: _SortedLines, start: int) -> tuple[str, ...]:
    """Words for the text that is not judged: comments and titles with a digit, and any text below the first row."""
    texts, marked = [], []
    for number in lines.other_lines() if raw == lines.lines else range(1, len(raw) + 1):
        line = raw[number - 1]
        if number not in lines.rows:
            if number > start and number in lines.words or re.search(r"\d", line):
                texts.append(number + lines.lines_above)
        elif line != lines.lines[number - 1]:
            uncommented = without_comment(line)
            if line.startswith(uncommented) and re.search("[0-9]", line[len(uncommented) :]):
                texts.append(number + lines.lines_above)
            if without_marks(uncommented) != uncommented:
                marked.append(number + lines.lines_above)
    return text_in_lines(texts) + ((f"the ticks and crosses in {numbered('line', marked)}",) if marked else ())


def _outline(line: str) -> list[str]:
    """The words of a line, with # for each number."""
    return re.findall(r"#|[^\W\d_]+", tokens.PLAIN.sub(" # ", line))


def _stray_rows(bare: list[str], lines: _SortedLines) -> tuple[Unexplained, ...]:
    """The lines of text that start as a row does and hold a decimal, such as a last row with a remark behind it."""
    outline = _outline(bare[lines.span[1] - 1])
    texts = {number: unicodedata.normalize("NFKC", bare[number - 1]) for number in lines.words}  # Full-width digits.
    decimals = (number for number, text in texts.items() if re.search(r"[0-9]\.[0-9]{2}|,[0-9]{4}", text))
    stray = [number + lines.lines_above for number in decimals if _outline(texts[number])[: len(outline)] == outline]
    if not stray:
        return ()
    advice = "Put # before the remark, or before the whole line"
    doubt = f"the text in {numbered('line', stray)} starts as a row does. {advice}"
    return (Unexplained(doubt, {}),)


def _losses(lines: _SortedLines, repair: TableRepair, start: int) -> tuple[str, ...]:
    """Words for a failed row next to the table, and for a heading that promises values and has none below it."""
    last, idle = lines.span[1], repair.idle_headings
    width, ending = len(lines.rows[last]), lines.lines[last - 1].rstrip(" ")[-1:]
    if start > 1 and not repair.body and ending in (";", "\t"):  # Such an empty last cell passes for white space.
        idle = tuple(filter(promises_values, map(str.strip, lines.lines[start - 2].split(ending)[width:])))
    failed = [str(lines.complaint(number)) for number in (start - 1, last + 1) if lines.is_failed_row(number, width)]
    return (*failed, *(f"the column headed {heading!r} holds no numbers" for heading in idle))


def read_table(text: str, lines_above: int = 0) -> TextTable:
    """The rows of numbers in a text. If it is only a part of a file, `lines_above` is the number of lines before it."""
    raw = text.split("\n")
    bare = bare_lines(raw)
    lines = _SortedLines(bare, dialect_of(bare), lines_above)
    repair = NO_REPAIR if lines.is_plain or lines.is_fixed_width else repaired(bare, lines.dialect)
    lines.apply(repair)
    if not lines.rows:
        raise LagexactError("the file holds no rows of numbers" if text.strip() else "the file is empty")
    lines.add_failed_row()
    start, last = lines.first_data_line(), lines.span[1]
    for number in sorted(lines.words):
        if start < number < last or lines.looks_like_data(number):
            raise lines.complaint(number)
    above = range(start - 1, max(0, start - _HEADING_LINES), -1)
    headings = [_heading_words(" ".join(repair.heading.get(number, [raw[number - 1]]))) for number in above]
    rows = list(lines.rows.values())
    tokens.require_whole_ending(text, [cell for row in rows[-500:] for cell in row][-2000:])
    line_numbers = [number + lines_above for number in lines.rows] if lines_above else list(lines.rows)
    left_out = _left_out(raw, lines, start) + repair.left_out + _stray_rows(bare, lines)
    table = TextTable(rows, line_numbers, headings, left_out, repair.dropped, _losses(lines, repair, start))
    nearest = next((number for number in above if number not in lines.rows), 0)
    cells = tuple(repair.heading.get(nearest, ())) or _cell_headings(raw[nearest - 1] if nearest else "", lines.dialect)
    return table._replace(row_words=repair.row_words, cell_headings=cells)
