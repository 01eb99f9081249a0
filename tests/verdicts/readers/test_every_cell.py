"""Every cell of a file is judged, is a label, or is named in the report as left out."""

import json

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import oracle
from file_forms import (
    ARGUMENTS,
    FLAGS,
    FORMS,
    INVERSE_R,
    PAIRS,
    TRIANGLES,
    M,
    as_array,
    beside,
    dense,
    fortran_records,
    listed,
    lower,
    panels,
    saved,
    with_edge,
)

pytestmark = pytest.mark.usefixtures("no_search_for_causes")
SPOILS = {
    "slightly": lambda x: x + 0.003,
    "sign": lambda x: -x or 1.0,
    "zero": lambda x: float(x == 0),
    "whole": lambda x: round(x) + 1.0,
    "huge": lambda x: 1e30,
    "nan": lambda x: np.nan,
    "infinite": lambda x: np.inf,
}


@pytest.mark.long
@pytest.mark.filterwarnings("ignore:invalid value encountered in multiply")  # In making 1j * inf.
@pytest.mark.parametrize("name", FORMS)
@settings(max_examples=5)
@given(place=st.sampled_from(PAIRS), spoil=st.sampled_from(sorted(SPOILS)))
@example(place=(5, 5), spoil="nan")
@example(place=(0, 0), spoil="slightly")
def test_with_any_one_value_spoiled_a_file_no_longer_passes(check, name, place, spoil):
    if name in TRIANGLES and not TRIANGLES[name](np.ones((6, 6)))[place]:
        place = place[::-1]
    spoiled = M.copy()
    spoiled[place] = SPOILS[spoil](M[place])
    result = check(FORMS[name](spoiled), *ARGUMENTS, *FLAGS.get(name, ()))
    assert result.status == 1 or result.status == 2 and spoil in ("nan", "infinite", "huge"), result.out


TEXT_FORMS = [name for name, form in FORMS.items() if isinstance(form(M), str)]
WITHOUT_SEPARATORS = {name for name in TEXT_FORMS if not {*",;\t|"} & {*FORMS[name](M)}} | {
    "titles",
    "julia",
    "julia float32",
}
"""In these, a last row and column of blanks leave a smaller matrix that is whole, and nothing can tell."""


@pytest.mark.long
@pytest.mark.parametrize("name", TEXT_FORMS)
def test_with_a_word_for_any_value_a_file_no_longer_passes(check, name):
    """The words take the place of NaN: in the first cell, in the last, and in the last row and column."""
    for places in ((0, 0), (5, 5), np.maximum(*np.indices(M.shape)) == 5):
        spoiled = M.copy()
        spoiled[places] = np.nan
        for word in ("", "oops") + ("#REF!", "####", "Overflow[]", "-") * (np.ndim(places) == 2):
            content = FORMS[name](spoiled).replace("NaN", word).replace("NAN", word).replace("nan", word)
            result = check(content, *ARGUMENTS, *FLAGS.get(name, ()))
            is_invisible = word == "" and np.ndim(places) == 2 and name in WITHOUT_SEPARATORS
            assert result.status != 0 or is_invisible, content


@pytest.mark.parametrize("word", ["#REF!", "#NAME?", "#BEZUG!", "#####", "Err:502", "Overflow[]", "ERR", "n.c.", ""])
@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("has_labels", [False, True])
def test_a_last_row_and_column_without_numbers_fail(check, word, separator, has_labels):
    rows = with_edge(word)
    rows = [["", *"0123"], *([str(i), *row] for i, row in enumerate(rows))] if has_labels else rows
    content = dense_text(rows, separator)
    summary = check(content).json
    assert (summary["checked"], summary["failed"], summary["not_numbers"]) == (16, 7, 7)
    assert "--below 3" in summary["notes"][0] and check(content, *ARGUMENTS, "--below", 3).status == 0


def dense_text(rows, separator):
    return "".join(separator.join(row) + "\n" for row in rows)


def test_an_empty_row_and_column_inside_the_overlap(check):
    assert check("1,,0\n,,\n0,,1\n", "1", "--json").json["not_numbers"] == 5


