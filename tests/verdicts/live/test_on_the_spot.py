"""`check --run` on cases that are made for the run, its diagnosis, and suites with several kinds of line."""

import shlex
import sys

import pytest

from helpers import ROOT, build

KINETIC = """
import math, sys
for line in sys.stdin:
    _, _, p, l, n, _, _, b = line.split()[:8]
    p, n, l, b, log_gamma = int(p), int(n), int(l), float(b), math.lgamma
    {before}
    low, high = sorted((p, n))
    logarithm = log_gamma(low + 2 * l + 3) - log_gamma(low + 1) - log_gamma(high + 2 * l + 3) + log_gamma(high + 1)
    value = ((4 * low + 4 * l + 6) / (2 * l + 3) * math.exp(logarithm / 2) - (p == n)) / (2 * b * b)
    print({answer})
"""
OVERFLOWING = "log_gamma = lambda x: math.lgamma(x) if x < 172 else math.inf"


@pytest.fixture
def command(tmp_path):
    def write(source):
        (tmp_path / "program.py").write_text(source)
        return shlex.join([sys.executable, "-S", str(tmp_path / "program.py")])

    return write


@pytest.fixture
def run(cli, command):
    def invoke(flags, before="pass", answer="value"):
        program = command(KINETIC.format(before=before, answer=answer))
        return cli("check", "--run", program, "-laplacian/2", *flags.split(), "--json")

    return invoke


def test_a_right_routine_passes_and_one_that_overflows_does_not(run):
    right, wrong = run("--b 1/3 --l 0 --below 250"), run("--b 1/3 --l 0 --below 250", OVERFLOWING)
    assert (right.status, wrong.status, wrong.kinds) == (0, 1, ["precision-loss"]) and right.json["checked"] > 60
    assert "from n = 169 on" in wrong.json["hints"][0]["message"] and "overflow" in wrong.json["failed_flags"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("flags", "before", "answer", "kinds"),
    [
        ("--below 30", "pass", "value * (-1) ** (p + n)", ["phase"]),
        ("--n 0-4 --l 1", "pass", "'%g' % (2 * value)", ["factor"]),
        ("--n 0-4 --l 0,1", "p, n = p + 1, n + 1", "value", ["index-shift"]),
        ("--l 1 --below 30", "p, n = max(p - 1, 0), max(n - 1, 0)", "value", ["index-shift"]),  # It counts from 1.
        ("--n 0-4 --l 0", "l = 1", "value", ["angular-momentum"]),
        ("--n 0-4 --l 0-2", "pass", "value * (3 if l == 2 else 1)", ["block"]),
        ("--l 0 --below 180", OVERFLOWING, "value if p == n else -value", ["misprint", "precision-loss"]),
    ],
)
def test_a_failing_run_is_diagnosed_and_passes_under_the_command(cli, run, flags, before, answer, kinds):
    result = run(flags, before, answer)
    first = [hint["kind"] for hint in result.json["hints"] if hint.get("explanation", 1) == 1]
    assert (result.status, first) == (1, kinds)
    assert cli(*shlex.split(result.json["hints"][0]["command"])[1:]).status == 0


def test_a_cause_that_changes_the_programs_input_gets_no_command(run):
    """The program takes the b that it reads for 1/b, so no --b makes it pass."""
    hint = run("--n 0-4 --l 0 --b 0.8", "b = 1 / b").json["hints"][0]
    assert (hint["kind"], hint["b"], hint["command"]) == ("length", "5/4", None)


def test_a_program_that_prints_too_few_digits_is_told_so(run):
    summary = run("--n 0-4 --l 0", answer="'%g' % value").json
    assert "6 printed digits" in summary["notes"][0]
    assert run(f"--n 0-4 --l 0 --rtol {summary['passing_rtol']}", answer="'%g' % value").status == 0
    assert run("--n 0-4 --l 0 --atol 1e-4", answer="'%g' % value").status == 0


def test_a_run_on_shipped_cases_is_diagnosed_too(cli, command):
    program = command(KINETIC.format(before="pass", answer="-2 * value * (-1) ** (p + n)"))
    result = cli("check", "--run", program, "laplacian", "--suite", "beyond", "--l", 1)
    assert result.status == 1 and "phase: each function has a phase" in result.out and "confirm with" in result.out


def test_a_program_that_skips_everything_is_told_what_to_do(cli):
    result = cli("check", "--run", "sed s/.*/skip/")
    assert result.status == 1 and "no case was judged" in result.out and "--run COMMAND OP" in result.out
    assert "own.n0l0.n0l0 laplacian 0 0 0 0" in cli("check", "--run", "sed s/.*/skip/", "laplacian", "--n", 0).out


@pytest.mark.parametrize("source", ["elements.c", "elements.f90"])
@pytest.mark.long
def test_the_examples_pass_every_suite(cli, tmp_path, source):
    program = build(tmp_path, ROOT / "examples" / source)
    summary = cli("check", "--run", program, "--suite", "all", "--json").json
    assert summary["ok"] and summary["checked"] > 150 and summary["skipped"] > 3000 and not summary["not_run"]
    assert cli("check", "--run", program, "--suite", "functions").status == 1


ONE_KIND = """
import sys
for line in sys.stdin:
    name, k, *numbers = line.split()
    numbers = [float(number) for number in numbers]
    print({value} if name.startswith("slater.k0.n0l0.n0l0.n0l0.n0l0") else "skip")
"""


@pytest.mark.parametrize(("value", "status"), [("5 / 8", 0), ("5 / 4", 1), ("1 / 0", 1)])
@pytest.mark.sampled
def test_a_program_that_knows_one_kind_of_line_is_judged_on_that_kind(cli, command, value, status):
    """It crashes on every other kind, so only --kind lets it pass."""
    words = "check", "--run", command(ONE_KIND.format(value=value)), "--suite", "all", "--n", 0, "--l", 0, "--json"
    result = cli(*words, "--kind", "slater")
    assert result.status == status and result.json["checked"] == 1
    assert bool(result.json["failed"]) == bool(status)
    assert cli(*words).status == 1


@pytest.mark.parametrize(
    "words",
    [
        "--run cat r --layout dense",
        "--run cat r --plot x.png",
        "--run cat file r",
        "file r --n 3",
        "file r --kind slater",
    ],
)
def test_a_flag_for_the_other_mode_is_refused(cli, words):
    result = cli("check", *words.split())
    assert result.status == 2 and "--run" in result.err
