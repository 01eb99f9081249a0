"""Compare some levels with those of a Hamiltonian: in a basis if its size is given, and otherwise the true ones.

A *series* is the rows of one l and j. Each row is judged against the level of its index. If the file gives none, the
rows of a series are sorted, and counted from the first level.
"""

from collections.abc import Hashable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple, cast

import numpy as np
from flint import arb

from lagexact.bases.channel import label
from lagexact.errors import LagexactError, LimitError
from lagexact.files.data import Unexplained
from lagexact.numbers.arrays import Floats, Integers
from lagexact.numbers.balls import ball, precision, rough
from lagexact.numbers.exact import Exact
from lagexact.numbers.logarithms import log_sizes
from lagexact.numbers.rational import Rational
from lagexact.operators.mesh_options import mesh_in
from lagexact.operators.setting import length, listed_labels, real_number
from lagexact.quantities.allowance import Tolerance
from lagexact.quantities.conventions.reading import Reading
from lagexact.quantities.levels import Levels, LevelsInBasis, TrueLevels, levels_of, require_size_for_a_basis
from lagexact.verdicts.labels import Label, indices_of
from lagexact.verdicts.printouts.comparison import ColumnComparison, bits_to_judge, compared
from lagexact.verdicts.printouts.level_columns import INDEX, SEVERAL_SETS, LevelColumns, level_readings
from lagexact.verdicts.printouts.outcome import Judgement
from lagexact.verdicts.printouts.printout import Printout
from lagexact.verdicts.readers.columns import SKIPPED
from lagexact.verdicts.readers.leftovers import in_words, numbered
from lagexact.verdicts.suite_command import numbering_flags, state_flags
from lagexact.verdicts.verdict import LISTED

_SPARE_DIGITS = 3
ROUGH_DIGITS, _ROUGH_BITS = 8, 64
_ROUGHLY_RIGHT = 2
"""A guess that a column holds l is believed if half of the levels then have this many digits."""


def level_source(printout: Printout, digits: int) -> LevelsInBasis | TrueLevels:
    """The levels that the flags ask for. Those that only say how to read the file do not count for the cache."""
    given = printout.reading
    if given.operator is None:
        raise LagexactError('--holds levels needs the Hamiltonian after the file, as in "-laplacian/2 - 1/r"')
    size = printout.options.get("size") or (mesh.size if (mesh := mesh_in(given.basis)) else None)
    require_size_for_a_basis(size, printout.options)
    b = str(length(given.b, label(given.l))) if isinstance(given.b, Mapping) else given.b  # A cache takes no dict.
    reading = Reading(given.operator, given.l, j=given.j, b=b, basis=given.basis, dimension=given.dimension)
    return levels_of(cast(Hashable, reading), None if size is None else str(size), digits)


def rough_levels(source: LevelsInBasis | TrueLevels, indices: Sequence[int]) -> Floats:
    """The levels of these rising indices in floats, as far as they exist and can be found."""
    if isinstance(source, LevelsInBasis):
        return source.rough[[index for index in indices if index < len(source.rough)]]
    levels = []
    with suppress(LagexactError):
        for index in indices:
            if (level := source.at([index], ROUGH_DIGITS, _ROUGH_BITS)[0]) is None:
                break
            levels.append(rough(level))
    return np.array(levels)


class Series(NamedTuple):
    """The rows that share these `flags` of l and j, in the order of their levels, whose `indices` count from 0."""

    flags: dict[str, object]
    source: LevelsInBasis | TrueLevels
    rows: Integers
    indices: list[int]

    def first(self, count: int | None) -> "Series":
        return self._replace(rows=self.rows[:count], indices=self.indices[:count])


@dataclass(kw_only=True)
class LevelJudgement(Judgement):
    """There is a comparison for each column of values, which has the rows of one series after those of the other."""

    columns: LevelColumns
    series: list[Series]
    digits: int
    """The digits to which the true values are needed."""

    def suite_flags(self) -> dict[str, object] | None:
        if str(self.printout.reading.operator).lstrip().startswith("["):  # A suite takes no block matrix.
            return None
        readings = [self.printout.changed(series.flags).reading for series in self.series]
        flags = (super().suite_flags() or {}) | state_flags([{"l": x.l, "j": x.j} for x in readings])
        if INDEX in self.columns.labels and (last := self.series[-1]).indices:
            number = int(self.columns.labels[INDEX][last.rows[0]])
            flags |= numbering_flags(
                number, last.indices[0], readings[-1].l, readings[-1].below, self.columns.is_principal
            )
        return flags

    @property
    def factor(self) -> float:
        return float(Exact(real_number(self.printout.reading.factor, "--factor")))

    def energies(self, rows: Integers, place: int | None = None) -> Floats:
        """The values of the first column, or of that at this place, in the Hamiltonian's own unit."""
        column = self.columns.table.columns[self.columns.values[0] if place is None else place]
        return np.asarray(column.floats[rows] / self.factor)

    def is_free(self, series: Series) -> list[bool]:
        """Which rows have only values above the threshold, which belong to no bound state."""
        threshold = np.inf if series.source.threshold is None else series.source.threshold
        return list(np.all([self.energies(series.rows, place) > threshold for place in self.columns.values], axis=0))


