"""The two rules that a PASS must meet, and what a report says of its digits and of a wider tolerance."""

import json
import pickle
import shlex
import sys

import numpy as np
import pytest
from scipy.constants import value

import lagexact as lx
from lagexact.verdicts.diagnosis.changes import BOHR_IN_METRES

import oracle
from file_forms import INVERSE_R, M, beside, dense, listed, saved

OVERLAP, TIMES = np.eye(6), np.random.default_rng(2).uniform(1e-5, 1e-3, (6, 6))


@pytest.fixture
def check(cli, tmp_path):
    def run(content, flags="d^2/dr^2 --l 1 --json"):
        (tmp_path / "data").write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("check", tmp_path / "data", *shlex.split(flags))

    return run


@pytest.mark.parametrize(
    "content",
    [
        "i,j,value,time\n" + beside(M, TIMES),
        "i,j,value,error\n" + beside(M, 0 * M),
        "i,j,value,ratio\n" + beside(M, 1 + 0 * M),
        "a,b,value,rel_err\n" + beside(M, 1e-9 * TIMES),
        "i,j,T,V\n" + beside(M, INVERSE_R),
        "i,j,T,1/r\n" + beside(M, INVERSE_R),
        "i,j,mine,overlap\n" + beside(M, OVERLAP),
        beside(M, INVERSE_R),
        "36\n" + listed(M, "{i} {j} {x:.9f}"),
        json.dumps({"T": M.tolist(), "S": OVERLAP.tolist(), "n": list(range(6)), "b": 1}),
        saved(np.savez, T=M, l=1, title="second derivative"),
    ],
    ids=range(11),
)
def test_what_the_numbers_bear_out_needs_no_flag(check, content):
    assert check(content).status == 0


@pytest.mark.parametrize(
    "content",
    [
        "i,j,value,time\n" + beside(M, -TIMES),
        "i,j,value,error\n" + beside(M, 0.3 + 0 * M),
        "i,j,value,finite_diff\n" + beside(M, 0 * M),
        "i,j,value,Z\n" + beside(M, 2 + 0 * M),
        "a,b,exact,mine\n" + beside(M, INVERSE_R),
        "i,j,T,S\n" + beside(M, INVERSE_R),
        beside(M, OVERLAP),
        beside(M, 0 * M),
        "9 9\n" + listed(M, "{i} {j} {x:.9f}"),
        json.dumps({"exact": M.tolist(), "mine": OVERLAP.tolist()}),
        json.dumps({"exact": M.tolist(), "mine": (2 * M).ravel().tolist()}),
        json.dumps({"exact": M.tolist(), "mine": {"0,0": 1.3, "0,1": 0.2}}),
        saved(np.savez, exact=M, mine=2 * M.ravel()),
    ],
    ids=range(13),
)
def test_what_is_unexplained_needs_the_flag_that_the_error_names(check, content):
    result = check(content)
    assert result.status == 2
    assert check(content, "d^2/dr^2 --l 1 " + result.err.partition("as you meant it, say ")[2]).status == 0


def labelled(names, matrix=M):
    return " ".join(names) + "\n" + "".join(f"{name} {dense([row])}" for name, row in zip(names, matrix))


def test_the_words_that_label_a_dense_matrix_are_claims(check):
    right = [f"n={n}" for n in range(6)], [f"{n}p" for n in range(2, 8)], [f"V{n}" for n in range(1, 7)]
    wrong = [f"n={2 * n}" for n in range(6)], [f"{n}s" for n in range(1, 7)], [f"S_{n}" for n in range(5, 11)]
    assert [check(labelled(names)).status for names in right] == [0, 0, 0]
    assert all("say --layout dense" in check(labelled(names)).err for names in wrong)
    assert check(labelled(wrong[0]), "d^2/dr^2 --l 1 --layout dense").status == 0


@pytest.mark.parametrize("row", ["{E:.8f}", "{n} {E:.8f}", "n = {n}  E = {E:.8f}"])
def test_a_last_row_with_a_remark_is_no_mere_text(check, row):
    rows = "".join(row.format(n=n, E=-0.5 / n**2) + "\n" for n in (1, 2, 3))
    flags = "'-laplacian/2 - 1/r' --holds levels"
    assert check(rows + "the run took 0.25 seconds in all\n", flags).status == 0
    assert check(rows + row.format(n=4, E=-0.7) + " (not yet converged)\n", flags).status == 2


