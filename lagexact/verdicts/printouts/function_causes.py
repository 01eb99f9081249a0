"""Explain functions that fail: by their basis, length, l, n, phase or norm, or by where they lose their precision."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import product, takewhile
from typing import cast

import numpy as np
from flint import arb

from lagexact.bases.channel import label
from lagexact.errors import LagexactError
from lagexact.numbers.arrays import Floats, Integers
from lagexact.numbers.balls import precision, rough
from lagexact.numbers.exact import Exact
from lagexact.numbers.logarithms import log_sizes
from lagexact.operators.setting import real_number
from lagexact.quantities.conventions.reading import Reading
from lagexact.quantities.functions import TrueFunctions
from lagexact.verdicts.diagnosis import changes
from lagexact.verdicts.diagnosis.changes import COSTS, Change
from lagexact.verdicts.diagnosis.fitting import Fit, stated
from lagexact.verdicts.diagnosis.search import FEWEST_DIGITS, MUCH_BETTER, Explanation
from lagexact.verdicts.printouts.comparison import ColumnComparison, balls_in, bits_to_judge
from lagexact.verdicts.printouts.function_columns import function_columns
from lagexact.verdicts.printouts.function_fit import FunctionShape, GridSample, fitted_shapes
from lagexact.verdicts.printouts.functions import FunctionJudgement, compare_functions, in_file_order, named_factors
from lagexact.verdicts.printouts.outcome import explanation, hint, under, unlabelled_hints
from lagexact.verdicts.readers.leftovers import in_words
from lagexact.verdicts.verdict import ReportEntry, factor_text

_MOST_TESTED, _MOST_SHOWN = 6, 3
_UNLIKELY = 2.0
"""An explanation that costs this much more than the best is left out."""
_NORM_COLUMNS = 8
_SAMPLE_BITS, _POINT_BITS = 64, 2048
_FEWEST_RIGHT_FUNCTIONS = 3
_ROUND_OFF_DIGITS = 3.5
"""If fewer digits of a function's largest value hold where it first fails, that is a bug, and no round-off."""
_SOUND_ROWS = 2
"""A function is sound near r = 0 if this many of its first values are right, but for round-off."""
_FEWEST_NOISY_ROWS, _NOISY_SHARE = 10, 0.25
"""Errors are noise if their sign changes in more than this share of the steps. In pure noise it does so in half."""
_RADIAL_FUNCTIONS = {"R": "the file holds R = S/r", "S": "the file holds S = r R"}


def _shape_changes(shape: FunctionShape, start: Reading, first: int) -> Iterator[Change]:
    """The changes from the user's reading, which starts at this n, to a shape."""
    if shape.mesh and str(shape.mesh) != start.basis:
        message = f"the functions are those of a mesh with alpha = {shape.mesh.alpha} and power = {shape.mesh.power}"
        yield Change("basis", {"basis": str(shape.mesh), "b": 1}, COSTS["basis"] + 0.3, message)
    elif not shape.mesh and shape.basis != start.basis:
        yield changes.basis_change(shape.basis)
    if shape.l != label(start.l):
        surcharge = 0.03 * abs(float(shape.l - label(start.l))) + 0.5 * bool(shape.l % 1 or shape.l < 0)
        message = f"the functions are those of l = {shape.l}"
        yield Change("angular-momentum", {"l": shape.l}, COSTS["angular-momentum"] + surcharge, message)
    if shape.first != first or start.principal and shape.l != label(start.l):
        principal = f", which is N = {shape.first + shape.l + 1}" if shape.basis == "coulomb" else ""
        fields: dict[str, object] = {"index_shift": shape.first} | ({"principal": False} if start.principal else {})
        message = f"the first column is that of n = {shape.first}{principal}"
        yield Change("index-shift", fields, COSTS["index-shift"], message)
    if (function := shape.radial_function) != start.radial_function:
        yield Change("radial-function", {"radial_function": function}, 0.9, _RADIAL_FUNCTIONS[function])
    if (values := shape.values) != start.values:
        yield Change(values, {"values": values}, COSTS[values], f"the file holds the {values} of the functions")


def _does_as_well(kept: Fit, best: Fit, margin: float) -> bool:
    """Whether the user's own number fits cleanly, or within this many digits of a best fit that is not clean."""
    return kept.is_clean or not best.is_clean and kept.digits > best.digits - margin


