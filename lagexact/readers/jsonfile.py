"""Read JSON: nested lists, records, and our own exports. Numbers keep every printed digit."""

import json
from typing import Any

from lagexact.errors import LagexactError
from lagexact.formats.blocks import dense_block
from lagexact.formats.data import Dataset, Layout
from lagexact.formats.header import declared_shape, read_json_header
from lagexact.readers import tokens
from lagexact.readers.layout import arrange
from lagexact.readers.slater import read_slater
from lagexact.readers.text import Table

_KEYS = ("matrix", "values", "data", "elements")


def load(text: str) -> Any:
    """Raises ValueError if the text is not JSON."""
    try:
        return json.loads(text, parse_float=str, parse_int=str, parse_constant=str)
    except RecursionError:
        raise ValueError("it is nested too deeply") from None


def _is_table(value: Any, kind: type | tuple[type, ...] = (list, dict)) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(row, kind) for row in value)


def _own_matrix(document: dict[str, Any], description: dict[str, str]) -> Dataset:
    values, shape = document.get("values"), declared_shape(description)
    tables: list[Any] = [values, *([document["exact"]] if "exact" in document else [])]
    if not all(_is_table(rows, list) and {(len(rows), len(row)) for row in rows} == {shape} for rows in tables):
        raise LagexactError(f"the file promises a {shape[0]} x {shape[1]} matrix, and its rows are not that")
    exact = document.get("exact") or [[None] * len(row) for row in tables[0]]
    rows = [[tokens.checked_cell(str(v), e and str(e)) for v, e in zip(*pair)] for pair in zip(tables[0], exact)]
    return Dataset([dense_block(rows)], f"lagexact {shape[0]} x {shape[1]} matrix", description)


def read_json(document: Any, options: Layout) -> list[Dataset]:
    kind, description = read_json_header(document)
    if kind == "matrix":
        return [_own_matrix(document, description)]
    if kind == "slater" and _is_table(document.get("integrals"), list):
        lines = [(i, [str(field) for field in row]) for i, row in enumerate(document["integrals"], 1)]
        return [read_slater(lines, description)]
    if kind:
        raise LagexactError(
            f"this is a lagexact {kind} file with no matrix; `lagexact fixtures verify` checks fixtures"
        )
    if isinstance(document, dict):
        tables = [key for key, value in document.items() if _is_table(value)]
        tables = [key for key in tables if key.lower() in _KEYS] or tables
        if len(tables) != 1:
            raise LagexactError(
                f'the JSON object must hold exactly one list of rows, as under "matrix"; it has {len(tables)}'
            )
        document = document[tables[0]]
    headings = []
    if _is_table(document, dict):
        headings = [[key for key, value in document[0].items() if tokens.cell(str(value)) is not None]]
        if not all(set(headings[0]) <= record.keys() for record in document):
            raise LagexactError(f"each record must have the keys of the first: {', '.join(headings[0])}")
        document = [[record[key] for key in headings[0]] for record in document]
    if not _is_table(document, list):
        raise LagexactError(
            "the JSON holds no matrix: it should be a list of rows, or of records with n_bra, n_ket and value"
        )
    rows = [[tokens.checked_cell(str(value).strip(), None) for value in row] for row in document]
    return arrange(Table(rows, [], headings), options, closed=True)
