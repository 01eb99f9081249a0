"""Where in a matrix the failures lie: zeros where the truth has none, only on the diagonal, or by orbital."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from lagexact.numbers.arrays import Flags, Floats, Integers
from lagexact.numbers.rational import Rational
from lagexact.quantities.conventions.reading import as_physicists
from lagexact.quantities.pair_lists import PairReference
from lagexact.results import first_few
from lagexact.verdicts.judging.judge import Comparison

_AS_GOOD_AS_ZERO = 1e-10
"""A failed element below this much of its true value is a zero with round-off."""
_FEWEST_IN_A_PATTERN = 2
_SHOWN = 5
_FLIPPED = 1e-4
"""A number that is this near to minus the true one is wrong only in its sign."""
_FOUND, _TRUE, _EXCESS, _DIGITS = range(4)
"""The fields of a Comparison that are kept for each element on the diagonal."""
_BY_GAP, _BY_DISTANCE, _BY_PARITY, _BY_ROW, _BY_COLUMN, _BY_SHELL = range(6)
"""The coordinates of an element: n' − n, |n' − n|, whether that is odd, n', n, and the larger of those two."""


class _Region:
    """The smallest and the largest of each coordinate of some elements, and the numbers of their blocks."""

    def __init__(self) -> None:
        self.count, self.blocks = 0, set[int]()
        self.low, self.high = np.full(_BY_SHELL + 1, np.inf), np.full(_BY_SHELL + 1, -np.inf)

    def add(self, block: int, rows: Integers, columns: Integers, is_inside: Flags) -> None:
        """Add the elements of one slice for which `is_inside` holds."""
        if is_inside.any():
            rows, columns = rows[is_inside], columns[is_inside]
            gaps = rows - columns
            coordinates = gaps, np.abs(gaps), gaps & 1, rows, columns, np.maximum(rows, columns)
            self.low = np.minimum(self.low, [coordinate.min() for coordinate in coordinates])
            self.high = np.maximum(self.high, [coordinate.max() for coordinate in coordinates])
            self.count += len(rows)
            self.blocks.add(block)


def block_name(l_bra: Rational | None, l: Rational | None) -> str:
    return f"l = {l}" if l_bra == l else f"l' = {l_bra} and l = {l}"


class FalseZeros:
    """Where a file has 0 for a value that is not 0, and where it has its other elements that are not 0."""

    def __init__(self) -> None:
        self.zeros, self.others = _Region(), _Region()

    def add(self, block: int, comparison: Comparison) -> None:
        true, (rows, columns) = comparison.true, comparison.reference.named
        is_small = np.abs(comparison.found) <= _AS_GOOD_AS_ZERO * np.abs(true)
        is_wanted = np.isfinite(true) & (true != 0)
        self.zeros.add(block, rows, columns, is_wanted & is_small & (comparison.excess > 0))
        self.others.add(block, rows, columns, is_wanted & ~is_small)

    @property
    def are_whole_blocks(self) -> bool:
        """Whether each block with a false zero has nothing but zeros."""
        return self.zeros.blocks.isdisjoint(self.others.blocks)

    @property
    def has_others_off_the_diagonal(self) -> bool:
        return bool(self.others.high[_BY_DISTANCE] > 0)

    def pattern(self) -> str | None:
        """Words for a simple region that holds all the false zeros and none of the other elements, or None."""
        if self.zeros.count < _FEWEST_IN_A_PATTERN:
            return None
        low, high = self.zeros.low.astype(int), self.zeros.high.astype(int)
        is_beyond, is_before = low > self.others.high, high < self.others.low
        regions = (
            (is_beyond[_BY_DISTANCE] and low[_BY_DISTANCE] == 1, "everywhere off the diagonal"),
            (is_before[_BY_GAP] and high[_BY_GAP] == -1, "everywhere above the diagonal"),
            (is_beyond[_BY_GAP] and low[_BY_GAP] == 1, "everywhere below the diagonal"),
            (is_before[_BY_DISTANCE] and high[_BY_DISTANCE] == 0, "all along the diagonal"),
            (
                is_beyond[_BY_DISTANCE],
                f"wherever |n' - n| is {low[_BY_DISTANCE]} or more, as if the matrix were banded",
            ),
            (is_before[_BY_GAP], f"wherever n - n' is {-high[_BY_GAP]} or more"),
            (is_beyond[_BY_GAP], f"wherever n' - n is {low[_BY_GAP]} or more"),
            (is_beyond[_BY_PARITY], "wherever n' + n is odd"),
            (is_before[_BY_PARITY], "wherever n' + n is even"),
            (is_beyond[_BY_SHELL], f"wherever n' or n is {low[_BY_SHELL]} or more"),
            (is_beyond[_BY_ROW], f"in every row from n' = {low[_BY_ROW]} on"),
            (is_beyond[_BY_COLUMN], f"in every column from n = {low[_BY_COLUMN]} on"),
            (low[_BY_ROW] == high[_BY_ROW], f"in the row n' = {low[_BY_ROW]}"),
            (low[_BY_COLUMN] == high[_BY_COLUMN], f"in the column n = {low[_BY_COLUMN]}"),
            (
                low[_BY_DISTANCE] == high[_BY_DISTANCE] and self.zeros.count > 2,
                f"where |n' - n| is {low[_BY_DISTANCE]}",
            ),
        )
        return next((words for holds, words in regions if holds), None)


