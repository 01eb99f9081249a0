"""`lagexact check` on the referee's numbers: they pass, fail once one is spoiled, and a wrong term is found."""

import io
import json
import shlex
import tempfile
from collections.abc import Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from random import Random
from typing import TypedDict, cast

import numpy as np

import lagexact as lx
from lagexact.cli import run
from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import precision

from .cases import RandomCase
from .checks import DisagreementError, NoVerdictError, in_floats
from .outputs import BITS
from .writers import WRITERS

_SPOILED_BY, _ALLOWED = 1e-6, 1e-10
"""By how much of the largest element one is spoiled, and how much of it `check` is told to allow."""
_FEWEST_FOR_A_TERM, _SMALLEST_TERM = 4, 1e-3


class Summary(TypedDict):
    """The keys of a verdict that are compared."""

    ok: bool
    checked: int
    failed: int
    hints: list[dict[str, object]]
    worst: dict[str, object] | None


def summary_for(arguments: Sequence[str]) -> Summary:
    output = io.StringIO()
    with redirect_stdout(output), redirect_stderr(io.StringIO()):
        run([*arguments, "--json"])
    summary = json.loads(output.getvalue())
    if "error" in summary:
        raise lx.LagexactError(summary["error"])
    return cast(Summary, summary)


def _flags(case: RandomCase, largest: float) -> list[str]:
    return [*case.flags, f"--atol={_ALLOWED * largest:.1e}", "--size={},{}".format(*case.shape)]


def _of_array(case: RandomCase, matrix: Floats, largest: float) -> lx.Verdict:
    """The verdict in Python, with the same flags as keywords. A whole l is given as a range of one."""
    flags = (flag.removeprefix("--").split("=", 1) for flag in _flags(case, largest))
    options = {name.replace("-", "_"): value for name, value in flags}
    return lx.check(matrix, case.text(), **options | ({"l": f"{case.l}-{case.l}"} if case.l.isdigit() else {}))


def _require_cause(summary: Summary) -> None:
    commands = {str(hint["command"]) for hint in summary["hints"] if "command" in hint}
    if not commands:
        raise DisagreementError(f"the last term is doubled, and no cause is found: {summary['hints']}")
    for command in commands:
        if not summary_for(shlex.split(command)[1:])["ok"]:
            raise DisagreementError(f"the file does not pass under: {command}")


def _shows_in_the_corner(term: Floats, whole: Floats) -> bool:
    """Whether a term is large enough in the first rows and columns, which are all that the diagnosis looks at."""
    corner = np.s_[:_FEWEST_FOR_A_TERM, :_FEWEST_FOR_A_TERM]
    is_filled = np.count_nonzero(np.abs(whole[corner]) > _SMALLEST_TERM * np.abs(whole).max()) > 2 * _FEWEST_FOR_A_TERM
    return bool(is_filled and np.abs(term[corner]).max() > _SMALLEST_TERM * np.abs(whole).max())


def check_verdicts(case: RandomCase) -> int:
    with precision(BITS):
        right = in_floats(case, case.text())
        last = in_floats(case, case._replace(terms=case.terms[-1:]).text()) if len(case.terms) > 1 else 0 * right
    if not _ALLOWED < (largest := float(np.abs(right).max())) < np.inf:
        raise NoVerdictError("the matrix is too near to 0 for the referee's errors")
    random, spoiled = Random(case.text()), right.copy()
    spoiled[tuple(map(random.randrange, case.shape))] += _SPOILED_BY * largest
    with tempfile.TemporaryDirectory() as folder:

        def verdict(matrix: Floats, form: str = case.output) -> Summary:
            WRITERS[form](file := io.BytesIO(), matrix, right)
            Path(folder, "matrix").write_bytes(file.getvalue())
            return summary_for(["check", f"{folder}/matrix", case.text(), *_flags(case, largest)])

        for matrix, wrong in ((right, 0), (spoiled, 1)):
            if ((summary := verdict(matrix))["checked"], summary["failed"]) != (right.size, wrong):
                raise DisagreementError(f"{wrong} elements are wrong, and check says: {summary}")
            if (in_python := _of_array(case, matrix, largest)).failed != wrong or in_python.checked != right.size:
                raise DisagreementError(f"{wrong} elements are wrong, and of the array check says: {in_python}")
        if _shows_in_the_corner(last, right):
            _require_cause(verdict(right + last, "text"))
    return right.size
