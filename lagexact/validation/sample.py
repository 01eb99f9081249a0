"""A corner of the data, on which many readings can be tried quickly, and the numbers that fit it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction

import numpy as np

from lagexact.errors import LagexactError
from lagexact.formats.data import Dataset
from lagexact.numbers.exact import SQRT_PI, Exact
from lagexact.readers.tokens import anatomy
from lagexact.validation.reading import Reading
from lagexact.validation.reference import reference_for
from lagexact.validation.tolerance import Tolerance

_CORNER, _BLOCKS = 4, 5


class Sample:
    def __init__(self, dataset: Dataset, tolerance: Tolerance) -> None:
        self.blocks, values = [], []
        floats = [block.floats for block in dataset.blocks]
        scale = max(float(np.abs(found).max()) for found in floats)
        for index in [i for i, found in enumerate(floats) if found.any()][:_BLOCKS]:
            block = dataset.blocks[index]
            kept = np.argsort(block.shells, kind="stable")[: _CORNER**2]
            self.blocks.append(replace(block, n_bra=block.n_bra[kept], n_ket=block.n_ket[kept], omitted=None))
            values.append(floats[index][kept])
        self.found = np.concatenate(values)
        self.signs = np.concatenate([(-1.0) ** np.column_stack([b.n_bra, b.n_ket]).sum(axis=1) for b in self.blocks])
        with np.errstate(all="ignore"):
            self._on_value = 1.01 * tolerance.allowances(self.found, np.abs(self.found)) + 2e-15 * np.abs(self.found)
            self._on_zero = 1.01 * tolerance.allowances(self.found, np.full(len(self.found), scale))
            digits = np.log10(np.abs(self.found) / self._on_value)
        distinct = dict(zip(np.abs(self.found).tolist(), digits.tolist()))
        printed = [min(max(0.0, d), 15, anatomy(repr(value))[0] + 1) for value, d in distinct.items() if value]
        self.evidence = sum(printed) + 0.5 * (len(digits) - len(distinct))
        """About how many independent digits the sample holds. An explanation must use fewer."""

    def true(self, reading: Reading, only: int | None = None) -> np.ndarray | None:
        """The sample's true values, or just value `only`. None if the reading is impossible or diverges."""
        blocks = self.blocks
        if only is not None:
            block, i = [(block, i) for block in blocks for i in range(len(block.n_bra))][only]
            blocks = [replace(block, n_bra=block.n_bra[i : i + 1], n_ket=block.n_ket[i : i + 1])]
        try:
            values = np.concatenate([reference_for(block, reading).floats() for block in blocks])
        except LagexactError:
            return None
        return values if np.isfinite(values).all() else None

    def may_fit(self, reading: Reading) -> bool:
        """A quick first test: whether the data's two largest values have the right ratio, but for its sign."""
        places = {abs(self.found[i]): i for i in np.argsort(np.abs(self.found)).tolist() if self.found[i]}
        low, high = 0.0, math.inf
        for size, i in list(places.items())[-2:]:
            true = self.true(reading, only=i)
            if true is None or not true[0]:
                return False
            with np.errstate(all="ignore"):
                low = max(low, (size - self._on_value[i]) / abs(true[0]))
                high = min(high, (size + self._on_value[i]) / abs(true[0]))
        return low <= high

    def ratios(self, true: np.ndarray) -> tuple[float, float] | None:
        """The range of factors that take `true` to the data, or None if there are none."""
        zero = true == 0
        if zero.all() or (np.abs(self.found) > self._on_zero)[zero].any():
            return None
        with np.errstate(all="ignore"):
            middle, spread = self.found[~zero] / true[~zero], self._on_value[~zero] / np.abs(true[~zero])
        low, high = float((middle - spread).max()), float((middle + spread).min())
        return (low, high) if low <= high and low * high > 0 and math.isfinite(low * high) else None


def _simplest(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the smallest terms between two positive ones."""
    whole = math.floor(low)
    return (
        Fraction(math.ceil(low))
        if math.ceil(low) <= high
        else whole + 1 / _simplest(1 / (high - whole), 1 / (low - whole))
    )


def complexity(number: Exact) -> float:
    """About how many digits it takes to state a number."""
    ((q, radicand, pi_power),) = number.terms()
    fraction = abs(q) if radicand == 1 else q * q * radicand
    size = math.log10(fraction.numerator * fraction.denominator)
    if radicand == 1 and 10**20 % fraction.denominator == 0:
        size = min(size, 0.5 + len(number.decimal(30).strip("-0.").replace(".", "")))
    return size + 0.7 * (radicand > 1) + 1.0 * bool(pi_power) + 0.1 * (q < 0)


def simple_numbers(low: float, high: float) -> list[Exact]:
    """The simplest fraction, decimal, root and multiple of a power of π in a range of one sign, simplest first."""
    sign, (low, high) = (1 if low > 0 else -1), sorted((abs(low), abs(high)))
    if not 1e-18 < low <= high < 1e18:
        return []
    decimals = (Fraction(f"{(low + high) / 2:.{places}e}") for places in range(17))
    found = [Exact(_simplest(Fraction(low), Fraction(high))), *[Exact(d) for d in decimals if low <= d <= high][:1]]
    for h in (0, 1, -1, 2, -2):
        square = _simplest(*(Fraction(end * end / math.pi**h) for end in (low, high)))
        if square.numerator * square.denominator < 10**6:
            found.append(Exact.sqrt(square) * SQRT_PI**h)
    return sorted({sign * number for number in found}, key=lambda number: (complexity(number), str(number)))


def roots(function: Callable[[float], float | None]) -> Iterator[float]:
    """Zeros between 1/50 and 50, by a scan and the Illinois method."""
    grid = [(x, function(x)) for x in np.geomspace(1 / 50, 50.3, 36).tolist()]
    for (a, fa), (b, fb) in zip(grid, grid[1:]):
        if fa is None or fb is None or fa * fb >= 0:
            continue
        for _ in range(40):
            c = (a * fb - b * fa) / (fb - fa)
            fc = function(c)
            if not fc or abs(c - b) < 1e-15 * c:
                break
            a, fa = (b, fb) if fc * fb < 0 else (a, fa / 2)
            b, fb = c, fc
        yield c
