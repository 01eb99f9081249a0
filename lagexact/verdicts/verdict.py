"""The verdict on a file, an array or a running program: as the JSON that programs read, and in words."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from itertools import groupby

from lagexact.files.data import Unexplained
from lagexact.results import Document, first_few, table
from lagexact.stored import by_public_name

ReportEntry = dict[str, object]
"""One object in the JSON of a verdict: a number, a hint, or the verdict on one column."""

LISTED, SHOWN = 10, 5
"""So many of the worst failures are in the JSON, and so many in the text."""
_FACTORS_SHOWN = 12
_FEWEST_SHOWN_DIGITS, _MOST_SHOWN_DIGITS = 10, 60


@dataclass(repr=False, kw_only=True)
class Verdict:
    """What `check` makes of some numbers. `print` gives the report of the command, and it is true if they pass.

    Each key that docs/json.md lists for every verdict is an attribute too.

    Attributes
    ----------
    ok : bool
        Whether every number agrees.
    checked, failed : int
        How many numbers were judged, and how many of those disagree.
    digits : float or None
        How many digits hold in the worst number. It is None if no number could be measured.
    confirmed_digits : float or None
        For a PASS, how many digits the comparison confirms, in the number that tests most. Otherwise it is None.
    hints : list of dict
        The causes of a failure. Each has a `kind` and a `message`, and may have a `command` that confirms it.
    fixtures_command : str or None
        For a PASS, the `lagexact fixtures add` command that makes a suite in the same conventions, if there is one.

    Examples
    --------
    >>> from lagexact import check
    >>> verdict = check([[1.0, 0.0], [0.0, 1.0]], "1")
    >>> verdict.ok, verdict.checked, verdict.digits, verdict.hints
    (True, 4, 16.0, [])
    """

    ok: bool = False
    checked: int = 0
    failed: int = 0
    digits: float | None = None
    confirmed_digits: float | None = None
    operator: str | None = None
    read_as: str | None = None
    form: str | None = None
    tolerance: str
    largest_error: str | None = None
    passing_rtol: str | None = None
    passing_atol: str | None = None
    worst: ReportEntry | None = None
    failures: list[ReportEntry] = field(default_factory=list)
    hints: list[ReportEntry] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    fixtures_command: str | None = None
    _more_keys: Document = field(default_factory=dict)
    """The keys of the JSON that only some verdicts have."""
    _unexplained: Sequence[Unexplained] = ()
    _is_truth_zero: bool = False
    _passes_if_shifted: Callable[[], bool] | None = field(default=None, compare=False)
    """These three are what `earning` needs. The fields from here on only serve the text."""
    _reading: str | None = None
    _noun: str = "number"
    _of_failures: str = " disagree"
    _opening: Sequence[str] = ()
    _truth: str | None = None
    _worst_name: str | None = None
    _remarks: Sequence[str] = ()
    _rows: Sequence[Sequence[object]] = ()
    _details: Sequence[str] = ()
    _draw: Callable[[str], None] | None = field(default=None, compare=False)

    def to_dict(self) -> Document:
        """The verdict as `lagexact check` prints it with --json.

        Returns
        -------
        dict
            docs/json.md lists its keys.

        Examples
        --------
        >>> from lagexact import check
        >>> check([[1.5]], "r").to_dict()["worst"]["bra"]
        [0, 0]
        """
        keys = {key.name: getattr(self, key.name) for key in fields(self) if not key.name.startswith("_")}
        return copy.deepcopy(keys | self._more_keys)

    def _is_explained(self) -> bool:
        return any(hint.get("command") for hint in self.hints)

    def _headline(self) -> str:
        if self.ok:
            return f"PASS: all {self.checked} {self._noun}s agree"
        if not self.checked:
            return f"FAIL: no {self._noun} was judged"
        return f"FAIL: {self.failed} of {self.checked} {self._noun}s{self._of_failures}"

    def _error_line(self) -> str:
        tolerances = ("--rtol", self.passing_rtol), ("--atol", self.passing_atol)
        passing = " or ".join(f"{flag} {value}" for flag, value in tolerances if value)
        line = f"largest absolute error: {self.largest_error or 'none is a number'}"
        return f"{line}; {passing} would pass" if passing else line

    def __str__(self) -> str:
        lines = list(filter(None, [self._reading, self.form and f"read: {self.form}"]))
        lines += [*(f"left out: {part}" for part in self.left_out), *self._opening]
        if self._truth:
            lines += [f"compared with: {self._truth}", f"tolerance: {self.tolerance}"]
        lines.append(self._headline())
        if self._worst_name:
            lines.append(f"digits that hold: {self.digits} at worst, in {self._worst_name}")
        if self.ok:
            confirmed = self.confirmed_digits
            lines.append(f"digits confirmed: {'none, since no value is finite' if confirmed is None else confirmed}")
        lines += self._remarks
        if self.failed:
            lines.append(self._error_line())
        if len(self._rows) > 1:
            lines += ["", table(self._rows)]
        lines += [*self._details, *_hint_lines(self.hints, self.operator)]
        if self.failed and not self.hints and not self.notes and not self._details:
            lines += ["", "no convention or misprint that lagexact knows explains this"]
        lines += [f"note: {note}" for note in self.notes]
        return "\n".join(
            lines + ([f"for a test of its routine: {self.fixtures_command}"] if self.fixtures_command else [])
        )

    def __repr__(self) -> str:
        return f"<Verdict {self._headline()}>"

    def __bool__(self) -> bool:
        return self.ok

    def __reduce__(self) -> tuple[object, tuple[object, ...]]:
        return by_public_name(self, vars(self))


def shown_digits(printed: int) -> int:
    """The digits of a true value that stands beside a number with so many."""
    return min(max(printed + 2, _FEWEST_SHOWN_DIGITS), _MOST_SHOWN_DIGITS)


def counted(*remarks: tuple[int | None, str]) -> list[str]:
    """The remarks whose count is not 0, each with that count in the place of {}."""
    return [words.format(count) for count, words in remarks if count]


def factor_text(factors: dict[str, float]) -> str:
    return first_few((f"{state} {factor:.6g}" for state, factor in factors.items()), _FACTORS_SHOWN)


def _hint_lines(all_hints: list[ReportEntry], operator: str | None) -> list[str]:
    """The hints in words, one explanation at a time. `operator` is the one that the user named."""
    lines = []
    for number, group in groupby(all_hints, lambda hint: hint.get("explanation")):
        hints = list(group)
        lines += ["", "what went wrong:" if number is None else "the data passes if:" if number == 1 else "or if:"]
        if number and hints[0]["operator"] != operator:
            lines.append(f"  the operator is {hints[0]['operator']}")
        for hint in hints:
            lines.append(f"  {hint['kind']}: {hint['message']}")
            is_last_with_command = hint.get("command") and (not number or hint is hints[-1])
            lines += [f"  confirm with: {hint['command']}"] if is_last_with_command else []
    return lines


def has_cause(hints: Sequence[ReportEntry]) -> bool:
    """Whether some hint explains the errors as more than noise."""
    return any(hint["kind"] != "precision-loss" and (hint.get("command") or "factor" in hint) for hint in hints)
