"""The verdict on a program: its JSON, and its words."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple, TypedDict

from lagexact.fixtures.case import Case
from lagexact.fixtures.records import input_columns, input_line
from lagexact.fixtures.selection import SelectedCases
from lagexact.fixtures.vocabulary import FLAGS
from lagexact.verdicts.judging.passing import rounded_up
from lagexact.verdicts.live.answers import CaseResult, UserProgram, answers_to, passing_rtol
from lagexact.verdicts.live.causes import Causes, causes_of
from lagexact.verdicts.report import ReportEntry, error_line, hint_lines

_LISTED = 20
_NAMED_OPERATORS = 10


class RunSummary(TypedDict):
    """The keys of `lagexact check --run --json`, which docs/json.md describes."""

    ok: bool
    checked: int
    failed: int
    skipped: int
    not_run: int
    unconfirmed: int
    largest_error: str | None
    passing_rtol: str | None
    worst: ReportEntry | None
    failures: list[ReportEntry]
    failed_flags: dict[str, int]
    operator: str | None
    hints: list[ReportEntry]
    notes: list[str]


class _AllAnswers(NamedTuple):
    results: list[CaseResult]
    notes: list[str]


def _answers_by_kind(program: UserProgram, cases: Sequence[Case], may_lack_kinds: bool) -> _AllAnswers:
    """Run the program once for each kind of line, so that the columns never change within a run.

    If it `may_lack_kinds` and answers some kind, then a kind of which it answers no line counts as skipped.
    """
    by_columns: dict[str, list[Case]] = {}
    for case in cases:
        by_columns.setdefault(input_columns(case), []).append(case)
    runs = [(own, answers_to(program, own)) for own in by_columns.values()]
    is_known = [any(result.answer is not None for result in results) for _, results in runs]
    found = _AllAnswers([], [])
    for (own, results), known in zip(runs, is_known):
        if may_lack_kinds and any(is_known) and not known and (faults := [r for r in results if r.has_failed]):
            found.notes.append(
                f"the program answers no line of the kind {own[0].kind}, so all {len(own):,} count as skipped; "
                f"on {faults[0].case.id}: {faults[0].message}"
            )
            results = [CaseResult(case, "skip", "") for case in own]
        found.results.extend(results)
    return found


def _advice_if_all_skipped(cases: Sequence[Case]) -> str:
    ids = list(dict.fromkeys(case.inputs.get("operator_id", case.kind) for case in cases))
    if len(ids) == 1:
        return f"the program must answer lines such as: {input_line(cases[0])}"
    shown = ", ".join(ids[:_NAMED_OPERATORS]) + ", ..." * (len(ids) > _NAMED_OPERATORS)
    return f"the cases were for {shown}. For another operator, name it and no suite: lagexact check --run COMMAND OP"


def _entry(result: CaseResult) -> ReportEntry:
    case = result.case
    entry: ReportEntry = {"id": case.id, "kind": result.kind, "message": result.message, "input": input_line(case)}
    return (
        entry
        | {"flags": list(case.flags)}
        | {side: case.inputs[side] for side in ("bra", "ket") if side in case.inputs}
    )


def check_program(program: UserProgram, selected: SelectedCases, may_lack_kinds: bool) -> RunSummary:
    """Run a program on some cases, and diagnose it if it fails."""
    results, notes = _answers_by_kind(program, selected.cases, may_lack_kinds)
    failed = sorted((result for result in results if result.has_failed), key=lambda result: result.kind == "wrong")
    checked = [result.case for result in results if result.kind != "skip"]
    errors = [result.errors[0] for result in failed if result.errors]
    causes = causes_of(program, results, selected.recipe) if failed else Causes()
    listed = list(map(_entry, failed[:_LISTED]))
    return {
        "ok": not failed and bool(checked),
        "checked": len(checked),
        "failed": len(failed),
        "skipped": len(results) - len(checked),
        "not_run": len(selected.cases) - len(results),
        "unconfirmed": sum("unconfirmed" in case.flags for case in checked),
        "largest_error": rounded_up(max(errors), 2) if errors else None,
        "passing_rtol": passing_rtol(results),
        "worst": listed[0] if listed else None,
        "failures": listed,
        "failed_flags": dict(Counter(flag for result in failed for flag in result.case.flags).most_common()),
        "operator": selected.recipe.operator if selected.recipe else causes.operator,
        "hints": list(causes.hints),
        "notes": [*notes, *causes.notes, *([] if checked else [_advice_if_all_skipped(selected.cases)])],
    }


def live_report(summary: RunSummary) -> str:
    """The summary as the text that `lagexact check --run` prints."""
    checked, failed = summary["checked"], summary["failed"]
    failure = f"FAIL: {failed} of {checked} cases" if checked else "FAIL: no case was judged"
    lines = [f"PASS: all {checked} cases agree" if summary["ok"] else failure]
    lines += [f"{summary['skipped']} cases were skipped by the program"] * bool(summary["skipped"])
    lines += [f"{summary['not_run']} cases were not run, after too many faults"] * bool(summary["not_run"])
    lines += [f"{summary['unconfirmed']} cases have a value that no second route confirms"] * bool(
        summary["unconfirmed"]
    )
    lines += [error_line(summary["largest_error"], summary["passing_rtol"], None)] * bool(failed)
    lines += [f"  {entry['id']}: {entry['kind']}: {entry['message']}" for entry in summary["failures"]]
    lines += ["the failed cases are meant to catch:"] * bool(failed)
    lines += [f"  {flag} ({count}): {FLAGS[flag]}" for flag, count in summary["failed_flags"].items()]
    lines += hint_lines(summary["hints"], summary["operator"])
    return "\n".join(lines + [f"note: {note}" for note in summary["notes"]])
