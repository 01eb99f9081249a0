"""Matrices as NumPy, Python, Julia and Mathematica print them."""

import re

from lagexact.errors import LagexactError
from lagexact.formats.blocks import Cell
from lagexact.readers import tokens
from lagexact.readers.text import Table

_START = r"\s*(?:[-+.(0-9]|nan|inf|Sqrt|Indeterminate|np\.)"
_NESTED = re.compile(rf"[\[{{]\s*(?:array\()?[\[{{]{_START}", re.IGNORECASE)
_FLAT = re.compile(rf"^\s*(?:\w+\s*=\s*)?(?=[\[{{]{_START}[^a-cg-z\n]*$)", re.IGNORECASE | re.MULTILINE)


def _row(text: str) -> list[Cell]:
    fields = [field.strip() for field in text.split(",") if field.strip()] if "," in text else text.split()
    if "..." in text or "…" in text or "<<" in text:
        raise LagexactError("the matrix was cut when it was printed ('...'); save it whole, as with numpy.savetxt")
    row = [tokens.cell(field) for field in fields]
    if None in row:
        raise LagexactError(f"{fields[row.index(None)][:40]!r} stands where a number should be")
    return [cell for cell in row if cell is not None]


def read_brackets(text: str) -> Table | None:
    """None if the text has no bracketed matrix."""
    if "[" not in text and "{" not in text:
        return None
    text = re.sub(r"^\s*[#!%].*", "", text, flags=re.MULTILINE).replace("\\\n", "")
    text = re.sub(r"np\.\w+\('?([^()']*)'?\)", r"\1", re.sub(r"Sqrt\[([^][]*)\]", r"sqrt(\1)", text)).replace(
        "Pi", "pi"
    )
    nested, flat = _NESTED.search(text), _FLAT.search(text)
    if not nested and not flat:
        return None
    body = text[nested.start() if nested else flat.end() if flat else 0 :].translate(str.maketrans("{}", "[]"))
    if body.count("[") != body.count("]"):
        raise LagexactError("the brackets do not close: the file is truncated")
    if len(_NESTED.findall(body)) > 1:
        raise LagexactError("the file holds more than one matrix")
    if nested:
        body = re.split(r"(?<=\])[\s,)]*\]", body)[0]
    if "..." in body:
        _row("...")
    groups = re.findall(r"\[([^][]*)\]", body)
    if len(groups) == 1 and not nested:
        groups = [part for part in re.split(r"[;\n]", groups[0]) if part.strip()]
    return Table([_row(group) for group in groups], [], [])
