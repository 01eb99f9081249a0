"""Read matrices as NumPy, Python, Julia and Mathematica print them, with brackets around their rows."""

import re
from itertools import accumulate

from lagexact.errors import LagexactError
from lagexact.files.blocks import Cell
from lagexact.verdicts.readers import tokens
from lagexact.verdicts.readers.leftovers import around, line_of
from lagexact.verdicts.readers.text.table import TextTable

_START = r"\s*(?:[-+.(0-9]|nan|inf|Sqrt|Indeterminate|np\.)"
_NESTED = re.compile(rf"[\[{{]\s*(?:array\()?[\[{{]{_START}", re.IGNORECASE)
_FLAT = re.compile(
    rf"^[ \t]*(?:\w+\s*=\s*)?(?=[\[{{]{_START}(?:[^a-cg-z\n]|nan|inf|missing)*$)", re.IGNORECASE | re.MULTILINE
)
_TITLED = re.compile(
    r"^[ \t]*[A-Za-z][^][{}\n]*(?=[\[{]\s*[-+]?[0-9]*\.[^][{}]*[]}](?:\)|, *dtype=\w+\))?\s*\Z)", re.MULTILINE
)
"""The words before a vector of decimals that ends the file, such as `array(` or `Eigenvalues:`."""
_JULIA_TYPE = re.compile(r"\b(?:(?:Float|ComplexF|Int)[0-9]+|BigFloat|Any|Real|\w+\{\w+\})(?=\[)")
_NO_VALUE = re.compile(r"\b(?:Overflow|Underflow|DirectedInfinity)\[-?1?\]|\$Failed")
_ROW, _BRACKET = re.compile(r"\[([^][]*)\]"), re.compile(r"[][]")
_NUMPY_LINE, _NUMPY_PADDING = 75, 12
"""NumPy starts a new line before it has this many characters. It may pad a short number with so many spaces."""
_BETWEEN_ROWS = re.compile(r"[\s,()\[\]]+|array|list|dtype=\w+")


def _row(text: str) -> list[Cell]:
    fields = [field.strip() for field in text.strip().removesuffix(",").split(",")] if "," in text else text.split()
    if "..." in text or "…" in text or "<<" in text:
        raise LagexactError("the matrix was cut when it was printed ('...'); save it whole, as with numpy.savetxt")
    row = [tokens.cell(field) for field in fields]
    if None in row:
        raise LagexactError(f"{fields[row.index(None)][:40]!r} stands where a number should be")
    return [cell for cell in row if cell is not None]


def _plain(text: str) -> str:
    """The text without comments, and without the brackets that belong to a number or a type."""
    text = re.sub(r"^[ \t]*[#!%].*", "", text, flags=re.MULTILINE).replace("\\\n", "")
    text = _JULIA_TYPE.sub("", _NO_VALUE.sub(tokens.NAN, text))
    text = re.sub(r"Sqrt\[([^][]*)\]", r"sqrt(\1)", text).replace("Pi", "pi")
    return re.sub(r"np\.\w+\('?([^()']*)'?\)", r"\1", text)


def _nested_rows(body: str) -> str:
    """The text as far as the outer bracket goes. Inside it, everything must be in a row."""
    if len(_NESTED.findall(body)) > 1:
        raise LagexactError("the file holds more than one matrix")
    depths = accumulate((mark[0] == "[") - (mark[0] == "]") for mark in _BRACKET.finditer(body))
    body = body[: next(mark.end() for mark, depth in zip(_BRACKET.finditer(body), depths) if not depth)]
    if stray := _BETWEEN_ROWS.sub("", _ROW.sub("", body)):
        _row(stray)
        raise LagexactError(f"{stray[:40]!r} stands where a row should be")
    return body


def _is_wrapped(vector: str) -> bool:
    """Whether the lines in one pair of brackets are one row: each ends in a comma, or is as full as NumPy makes it."""
    lines = vector.strip().split("\n")[:-1]
    widest = max(map(len, vector.split()), default=0)
    is_full = all(len(line) + widest + _NUMPY_PADDING > _NUMPY_LINE for line in lines)
    return ";" not in vector and (is_full or all(line.rstrip().endswith(",") for line in lines))


def read_brackets(text: str, may_be_vector: bool = False) -> TextTable | None:
    """The rows of the matrix in brackets, or None if the text has none.

    If it `may_be_vector`, the lines in one pair of brackets may be one row that wraps.
    """
    if "[" not in text and "{" not in text:
        return None
    text = _plain(text)
    nested, flat = _NESTED.search(text), _FLAT.search(text) or may_be_vector and _TITLED.search(text)
    if not nested and not flat:
        return None
    start = nested.start() if nested else flat.end() if flat else 0
    body = text[start:].translate(str.maketrans("{}", "[]"))
    if body.count("[") != body.count("]"):
        raise LagexactError("the brackets do not close: the file is truncated")
    if nested:
        body = _nested_rows(body)
    elif "..." in body:
        _row("...")
    groups, used, line, end = [], set[int](), line_of(text, start), 0
    for match in _ROW.finditer(body):
        first, line = line + body.count("\n", end, match.start()), line + body.count("\n", end, match.end())
        used.update(range(first, line + 1))
        groups.append(match[1])
        end = match.end()
    if len(groups) == 1 and not nested and not (may_be_vector and _is_wrapped(groups[0])):
        groups = [part for part in re.split(r"[;\n]", groups[0]) if part.strip()]
    return TextTable([_row(group) for group in groups], [], [], around(text, used))
