"""The points of a file of functions, and how far each may lie from the r at which its values were computed.

A printed r is rounded, so a value may be off by as much as the function changes within that rounding. An even grid
allows less. If most of its values agree at the printed points, it is exact. If not, the true points are still evenly
spaced, so their distance from the printed ones is a straight line, which is fitted.
"""

from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from flint import arb

from lagexact.errors import LagexactError
from lagexact.files.blocks import ElementList
from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import ball, precision
from lagexact.quantities.allowance import Precision
from lagexact.verdicts.judging.tolerance import cell_value

_FARTHEST = 1e100
_FEWEST_EVEN = 4
_MOSTLY = 0.75
_TELLING = 10
"""A value tells whether its r is exact, if the rounding of r would change it by this many times its own tolerance."""
_SUMMED_ERROR = 4e-6
"""The relative error of a grid that is added up step by step in single precision."""
_FIT_MARGIN = 1.2


class Grid:
    """The column of r. `rounding` is how far each true r may be from the printed one."""

    def __init__(self, column: ElementList, printed: Precision) -> None:
        self.column, self.r = column, column.floats
        bad = np.flatnonzero(~((self.r >= 0) & (self.r < _FARTHEST)))
        if bad.size or column.imaginary is not None and column.imaginary.any():
            shown = column.cells[bad[0]] if bad.size else "complex"
            raise LagexactError(f"each r must be a number that is not negative or huge, and one is {shown}")
        self._exact = [cell_value(cell) for cell in column.cells]
        with np.errstate(divide="ignore"):
            self.rounding: Floats = 10 ** printed.rounding(np.log10(self.r))

    def points(self, bits: int, rows: Sequence[int] | None = None) -> list[arb]:
        """The printed points, or those in some rows, in balls of `bits` bits."""
        with precision(bits):
            return [ball(self._exact[i]) for i in (range(len(self.r)) if rows is None else rows)]

    @cached_property
    def is_even(self) -> bool:
        steps = {second - first for first, second in pairwise(self._exact)}
        return len(steps) == 1 and 0 not in steps and len(self.r) >= _FEWEST_EVEN

    def reach(self, errors: Floats, slopes: Floats, allowed: Floats) -> Floats:
        """How far each true r may be from the printed one.

        The arguments have a row for each r and a column for some functions: the file less the truth at the printed r,
        the slope there, and the error that the value may have by itself.
        """
        if not self.is_even:
            return self.rounding
        tells = np.isfinite(errors) & (np.abs(slopes) * self.rounding[:, None] > _TELLING * allowed)
        if tells.sum() < _FEWEST_EVEN:
            return self.rounding
        if (np.abs(errors) <= allowed)[tells].mean() >= _MOSTLY:
            return np.zeros(len(self.r))
        r = np.broadcast_to(self.r[:, None], tells.shape)[tells]
        weights = np.abs(slopes[tells]) / np.abs(slopes[tells]).max()
        system = np.column_stack([weights, weights * r])
        offset, stretch = np.linalg.lstsq(system, weights * errors[tells] / slopes[tells], rcond=None)[0]
        line = np.abs(offset + stretch * self.r)
        fitted = _FIT_MARGIN * line + (_FIT_MARGIN - 1) * line.max() + _SUMMED_ERROR * self.r
        return np.asarray(np.minimum(self.rounding, fitted))
