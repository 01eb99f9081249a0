"""A verdict in words."""

from itertools import groupby
from typing import Any

from lagexact.radial.matrix import aligned


def _state(labels: list[Any]) -> str:
    return " ".join(map(_state, labels)) if isinstance(labels[0], list) else f"({', '.join(map(str, labels))})"


def _element(entry: dict[str, Any]) -> str:
    if "k" in entry:
        return f"R^{entry['k']} {_state(entry['bra'])}; {_state(entry['ket'])}"
    return f"(n', n) = ({entry['bra'][0]}, {entry['ket'][0]})"


def report(summary: dict[str, Any]) -> str:
    lines = [f"read: {summary['form']}"]
    if summary["checked"]:
        checked, failed = summary["checked"], summary["failed"]
        lines += [
            f"compared with: {summary['operator'] or 'Slater integrals'} {summary['flags']}".rstrip(),
            f"tolerance: {summary['tolerance']}",
            f"PASS: all {checked} elements agree"
            if summary["ok"]
            else f"FAIL: {failed} of {checked} elements disagree",
            f"digits that hold: {summary['digits']} at worst, in {_element(summary['worst'])}",
        ]
        counts = {
            "divergent": "elements are divergent integrals, which have no value",
            "not_numbers": "elements are NaN, infinite or unreadable",
        }
        lines += [f"{summary[key]} {text}" for key, text in counts.items() if summary[key]]
        if summary["fails_from_n"]:
            lines.append(f"elements agree below n = {summary['fails_from_n']}, and fail from there")
        if rows := [
            [_state(e["bra"]), _state(e["ket"]), e["value"], e["expected"], str(e["digits"])]
            for e in summary["failures"][:5]
        ]:
            lines += ["", aligned([["bra", "ket", "in the file", "true", "digits"], *rows])]
    for number, group in groupby(summary["hints"], lambda hint: hint.get("explanation")):
        hints = list(group)
        lines += ["", "what went wrong:" if number is None else "the data passes if:" if number == 1 else "or if:"]
        if number and hints[0]["operator"] != summary["operator"]:
            lines.append(f"  the operator is {hints[0]['operator']}")
        lines += [f"  {hint['kind']}: {hint['message']}" for hint in hints]
        lines += [f"  confirm with: {hints[0]['command']}"] if number else []
    if summary["checked"] and not summary["ok"] and not summary["hints"] and not summary["notes"]:
        lines += ["", "no convention or misprint that lagexact knows explains this"]
    return "\n".join(lines + [f"note: {note}" for note in summary["notes"]])
