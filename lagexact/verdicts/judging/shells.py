"""How accuracy depends on n. A shell holds the elements whose largest index is the same."""

from typing import NamedTuple

import numpy as np

from lagexact.numbers.arrays import Floats, Integers
from lagexact.verdicts.judging.judge import Comparison


class Shells(NamedTuple):
    """Each array has an entry for each shell. Errors and sizes are logarithms to base 10.

    `error` and `relative_error` are NaN for a shell in which some element is no number or diverges.
    """

    n: Integers
    elements: Floats
    failed: Floats
    divergent: Floats
    lost: Floats
    """How many failed elements are 0, infinite or no number, though their integral converges."""
    digit_sum: Floats
    failed_digit_sum: Floats
    fewest_digits: Floats
    fewest_failed_digits: Floats
    size: Floats
    error: Floats
    failed_error: Floats
    relative_error: Floats


_COMBINED_BY = (np.add,) * 6 + (np.minimum,) * 2 + (np.maximum,) * 4
"""How two values of each field after `n` become one: six counts add, two fewest and four largest are kept."""


def _merged(parts: Shells) -> Shells:
    """The same shells with one entry for each n, in rising order."""
    order = np.argsort(parts.n, kind="stable")
    n = parts.n[order]
    starts = np.flatnonzero(np.concatenate([[True], n[1:] != n[:-1]]))
    with np.errstate(invalid="ignore"):
        fields = (way.reduceat(field[order].astype(float), starts) for way, field in zip(_COMBINED_BY, parts[1:]))
        return Shells(n[starts], *fields)


def shells_of(comparison: Comparison) -> Shells:
    """The shells of one slice."""
    found, digits, error = comparison.found, comparison.digits, comparison.log_error
    is_failed, is_divergent = comparison.excess > 0, np.isnan(comparison.true)
    failed = is_failed.astype(float)
    return _merged(
        Shells(
            n=comparison.reference.block.shells,
            elements=np.ones(len(found)),
            failed=failed,
            divergent=is_divergent.astype(float),
            lost=failed * (~is_divergent & (~np.isfinite(found) | (found == 0))),
            digit_sum=digits,
            failed_digit_sum=failed * digits,
            fewest_digits=digits,
            fewest_failed_digits=np.where(is_failed, digits, np.inf),
            size=comparison.log_size,
            error=error,
            failed_error=np.where(is_failed, error, -np.inf),
            relative_error=error - comparison.log_size,
        )
    )


def joined(first: Shells, second: Shells) -> Shells:
    """The shells of two sets of elements together."""
    return _merged(Shells._make(map(np.concatenate, zip(first, second))))


def below(shells: Shells, n: float) -> Shells:
    """The shells below n."""
    return Shells._make(field[shells.n < n] for field in shells)
