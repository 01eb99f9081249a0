"""The verdict on a file: which reading of it counts, its comparison, the diagnosis and their summary."""

import math
import shlex
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from lagexact.errors import LagexactError
from lagexact.formats.data import Dataset
from lagexact.validation.completeness import incompleteness
from lagexact.validation.diagnose import Diagnosis, explain, identify
from lagexact.validation.reading import Reading, described
from lagexact.validation.report import Entry, Summary, factor_text
from lagexact.validation.sample import Budget, Sample
from lagexact.validation.selection import selected
from lagexact.validation.symptoms import rounded_up, symptom, tolerances_for
from lagexact.validation.tally import Candidate, Tally, compare
from lagexact.validation.tolerance import Overrides, Tolerance, tolerance_of

_TOLERANCE_FLAGS = ("--rtol", "--atol", "--ulps")


class Verdict(NamedTuple):
    """`summary` is what `lagexact check --json` prints, of the `candidate` if one was compared."""

    summary: Summary
    candidate: Candidate | None = None


def _confirming(diagnosis: Diagnosis, command: Sequence[str], is_one_of_many: bool) -> str:
    """`command` is "lagexact check FILE", and the flags that are no part of a reading."""
    (dataset, start, _), reading, others = diagnosis.candidate, diagnosis.explanation.reading, list(command[3:])
    allowing = diagnosis.remainder.flags if diagnosis.remainder else ()
    if set(allowing) & set(_TOLERANCE_FLAGS):
        others = [word for word, before in zip(others, ["", *others]) if not {word, before} & set(_TOLERANCE_FLAGS)]
    operator = [reading.operator] if reading.operator and command else []
    flags = reading.flags(described(dataset.description, {}), start)
    return shlex.join([*command[:3], *operator, *flags, *(dataset.flags if is_one_of_many else ()), *others, *allowing])


def _hints(diagnoses: Sequence[Diagnosis], command: Sequence[str], is_one_of_many: bool) -> list[Entry]:
    hints: list[Entry] = []
    for number, diagnosis in enumerate((d for d in diagnoses if d.explanation.changes), 1):
        own: list[Entry] = []
        for kind, fields, _, message in diagnosis.explanation.changes:
            values = {
                key: value[0] if isinstance(value, tuple) else value
                for key, value in fields.items()
                if value is not None
            }
            own.append(
                {"kind": kind, "message": message} | {k: v if isinstance(v, int) else str(v) for k, v in values.items()}
            )
            if fields.get("normalization") == "free":
                own[-1] |= {"message": f"{message}: {factor_text(diagnosis.factors)}", "factors": diagnosis.factors}
        if remainder := diagnosis.remainder:
            own.append({"kind": "precision-loss", "message": remainder.message, "digits": remainder.digits})
        shared = {"operator": diagnosis.explanation.reading.operator, "explanation": number}
        hints += [hint | shared | {"command": _confirming(diagnosis, command, is_one_of_many)} for hint in own]
    return hints


def _notes(tally: Tally, tolerance: Tolerance) -> list[str]:
    notes = []
    for name, other in (("lower", 0), ("upper", 2)):
        is_only_empty = not tally.nonzero_by_side[other] and tally.failed_by_side[other] == tally.failed
        if len(tally.blocks) == 1 and tally.nonzero_by_side.any() and is_only_empty:
            notes.append(f"only the {name} triangle is filled, and it is right; if that is meant, say --layout {name}")
    if tolerance.digits > 20 and not tolerance.is_overridden and 13 < tally.digits < 18:
        notes.append(
            f"the file prints {tolerance.digits} digits, so all are judged; for binary64 data say --rtol 1e-14"
        )
    return notes


def _summary(candidate: Candidate, tally: Tally, is_ok: bool) -> Summary:
    dataset, reading, tolerance = candidate
    worst, (rtol, atol) = list(tally.worst(tolerance)), tolerances_for(tally.shells) or (None, None)
    return {
        "ok": is_ok,
        "form": dataset.form,
        "tolerance": str(tolerance),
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
        "notes": [] if tally.passes else _notes(tally, tolerance),
    }


