"""A verdict on each of several columns or arrays of values, beside the one that fits the operator best.

Each must agree too, or else be another of the usual operators, as T is beside V. A multiple of the operator that was
asked for is not another one: it is a wrong factor.
"""

import shlex
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from lagexact.errors import LagexactError
from lagexact.numbers.arrays import Floats
from lagexact.quantities.allowance import Overrides
from lagexact.quantities.conventions.reading import Reading, flag_words
from lagexact.verdicts.diagnosis.diagnose import USUAL_OPERATORS
from lagexact.verdicts.diagnosis.sample import Budget, Sample
from lagexact.verdicts.judging.completeness import incompleteness
from lagexact.verdicts.judging.tally import Candidate, Tally, compare
from lagexact.verdicts.matrices.candidates import likeliest_first
from lagexact.verdicts.verdict import ReportEntry

_OTHER_OPERATORS = (*USUAL_OPERATORS, "-1/r", "r^2/2")
_NEARLY_THE_SAME = 0.01
"""An operator within this much of a multiple of the one asked for is a wrong copy of it, and no other operator."""
_FEWEST_DIGITS = 5
"""Every element of a column must hold this many digits for it to be another operator with noise."""
_LAST_DIGITS, _SHARE_OF_NOISE = 2.5, 1 / 4
"""Errors are noise if they stay in this many last digits, or if this share of the elements has them."""


class ColumnVerdict(NamedTuple):
    """The verdict on one column or array. `operator` is the one that it holds, if any."""

    candidate: Candidate
    operator: str | None
    ok: bool
    message: str

    def entry(self) -> ReportEntry:
        dataset = self.candidate.dataset
        flags = shlex.join(flag_words(dataset.chosen_by))
        return {"name": dataset.name, "ok": self.ok, "operator": self.operator, "message": self.message, "flags": flags}


def others_beside(chosen: Candidate, candidates: Sequence[Candidate]) -> list[Candidate]:
    """One reading of each column or array but the chosen one.

    The columns of the chosen array take its labels to mean the same. Any other array is read in its likeliest way.
    """
    others = []
    for array in dict.fromkeys(candidate.dataset.array for candidate in candidates):
        readings = [other._replace(reading=chosen.reading) for other in candidates if other.dataset.array == array]
        best = chosen if array == chosen.dataset.array else likeliest_first(readings)[0]
        alike = [other for other in readings if other.dataset.arrangement == best.dataset.arrangement]
        columns = {other.dataset.name: other for other in (*reversed(alike), best)}
        others += [other for name, other in columns.items() if name != chosen.dataset.name]
    return others


def _is_multiple(first: Floats, second: Floats) -> bool:
    """Whether `first` is a constant times `second`, to within _NEARLY_THE_SAME of the largest element."""
    largest = int(np.abs(second).argmax())
    scale = abs(first[largest] * second[largest])
    slack = _NEARLY_THE_SAME * scale
    return bool(scale and np.allclose(first * second[largest], second * first[largest], rtol=0, atol=slack))


def likely_operators(candidate: Candidate) -> Iterator[Reading]:
    """The readings with another operator under which the first elements hold."""
    sample, reading = Sample(candidate.dataset, candidate.tolerance, Budget()), candidate.reading
    if not sample.is_usable or sample.blocks[0].slater or reading.normalization == "free":
        return
    asked = sample.true(reading)
    for operator in _OTHER_OPERATORS:
        true = sample.true(other := reading._replace(operator=operator, factor=1))
        if true is not None and (asked is None or not _is_multiple(true, asked)):
            digits, is_clean = sample.fit(true)
            yield from [other] if is_clean or digits >= _FEWEST_DIGITS else []


def _is_noise(tally: Tally, printed_digits: int) -> bool:
    """Whether the failures are round-off: small, and either spread over the matrix or confined to the last digits."""
    is_everywhere = tally.failed >= max(2, _SHARE_OF_NOISE * tally.nonzero_by_side.sum())
    return tally.digits >= _FEWEST_DIGITS and (is_everywhere or tally.digits >= printed_digits - _LAST_DIGITS)


def _as_another_operator(candidate: Candidate) -> ColumnVerdict | None:
    """The verdict on a column that holds another usual operator, or None if it holds none.

    The user's tolerance is meant for their own operator, so noise is measured against that of the file.
    """
    own_tolerance = candidate.tolerance._replace(overrides=Overrides())
    for reading in likely_operators(candidate):
        other = candidate._replace(reading=reading)
        try:
            tally = compare(other._replace(tolerance=own_tolerance))
            fits = tally.passes or _is_noise(tally, own_tolerance.digits) or compare(other).passes
        except LagexactError:
            continue
        if fits:
            message = f"holds another operator, {reading.operator}, to {tally.digits:.0f} digits"
            return ColumnVerdict(candidate, reading.operator, True, message)
    return None


def outcome(candidate: Candidate, checked: int, failed: int) -> ColumnVerdict:
    if failed:
        return ColumnVerdict(candidate, None, False, f"{failed} of {checked} elements disagree")
    return ColumnVerdict(candidate, candidate.reading.operator, True, f"all {checked} elements agree")


def judge_column(candidate: Candidate) -> ColumnVerdict:
    """The verdict on one further column: it agrees, or it holds another operator, or it fails."""
    try:
        tally, lack = compare(candidate), incompleteness(candidate.dataset, candidate.reading)
    except LagexactError as error:
        return ColumnVerdict(candidate, None, False, str(error))
    if tally.passes and lack:
        return ColumnVerdict(candidate, None, False, lack)
    as_asked = outcome(candidate, tally.checked, tally.failed)
    return as_asked if as_asked.ok else _as_another_operator(candidate) or as_asked
