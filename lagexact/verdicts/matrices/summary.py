"""From the tally of a comparison to the keys of the report."""

import math
import shlex

from lagexact.quantities.allowance import Tolerance
from lagexact.quantities.conventions.reading import Reading
from lagexact.verdicts.judging.passing import rounded_up, tolerances_for
from lagexact.verdicts.judging.tally import ABOVE, BELOW, Candidate, Tally
from lagexact.verdicts.judging.tolerance import tolerance_text
from lagexact.verdicts.report import Summary


def _empty_edge(tally: Tally) -> int | None:
    """The index from which no element is a number, if all before it agree. Otherwise it is None."""
    shells = tally.shells
    first = int((shells.failed > 0).argmax())
    is_edge = first > 0 and tally.not_numbers == tally.failed == shells.elements[first:].sum()
    return int(shells.n[first]) if is_edge else None


def _notes(tally: Tally, tolerance: Tolerance) -> list[str]:
    """Remarks on the verdict, most of which name a flag that the user may have meant."""
    notes = []
    if tally.passes:
        is_empty = not tally.nonzero_by_side.any() and tally.largest_log_error > -math.inf
        return ["every element is 0 within the tolerance, so the file confirms no digit"] if is_empty else []
    for name, other in (("lower", ABOVE), ("upper", BELOW)):
        is_only_empty = not tally.nonzero_by_side[other] and tally.failed_by_side[other] == tally.failed
        if len(tally.blocks) == 1 and tally.nonzero_by_side.any() and is_only_empty:
            notes.append(f"only the {name} triangle is filled, and it is right; if that is meant, say --layout {name}")
    if edge := _empty_edge(tally):
        notes.append(f"from index {edge} on, the file holds no numbers; if the matrix ends there, say --below {edge}")
    if tolerance.digits > 20 and not tolerance.is_overridden and 13 < tally.digits < 18:
        notes.append(
            f"the file prints {tolerance.digits} digits, so all are judged; for binary64 data say --rtol 1e-14"
        )
    return notes


def summary_of(candidate: Candidate, tally: Tally, is_ok: bool) -> Summary:
    """The summary of a comparison, still without its hints and its other columns."""
    dataset, reading, tolerance = candidate
    worst, (rtol, atol) = list(tally.worst(tolerance)), tolerances_for(tally.shells) or (None, None)
    beyond = dataset.count - tally.checked
    return {
        "ok": is_ok,
        "form": dataset.form,
        "tolerance": tolerance_text(tolerance),
        "operator": reading.operator,
        "flags": shlex.join(reading.flags(Reading())),
        "checked": tally.checked,
        "failed": tally.failed,
        "divergent": int(tally.shells.divergent.sum()),
        "not_numbers": tally.not_numbers,
        "digits": round(tally.digits, 1),
        "largest_error": None if math.isnan(tally.largest_log_error) else rounded_up(tally.largest_log_error, 2),
        "passing_rtol": rtol,
        "passing_atol": atol,
        "fails_from_n": tally.failing_from,
        "worst": worst[0],
        "failures": [] if tally.passes else worst,
        "factors": tally.factors,
        "hints": [],
        "left_out": [*dataset.left_out, *([f"{beyond} elements, as --below says"] if beyond else [])],
        "columns": [],
        "notes": _notes(tally, tolerance),
    }


def unidentified(candidate: Candidate) -> Summary:
    """The summary for a file that was given with no operator, and holds none of the usual ones."""
    is_zero = not any(block.has_nonzero for block in candidate.dataset.blocks)
    summary: Summary = {
        "ok": False,
        "form": candidate.dataset.form,
        "tolerance": tolerance_text(candidate.tolerance),
        "operator": None,
    }
    summary |= {"checked": 0, "failed": 0, "worst": None, "left_out": list(candidate.dataset.left_out), "columns": []}
    summary["hints"] = [{"kind": "all-zero", "message": "every element in the file is 0"}] if is_zero else []
    summary["notes"] = ["none of the usual operators fits this file; name the operator to see where it differs"]
    return summary
