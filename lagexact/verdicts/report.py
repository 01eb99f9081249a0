"""A verdict, as the JSON that programs read and in words."""

from itertools import groupby, islice
from typing import TypedDict

from lagexact.results import table

ReportEntry = dict[str, object]
"""One object in the JSON of a verdict: an element, a hint, or the verdict on one column."""
_FACTORS_SHOWN, _FAILURES_SHOWN = 12, 5


class Summary(TypedDict, total=False):
    """The keys of `lagexact check --json`, which docs/json.md describes."""

    ok: bool
    form: str
    tolerance: str
    operator: str | None
    flags: str
    checked: int
    failed: int
    divergent: int
    not_numbers: int
    digits: float
    largest_error: str | None
    passing_rtol: str | None
    passing_atol: str | None
    fails_from_n: int | None
    worst: ReportEntry | None
    failures: list[ReportEntry]
    factors: dict[str, float]
    hints: list[ReportEntry]
    notes: list[str]
    left_out: list[str]
    columns: list[ReportEntry]


def factor_text(factors: dict[str, float]) -> str:
    shown = ", ".join(f"{state} {factor:.6g}" for state, factor in islice(factors.items(), _FACTORS_SHOWN))
    return shown + ", ..." * (len(factors) > _FACTORS_SHOWN)


def error_line(largest: str | None, rtol: str | None, atol: str | None) -> str:
    """The line that gives the largest error, and the tolerances that would pass."""
    passing = " or ".join(f"{flag} {value}" for flag, value in (("--rtol", rtol), ("--atol", atol)) if value)
    return f"largest absolute error: {largest or 'none is a number'}; {passing or 'no tolerance'} would pass"


def _state(labels: object) -> str:
    assert isinstance(labels, list)
    return " ".join(map(_state, labels)) if isinstance(labels[0], list) else f"({', '.join(map(str, labels))})"


def _element(entry: ReportEntry, letter: str) -> str:
    bra, ket = entry["bra"], entry["ket"]
    assert isinstance(bra, list) and isinstance(ket, list)
    return (
        f"R^{entry['k']} {_state(bra)}; {_state(ket)}"
        if "k" in entry
        else f"({letter}', {letter}) = ({bra[0]}, {ket[0]})"
    )


def _comparison_lines(summary: Summary) -> list[str]:
    """The lines that say what was compared, with what result, and which elements are the worst."""
    checked, letter = summary["checked"], "N" if "--principal" in summary["flags"] else "n"
    lines = [
        f"compared with: {summary['operator'] or 'Slater integrals'} {summary['flags']}".rstrip(),
        f"tolerance: {summary['tolerance']}",
        f"PASS: all {checked} elements agree"
        if summary["ok"]
        else f"FAIL: {summary['failed']} of {checked} elements disagree",
        f"digits that hold: {summary['digits']} at worst, in {_element(summary['worst'] or {}, letter)}",
    ]
    if summary["factors"]:
        lines.append(f"fitted factors: {factor_text(summary['factors'])}")
    if summary["divergent"]:
        lines.append(f"{summary['divergent']} elements are divergent integrals, which have no value")
    if summary["not_numbers"]:
        lines.append(f"{summary['not_numbers']} elements are NaN, infinite or unreadable")
    if summary["fails_from_n"]:
        lines.append(f"elements agree below {letter} = {summary['fails_from_n']}, and fail from there")
    if not summary["ok"]:
        lines.append(error_line(summary["largest_error"], summary["passing_rtol"], summary["passing_atol"]))
    rows = [
        [_state(entry["bra"]), _state(entry["ket"]), *(str(entry[key]) for key in ("value", "expected", "digits"))]
        for entry in summary["failures"][:_FAILURES_SHOWN]
    ]
    return lines + (["", table([["bra", "ket", "in the file", "true", "digits"], *rows])] if rows else [])


def hint_lines(all_hints: list[ReportEntry], operator: str | None) -> list[str]:
    """The hints in words, one explanation at a time. `operator` is the one that the user named."""
    lines = []
    for number, group in groupby(all_hints, lambda hint: hint.get("explanation")):
        hints = list(group)
        lines += ["", "what went wrong:" if number is None else "the data passes if:" if number == 1 else "or if:"]
        if number and hints[0]["operator"] != operator:
            lines.append(f"  the operator is {hints[0]['operator']}")
        for hint in hints:
            lines.append(f"  {hint['kind']}: {hint['message']}")
            is_last_with_command = hint.get("command") and (not number or hint is hints[-1])
            lines += [f"  confirm with: {hint['command']}"] if is_last_with_command else []
    return lines


def report(summary: Summary) -> str:
    """The verdict as the text that `lagexact check` prints."""
    lines = [f"read: {summary['form']}", *(f"left out: {part}" for part in summary["left_out"])]
    lines += [f"{column['name']}: {column['message']}" for column in summary["columns"]]
    lines += _comparison_lines(summary) if summary["checked"] else []
    lines += hint_lines(summary["hints"], summary["operator"])
    if summary["checked"] and not summary["ok"] and not summary["hints"] and not summary["notes"]:
        lines += ["", "no convention or misprint that lagexact knows explains this"]
    return "\n".join(lines + [f"note: {note}" for note in summary["notes"]])
