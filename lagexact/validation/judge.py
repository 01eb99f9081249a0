"""Compare a file's numbers with the true values, element by element."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from gmpy2 import mpq

from lagexact.formats.data import Dataset
from lagexact.numbers.exact import Exact
from lagexact.readers import tokens
from lagexact.validation.reading import Reading
from lagexact.validation.reference import Reference, reference_for
from lagexact.validation.tolerance import Tolerance, cell_value

_TINY = 1e-290


@dataclass
class Comparison:
    """One block, an entry of each array an element.

    `digits` is how many hold, and `excess` is log10(error/allowance): the element fails if it is above 0.
    """

    reference: Reference
    found: np.ndarray
    true: np.ndarray
    missing: np.ndarray
    digits: np.ndarray
    excess: np.ndarray

    @property
    def shells(self) -> np.ndarray:
        return self.reference.block.shells


def _log10(value: mpq) -> float:
    return math.log10(int(value.numerator)) - math.log10(int(value.denominator)) if value else -math.inf


def _exactly(comparison: Comparison, i: int, scale: float, tolerance: Tolerance) -> tuple[float, float]:
    """Digits and excess where binary64 cannot decide."""
    cell, value = comparison.reference.block.cells[i], comparison.reference.value(i)
    assert value is not None
    found, true = cell_value(cell), cell_value(value.decimal(max(tolerance.digits + 15, 60)))
    error, size = abs(found - true), abs(true) or mpq(scale)
    if isinstance(cell, Exact) and value.is_exact and not tolerance.is_overridden:
        return (math.inf, -math.inf) if cell == value else (_log10(size) - _log10(error), 99)
    allowance = tolerance.allowance(found, size)
    excess = _log10(error) - _log10(allowance) if error else -math.inf
    return _log10(size) - _log10(error), max(excess, 1e-9) if error > allowance else min(excess, 0)


def incompleteness(dataset: Dataset, reading: Reading) -> str | None:
    """What a list leaves out must be 0. If it is not, the message that says so."""
    for block in dataset.blocks:
        if block.omitted:
            absent = reference_for(replace(block, n_bra=block.omitted[0], n_ket=block.omitted[1]), reading)
            if (needed := np.flatnonzero(absent.floats() != 0)).size:
                first = absent.labels(needed[0])
                return (
                    f"the list lacks {needed.size} elements that are not 0, such as {first['bra']}, {first['ket']}: "
                    "it may be truncated. To check only what it holds, say --partial"
                )
    return None


def compare(dataset: Dataset, reading: Reading, tolerance: Tolerance) -> list[Comparison]:
    references = [reference_for(block, reading) for block in dataset.blocks]
    truths = [reference.floats() for reference in references]
    scales = [float(np.abs(true[np.isfinite(true)]).max(initial=0)) for true in truths]
    comparisons = []
    for reference, true, own_scale in zip(references, truths, scales):
        block, scale = reference.block, own_scale or max(scales) or 1.0
        found, binary = block.floats, isinstance(block.cells, np.ndarray)
        missing = ~np.isfinite(block.cells) if binary else np.isnan(found)
        with np.errstate(all="ignore"):
            size = np.where(true != 0, np.abs(true), scale)
            error, allowance = np.abs(found - true), tolerance.allowances(found, size)
            digits, excess = -np.log10(error / size), np.where(error == 0, -np.inf, np.log10(error / allowance))
            close = ~(np.abs(error - allowance) > 2.0**-50 * (np.abs(found) + np.abs(true)) + 1e-9 * allowance)
        exact_zero = (found == 0) & (true == 0)
        if not binary:
            close |= np.fromiter((isinstance(cell, Exact) for cell in block.cells), bool, len(found))
            exact_zero[[i for i in np.flatnonzero(exact_zero) if tokens.anatomy(str(block.cells[i]))[0]]] = False
        extreme = np.isinf(found) | np.isinf(true) | (size < _TINY) | (np.abs(found) < _TINY) & (true == 0)
        lost = missing | np.isnan(true)
        np.minimum(digits, 16, out=digits)  # Binary64 shows no more.
        digits[lost], excess[lost] = 0, np.inf
        comparison = Comparison(reference, found, true, missing, digits, excess)
        for i in np.flatnonzero((close | extreme) & ~lost & ~exact_zero).tolist():
            digits[i], excess[i] = _exactly(comparison, i, scale, tolerance)
        digits[:] = np.where(digits > 0, np.minimum(digits, tolerance.digits), 0)
        comparisons.append(comparison)
    return comparisons


def joined(comparisons: list[Comparison], name: str) -> Any:
    return np.concatenate([getattr(comparison, name) for comparison in comparisons])


def passes(comparisons: list[Comparison]) -> bool:
    return not (joined(comparisons, "excess") > 0).any()
