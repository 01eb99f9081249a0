"""Every form in which a right matrix arrives passes, and no damaged one does."""

import gzip
import io
import json
import sys

import h5py
import mpmath
import numpy as np
import openpyxl
import pytest
import scipy.io
import scipy.sparse

from lagexact import limits

import oracle

PRECISE = oracle.floats(oracle.TERMS["d^2/dr^2"], 6, l=1)
M = np.array(PRECISE, dtype=float)
ARGUMENTS = ("d^2/dr^2", "--l", 1, "--json")
PAIRS = [(i, j) for i in range(6) for j in range(6)]


def dense(cell="{:.10e}", separator=" ", rows=M):
    show = cell if callable(cell) else cell.format
    return "".join(separator.join(show(float(x)) for x in row) + "\n" for row in rows)


def listed(line, base=0, pairs=PAIRS):
    return "".join(line.format(i=i + base, j=j + base, x=M[i, j]) + "\n" for i, j in pairs)


def saved(writer, *arguments, **options):
    file = io.BytesIO()
    writer(file, *arguments, **options)
    return file.getvalue()


def hdf5(matrix):
    file = io.BytesIO()
    with h5py.File(file, "w") as opened:
        opened["run/kinetic"] = matrix
    return file.getvalue()


def workbook(matrix):
    book = openpyxl.Workbook()
    for row in matrix.tolist():
        book.active.append(row)
    return saved(book.save)


def fortran_records(*records):
    return b"".join((length := len(record).to_bytes(4, "little")) + record + length for record in records)


LOWER, UPPER = [row[: i + 1] for i, row in enumerate(M)], [row[i:] for i, row in enumerate(M)]
FORMS = {
    "spaces": dense(),
    "shortest": dense(repr, "\t"),
    "general": dense("{:g}"),
    "fixed": dense("{:10.4f}"),
    "savetxt": saved(np.savetxt, M, header="my matrix"),
    "csv": dense(separator=", "),
    "quoted": dense('"{:.9f}"', ","),
    "semicolons": dense("{:.9f}", ";").replace(".", ","),
    "tabs with decimal commas": dense("{:.9f}", "\t").replace(".", ","),
    "quoted decimal commas": dense(lambda x: f'"{x:.9f}"'.replace(".", ","), ","),
    "titles": "Kinetic matrix, l = 1, b = 1.0\n! size 6\n\n" + dense().replace("\n", " # row\n\n") + "done\n",
    "title with a number": "alpha 1.25\nsize: 6\n" + dense() + "time 0.02\n",
    "line of l and size": "1 6\n" + dense(),
    "size line": "6 6\n" + dense(),
    "pandas": ",0,1,2,3,4,5\n" + "".join(f"{i}," + dense(repr, ",", [row]) for i, row in enumerate(M)) + ",,,,,,\n",
    "row labels": "".join(f"n={i} " + dense(rows=[row]) for i, row in enumerate(M)),
    "coloured": dense("\x1b[32m{:.10e}\x1b[0m"),
    "bom crlf": b"\xef\xbb\xbf" + dense().replace("\n", "\r\n").encode(),
    "utf-16": dense().encode("utf-16"),
    "utf-16 with no mark": dense().encode("utf-16-be"),
    "no last line end": dense().rstrip(),
    "fortran d": dense().replace("e", "D"),
    "no exponent letter": dense(lambda x: f"{x:.10e}".replace("e+", "+0").replace("e-", "-0")),
    "touching": dense("{:.8e}", ""),
    "touching fixed": dense("{:10.7f}", ""),
    "lower": dense(rows=LOWER),
    "upper": dense(rows=UPPER),
    "list": listed("{i} {j} {x:.12e}"),
    "list from 1": "i,j,value\n" + listed("{i},{j},{x:.12e}", 1),
    "list of floats": listed("{i:.18e} {j:.18e} {x:.18e}"),
    "list of a triangle": listed("{i} {j} {x:.12e}", 1, [(i, j) for i, j in PAIRS if i <= j]),
    "list with l": listed("{i} 1 {j} 1 {x:.12e}"),
    "list with l last": listed("{i} {j} 1 1 {x:.12e}"),
    "list with one l": listed("1 {i} {j} {x:.12e}"),
    "list with a header": "# value l n n'\n" + listed("{x:.12e} 1 {j} {i}"),
    "list with a text column": "i,j,note,value\n" + listed('{i},{j},"my run, day 2",{x:.12e}'),
    "fenced json": "```json\n// from a notebook\n" + json.dumps({"matrix": M.tolist()}) + "\n```\n",
    "numpy str": np.array2string(M, max_line_width=50),
    "numpy repr": repr(M),
    "python": str([list(row) for row in M]),
    "julia": "[" + dense(repr).strip().replace("\n", "; ") + "]",
    "mathematica": "{{" + dense("{:.12e}", ", ").strip().replace("e", "`*^").replace("\n", "},\n {") + "}}",
    "json": json.dumps(M.tolist()),
    "json object": json.dumps({"l": 1, "matrix": M.tolist()}),
    "json records": json.dumps([{"n_bra": i, "n_ket": j, "value": M[i, j]} for i, j in PAIRS]),
    "npy": saved(np.save, np.asfortranarray(M)),
    "npy float32": saved(np.save, M.astype(">f4")),
    "market array": saved(scipy.io.mmwrite, M),
    "market coordinate": saved(scipy.io.mmwrite, scipy.sparse.coo_array(M), symmetry="general"),
    "complex npy": saved(np.save, M + 0j),
    "complex text": saved(np.savetxt, M + 0j),
    "gzip": gzip.compress(dense().encode()),
    "npz": saved(np.savez_compressed, kinetic=M),
    "mat": saved(scipy.io.savemat, {"T": M}),
    "hdf5": hdf5(M),
    "xlsx": workbook(M),
    "fortran record": fortran_records(np.array([6], "<i4").tobytes(), M.tobytes("F")),
    "matlab": "T =\n\n   1.0e+02 *\n"
    + "".join(
        f"\n  Columns {i + 1} through {i + 3}\n\n" + dense("{:14.9f}", rows=M[:, i : i + 3] / 100) for i in (0, 3)
    ),
    "r": "  "
    + " ".join(f"[,{j + 1}]" for j in range(6))
    + "\n"
    + "".join(f"[{i + 1},] " + dense("{:.7f}", rows=[row]) for i, row in enumerate(M)),
    "scipy sparse": listed("  ({i}, {j})\t{x}"),
    "latex": "\\begin{pmatrix}\n" + dense("{:.8f}", " & ").replace("\n", " \\\\\n") + "\\end{pmatrix}\n",
    "assignments": listed("V[{i}][{j}] = {x:.12e}"),
    "brackets": listed("<{i},1|V|{j},1> = {x:.12e}"),
    "pandas through a spreadsheet": ",0.0,1.0,2.0,3.0,4.0,5.0\n"
    + "".join(f"{i:.0E}," + dense(repr, ",", [row]) for i, row in enumerate(M)),
    "quadruple": "".join(" ".join(mpmath.nstr(x, 34, strip_zeros=False) for x in row) + "\n" for row in PRECISE),
}


