"""The causes that a diagnosis found, as entries of the report, each with a command that confirms it."""

from collections.abc import Sequence

from lagexact.quantities.conventions.reading import Reading, described
from lagexact.verdicts.diagnosis.diagnose import Diagnosis
from lagexact.verdicts.earning import settling_flags
from lagexact.verdicts.request import Request
from lagexact.verdicts.verdict import ReportEntry, factor_text


def confirming(diagnosis: Diagnosis, request: Request, is_one_of_many: bool) -> str | None:
    """The command under which the numbers pass, if this diagnosis is right.

    If the dataset `is_one_of_many`, the flags that choose it are added.
    """
    (dataset, start, _), reading = diagnosis.candidate, diagnosis.explanation.reading
    options = {"operator": reading.operator, **reading.options(described(dataset.description, {}), start)}
    if request.options.get("index_shift") == -1 and not start.index_shift:  # It only said what the first is called.
        options["index_base"] = 1
    options |= settling_flags(dataset.unexplained)
    options |= dataset.chosen_by if is_one_of_many else {}
    options |= diagnosis.remainder.options if diagnosis.remainder else {}
    return request.without(*Reading._fields).changed(options).command()


def causes(diagnosis: Diagnosis) -> list[ReportEntry]:
    """An entry for each change, and one for any noise that is left."""
    entries: list[ReportEntry] = []
    for change in diagnosis.explanation.changes:
        entry = change.hint()
        if change.fields.get("normalization") == "free":
            entry |= {"message": f"{change.message}: {factor_text(diagnosis.factors)}", "factors": diagnosis.factors}
        entries.append(entry)
    if remainder := diagnosis.remainder:
        entries.append({"kind": "precision-loss", "message": remainder.message, "digits": remainder.digits})
    return entries


def hints_of(diagnoses: Sequence[Diagnosis], request: Request, is_one_of_many: bool) -> list[ReportEntry]:
    """The hints of each diagnosis that changes something, numbered by their explanation."""
    hints: list[ReportEntry] = []
    for number, diagnosis in enumerate((d for d in diagnoses if d.explanation.changes), 1):
        shared: ReportEntry = {"operator": diagnosis.explanation.reading.operator, "explanation": number}
        shared["command"] = confirming(diagnosis, request, is_one_of_many)
        hints += [cause | shared for cause in causes(diagnosis)]
    return hints
