"""A verdict on each of several columns or arrays of values, beside the one that fits the operator best.

Each must agree too, or else be another of the usual operators, as T is beside V. A multiple of the operator that was
asked for is not another one: it is a wrong factor. And the file must claim the other operator, by a heading or by its
format, since a wrong code may well give a usual one.
"""

import re
import shlex
from collections.abc import Iterator, Sequence
from itertools import permutations
from typing import NamedTuple

import numpy as np

from lagexact.errors import LagexactError
from lagexact.files.data import Unexplained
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
_KINETIC = "laplacian", "-laplacian", "-laplacian/2", "d^2/dr^2"
_POTENTIALS = "1/r", "-1/r", "r", "r^2", "r^2/2", "1/r^2"
_USUAL_NAMES = {
    r"[sbno]|overlap|norm|identity": ("1",),
    r"[tk]|kin(?:etic)?|ekin|lap(?:lacian)?|d2|p2": _KINETIC,
    r"[vu]|pot(?:ential)?|epot|coul(?:omb)?": _POTENTIALS,
    r"h|ham(?:iltonian)?": ("-laplacian/2 - 1/r",),
    r"inv_?r|r_?inv": ("1/r",),
    r"r2": ("r^2",),
    r"d|ddr|d1": ("d/dr",),
}
"""The operators that a heading may name, beside the one that it spells."""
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
    confirmed: float | None = None
    """For a column that agrees with the operator that was asked for, the digits that it confirms."""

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
    if not sample.is_usable or sample.blocks[0].has_four_states or reading.normalization == "free":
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


def outcome(candidate: Candidate, tally: Tally) -> ColumnVerdict:
    if tally.failed:
        return ColumnVerdict(candidate, None, False, f"{tally.failed} of {tally.checked} elements disagree")
    message = f"all {tally.checked} elements agree"
    return ColumnVerdict(candidate, candidate.reading.operator, True, message, tally.confirmed)


def _named_by(heading: str) -> tuple[str, ...]:
    """The operators that a heading such as V or T_mine may name."""
    words = heading.lower(), re.split(r"[_(\[ ]", heading.lower())[0]
    return next((x for names, x in _USUAL_NAMES.items() if any(re.fullmatch(names, word) for word in words)), ())


def _is_claimed(column: ColumnVerdict, chosen: Candidate) -> bool:
    """Whether the file says that this column holds its other operator.

    With no headings, only a kinetic energy beside a potential is taken to be meant. A heading such as V names many
    operators. It counts only if the one that was asked for is known to be of another kind.
    """
    dataset, held, asked = column.candidate.dataset, column.operator or "", chosen.reading.operator
    if dataset.has_many_operators:
        return True
    if not dataset.title:
        return any(held in one and asked in other for one, other in permutations((_KINETIC, _POTENTIALS)))
    if dataset.title.replace(" ", "").strip("<>⟨⟩").lower() == held.replace(" ", "").lower():
        return True
    named = _named_by(dataset.title)
    kind_asked = next((x for x in _USUAL_NAMES.values() if asked in x), _named_by(chosen.dataset.title))
    return held in named and (len(named) == 1 or kind_asked not in ((), named))


def unclaimed(columns: Sequence[ColumnVerdict], chosen: Candidate) -> list[Unexplained]:
    """The columns that hold another operator than the `chosen` one, where nothing says that they should."""
    asked = chosen.reading.operator
    others = (column for column in columns if column.ok and column.operator != asked)
    unmeant = (column for column in others if not _is_claimed(column, chosen))
    doubts = (f"{column.candidate.dataset.name} holds another operator, {column.operator}" for column in unmeant)
    return [Unexplained(doubt, chosen.dataset.chosen_by) for doubt in doubts]


def judge_column(candidate: Candidate) -> ColumnVerdict:
    """The verdict on one further column: it agrees, or it holds another operator, or it fails."""
    try:
        tally, lack = compare(candidate), incompleteness(candidate.dataset, candidate.reading)
    except LagexactError as error:
        return ColumnVerdict(candidate, None, False, str(error))
    if tally.passes and lack:
        return ColumnVerdict(candidate, None, False, lack)
    as_asked = outcome(candidate, tally)
    return as_asked if as_asked.ok else _as_another_operator(candidate) or as_asked
