"""Compare basis functions on a grid with the true ones. The file has a column r, and then a column for each n."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from flint import arb

from lagexact.bases.channel import label
from lagexact.errors import LagexactError
from lagexact.files.blocks import ElementList
from lagexact.files.data import Unexplained
from lagexact.numbers.arrays import Flags, Floats, Integers
from lagexact.numbers.balls import precision, rough
from lagexact.numbers.logarithms import LOG_2, log10, log_size, log_sizes, log_sum
from lagexact.numbers.rational import whole
from lagexact.operators.mesh_options import mesh_in, sized
from lagexact.progress import track
from lagexact.quantities.allowance import Tolerance
from lagexact.quantities.conventions.reading import Reading
from lagexact.quantities.functions import TrueFunctions, first_index
from lagexact.verdicts.earning import FEWEST_CONFIRMED
from lagexact.verdicts.printouts.comparison import ColumnComparison, balls_in, bits_to_judge, compared
from lagexact.verdicts.printouts.function_columns import FunctionColumns
from lagexact.verdicts.printouts.grid import best_shifts
from lagexact.verdicts.printouts.labels import Label, indices_of
from lagexact.verdicts.printouts.outcome import Judgement
from lagexact.verdicts.printouts.printout import Printout
from lagexact.verdicts.readers.leftovers import in_words
from lagexact.verdicts.verdict import factor_text

_ROUND_OFF_IN_R = 1 / 4
"""Next to a node, round-off acts as a shift of r by this much of its relative size."""
_COLUMNS_FOR_THE_GRID = 4
_SLOPE_STEP = 2.0**-30
_JUST_WITHIN = 1e-6
_FEWEST_OFF_THE_GRID = 3
"""Values that belong to a visibly other grid than the printed one must hold so many digits at the printed points."""


def _claimed_indices(printout: Printout, columns: FunctionColumns) -> list[int] | None:
    """The n that the headings give to the columns. It is None if they contradict the flags."""
    reading, claims = printout.reading, columns.claims
    first = first_index(reading) if "index_shift" in printout.options else None
    labels = [Label(claim.n or 0, label(reading.l)) for claim in claims]
    is_principal = reading.principal or all(claim.is_principal for claim in claims)
    return indices_of(labels, first, is_principal, columns.may_count_from_one or is_principal)


def _with_mesh_size(reading: Reading, size: object, last: int) -> Reading:
    """The reading of the file. A mesh that states no size has that of --size, or ends with the `last` function."""
    mesh = mesh_in(reading.basis)
    if size is not None and (mesh is None or mesh.size not in (None, whole(size, "--size", 1, 10**9))):
        raise LagexactError("for functions, --size gives the size of a mesh, unless that states its own")
    count = last + 1 if size is None else whole(size, "--size", 1, 10**9)
    return reading._replace(basis=sized(reading.basis, count))


@dataclass(kw_only=True)
class FunctionJudgement(Judgement):
    """There is a comparison for each column, whose n are the `indices`.

    With a free normalization, `factors` has the fitted one of each.
    """

    columns: FunctionColumns
    functions: TrueFunctions
    indices: list[int]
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
        self._functions, self._grid = judgement.functions, judgement.columns.grid
        column, n, reading = judgement.columns.values[place], judgement.indices[place], self._functions.reading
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
        if (claims := judgement.columns.claims) and claims[place].n != n:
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
            errors = [
                rough((cell - x) / unit) for cell, x, unit in zip(balls_in(comparison.column.part(rows)), here, units)
            ]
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

    def judge_at(self, rows: Integers, shifts: Sequence[arb], doubts: Floats) -> int:
        """Judge these rows at their shifted r, which is known to within the `doubts`. It counts the values so excused.

        Their errors stay those at the printed r. The column confirms no more digits of its largest value than the
        freedom of its r leaves.
        """
        comparison, grid = self.comparison, self._grid
        errors, slopes = self.errors_and_slopes(rows, shifts)
        agrees = np.abs(errors) <= 1 + np.abs(slopes) * (
            doubts + _ROUND_OFF_IN_R * float(comparison.tolerance.floor) * grid.r[rows]
        )
        excused, failing = (
            rows[agrees & comparison.failing[rows]],
            rows[~agrees & ~comparison.failing[rows] & np.isfinite(errors)],
        )
        comparison.allowance[excused] = comparison.error[excused] + _JUST_WITHIN
        comparison.error[failing] = comparison.allowance[failing] + np.log10(np.abs(errors[np.isin(rows, failing)]))
        if excused.size:
            lost = self.changes(excused, grid.freedom(rows, shifts)[np.isin(rows, excused)])
            left = float(np.nanmax(comparison.size) - lost.max())
            comparison.most_confirmed = min(comparison.most_confirmed, max(0.0, left))
        return len(excused)


def _truth_in_words(functions: TrueFunctions, ns: list[int]) -> str:
    reading = functions.reading
    basis = str(functions.side.mesh or f"the {reading.basis} basis with l = {reading.l} and b = {reading.b}")
    is_run = len(ns) > 1 and ns == list(range(ns[0], ns[-1] + 1))
    indices = f"n = {ns[0]} to {ns[-1]}" if is_run else f"n = {in_words(list(map(str, ns)))}"
    return f"{'S' if reading.radial_function == 'S' else 'R = S/r'} for {indices}, in {basis}"


def _allow_for_rounding(judgement: FunctionJudgement, judges: list[_ColumnJudge]) -> None:
    """Judge the file again at the r that its first functions call for, which is one r for each row."""
    grid, first = judgement.columns.grid, judges[:_COLUMNS_FOR_THE_GRID]

    def measured(rows: Integers, shifts: Sequence[arb]) -> tuple[Floats, Floats]:
        errors, slopes = zip(*(judge.errors_and_slopes(rows, shifts) for judge in first))
        return np.column_stack(errors), np.column_stack(slopes)

    is_usable = np.column_stack([judge.within_rounding() for judge in first])
    with precision(bits_to_judge(first[0].comparison.tolerance)):
        rows, shifts, doubts = best_shifts(grid, measured, is_usable)
    if not rows.size or not (
        saved := sum(judge.judge_at(rows, shifts, doubts) for judge in track(judges, "rounding of r"))
    ):
        return
    judgement.notes.append(f"{saved} values agree only within the rounding of r; print r with more digits")
    digits = min(judge.comparison.most_confirmed for judge in judges)
    if digits < (_FEWEST_OFF_THE_GRID if grid.is_left_by(shifts) else FEWEST_CONFIRMED):
        doubt = (
            f"only within the rounding of r, which leaves {digits:.1f} digits of a function. Print r with more digits"
        )
        judgement.unexplained.append(Unexplained(doubt, {}))


def _comparisons(judgement: FunctionJudgement) -> list[ColumnComparison]:
    count = len(judgement.indices)
    tolerance = judgement.printout.tolerance(judgement.columns.values[:count])
    judges = [_ColumnJudge(judgement, place, tolerance) for place in track(range(count), "functions")]
    for judge in judges:
        judge.allow_for_round_off()
    judgement.factors = [judge.factor for judge in judges]
    may_be_rounded = judgement.columns.grid.rounding.any()
    if may_be_rounded and any(judge.comparison.failing.any() for judge in judges):
        _allow_for_rounding(judgement, judges)
    return [judge.comparison for judge in judges]


def _passes_if_shifted(judgement: FunctionJudgement) -> bool:
    """Whether the file would pass with every n one higher. Its first column nearly always settles that."""
    higher = [n + 1 for n in judgement.indices]
    with suppress(LagexactError):  # A mesh has no function past its last.
        trials = (
            _comparisons(replace(judgement, indices=indices, notes=[], unexplained=[]))
            for indices in (higher[:1], higher)
        )
        return all(not column.failing.any() for columns in trials for column in columns)
    return False


def in_file_order(columns: FunctionColumns) -> dict[str, object]:
    """The flag under which the headings are not read."""
    return {"columns": ",".join(columns.names)}


def compare_functions(printout: Printout, columns: FunctionColumns) -> FunctionJudgement:
    reading, unexplained = printout.reading, list(columns.unexplained)
    claimed = _claimed_indices(printout, columns) if columns.claims else None
    if claimed is None and columns.claims:
        unexplained.append(Unexplained("its headings do not start at the n of --index-shift", in_file_order(columns)))
    every = claimed or [first_index(reading) + place for place in range(len(columns.values))]
    reading = reading._replace(index_shift=every[0], principal=False) if every[0] != first_index(reading) else reading
    functions = TrueFunctions(_with_mesh_size(reading, printout.options.get("size"), every[-1]))
    indices = every[: reading.below]
    beyond = [f"{len(every) - len(indices)} functions, as --below says"] if indices != every else []
    truth, left_out = _truth_in_words(functions, indices), columns.left_out + beyond
    judgement = FunctionJudgement(
        printout, truth, [], left_out, columns=columns, functions=functions, indices=indices, factors=[]
    )
    judgement.unexplained = unexplained
    judgement.comparisons = _comparisons(judgement)
    judgement.passes_if_shifted = partial(_passes_if_shifted, judgement)
    if reading.normalization == "free":
        judgement.notes.append(f"fitted factors: {factor_text(named_factors(judgement))}")
    return judgement


def named_factors(judgement: FunctionJudgement) -> dict[str, float]:
    """The fitted factor of each function, by its state."""
    return {f"({n}, {judgement.functions.reading.l})": x for n, x in zip(judgement.indices, judgement.factors)}
