"""What is particular to single formats of text."""

import mpmath
import numpy as np
import pytest
import scipy.io
import scipy.sparse

import oracle
from file_forms import (
    ARGUMENTS,
    FORMS,
    INVERSE_R,
    PAIRS,
    PRECISE,
    M,
    dense,
    listed,
    saved,
    with_edge,
)


@pytest.mark.usefixtures("no_search_for_causes")
def test_the_edge_of_a_matrix_in_mathematica(check):
    assert check("{{" + "}, {".join(map(", ".join, with_edge("Overflow[]"))) + "}}").json["not_numbers"] == 7


@pytest.mark.usefixtures("no_search_for_causes")
def test_a_damaged_first_row_is_no_title(check):
    content = listed(M, "{i},{j},fine,{x:.9f}").replace("-0.333", "about -0.333", 1)
    assert "line 1 has 'about'" in check(content, *ARGUMENTS, "--partial").err


@pytest.mark.usefixtures("no_search_for_causes")
def test_julias_dots_are_zeros(check):
    rows = oracle.floats(oracle.TERMS["r"], 5)
    content = "5×5 SymTridiagonal{Float64, Vector{Float64}}:\n" + dense(rows, lambda x: f"{x:.6g}" if x else " ⋅ ")
    assert [check(content, operator).status for operator in ("r", "r + 1/(1000*r)")] == [0, 1]


@pytest.mark.parametrize("form", ["Float32[1.0 {x}; {x} 1.0]", "array([[1., {x}],\n [{x}, 1.]], dtype=float32)"])
@pytest.mark.usefixtures("no_search_for_causes")
def test_a_display_may_say_that_it_is_binary32(check, form):
    """1/√3 is 0.577350269, and these are one and thirty steps of binary32 above it."""
    assert [check(form.format(x=x), "1/r").status for x in ("0.57735034", "0.57735205")] == [0, 1]


@pytest.mark.usefixtures("no_search_for_causes")
def test_cpp_complex_numbers_that_look_like_indices(check):
    assert [check(f"(1,0) (0,{x})\n(0,0) (1,0)\n", "1").status for x in "01"] == [0, 1]


@pytest.mark.usefixtures("no_search_for_causes")
def test_a_hermitian_market_file(check):
    for imaginary, status in ((0, 0), (1e-6, 1)):
        matrix = INVERSE_R + 1j * imaginary * (np.eye(6, k=1) - np.eye(6, k=-1))
        assert check(saved(scipy.io.mmwrite, matrix, symmetry="hermitian"), "1/r", "--l", 1).status == status


def test_quadruple_precision_as_text(check):
    content = "".join(" ".join(mpmath.nstr(x, 34, strip_zeros=False) for x in row) + "\n" for row in PRECISE)
    summary = check(content).json
    assert summary["ok"] and "34 printed digits" in summary["tolerance"]


@pytest.mark.parametrize("word", ["NaN", "-Infinity", "*" * 10])
@pytest.mark.parametrize("separator", ["", " "])
def test_a_missing_number_is_a_failed_element(check, word, separator):
    broken = M.copy()
    broken[2, 3:5] = np.nan
    summary = check(dense(broken, lambda x: word.rjust(10) if np.isnan(x) else f"{x:10.7f}", separator)).json
    assert (summary["checked"], summary["failed"], summary["not_numbers"], summary["hints"]) == (36, 2, 2, [])


def test_positive_fields_that_touch(check):
    rows = np.array(oracle.floats(oracle.TERMS["1/r"], 5), dtype=float)
    assert check(dense(rows, "{:9.7f}", ""), "1/r").status == 0


def test_exact_text(check):
    assert check("{{1, 1/Sqrt[3]}, {Sqrt[1/3], 1}}", "1/r").status == 0
    assert check("1 sqrt(3)/3\nsqrt(3)/3 1\n", "1/r").status == 0
    assert check("1 sqrt(3)/3\n577350269189625764/1000000000000000000 1\n", "1/r").status == 1


def test_both_halves_of_a_symmetric_market_file_are_judged(check):
    lower = listed(M, "{i} {j} {x:.15e}", 1, [(i, j) for i, j in PAIRS if i >= j])
    assert check(f"%%MatrixMarket matrix coordinate real symmetric\n6 6 21\n{lower}").status == 0
    assert check(f"%%MatrixMarket matrix coordinate real symmetric\n6 6 22\n1 2 99\n{lower}").status != 0


def test_a_later_panel_is_named_by_the_lines_of_the_whole_file(check):
    content = FORMS["matlab"](M)
    lines = content.split("\n")
    assert check(content + "took 2 s\n").json["left_out"] == [f"the text in line {len(lines)}"]
    lines[-3] = "   0.5  oops  0.25"
    assert f"line {len(lines) - 2} has 'oops'" in check("\n".join(lines)).err
