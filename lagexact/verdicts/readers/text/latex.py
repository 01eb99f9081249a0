"""A matrix or a table in LaTeX, with or without the rules of booktabs."""

import re

from lagexact.errors import LagexactError
from lagexact.files.blocks import Cell
from lagexact.verdicts.readers import tokens
from lagexact.verdicts.readers.leftovers import around, line_of
from lagexact.verdicts.readers.text.table import TextTable

_GROUP = r"\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
"""A group in braces, with up to two more levels inside."""
_ENVIRONMENT = re.compile(
    rf"\\begin\{{(?:(\w*matrix)\*?\}}(?:\[\w\])?"
    rf"|(array|tabular|longtable)(?:\}}|[xy*]\}}{_GROUP})(?:\[\w\])?(?:{_GROUP})?)"
    r"(.*?)(\\end\{(?:\1|\2)|\Z)",
    re.DOTALL,
)
_RULES = re.compile(
    r"\\(?:hline|toprule|midrule|bottomrule|addlinespace)(?:\[[^]]*\])?|\\(?:cmidrule|cline)(?:\(\w*\))?\{[^}]*\}"
)
_WRAPPER = re.compile(r"\\(?:num|mathbf|textbf|mathrm|text|multicolumn\{1\}\{[^{}]*\})\{([^{}]*)\}|^\{(.*)\}$")
_SPACING = re.compile(r"\\(?:left|right|displaystyle|[,;!() ])|\\phantom\{[^}]*\}|[$~\s]")


def _plain(text: str) -> str:
    """A cell's text without markup."""
    plain = re.sub(r"\\(?:times|cdot)\s*10\^\{?([+-]?[0-9]+)\}?", r"e\1", text)
    plain = _SPACING.sub("", plain).replace(r"\pi", "(pi)").replace(r"\ell", "l").replace("{,}", ".")
    plain = _WRAPPER.sub(lambda match: match[1] or match[2] or "", plain)
    while True:
        simpler = re.sub(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"((\1)/(\2))", plain)
        simpler = re.sub(r"\\sqrt\{([^{}]*)\}", r"sqrt(\1)", simpler)
        if simpler == plain:
            return plain
        plain = simpler


def _cell(text: str) -> Cell:
    if (cell := tokens.cell(text)) is None:
        raise LagexactError(f"{repr(text[:40]) if text else 'an empty cell'} stands where a number should be")
    return cell


def _is_heading(texts: list[str]) -> bool:
    """Whether a row has words and no decimal number. A word in the first column alone is only the row's label."""
    has_words = any(tokens.cell(text) is None for text in texts[1:] or texts)
    return has_words and not any("." in text and tokens.cell(text) for text in texts)


def _table(lines: list[list[str]]) -> TextTable:
    """The rows of a table, without its headings and without a first column of labels that are not numbers."""
    count = next((i for i, texts in enumerate(lines) if not _is_heading(texts)), 0)
    headings, body = lines[:count][::-1], lines[count:]
    left_out = ["the headings of the table"] if headings else []
    if all(tokens.cell(texts[0]) is None for texts in body):
        body, headings = [texts[1:] for texts in body], [texts[1:] for texts in headings]
        left_out.append("the words in column 1")
    elif all(text.isdigit() for text in body[0][1:]) and tokens.cell(body[0][0]) is None:
        body = [body[0][1:], *body[1:]]  # The corner between the numbers of the rows and of the columns.
    return TextTable([list(map(_cell, texts)) for texts in body], [], headings, tuple(left_out))


def read_latex(text: str) -> TextTable | None:
    """The rows of a matrix or a table in LaTeX, or None if the text has neither."""
    text = re.sub(r"(?<!\\)%.*", "", text) if "\\begin" in text else ""
    if not (found := list(_ENVIRONMENT.finditer(text))):
        return None
    if len(found) > 1 or not found[0][4]:
        raise LagexactError("the file holds more than one matrix" if found[1:] else "the LaTeX matrix is truncated")
    rows = re.split(r"\\\\(?:\[[^]]*\])?", _RULES.sub("", found[0][3]))
    lines = [list(map(_plain, row.split("&"))) for row in rows if row.strip()]
    is_tabular = lines and not found[0][1]
    table = _table(lines) if is_tabular else TextTable([list(map(_cell, texts)) for texts in lines], [], [])
    used = range(line_of(text, found[0].start()), line_of(text, found[0].end()) + 1)
    return table._replace(left_out=table.left_out + around(text, used))
