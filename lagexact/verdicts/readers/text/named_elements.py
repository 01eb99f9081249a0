"""Lines that each name an element: V[2][3] = 0.5, (2, 3) 0.5, or <2,0|V|3,0> = 0.5."""

import re

from lagexact.errors import LagexactError
from lagexact.files.data import Layout
from lagexact.verdicts.readers import tokens
from lagexact.verdicts.readers.leftovers import around
from lagexact.verdicts.readers.text.fields import without_marks
from lagexact.verdicts.readers.text.table import TextTable, read_table

_INDEXED = re.compile(
    r"\s*(?P<name>[\w.]*)\s*[\[(]\s*(?P<bra>[0-9]+)\s*(?:,|\]\s*\[|\)\s*\()\s*(?P<ket>[0-9]+)\s*[\])]"
    r"\s*(?:=|:|\s)\s*(?P<value>[^\s;]+)\s*;?\s*"
)
_BRACKET = re.compile(
    r"\s*[<⟨](?P<bra>[0-9./, ]+)\|(?:(?P<name>.*)\|)?(?P<ket>[0-9./, ]+)[>⟩]\s*[=:]?\s*(?P<value>[^\s;]+)\s*;?\s*"
)
_START = re.compile(r"\s*(?:[\w.]*\s*[\[(<⟨:]|\.\.\.)")
_WITH_INDICES = re.compile(r"\s*(?:[\w.]*\s*[\[(]\s*[0-9]+\s*[,\])].*=|[<⟨][0-9./, ]+\|)")


def _matches(text: str) -> list[re.Match[str] | None]:
    """The match of each line, which is None if it names no element.

    The list is empty if none of the first lines names one.
    """
    top = list(map(without_marks, text.lstrip()[:3000].split("\n")[:-1] or [text]))
    pattern = next((pattern for pattern in (_INDEXED, _BRACKET) if any(map(pattern.fullmatch, top))), None)
    return [pattern.fullmatch(without_marks(line)) for line in text.split("\n")] if pattern else []


def lines_by_name(text: str) -> dict[str, list[int]]:
    """The numbers of the lines that give the elements of each named matrix."""
    lines: dict[str, list[int]] = {}
    for number, match in enumerate(_matches(text), 1):
        if match and match["name"]:
            lines.setdefault(match["name"].strip(), []).append(number)
    return lines


def read_named_elements(text: str, options: Layout) -> tuple[TextTable, Layout] | None:
    """The rows of a list, and what the text says of their layout. The result is None for any other text."""
    if not (matches := _matches(text)):
        return None
    used = {number: match for number, match in enumerate(matches, 1) if match}
    first = min(used)
    for number, line in enumerate(text.split("\n"), 1):
        if number in used and tokens.cell(value := used[number]["value"]) is None:
            raise LagexactError(f"line {number} has {value[:40]!r} where a number should be")
        if number not in used and (_START if number > first else _WITH_INDICES).match(line):
            raise LagexactError(f"line {number} is not a whole element: the file is truncated, or was cut when printed")
    rows = (" ".join(match.group("bra", "ket", "value")).replace(",", " ") if match else "" for match in matches)
    table = read_table("\n".join(rows))
    if shape := re.search(r"shape \(([0-9]+), ([0-9]+)\)", text[:300]):  # SciPy's own heading
        options = options._replace(size=options.size or (int(shape[1]), int(shape[2])), index_base=0)
    if used[first].re is _BRACKET and len(table.rows[0]) == 5:
        options = options._replace(columns=options.columns or "n_bra,l_bra,n_ket,l_ket,value")
    return table._replace(left_out=around(text, used)), options._replace(layout="list")