def _with_length(sample: GridSample, start: Explanation, shape: FunctionShape, length: float) -> Explanation | None:
    """The explanation with the length that fits, which is the user's own if that does as well."""

    def fit(b: Exact | float) -> Fit:
        return sample.fit(sample.nearest(shape, np.array([float(b)]))[0])

    given = changes.length_of(start.reading)
    if given is not None and _does_as_well(kept := fit(given), fit(length), MUCH_BETTER / 2):
        return start._replace(fit=kept)
    if (number := stated(length, fit)) is None:
        return None
    fields = {key: value for key, value in changes.length_fields(start.reading, number.text).items() if key != "b_bra"}
    return start.plus(changes.length_change(number, fields), number.complexity)._replace(fit=fit(number.value))


def _true_sample(judgement: FunctionJudgement, sample: GridSample, reading: Reading) -> Floats:
    functions, points = TrueFunctions(reading), judgement.columns.grid.points(_POINT_BITS, sample.rows.tolist())
    places = range(min(len(sample.found), _NORM_COLUMNS))
    return np.array([list(map(rough, functions.column(place, points, _SAMPLE_BITS))) for place in places])


def _with_factor(sample: GridSample, start: Explanation, true: Floats, of_shape: Fit) -> Explanation | None:
    """The explanation with the one factor that takes the `true` values to the file's, which may be the user's own.

    It must fit about as well as the shape did, with a factor for each function.
    """

    def fit(factor: Exact | float) -> Fit:
        return sample.fit(float(factor) * true)

    estimate = float(sample.found[0] @ true[0] / (true[0] @ true[0]))
    kept, best = fit(Exact(real_number(start.reading.factor, "--factor"))), fit(estimate)
    is_good = best.is_clean or best.digits > min(of_shape.digits - MUCH_BETTER, 2 * FEWEST_DIGITS)
    if kept.is_clean or is_good and _does_as_well(kept, best, 1):
        return start
    if not is_good or (number := stated(estimate, fit)) is None:
        return None
    change = changes.factor_change(number)
    return start.plus(change._replace(message=change.message.replace("element", "value")), number.complexity)


def _with_norms(judgement: FunctionJudgement, sample: GridSample, start: Explanation) -> Iterator[Explanation]:
    """The ways to give the functions their sizes: a named norm, with or without a phase and a factor, or a free one."""
    reading = start.reading
    names = ["unit"] if reading.setting.has_mesh else ["unit", "none", "inverse-r"]
    for name, has_phase in product(names, (False, True) if reading.values == "signed" else (reading.phase,)):
        varied = start if name == reading.normalization else start.plus(changes.normalization_change(name))
        varied = varied if has_phase == reading.phase else varied.plus(changes.phase_change(varied.reading))
        true = _true_sample(judgement, sample, varied.reading._replace(factor=1))
        if found := _with_factor(sample, varied, true, start.fit):
            yield found
    if len(sample.found) > 1:
        yield start if reading.normalization == "free" else start.plus(changes.free_change())


def _explanations(judgement: FunctionJudgement) -> list[Explanation]:
    """The explanations that fit a sample of the file, the likeliest first."""
    reading, first = judgement.functions.reading, judgement.functions.first
    consecutive = len(list(takewhile(lambda pair: pair[0] == pair[1], enumerate(judgement.indices, first))))
    columns = judgement.columns._replace(values=judgement.columns.values[:consecutive])
    sample = GridSample(columns, judgement.comparisons[0].tolerance.precision, reading.dimension)
    if reading.momentum:  # The shapes are fitted in r, so here only norms, phases and a factor are sought.
        start = Explanation(reading, fit=Fit(2 * FEWEST_DIGITS + MUCH_BETTER, False))
        return sorted(_with_norms(judgement, sample, start), key=lambda x: x.cost) if sample.is_usable else []
    may_be_unsigned = reading.values == "signed" and not sample.sign_changes
    kinds = ["signed", "squares", "magnitudes"] if may_be_unsigned else [reading.values]
    for values in kinds if sample.is_usable else ():
        shapes = fitted_shapes(sample, reading, first, values)
        fits = [(sample.fit(sample.nearest(shape, np.array([b]))[0]).digits, shape, b) for shape, b in shapes]
        least, found = max(FEWEST_DIGITS, max((option[0] for option in fits), default=0) - 1), list[Explanation]()
        for _, shape, length in (option for option in fits if option[0] >= least):
            start = Explanation(reading)
            for change in _shape_changes(shape, reading, first):
                start = start.plus(change)
            with suppress(LagexactError):
                if with_length := _with_length(sample, start, shape, length):
                    found += _with_norms(judgement, sample, with_length)
        if found:
            return sorted(found, key=lambda option: option.cost)
    return []


