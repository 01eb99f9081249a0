"""Read Matrix Market files, keeping every printed digit."""

import numpy as np

from lagexact import limits
from lagexact.errors import LagexactError
from lagexact.formats.blocks import dense_block
from lagexact.formats.data import Dataset
from lagexact.formats.lines import content_lines, integers
from lagexact.readers import tokens


def read_market(text: str) -> Dataset:
    kind = text.strip().partition("\n")[0].lower().split()[2:]
    if len(kind) != 3 or kind[0] not in ("array", "coordinate") or kind[1] not in ("real", "double", "integer"):
        raise LagexactError(
            f"a Matrix Market file must be a real array or coordinate matrix, not '{' '.join(kind)[:60]}'"
        )
    sparse, mirror = kind[0] == "coordinate", {"general": 0, "symmetric": 1, "skew-symmetric": -1}.get(kind[2])
    lines = content_lines(text.strip(), "%")
    if mirror is None or not lines:
        raise LagexactError("the Matrix Market file has an unknown symmetry, or no line of sizes")
    height, width, *count = integers(lines[0], 2 + sparse, "the sizes of the matrix")
    limits.require(max(height, width), limits.MATRIX_SIZE // 2, "the size of a Matrix Market file")
    if min(height, width) < 1 or mirror and height != width:
        raise LagexactError(f"a {kind[2]} matrix cannot be {height} x {width}")
    expected = count[0] if sparse else height * (height + mirror) // 2 if mirror else height * width
    if len(lines) - 1 != expected:
        raise LagexactError(
            f"the file is truncated or too long: its header promises {expected} entries, and it has {len(lines) - 1}"
        )
    places = ((i, j) for j in range(width) for i in range(j + (mirror < 0) if mirror else 0, height))
    cells, given = np.full((height, width), "0", dtype=object), {}
    for number, fields in lines[1:]:
        i, j = (
            (index - 1 for index in integers((number, fields[:-1]), 2, "two indices and a value"))
            if sparse
            else next(places)
        )
        cell = tokens.cell(fields[-1]) if sparse or len(fields) == 1 else None
        if not isinstance(cell, str) or not (0 <= i < height and 0 <= j < width) or (i, j) in given:
            raise LagexactError(f"line {number} is not a new entry of the {height} x {width} matrix")
        if mirror and (j, i) not in given:  # Where both are given, both are judged.
            cells[j, i] = (
                cell if mirror > 0 or cell == tokens.NAN else cell[1:] if cell[0] == "-" else "-" + cell.lstrip("+")
            )
        cells[i, j] = given[i, j] = cell
    tokens.require_whole_ending(text, list(given.values()))
    return Dataset([dense_block(cells.tolist())], f"Matrix Market {height} x {width} matrix")