def rows_by_series(printout: Printout, columns: LevelColumns) -> dict[tuple[tuple[str, Rational], ...], list[int]]:
    """The rows of each l and j. If the file gives l, j or the size itself, the flag of that name chooses rows."""
    rows = list(range(columns.table.height))
    for name in (name for name in ("size", "l", "j") if name in columns.labels):
        if name in printout.options or name == "size":
            wanted = listed_labels(printout.options[name]) if name in printout.options else []
            rows = [row for row in rows if columns.labels[name][row] in wanted]
            if not rows or not set(wanted) <= set(columns.labels[name]):
                raise LagexactError(f"no row of the file has the {name} that is asked for; choose one with --{name}")
    groups: dict[tuple[tuple[str, Rational], ...], list[int]] = {}
    for row in rows:
        key = tuple((name, columns.labels[name][row]) for name in ("l", "j") if name in columns.labels)
        groups.setdefault(key, []).append(row)
    return dict(sorted(groups.items()))


def _rising_order(judgement: LevelJudgement, rows: Integers) -> Integers:
    """The rows by rising energy, in a column that is sorted if there is one. A row with no number keeps its place."""
    columns = [judgement.energies(rows, place) for place in judgement.columns.values]
    energies = next((column for column in columns if len(set(np.sign(np.diff(column)))) == 1), columns[0])
    order, finite = np.arange(len(rows)), np.flatnonzero(np.isfinite(energies))
    order[finite] = finite[np.argsort(energies[finite], kind="stable")]
    if (np.diff(order) != 1).any():
        judgement.notes = ["the levels are not in rising order, so they were sorted"]
    return np.asarray(rows[order])


def without_index(columns: LevelColumns) -> dict[str, object]:
    """The flag under which the indices in the file are not read."""
    return {"columns": ",".join(SKIPPED if name == INDEX else name for name in columns.names)}


def _claimed_indices(judgement: LevelJudgement, series: list[Series]) -> dict[int, int] | None:
    """The index that its label gives to each row, or None if there is none to go by."""
    printout, columns = judgement.printout, judgement.columns
    if INDEX not in columns.labels:
        return None
    labels: dict[int, Label] = {}
    for number, each in enumerate(series):
        l = label(printout.changed(each.flags).reading.l)
        labels |= {row: Label(int(columns.labels[INDEX][row]), l, number) for row in each.rows.tolist()}
    first = printout.reading.index_shift if "index_shift" in printout.options else None
    if (indices := indices_of(list(labels.values()), first, columns.is_principal)) is None:
        doubt = f"the labels of the rows do not start at level {first}, as --index-shift says"
        judgement.unexplained.append(Unexplained(doubt, without_index(columns)))
        return None
    return dict(zip(labels, indices))


def planned(printout: Printout, columns: LevelColumns, digits: int) -> LevelJudgement:
    """Which level each row is meant to be. Nothing is compared yet."""
    if (first := printout.reading.index_shift) < 0:
        raise LagexactError("--index-shift gives the index of the first level in the file, which cannot be negative")
    judgement = LevelJudgement(printout, "", [], list(columns.left_out), columns=columns, series=[], digits=digits)
    judgement.unexplained += columns.unexplained
    unsorted = []
    for key, rows in rows_by_series(printout, columns).items():
        flags: dict[str, object] = {name: str(value) for name, value in key}
        unsorted.append(Series(flags, level_source(printout.changed(flags), digits), np.array(rows), []))
    claimed = _claimed_indices(judgement, unsorted)
    for series in unsorted:
        if claimed:
            rows = sorted(series.rows.tolist(), key=claimed.__getitem__)
            indices = [claimed[row] for row in rows]
        else:
            rows = _rising_order(judgement, series.rows).tolist()
            indices = list(range(first, first + len(rows)))
        judgement.series.append(series._replace(rows=np.array(rows), indices=indices).first(printout.reading.below))
    chosen, judged = (sum(len(series.rows) for series in each) for each in (unsorted, judgement.series))
    if chosen < columns.table.height:
        judgement.left_out.append(f"{columns.table.height - chosen} rows of another l, j or size")
    if judged < chosen:
        judgement.left_out.append(f"{chosen - judged} higher levels, as --below says")
    return judgement