@pytest.fixture
def check(cli, tmp_path):
    def run(content, *arguments):
        path = tmp_path / "data"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return cli("check", path, *(arguments or ARGUMENTS))

    return run


@pytest.mark.parametrize("name", FORMS)
def test_a_right_matrix_passes_and_another_operator_does_not(check, name):
    result = check(FORMS[name])
    assert result.status == 0, result.err or result.out
    assert result.json["checked"] == (21 if name in ("lower", "upper", "list of a triangle") else 36)
    assert check(FORMS[name], "1.001 d^2/dr^2", "--l", 1).status == 1


@pytest.mark.parametrize("name", FORMS)
def test_a_truncated_file_never_passes(check, name):
    content = FORMS[name]
    for length in range(len(content) // 2, len(content) - 45, max(7, len(content) // 30)):
        result = check(content[:length])
        # A lower triangle that is cut between two rows is a smaller one, and nothing can tell.
        assert result.status != 0 or name == "lower" and "\n" in content[length - 1 : length + 1], content[:length]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("# nothing\nhere\n", "no rows"),
        (dense()[:-3], "truncated"),
        (dense(rows=M[:5]), "--size 5,6"),
        (dense(rows=[*M[:3], M[3, :5], *M[4:]]), "line 4 has 5"),
        (dense().replace("e-01", "x-01", 1), "line 1 has '"),
        (dense(separator=",").replace(",", ",,", 1), "empty field"),
        (listed("{i} {j} {x:.12e}", pairs=[(0, 0), (1, 0), (1, 1)]), "--layout"),
        (listed("{i} {j} {x:.12e}", pairs=PAIRS[:-2]), "--partial"),
        (listed("{i} {j} {x:.12e}", 3), "--index-base"),
        (listed("{i} {j} {x:.12e}", pairs=[*PAIRS, (0, 0)]), "twice"),
        (np.array2string(M, threshold=3, edgeitems=1), "cut when it was printed"),
        (saved(np.save, np.array([{}], dtype=object)), "pickled"),
        (saved(np.save, M[0]), "shape"),
        (saved(np.savez, M, M), "--array"),
        (b"\x00\x01\x02 binary" * 9, "binary"),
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
        (dense(rows=M[:5]), ["--size", "5,6"]),
        (dense(rows=M.reshape(12, 3)), ["--size", 6]),
        (dense(rows=np.tril(M)), ["--layout", "lower"]),
        (dense(rows=[np.concatenate(UPPER)]), ["--layout", "upper"]),
        (listed("{i} {j} {x:.12e}", pairs=[(0, 0), (1, 0), (1, 1)]), ["--layout", "list"]),
        (listed("{i} {j} {x:.12e}", pairs=[(5, 2), (3, 3)]), ["--partial", "--index-base", 0]),
        (listed("{x:.12e} 7 {j} {i}"), ["--columns", "value,_,n_ket,n_bra"]),
    ],
    ids=lambda value: " ".join(map(str, value)) if isinstance(value, list) else "",
)
def test_the_flag_settles_it(check, content, flags):
    assert check(content).status != 0
    assert check(content, *ARGUMENTS, *flags).status == 0