def _candidates(datasets: Sequence[Dataset], given: Mapping[str, object], overrides: Overrides) -> list[Candidate]:
    """Given an operator, a list is no table of Slater integrals unless it can be nothing else."""
    one_body = [dataset for dataset in datasets if not dataset.blocks[0].slater]
    candidates, errors = [], []
    for dataset in one_body if one_body and given.get("operator") else datasets:
        try:
            parts = selected(dataset, given)
        except LagexactError as error:
            errors.append(error)
        else:
            candidates += [
                Candidate(part, described(part.description, given), tolerance_of(part, overrides)) for part in parts
            ]
    if not candidates:
        raise errors[0]
    return candidates


def _likeliest_first(candidates: Sequence[Candidate]) -> list[Candidate]:
    """Those whose first elements agree come first, and the others keep their order."""

    def misfit(candidate: Candidate) -> tuple[bool, float]:
        sample = Sample(candidate.dataset, candidate.tolerance, Budget())
        true = sample.true(candidate.reading) if sample.is_usable else None
        digits, is_clean = (0.0, False) if true is None else sample.fit(true)
        return not is_clean, -digits if digits > 2 and not is_clean else 0

    return sorted(candidates, key=misfit) if len(candidates) > 1 else list(candidates)


def _identified(candidates: Sequence[Candidate], given: Mapping[str, object]) -> list[Diagnosis]:
    """What the file may hold. Where the user gave no l, finding one is no mismatch."""

    def relaxed(diagnosis: Diagnosis) -> Diagnosis:
        changes = tuple(change for change in diagnosis.explanation.changes if change.kind != "angular-momentum")
        return diagnosis._replace(explanation=diagnosis.explanation._replace(changes=changes))

    found = identify(candidates)
    found = list(map(relaxed, found)) if given.get("l") is None and given.get("l_bra") is None else found
    return sorted(found, key=lambda diagnosis: bool(diagnosis.explanation.changes))


def _unidentified(candidate: Candidate) -> Verdict:
    is_zero = not any(block.has_nonzero for block in candidate.dataset.blocks)
    summary: Summary = {
        "ok": False,
        "form": candidate.dataset.form,
        "tolerance": str(candidate.tolerance),
        "operator": None,
    }
    summary |= {"checked": 0, "failed": 0, "worst": None}
    summary["hints"] = [{"kind": "all-zero", "message": "every element in the file is 0"}] if is_zero else []
    summary["notes"] = ["none of the usual operators fits this file; name the operator to see where it differs"]
    return Verdict(summary)


def _compared(candidate: Candidate) -> tuple[Tally, str | None]:
    """The comparison, and what a list lacks."""
    return compare(candidate), incompleteness(candidate.dataset, candidate.reading)


def judge(
    datasets: Sequence[Dataset], given: Mapping[str, object], overrides: Overrides, command: Sequence[str]
) -> Verdict:
    """`given` holds fields of a Reading. `command` is "lagexact check FILE" and the flags that are not those."""
    candidates, diagnoses = _candidates(datasets, given, overrides), None
    if candidates[0].reading.operator is None and not candidates[0].dataset.blocks[0].slater:
        if not (diagnoses := _identified(candidates, given)):
            return _unidentified(candidates[0])
        chosen, (reading, changes, *_) = diagnoses[0].candidate, diagnoses[0].explanation
        chosen = chosen._replace(reading=chosen.reading._replace(operator=reading.operator) if changes else reading)
    else:
        candidates = _likeliest_first(candidates)
        chosen = candidates[0]
    tally, lack = _compared(chosen)
    if diagnoses is None:
        diagnoses = explain(candidates) if lack or tally.real_failures else []
        if diagnoses and diagnoses[0].candidate is not chosen:
            chosen = diagnoses[0].candidate
            tally, lack = _compared(chosen)
    is_ok = not lack and tally.passes
    is_explained = bool(diagnoses and diagnoses[0].explanation.changes)
    doubt = None if is_ok or chosen.reading.principal or diagnoses else chosen.dataset.doubt
    if (refusal := doubt or lack) and not is_explained:  # Under another convention, what a list leaves out may be 0.
        raise LagexactError(refusal)
    summary = _summary(chosen, tally, is_ok)
    if not is_ok:
        summary["hints"] = _hints(diagnoses, command, len(datasets) > 1) if is_explained else []
        if not is_explained and tally.real_failures and (found := symptom(tally)):
            summary["hints"] = [{"kind": found[0], "message": found[1]}]
    if count := tally.imaginary_failures:
        message = (
            f"{count} elements have an imaginary part, of up to {tally.largest_imaginary:.2g}; the true ones are real"
        )
        summary["hints"].insert(0, {"kind": "imaginary-part", "message": message})
    return Verdict(summary, chosen)