@pytest.mark.parametrize(
    ("content", "flags", "named"),
    [
        ("run 7\n" + dense(M) + "done\n", [], "lines 1 and 8"),
        ("1 6\n" + dense(M), [], "line 1, taken for sizes"),
        (dense(M).replace("\n", " # 0.5\n"), [], "lines 1-6"),
        (dense(M).replace("\n", " ok\n"), [], "words in column 7"),
        (dense(M, separator=",").replace("\n", ",,,,\n") + ",,,,,,,,,\n", [], "margin"),
        (dense(M), ["--layout", "lower"], "above the diagonal"),
        (saved(np.save, M), ["--layout", "upper"], "below the diagonal"),
        (dense(M), ["--below", 5], "11 elements"),
        (listed(M, "1 {i} {j} {x:.9f}") + listed(M, "2 {i} {j} {x:.9f}"), [], "36 elements of other l"),
        (beside(M, 2 * M), ["--columns", "n_bra,n_ket,value,_"], "column 4"),
        (listed(M, "{i},{j},fine,{x:.9f}"), ["--columns", "n_bra,n_ket,_,value"], "words in column 3"),
        (FORMS["beside its error"](M), [], "column 4"),
        (FORMS["ticks"](M), [], "ticks and crosses in lines 3-38"),
        (FORMS["log"](M), ["--array", 2], "overlap and eigenvalues"),
        (f"l = 1\n{M}\ntook 2 s\n", [], "lines 1 and 8"),
        (FORMS["two json arrays"](M), [], "states"),
        (FORMS["two json arrays"](2 * M), ["--array", "matrix"], "run.mine"),
        (saved(np.savez, T=M, levels=M[0]), ["--array", "T"], "array levels"),
        (FORMS["mat field"](M), ["--array", "run.T"], "S and run.V"),
        (fortran_records(M.tobytes("F"), M[0].tobytes()), ["--array", 1], "record 2"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 35 else "",
)
def test_what_is_left_out_is_named(check, content, flags, named):
    result = check(content, *ARGUMENTS, *flags)
    assert result.status == 0 and named in "; ".join(result.json["left_out"])
    assert f"left out: {result.json['left_out'][0]}\n" in check(content, *ARGUMENTS[:-1], *flags).out


def test_nothing_is_left_out_of_a_plain_matrix(check):
    assert check("kinetic energy\n" + dense(M)).json["left_out"] == []


def test_each_column_gets_a_verdict(check):
    wrong = M + 0.01 * (np.arange(36).reshape(6, 6) == 9)
    rows = "".join(" ".join(f"{x:.12g}" for x in row) + "\n" for row in as_array(M, INVERSE_R, wrong))
    summary = check("n' n exact V mine\n" + rows).json
    assert [(c["name"], c["ok"], c["operator"]) for c in summary["columns"]] == [
        ("column 3 (exact)", True, "d^2/dr^2"),
        ("column 4 (V)", True, "1/r"),
        ("column 5 (mine)", False, None),
    ]
    assert (summary["ok"], summary["failed"], summary["worst"]["ket"]) == (False, 1, [3, 1])
    assert check(rows, *ARGUMENTS, *summary["columns"][0]["flags"].split()).status == 0


@pytest.mark.parametrize(
    "content",
    [
        beside(0 * M, M),
        beside(0 * M, M, "{i} {j} {x:.6f} {y:.6f}"),
        "i,j,reference,computed\n" + beside(M, 0 * M),
        "i,j,computed,reference\n" + listed(M, "{i},{j},,{x:.9f}"),
        "i,j,reference,computed\n" + listed(M, "{i},{j},{x:.9f},"),
        listed(M, "{i} {j} ERROR {x:.9f}"),
        beside(M, M, "{i} {j} {x:.9f} {y:.9f}+-0.1"),
        beside(M, INVERSE_R + 1e-4 * (np.arange(36).reshape(6, 6) == 35)),
        json.dumps([{"i": i, "j": j, "reference": M[i, j], "computed": None} for i, j in PAIRS]),
        json.dumps({"matrix": M.tolist(), "computed": M.tolist()[:5] + [None]}),
        json.dumps([*M.tolist()[:5], None]).replace("null", "None"),
        json.dumps({"matrix": M[:4].tolist(), "computed": np.zeros((4, 6)).tolist()}),
        "i,j,first,second\n" + beside(M, 2 * M),
        "i,j,exact,uncorrected\n" + beside(M, 2 * M),
        f"{M}\n{dense(2 * M)}",
        dense(lower(M)) + "0.1 x x x x x x\n",
        panels(M, 4)[:-35],
        "7×7 Matrix{Float64}:\n" + dense(M),
        fortran_records(M.tobytes("F"), (2 * M).astype("f4").tobytes("F")),
    ],
    ids=range(19),
)
def test_a_right_part_does_not_hide_a_wrong_one(check, content):
    assert check(content).status != 0


@pytest.mark.parametrize("size", [2, 3, 4, 5, 7])
def test_a_spoiled_identity_is_not_taken_for_a_list(check, size):
    for place in np.ndindex(size, size):
        spoiled = np.eye(size)
        spoiled[place] += 1
        assert check(dense(spoiled, "{:g}"), "1").status != 0


def test_a_wrong_factor_is_not_another_operator(check):
    laplacian = np.array(oracle.floats([(1, 0, 2), (-2, -2, 0)], 6, l=1), dtype=float)
    result = check(beside(-laplacian, -laplacian / 2), "-laplacian/2", "--l", 1, "--json")
    assert [column["ok"] for column in result.json["columns"]] == [False, True] and result.status == 1


def test_another_operator_may_be_noisy_but_may_have_no_isolated_error(check):
    """Six digits hold in both files."""
    noise, isolated = np.random.default_rng(3).uniform(-1, 1, (6, 6)), np.arange(36).reshape(6, 6) == 35
    assert [check(beside(M, INVERSE_R * (1 + 1e-6 * errors))).status for errors in (noise, isolated)] == [0, 1]


def test_a_column_that_lacks_a_small_term_is_not_another_operator(check):
    assert check(beside(INVERSE_R + M / 10**4, INVERSE_R), "1/r + d^2/dr^2/10^4", "--l", 1).status == 1


def test_a_list_of_the_diagonal(check):
    """⟨r⟩ = (3N² − l(l + 1))/2 in hydrogen."""
    rows = [f"{n} {l} {(3 * n * n - l * (l + 1)) / 2:.6f}\n" for n in range(1, 5) for l in range(n)]
    arguments = "r", "--basis", "coulomb", "--principal", "--json"
    assert check("n l value\n" + "".join(rows), *arguments).json["form"].startswith("list of elements: n,l,value")
    assert [check("n l value\n" + "".join(rows) + end, *arguments).status for end in ("", "5 0 failed\n")] == [0, 2]


@pytest.mark.parametrize("name", ["log", "log of numpy", "octave", "two named matrices", "mat field"])
def test_several_matrices_need_a_choice(check, name):
    result = check(FORMS[name](M))
    assert result.status == 2 and "--array from: " in result.err
    assert FLAGS[name][1].lower() in result.err.partition("--array from: ")[2].lower()


@pytest.mark.parametrize("flags", [["--partial"], ["--index-base", 0]])
def test_an_option_without_effect_is_named(check, flags):
    assert f"{flags[0]} has no effect" in check(dense(M), *ARGUMENTS, *flags).err


def test_a_wrong_guess_at_the_column_of_l_does_not_hide_an_element(check):
    """Read as n', l, n, the rows with l = 1 are the second row of the matrix, and are right."""
    content = listed(M + np.diag([0, 0, 1, 0, 0, 0]), "1 {i} {j} {x:.9f}")
    assert check(content, *ARGUMENTS, "--partial", "--index-base", 0).json["failed"] == 1


def test_a_sparse_file_keeps_its_digits_where_its_first_block_is_empty(check):
    """L² is 0 for l = 0, so the file has no entry in that block."""
    entries = "".join(f"{i} {i} 0.666667\n" for i in (3, 4))
    content = f"%%MatrixMarket matrix coordinate real general\n4 4 2\n{entries}"
    assert check(content, "l*(l+1)/3", "--l", "0,1").status == 0


def test_the_flags_of_an_array_can_be_typed(check):
    summary = check(json.dumps({"my run": M.tolist(), "other": M.tolist()})).json
    assert summary["columns"][0]["flags"] == "--array 'my run'"
