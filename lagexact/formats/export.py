"""Write a matrix as .txt, .csv, .json or .npy."""

import json
from collections.abc import Callable
from typing import IO, Any

from lagexact.formats.files import PathLike, atomic, require_suffix
from lagexact.formats.header import json_header, text_header
from lagexact.numbers.rational import digit_count
from lagexact.progress import track
from lagexact.radial.matrix import Matrix


def exact_text(value: Any) -> str | None:
    return str(value) if value.is_exact else None


def _json_rows(file: IO[str], matrix: Matrix, key: str, show: Callable[[Any], Any]) -> None:
    file.write(f' "{key}": [')
    for i, row in enumerate(track(matrix, "rows", len(matrix))):
        file.write(f"{',' * bool(i)}\n  {json.dumps([show(entry) for entry in row])}")
    file.write("\n ]")


def dump_json(matrix: Matrix, file: IO[str], digits: int) -> None:
    rows, columns = matrix.shape
    file.write(json_header("matrix", matrix._description | {"rows": rows, "columns": columns, "digits": digits}))
    _json_rows(file, matrix, "exact", exact_text)
    file.write(",\n")
    _json_rows(file, matrix, "values", lambda entry: entry.decimal(digits))
    file.write("\n}\n")


def write_matrix(matrix: Matrix, path: PathLike, digits: int = 30) -> None:
    """Write `matrix` atomically, in the format that the name's ending chooses. docs/formats.md describes them."""
    suffix, digits = require_suffix(path, (".txt", ".csv", ".json", ".npy")), digit_count(digits)
    with atomic(path, binary=suffix == ".npy") as file:
        if suffix == ".npy":
            import numpy as np

            np.save(file, matrix.to_numpy())
        elif suffix == ".json":
            dump_json(matrix, file, digits)
        else:
            if suffix == ".txt":
                file.write(text_header("matrix", matrix._description | dict(zip(("rows", "columns"), matrix.shape))))
            for row in track(matrix, "rows", len(matrix)):
                cells = [entry.decimal(digits, scientific=True) for entry in row]
                file.write(
                    (",".join(cells) if suffix == ".csv" else " ".join(c.rjust(digits + 6) for c in cells)) + "\n"
                )