class Diagonal:
    """The elements with n' = n and l' = l. Its properties give those of the blocks in which something fails."""

    def __init__(self) -> None:
        self._parts: dict[int, list[Floats]] = {}
        self._failing: set[int] = set()
        self.others = 0
        """How many elements lie off the diagonal."""

    def add(self, block: int, comparison: Comparison) -> None:
        reference = comparison.reference
        bra, ket = reference.channels
        is_on = (reference.bra_indices == reference.ket_indices) & (bra.l == ket.l)
        self.others += int((~is_on).sum())
        fields = comparison.found, comparison.true, comparison.excess, comparison.digits
        self._parts.setdefault(block, []).append(np.array([field[is_on] for field in fields]))
        if (comparison.excess > 0).any():
            self._failing.add(block)

    def _field(self, place: int) -> Floats:
        parts = [part[place] for block in sorted(self._failing) for part in self._parts[block]]
        return np.concatenate(parts or [np.zeros(0)])

    @property
    def found(self) -> Floats:
        return self._field(_FOUND)

    @property
    def true(self) -> Floats:
        return self._field(_TRUE)

    @property
    def failed(self) -> int:
        return int((self._field(_EXCESS) > 0).sum())

    @property
    def digits(self) -> Floats:
        return self._field(_DIGITS)

    def common_error(self, resolution: float) -> str | None:
        """Words for one difference or one ratio that holds along the diagonal, to `resolution` of its elements."""
        found, true = self.found, self.true
        noise = resolution * np.maximum(np.abs(found), np.abs(true)).max()
        shift, scale = float(np.median(found - true)), float(found @ true / (true @ true)) if true.any() else 0.0
        shown = int(np.clip(np.log10(np.abs(found - true).max() / noise), 2, 10))
        if np.abs(found - true - shift).max() <= noise < abs(shift) / 10:
            return f"each element is {abs(shift):.{shown}g} too {'large' if shift > 0 else 'small'}"
        if np.abs(found - scale * true).max() <= noise < np.abs(found - true).max() / 10:
            return f"each element is multiplied by {scale:.{max(shown, int(-np.log10(resolution)))}g}"
        return None

    def differences(self) -> str:
        errors = (f"{error:.4g}" for error in self.found - self.true)
        return f"the file minus the truth is {first_few(errors, _SHOWN)}"


class PairOutcomes(NamedTuple):
    """Each two-body element that fails or is not 0: whether it `failed`, its `digits`, and if its sign is `flipped`.

    `orbitals` has the n, the l and twice the j of its four orbitals, and `totals` its two J, or −1 where it has none.
    """

    failed: Flags
    digits: Floats
    flipped: Flags
    orbitals: Integers
    totals: Integers
    species: NDArray[np.str_]

    @staticmethod
    def of(comparison: Comparison, reference: PairReference) -> "PairOutcomes":
        block, failed = reference.pairs, comparison.excess > 0
        is_flipped = np.isclose(comparison.found, -comparison.true, rtol=_FLIPPED, atol=0)
        orbitals = np.concatenate([np.column_stack(reference.named)[:, :, None], block.orbital_labels], axis=2)
        orbitals = orbitals[:, as_physicists(range(4), reference.reading)]
        species = np.full(block.count, block.species or "")
        fields = failed, comparison.digits, is_flipped, orbitals, block.totals, species
        return PairOutcomes._make(field[failed | ~comparison.is_zero] for field in fields)
