"""The causes that say which part of a file is wrong: a term, a block, some zeros, or the diagonal."""

import shlex
from fractions import Fraction

import numpy as np
import pytest
from scipy.linalg import block_diag

import oracle

N = 7
P, K = np.indices((N, N))
NOISE = np.random.default_rng(5).normal(size=(N, N))


def true(terms, size=N, **options):
    return np.array(oracle.floats(oracle.TERMS.get(terms, terms), size, **options), dtype=float)


def power(k, **options):
    return true(((1, k, 0),), l=1, **options)


SECOND = true("d^2/dr^2", l=1)
KINETIC = -SECOND / 2 + power(-2)
CORNELL = "-laplacian/2 - a/r + s*r where a = 0.52, s = 0.18"


@pytest.fixture
def check(cli, tmp_path):
    def run(matrix, *arguments, fmt="%.10f"):
        np.savetxt(tmp_path / "m.txt", matrix, fmt)
        result = cli("check", tmp_path / "m.txt", *arguments, "--json")
        for command in {hint["command"] for hint in result.json["hints"] if "command" in hint}:
            assert cli(*shlex.split(command)[1:]).status == 0, command
        return result

    return run


def cornell(kinetic=1, coulomb=1, linear=1, k=1):
    return kinetic * KINETIC - coulomb * 0.52 * power(-1) + linear * 0.18 * power(k)


@pytest.mark.parametrize("fmt", ["%.10f", "%.5f", "%.17e"])
@pytest.mark.parametrize(
    ("matrix", "term", "words", "passing"),
    [
        (cornell(linear=0), "s*r", "is missing", "-laplacian/2 - a/r"),
        (cornell(kinetic=0), "-laplacian/2", "is missing", "- a/r + s*r"),
        (cornell(coulomb=-1), "- a/r", "wrong sign", "-laplacian/2 + a/r + s*r"),
        (cornell(kinetic=-1), "-laplacian/2", "wrong sign", "laplacian/2 - a/r + s*r"),
        (cornell(kinetic=2), "-laplacian/2", "multiplied by 2", "-2*laplacian/2 - a/r + s*r"),
        (cornell(coulomb=4 / 3), "- a/r", "multiplied by 4/3", "-laplacian/2 - 4/3*a/r + s*r"),
        (cornell(k=2), "s*r", "power of r", "-laplacian/2 - a/r + r*s*r"),
        (cornell(linear=-0.5, k=3), "s*r", "-1/2*r^2", "-laplacian/2 - a/r - 1/2*r^2*s*r"),
    ],
    ids=range(8),
)
@pytest.mark.sampled
def test_one_term_is_named_as_it_was_typed(check, matrix, term, words, passing, fmt):
    result = check(matrix, CORNELL, "--l", 1, fmt=fmt)
    hint = result.json["hints"][0]
    assert (result.status, hint["kind"], hint["term"]) == (1, "term", term) and words in hint["message"]
    assert hint["operator"] == f"{passing} where a = 0.52, s = 0.18"


@pytest.mark.parametrize(
    ("operator", "term"),
    [
        ("-(d^2/dr^2 − l*(l+1)/r^2)/2 - 1/r", "− l*(l+1)/r^2"),
        ("T + V where T = -d^2/dr^2/2, V = 1/r^2 - 1/r", "1/r^2"),
    ],
)
def test_a_term_inside_brackets_or_a_definition(check, operator, term):
    hint = check(-SECOND / 2 - power(-1), operator, "--l", 1).json["hints"][0]
    assert (hint["kind"], hint["term"], hint["factor"]) == ("term", term, "0")


@pytest.mark.parametrize(
    ("barrier", "words"),
    [(0, "is missing"), (-1, "has the wrong sign"), (2, "is multiplied by 2"), (0.5, "is multiplied by 1/2")],
)
@pytest.mark.sampled
def test_the_centrifugal_term_of_the_laplacian(check, barrier, words):
    hint = check(-SECOND / 2 + barrier * power(-2), "-laplacian/2", "--l", 1).json["hints"][0]
    assert hint["kind"] == "term" and hint["message"].endswith(f"of the laplacian {words}")


