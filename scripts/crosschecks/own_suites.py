"""`lagexact fixtures add` under random conventions, against the referee's quadrature with those applied in NumPy."""

import io
import json
import runpy
import sys
import tempfile
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from random import Random
from types import ModuleType

import numpy as np

import lagexact as lx
from lagexact.cli import run
from lagexact.numbers.arrays import Floats
from lagexact.numbers.balls import precision

from .cases import RandomCase
from .checks import DisagreementError, NoVerdictError, in_floats
from .outputs import BITS

_ALLOWED = 1e-12
"""The referee's numbers may be off by this much of the largest."""
_CHOSEN_SHARE = 0.3
"""This share of the suites also has cases that lagexact chooses, which only its own confirmation judges."""


def fixtures(*arguments: str) -> None:
    output = io.StringIO()
    with redirect_stdout(output), redirect_stderr(output):
        status = run(["fixtures", *arguments])
    if status:
        raise (DisagreementError if status == 1 else lx.LagexactError)(output.getvalue())


def _in_random_conventions(matrix: Floats, random: Random) -> tuple[Floats, list[str], int]:
    """The matrix as some program would hold it, the flags that say so, and the index of its first row."""
    signs, first, flags = (-1.0) ** np.arange(len(matrix)), random.randrange(2), []
    changes: dict[str, Callable[[Floats], Floats]] = {
        "--phase": lambda m: m * np.outer(signs, signs),
        "--transposed": np.transpose,
        "--values=magnitudes": np.abs,
        "--factor=-3/2": lambda m: -1.5 * m,
    }
    for flag, change in changes.items():
        if random.random() < 0.3:
            matrix = change(matrix)
            flags.append(flag)
    return (
        matrix,
        [
            *flags,
            random.choice([f"--index-shift={-first}", f"--index-base={first}"]),
            f"--n={first}-{first + len(matrix) - 1}",
        ],
        first,
    )


def _failures(program: Path, matrix: Floats, first: int) -> int:
    """The number of cases that a test program fails, if `element` reads this matrix, or `fill` copies it."""
    sys.modules["mine"] = mine = ModuleType("mine")
    vars(mine)["element"] = lambda row, column, _: matrix[row - first, column - first]
    vars(mine)["fill"] = lambda values: np.copyto(values, matrix[: len(values), : len(values)])
    with redirect_stdout(io.StringIO()):
        return int(runpy.run_path(str(program))["count_failures"]())


def confirmed(folder: str, name: str, words: Sequence[str]) -> int:
    """Add a suite and verify the folder. The result is the number of its values that a second route confirmed."""
    fixtures("add", folder, name, *words)
    fixtures("verify", folder)
    cases = json.loads(Path(folder, f"{name}.json").read_text())["cases"]
    return sum(bool(case["confirmed_by"] and case["binary64"]) for case in cases)


def check_own_suite(case: RandomCase) -> int:
    """The test program of a suite passes the referee's matrix, and fails it once one element is spoiled."""
    random, case = Random(case.text()), case._replace(shape=(min(case.shape),) * 2)
    with tempfile.TemporaryDirectory() as folder:
        words, count = [case.text(), *case.flags], 0
        if random.random() < _CHOSEN_SHARE:
            count += confirmed(folder, "chosen", [*words, f"--below={random.choice((40, 40, 180))}"])
        with precision(BITS):
            matrix, flags, first = _in_random_conventions(in_floats(case, case.text()), random)
        if not 1e-10 < (largest := float(np.abs(matrix).max())) < np.inf:
            raise NoVerdictError("the matrix is too near to 0 for the referee's errors")
        count += confirmed(folder, "listed", [*words, *flags])
        program = Path(folder, "program.py")
        call = ["--call=fill(values)"] if random.random() < 0.5 and not case.setting.has_mesh else []
        fixtures(
            "test", folder, "listed", "--language=python", *call, f"--atol={_ALLOWED * largest:.1e}", "-o", str(program)
        )
        spoiled = matrix.copy()
        spoiled[random.randrange(len(matrix)), random.randrange(len(matrix))] += 1e-6 * largest
        if (failures := [_failures(program, own, first) for own in (matrix, spoiled)]) != [0, 1]:
            raise DisagreementError(f"under {flags}, the right and the spoiled matrix fail {failures} cases")
    return count
