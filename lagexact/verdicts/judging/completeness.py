"""Check that a list is whole. What it leaves out must be 0, or the other triangle of a symmetric matrix."""

from typing import cast

import numpy as np

from lagexact.files.blocks import ElementArray, ElementList
from lagexact.files.data import Dataset
from lagexact.files.pair_list import PairList
from lagexact.memory import require_memory_if_large
from lagexact.numbers.arrays import Flags, Floats
from lagexact.quantities.conventions.reading import Reading
from lagexact.quantities.one_body_lists import OneBodyReference
from lagexact.verdicts.judging.pair_completeness import pair_lack, wrong_tensor
from lagexact.verdicts.judging.truth import TrueValues

_SPARSEST, _ALWAYS_CHECKED = 2000, 10_000
"""A list is refused unseen if its matrix has this many places for each of its elements, beyond _ALWAYS_CHECKED."""


def _has_one_l(block: ElementList, reading: Reading) -> bool:
    (l_bra, _), (l, _) = OneBodyReference(block, reading).states
    return l_bra == l


def _extent(block: ElementList, reading: Reading) -> tuple[range, range]:
    """The rows and the columns that a list should cover.

    That is a square from index 0, unless bras and kets differ in l. A list by principal quantum number may be a window.
    """
    if block.size:
        return range(block.size[0]), range(block.size[1])
    is_square = _has_one_l(block, reading) or block.l_ket is None and not reading.principal
    sides = [np.concatenate([block.n_bra, block.n_ket])] * 2 if is_square else [block.n_bra, block.n_ket]
    rows, columns = (range(int(side.min()) if reading.principal else 0, int(side.max()) + 1) for side in sides)
    return rows, columns


def _absent(block: ElementList, rows: range, columns: range) -> ElementArray:
    """The places in these rows and columns for which the list has no element."""
    shape = len(rows), len(columns)
    require_memory_if_large(shape[0] * shape[1], "finding what the list leaves out")
    is_absent = np.ones(shape, bool)
    is_absent[block.n_bra - rows.start, block.n_ket - columns.start] = False
    zeros = np.broadcast_to(np.zeros(1), shape)
    return ElementArray(zeros, is_absent, start=(rows.start, columns.start)).labelled_like(block)


def _listed_side(block: ElementList, reading: Reading) -> int:
    """The sign of n' − n if the list holds one triangle of a matrix that may be symmetric, and otherwise 0."""
    gaps = block.n_bra - block.n_ket
    side = int(np.sign(gaps[np.abs(gaps).argmax()]))
    return 0 if (gaps * side < 0).any() or not _has_one_l(block, reading) else side


def _is_mirror_image(absent: ElementList, side: int, true: Floats, images: Floats) -> Flags:
    """Which absent elements lie opposite the listed triangle, and equal their `images` in it."""
    return ((absent.n_bra - absent.n_ket) * side < 0) & np.isclose(true, images, rtol=1e-14, atol=0, equal_nan=True)


def _lack(block: ElementList, reading: Reading) -> str | None:
    """Words for what one block of a list lacks, or None if it is whole."""
    rows, columns = _extent(block, reading)
    if len(rows) * len(columns) > _SPARSEST * block.count + _ALWAYS_CHECKED:
        return f"the list has only {block.count} elements of a {len(rows)} x {len(columns)} matrix"
    if not (absent := _absent(block, rows, columns)).count:
        return None
    side, count, first = _listed_side(block, reading), 0, None
    mirrored = TrueValues(absent, reading._replace(transposed=not reading.transposed)).slices() if side else None
    for reference, true in TrueValues(absent, reading).slices():
        is_needed = true != 0
        if mirrored:
            is_needed &= ~_is_mirror_image(reference.block, side, true, next(mirrored)[1])
        count += int(is_needed.sum())
        first = first or (reference.labels(int(is_needed.argmax())) if count else None)
    if not first:
        return None
    origin = 0 if reading.principal else block.origin or 0
    bra, ket = ([state[0] + origin, *state[1:]] for state in cast(list[list[int]], [first["bra"], first["ket"]]))
    return f"the list lacks {count} elements that are not 0, such as {bra}, {ket}"


def incompleteness(dataset: Dataset, reading: Reading) -> str | None:
    """The message for a dataset in which some list lacks elements, or None if all are whole."""
    if mismatch := wrong_tensor(dataset, reading):
        return mismatch
    lists = (block for block in dataset.blocks if isinstance(block, ElementList) and block.must_be_whole)
    lacks = (pair_lack(block, reading) if isinstance(block, PairList) else _lack(block, reading) for block in lists)
    lack = next(filter(None, lacks), None)
    by_n = "" if reading.principal or not dataset.counted_from else ", and if its labels are N = n + l + 1, --principal"
    return lack and f"{lack}: it may be truncated. To check only what it holds, say --partial{by_n}"
