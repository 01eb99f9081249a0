"""One set of flags serves `check` and `fixtures add`, and a PASS prints the command for a suite of the same numbers."""

import csv
import io
import shlex
from itertools import product

import mpmath
import pytest

import lagexact as lx

import oracle

pytestmark = pytest.mark.mpmath_rounds
SIZE = 5


def suite_of(cli, command):
    """The rows of the suite that a command makes, as dicts of floats."""
    _, *words = shlex.split(command)
    assert (added := cli(*words)).status == 0, added.err
    text = cli("fixtures", "test", *words[2:4], "--language", "table").out
    return [{name: float(cell) for name, cell in row.items()} for row in csv.DictReader(io.StringIO(text))]


@pytest.fixture
def agree(cli, tmp_path, monkeypatch):
    """Assert that a file passes, and that the suite of the printed command has its values under its own labels."""
    monkeypatch.chdir(tmp_path)

    def invoke(text, flags, names, values, more="--below 8"):
        (tmp_path / "out.txt").write_text(text)
        result = cli("check", "out.txt", *shlex.split(flags))
        assert result.status == 0 and not result.err, result.out + result.err
        command = result.out.splitlines()[-1].partition(": ")[2]
        assert command.startswith("lagexact fixtures add golden out ")
        suite = {tuple(row[name] for name in names.split()): row["value"] for row in suite_of(cli, f"{command} {more}")}
        shared = suite.keys() & values.keys()
        assert len(shared) >= min(len(values), 9)
        assert [suite[key] for key in shared] == pytest.approx(
            [float(values[key]) for key in shared], rel=1e-12, abs=1e-14
        )

    return invoke


def listing(values, heading=""):
    return heading + "".join(f"{' '.join(map(str, key))} {float(value)!r}\n" for key, value in values.items())


def elements(first=0, l=1, shift=0):
    matrix = oracle.floats(oracle.TERMS["d/dr"], SIZE + shift, l)
    return {(p + first, n + first): matrix[p + shift][n + shift] for p, n in product(range(SIZE), repeat=2)}


@pytest.mark.parametrize("flags", ["", "--index-base 1", "--index-shift -1"])
def test_a_list_that_counts_from_1(agree, cli, flags):
    values = elements(first=1)
    agree(listing(values), f"d/dr --l 1 {flags}", "n_bra n_ket", values)
    if flags:
        rows = suite_of(cli, f"lagexact fixtures add golden same d/dr --l 1 {flags} --below 5")
        checked = cli("check", "out.txt", "d/dr", "--l", 1, *flags.split(), "--below", 5, "--json").json["checked"]
        assert len(rows) == checked
        assert [row["value"] for row in rows] == pytest.approx([float(values[x["n_bra"], x["n_ket"]]) for x in rows])


@pytest.mark.parametrize(
    ("first", "shift", "flags"),
    [(0, 0, ""), (1, 2, "--index-shift 2"), (2, 0, "--principal"), (0, 1, "--index-shift 1")],
)
def test_other_ways_to_count(agree, first, shift, flags):
    values = elements(first, shift=shift)
    agree(listing(values), f"d/dr --l 1 {flags}", "n_bra n_ket", values)


@pytest.mark.parametrize("flags", ["--index-base 1", "--index-shift -1"])
def test_a_dense_matrix_whose_first_row_is_called_1(agree, flags):
    values = elements(first=1)
    text = "".join(" ".join(repr(float(values[p + 1, n + 1])) for n in range(SIZE)) + "\n" for p in range(SIZE))
    agree(text, f"d/dr --l 1 {flags}", "n_bra n_ket", values)


@pytest.mark.parametrize(("first", "flags"), [(0, "--index-shift -1"), (1, "--index-shift -1 --index-base 1")])
def test_a_shift_below_the_first_function_is_still_refused(cli, tmp_path, first, flags):
    (tmp_path / "out").write_text(listing(elements(first)))
    assert cli("check", tmp_path / "out", "d/dr", "--l", 1, *flags.split()).status == 2


def test_a_list_that_gives_l_and_j(agree):
    states = [(0, 1), (1, 1), (1, 3)]
    values = {
        (p, l_bra, j_bra, n, l, j): lx.reduced("grad", (p, l_bra, j_bra / 2), (n, l, j / 2), b=2, convention="rose")
        for (l_bra, j_bra), (l, j), p, n in product(states, states, range(3), range(3))
    }
    text = listing(values, "n_bra l_bra 2j_bra n_ket l_ket 2j_ket value\n")
    agree(text, "grad --b 2 --convention rose", "n_bra l_bra twice_j_bra n_ket l_ket twice_j", values)


def test_functions_under_their_headings(agree):
    values = {
        (n + 2, r): oracle.function(n, 1, mpmath.mpf(r), basis="coulomb") / r for n in range(3) for r in range(1, 9)
    }
    text = "r 2p 3p 4p\n" + "".join(
        f"{r}.0 {' '.join(repr(float(values[N, r])) for N in (2, 3, 4))}\n" for r in range(1, 9)
    )
    agree(text, "--holds functions --l 1 --basis coulomb --radial-function R", "n r", values, "--below 5 --r 1,2,3")


