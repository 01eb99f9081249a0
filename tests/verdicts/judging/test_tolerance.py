"""No false pass and no false failure, for numbers as programs really print them."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest
from scipy.special import eval_genlaguerre, roots_genlaguerre

import lagexact as lx
from lagexact.testing import assert_matches

import oracle

PRECISE = oracle.floats(oracle.TERMS["1/r"], 7)
INVERSE_R = np.array(PRECISE, dtype=float)


@pytest.fixture
def check(cli, tmp_path):
    def run(matrix, fmt, *arguments):
        with open(tmp_path / "m", "wb") as file:
            np.save(file, matrix) if fmt is None else np.savetxt(file, matrix, fmt)
        return cli("check", tmp_path / "m", *arguments)

    return run


def r_matrix(size):
    """The recurrence of the Laguerre polynomials, for l = 0."""
    n = np.arange(size)
    beside = np.diag(-np.sqrt(n[1:] * (n[1:] + 2)) / 2, 1)
    return np.diag(n + 1.5) + beside + beside.T


@pytest.mark.parametrize(("dtype", "flags"), [(np.float32, []), (float, ["--rtol", "1e-6"])])
def test_a_zero_is_judged_on_its_own_row_and_column(check, dtype, flags):
    matrix = np.linalg.matrix_power(r_matrix(104), 4)[:100, :100].astype(dtype)
    assert check(matrix, None, "r^4", *flags).status == 0
    matrix[0, 5] = 5.8
    assert check(matrix, None, "r^4", *flags).status == 1


def test_a_whole_unit_is_no_rounding(check, no_search_for_causes):
    squares = np.diag((2 * np.arange(60) + 3) ** 2)
    assert [check(squares + extra * np.eye(60), "%d", "4*T3^2").status for extra in (0, 1)] == [0, 1]
    identity = np.eye(8)
    identity[0, 5] = 1e-17
    assert [check(identity, "%g", operator).status for operator in "12"] == [0, 1]
    assert check(np.diag([1, 1, 1.01, 1, 1, 1]), "%g", "1").status == 1


@pytest.mark.parametrize(("bits", "digits"), [(24, 9), (24, 17), (64, 21), (113, 36)])
@pytest.mark.sampled
def test_a_binary_type_that_is_printed_in_full(check, bits, digits):
    def printed(error):
        with mpmath.workprec(bits):
            values = [[+x + error * (p == 2 and n == 3) for n, x in enumerate(row)] for p, row in enumerate(PRECISE)]
        return [[mpmath.nstr(x, digits, strip_zeros=False) for x in row] for row in values]

    assert [check(printed(error), "%s", "1/r").status for error in (0, mpmath.mpf(2) ** (16 - bits))] == [0, 1]


@pytest.mark.long
def test_one_decimal(check):
    assert [check(r_matrix(6) + error, "%.1f", "r").status for error in (0, 0.1)] == [0, 1]


def test_accumulated_rounding_passes_and_a_failure_says_what_would(check):
    n, (x, weights) = np.arange(20)[:, None], roots_genlaguerre(20, 1)
    functions = eval_genlaguerre(n, 2, x) * np.sqrt(weights / ((n + 1) * (n + 2)))
    matrix = 2 * functions @ functions.T
    assert check(matrix, None, "1/r").status == 0
    matrix[3, 9] += 1e-10
    failure = check(matrix, None, "1/r", "--json").json
    assert failure["failed"] == 1 and float(failure["largest_error"]) == pytest.approx(1e-10, rel=0.11)
    assert [
        check(matrix, None, "1/r", f"--{name}", failure[f"passing_{name}"]).status for name in ("rtol", "atol")
    ] == [0, 0]


def test_an_array_must_have_the_size_that_is_given():
    assert_matches(INVERSE_R, "1/r", size=7)
    with pytest.raises(AssertionError, match="shape"):
        assert_matches(INVERSE_R, "1/r", size=9)


def test_our_own_file_of_numbers_below_binary64(cli, tmp_path):
    lx.write_matrix(lx.matrix("r^-200", 3, 200), tmp_path / "m.json")
    assert cli("check", tmp_path / "m.json").status == 0


def test_one_body_files_have_comments_and_flush_tiny_values(cli, tmp_path):
    path = tmp_path / "m.dat"
    cli("obme", "10^-14/r", "--radial", "--nmax", 2, "-o", path)
    lines = [
        ["0.0" if word.endswith("e-15") else word for word in line.split()] for line in path.read_text().splitlines()
    ]
    path.write_text("! a comment\n" + "\n".join(map(" ".join, lines)) + "\n")
    assert "0.0 " in path.read_text() and cli("check", path, "10^-14/r").status == 0
    assert cli("check", path, "10^-13/r").status == 1


@pytest.mark.parametrize(
    ("change", "kinds", "words"),
    [
        (lambda m: 2 * m, {"factor"}, "multiplied by 2"),
        (lambda m: m * (-1) ** np.add(*np.indices(m.shape)) / 1.7526, {"length", "phase"}, "b = 1.7526,"),
        (lambda m: m**2, {"squares"}, "squares"),
        (lambda m: m * np.outer(*[np.sqrt(np.arange(7) + 0.37)] * 2), {"normalization"}, "factor"),
    ],
)
@pytest.mark.sampled
def test_noise_does_not_hide_a_convention(check, change, kinds, words):
    noise = 1 + 4e-10 * np.random.default_rng(1).uniform(-1, 1, INVERSE_R.shape)
    result = check(change(INVERSE_R) * noise, "%.15e", "1/r", "--json")
    first = [hint for hint in result.json["hints"] if hint["explanation"] == result.json["hints"][0]["explanation"]]
    assert result.status == 1 and {hint["kind"] for hint in first} == kinds | {"precision-loss"}
    assert words in " ".join(hint["message"] for hint in first) and 8 <= first[-1]["digits"] < 10


@pytest.mark.parametrize("fmt", ["%.10f", "%.2f", "%.6e", "%g", "%.1f"])
def test_printed_zeros_show_their_precision(check, no_search_for_causes, fmt):
    """Every true value is below 0.04."""
    assert check(np.zeros((4, 4)), fmt, "1/(30*r)").status == 1
    assert check(np.zeros((4, 4)), fmt, "0").status == 0


def test_a_zero_with_an_exponent_is_not_a_rounded_number(check):
    tiny = r_matrix(4) * 1e-7 + np.eye(4)
    assert [check(matrix, "%.4e", "1 + r/10^7").status for matrix in (tiny, np.eye(4))] == [0, 1]
    assert "shifted by one" in check(np.eye(4), "%.4f", "1 + r/10^7").err


@pytest.mark.parametrize("show", ["{:.7e}".format, "{:.8f}".format, str], ids=["E16.8", "fixed", "shortest"])
def test_binary32_printed_to_eight_digits(check, show):
    def printed(matrix):
        return [[show(x) for x in row] for row in matrix]

    single = INVERSE_R.astype(np.float32)
    assert check(printed(single), "%s", "1/r").status == 0
    single[2, 3] *= 1 + 3e-6
    assert check(printed(single), "%s", "1/r").status == 1


def test_eight_digits_of_binary64_are_not_excused_as_binary32(check):
    assert check(INVERSE_R * (1 + 1e-7), "%.7e", "1/r").status == 1


def general(x, width):
    """As a spreadsheet shows a number in a cell of this many characters."""
    return f"{x:.{width - 2}f}".rstrip("0") if x >= 1e-4 else f"{x:.{width - 6}E}"


@pytest.mark.parametrize("width", [8, 11])
def test_a_spreadsheets_general_format(check, width):
    true = np.array(oracle.floats(oracle.TERMS["1"], 7, mu=Fraction(1, 10)), dtype=float)

    def status(place, error):
        matrix = true.copy()
        matrix[place] += error
        return check([[general(x, width) for x in row] for row in matrix], "%s", "exp(-r/10)").status

    assert true[0, 6] < 1e-7 < 1e-4 < true[0, 3] < 1e-3
    assert [status((0, 0), 0), status((0, 3), 3 * 10.0 ** (2 - width)), status((0, 6), 3 * 10.0 ** (-2 - width))] == [
        0,
        1,
        1,
    ]


@pytest.mark.parametrize("fmt", [None, "%.12e"])
def test_an_imaginary_part_has_the_tolerance_of_its_own_element(check, fmt):
    matrix = np.linalg.matrix_power(r_matrix(64), 6)[:58, :58].astype(complex)
    assert abs(matrix).max() > 1e11 and matrix[0, 0].real < 400
    matrix[57, 57] += 1e-4j
    assert check(matrix, fmt, "r^6").status == 0
    matrix[0, 0] += 1e-4j
    result = check(matrix, fmt, "r^6", "--json")
    assert (result.json["failed"], result.kinds, result.json["worst"]["bra"]) == (1, ["imaginary-part"], [0, 0])
    assert check(matrix, fmt, "r^6", "--rtol", result.json["passing_rtol"]).status == 0


def test_zeros_pass_only_where_the_truth_is_zero(check):
    for operator in ("r/10^9", "r/10^400"):
        assert "confirm no digit" in check(np.zeros((3, 3)), "%.6f", operator).err
    assert check(np.zeros((3, 3)), "%.6f", "0").status == 0
    assert check(np.zeros((3, 3)), "%.6f", "r/10^9", "--atol", 1e-6).status == 0


@pytest.mark.parametrize("holds", ["elements", "levels"])
@pytest.mark.parametrize(
    ("text", "true", "flags", "status"),
    [
        ("1.500000000001", "3/2", "--atol 1e-12", 0),
        ("1.500000000001000001", "3/2", "--atol 1e-12", 1),
        ("3.000003e-200", "3e-200", "--rtol 1e-6", 0),
        ("3.000003000001e-200", "3e-200", "--rtol 1e-6", 1),
        ("0.99999999999999999999999995", "1 - 52e-27", "", 0),
        ("0.99999999999999999999999995", "1 - 1e-25", "", 1),
        ("1.0000000000000000000000000e-5", "1e-5 + 4e-31", "", 0),
    ],
)
def test_the_edge_of_the_allowance(cli, tmp_path, holds, text, true, flags, status):
    """A tie passes, and a number just below a power of ten has the last digit of its own decade."""
    (tmp_path / "one.txt").write_text(text)
    size = ["--size", 1] if holds == "levels" else []
    assert cli("check", tmp_path / "one.txt", true, "--holds", holds, *size, *flags.split()).status == status
