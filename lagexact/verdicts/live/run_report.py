"""The verdict on a running program."""

from collections import Counter
from collections.abc import Sequence

from lagexact.fixtures.case import Case
from lagexact.fixtures.records import input_columns, input_line
from lagexact.fixtures.selection import SelectedCases
from lagexact.fixtures.vocabulary import FLAGS
from lagexact.quantities.allowance import Tolerance
from lagexact.results import first_few
from lagexact.verdicts.judging.passing import rounded_up
from lagexact.verdicts.live.answers import UserProgram, answers_to, passing_rtol
from lagexact.verdicts.live.causes import Causes, causes_of
from lagexact.verdicts.live.results import CaseResult
from lagexact.verdicts.suite_command import suite_command
from lagexact.verdicts.verdict import ReportEntry, Verdict, counted, has_cause

_LISTED = 20
_NAMED_OPERATORS = 10


def _answers_by_kind(program: UserProgram, cases: Sequence[Case]) -> list[CaseResult]:
    """Run the program once for each kind of line, so that the columns never change within a run."""
    by_columns: dict[str, list[Case]] = {}
    for case in cases:
        by_columns.setdefault(input_columns(case), []).append(case)
    return [result for group in by_columns.values() for result in answers_to(program, group)]


def _advice_if_all_skipped(cases: Sequence[Case]) -> str:
    ids = list(dict.fromkeys(case.inputs.get("operator_id", case.kind) for case in cases))
    if len(ids) == 1:
        return f"the program must answer lines such as: {input_line(cases[0])}"
    shown = first_few(ids, _NAMED_OPERATORS)
    return f"the cases were for {shown}. For another operator, name it and no suite: lagexact check --run COMMAND OP"


def _entry(result: CaseResult) -> ReportEntry:
    case = result.case
    entry: ReportEntry = {"id": case.id, "kind": result.kind, "message": result.message, "input": input_line(case)}
    states = {side: case.inputs[side] for side in ("bra", "ket") if side in case.inputs}
    return entry | {"flags": list(case.flags)} | states


def _confirmed(results: Sequence[CaseResult]) -> tuple[float | None, bool]:
    """The most digits that any answer confirms, and whether the truth is 0 in every case that was asked.

    Answers of 0 count only then. If no case has a finite value, there are no digits to confirm.
    """
    numbers = [result for result in results if result.kind == "pass" and result.errors]
    if telling := [result for result in numbers if result.case._binary64]:
        return round(max(result.confirmed for result in telling), 1), False
    if any(result.case._binary64 for result in results):
        return 0.0, False
    return round(max(result.confirmed for result in numbers), 1) if numbers else None, True


def check_program(program: UserProgram, selected: SelectedCases) -> Verdict:
    """Run a program on some cases, and diagnose it if it fails."""
    results = _answers_by_kind(program, selected.cases)
    failed = sorted((result for result in results if result.has_failed), key=lambda result: result.kind == "wrong")
    checked = [result for result in results if result.kind != "skip"]
    errors = [result.errors[0] for result in failed if result.errors]
    causes = causes_of(program, results, selected.recipe) if failed else Causes()
    listed = list(map(_entry, failed[:_LISTED]))
    least_right = min((x for x in checked if x.has_failed or x.case._binary64), key=lambda x: x.digits, default=None)
    bugs = dict(Counter(flag for result in failed for flag in result.case.flags).most_common())
    details = [f"  {entry['id']}: {entry['kind']}: {entry['message']}" for entry in listed]
    if failed:
        details += ["the failed cases are meant to catch:", *(f"  {x} ({n}): {FLAGS[x]}" for x, n in bugs.items())]
    skipped, not_run = len(results) - len(checked), len(selected.cases) - len(results)
    unconfirmed = sum("unconfirmed" in result.case.flags for result in checked)
    tolerance = Tolerance(overrides=program.overrides)
    is_ok = not failed and bool(checked)
    confirmed, is_truth_zero = _confirmed(results) if is_ok else (None, False)
    return Verdict(
        ok=is_ok,
        confirmed_digits=confirmed,
        _is_truth_zero=is_truth_zero,
        checked=len(checked),
        failed=len(failed),
        digits=round(least_right.digits, 1) if least_right else None,
        operator=selected.recipe.operator if selected.recipe else causes.operator,
        tolerance=tolerance.in_words() if program.overrides.is_relative else "that of each case",
        largest_error=rounded_up(max(errors), 2) if errors else None,
        passing_rtol=passing_rtol(results, has_cause(causes.hints)),
        worst=listed[0] if listed else None,
        failures=listed,
        hints=list(causes.hints),
        notes=[*causes.notes, *([] if checked else [_advice_if_all_skipped(selected.cases)])],
        fixtures_command=suite_command(None, selected.recipe.stored) if is_ok and selected.recipe else None,
        _more_keys={"skipped": skipped, "not_run": not_run, "unconfirmed": unconfirmed, "failed_flags": bugs},
        _noun="case",
        _of_failures="",
        _worst_name=least_right.case.id if least_right else None,
        _remarks=counted(
            (skipped, "{} cases were skipped by the program"),
            (not_run, "{} cases were not run, after too many faults"),
            (unconfirmed, "{} cases have a value that no second route confirms"),
        ),
        _details=details,
    )