@pytest.mark.parametrize("headings", ["V_mine,V_exact", "V,exact"])
@pytest.mark.parametrize("charge", [1, 2])
def test_a_wrong_potential_is_not_excused_by_the_heading_v(check, headings, charge):
    position = np.array(oracle.floats([(1, 1, 0)], 6, l=1), float)
    result = check(f"i,j,{headings}\n" + beside(position, charge * INVERSE_R), f"{charge}/r --l 1")
    assert result.status == 2 and "holds another operator, r" in result.err


def test_small_wrong_values_are_no_relative_errors(check):
    assert check("i,j,rel_err,exact\n" + beside(1.31e-4 * INVERSE_R, 1e-4 * INVERSE_R), "1e-4/r --l 1").status == 2


def test_the_command_of_a_hint_settles_what_is_unexplained_too(check, cli):
    (hint,) = check("i,j,value,Z\n" + beside(3 * M, 2 + 0 * M)).json["hints"][:1]
    assert hint["kind"] == "factor" and cli(*shlex.split(hint["command"])[1:]).status == 0


def test_a_pass_needs_two_digits_and_says_how_many_it_has(check):
    """The largest element is 1/2, and half a unit of the third decimal is a thousandth of that."""
    one, three = (dense(INVERSE_R, style) for style in ("{:.1f}", "{:.3f}"))
    assert "confirm only 1.0 digits" in check(one, "1/r --l 1").err
    assert check(one, "1/r --l 1 --atol 0.06").status == 0
    assert "digits confirmed: 3.0\n" in check(three, "1/r --l 1").out


def test_each_column_of_the_operator_must_be_able_to_fail(check):
    content = "i j exact mine\n" + beside(1e-8 * INVERSE_R, 0 * M, "{i} {j} {x:.9e} {y:.6f}")
    assert "confirm no digit" in check(content, "1e-8/r --l 1").err


def test_labels_that_could_be_shifted(check):
    """The diagonal of r is n + 3/2, whose neighbours three digits cannot tell apart at large n."""
    flags = "r --columns n,value --index-base 0"
    assert "shifted by one" in check("20000 2.00e4\n20001 2.00e4\n", flags).err
    assert check("20 2.15e1\n21 2.25e1\n", flags).status == check(dense(OVERLAP, "{:.3f}"), "1").status == 0


def test_fitted_factors_confirm_nothing_by_themselves(check):
    assert "confirm no digit" in check("0 7.1234567\n1 3.7654321\n", "r --columns n,value --normalization free").err


def test_a_verdict_that_passes_can_be_stored():
    assert pickle.loads(pickle.dumps(lx.check(OVERLAP, "1"))).confirmed_digits == 13


@pytest.mark.parametrize(
    "errors, is_suggested",
    [
        (np.random.default_rng(1).uniform(-1e-3, 1e-3, (6, 6)), True),
        (1e-7 * (np.arange(36).reshape(6, 6) == 8), True),
        (1e-3 * (np.arange(36).reshape(6, 6) == 8), False),
        (np.random.default_rng(1).uniform(-0.3, 0.3, (6, 6)), False),
        (1e-3, False),
    ],
)
def test_a_wider_tolerance_is_suggested_only_for_noise(errors, is_suggested):
    verdict = lx.check(INVERSE_R * (1 + errors), "1/r", l=1)
    assert ("would pass" in str(verdict)) == bool(verdict.passing_rtol) == bool(verdict.passing_atol) == is_suggested


def test_the_worst_element_is_named_as_the_file_counts(check, no_search_for_causes):
    wrong = INVERSE_R.copy()
    wrong[0, 1] *= 3
    wrong[4, 2] *= 50
    for content in (
        listed(wrong, "{i} {j} {x:.9f}", base=1),
        "".join(f"{i} {dense([x])}" for i, x in enumerate(wrong, 1)),
    ):
        report = check(content, "1/r --l 1").out
        assert "in (n', n) = (5, 3)" in report and "(5, 1)  (3, 1)" in report