def test_functions_of_momentum(agree, cli):
    """The transform of an oscillator function is (−1)^n times that of the inverse length."""
    points = [i / 4 for i in range(9)]
    values = {
        (n, p): (-1) ** n * oracle.function(n, 0, mpmath.mpf(p), 0.5, "oscillator") for n in range(3) for p in points
    }
    text = "".join(f"{p} {' '.join(repr(float(values[n, p])) for n in range(3))}\n" for p in points)
    flags = "--holds functions --momentum --basis oscillator --b 2"
    agree(text, flags, "n p", values, "--below 3 --r 0,1/4,1")
    assert cli("check", "out.txt", *flags.split(), "--phase", "--json").kinds == ["phase"]
    assert cli("check", "out.txt", "1", "--momentum").status == 2


def test_a_rule_that_numbers_its_nodes(agree):
    nodes, weights = oracle.rule(SIZE, 2)
    values = {(SIZE, i + 1, column): (nodes, weights)[column][i] for i in range(SIZE) for column in (0, 1)}
    text = "i x w\n" + "".join(f"{i} {float(x)!r} {float(w)!r}\n" for i, (x, w) in enumerate(zip(nodes, weights), 1))
    agree(text, "--holds rule --alpha 2", "basis_size n quantity", values)


def test_levels_of_several_l(agree):
    values = {(n + 1, l): 2 * n + l + 1.5 for l in (0, 2) for n in range(3)}
    text = listing(values, "n l E\n").replace(".5\n", ".5000000000\n")
    agree(text, "p^2/2+r^2/2 --holds levels --basis oscillator --size 4", "n l", values, "")


@pytest.mark.long
def test_slater_integrals_whose_columns_were_taken_for_the_chemists_order(agree):
    values = {
        (a, c, b, d): lx.slater(0, ((a - 1, 0), (b - 1, 0)), ((c - 1, 0), (d - 1, 0)))
        for a, b, c, d in product((1, 2), repeat=4)
    }
    agree(listing(values), "", "n1 n2 n3 n4", values, "--below 2")


def test_a_failure_or_fitted_factors_give_no_command():
    matrix = [[float(x) for x in row] for row in oracle.floats(oracle.TERMS["1/r"], SIZE)]
    assert lx.check(matrix, "1/r").fixtures_command == "lagexact fixtures add golden mine 1/r --l 0"
    assert (
        lx.check(matrix, "r").fixtures_command is lx.check(matrix, "1/r", normalization="free").fixtures_command is None
    )


def test_below_leaves_the_same_functions_where_they_are_labelled_by_n():
    matrix = [[float(x) for x in row] for row in oracle.floats(oracle.TERMS["r"], SIZE, 2, b=3)]
    command = lx.check(matrix, "r", l=2, b={2: 3}, principal=True, below=4).fixtures_command
    assert command.endswith("--b 1,1,3 --principal --below 7")  # N = 3, 4, 5 and 6.
    levels = [[1, 0, 1.5], [2, 0, 3.5], [2, 1, 2.5], [3, 1, 4.5]]
    options = {"holds": "levels", "basis": "oscillator", "size": 3, "columns": "index,l,value", "below": 1}
    assert "--below 3 --l 0,1 --principal" in lx.check(levels, "p^2/2 + r^2/2", **options).fixtures_command


@pytest.mark.parametrize("flags", ["--index-base 1", "--index-shift -1"])
def test_a_table_that_counts_from_0_does_not_pass_as_one_that_counts_from_1(cli, tmp_path, flags):
    levels = "p^2/2+r^2/2 --holds levels --basis oscillator --size 5"
    nodes = [float(x) for x in oracle.rule(3)[0]]
    for heading, values, words in (("n E", [1.5, 3.5, 5.5], levels), ("i x", nodes, "--holds rule")):
        for first, status in ((0, 2), (1, 0)):
            rows = "".join(f"{i} {value:.10f}\n" for i, value in enumerate(values, first))
            (tmp_path / "out").write_text(f"{heading}\n{rows}")
            assert cli("check", tmp_path / "out", *words.split(), *flags.split()).status == status
    (tmp_path / "out").write_text("n E\n1 5.5000000000\n2 7.5000000000\n")
    assert cli("check", tmp_path / "out", *levels.split(), "--index-base", 1, "--index-shift", 2).status == 0


def test_a_rule_whose_index_is_no_number_is_refused(cli, tmp_path):
    first, second = map(float, oracle.rule(2)[0])
    (tmp_path / "out").write_text(f"i x\n1 {first!r}\nnan {second!r}\n")
    result = cli("check", tmp_path / "out", "--holds", "rule")
    assert result.status == 2 and "does not number the nodes" in result.err
