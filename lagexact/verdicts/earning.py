"""A PASS must be able to fail. Every verdict goes through these two rules, whatever it is on.

1. Nothing in the file is unexplained. Only a flag, or the file's own format, may leave numbers out.
2. The comparison has power: it confirms two digits, and would not pass with its labels shifted by one. A digit is
   *confirmed* if it is right, and if the number would have failed had it been wrong.

A file of zeros confirms no digit, so it breaks the second rule. That rule is waived if the user set the tolerance, or
if the truth is 0. Numbers that agree and break a rule cannot be judged, which is an error and no verdict.
"""

import shlex
from collections.abc import Iterable

import numpy as np

from lagexact.errors import LagexactError
from lagexact.files.data import Unexplained
from lagexact.quantities.conventions.reading import flag_words
from lagexact.verdicts.verdict import Verdict

FEWEST_CONFIRMED = 2
"""With so many digits confirmed, an error of 1% would have failed."""
_TELL_NEIGHBOURS_APART = 8
"""Neighbouring values differ by about 1/n, and n is at most 10^7. So many digits need no trial with shifted labels."""


def settling_flags(unexplained: Iterable[Unexplained]) -> dict[str, object]:
    """The options that settle all of these."""
    return {name: value for part in unexplained for name, value in part.flags.items()}


def _require_all_explained(verdict: Verdict) -> None:
    if parts := verdict._unexplained:
        doubts = "; and ".join(dict.fromkeys(part.words for part in parts))
        flags = shlex.join(flag_words(settling_flags(parts)))
        advice = f". If that is as you meant it, say {flags}" if flags else ""
        raise LagexactError(f"what was judged agrees, but {doubts}{advice}")


@np.errstate(all="ignore")
def _weakness(verdict: Verdict) -> str | None:
    """Words for why wrong numbers would have passed too, or None if they would not."""
    digits = verdict.confirmed_digits
    if digits is None or verdict._is_truth_zero:
        return None
    if not digits:
        return "they confirm no digit, and zeros would pass too"
    if digits < FEWEST_CONFIRMED:
        return f"they confirm only {digits} digits, and a PASS needs {FEWEST_CONFIRMED}"
    if digits < _TELL_NEIGHBOURS_APART and verdict._passes_if_shifted and verdict._passes_if_shifted():
        return f"they confirm only {digits} digits, and would pass with their labels shifted by one too"
    return None


def require_earned(verdict: Verdict, has_own_tolerance: bool) -> None:
    """Refuse a PASS that breaks either rule."""
    if not verdict.ok:
        return
    _require_all_explained(verdict)
    if not has_own_tolerance and (weakness := _weakness(verdict)):
        advice = "Print more digits or more numbers, or say what error you accept with --rtol or --atol"
        raise LagexactError(f"the numbers cannot be judged: {weakness}. {advice}")