def _without_continuum(judgement: LevelJudgement, series: Series) -> Series:
    """The series without its last values that lie above the threshold, where no true level has their index.

    Such a value is neither right nor wrong, so it is unexplained. A few that do have a level are enough to fail.
    """
    is_free, source = judgement.is_free(series), series.source
    bound = count = max((i + 1 for i, is_so in enumerate(is_free) if not is_so), default=0)
    with suppress(LimitError):
        while count < min(bound + LISTED, len(is_free)):
            if source.at(series.indices[count : count + 1], judgement.digits, _ROUGH_BITS)[0] is None:
                break
            count += 1
    if count < len(is_free):
        above = f"{numbered('row', series.rows[count:] + 1)}, above the threshold {source.threshold:.10g}"
        judgement.left_out.append(f"{above}, where no value belongs to a bound state")
        judgement.unexplained.append(Unexplained(f"no true level can judge {above}", {"below": max(1, bound)}))
    return series.first(count)


def _place(judgement: LevelJudgement, series: Series, row: int, index: int, column: int) -> dict[str, object]:
    """Where a level stands. Its `label` is its name in the file's own terms."""
    table, names, labels = judgement.columns.table, judgement.columns.names, judgement.columns.labels
    name = f"level {index}"
    if INDEX in names:
        heading = table.heading(names.index(INDEX))
        name = f"{heading} = {labels[INDEX][row]}" if heading else f"level {labels[INDEX][row]}"
    name += "".join(f", {key} = {value}" for key, value in series.flags.items())
    if INDEX in labels and INDEX not in names:
        name = table.row_words[row].rstrip(" =:")
    if len(judgement.columns.values) > 1:
        name = f"{table.heading(column) or f'column {column + 1}'} of {name}"
    return {"index": index, "row": row + 1, **series.flags, "label": name}


def _compared(judgement: LevelJudgement, place: int, tolerance: Tolerance) -> ColumnComparison:
    """The column at this place against the levels."""
    bits, factor = bits_to_judge(tolerance), real_number(judgement.printout.reading.factor, "--factor")
    true, round_off, places = list[arb | None](), [], []
    for series in judgement.series:
        with precision(bits):
            levels = series.source.at(series.indices, judgement.digits, bits)
            levels = [None if level is None else level * ball(factor) for level in levels]
        true += levels
        round_off.append(Levels.round_off(series.source, tolerance, log_sizes(levels), judgement.factor))
        places += [_place(judgement, series, *pair, place) for pair in zip(series.rows.tolist(), series.indices)]
    column = judgement.columns.table.columns[place].part(np.concatenate([series.rows for series in judgement.series]))
    return compared("level", column, true, tolerance, places, np.concatenate(round_off))


def _truth_in_words(judgement: LevelJudgement) -> str:
    first, *others = judgement.series
    more = in_words([", ".join(f"{key} = {x}" for key, x in series.flags.items()) for series in others] or [""])
    factor = f", times {judgement.printout.reading.factor}" if judgement.factor != 1 else ""
    return first.source.name + (f", and likewise for {more}" if others else "") + factor


def _passes_if_shifted(judgement: LevelJudgement, tolerances: list[Tolerance]) -> bool:
    """Whether some column would pass with every index one higher."""
    series = [each._replace(indices=[n + 1 for n in each.indices]) for each in judgement.series]
    with suppress(LagexactError):
        for count in (1, None):  # The lowest levels nearly always settle it.
            shifted = replace(judgement, series=[series[0].first(1)] if count else series)
            if all(_compared(shifted, *pair).failing.any() for pair in zip(judgement.columns.values, tolerances)):
                return False
        return True
    return False


def compare_levels(printout: Printout, columns: LevelColumns) -> LevelJudgement:
    rows = np.concatenate(list(rows_by_series(printout, columns).values()))
    tolerances = [printout.tolerance([columns.table.columns[place].part(rows)]) for place in columns.values]
    judgement = planned(printout, columns, max(tolerance.digits for tolerance in tolerances) + _SPARE_DIGITS)
    judgement.series = [_without_continuum(judgement, series) for series in judgement.series]
    judgement.unexplained.sort(key=lambda part: -cast(int, part.flags.get("below", 0)))  # The last flag counts.
    judgement.truth = _truth_in_words(judgement)
    judgement.comparisons = [_compared(judgement, *pair) for pair in zip(columns.values, tolerances)]
    judgement.passes_if_shifted = partial(_passes_if_shifted, judgement, tolerances)
    return judgement


def judge_levels(printout: Printout) -> LevelJudgement:
    """The judgement under the likeliest way to read the table. A guess that a column holds l must be borne out."""
    guesses = []
    for columns in level_readings(printout):
        if not columns.is_l_guessed or len(set(columns.labels["l"])) == 1:
            return compare_levels(printout, columns)
        with suppress(LagexactError):
            guesses.append(judgement := compare_levels(printout, columns))
            if judgement.passes:
                return judgement
    level_source(printout.without("l"), ROUGH_DIGITS)  # A fault of the Hamiltonian is named first.
    likely = [each for each in guesses if each.checked and np.median(each.comparisons[0].digits) >= _ROUGHLY_RIGHT]
    if not likely:
        raise LagexactError(SEVERAL_SETS)
    return min(likely, key=lambda each: each.failed)