def _right_functions(judgement: FunctionJudgement) -> int:
    """How many of the first functions agree."""
    columns = judgement.comparisons
    return next((i for i, column in enumerate(columns) if column.failing.any()), len(columns))


def _loss_with_n(judgement: FunctionJudgement) -> ReportEntry | None:
    """The hint if the first functions agree and the others fail, at first by little or by overflow."""
    right = _right_functions(judgement)
    later = judgement.comparisons[right:]
    if right < _FEWEST_RIGHT_FUNCTIONS or not later:
        return None
    if 2 * sum(column.failing.any() for column in later) < len(later) or not later[-1].failing.any():
        return None
    onset, n = later[0], judgement.indices[right]
    if onset.lost[onset.failing].all():
        message = f"values overflow or underflow from n = {n} on"
    elif np.nanmax(onset.size) - np.nanmax(onset.error) > _ROUND_OFF_DIGITS:
        digits = max(0, min(np.nanmax(column.size) - np.nanmax(column.error, initial=-np.inf) for column in later))
        message = f"precision is lost at large n: from n = {n} on, until {int(digits)} digits are left"
    else:
        return None
    return hint("precision-loss", message, below=right)


def _loss_with_r(judgement: FunctionJudgement) -> ReportEntry | None:
    """The hint if all values agree up to some r past the peaks, and most rows fail from there."""
    r = judgement.columns.grid.r
    is_failing = np.any([column.failing for column in judgement.comparisons], axis=0)
    beyond = is_failing[r >= (onset := r[is_failing].min())]
    peak = r[np.nan_to_num(log_sizes(judgement.comparisons[0].true), nan=-np.inf).argmax()]
    if onset <= peak or len(beyond) < 2 or beyond.mean() < 0.5 or (r < onset).sum() < _FEWEST_RIGHT_FUNCTIONS:
        return None
    is_lost = 2 * sum(int(column.lost.sum()) for column in judgement.comparisons) > judgement.failed
    lost = "they are 0 or no numbers, as after an overflow, an underflow or a cut-off"
    message = f"the values agree below r = {onset:.6g}, and from there {lost if is_lost else 'they lose digits'}"
    return hint("precision-loss", f"precision is lost at large r: {message}", r=float(onset))


def _is_noisy(comparison: ColumnComparison, rows: Integers) -> bool:
    """Whether the errors in these rows change their sign often. Those of a wrong formula are smooth."""
    if len(rows) < _FEWEST_NOISY_ROWS:
        return False
    with precision(bits_to_judge(comparison.tolerance)):
        cells = balls_in(comparison.column)
        is_above = np.array([cells[i] > cast(arb, comparison.true[i]) for i in rows.tolist()])
    return bool(np.diff(is_above).mean() > _NOISY_SHARE)


def _loss_by_cancellation(judgement: FunctionJudgement) -> ReportEntry | None:
    """The hint if the first function that fails is sound near r = 0, and drowns in noise farther out.

    That happens if a polynomial of high degree is summed term by term. Its terms cancel, and the noise may start on
    either side of the function's peak. Values that are 0 or no numbers are lost in another way, and are no noise.
    """
    r, right = judgement.columns.grid.r, _right_functions(judgement)
    comparison, rows = judgement.comparisons[right], np.argsort(r)[(r == 0).sum() :]
    first, failing = rows[:_SOUND_ROWS], rows[comparison.failing[rows]]
    is_sound = (~comparison.failing[first] | (comparison.digits[first] > 2 * _ROUND_OFF_DIGITS)).all()
    if not is_sound or not _is_noisy(comparison, failing[~comparison.lost[failing]]):
        return None
    digits = max(0, np.nanmax(comparison.size) - np.nanmax(comparison.error))
    if digits > comparison.digits[first].min() - _ROUND_OFF_DIGITS:
        return None
    onset, n = float(r[failing[0]]), judgement.indices[right]
    message = f"in n = {n}, noise grows from r = {onset:.6g} on, until {int(digits)} digits are left"
    return hint("precision-loss", f"precision is lost at large r: {message}, as in a sum that cancels", r=onset)


