"""Compare one column with one function: at the printed points, and shifted within their rounding."""

import math
from collections.abc import Sequence

import numpy as np
from flint import arb

from lagexact.files.blocks import ElementList
from lagexact.numbers.arrays import Flags, Floats, Integers
from lagexact.numbers.balls import precision, rough
from lagexact.numbers.logarithms import LOG_2, log10, log_size, log_sizes, log_sum
from lagexact.quantities.allowance import Tolerance
from lagexact.quantities.functions import TrueFunctions
from lagexact.verdicts.printouts.comparison import balls_in, bits_to_judge, compared
from lagexact.verdicts.printouts.function_columns import FunctionColumns
from lagexact.verdicts.printouts.grid import MOSTLY

_ROUND_OFF_IN_R = 1 / 4
"""Next to a node, round-off acts as a shift of r by this much of its relative size."""
_SLOPE_STEP = 2.0**-30
_JUST_WITHIN = 1e-6


class ColumnJudge:
    """The comparison of one column: first at the printed points, and then with what their errors allow."""

    def __init__(
        self, functions: TrueFunctions, columns: FunctionColumns, place: int, n: int, tolerance: Tolerance
    ) -> None:
        self._functions, self._grid = functions, columns.grid
        column, reading = columns.values[place], functions.reading
        self._place = n - self._functions.first
        mesh, tolerance = self._functions.side.mesh, self._functions.tolerance(self._place, tolerance)
        self._bits, self.factor = bits_to_judge(tolerance), 1.0
        self._point_bits = self._bits + 4 * (mesh.points if mesh else n) + 64
        self.true = self._at(self._grid.points(self._point_bits))
        if reading.normalization == "free":
            self.factor, tolerance = self._fitted_factor(column), tolerance.for_fitted_factors()
            self.true = self._at(self._grid.points(self._point_bits))
        rows = enumerate(self._grid.column.cells, 1)
        places: list[dict[str, object]] = [{"n": n, "r": str(r), "row": i} for i, r in rows]
        if (claims := columns.claims) and claims[place].n != n:
            name = f"{reading.radial_function} numbered {claims[place].n}"
            places = [each | {"label": f"{name} at r = {each['r']}"} for each in places]
        round_off = log_sizes(self.true) + log10(tolerance.floor)
        self.comparison = compared(reading.radial_function, column, self.true, tolerance, places, round_off)
        if reading.normalization == "free":  # The factor matches one value, whatever that is.
            telling = np.sort(self.comparison.confirmed[~self.comparison.is_zero])
            self.comparison.most_confirmed = float(telling[-2]) if len(telling) > 1 else 0.0

    def _at(self, points: list[arb]) -> list[arb]:
        values = self._functions.column(self._place, points, self._bits)
        with precision(self._bits):
            return values if self.factor == 1 else [x * self.factor for x in values]

    def _fitted_factor(self, column: ElementList) -> float:
        """The factor that brings the true values nearest to the column, by least squares."""
        true = np.array(list(map(rough, self.true)))
        usable = np.isfinite(true) & np.isfinite(column.floats)
        scaled = true[usable] / (np.abs(true[usable]).max(initial=0) or 1)
        factor = math.fsum(scaled * column.floats[usable]) / (math.fsum(scaled * true[usable]) or 1)
        return factor if factor and math.isfinite(factor) else 1.0

    def _moved(self, rows: Integers, shifts: Sequence[arb | float]) -> list[arb]:
        """The function where the r in each of these rows is shifted, but not below 0."""
        with precision(self._point_bits):
            moved = [r + shift for r, shift in zip(self._grid.points(self._point_bits, rows.tolist()), shifts)]
            return self._at([r.mid() if r > 0 else arb(0) for r in moved])

    def changes(self, rows: Integers, reach: Floats) -> Floats:
        """log10 of how much the function changes within this distance of the r in each of these rows."""
        with precision(self._bits):
            sides = (self._moved(rows, (side * reach).tolist()) for side in (-1, 1))
            changes = [[log_size(x - self.true[i]) for x, i in zip(side, rows.tolist())] for side in sides]
        return np.asarray(np.nan_to_num(np.fmax(*map(np.array, changes)), nan=-np.inf))

    def errors_and_slopes(self, rows: Integers, shifts: Sequence[arb]) -> tuple[Floats, Floats]:
        """The file less the truth at the shifted r of these rows, and the slope there, both over the allowance."""
        r, comparison = self._grid.r, self.comparison
        steps = (_SLOPE_STEP * np.maximum(r, r.max() / len(r)))[rows].tolist()
        with precision(self._point_bits):
            here, beside = self._moved(rows, shifts), self._moved(rows, [x + h for x, h in zip(shifts, steps)])
            units = [arb(10) ** x for x in comparison.allowance[rows].tolist()]
            cells = balls_in(comparison.column.part(rows))
            errors = [rough((cell - x) / unit) for cell, x, unit in zip(cells, here, units)]
            slopes = [rough((y - x) / (h * unit)) for x, y, h, unit in zip(here, beside, steps, units)]
        return np.array(errors), np.nan_to_num(slopes, posinf=0, neginf=0)

    def allow_for_round_off(self) -> None:
        """Let each failed value be off by as much more as the function changes within the round-off of its r."""
        comparison = self.comparison
        reach = _ROUND_OFF_IN_R * float(comparison.tolerance.floor) * self._grid.r
        if (rows := np.flatnonzero(comparison.failing & (reach > 0))).size:
            comparison.allowance[rows] = log_sum(comparison.allowance[rows], self.changes(rows, reach[rows]))

    def within_rounding(self) -> Flags:
        """Which values agree at some r that rounds to the printed one, if each might choose its own."""
        comparison, is_within = self.comparison, ~self.comparison.failing
        if (rows := np.flatnonzero(comparison.failing & (self._grid.rounding > 0))).size:
            allowed = log_sum(comparison.allowance[rows], self.changes(rows, self._grid.rounding[rows]) + LOG_2)
            is_within[rows] = comparison.error[rows] <= allowed
        return is_within

    def allow_for_unsure_factor(self) -> None:
        """A fitted factor has taken up some of the rounding of r, unless most values show it alike.

        By least squares it is then off by up to Σ |true| × change / Σ true², where r's rounding makes the change.
        """
        comparison, true = self.comparison, np.nan_to_num(list(map(rough, self.true)))
        found = comparison.column.floats
        is_sizeable = (true != 0) & np.isfinite(found)
        if not is_sizeable.any():
            return
        ratio = np.median(found[is_sizeable] / true[is_sizeable])
        if (np.abs(found - ratio * true) <= 2 * 10**comparison.allowance).mean() < MOSTLY:
            changes = 10 ** self.changes(np.arange(len(true)), self._grid.rounding)
            unsure = np.log10(np.abs(true) @ changes / (true @ true))
            comparison.allowance[:] = log_sum(comparison.allowance, np.log10(np.abs(true)) + unsure)

    def judge_at(self, rows: Integers, shifts: Sequence[arb], doubts: Floats) -> int:
        """Judge these rows at their shifted r, which is known to within the `doubts`. It counts the values so excused.

        Their errors stay those at the printed r. The column confirms no more digits of its largest value than the
        freedom of its r leaves.
        """
        comparison, grid = self.comparison, self._grid
        errors, slopes = self.errors_and_slopes(rows, shifts)
        reach = doubts + _ROUND_OFF_IN_R * float(comparison.tolerance.floor) * grid.r[rows]
        agrees = np.abs(errors) <= 1 + np.abs(slopes) * reach
        if (imaginary := comparison.column.imaginary) is not None:
            agrees &= np.log10(np.abs(imaginary[rows])) <= comparison.allowance[rows]
        is_excused = agrees & comparison.failing[rows]
        needs_own_shift = ~agrees & ~comparison.failing[rows] & np.isfinite(errors)
        excused, failing = rows[is_excused], rows[needs_own_shift]
        comparison.allowance[excused] = comparison.error[excused] + _JUST_WITHIN
        comparison.error[failing] = comparison.allowance[failing] + np.log10(np.abs(errors[needs_own_shift]))
        if excused.size:
            lost = self.changes(excused, grid.freedom(rows, shifts)[is_excused])
            left = float(np.nanmax(comparison.size) - lost.max())
            comparison.most_confirmed = min(comparison.most_confirmed, max(0.0, left))
        return len(excused)