def test_a_wrong_sign_inside_a_function(check):
    hint = check(np.e * power(0, mu=1), "exp(-r - 1)", "--l", 1).json["hints"][0]
    assert (hint["kind"], hint["operator"]) == ("term", "exp(-r + 1)")


def test_a_small_term_is_not_taken_for_noise(check):
    result = check(cornell(), "-laplacian/2 - 0.52/r + 0.18*r + 1e-6*exp(-r)", "--l", 1)
    assert (result.kinds, result.json["hints"][0]["term"]) == (["term"], "1e-6*exp(-r)")


def test_a_factor_that_is_no_simple_number(check):
    hint = check(cornell(linear=1.37036), CORNELL, "--l", 1).json["hints"][0]
    assert (hint["term"], hint["factor"]) == ("s*r", "1.37036")


@pytest.mark.parametrize(
    ("matrix", "kinds"),
    [
        (cornell(linear=0) * (-1.0) ** (P + K), ["phase", "term"]),
        (cornell(linear=3) * (1 + 1e-8 * NOISE), ["term", "precision-loss"]),
        (cornell(coulomb=-1, linear=3), ["term", "term"]),
        (
            true(((Fraction(-1, 2), 0, 2), (1, -2, 0), (Fraction("-0.52"), -1, 0)), l=1, basis="sturmian"),
            ["basis", "term"],
        ),
    ],
    ids=range(4),
)
@pytest.mark.long
def test_a_term_beside_another_cause(check, matrix, kinds):
    hints = check(matrix, CORNELL, "--l", 1, fmt="%.12e").json["hints"]
    assert [hint["kind"] for hint in hints if hint["explanation"] == 1] == kinds


@pytest.mark.long
@pytest.mark.parametrize(("size", "level"), [(2, 0.02), (3, 1), (7, 0.02), (2, 1e-5), (7, 1e-5)])
def test_noise_is_no_term(check, size, level):
    matrix = (cornell() * (1 + level * (NOISE + NOISE.T)))[:size, :size]
    assert set(check(matrix, CORNELL, "--l", 1, fmt="%.7f").kinds) <= {"precision-loss"}


def inverse_r(l, **options):
    return true("1/r", l=l, **options)


