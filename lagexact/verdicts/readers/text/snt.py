"""Read the one-body part of a shell-model interaction file (.snt): a list of orbits, and then rows `a b value …`."""

from dataclasses import replace

import numpy as np
from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.files.blocks import Cell, ElementList, Rows
from lagexact.files.data import Dataset, Layout
from lagexact.files.lines import Line, content_lines, integers
from lagexact.verdicts.readers import tokens
from lagexact.verdicts.readers.columns import IMAGINARY, SKIPPED, VALUE, given_names
from lagexact.verdicts.readers.leftovers import numbered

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


def _value_columns(rows: Rows, options: Layout) -> tuple[list[int], str]:
    """The places of the columns to judge, and why the others are not. A term that is switched off is a column of 0."""
    places = range(2, 2 + len(rows[0]))
    if not options.columns:
        return [i for i in places if any(float(row[i - 2]) for row in rows)] or [2], "where every value is 0"
    names = given_names(options.columns)
    chosen = [i for i, name in enumerate(names) if name == VALUE]
    if not set(chosen) <= set(places) or IMAGINARY in names:
        raise LagexactError(f"the values of this .snt file are real, and in its columns 3 to {places.stop}")
    return chosen, "as --columns says"


def read_snt(text: str, options: Layout) -> list[Dataset]:
    """A dataset for each column of values."""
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
        (_, n_bra, *bra), (_, n, *ket) = orbits[a - 1], orbits[b - 1]
        groups.setdefault((*bra, *ket), []).append((n_bra, n, values))
    if len(lines) == start + count:
        numbers = [cell for _, fields in lines[start:] for field in fields[2:] if (cell := tokens.cell(field))]
        tokens.require_whole_ending(text, numbers)

    def reading(column: int, is_one_of_many: bool) -> Dataset:
        blocks = []
        for (l_bra, j_bra, _, l, j, _), members in groups.items():
            bra_indices, ket_indices = (np.array(indices) for indices in list(zip(*members))[:2])
            cells = [values[column - 2] for *_, values in members]
            block = ElementList(bra_indices, ket_indices, cells, l_bra=l_bra, l_ket=l)
            blocks.append(replace(block, j_bra=mpq(j_bra, 2), j_ket=mpq(j, 2)))
        names = ",".join(["n_bra", "n_ket", *(VALUE if i == column else SKIPPED for i in range(2, width))])
        dataset = Dataset(blocks, f"one-body part of a .snt file, column {column + 1}", obeys=("columns",))
        dataset.has_many_operators = True
        return replace(dataset, chosen_by={"columns": names}, column=str(column + 1)) if is_one_of_many else dataset

    rows = [values for members in groups.values() for *_, values in members]
    chosen, reason = _value_columns(rows, options)
    others = [column + 1 for column in range(2, width) if column not in chosen]
    left_out = [f"{numbered('column', others)}, {reason}"] if others else []
    if rest := lines[start + count :]:
        left_out.append(f"the two-body part, from line {rest[0][0]}")
    return [reading(column, len(chosen) > 1).leaving_out(*left_out) for column in chosen]
