"""Every form in which a right matrix arrives passes, and no damaged one does."""

import gzip
import io
import sys

import numpy as np
import pytest

from lagexact import limits

import oracle
from file_forms import ARGUMENTS, FLAGS, FORMS, PAIRS, TRIANGLES, M, dense, listed, saved, upper


@pytest.mark.parametrize("name", FORMS)
@pytest.mark.sampled
def test_a_right_matrix_passes_and_another_operator_does_not(check, no_search_for_causes, name):
    content, flags = FORMS[name](M), FLAGS.get(name, ())
    result = check(content, *ARGUMENTS, *flags)
    assert (result.status, result.err) == (0, ""), result.out
    assert result.json["checked"] == (21 if name in TRIANGLES else 36)
    assert check(content, "1.001 d^2/dr^2", "--l", 1, *flags).status == 1


@pytest.mark.long
@pytest.mark.parametrize("name", sorted(FORMS.keys() - FLAGS.keys()))
def test_a_truncated_file_never_passes(check, no_search_for_causes, name):
    content = FORMS[name](M)
    for length in range(len(content) // 2, len(content) - 45, max(7, len(content) // 30)):
        result = check(content[:length])
        # A lower triangle that is cut between two rows is a smaller one, and nothing can tell. So is a panel.
        is_smaller = (name == "lower" or "panels" in name) and "\n" in content[length - 4 : length + 5]
        assert result.status != 0 or is_smaller, content[:length]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# nothing\nhere\n", "no rows"),
        (dense(M)[:-3], "truncated"),
        (dense(M[:5]), "--size 5,6"),
        (dense([*M[:3], M[3, :5], *M[4:]]), "line 4 has 5"),
        (dense(M).replace("e-01", "x-01", 1), "line 1 has '"),
        (dense(M, separator=",").replace(",", ",,", 1), "empty field"),
        (listed(M, "{i} {j} {x:.12e}", pairs=[(0, 0), (1, 0), (1, 1)]), "--layout"),
        (listed(M, "{i} {j} {x:.12e}", pairs=PAIRS[:-2]), "--partial"),
        (listed(M, "{i} {j} {x:.12e}", 3), "--index-base"),
        (listed(M, "{i} {j} {x:.12e}", pairs=[*PAIRS, (0, 0)]), "twice"),
        (np.array2string(M, threshold=3, edgeitems=1), "cut when it was printed"),
        (saved(np.save, np.array([{}], dtype=object)), "pickled"),
        (saved(np.save, M[0]), "shape"),
        (saved(np.savez, M, M), "--array"),
        (b"\x7fELF\x02\x01\x01" + bytes(range(200)), "binary"),
        ('{"format": "lagexact-matrix", "version": 99}', "version 99"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 25 else "",
)
def test_a_file_that_cannot_be_judged_says_why(check, content, message):
    result = check(content)
    assert result.status == 2 and message in result.err


@pytest.mark.parametrize(
    ("content", "flags"),
    [
        (dense(M[:5]), ["--size", "5,6"]),
        (dense(M.reshape(12, 3)), ["--size", 6]),
        (dense(np.tril(M)), ["--layout", "lower"]),
        (dense([np.concatenate(upper(M))]), ["--layout", "upper"]),
        (listed(M, "{i} {j} {x:.12e}", pairs=[(0, 0), (1, 0), (1, 1)]), ["--layout", "list"]),
        (listed(M, "{i} {j} {x:.12e}", pairs=[(5, 2), (3, 3)]), ["--partial", "--index-base", 0]),
        (listed(M, "{x:.12e} 7 {j} {i}"), ["--columns", "value,_,n_ket,n_bra"]),
    ],
    ids=lambda value: " ".join(map(str, value)) if isinstance(value, list) else "",
)
def test_the_flag_settles_it(check, content, flags):
    assert check(content).status != 0
    assert check(content, *ARGUMENTS, *flags).status == 0


def test_a_sparse_list_may_leave_out_zeros(check):
    rows = np.array(oracle.floats(oracle.TERMS["r"], 6), dtype=float)
    assert check("".join(f"{i} {j} {rows[i, j]}\n" for i, j in PAIRS if rows[i, j]), "r").status == 0


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(dense(M).encode())))
    assert cli("check", "-", *ARGUMENTS).json["checked"] == 36


def test_an_imaginary_part_is_the_cause(check):
    result = check(saved(np.save, M + 1e-3j))
    assert result.status == 1 and result.kinds[0] == "imaginary-part"


@pytest.mark.parametrize(
    "content", [gzip.compress(b"0 " * 9000), saved(np.savez_compressed, np.zeros((90, 90)))], ids=["gz", "npz"]
)
def test_the_size_limit_holds_after_decompression(check, monkeypatch, content):
    monkeypatch.setattr(limits, "FILE_BYTES", 5000)
    result = check(content)
    assert result.status == 2 and "5,000" in result.json["error"]


def test_a_list_that_lacks_a_nonzero_diagonal_does_not_pass(check):
    true = np.array(oracle.floats(oracle.TERMS["r d/dr"], 6), dtype=float)
    lines = {(i, j): f"{i} {j} {true[i, j]:.12e}\n" for i, j in PAIRS if abs(i - j) <= 1}
    assert check("".join(lines.values()), "r d/dr").status == 0
    assert check("".join(line for (i, j), line in lines.items() if j <= i), "r d/dr").status != 0
