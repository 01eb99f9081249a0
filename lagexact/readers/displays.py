"""Matrices as MATLAB, Octave, R, SciPy and LaTeX show them, and lines that each name an element."""

import re

from lagexact.errors import LagexactError
from lagexact.formats.blocks import Cell, ComplexCell, Rows, imaginary_part
from lagexact.formats.data import Layout
from lagexact.readers import tokens
from lagexact.readers.text import Table, read_table

_PANEL = re.compile(r"^ *Columns? [0-9]+(?: (?:through|and) [0-9]+)?:? *$", re.MULTILINE)
_SCALE = re.compile(
    r"^ *(?:1\.0*[eE]([+-]?[0-9]+) +\*|Common scal\w+ factor is 1\.?0*[eE]([+-]?[0-9]+)) *$", re.MULTILINE
)
_R_HEADING, _R_LABEL = re.compile(r"^ *(?:\[,[0-9]+\] *)+$", re.MULTILINE), re.compile(r"^ *\[[0-9]+,\]", re.MULTILINE)
_LATEX = re.compile(r"\\begin\{(\w*matrix|array|tabular)\*?\}(?:\{[lcr| ]*\})?(.*?)(\\end\{\1|\Z)", re.DOTALL)
_INDEXED = re.compile(
    r"\s*[\w.]*\s*[\[(]\s*([0-9]+)\s*(?:,|\]\s*\[|\)\s*\()\s*([0-9]+)\s*[\])]\s*(?:=|:|\s)\s*([^\s;]+);?\s*"
)
_BRACKET = re.compile(r"\s*[<⟨]([0-9./, ]+)\|(?:.*\|)?([0-9./, ]+)[>⟩]\s*[=:]?\s*([^\s;]+);?\s*")


def _side_by_side(panels: list[str]) -> Rows:
    tables = [read_table(panel + "\n").rows for panel in panels]
    if len({len(rows) for rows in tables}) > 1:
        raise LagexactError("the groups of columns have unequal numbers of rows: the file is truncated")
    return [[cell for part in parts for cell in part] for parts in zip(*tables)]


def _times_ten_to(cell: Cell, power: int) -> Cell:
    if not isinstance(cell, str) or cell == tokens.NAN:
        return cell
    mantissa, _, exponent = cell.lower().partition("e")
    return ComplexCell.of(f"{mantissa}e{int(exponent or 0) + power}", imaginary_part(cell) * float(f"1e{power}"))


def _matlab(text: str) -> Rows | None:
    if "Column" not in text and "*" not in text[:1000] and "factor" not in text[:1000]:
        return None
    scale, body = _SCALE.search(text[:1000]), _SCALE.sub("", text)
    if not scale and not _PANEL.search(body):
        return None
    rows = _side_by_side(_PANEL.split(body)[1:] or [body])
    return [[_times_ten_to(cell, int(scale[1] or scale[2])) for cell in row] for row in rows] if scale else rows


def _latex_cell(text: str) -> Cell:
    plain = re.sub(r"\\(?:times|cdot)\s*10\^\{?([+-]?[0-9]+)\}?", r"e\1", text)
    plain = re.sub(r"\\(?:left|right|displaystyle|hline|[,;! ])|\\phantom\{[^}]*\}|[$~\s]", "", plain).replace(
        r"\pi", "(pi)"
    )
    while (
        simpler := re.sub(
            r"\\sqrt\{([^{}]*)\}", r"sqrt(\1)", re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", plain)
        )
    ) != plain:
        plain = simpler
    if (cell := tokens.cell(plain)) is None:
        raise LagexactError(f"{text.strip()[:40]!r} stands where a number should be")
    return cell


def _latex(text: str) -> Rows | None:
    found = _LATEX.findall(text) if "\\begin" in text else []
    if not found:
        return None
    if len(found) > 1 or not found[0][2]:
        raise LagexactError("the file holds more than one matrix" if found[1:] else "the LaTeX matrix is truncated")
    lines = (line for line in re.split(r"\\\\(?:\[[^]]*\])?", found[0][1]) if line.replace(r"\hline", "").strip())
    return [list(map(_latex_cell, line.split("&"))) for line in lines]


def _named_elements(text: str, options: Layout) -> tuple[Table, Layout] | None:
    """V[2][3] = 0.5, (2, 3) 0.5, or <2,0|V|3,0> = 0.5."""
    pattern = next(
        (p for p in (_INDEXED, _BRACKET) if any(map(p.fullmatch, text[:3000].split("\n")[:-1] or [text]))), None
    )
    if pattern is None:
        return None
    lines = text.split("\n")
    matches = [pattern.fullmatch(line) for line in lines]
    first = next(i for i, match in enumerate(matches) if match)
    for number, (line, match) in enumerate(zip(lines[first:], matches[first:]), first + 1):
        if not match and re.match(r"\s*(?:[\w.]*\s*[\[(<⟨:]|\.\.\.)", line):
            raise LagexactError(f"line {number} is not a whole element: the file is truncated, or was cut when printed")
    rows = "\n".join(" ".join(match.groups()).replace(",", " ") for match in matches if match)
    if shape := re.search(r"shape \(([0-9]+), ([0-9]+)\)", text[:300]):  # SciPy's own heading
        options = options._replace(size=options.size or (int(shape[1]), int(shape[2])), index_base=0)
    table = read_table(rows + "\n" * text.endswith("\n"))
    if pattern is _BRACKET and len(table.rows[0]) == 5:
        options = options._replace(columns=options.columns or "n_bra,l_bra,n_ket,l_ket,value")
    return table, options._replace(layout="list")


def read_display(text: str, options: Layout) -> tuple[Table, Layout, bool] | None:
    """The rows, what the display says of their layout, and whether it marks its own end. None for other text."""
    if "[,1]" in text and _R_HEADING.search(text):
        return (
            Table(_side_by_side([_R_LABEL.sub("", panel) for panel in _R_HEADING.split(text)[1:]]), [], []),
            options,
            False,
        )
    if rows := _latex(text):
        return Table(rows, [], []), options, True
    if rows := _matlab(text):
        return Table(rows, [], []), options, False
    named = _named_elements(text, options)
    return None if named is None else (*named, False)
