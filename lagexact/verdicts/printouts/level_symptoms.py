"""Describe one series of levels that fails: which are skipped, spurious, unbound, too low or too high."""

from collections.abc import Iterator
from typing import cast

import numpy as np

from lagexact.numbers.arrays import Floats
from lagexact.quantities.levels import LevelsInBasis
from lagexact.verdicts.diagnosis.search import FEWEST_DIGITS
from lagexact.verdicts.printouts.comparison import balls_in
from lagexact.verdicts.printouts.level_columns import INDEX
from lagexact.verdicts.printouts.levels import LevelJudgement, Series, rough_levels
from lagexact.verdicts.printouts.matching import gaps_of, matched
from lagexact.verdicts.printouts.outcome import hint
from lagexact.verdicts.readers.leftovers import in_words, numbered
from lagexact.verdicts.verdict import ReportEntry

_BEYOND = 5
"""This many true levels past the last of the file are searched for a partner."""
_SURE = 1e-2
"""A value this near to a level, as a fraction of the gap there, is surely meant to be it."""
_NAMED = 4


def _following(series: Series, count: int) -> Floats:
    """So many consecutive levels in floats, from the first of the series. There may be fewer."""
    return rough_levels(series.source, range(series.indices[0], series.indices[0] + count))


def _order_symptoms(judgement: LevelJudgement) -> list[ReportEntry]:
    """The levels that are skipped and the values that are spurious, if later values then find their levels."""
    comparison, (series,) = judgement.comparisons[0], judgement.series
    found = judgement.energies(series.rows)[~np.array(judgement.is_free(series), bool)]
    is_in_order = len(found) and (np.diff(series.indices) == 1).all() and (np.diff(found) >= 0).all()
    if not is_in_order or not np.isfinite(found).all() or not len(true := _following(series, len(found))):
        return []
    first = series.indices[0]
    for more in range(1, _BEYOND + 1):
        true = _following(series, len(found) + more) if true[-1] < found[-1] else true
    matching = matched(found, true, _SURE * gaps_of(true) + 1e-12 * np.abs(true))
    sure = [(i, k) for i, k in enumerate(matching.partners) if k is not None and i not in matching.far]
    moved = [(i, k) for i, k in sure if k != i]
    if not moved or 2 * len(sure) < len([k for i, k in enumerate(matching.partners) if i <= moved[-1][0]]):
        return []
    (last_row, last), hints = moved[-1], []
    if skipped := [k for k in matching.missing if k < last]:
        at = in_words([f"{true[k]:.10g}" for k in skipped[:_NAMED]])
        message = f"the file has skipped {numbered('level', (first + k for k in skipped))}, at {at}"
        hints.append(hint("skipped-level", message, indices=[first + k for k in skipped]))
    if rows := [i for i in matching.spurious if i < last_row]:
        values = in_words([f"{comparison.column.cells[i]} in row {comparison.places[i]['row']}" for i in rows[:_NAMED]])
        in_file = [comparison.places[i]["row"] for i in rows]
        hints.append(hint("spurious-level", f"no level belongs to {values}", rows=in_file))
    return hints


def _unbound_symptom(judgement: LevelJudgement, free: list[int]) -> ReportEntry:
    """The hint for values above the threshold, which stand at these places of the series. It shows the true levels."""
    (series,), comparison = judgement.series, judgement.comparisons[0]
    above = f"above the threshold {series.source.threshold:.10g}"
    if not series.indices:
        message = f"no value is a bound level: all lie {above}, and no true level was found"
        return hint("no-bound-level", message, rows=[])
    true = rough_levels(series.source, [series.indices[i] for i in free[:_NAMED]]) * judgement.factor
    rows = [cast(int, comparison.places[i]["row"]) for i in free]
    if len(free) == len(series.rows):
        cause = f"no value is a bound level: all lie {above}, so every bound level is missing"
    else:
        cause = f"in {numbered('row', rows)} the value lies {above}, in the place of a bound level"
    shown = ", ".join([*(f"{level:.10g}" for level in true), *["..."] * (len(free) > _NAMED)])
    are_the_last = free[0] > 0 and free[0] + len(free) == len(series.rows)
    advice = f"; to judge only the others, say --below {free[0]}" if are_the_last else ""
    return hint("no-bound-level", f"{cause}; the true ones are {shown}{advice}", rows=rows)


def _value_symptoms(judgement: LevelJudgement) -> Iterator[ReportEntry]:
    comparison, (series,) = judgement.comparisons[0], judgement.series
    is_true, cells = not isinstance(series.source, LevelsInBasis), balls_in(comparison.column)
    free = np.flatnonzero(comparison.failing & np.array(judgement.is_free(series), bool)).tolist()
    failing = [i for i in np.flatnonzero(comparison.failing).tolist() if cells[i].is_finite() and i not in free]
    extra = [i for i in failing if comparison.true[i] is None]
    levels = {i: level for i in failing if (level := comparison.true[i]) is not None}
    errors = {i: judgement.factor * (cells[i] - level).mid() for i, level in levels.items()}
    low, high = [i for i in errors if errors[i] < 0], [i for i in errors if errors[i] > 0]

    def named(rows: list[int]) -> str:
        if len(rows) <= _NAMED and INDEX in judgement.columns.labels:
            return "; ".join(str(comparison.places[i]["label"]) for i in rows)
        of_series = "".join(f" of {name} = {value}" for name, value in series.flags.items())
        return numbered("level", (series.indices[i] for i in rows)) + of_series

    if free or not series.indices:
        yield _unbound_symptom(judgement, free)
    if extra:
        whole = "the Hamiltonian" if is_true else "this basis"
        rows = [comparison.places[i]["row"] for i in extra]
        yield hint("spurious-level", f"{whole} has no {named(extra)}", rows=rows)
    digits = float(comparison.digits[failing].min(initial=np.inf))
    is_small = len(failing) > 1 and not extra and digits >= 2 * FEWEST_DIGITS
    if low and (is_true or not is_small or not high):
        meaning = "the true one" if is_true else "that of this basis"
        message = f"for {named(low)} the value lies below {meaning}, by up to {10 ** comparison.error[low].max():.2g}"
        yield hint("below-true-level", message, indices=[series.indices[i] for i in low])
    if high and is_true and not low:
        message = f"for {named(high)} the value lies above the true one, as it does in a basis that is too small"
        yield hint("basis-error", f"{message}; to judge the file in its basis, say --size, --basis and --b")
    elif is_small:
        yield hint("precision-loss", f"{int(digits)} digits hold at worst", digits=round(digits, 1))


def symptoms_of(judgement: LevelJudgement) -> list[ReportEntry]:
    """The hints that describe the failure of one series in one column."""
    return [] if judgement.passes else _order_symptoms(judgement) or list(_value_symptoms(judgement))
