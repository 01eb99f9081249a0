"""The points of a file of functions, and the r at which its values were in fact computed.

A printed r is rounded, so the true one may lie a little beside it. That shift is fitted to the values, within limits:

- One shift serves all the functions of a row.
- If most values agree at the printed points, the grid is exact, and nothing is shifted.
- If the printed points are evenly spaced, as far as their rounding shows, the true ones are too.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from itertools import pairwise

import numpy as np
from flint import arb
from gmpy2 import mpq

from lagexact.errors import LagexactError
from lagexact.files.blocks import ElementList
from lagexact.numbers.arrays import Flags, Floats, Integers
from lagexact.numbers.balls import ball, precision, rough
from lagexact.quantities.allowance import Precision
from lagexact.verdicts.judging.tolerance import cell_value

_FARTHEST = 1e100
_FEWEST_EVEN = 4
MOSTLY = 0.75
_TELLING = 10
"""A value tells whether its r is exact, if the rounding of r would change it by this many times its own tolerance."""
_SUMMED_ERROR, _SUMMED_STEP = 4e-6, 3e-8
"""The relative error of a grid that is added up in single precision: at least, and for each of its steps."""
_FLOAT_ERROR = 1e-14
_SCATTER = 20
"""A point may lie this many times as far from the even grid as most do."""
_MOST_STEPS, _PASSES = 40, 4
_OUTLIER = 4
"""A point that lies this many times as far from the line as most do has no say in its fit."""
_VISIBLE = 0.05
"""A shift by this share of a step makes another grid."""

Measure = Callable[[Integers, Sequence[arb]], tuple[Floats, Floats]]
"""For some rows and shifts, it gives the errors and the slopes of a few functions, in units of their allowance."""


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
    def _step(self) -> mpq | None:
        """The step of the printed points, if it is exactly the same throughout."""
        steps = {second - first for first, second in pairwise(self._exact)}
        return steps.pop() if len(steps) == 1 and 0 not in steps and len(self.r) >= _FEWEST_EVEN else None

    @cached_property
    def is_even(self) -> bool:
        """Whether the points may be evenly spaced ones, rounded."""
        if len(self.r) < _FEWEST_EVEN or self.r[0] == self.r[-1]:
            return False
        line, of_ends = (np.linspace(x[0], x[-1], len(x)) for x in (self.r, self.rounding))
        return bool((np.abs(self.r - line) <= self.rounding + of_ends + self.summed_error).all())

    @property
    def is_plainly_rounded(self) -> bool:
        """Whether the points are even only within their rounding, as 0.333, 0.667 and 1.000 are."""
        return self.is_even and self._step is None

    @property
    def summed_error(self) -> float:
        """How far a point of an even grid may be off, if its steps were added up in single precision."""
        return max(_SUMMED_ERROR, _SUMMED_STEP * len(self.r)) * float(self.r.max())

    def freedom(self, rows: Integers, shifts: Sequence[arb]) -> Floats:
        """How far the r of each of these rows could be wrong, and not be noticed, once it has these shifts.

        On an uneven grid that is the rounding. On an even one it is the shift itself, or less where the printed points
        are so rounded that the whole grid has little room to move.
        """
        rounding, moved = self.rounding[rows], np.array(list(map(rough, shifts)))
        if not self.is_even:
            return rounding
        room = (rounding - moved).min() + (rounding + moved).min()
        return np.asarray(np.minimum(np.abs(moved), room) if self.is_plainly_rounded else np.abs(moved))

    def is_left_by(self, shifts: Sequence[arb]) -> bool:
        """Whether the printed points are exactly even, and these shifts take them visibly away from that grid."""
        return self._step is not None and max(abs(rough(shift)) for shift in shifts) > _VISIBLE * abs(float(self._step))


def _fitted_shifts(grid: Grid, measure: Measure, is_usable: Flags, rows: Integers) -> tuple[list[arb], Floats]:
    """The shift of each row, by Newton's method on least squares, and how far the values leave it in doubt.

    With the errors e and the slopes s in units of the allowance, a step is Σ s e / Σ s², and the doubt is Σ |s| / Σ s².
    """
    shifts, doubts, moving = [arb(0)] * len(grid.r), grid.rounding.copy(), rows
    for _ in range(_MOST_STEPS):
        measured = measure(moving, [shifts[i] for i in moving])
        errors, slopes = (np.where(is_usable[moving], np.nan_to_num(x), 0) for x in measured)
        weights = (slopes**2).sum(axis=1)
        steps = np.nan_to_num((slopes * errors).sum(axis=1) / weights)
        doubts[moving] = np.fmin(np.abs(slopes).sum(axis=1) / weights, 2 * grid.rounding[moving])
        before = np.array([rough(shifts[i]) for i in moving])
        steps = np.clip(steps, -grid.rounding[moving] - before, grid.rounding[moving] - before)
        for i, step in zip(moving.tolist(), steps.tolist()):
            shifts[i] = (shifts[i] + step).mid()
        if not (moving := moving[np.abs(steps) > doubts[moving] / _TELLING]).size:
            break
    return shifts, doubts


def _on_one_grid(grid: Grid, shifts: list[arb], doubts: Floats) -> list[arb]:
    """The shifts, each moved as far as it must be to lie on the even grid that fits most of them."""
    places, points = np.arange(len(grid.r)), grid.r + [rough(shift) for shift in shifts]
    is_kept = is_telling = doubts <= _TELLING * np.median(doubts)
    for _ in range(_PASSES):  # Each pass drops the rows that lie far from the line.
        line = np.polyval(np.polyfit(places[is_kept], points[is_kept], 1), places)
        scatter = float(np.median(np.abs(points - line)[is_telling]))
        is_kept = is_telling & (np.abs(points - line) <= _OUTLIER * scatter + _FLOAT_ERROR * grid.r.max())
    slack = min(_SCATTER * scatter, grid.summed_error + float(np.median(doubts))) + _FLOAT_ERROR * grid.r.max()
    moved = np.clip(np.clip(points, line - slack, line + slack) - grid.r, -grid.rounding, grid.rounding)
    is_near = np.abs(points - line) <= slack
    return [shift if stays else arb(x) for shift, stays, x in zip(shifts, is_near, moved.tolist())]


def best_shifts(grid: Grid, measure: Measure, is_usable: Flags) -> tuple[Integers, list[arb], Floats]:
    """The rows whose r is shifted, the shift of each, and its doubt.

    `is_usable` marks the values that a shift may explain. The others are wrong anyway, and have no say.
    """
    rows = np.arange(len(grid.r))
    errors, slopes = measure(rows, [arb(0)] * len(rows))
    tells = np.isfinite(errors) & (np.abs(slopes) * grid.rounding[:, None] > _TELLING)
    agreeing = [(np.abs(errors[i, tells[i]]) <= 1).mean() for i in np.flatnonzero(tells.any(axis=1))]
    is_exact = len(agreeing) >= _FEWEST_EVEN and np.mean(agreeing) >= MOSTLY and not grid.is_plainly_rounded
    if is_exact:  # Among uneven round points, a few may be rounded. Several functions must then bear that out.
        rows = rows[((tells & is_usable & (np.abs(errors) > 1)).sum(axis=1) > 1) & (not grid.is_even)]
    if not rows.size:
        return rows, [], np.zeros(0)
    shifts, doubts = _fitted_shifts(grid, measure, is_usable, rows)
    shifts = _on_one_grid(grid, shifts, doubts) if grid.is_even else shifts
    return rows, [shifts[i] for i in rows], doubts[rows]
