"""Read one-body matrix element (OBME) files of versions 0, 1 and 2."""

import re

import numpy as np
from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.files.blocks import ElementList
from lagexact.files.data import Dataset
from lagexact.files.lines import Line, content_lines, integers
from lagexact.files.orbitals import parse_orbitals, sectors, subspaces
from lagexact.verdicts.readers import tokens

_FLUSHED_BELOW = 1e-14
"""The writer of nd-nuclear-theory/shell prints 0 for anything smaller."""


def is_obme(text: str) -> bool:
    lines = [" ".join(fields) for _, fields in content_lines(text[:20_000])[:2]]
    return len(lines) == 2 and lines[0].isdigit() and bool(re.fullmatch(r"[A-Za-z]( [a-z])?( -?[0-9]+)+", lines[1]))


def _header(lines: list[Line]) -> tuple[bool, list[int], int]:
    """Whether the elements are reduced; J0, g0, Tz0 and the two numbers of orbitals; and the header's length."""

    def after_letter(index: int, count: int, meaning: str) -> list[int]:
        return integers((lines[index][0], lines[index][1][1:]), count, f"a letter and then {meaning}")

    version, (letter, *rest) = lines[0][1][0], lines[1][1]
    if version not in ("0", "1", "2"):
        raise LagexactError(f"OBME files have version 0, 1 or 2, not {version}")
    if len(lines) < 5:
        raise LagexactError("the OBME file is truncated in its header")
    if version == "2" and letter not in "RS":
        raise LagexactError(f"the type of an OBME file must be R or S, not {letter}")
    sizes, length = [], 4
    if version == "0":
        l0max, tz, *sizes = after_letter(1, 4, "l0max, Tz0 and the numbers of orbitals")
        labels, length = [l0max, l0max % 2, tz], 2
    elif version == "1" and lines[2][1][0] == "R":
        l0max, tz = after_letter(2, 2, "l0max and Tz0")
        labels = [l0max, l0max % 2, tz]
    elif version == "1":
        l0max, labels = 0, after_letter(2, 3, "J0, g0 and Tz0")
    elif rest[0].isalpha():  # An early form of version 2 names the radial operator first.
        l0max, labels = 0, integers(lines[2], 3, "J0, g0 and Tz0")
    else:
        l0max, labels, length = 0, after_letter(1, 3, "J0, g0 and Tz0"), 3
    if l0max:
        raise LagexactError("an OBME file of version 0 or 1 must have l0max = 0, as its own tools require")
    sizes = sizes or integers(lines[length - 1], 2, "the numbers of bra and of ket orbitals")
    return version == "2" and letter == "S", labels + sizes, length


def read_obme(text: str) -> Dataset:
    """Read the orbitals, and then a block for each pair of subspaces that the header's selection rules allow."""
    lines = content_lines(text)
    reduced, (rank, parity, tz, *sizes), position = _header(lines)
    spaces, indexed = [], len(lines[position][1]) == 6
    for size in sizes:
        spaces.append(subspaces(parse_orbitals(lines[position:], size, indexed=indexed)))
        position += size
    blocks = []
    for bra, ket in sectors(spaces[0], spaces[1], rank, parity, tz):
        rows, cells = lines[position : position + len(bra.orbitals)], []
        position += len(bra.orbitals)
        if len(rows) < len(bra.orbitals):
            raise LagexactError(
                f"the OBME file is truncated: it ends before the end of the block l' = {bra.l}, l = {ket.l}"
            )
        for number, fields in rows:
            parts = [tokens.cells(field) for field in fields]
            row = [cell for part in parts for cell in part or ()]
            if len(row) != len(ket.orbitals) or None in parts:
                raise LagexactError(
                    f"line {number} should hold {len(ket.orbitals)} numbers of the block l' = {bra.l}, l = {ket.l}"
                )
            cells += row
        n_bra, n = np.meshgrid(*([orbital.n for orbital in space.orbitals] for space in (bra, ket)), indexing="ij")
        j_bra, j = mpq(bra.twice_j, 2), mpq(ket.twice_j, 2)
        blocks.append(ElementList(n_bra.ravel(), n.ravel(), cells, l_bra=bra.l, l_ket=ket.l, j_bra=j_bra, j_ket=j))
    if position < len(lines):
        raise LagexactError(f"line {lines[position][0]} follows the last block that the OBME header allows")
    if not blocks:
        raise LagexactError("the OBME file has no elements")
    tokens.require_whole_ending(text, [cell for block in blocks[-20:] for cell in block.printed])
    description = {"convention": "rose" if reduced else "radial"}
    return Dataset(blocks, f"OBME file of {'reduced' if reduced else 'radial'} elements", description, _FLUSHED_BELOW)
