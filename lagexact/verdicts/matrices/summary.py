"""From the tally of a comparison to the verdict."""

import math
import shlex
from functools import partial

from lagexact.quantities.allowance import Tolerance
from lagexact.quantities.conventions.reading import Reading, flag_words
from lagexact.verdicts.judging.passing import rounded_up, tolerances_for
from lagexact.verdicts.judging.tally import ABOVE, BELOW, Candidate, Tally
from lagexact.verdicts.judging.tolerance import tolerance_text
from lagexact.verdicts.matrices.picture import digits_map
from lagexact.verdicts.verdict import SHOWN, ReportEntry, Verdict, counted, factor_text


def _empty_edge(tally: Tally) -> int | None:
    """The index from which no element is a number, if all before it agree. Otherwise it is None."""
    shells = tally.shells
    first = int((shells.failed > 0).argmax())
    is_edge = first > 0 and tally.not_numbers == tally.failed == shells.elements[first:].sum()
    return int(shells.n[first]) if is_edge else None


def layout_notes(tally: Tally, tolerance: Tolerance) -> list[str]:
    """Remarks on a failure, each of which names a flag that the user may have meant."""
    notes: list[str] = []
    if tally.passes:
        return notes
    for name, other in (("lower", ABOVE), ("upper", BELOW)):
        is_only_empty = not tally.nonzero_by_side[other] and tally.failed_by_side[other] == tally.failed
        if len(tally.blocks) == 1 and tally.nonzero_by_side.any() and is_only_empty:
            notes.append(f"only the {name} triangle is filled, and it is right; if that is meant, say --layout {name}")
    if edge := _empty_edge(tally):
        notes.append(f"from index {edge} on, the file holds no numbers; if the matrix ends there, say --below {edge}")
    if tolerance.digits > 20 and not tolerance.is_overridden and 13 < tally.digits < 18:
        advice = "for binary64 data say --rtol 1e-14"
        notes.append(f"the file prints {tolerance.digits} digits, so all are judged; {advice}")
    return notes


def _state(labels: object) -> str:
    assert isinstance(labels, list)
    return " ".join(map(_state, labels)) if isinstance(labels[0], list) else f"({', '.join(map(str, labels))})"


def _element(entry: ReportEntry, letter: str) -> str:
    bra, ket = entry["bra"], entry["ket"]
    assert isinstance(bra, list) and isinstance(ket, list)
    if "k" in entry:
        return f"R^{entry['k']} {_state(bra)}; {_state(ket)}"
    return f"({letter}', {letter}) = ({bra[0]}, {ket[0]})"


def verdict_of(candidate: Candidate, tally: Tally, is_ok: bool, columns: list[ReportEntry]) -> Verdict:
    """The verdict on a comparison, still without its hints. `columns` has the verdict on each of several columns."""
    dataset, reading, tolerance = candidate
    worst, (rtol, atol) = list(tally.worst(tolerance)), tolerances_for(tally.shells) or (None, None)
    failures, divergent = [] if tally.passes else worst, int(tally.shells.divergent.sum())
    flags, letter = shlex.join(flag_words(reading.options(Reading()))), "N" if reading.principal else "n"
    is_empty = tally.passes and not tally.nonzero_by_side.any() and tally.largest_log_error > -math.inf
    remarks = counted(
        (divergent, "{} elements are divergent integrals, which have no value"),
        (tally.not_numbers, "{} elements are NaN, infinite or unreadable"),
        (tally.failing_from, f"elements agree below {letter} = {{}}, and fail from there"),
    )
    rows = [[_state(x["bra"]), _state(x["ket"]), x["value"], x["expected"], x["digits"]] for x in failures[:SHOWN]]
    counts = {"divergent": divergent, "not_numbers": tally.not_numbers, "fails_from_n": tally.failing_from}
    return Verdict(
        ok=is_ok,
        checked=tally.checked,
        failed=tally.failed,
        digits=round(tally.digits, 1),
        operator=reading.operator,
        form=dataset.form,
        tolerance=tolerance_text(tolerance),
        largest_error=None if math.isnan(tally.largest_log_error) else rounded_up(tally.largest_log_error, 2),
        passing_rtol=rtol,
        passing_atol=atol,
        worst=worst[0],
        failures=failures,
        notes=["every element is 0 within the tolerance, so the file confirms no digit"] if is_empty else [],
        left_out=[*dataset.left_out, *counted((dataset.count - tally.checked, "{} elements, as --below says"))],
        _more_keys={"flags": flags, **counts, "factors": tally.factors, "columns": columns},
        _noun="element",
        _opening=[f"{column['name']}: {column['message']}" for column in columns],
        _truth=f"{reading.operator or 'Slater integrals'} {flags}".rstrip(),
        _worst_name=_element(worst[0], letter),
        _remarks=[f"fitted factors: {factor_text(tally.factors)}", *remarks] if tally.factors else remarks,
        _rows=[["bra", "ket", "in the file", "true", "digits"], *rows],
        _draw=partial(digits_map, candidate),
    )


def unidentified(candidate: Candidate) -> Verdict:
    """The verdict on a file that was given with no operator, and holds none of the usual ones."""
    is_zero = not any(block.has_nonzero for block in candidate.dataset.blocks)
    return Verdict(
        form=candidate.dataset.form,
        tolerance=tolerance_text(candidate.tolerance),
        hints=[{"kind": "all-zero", "message": "every element in the file is 0"}] if is_zero else [],
        notes=["none of the usual operators fits this file; name the operator to see where it differs"],
        left_out=list(candidate.dataset.left_out),
        _more_keys={"columns": []},
    )
