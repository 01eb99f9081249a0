"""The verdict on a file: the comparison, the diagnosis and their summary."""

import shlex
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from lagexact.bases.channel import label
from lagexact.errors import LagexactError
from lagexact.formats.data import Dataset
from lagexact.validation.changes import Explanation
from lagexact.validation.diagnose import explain, identify
from lagexact.validation.judge import Comparison, compare, incompleteness, joined, passes
from lagexact.validation.reading import Reading, described
from lagexact.validation.symptoms import failing_from, symptoms
from lagexact.validation.tolerance import Overrides, Tolerance, tolerance_of

_LISTED = 10


@dataclass
class Verdict:
    """`summary` is what `lagexact check --json` prints; docs/validation.md lists its keys."""

    summary: dict[str, Any]
    comparisons: list[Comparison]


def _worst(comparisons: list[Comparison], tolerance: Tolerance) -> list[dict[str, Any]]:
    """The failed elements with the fewest digits, or if none fails the one nearest to failing."""
    excess, digits = joined(comparisons, "excess"), joined(comparisons, "digits")
    failed = np.flatnonzero(excess > 0)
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


def _hints(explanations: list[Explanation], baselines: list[Reading], command: list[str]) -> list[dict[str, Any]]:
    hints = []
    for number, (reading, changes) in enumerate(explanations, 1):
        operator = [reading.operator] if reading.operator and command else []
        words = [*command[:3], *operator, *reading.flags(*baselines), *command[3:]]
        for kind, fields, _, message in changes:
            values = {
                key: value[0] if kind == "misprint" else value for key, value in fields.items() if value is not None
            }
            values = {key: value if isinstance(value, int) else str(value) for key, value in values.items()}
            hint = {"kind": kind, "message": message, **values, "operator": reading.operator}
            hints.append(hint | {"explanation": number, "command": shlex.join(words)})
    return hints


def _notes(comparisons: list[Comparison], tolerance: Tolerance) -> list[str]:
    notes, found, excess = [], joined(comparisons, "found"), joined(comparisons, "excess")
    first = comparisons[0].reference.block
    if len(comparisons) == 1 and not first.slater and found.any():
        for name, other in (("lower", first.n_bra < first.n_ket), ("upper", first.n_bra > first.n_ket)):
            if other.any() and not found[other].any() and (excess[~other] <= 0).all():
                notes.append(
                    f"only the {name} triangle is filled, and it is right; if that is meant, say --layout {name}"
                )
    if tolerance.digits > 20 and not tolerance.is_overridden and 13 < joined(comparisons, "digits").min() < 18:
        notes.append(
            f"the file prints {tolerance.digits} digits, so all are judged; for binary64 data say --rtol 1e-14"
        )
    return notes


def _selected(dataset: Dataset, given: dict[str, Any]) -> Dataset:
    """In a file that gives l itself, --l and --l-bra choose blocks."""
    blocks = dataset.blocks
    for flag, name in (("l", "l_ket"), ("l_bra", "l_bra")):
        if given.get(flag) is not None and getattr(dataset.blocks[0], name) is not None:
            blocks = [block for block in blocks if getattr(block, name) == label(given[flag])]
            if not blocks:
                raise LagexactError(
                    f"the file gives l itself, and has no element with --{flag.replace('_', '-')} {given[flag]}"
                )
    return replace(dataset, blocks=blocks)


def _can_be_explained(dataset: Dataset) -> bool:
    found = np.concatenate([block.floats for block in dataset.blocks])
    return bool(np.isfinite(found).all() and found.any())


def _identified(dataset: Dataset, reading: Reading, tolerance: Tolerance, given: dict[str, Any]) -> list[Explanation]:
    """What the file may hold. Where the user gave no l, finding one is no mismatch."""
    explanations = identify(dataset, reading, tolerance) if _can_be_explained(dataset) else []
    free = given.get("l") is None and given.get("l_bra") is None
    relaxed = [
        e._replace(changes=tuple(c for c in e.changes if not (free and c.kind == "angular-momentum")))
        for e in explanations
    ]
    return sorted(relaxed, key=lambda explanation: bool(explanation.changes))


def judge(dataset: Dataset, given: dict[str, Any], overrides: Overrides, command: list[str]) -> Verdict:
    """`given` holds fields of a Reading. `command` is "lagexact check FILE" and the flags that are not those."""
    dataset = _selected(dataset, given)
    reading, tolerance = described(dataset.description, given), tolerance_of(dataset, overrides)
    baselines = [described(dataset.description, {}), reading]
    summary: dict[str, Any] = {"ok": False, "form": dataset.form, "tolerance": str(tolerance), "operator": None}
    explanations: list[Explanation] | None = None
    if reading.operator is None and not dataset.blocks[0].slater:
        explanations = _identified(dataset, reading, tolerance, given)
        if not explanations:
            zero = not any(block.floats.any() for block in dataset.blocks)
            hints = [{"kind": "all-zero", "message": "every element in the file is 0"}] * zero
            notes = ["none of the usual operators fits this file; name the operator to see where it differs"]
            return Verdict(summary | {"checked": 0, "failed": 0, "worst": None, "hints": hints, "notes": notes}, [])
        best = explanations[0]
        reading = reading._replace(operator=best.reading.operator) if best.changes else best.reading
        explanations = explanations[:6]
    comparisons, incomplete = compare(dataset, reading, tolerance), incompleteness(dataset, reading)
    ok = not incomplete and passes(comparisons)
    if explanations is None:
        explanations = explain(dataset, reading, tolerance) if not ok and _can_be_explained(dataset) else []
    if incomplete and not explanations:  # Under another convention, what the list leaves out may be 0.
        raise LagexactError(incomplete)
    worst = _worst(comparisons, tolerance)
    summary |= {
        "ok": ok,
        "operator": reading.operator,
        "flags": shlex.join(reading.flags(Reading())),
        "checked": len(joined(comparisons, "excess")),
        "failed": int((joined(comparisons, "excess") > 0).sum()),
        "divergent": int(np.isnan(joined(comparisons, "true")).sum()),
        "not_numbers": int(joined(comparisons, "missing").sum()),
        "digits": round(float(joined(comparisons, "digits").min()), 1),
        "fails_from_n": failing_from(comparisons),
        "worst": worst[0],
        "failures": [] if passes(comparisons) else worst,
        "hints": [] if ok else _hints(explanations, baselines, command) or symptoms(comparisons),
        "notes": [] if ok else _notes(comparisons, tolerance),
    }
    return Verdict(summary, comparisons)
