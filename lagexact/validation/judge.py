"""Compare a file's numbers with the true values, element by element."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.formats.data import Block, Dataset
from lagexact.numbers.arrays import Flags, Floats, Integers
from lagexact.numbers.exact import Exact
from lagexact.readers import tokens
from lagexact.validation.reading import Reading
from lagexact.validation.reference import Reference, true_values
from lagexact.validation.tolerance import Tolerance, cell_value

_TINY = 1e-290
"""Below this, binary64 is too near its underflow to judge an element."""
_BINARY64_DIGITS = 16
_CERTAIN_FAILURE = 99.0


@dataclass
class Comparison:
    """One block, an entry of each array an element.

    `digits` is how many hold, and `excess` is log10(error/allowance): the element fails if it is above 0.
    `log_error` and `log_size` are log10 of the error and of the size that it is measured against.
    """

    reference: Reference
    found: Floats
    true: Floats
    missing: Flags
    digits: Floats
    excess: Floats
    log_error: Floats
    log_size: Floats
    factors: dict[str, float] = field(default_factory=dict)
    """With a free normalization, the first block has the fitted factor of each function."""


def log10(value: mpq) -> float:
    return math.log10(int(value.numerator)) - math.log10(int(value.denominator)) if value else -math.inf


def _lines(indices: Integers) -> Integers:
    """A number for each row, or each column. A Slater integral has two indices a side."""
    return indices if indices.ndim == 1 else indices[:, 0] * (indices.max() + 1) + indices[:, 1]


def element_scales(block: Block, values: Floats) -> Floats:
    """√(largest of the row × largest of the column) for each element.

    An empty row or column counts as the smallest that is not. The scales are 0 only if every value is.
    """
    sizes, roots = np.where(np.isfinite(values), np.abs(values), 0), []
    for lines in (_lines(block.n_bra), _lines(block.n_ket)):
        largest = np.zeros(lines.max() + 1)
        np.maximum.at(largest, lines, sizes)
        if largest.any():
            largest[largest == 0] = largest[largest > 0].min()
        roots.append(np.sqrt(largest)[lines])
    return roots[0] * roots[1]


def _exact_size_of_line(reference: Reference, lines: Integers, i: int) -> mpq:
    values = (reference.value(k) for k in np.flatnonzero(lines == lines[i]).tolist())
    return max((abs(cell_value(value.decimal(5))) for value in values if value is not None), default=mpq(0))


def _judge_exactly(comparison: Comparison, i: int, scale: mpq, tolerance: Tolerance) -> None:
    """Redo one element in rationals, where binary64 cannot decide."""
    reference = comparison.reference
    cell, value = reference.block.cells[i], reference.value(i)
    assert value is not None
    found, true = cell_value(cell), cell_value(value.decimal(max(tolerance.digits + 15, 60)))
    if not true and found and scale < _TINY:  # The row and the column may lie wholly outside binary64.
        sides = _lines(reference.block.n_bra), _lines(reference.block.n_ket)
        scale = min(filter(None, (_exact_size_of_line(reference, lines, i) for lines in sides)), default=scale)
    error, size = abs(found - true), abs(true) or scale or mpq(1)
    if isinstance(cell, Exact) and value.is_exact and not tolerance.is_overridden:
        error, excess = (mpq(0), -math.inf) if cell == value else (error, _CERTAIN_FAILURE)
    else:
        allowance = tolerance.allowance(found, size, scale, not true)
        excess = log10(error) - log10(allowance) if error else -math.inf
        excess = max(excess, 1e-9) if error > allowance else min(excess, 0)
    comparison.log_error[i], comparison.log_size[i], comparison.excess[i] = log10(error), log10(size), excess
    comparison.digits[i] = log10(size) - log10(error)


def _needs_rationals(block: Block, true: Floats, error: Floats, allowance: Floats) -> Flags:
    """The elements that are too near their allowance, or too large or small, for binary64."""
    found = block.floats
    doubtful: Flags = ~(np.abs(error - allowance) > 2.0**-50 * (np.abs(found) + np.abs(true)) + 1e-9 * allowance)
    doubtful |= np.isinf(found) | np.isinf(true) | (np.maximum(np.abs(found), np.abs(true)) < _TINY)
    doubtful |= (true != 0) & (np.abs(true) < _TINY)
    both_zero = (found == 0) & (true == 0)
    if isinstance(block.cells, np.ndarray):
        return np.asarray(doubtful & ~(both_zero & (block.cells == 0)))
    if Exact in set(map(type, block.cells)):
        doubtful |= np.fromiter((isinstance(cell, Exact) for cell in block.cells), bool, len(found))
    texts = [block.cells[i] for i in np.flatnonzero(both_zero).tolist()]
    is_zero = {text: not (text if isinstance(text, Exact) else tokens.anatomy(text)[0]) for text in set(texts)}
    doubtful[both_zero] = [not is_zero[text] for text in texts]
    return doubtful


def _compare_block(
    reference: Reference, true: Floats, scales: Floats, tolerance: Tolerance, flushed: float
) -> Comparison:
    block = reference.block
    found = block.floats
    missing = ~np.isfinite(block.cells) if isinstance(block.cells, np.ndarray) else np.isnan(found)
    with np.errstate(all="ignore"):
        size = np.where(true != 0, np.abs(true), np.where(scales > 0, scales, 1))
        error, allowance = np.abs(found - true), tolerance.allowances(found, size, scales, true == 0)
        error[(found == 0) & (size < flushed)] = 0
        log_error, log_size = np.log10(error), np.log10(size)
        digits = np.minimum(log_size - log_error, _BINARY64_DIGITS)
        excess = np.where(error == 0, -np.inf, np.log10(error / allowance))
        doubtful = _needs_rationals(block, true, error, allowance) & ~((found == 0) & (size < flushed))
    lost = missing | np.isnan(true)
    digits[lost], excess[lost], log_error[lost] = 0, np.inf, np.nan
    comparison = Comparison(reference, found, true, missing, digits, excess, log_error, log_size)
    for i in np.flatnonzero(doubtful & ~lost).tolist():
        _judge_exactly(comparison, i, mpq(float(scales[i])), tolerance)
    digits[:] = np.where(digits > 0, np.minimum(digits, tolerance.digits), 0)
    return comparison


def _low_blocks(dataset: Dataset, below: int | None) -> list[Block]:
    if below is None:
        return dataset.blocks
    blocks = [block.part(block.shells < below) for block in dataset.blocks if block.shells.min() < below]
    if not blocks:
        raise LagexactError(f"the file has no element with both indices below {below}")
    return blocks


def compare(dataset: Dataset, reading: Reading, tolerance: Tolerance) -> list[Comparison]:
    references, truths, factors = true_values(_low_blocks(dataset, reading.below), reading)
    scales = [element_scales(reference.block, true) for reference, true in zip(references, truths)]
    smallest = min((float(own.max()) for own in scales if own.any()), default=0.0)  # For a block of zeros.
    tolerance = tolerance.for_fitted_factors() if factors else tolerance
    comparisons = [
        _compare_block(reference, true, own if own.any() else own + smallest, tolerance, dataset.flushed_below)
        for reference, true, own in zip(references, truths, scales)
    ]
    comparisons[0].factors = factors
    return comparisons


def joined(comparisons: Sequence[Comparison], part: Callable[[Comparison], Floats | Flags | Integers]) -> Floats:
    """One array over all the blocks."""
    return np.concatenate([part(comparison) for comparison in comparisons]).astype(float, copy=False)


def failures(comparisons: Sequence[Comparison]) -> Flags:
    return joined(comparisons, lambda c: c.excess) > 0


def passes(comparisons: Sequence[Comparison]) -> bool:
    return not failures(comparisons).any()
