"""The result of judging a printout, and the verdict on it."""

import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar, cast

import numpy as np

from lagexact.errors import LagexactError, LimitError
from lagexact.files.data import Unexplained
from lagexact.files.pictures import CURVES, new_figure, save
from lagexact.numbers.arrays import Flags, Floats
from lagexact.numbers.enclosure import of_ball
from lagexact.numbers.exact import Exact
from lagexact.quantities.allowance import badness
from lagexact.quantities.conventions.reading import flag_words
from lagexact.verdicts.diagnosis.changes import Change
from lagexact.verdicts.diagnosis.search import FEWEST_DIGITS
from lagexact.verdicts.earning import FEWEST_CONFIRMED, settling_flags
from lagexact.verdicts.judging.passing import ErrorSizes, rounded_up
from lagexact.verdicts.printouts.comparison import ColumnComparison
from lagexact.verdicts.printouts.printout import Printout
from lagexact.verdicts.request import TOLERANCE_FLAGS
from lagexact.verdicts.suite_command import suite_command
from lagexact.verdicts.verdict import LISTED, SHOWN, ReportEntry, Verdict, counted, has_cause, shown_digits


@dataclass
class Judgement:
    """The comparison of each column with the `truth`, which is in words. `missing` counts what the file lacks."""

    printout: Printout
    truth: str
    comparisons: list[ColumnComparison]
    left_out: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    missing: int = 0
    unexplained: list[Unexplained] = field(default_factory=list)
    passes_if_shifted: Callable[[], bool] | None = None
    found_flags: dict[str, object] = field(default_factory=dict)
    """What the table itself says of its states and their numbering, as flags of `fixtures add`."""

    def suite_flags(self) -> dict[str, object] | None:
        """The flags of `fixtures add` for the same numbers, or None if no suite can hold them."""
        given = self.printout.without("array", "columns", "partial", *TOLERANCE_FLAGS).options
        return {"operator": None, "holds": None, **given, **self.found_flags}

    def joined(self, values: Callable[[ColumnComparison], Floats]) -> Floats:
        return np.concatenate([values(judged) for judged in self.comparisons])

    @property
    def checked(self) -> int:
        return sum(judged.column.count for judged in self.comparisons)

    @property
    def failed(self) -> int:
        return sum(int(judged.failing.sum()) for judged in self.comparisons)

    @property
    def passes(self) -> bool:
        return self.checked > 0 and not self.failed and not self.missing

    @property
    def all_unexplained(self) -> list[Unexplained]:
        return [*self.printout.table.dataset.unexplained, *self.unexplained]

    @property
    def is_truth_zero(self) -> bool:
        return all(judged.is_zero.all() for judged in self.comparisons)

    @property
    def confirmed(self) -> float:
        """The digits that the weakest column confirms, in its best number. Zeros count only if the whole truth is 0."""
        if self.is_truth_zero:
            return min(float(judged.confirmed.max()) for judged in self.comparisons)
        columns = (judged for judged in self.comparisons if not judged.is_zero.all())
        return min(float(judged.confirmed[_is_telling(judged)].max(initial=0)) for judged in columns)

    @property
    def errors(self) -> ErrorSizes | None:
        """The sizes of the errors. It is None if no tolerance would pass the file."""
        error = self.joined(lambda judged: _counted(judged, judged.error))
        size = self.joined(lambda judged: judged.size)
        if self.missing or not self.checked or np.isnan(error).any():
            return None
        relative, largest = (float(np.nanmax(x, initial=-np.inf)) for x in (error - size, size))
        return ErrorSizes(relative, float(error.max()), largest, self.failed / self.checked)


AnyJudgement = TypeVar("AnyJudgement", bound=Judgement)


def _counted(judged: ColumnComparison, values: Floats, otherwise: float = -np.inf) -> Floats:
    """The values, but for those of numbers that have underflowed as they may."""
    return np.where(judged.underflows & ~judged.failing, otherwise, values)


def _is_telling(judged: ColumnComparison) -> Flags:
    """Which numbers are not 0, in the file and in truth."""
    return (judged.found > -np.inf) & ~judged.is_zero


def _telling_digits(judged: ColumnComparison) -> Floats:
    """The digits that hold of each number. They are infinite for a 0 that agrees, which tells of none."""
    return np.where((judged.found == -np.inf) & ~judged.failing, np.inf, _counted(judged, judged.digits, np.inf))


