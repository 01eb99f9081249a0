"""Suites of functions, rules, levels, Slater integrals, two-body elements and phase shifts, under random conventions.

The referee must confirm each value. Then the suite is printed as a program would print it, and `check`, which applies
the conventions by itself, must pass that file under the same flags, and fail it once a value is spoiled.
"""

import csv
import io
import tempfile
from collections.abc import Callable, Sequence
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path
from random import Random
from typing import NamedTuple

from lagexact.cli import run
from lagexact.quantities.conventions.reading import EXCHANGES
from lagexact.twobody.words import COUPLED, ORBITAL_LABELS, SCHEMES, SYMMETRIES, WITH_SPIN

from .cases import RandomCase
from .checks import DisagreementError, NoVerdictError
from .own_suites import confirmed, fixtures

_SPOILED_BY = 1.001


class _Question(NamedTuple):
    """The flags that both commands take, those that only choose the cases, and the labels that start each row.

    The values of the rows that share those labels stand side by side, under the `columns` of `check`. That also gets
    the flags `for_check`.
    """

    shared: list[str]
    choice: list[str]
    labels: list[str]
    columns: str
    for_check: Sequence[str] = ()


def _some(random: Random, *flags: str) -> list[str]:
    return [flag for flag in flags if random.random() < 0.3]


def _basis_flags(case: RandomCase) -> list[str]:
    return [flag for flag in case.flags if "-bra=" not in flag]


def _functions(case: RandomCase, random: Random) -> _Question:
    flags = _some(
        random,
        "--phase",
        "--factor=-3/2",
        "--radial-function=R",
        "--momentum",
        "--values=squares",
        "--normalization=none",
    )
    return _Question(
        ["--holds=functions", *_basis_flags(case), *flags], ["--n=0,1", "--r=1/4,7/8,3/2,5"], ["r"], "r,value,value"
    )


def _rule(_: RandomCase, random: Random) -> _Question:
    flags = [
        f"--alpha={random.randrange(-3, 40)}/4",
        f"--size={random.randrange(1, 9)}",
        *_some(random, "--scale=2/5", "--factor=pi"),
    ]
    columns = f"node,{random.choice(['weight', 'scaled_weight', 'weight_times_exp'])}"
    return _Question(["--holds=rule", *flags], [f"--columns={columns}"], ["n"], f"_,{columns}")


def _levels(case: RandomCase, random: Random) -> _Question:
    is_true = not case.setting.has_mesh and random.random() < 0.3
    basis = [f"--l={case.l}"] if is_true else [*_basis_flags(case), f"--size={case.shape[0]}"]
    shared = [case.text(), "--holds=levels", *basis, *_some(random, "--factor=2", "--index-base=1")]
    return _Question(shared, ["--below=1"] if is_true else [], ["n"], "index,value")


def _slater(_: RandomCase, random: Random) -> _Question:
    flags = _some(random, "--phase", "--factor=2,-1/3,1/5", "--order=chemists", "--b=1/2,4/3", "--normalization=none")
    shared = ["--holds=slater", f"--basis={random.choice(['laguerre', 'sturmian', 'coulomb', 'oscillator'])}", *flags]
    labels = "k,n1,l1,n2,l2,n3,l3,n4,l4"
    return _Question(shared, ["--l=0,1", "--k=1", "--below=4"], labels.split(","), f"{labels},value")


def _two_body(_: RandomCase, random: Random) -> _Question:
    scheme, operator = random.choice(SCHEMES), random.choice(["1/r12", "contact", "r1*couple(rvec1, grad2, 2)"])
    flags = _some(random, "--phase", "--l-phase", "--factor=-2", "--order=chemists", "--b=1/2,4/3", "--transposed")
    flags += _some(random, "--normalization=none", "--values=squares", "--convention=rose", "--basis=oscillator")
    flags += _some(
        random, random.choice(["--principal", "--index-base=1"]), *["--spin-order=sl"] * (scheme in WITH_SPIN)
    )
    if (symmetry := random.choice(SYMMETRIES)) != "none":
        flags += [f"--symmetry={symmetry}", f"--exchange={random.choice(EXCHANGES)}"]
    of_orbital = ORBITAL_LABELS[scheme].replace("2", "twice_")
    labels = [f"{name}{i}" for i in "1234" for name in of_orbital.split()]
    labels += ["j_total_bra", "j_total"] * (scheme in COUPLED)
    columns = ",".join([*labels, "value"]).replace("twice_", "2").replace("j_total", "J")
    return _Question([operator, *flags], [f"--scheme={scheme}", "--l=0,1", "--below=3"], labels, columns, ["--partial"])


def _phases(_: RandomCase, random: Random) -> _Question:
    well = random.choice(["exp(-r^2)", "step(1 - r)"])
    hamiltonian = f"-laplacian + {random.randrange(3)}/r - (5 + {random.randrange(3)}*dot(L, s))*{well}"
    l = random.randrange(1, 4)
    shared = [
        hamiltonian,
        "--holds=phases",
        f"--l={l}",
        f"--j={2 * l + random.choice([-1, 1])}/2",
        *_some(random, "--factor=180/pi"),
    ]
    return _Question(shared, [f"--energy={random.randrange(1, 40)}/4"], ["energy"], "energy,value")


_QUESTIONS: list[Callable[[RandomCase, Random], _Question]] = [_functions, _rule, _levels, _slater, _two_body, _phases]


def _status(path: Path, rows: list[list[str]], question: _Question) -> int:
    path.write_text("".join(" ".join(row) + "\n" for row in rows))
    with redirect_stdout(io.StringIO()), redirect_stderr(io.StringIO()):
        return run(["check", str(path), *question.shared, *question.for_check, f"--columns={question.columns}"])


def check_other_suite(case: RandomCase) -> int:
    random = Random(str(case))
    question = random.choice(_QUESTIONS)(case, random)
    with tempfile.TemporaryDirectory() as folder:
        count, table = confirmed(folder, "mine", question.shared + question.choice), Path(folder, "mine.csv")
        fixtures("test", folder, "mine", "--language=table", "-o", str(table))
        values: dict[tuple[str, ...], list[str]] = {}
        for row in csv.DictReader(table.read_text().splitlines()):
            values.setdefault(tuple(row[name] for name in question.labels), []).append(row["value"])
        rows = [[*labels, *numbers] for labels, numbers in values.items()]
        if (place := next((i for i, row in enumerate(rows) if float(row[-1])), None)) is None:
            raise NoVerdictError("every value is 0, so none can be spoiled")
        *labels, value = rows[place]
        spoiled = [*rows[:place], [*labels, f"{float(value) * _SPOILED_BY:.16e}"], *rows[place + 1 :]]
        if (statuses := [_status(Path(folder, "file.txt"), each, question) for each in (rows, spoiled)]) != [0, 1]:
            raise DisagreementError(
                f"under {question.shared}, the suite and its spoiled copy get the statuses {statuses}"
            )
    return count
