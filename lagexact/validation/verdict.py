"""The verdict on a file: which reading of it counts, its comparison, the diagnosis and their summary."""

import shlex
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from lagexact.errors import LagexactError
from lagexact.formats.data import Dataset
from lagexact.validation.completeness import incompleteness
from lagexact.validation.diagnose import Candidate, Diagnosis, explain, identify
from lagexact.validation.judge import Comparison, compare, failures, joined, passes
from lagexact.validation.reading import Reading, described
from lagexact.validation.report import Entry, Summary, factor_text
from lagexact.validation.sample import Budget, Sample
from lagexact.validation.selection import selected
from lagexact.validation.symptoms import failing_from, passing_tolerances, rounded_up, symptom
from lagexact.validation.tolerance import Overrides, Tolerance, tolerance_of

_LISTED = 10
_TOLERANCE_FLAGS = ("--rtol", "--atol", "--ulps")


@dataclass
class Verdict:
    """`summary` is what `lagexact check --json` prints; docs/validation.md lists its keys."""

    summary: Summary
    comparisons: list[Comparison] = field(default_factory=list)


def _worst(comparisons: Sequence[Comparison], tolerance: Tolerance) -> list[Entry]:
    """The failed elements with the fewest digits, or if none fails the one nearest to failing."""
    excess, digits = joined(comparisons, lambda c: c.excess), joined(comparisons, lambda c: c.digits)
    failed = np.flatnonzero(excess > 0)
    if failed.size > _LISTED:  # Sort only those that may be listed.
        last = np.partition(digits[failed], _LISTED)[_LISTED]
        tied = failed[digits[failed] == last]
        least = np.partition(excess[tied], -min(_LISTED, tied.size))[-min(_LISTED, tied.size)]
        failed = np.concatenate([failed[digits[failed] < last], tied[excess[tied] >= least]])
    order = failed[np.lexsort((-excess[failed], digits[failed]))][:_LISTED] if failed.size else [excess.argmax()]
    starts, listed = np.cumsum([0] + [len(comparison.found) for comparison in comparisons]), []
    for index in order:
        which = int(np.searchsorted(starts, index, side="right")) - 1
        reference, i = comparisons[which].reference, int(index - starts[which])
        value = reference.value(i)
        expected = "divergent" if value is None else value.decimal(min(max(tolerance.digits + 2, 10), 60))
        entry = {"value": str(reference.block.cells[i]), "expected": expected, "digits": round(float(digits[index]), 1)}
        listed.append(reference.labels(i) | entry)
    return listed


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


def _notes(comparisons: Sequence[Comparison], tolerance: Tolerance) -> list[str]:
    notes, found, failed = [], joined(comparisons, lambda c: c.found), failures(comparisons)
    first = comparisons[0].reference.block
    if len(comparisons) == 1 and not first.slater and found.any():
        for name, other in (("lower", first.n_bra < first.n_ket), ("upper", first.n_bra > first.n_ket)):
            if other.any() and not found[other].any() and not failed[~other].any():
                notes.append(
                    f"only the {name} triangle is filled, and it is right; if that is meant, say --layout {name}"
                )
    digits = joined(comparisons, lambda c: c.digits).min()
    if tolerance.digits > 20 and not tolerance.is_overridden and 13 < digits < 18:
        notes.append(
            f"the file prints {tolerance.digits} digits, so all are judged; for binary64 data say --rtol 1e-14"
        )
    return notes


def _summary(candidate: Candidate, comparisons: Sequence[Comparison], is_ok: bool) -> Summary:
    dataset, reading, tolerance = candidate
    worst, log_error = _worst(comparisons, tolerance), joined(comparisons, lambda c: c.log_error)
    can_pass = not np.isnan(log_error).any() and not dataset.imaginary[0]
    rtol, atol = passing_tolerances(log_error, joined(comparisons, lambda c: c.log_size)) if can_pass else (None, None)
    numbers = log_error[~np.isnan(log_error)]
    return {
        "ok": is_ok,
        "form": dataset.form,
        "tolerance": str(tolerance),
        "operator": reading.operator,
        "flags": shlex.join(reading.flags(Reading())),
        "checked": len(log_error),
        "failed": max(int(failures(comparisons).sum()), dataset.imaginary[0]),
        "divergent": int(np.isnan(joined(comparisons, lambda c: c.true)).sum()),
        "not_numbers": int(joined(comparisons, lambda c: c.missing).sum()),
        "digits": round(float(joined(comparisons, lambda c: c.digits).min()), 1),
        "largest_error": rounded_up(float(numbers.max()), 2) if numbers.size else None,
        "passing_rtol": rtol,
        "passing_atol": atol,
        "fails_from_n": failing_from(comparisons),
        "worst": worst[0],
        "failures": [] if passes(comparisons) else worst,
        "factors": comparisons[0].factors,
        "hints": [],
        "notes": [] if is_ok else _notes(comparisons, tolerance),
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
    is_zero = not any(block.floats.any() for block in candidate.dataset.blocks)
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


def _compared(candidate: Candidate) -> tuple[list[Comparison], str | None]:
    """The comparisons, and what a list lacks."""
    return compare(*candidate), incompleteness(candidate.dataset, candidate.reading)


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
    comparisons, lack = _compared(chosen)
    is_ok = not lack and passes(comparisons) and not chosen.dataset.imaginary[0]
    if diagnoses is None:
        diagnoses = explain(candidates) if lack or not passes(comparisons) else []
        if diagnoses and diagnoses[0].candidate is not chosen:
            chosen = diagnoses[0].candidate
            comparisons, lack = _compared(chosen)
            is_ok = not lack and passes(comparisons) and not chosen.dataset.imaginary[0]
    is_explained = bool(diagnoses and diagnoses[0].explanation.changes)
    doubt = None if is_ok or chosen.reading.principal or diagnoses else chosen.dataset.doubt
    if (refusal := doubt or lack) and not is_explained:  # Under another convention, what a list leaves out may be 0.
        raise LagexactError(refusal)
    summary = _summary(chosen, comparisons, is_ok)
    if not is_ok:
        summary["hints"] = _hints(diagnoses, command, len(datasets) > 1) if is_explained else []
        if not is_explained and (found := symptom(comparisons)):
            summary["hints"] = [{"kind": found[0], "message": found[1]}]
    if count := chosen.dataset.imaginary[0]:
        largest = chosen.dataset.imaginary[1]
        message = f"{count} elements have an imaginary part, of up to {largest:.2g}; the true ones are real"
        summary["hints"].insert(0, {"kind": "imaginary-part", "message": message})
    return Verdict(summary, comparisons)