def entry_of(judged: ColumnComparison, i: int) -> ReportEntry:
    """One number of a column beside its true value."""
    true, shown = judged.true[i], shown_digits(judged.tolerance.digits)
    if true is None or not true.is_finite():
        expected = "none" if true is None else "infinite"
    else:
        expected = "0" if true.contains(0) else of_ball(true).decimal(shown)
    imaginary = 0 if judged.column.imaginary is None else judged.column.imaginary[i]
    value = str(judged.column.cells[i]) + (f"{imaginary:+.3g}j" if imaginary else "")
    digits = round(float(judged.digits[i]), 1)
    return {"quantity": judged.name, **judged.places[i], "value": value, "expected": expected, "digits": digits}


def _worst(judgement: Judgement) -> list[ReportEntry]:
    """The failed numbers with the fewest digits and the largest errors, or if none fails the number with the fewest."""
    ranked = []
    for place, judged in enumerate(judgement.comparisons):
        digits = np.where(judged.failing | (not judgement.failed), _telling_digits(judged), np.inf)
        errors = -badness(judged.error, judged.size)
        ranked += [(digits[i], errors[i], place, int(i)) for i in np.lexsort((errors, digits))[:LISTED]]
    kept = sorted(ranked)[: min(max(1, judgement.failed), LISTED)]
    return [entry_of(judgement.comparisons[place], i) for *_, place, i in kept]


def _require_proven(judgement: Judgement) -> None:
    """Refuse a PASS that would rest on a true value whose radius is wider than the tolerance."""
    widest = max(judgement.comparisons, key=lambda judged: judged.unproven.max())
    if (radius := float(widest.unproven.max())) > -np.inf:
        name = _name(entry_of(widest, int(widest.unproven.argmax())))
        advice = f"to judge only the proven ones, say --atol {rounded_up(radius)}"
        raise LimitError(f"{name} could not be proven to all the digits of the file; {advice}")


def _unmet_base(printout: Printout, of_suite: Mapping[str, object] | None) -> list[Unexplained]:
    """The doubt if the user says that the labels count from 1, and the numbers agree under another way to count."""
    if not of_suite or not printout.options.get("index_base") or of_suite.get("index_base"):
        return []
    if of_suite.get("index_shift") == printout.reading.index_shift - 1:  # The label 1 is the state of --index-shift.
        return []
    return [Unexplained("its labels do not count from 1, as the flags say that they do", {})]


@np.errstate(all="ignore")
def verdict_of(judgement: Judgement, hints: list[ReportEntry], listed_as: str | None = None) -> Verdict:
    """The verdict on a printout. If it is `listed_as` some key, every number is shown, and not only the worst."""
    if judgement.passes:
        _require_proven(judgement)
    printout, worst, errors = judgement.printout, _worst(judgement), judgement.joined(lambda judged: judged.error)
    rtol, atol = sizes.suggested(has_cause(hints)) if (sizes := judgement.errors) else (None, None)
    failures, not_numbers = worst if judgement.failed else [], int(np.isnan(judgement.joined(lambda x: x.found)).sum())
    flags = shlex.join(flag_words(printout.without("operator", "array", "columns", *TOLERANCE_FLAGS).options))
    keys = {"holds": printout.options["holds"], "truth": judgement.truth, "flags": flags}
    keys |= {"missing": judgement.missing, "not_numbers": not_numbers}
    shown = failures[:SHOWN]
    if listed_as:
        shown = keys[listed_as] = [entry_of(x, i) for x in judgement.comparisons for i in range(x.column.count)]
    rows = [[_name(entry), entry["value"], entry["expected"], entry["digits"]] for entry in shown]
    of_suite = judgement.suite_flags() if judgement.passes else None
    verb = "is" if judgement.missing == 1 else "are"
    return Verdict(
        ok=judgement.passes,
        checked=judgement.checked,
        failed=judgement.failed,
        digits=cast(float, worst[0]["digits"]) if worst else None,
        confirmed_digits=round(judgement.confirmed, 1) if judgement.passes else None,
        operator=printout.reading.operator,
        form=printout.table.dataset.form,
        tolerance="; ".join(dict.fromkeys(judged.tolerance.in_words() for judged in judgement.comparisons)),
        largest_error=None if np.isnan(errors).all() else rounded_up(float(np.nanmax(errors)), 2),
        passing_rtol=rtol,
        passing_atol=atol,
        worst=worst[0] if worst else None,
        failures=failures,
        hints=hints,
        notes=judgement.notes,
        left_out=[*printout.table.dataset.left_out, *judgement.left_out],
        fixtures_command=suite_command(printout.path, of_suite) if of_suite else None,
        _more_keys=keys,
        _unexplained=[*judgement.all_unexplained, *_unmet_base(printout, of_suite)],
        _is_truth_zero=judgement.is_truth_zero,
        _passes_if_shifted=judgement.passes_if_shifted,
        _truth=judgement.truth,
        _worst_name=_name(worst[0]) if worst else None,
        _of_failures=" disagree" + "".join(counted((judgement.missing, f", and {{}} of the nodes {verb} missing"))),
        _remarks=counted((not_numbers, "{} numbers are NaN, infinite or unreadable")),
        _rows=[["", "in the file", "true", "digits"], *rows],
        _draw=partial(_draw_digits, judgement),
    )


