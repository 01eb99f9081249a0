"""What a list leaves out must be 0, or the other triangle of a symmetric matrix."""

from dataclasses import replace

import numpy as np

from lagexact.formats.data import Block, Dataset
from lagexact.numbers.arrays import Flags, Floats
from lagexact.validation.reading import Reading
from lagexact.validation.reference import OneBody

_SPARSEST, _ALWAYS_CHECKED = 2000, 10_000


def _extent(block: Block, reading: Reading) -> tuple[range, range]:
    """A square from index 0, unless bras and kets differ in l. A list by principal quantum number may be a window."""
    if block.size:
        return range(block.size[0]), range(block.size[1])
    (l_bra, _), (l, _) = OneBody(block, reading).states
    is_square = l_bra == l or block.l_ket is None and not reading.principal
    sides = [np.concatenate([block.n_bra, block.n_ket])] * 2 if is_square else [block.n_bra, block.n_ket]
    rows, columns = (range(int(side.min()) if reading.principal else 0, int(side.max()) + 1) for side in sides)
    return rows, columns


def _given_by_symmetry(block: Block, reading: Reading, absent: Block, true: Floats) -> Flags:
    """If a list holds one triangle, the elements that it leaves out and that equal their mirror images."""
    gaps = block.n_bra - block.n_ket
    side = np.sign(gaps[np.abs(gaps).argmax()])
    mirrored: Flags = (absent.n_bra - absent.n_ket) * side < 0
    (l_bra, _), (l, _) = OneBody(block, reading).states
    if (gaps * side < 0).any() or not mirrored.any() or l_bra != l:
        return np.zeros(len(true), bool)
    images = OneBody(replace(absent, n_bra=absent.n_ket, n_ket=absent.n_bra), reading).floats()
    return mirrored & np.isclose(true, images, rtol=1e-14, atol=0, equal_nan=True)


def _lack(block: Block, reading: Reading) -> str | None:
    rows, columns = _extent(block, reading)
    if len(rows) * len(columns) > _SPARSEST * len(block.cells) + _ALWAYS_CHECKED:
        return f"the list has only {len(block.cells)} elements of a {len(rows)} x {len(columns)} matrix"
    wanted = np.ones((len(rows), len(columns)), bool)
    wanted[block.n_bra - rows.start, block.n_ket - columns.start] = False
    if not wanted.any():
        return None
    p, n = np.nonzero(wanted)
    absent = replace(block, n_bra=p + rows.start, n_ket=n + columns.start)
    reference = OneBody(absent, reading)
    true = reference.floats()
    needed = np.flatnonzero((true != 0) & ~_given_by_symmetry(block, reading, absent, true))
    if not needed.size:
        return None
    first = reference.labels(needed[0])
    return f"the list lacks {needed.size} elements that are not 0, such as {first['bra']}, {first['ket']}"


def incompleteness(dataset: Dataset, reading: Reading) -> str | None:
    """The message, if a list lacks something."""
    lacks = (_lack(block, reading) for block in dataset.blocks if block.must_be_whole)
    lack = next(filter(None, lacks), None)
    return lack and f"{lack}: it may be truncated. To check only what it holds, say --partial"