def test_the_digits_of_a_pass_are_those_of_the_element_that_is_named():
    matrix = np.array(oracle.floats(oracle.TERMS["1/r"], 12, l=8), float)
    printed = [[f"{x:.6f}" for x in row] for row in matrix]
    errors = np.abs(np.array(printed, float) / matrix - 1)
    verdict = lx.check(printed, "1/r", l=8)
    assert verdict.ok and errors[verdict.worst["bra"][0], verdict.worst["ket"][0]] == pytest.approx(errors.max())
    assert verdict.digits == verdict.worst["digits"] == round(-np.log10(errors.max()), 1)


def test_the_bohr_radius_is_codatas():
    assert pytest.approx(value("Bohr radius"), rel=2e-9) == BOHR_IN_METRES


PROGRAM = """
import sys
from decimal import Decimal, getcontext
getcontext().prec = 80
for line in sys.stdin:
    low, high = sorted(int(word) for word in line.split()[2:5:2])
    true = (Decimal((low + 1) * (low + 2)) / ((high + 1) * (high + 2))).sqrt()
    print({answer})
"""


@pytest.mark.parametrize(
    "answer, flags, status, digits",
    [
        ("float(true)", "", 0, 12),
        ("'%.35e' % float(true)", "", 0, 12),
        ("f'{true:.35e}'", "", 0, 30),
        ("f'{true:.59e}'", "", 0, 60),
        ("f'{true * (1 + Decimal(3e-17)):.35e}'", "", 1, None),
        ("f'{true * (1 + Decimal(3e-17)):.35e}'", "--rtol 1e-15", 0, 15),
        ("f'{true * (1 + Decimal(3e-52)):.59e}'", "", 1, None),
        ("'%d/%d' % float(true).as_integer_ratio()", "", 1, None),
    ],
)
def test_a_program_is_held_to_the_digits_that_it_prints(cli, tmp_path, answer, flags, status, digits):
    """For l = 0, the element of 1/r is √((n + 1)(n + 2)/((n' + 1)(n' + 2))), where n is the smaller index."""
    (tmp_path / "program.py").write_text(PROGRAM.format(answer=answer))
    command = shlex.join([sys.executable, "-S", str(tmp_path / "program.py")])
    result = cli("check", "--run", command, "1/r", "--l", 0, "--n", "0-3", *flags.split(), "--json")
    assert result.status == status and result.json["confirmed_digits"] == (digits and pytest.approx(digits, abs=0.5))


GAUSSIAN = """
import sys
from mpmath import mp, exp, laguerre, quad, sqrt
mp.dps = 70
function = lambda n, r: sqrt(mp.mpf(2) / (n + 1) / (n + 2)) * 2 * r * exp(-r) * laguerre(n, 2, 2 * r)
for line in sys.stdin:
    p, n = (int(word) for word in line.split()[2:5:2])
    true = 3 * (-1) ** (p + n) * quad(lambda r: function(p, r) * exp(-r * r) * function(n, r), [0, 1, 3, 6, 14])
    print(mp.nstr(true * (1 + (p > n) * mp.mpf({error})), 55, strip_zeros=False))
"""


@pytest.mark.long
@pytest.mark.parametrize("error, failed", [(0, 0), (1e-50, 1)])
def test_long_answers_for_an_enclosed_value_in_the_users_conventions(cli, tmp_path, error, failed):
    (tmp_path / "program.py").write_text(GAUSSIAN.format(error=error))
    command, flags = shlex.join([sys.executable, str(tmp_path / "program.py")]), "--l 0 --n 0-1 --phase --factor 3"
    summary = cli("check", "--run", command, "exp(-r^2)", *flags.split(), "--json").json
    assert (summary["checked"], summary["failed"]) == (4, failed)


def test_a_program_that_answers_only_the_zeros_confirms_nothing(cli):
    command = """awk '{print $3 == $5 ? "skip" : 0}'"""
    assert "confirm no digit" in cli("check", "--run", command, "1", "--n", "0-3").err
    assert "digits confirmed: 12.0" in cli("check", "--run", "awk '{print 0}'", "0", "--n", "0-3").out