def _draw_digits(judgement: Judgement, path: str) -> None:
    """Draw the correct digits along each of the worst columns."""
    figure = new_figure(7, 4.2)
    axes = figure.add_subplot()
    drawn = (judged for judged in judgement.comparisons if judged.column.count)
    for judged in sorted(drawn, key=lambda judged: judged.digits.min())[:CURVES]:
        is_function = "n" in judged.places[0]
        radii = [float(Exact(str(place["r"]))) for place in judged.places if is_function]
        places = radii or range(judged.column.count)
        axes.plot(places, judged.digits, ".-", label=f"n = {judged.places[0]['n']}" if is_function else judged.name)
        axes.set(xlabel="r" if is_function else "place", ylabel="correct digits")
        axes.legend()
    axes.set_title(judgement.truth, wrap=True)
    save(figure, path)


def hint(kind: str, message: str, **details: object) -> ReportEntry:
    return {"kind": kind, "message": message, **details}


def _allowing(judgement: Judgement) -> tuple[float, dict[str, object]] | None:
    """The digits that hold and a tolerance that passes them, if the failures are so small that they may be noise."""
    if (errors := judgement.errors) is None or (tolerances := errors.passing()) is None:
        return None
    relative = -float(np.log10(float(tolerances[0]) or 1e-300))
    absolute = min(float(np.nanmax(judged.size) - judged.error.max()) for judged in judgement.comparisons)
    if relative >= max(FEWEST_DIGITS, absolute - 4):
        return relative, {"rtol": tolerances[0]}
    return (absolute, {"atol": tolerances[1]}) if absolute >= 2 * FEWEST_DIGITS else None


def under(
    judge: Callable[[Printout], AnyJudgement], printout: Printout, changes: Sequence[Change]
) -> AnyJudgement | None:
    """The judgement after some changes to the flags, or None if those are impossible."""
    try:
        return judge(printout.changed({key: value for change in changes for key, value in change.fields.items()}))
    except LagexactError:
        return None


def explanation(judgement: Judgement, changes: Sequence[Change], number: int = 1) -> list[ReportEntry]:
    """The hints of these changes with the command that confirms them, if the `judgement` under them passes.

    It may need a wider tolerance too. If it fails by more than noise, the result is empty.
    """
    if not all(part.flags for part in judgement.all_unexplained):
        return []
    hints = [change.hint() for change in changes]
    printout = judgement.printout.changed(settling_flags(judgement.all_unexplained))
    if not judgement.passes:
        if (allowing := _allowing(judgement)) is None:
            return []
        digits, printout = allowing[0], printout.changed(allowing[1])
        hints.append(hint("precision-loss", f"and then {int(digits)} digits hold", digits=round(digits, 1)))
    elif judgement.confirmed < FEWEST_CONFIRMED and not printout.has_own_tolerance:
        return []
    shared = {"operator": printout.reading.operator, "explanation": number, "command": printout.command()}
    return [entry | shared for entry in hints]


def unlabelled_hints(judge: Callable[[Printout], Judgement], printout: Printout, change: Change) -> list[ReportEntry]:
    """The hint that only the labels are wrong, if the numbers pass under the change that sets those aside."""
    best = under(judge, printout, [change])
    return explanation(best, [change]) if best and best.passes else []


def _name(entry: ReportEntry) -> str:
    """Which number an entry is, such as "weight 3" or "S of n = 2 at r = 0.5"."""
    if "label" in entry:
        return str(entry["label"])
    if "r" in entry:
        return f"{entry['quantity']} of n = {entry['n']} at r = {entry['r']}"
    if entry.get("index") is None:
        return f"{entry['quantity']} in row {entry['row']}"
    return f"{entry['quantity']} {entry['index']}"