@pytest.mark.parametrize("word", ["NaN", "-Infinity", "*" * 10])
@pytest.mark.parametrize("separator", ["", " "])
def test_a_missing_number_is_a_failed_element(check, word, separator):
    broken = M.copy()
    broken[2, 3:5] = np.nan
    summary = check(dense(lambda x: word.rjust(10) if np.isnan(x) else f"{x:10.7f}", separator, broken)).json
    assert (summary["checked"], summary["failed"], summary["not_numbers"], summary["hints"]) == (36, 2, 2, [])


def test_positive_fields_that_touch(check):
    rows = np.array(oracle.floats(oracle.TERMS["1/r"], 5), dtype=float)
    assert check(dense("{:9.7f}", "", rows), "1/r").status == 0


def test_a_sparse_list_may_leave_out_zeros(check):
    rows = np.array(oracle.floats(oracle.TERMS["r"], 6), dtype=float)
    assert check("".join(f"{i} {j} {rows[i, j]}\n" for i, j in PAIRS if rows[i, j]), "r").status == 0


def test_exact_text(check):
    assert check("{{1, 1/Sqrt[3]}, {Sqrt[1/3], 1}}", "1/r").status == 0
    assert check("1 sqrt(3)/3\nsqrt(3)/3 1\n", "1/r").status == 0
    assert check("1 sqrt(3)/3\n577350269189625764/1000000000000000000 1\n", "1/r").status == 1


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(dense().encode())))
    assert cli("check", "-", *ARGUMENTS).json["checked"] == 36


def test_one_of_several_arrays(check):
    content = saved(np.savez, kinetic=M, other=2 * M)
    assert [check(content, *ARGUMENTS, "--array", name).status for name in ("kinetic", "other", "none")] == [0, 1, 2]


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


def test_a_missing_extra_is_named(check, monkeypatch):
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "`files` extra" in check(FORMS["hdf5"]).err


def test_both_halves_of_a_symmetric_market_file_are_judged(check):
    lower = listed("{i} {j} {x:.15e}", 1, [(i, j) for i, j in PAIRS if i >= j])
    assert check(f"%%MatrixMarket matrix coordinate real symmetric\n6 6 21\n{lower}").status == 0
    assert check(f"%%MatrixMarket matrix coordinate real symmetric\n6 6 22\n1 2 99\n{lower}").status != 0


def test_a_list_that_lacks_a_nonzero_diagonal_does_not_pass(check):
    true = np.array(oracle.floats(oracle.TERMS["r d/dr"], 6), dtype=float)
    lines = {(i, j): f"{i} {j} {true[i, j]:.12e}\n" for i, j in PAIRS if abs(i - j) <= 1}
    assert check("".join(lines.values()), "r d/dr").status == 0
    assert check("".join(line for (i, j), line in lines.items() if j <= i), "r d/dr").status != 0
