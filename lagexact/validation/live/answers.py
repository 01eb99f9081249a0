"""Feed fixture cases to a user's program, and judge its answers."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from gmpy2 import mpq

from lagexact.fixtures.case import DIGITS, Case
from lagexact.fixtures.records import input_line
from lagexact.fixtures.vocabulary import FLAGS
from lagexact.formats.blocks import Cell
from lagexact.numbers.arrays import Floats
from lagexact.numbers.rational import Number
from lagexact.readers import tokens
from lagexact.validation.judging.judge import log10
from lagexact.validation.judging.passing import passing_tolerances, rounded_up
from lagexact.validation.judging.tolerance import cell_value
from lagexact.validation.live.process import Run, run_program
from lagexact.validation.report import error_line

_MOST = {"hang": 2, "crash": 10, "garbage": 10}
"""A run ends once it has this many faults of one kind."""
_LISTED = 20


class CaseResult(NamedTuple):
    """What a program made of one case. `kind` is "pass", "skip", "wrong", "garbage", "crash" or "hang"."""

    case: Case
    kind: str
    message: str
    errors: tuple[float, float] | None = None
    """For a wrong number, log10 of its error and of the size against which that is measured."""


def _errors(case: Case, answer: Cell) -> tuple[float, float] | None:
    if case.expected is None or answer in ("divergent", tokens.NAN):
        return None
    true = cell_value(case.expected.decimal(DIGITS))
    return log10(abs(cell_value(answer) - true)), log10(abs(true) or mpq(1))


def _passing_rtol(errors: Floats) -> str:
    """An --rtol that would pass, from the two logarithms of each failed case."""
    log_error, log_size = errors.T
    return passing_tolerances((log_error - log_size).max(), log_error.max(), log_size.max())[0]


def _judged(case: Case, line: str, rtol: Number) -> CaseResult:
    """The result for one line of a program's output. The line may repeat the case's id before the answer."""
    words = line.split()
    word = words[-1] if len(words) == 1 or words[0] == case.id and len(words) == 2 else ""
    if word.lower() == "skip":
        return CaseResult(case, "skip", "")
    answer = "divergent" if word.lower() == "divergent" else tokens.cell(word)
    if answer is None:
        return CaseResult(case, "garbage", f"it printed {line[:60]!r}, which is no answer")
    fault = case._fault(answer, rtol)
    return CaseResult(case, "wrong", fault, _errors(case, answer)) if fault else CaseResult(case, "pass", "")


def _alone(case: Case, run: Run, rtol: Number) -> CaseResult:
    """The result of a run that had only this case."""
    if run.fault:
        return CaseResult(case, run.fault, run.detail)
    answers = [result for line in run.lines if (result := _judged(case, line, rtol)).kind != "garbage"]
    if len(answers) == 1:
        return answers[0]
    if len(run.lines) == 1:
        return _judged(case, run.lines[0], rtol)
    return CaseResult(case, "garbage", f"it printed {len(run.lines)} lines for one case")


def _results(command: str, cases: Sequence[Case], rtol: Number, timeout: float) -> Iterator[CaseResult]:
    """Run all the cases at once. Where that goes wrong, narrow down to the case that does it alone."""
    run = run_program(command, [input_line(case) for case in cases], timeout)
    if len(cases) == 1:
        yield _alone(cases[0], run, rtol)
        return
    lines = run.lines
    if len(lines) > len(cases):  # A banner, perhaps.
        lines = [
            line
            for line in lines
            if _judged(cases[0], line.split()[-1], rtol).kind != "garbage" and len(line.split()) <= 2
        ]
    results = [_judged(case, line, rtol) for case, line in zip(cases, lines)]
    if len(lines) == len(cases) and run.fault in (None, "crash", "hang"):
        yield from results
        if run.fault:
            yield CaseResult(cases[-1], run.fault, f"after the last case: {run.detail}")
        return
    # Past the first bad line, answers may no longer be in step with their cases.
    good = next((i for i, result in enumerate(results) if result.kind not in ("pass", "skip")), len(results))
    if run.fault in ("crash", "hang") and not any(result.kind == "garbage" for result in results):
        good = len(results)
    good = min(good, len(cases) - 1)
    yield from results[:good]
    if good:
        parts = [cases[good : good + 1], cases[good + 1 :]]
    else:
        parts = [cases[:1], cases[1 : len(cases) // 2 + 1], cases[len(cases) // 2 + 1 :]]
    for part in filter(None, parts):
        yield from _results(command, part, rtol, timeout)


def check_program(command: str, cases: Sequence[Case], rtol: Number, timeout: float) -> dict[str, Any]:
    """The summary that `lagexact check --run --json` prints."""
    results: dict[str, CaseResult] = {}
    counts: Counter[str] = Counter()
    for result in _results(command, cases, rtol, timeout):
        results[result.case.id] = result
        counts[result.kind] += 1
        if result.kind in _MOST and counts[result.kind] >= _MOST[result.kind]:
            break
    failed = sorted(
        (result for result in results.values() if result.kind not in ("pass", "skip")),
        key=lambda result: result.kind == "wrong",
    )
    errors = np.array([result.errors for result in failed if result.errors]).reshape(-1, 2)
    listed = [
        {"id": case.id, "kind": kind, "message": message, "input": input_line(case), "flags": list(case.flags)}
        | {side: case.inputs[side] for side in ("bra", "ket") if side in case.inputs}
        for case, kind, message, _ in failed[:_LISTED]
    ]
    checked = len(results) - counts["skip"]
    return {
        "ok": not failed and checked > 0,
        "checked": checked,
        "failed": len(failed),
        "skipped": counts["skip"],
        "not_run": len(cases) - len(results),
        "largest_error": rounded_up(errors[:, 0].max(), 2) if len(errors) else None,
        "passing_rtol": _passing_rtol(errors) if 0 < len(errors) == len(failed) else None,
        "worst": listed[0] if listed else None,
        "failures": listed,
        "failed_flags": dict(Counter(flag for case, *_ in failed for flag in case.flags).most_common()),
        "hints": [],
    }


def live_report(summary: dict[str, Any]) -> str:
    """The summary as the text that `lagexact check --run` prints."""
    checked, failed = summary["checked"], summary["failed"]
    lines = [f"PASS: all {checked} cases agree" if summary["ok"] else f"FAIL: {failed} of {checked} cases"]
    lines += [f"{summary['skipped']} cases were skipped by the program"] * bool(summary["skipped"])
    lines += [f"{summary['not_run']} cases were not run, after too many faults"] * bool(summary["not_run"])
    lines += [error_line(summary["largest_error"], summary["passing_rtol"], None)] * bool(failed)
    lines += [f"  {entry['id']}: {entry['kind']}: {entry['message']}" for entry in summary["failures"]]
    lines += ["the failed cases are meant to catch:"] * bool(failed)
    return "\n".join(lines + [f"  {flag} ({count}): {FLAGS[flag]}" for flag, count in summary["failed_flags"].items()])
