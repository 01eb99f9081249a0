"""Compare basis functions on a grid with the true ones. The file has a column r, and then a column for each n."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from flint import arb

from lagexact.errors import LagexactError
from lagexact.files.blocks import ElementList
from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import precision, rough
from lagexact.numbers.logarithms import log10, log_size, log_sizes, log_sum
from lagexact.numbers.rational import whole
from lagexact.operators.mesh_options import mesh_in, sized
from lagexact.progress import track
from lagexact.quantities.allowance import Tolerance
from lagexact.quantities.conventions.reading import Reading
from lagexact.quantities.functions import TrueFunctions
from lagexact.verdicts.printouts.comparison import ColumnComparison, balls_in, bits_to_judge, compared
from lagexact.verdicts.printouts.grid import Grid
from lagexact.verdicts.printouts.outcome import Judgement
from lagexact.verdicts.printouts.printout import Printout, counts_up, heading_is, skipped_columns
from lagexact.verdicts.readers.columns import SKIPPED
from lagexact.verdicts.readers.number_table import NumberTable
from lagexact.verdicts.verdict import factor_text

_ROUND_OFF_IN_R = 1 / 4
"""Next to a node, round-off acts as a shift of r by this much of its relative size."""
_COLUMNS_FOR_THE_GRID = 4
_SLOPE_STEP = 2.0**-30


class FunctionColumns(NamedTuple):
    """The grid of a file, its columns of values, and words for any other columns."""

    grid: Grid
    values: list[ElementList]
    left_out: list[str]


def is_monotonic(values: Floats) -> bool:
    steps = np.diff(values)
    return len(values) > 1 and bool((steps > 0).all() or (steps < 0).all())


def _has_row_numbers(table: NumberTable) -> bool:
    """Whether the first column numbers the rows. It is r itself, unless the second is headed r or is even."""
    if len(table.columns) < 3 or not counts_up(table.columns[0]):
        return False
    steps = np.diff(table.columns[1].floats)
    return heading_is(table, 1, "r|x") or len(steps) > 2 and steps.min() > 0 and steps.max() < 1.02 * steps.min()


def function_columns(printout: Printout) -> FunctionColumns:
    """The meaning of each column. If only the first row can be r, each function is a row."""
    table, names, reason = printout.table, printout.named_columns(("r", "value")), "as --columns says"
    if names is None:
        is_wide = len(table.columns) > table.height > 1 and is_monotonic(np.array([c.floats[0] for c in table.columns]))
        table = table.transposed() if is_wide else table
        first, reason = int(_has_row_numbers(table)), "which numbers the rows"
        names = [SKIPPED] * first + ["value"] * (len(table.columns) - first)
        names[next((i for i in range(len(names)) if heading_is(table, i, "r")), first)] = "r"
    if names.count("r") != 1 or "value" not in names:
        raise LagexactError("a file of functions has one column r, and then a column of values for each n")
    r = table.columns[names.index("r")]
    values = [column for column, name in zip(table.columns, names) if name == "value"]
    left_out = skipped_columns([i for i, name in enumerate(names) if name == SKIPPED], reason)
    return FunctionColumns(Grid(r, printout.tolerance([r]).precision), values, left_out)


def function_reading(printout: Printout, columns: FunctionColumns) -> Reading:
    """The reading of the file. A mesh that states no size has that of --size, or one function for each column."""
    reading, size = printout.reading, printout.options.get("size")
    mesh = mesh_in(reading.basis)
    if size is not None and (mesh is None or mesh.size not in (None, whole(size, "--size", 1, 10**9))):
        raise LagexactError("for functions, --size gives the size of a mesh, unless that states its own")
    count = len(columns.values) + reading.index_shift if size is None else whole(size, "--size", 1, 10**9)
    return reading._replace(basis=sized(reading.basis, count))


@dataclass(kw_only=True)
class FunctionJudgement(Judgement):
    """There is a comparison for each column. With a free normalization, `factors` has the fitted one of each."""

    columns: FunctionColumns
    functions: TrueFunctions
    factors: list[float]

    @property
    def is_truth_zero(self) -> bool:
        """No function is 0. If all its values are, the points test nothing."""
        return False

    @property
    def confirmed(self) -> float:
        return 0.0 if any(judged.is_zero.all() for judged in self.comparisons) else super().confirmed


class _ColumnJudge:
    """The comparison of one column: first at the printed points, and then with what their errors allow."""

    def __init__(self, judgement: FunctionJudgement, place: int, tolerance: Tolerance) -> None:
        self._functions, self._grid, self._place = judgement.functions, judgement.columns.grid, place
        column, n, reading = judgement.columns.values[place], self._functions.first + place, self._functions.reading
        mesh, tolerance = self._functions.side.mesh, self._functions.tolerance(place, tolerance)
        self._bits, self.factor = bits_to_judge(tolerance), 1.0
        self._point_bits = self._bits + 4 * (mesh.points if mesh else n) + 64
        self.true = self._at(self._grid.points(self._point_bits))
        if reading.normalization == "free":
            self.factor, tolerance = self._fitted_factor(column), tolerance.for_fitted_factors()
            self.true = self._at(self._grid.points(self._point_bits))
        rows = enumerate(self._grid.column.cells, 1)
        places: list[dict[str, object]] = [{"n": n, "r": str(r), "row": i} for i, r in rows]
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

    def _shifted(self, rows: list[int], shifts: Floats) -> list[arb]:
        """By how much the function changes if the r in each of these rows is shifted, but not below 0."""
        with precision(self._point_bits):
            moved = [r + shift for r, shift in zip(self._grid.points(self._point_bits, rows), shifts.tolist())]
            return [value - self.true[i] for value, i in zip(self._at([r if r > 0 else arb(0) for r in moved]), rows)]

    def errors_and_slopes(self) -> tuple[Floats, Floats, Floats]:
        """What `Grid.reach` needs of this column."""
        r, comparison = self._grid.r, self.comparison
        step = _SLOPE_STEP * np.maximum(r, r.max() / len(r))
        slopes = np.array(list(map(rough, self._shifted(list(range(len(r))), step)))) / step
        with precision(self._bits):
            errors = np.array([rough(cell - true) for cell, true in zip(balls_in(comparison.column), self.true)])
        return errors, np.nan_to_num(slopes), 10**comparison.allowance

    def allow_for(self, reach: Floats) -> None:
        """Let each failed value be off by as much more as the function changes within this distance of its r."""
        comparison = self.comparison
        if rows := np.flatnonzero(comparison.failing & (reach > 0)).tolist():
            changes = ([log_size(x) for x in self._shifted(rows, side * reach[rows])] for side in (-1, 1))
            change = np.nan_to_num(np.fmax(*map(np.array, changes)), nan=-np.inf)
            comparison.allowance[rows] = log_sum(comparison.allowance[rows], change)


def _truth_in_words(functions: TrueFunctions, count: int) -> str:
    reading, first = functions.reading, functions.first
    basis = str(functions.side.mesh or f"the {reading.basis} basis with l = {reading.l} and b = {reading.b}")
    indices = f"n = {first}" + (f" to {first + count - 1}" if count > 1 else "")
    return f"{'S' if reading.radial_function == 'S' else 'R = S/r'} for {indices}, in {basis}"


def _comparisons(judgement: FunctionJudgement, count: int) -> list[ColumnComparison]:
    columns = judgement.columns
    tolerance = judgement.printout.tolerance(columns.values[:count])
    judges = [_ColumnJudge(judgement, place, tolerance) for place in track(range(count), "functions")]
    for judge in judges:
        judge.allow_for(_ROUND_OFF_IN_R * float(judge.comparison.tolerance.floor) * columns.grid.r)
    judgement.factors = [judge.factor for judge in judges]
    before = sum(int(judge.comparison.failing.sum()) for judge in judges)
    if before and columns.grid.rounding.any():
        telling = zip(*(judge.errors_and_slopes() for judge in judges[:_COLUMNS_FOR_THE_GRID]))
        reach = columns.grid.reach(*map(np.column_stack, telling))
        for judge in track(judges, "rounding of r"):
            judge.allow_for(reach)
        if saved := before - sum(int(judge.comparison.failing.sum()) for judge in judges):
            judgement.notes.append(f"{saved} values agree only within the rounding of r; print r with more digits")
    return [judge.comparison for judge in judges]


def compare_functions(printout: Printout, columns: FunctionColumns) -> FunctionJudgement:
    reading = function_reading(printout, columns)
    functions, count = TrueFunctions(reading), min(len(columns.values), reading.below or len(columns.values))
    beyond = [f"{len(columns.values) - count} functions, as --below says"] if count < len(columns.values) else []
    truth = _truth_in_words(functions, count)
    left_out = columns.left_out + beyond
    judgement = FunctionJudgement(printout, truth, [], left_out, columns=columns, functions=functions, factors=[])
    judgement.comparisons = _comparisons(judgement, count)
    if reading.normalization == "free":
        judgement.notes.append(f"fitted factors: {factor_text(named_factors(judgement))}")
    return judgement


def named_factors(judgement: FunctionJudgement) -> dict[str, float]:
    """The fitted factor of each function, by its state."""
    functions = judgement.functions
    return {f"({n}, {functions.reading.l})": factor for n, factor in enumerate(judgement.factors, functions.first)}