@pytest.mark.long
@pytest.mark.parametrize(
    ("block", "cause"),
    [
        (3 * inverse_r(2), "factor"),
        (inverse_r(1), "angular-momentum"),
        (inverse_r(2) * (-1.0) ** (P + K), "phase"),
        (inverse_r(2, size=2 * N)[N:, N:], "index-shift"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_one_block_has_a_cause_of_its_own(check, block, cause):
    blocks = {0: inverse_r(0), 2: block, 3: inverse_r(3)}
    rows = [(p, l, n, l, matrix[p, n]) for l, matrix in blocks.items() for p, n in np.ndindex(N, N)]
    if cause in ("factor", "angular-momentum"):
        result = check(rows, "1/r", fmt="%d %d %d %d %.10f")
    else:
        result = check(block_diag(*blocks.values()), "1/r", "--l", "0,2,3")
    (hint,) = result.json["hints"]
    assert (hint["kind"], hint["l"], hint["causes"][0]["kind"]) == ("block", 2, cause)
    assert ("command" in hint) == (cause == "factor")


@pytest.mark.long
def test_each_block_may_have_its_own_length(check):
    matrix = block_diag(KINETIC - power(-1), true(((Fraction(-1, 2), 0, 2), (-1, -1, 0)), b=Fraction(3, 2)))
    (hint,) = check(matrix, "-laplacian/2 - 1/r", "--l", "1,0").json["hints"]
    assert (hint["kind"], hint["l"], hint["causes"][0]["b"]) == ("block", 0, "3/2")


@pytest.mark.long
def test_a_block_of_noise_is_named_and_gets_no_cause(check):
    result = check(block_diag(inverse_r(0), NOISE), "1/r", "--l", "0,1")
    assert (result.kinds, result.json["notes"]) == ([], ["the failures lie in the block of l = 1"])


@pytest.mark.parametrize(
    ("is_zero", "words"),
    [
        (P < K, "21 elements are 0 where the truth is not: everywhere above the diagonal"),
        (P > K, "below the diagonal"),
        (P != K, "off the diagonal"),
        (P == K, "along the diagonal"),
        (abs(P - K) > 2, "|n' - n| is 3 or more"),
        (K - P > 1, "n - n' is 2 or more"),
        ((P + K) % 2 == 1, "odd"),
        (np.maximum(P, K) > 4, "n' or n is 5 or more"),
        (P > 3, "row from n' = 4"),
        (K == 2, "column n = 2"),
        (P * K == 6, "no simple pattern"),
    ],
    ids=range(11),
)
def test_false_zeros_and_their_pattern(check, no_search_for_causes, is_zero, words):
    hints = check(np.where(is_zero, 0, inverse_r(0)), "1/r").json["hints"]
    assert words in {hint["kind"]: hint["message"] for hint in hints}["false-zeros"]


def test_a_block_of_false_zeros(check, no_search_for_causes):
    (hint,) = check(block_diag(inverse_r(0), 0 * NOISE), "1/r", "--l", "0,1").json["hints"]
    assert hint["kind"] == "false-zeros" and "whole block of l = 1" in hint["message"]


@pytest.mark.parametrize(
    ("errors", "words"),
    [
        (np.full(N, -0.25), "each element is 0.25 too small"),
        (np.full(N, 1e-6), "each element is 1e-06 too large"),
        (np.diag(KINETIC), "each element is multiplied by 2"),
        (1 / np.arange(1, N + 1), "the file minus the truth is 1, 0.5, 0.3333, 0.25, 0.2, ..."),
    ],
    ids=range(4),
)
@pytest.mark.sampled
def test_only_the_diagonal_is_off(check, no_search_for_causes, errors, words):
    (hint,) = check(KINETIC + np.diag(errors), "-laplacian/2", "--l", 1).json["hints"]
    assert (hint["kind"], hint["message"]) == ("diagonal", f"only the diagonal is off: {words}")


@pytest.mark.long
def test_only_the_diagonal_of_one_block_is_off(check):
    summary = check(block_diag(inverse_r(0), inverse_r(1), inverse_r(2) + np.eye(N) / 8), "1/r", "--l", "0,1,2").json
    assert "0.125 too large" in summary["hints"][0]["message"] and summary["notes"][0].endswith("block of l = 2")


@pytest.mark.long
def test_an_overlap_with_a_norm_for_each_function(check):
    norms = 1 / np.sqrt(np.arange(N) + 0.37)
    (hint,) = check(np.diag(norms**2), "1").json["hints"]
    assert hint["kind"] == "normalization" and list(hint["factors"].values()) == pytest.approx(norms)
    assert check(np.diag(1 + 1e-7 * NOISE[0]), "1").kinds == ["precision-loss"]
    assert check(np.diag(-(norms**2)), "1").kinds == ["diagonal"]
    assert check(np.diag([1, 1, 1.5, 1, 1]), "1").kinds == []


def test_a_factor_comes_before_a_length_that_fits_alike(check):
    assert check(3 * inverse_r(0), "1/r").kinds == ["factor", "length"]
    assert check(4 * true("r^2"), "r^2").kinds == ["factor", "length"]


@pytest.mark.parametrize(("l", "dimension"), [(0, 2), (1, 2), (0, 4), (0, 6)])
@pytest.mark.sampled
def test_another_dimension(check, l, dimension):
    """The matrix of r is that of the recurrence of the Laguerre polynomials, with α = 2l + dimension − 1."""
    n, alpha = np.arange(N), 2 * l + dimension - 1
    beside = np.diag(-np.sqrt(n[1:] * (n[1:] + alpha)) / 2, 1)
    hint = check(np.diag(n + (alpha + 1) / 2) + beside + beside.T, "r", "--l", l).json["hints"][0]
    assert (hint["kind"], hint["dimension"]) == ("angular-momentum", dimension)
