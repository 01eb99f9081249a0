"""The causes that a diagnosis found, as entries of the report, each with a command that confirms it."""

import shlex
from collections.abc import Sequence

from lagexact.quantities.conventions.reading import described
from lagexact.verdicts.diagnosis.diagnose import Diagnosis
from lagexact.verdicts.report import ReportEntry, factor_text

_TOLERANCE_FLAGS = ("--rtol", "--atol", "--ulps")


def _without(words: Sequence[str], flags: Sequence[str]) -> list[str]:
    """The words of a command without these flags and their values."""
    return [word for word, before in zip(words, ["", *words]) if word not in flags and before not in flags]


def confirming(diagnosis: Diagnosis, command: Sequence[str], is_one_of_many: bool) -> str:
    """The command under which the file passes, if this diagnosis is right.

    `command` is "lagexact check FILE" and the flags that are no part of a reading. If the dataset `is_one_of_many`, the
    flags that choose it are added.
    """
    (dataset, start, _), reading = diagnosis.candidate, diagnosis.explanation.reading
    allowing = diagnosis.remainder.flags if diagnosis.remainder else ()
    choosing = dataset.flags if is_one_of_many else ()
    others = _without(command[3:], (_TOLERANCE_FLAGS if set(allowing) & set(_TOLERANCE_FLAGS) else ()) + choosing[::2])
    operator = [reading.operator] if reading.operator and command else []
    flags = reading.flags(described(dataset.description, {}), start)
    return shlex.join([*command[:3], *operator, *flags, *choosing, *others, *allowing])


def causes(diagnosis: Diagnosis) -> list[ReportEntry]:
    """An entry for each change, and one for any noise that is left."""
    entries: list[ReportEntry] = []
    for change in diagnosis.explanation.changes:
        entry: ReportEntry = {"kind": change.kind, "message": change.message, **change.details}
        for key, value in change.fields.items():
            shown = value[0] if isinstance(value, tuple) else value
            entry |= {} if shown is None else {key: shown if isinstance(shown, int) else str(shown)}
        if change.fields.get("normalization") == "free":
            entry |= {"message": f"{change.message}: {factor_text(diagnosis.factors)}", "factors": diagnosis.factors}
        entries.append(entry)
    if remainder := diagnosis.remainder:
        entries.append({"kind": "precision-loss", "message": remainder.message, "digits": remainder.digits})
    return entries


def hints_of(diagnoses: Sequence[Diagnosis], command: Sequence[str], is_one_of_many: bool) -> list[ReportEntry]:
    """The hints of each diagnosis that changes something, numbered by their explanation."""
    hints: list[ReportEntry] = []
    for number, diagnosis in enumerate((d for d in diagnoses if d.explanation.changes), 1):
        shared: ReportEntry = {"operator": diagnosis.explanation.reading.operator, "explanation": number}
        shared["command"] = confirming(diagnosis, command, is_one_of_many)
        hints += [cause | shared for cause in causes(diagnosis)]
    return hints
