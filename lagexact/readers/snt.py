"""The one-body part of a shell-model interaction file (.snt): orbits, and then `a b value …` by orbit."""

import numpy as np
from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.formats.blocks import Cell, Elements
from lagexact.formats.data import Dataset, Layout
from lagexact.formats.lines import Line, content_lines, integers
from lagexact.readers import tokens
from lagexact.readers.columns import given_names

_ORBIT = "an orbit, as 'index n l 2j 2tz'"


def _orbits(lines: list[Line]) -> list[list[int]]:
    protons, neutrons, *_ = integers(lines[0], 4, "the numbers of orbits, and of particles in the core")
    orbits = [integers((number, fields[:5]), 5, _ORBIT) for number, fields in lines[1 : 1 + protons + neutrons]]
    for place, (index, n, l, twice_j, twice_tz) in enumerate(orbits, 1):
        if index != place or min(n, l, twice_j) < 0 or abs(twice_j - 2 * l) != 1 or abs(twice_tz) != 1:
            raise LagexactError(f"line {lines[place][0]} should be {_ORBIT}")
    return orbits


def is_snt(text: str) -> bool:
    try:
        return bool(_orbits(content_lines(text[:20_000])[:2]))
    except (LagexactError, IndexError):
        return False


def read_snt(text: str, options: Layout) -> list[Dataset]:
    """A reading for each column of values."""
    lines = content_lines(text)
    orbits = _orbits(lines)
    start = len(orbits) + 2
    count = integers((lines[start - 1][0], lines[start - 1][1][:1]), 1, "a count")[0] if len(lines) >= start else 0
    if not 0 < count <= len(lines) - start:
        raise LagexactError("the .snt file is truncated, or has no one-body elements")
    groups: dict[tuple[int, ...], list[tuple[int, int, list[Cell]]]] = {}
    width = len(lines[start][1])
    for number, fields in lines[start : start + count]:
        a, b = integers((number, fields[:2]), 2, "two orbits and their values")
        values = [cell for field in fields[2:] if (cell := tokens.cell(field)) is not None]
        if not 0 < min(a, b) <= max(a, b) <= len(orbits) or not 0 < len(values) == len(fields) - 2 == width - 2:
            raise LagexactError(f"line {number} should be two of the {len(orbits)} orbits and their values")
        (_, p, *bra), (_, n, *ket) = orbits[a - 1], orbits[b - 1]
        groups.setdefault((*bra, *ket), []).append((p, n, values))
    if len(lines) == start + count:
        tokens.require_whole_ending(
            text, [cell for _, fields in lines[start:] for field in fields[2:] if (cell := tokens.cell(field))]
        )

    def reading(column: int) -> Dataset:
        blocks = []
        for (l_bra, j_bra, _, l, j, _), members in groups.items():
            ps, ns = (np.array(indices) for indices in list(zip(*members))[:2])
            cells = [values[column] for *_, values in members]
            blocks.append(Elements(ps, ns, cells, l_bra=l_bra, l_ket=l, j_bra=mpq(j_bra, 2), j_ket=mpq(j, 2)))
        names = ",".join(["n_bra", "n_ket", *("value" if i == column else "_" for i in range(width - 2))])
        return Dataset(
            blocks,
            f"one-body part of a .snt file, column {column + 3}",
            flags=() if options.columns else ("--columns", names),
        )

    if options.columns:
        if not 2 <= (place := given_names(options.columns).index("value")) < width:
            raise LagexactError(f"the values of this .snt file are in its columns 3 to {width}")
        return [reading(place - 2)]
    readings = [reading(column) for column in range(width - 2)]
    return [dataset for dataset in readings if any(block.has_nonzero for block in dataset.blocks)] or readings[:1]
