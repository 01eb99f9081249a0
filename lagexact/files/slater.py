"""Tables of Slater integrals, as text and as JSON: a row an integral."""

import json
from collections.abc import Iterable, Iterator

from lagexact.files.header import json_header, text_header
from lagexact.numbers.enclosure import Value

COLUMNS = "k n1 l1 n2 l2 n3 l3 n4 l4 value exact"


def row_text(labels: Iterable[int], value: Value, digits: int, as_json: bool) -> str:
    """One row of a table: the labels, the value as a decimal, and its exact form."""
    fields = [*labels, value.decimal(digits, scientific=True), str(value)]
    return "  " + json.dumps(fields) if as_json else " ".join(map(str, fields))


def separator(as_json: bool) -> str:
    return ",\n" if as_json else "\n"


def table_text(description: dict[str, object], blocks: Iterable[str], as_json: bool) -> Iterator[str]:
    """The text of a whole table, piece by piece, from the text of its blocks of rows."""
    description = description | {"columns": COLUMNS}
    yield json_header("slater", description) + ' "integrals": [\n' if as_json else text_header("slater", description)
    for i, block in enumerate(blocks):
        yield separator(as_json) + block if i else block
    yield "\n ]\n}\n" if as_json else "\n"