def _symptoms(judgement: FunctionJudgement) -> list[ReportEntry]:
    comparisons, r = judgement.comparisons, judgement.columns.grid.r
    if not any(column.column.floats.any() for column in comparisons):
        return [hint("all-zero", "every value in the file is 0")]
    if all(column.lost[column.failing].all() and not r[column.failing].any() for column in comparisons):
        message = "only the values at r = 0 fail: they are 0 or no numbers, and should be the limit there"
        return [hint("origin", message)]
    with_n, with_r = _loss_with_n(judgement), _loss_with_r(judgement)
    if not with_n and (by_cancellation := _loss_by_cancellation(judgement)):
        return [by_cancellation]
    if losses := [loss for loss in (with_n, with_r) if loss]:
        return losses
    wrong = [n for n, column in zip(judgement.indices, comparisons) if column.failing.any()]
    digits = float(np.min([np.nanmax(x.size) - x.error.max() for x in comparisons]))  # NaN if a value is.
    if digits > _ROUND_OFF_DIGITS and 4 * judgement.failed > judgement.checked:
        message = f"about {int(digits)} digits of the largest value hold throughout"
        return [hint("precision-loss", message, digits=round(digits, 1))]
    if len(wrong) < len(comparisons):
        return [hint("column", f"the failures lie only in n = {in_words(list(map(str, wrong)))}", n=wrong)]
    return []


def _confirmed(judgement: FunctionJudgement, found: Explanation, number: int) -> list[ReportEntry]:
    """The hints of an explanation, if it holds for the whole file, or up to an n from which precision is lost."""
    judge, steps = partial(compare_functions, columns=judgement.columns), list(found.changes)
    if (best := under(judge, judgement.printout, steps)) is None:
        return []
    if not best.passes and (loss := _loss_with_n(best)):
        steps.append(Change("precision-loss", {"below": loss["below"]}, 0, f"and then {loss['message']}"))
        best = under(judge, judgement.printout, steps) or best
    hints = explanation(best, steps, number)
    for entry in (entry for entry in hints if entry.get("normalization") == "free"):
        entry |= {"message": f"{entry['message']}: {factor_text(named_factors(best))}", "factors": named_factors(best)}
    return hints


def function_hints(judgement: FunctionJudgement) -> list[ReportEntry]:
    """The hints for functions that fail. If the user's own reading fits the sample, it needs no other."""
    if judgement.columns.claims:
        message = "the values are right, but not for their headings"
        change = Change("labels", in_file_order(judgement.columns), 0, message)
        if hints := unlabelled_hints(lambda x: compare_functions(x, function_columns(x)), judgement.printout, change):
            return hints
    found, symptoms = _explanations(judgement), _symptoms(judgement)
    if found and (not found[0].changes or _right_functions(judgement) >= _FEWEST_RIGHT_FUNCTIONS):
        if [option["kind"] for option in symptoms] != ["column"]:
            return symptoms
        with_own_norms = _confirmed(judgement, Explanation(found[0].reading, (changes.free_change(),)), 1)
        return with_own_norms if len(with_own_norms) == 1 else symptoms
    shown, hints = list[Explanation](), list[ReportEntry]()
    for option in found[:_MOST_TESTED]:
        is_wanted = len(shown) < _MOST_SHOWN and option.cost < (shown or [option])[0].cost + _UNLIKELY
        is_new = option.changes and not any(earlier.key <= option.key for earlier in shown)
        if is_wanted and is_new and (more := _confirmed(judgement, option, len(shown) + 1)):
            shown, hints = [*shown, option], hints + more
    if hints or not found:
        return hints or symptoms
    steps = [change for change in found[0].changes if change != changes.free_change()]
    best = under(partial(compare_functions, columns=judgement.columns), judgement.printout, steps)
    if best and 2 * best.failed < judgement.failed:
        return [change.hint() for change in steps] + _symptoms(best)
    return symptoms
