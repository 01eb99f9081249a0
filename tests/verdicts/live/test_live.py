import math
import shlex
import subprocess
import sys
from fractions import Fraction

import mpmath
import numpy as np
import pytest

from lagexact import testing

import oracle
from helpers import ROOT, build

PROGRAM = """
import math, os, sys, time
{before}
for line in sys.stdin:
    name, op, p, _, n, l = line.split()[:6]
    low, high, l = min(int(p), int(n)), max(int(p), int(n)), int(l)
    value = math.sqrt(math.perm(low + 2 * l + 2, 2 * l + 2) / math.perm(high + 2 * l + 2, 2 * l + 2)) / (l + 1)
    if name == "table1.inv_r.n2l1.n3l1":
        {fault}
    print(value)
"""


@pytest.fixture
def run(cli, tmp_path):
    def invoke(fault="pass", before="", timeout=20):
        (tmp_path / "program.py").write_text(PROGRAM.format(fault=fault, before=before))
        command = shlex.join([sys.executable, "-S", str(tmp_path / "program.py")])
        return cli("check", "--run", command, "1/r", "--suite", "table1", "--timeout", timeout, "--json")

    return invoke


def test_a_right_program_passes_even_with_a_banner(run):
    assert run().json["checked"] == 75
    assert run(before="print('my program, version 2')").status == 0


@pytest.mark.long
@pytest.mark.parametrize(
    ("fault", "kind"),
    [
        ("value *= 1.000001", "wrong"),
        ("value = 'divergent'", "wrong"),
        ("os.abort()", "crash"),
        ("raise ValueError('oh no')", "crash"),
        ("time.sleep(1000)", "hang"),
        ("value = 'Segmentation violation'", "garbage"),
        ("continue", "garbage"),
        ("print(1.0)", "garbage"),
        ("[print('y' * 50) for _ in range(10**9)]", "garbage"),
    ],
)
def test_the_case_at_fault_is_named_and_the_rest_still_run(run, fault, kind):
    result = run(fault, timeout=2 if kind == "hang" else 20)
    summary = result.json
    assert (result.status, summary["checked"], summary["failed"]) == (1, 75, 1)
    assert (summary["worst"]["id"], summary["worst"]["kind"]) == ("table1.inv_r.n2l1.n3l1", kind)


def test_a_crash_is_found_in_a_program_that_holds_its_output_back(run):
    summary = run("os.abort()", "sys.stdout = open(1, 'w', buffering=1 << 20, closefd=False)").json
    assert (summary["failed"], summary["worst"]["id"]) == (1, "table1.inv_r.n2l1.n3l1")


@pytest.mark.parametrize(
    ("command", "status"), [("true", 1), ("false", 1), ("cat", 1), ("sed s/.*/skip/", 1), ("./no-such-program", 2)]
)
def test_a_program_that_answers_nothing_never_passes(cli, command, status):
    assert cli("check", "--run", command, "--suite", "zeros").status == status


@pytest.mark.parametrize("source", ["elements.c", "elements.f90"])
def test_the_compiled_examples(cli, tmp_path, source):
    program = build(tmp_path, ROOT / "examples" / source)
    for suite in ("table1", "large_n", "large_l", "lengths"):
        assert subprocess.run([program, ROOT / f"fixtures/{suite}.txt"]).returncode == 0
    result = cli("check", "--run", program, "--suite", "table1,overflow,divergent,continuous", "--json")
    assert result.status == 0 and result.json["checked"] >= 83
    wrong = tmp_path / "wrong.txt"
    wrong.write_text((ROOT / "fixtures/table1.txt").read_text().replace("exact 5.77", "exact 5.78"))
    assert subprocess.run([program, wrong]).returncode == 1


def test_the_python_example():
    output = subprocess.run(
        [sys.executable, ROOT / "examples/elements.py", ROOT / "fixtures/table1.json"], capture_output=True
    )
    assert output.stdout.strip() == b"75 checked, 0 failed"


@testing.parametrize("singular", "divergent", operator="r^-3")
def test_parametrize(case):
    square = oracle.signed_square([(1, -3, 0)], case.inputs["bra"], case.inputs["ket"])
    case.check(None if square is None else math.copysign(math.sqrt(abs(square)), square))
    with pytest.raises(AssertionError, match=case.id):
        case.check(12345.0)


def test_assert_matches():
    rows = oracle.floats(oracle.TERMS["1/r"], 6, l=1, b=Fraction(1, 2))
    testing.assert_matches(lambda p, n: rows[p][n], "1/r", 6, l=1, b=0.5, rtol=1e-45)
    testing.assert_matches(np.array(rows, dtype=float), "1/r", l=1, b=0.5)
    with pytest.raises(AssertionError, match="b = 1/2"):
        testing.assert_matches(lambda p, n: float(rows[p][n]), "1/r", 6, l=1)
    with pytest.raises(AssertionError, match="FAIL"):
        testing.assert_matches(lambda p, n: mpmath.mpf(float(rows[p][n])), "1/r", 6, l=1, b=0.5, rtol=1e-25)


@pytest.mark.parametrize("answer", [1.5, 1.5 + 0j, np.array(1.5), np.complex64(1.5), Fraction(3, 2), "1.5"])
def test_a_finite_answer_of_any_type_is_a_number(answer):
    testing.cases("table1", operator="r")[0].check(answer)
    with pytest.raises(AssertionError, match="diverges"):
        testing.cases("divergent")[0].check(answer)


@pytest.mark.parametrize("answer", [1.5 + 2j, np.complex128(1.5 + 1e-9j), complex(1.5, np.nan), "junk", [1.5, 1.5]])
def test_an_answer_that_is_no_real_number_fails(answer):
    for case in (testing.cases("table1", operator="r")[0], testing.cases("divergent")[0]):
        with pytest.raises(AssertionError):
            case.check(answer)
