"""Tables of levels, functions and rules as people print them. Their labels and headings are claims."""

import json

import numpy as np
import pytest
from scipy.special import eval_genlaguerre, roots_genlaguerre

import lagexact as lx

STATES = [(principal, l) for principal in range(1, 4) for l in range(principal)]
LOWEST = -0.5 / np.arange(1.0, 9) ** 2


@pytest.fixture
def outcome(tmp_path):
    """The count of numbers that pass, or the first kind of hint, or the error."""

    def run(text, operator=None, **options):
        (tmp_path / "table").write_text(text)
        try:
            verdict = lx.check(tmp_path / "table", operator, **options)
        except lx.LagexactError as error:
            return str(error)
        return verdict.checked if verdict.ok else next((hint["kind"] for hint in verdict.hints), "fails")

    return run


def is_as_expected(found, expected):
    return found == expected if isinstance(expected, int) else expected in str(found)


def hydrogen(line, states=STATES, factor=1):
    rows = ({"N": N, "n": N - l - 1, "l": l, "letter": "spd"[l], "E": -0.5 * factor / N**2} for N, l in states)
    return "".join(line.format(i=i, **row) + "\n" for i, row in enumerate(rows))


S_WAVES = [(1, 0), (2, 0), (3, 0)]


@pytest.mark.parametrize(
    "text, options, expected",
    [
        (hydrogen("{N}{letter} {E:.8f}"), {}, 6),
        (hydrogen("{N} {l} {E:.8f}"), {}, 6),
        (hydrogen("{l} {n} {E:.8f}"), {}, 6),
        (hydrogen("l = {l}  n = {N}  E = {E:.8f}"), {}, 6),
        ("l E\n" + hydrogen("{l} {E:.8f}"), {}, 6),
        (",n,l,E\n" + hydrogen("{i},{N},{l},{E:.8f}"), {}, 6),
        ("n l E\n" + hydrogen("{N} {l} {E:.8f}"), {"l": "1,2"}, 3),
        ("n l E\n" + hydrogen("{N} {l} {E:.8f}"), {"below": 1}, 3),
        ("# n  E (Ha)  E_exact (Ha)  rel. error\n" + hydrogen("{N} {E:.8f} {E:.8f} 1e-12", S_WAVES), {}, 6),
        ("n E\n" + hydrogen("{N} {E:.8f}", [(3, 0), (1, 0), (5, 0)]), {}, 3),
        ("n E\n" + hydrogen("{N} {E:.8f}", [(3, 0), (4, 0)]), {"index_shift": 2}, 2),
        ("Exact levels\n" + hydrogen("{n} {E:.8f}", S_WAVES), {}, 3),
        (hydrogen("E[{n}] = {E:.8f}", S_WAVES), {}, 3),
        (json.dumps([{"n": N, "l": l, "energy": round(-0.5 / N**2, 8)} for N, l in STATES]), {}, 6),
        (str(LOWEST), {}, 8),
        (f"Eigenvalues: {LOWEST!r}", {}, 8),
        ("{-0.5, -0.125, -5.55556*10^-2,\n -3.125*10^(-2)}", {}, 4),
        ('Energie\r\n"-0,500000"\r\n"-0,125000"\r\n', {}, 2),
        (hydrogen("{N} {l} {N}{letter} {E:.8f}"), {}, 6),
        ("1s -0.50000000\n1s -0.12500000\n3s -0.05555556\n", {}, "labels"),
        ("l state E\n0 1s -0.50000000\n1 2s -0.12500000\n", {}, "contradicts the words"),
        ("n E error\n1 -0.50000000 0\n2 -0.12500000 1\n", {}, "does not look like the errors"),
        ("2s -0.50000000\n1s -0.12500000\nzz -0.05555556\n", {}, "only some rows name a level"),
        ("l E\n0 -0.50000000\n0 -0.12500000\n", {"l": "0,1"}, "no row of the file has the l"),
        ("2s -0.50000000\n1s -0.12500000\n", {}, "labels"),
        ("n E\n2 -0.50000000\n3 -0.12500000\n", {}, "labels"),
        ("n l E\n" + hydrogen("{N} {l} {E:.8f}", factor=2), {}, "factor"),
        ("n E\n" + hydrogen("{N} {E:.8f}", [(2, 1), (3, 1)]), {}, "angular-momentum"),
        ("n E\n7 -0.12500000\n8 -0.05555556\n", {"index_shift": 1}, "do not start at level 1"),
        (hydrogen("{N} 0 {E:.8f}", S_WAVES), {}, "column 2 is no index, l or size"),
        ("0 -0.50000000\n1 -0.12500000\n1 -0.05555556\n", {}, "several sets of levels"),
        ("# l = 1\n-0.50000000\n", {}, "says l = 1"),
        ("-0.5\n-0.1\n-0.1\n", {}, "confirm only 1.0 digits"),
        pytest.param("-1.38e-06\n-1.38e-06\n", {"index_shift": 600}, "shifted by one", marks=pytest.mark.long),
    ],
    ids=lambda value: "" if isinstance(value, dict) else str(value)[:12],
)
@pytest.mark.sampled
def test_levels(outcome, text, options, expected):
    assert is_as_expected(outcome(text, "-laplacian/2 - 1/r", holds="levels", **options), expected)


def test_levels_of_each_j_and_whole_levels(outcome):
    """The oscillator has 4n + 2l + 3, and L·s is −1 or 1/2 for l = 1."""
    assert outcome("l j E\n1 0.5 3.900000\n1 1.5 5.550000\n", "-laplacian + r^2 + 1.1*dot(L, s)", holds="levels") == 2
    for text in ("0,3\n1,7\n2,11\n", "3.0 7.0 11.0\n", "3,0000\n7,0000\n11,0000\n"):
        assert outcome(text, "-laplacian + r^2", holds="levels") == 3


@pytest.mark.parametrize(
    "typed, words",
    [
        ("-laplacian + 3*r^2 + 2/r^2", "the term -laplacian is multiplied by 1/2"),
        ("-laplacian/2 + 3*r^2 + 2/r^2 - a*r where a = 0.3", "the term - a*r is missing"),
        ("-laplacian/2 + 3*r^2 + 1.3/r^2", "the term 1.3/r^2 is multiplied by 20/13"),
    ],
)
@pytest.mark.long
def test_a_wrong_term_of_the_levels(typed, words):
    """With g/r², the oscillator has ω (2n + 1 + √(1/4 + 2g))."""
    levels = 6**0.5 * (2 * np.arange(4) + 1 + (1 / 4 + 4) ** 0.5)
    (hint, *_) = lx.check([[f"{level:.8f}"] for level in levels], typed, holds="levels").hints
    assert (hint["kind"], hint["message"]) == ("term", words)


def functions(ns, r=np.arange(1, 21) / 4, style="%.4f", true_r=None, factor=1):  # noqa: B008
    x = 2 * (r if true_r is None else true_r)
    columns = [factor * np.sqrt(2 / (n + 1) / (n + 2)) * x * np.exp(-x / 2) * eval_genlaguerre(n, 2, x) for n in ns]
    return "".join(" ".join([style % row[0], *(f"{y:.10f}" for y in row[1:])]) + "\n" for row in zip(r, *columns))


TENTHS, UNEVEN = np.arange(1, 41) / 10, np.array([0.1, 0.2, 0.5, 2, 5, 10])


@pytest.mark.parametrize(
    "text, options, expected",
    [
        ("r S_0 S_2 S_4\n" + functions([0, 2, 4]), {}, 60),
        ("# r [fm]  S_3(r)  S_2(r)\n" + functions([3, 2]), {}, 40),
        ("r (bohr), n = 0, n = 3\n" + functions([0, 3]).replace(" ", ","), {}, 40),
        ("r S_0 S_2\n(fm) (1) (1)\n" + functions([0, 2]), {}, 40),
        (functions(range(6), np.arange(1, 13) / 3, "%.9f"), {}, 72),
        ("x f1 f2\n" + functions([0, 1]), {}, 40),
        ("V1 V2 V3\n" + functions([0, 1]), {}, 40),
        ("Basis size 10\n" + functions([0, 1]), {}, 40),
        ("r S0_mine S0_exact\n" + functions([0, 0]), {}, 40),
        (functions([3, 0]), {"columns": "r,3,0"}, 40),
        (functions(range(12), np.geomspace(1e-3, 30, 80), "%.6e"), {}, 960),
        (functions(range(12), roots_genlaguerre(20, 0)[0] / 3, "%.6f"), {}, 240),
        (functions([0, 1], np.arange(60) * 0.125, "%.2f"), {}, 120),
        (functions([0, 1, 2], np.linspace(0, 20, 64), factor=2.7), {"normalization": "free"}, 192),
        ("r S_1 S_2\n" + functions([0, 1]), {}, "labels"),
        ("r S_0 S_3 z\n" + functions([0, 3, 5]), {}, "say --columns r,0,3,_"),
        ("radius r S_2\n" + functions([0]), {}, "names S_2, which was not judged"),
        ("The functions S_0 to S_1 for l = 0\n" + functions([0, 1]), {}, 40),
        ("r R_0\n" + functions([0]), {}, "say --radial-function S"),
        ("r S_0 S_2\n" + functions([0, 2], factor=3), {}, "factor"),
        (functions([0], UNEVEN, "%.1f", factor=1.001), {}, "Print r with more digits"),
        (functions([0], TENTHS[:10], "%.1f", 1.01 * TENTHS[:10]), {}, "Print r with more digits"),
        (functions([0, 1], TENTHS, "%.1f", TENTHS + 0.04), {"rtol": 1e-6}, "Print r with more digits"),
        (functions([0, 1], TENTHS, "%.3f", TENTHS + 4e-4 * np.sin(77 * TENTHS)), {}, "fails"),
        (functions([0], TENTHS[:1]), {"normalization": "free"}, "confirm no digit"),
    ],
    ids=lambda value: "" if isinstance(value, dict) else str(value)[:12],
)
def test_functions(outcome, text, options, expected):
    assert is_as_expected(outcome(text, holds="functions", **options), expected)


def test_one_shift_must_serve_a_whole_row(outcome):
    """Each column by itself agrees at some r that rounds to the printed one."""
    r = np.geomspace(0.1, 8, 15).round(5)
    first, second = (functions([n], r, "%.5f", r + shift).split("\n") for n, shift in ((0, 3e-6), (1, -3e-6)))
    assert (
        outcome("\n".join(first), holds="functions")
        == outcome("\n".join(second), holds="functions", index_shift=1)
        == 15
    )
    both = "\n".join(left + right[7:] for left, right in zip(first, second))
    assert not isinstance(outcome(both, holds="functions"), int)


def test_one_shift_must_serve_the_high_functions_where_the_low_ones_have_died_out(outcome):
    r = np.r_[np.geomspace(0.1, 8, 10), 26, 30, 35].round(3)
    right = functions(range(12), r, "%.3f", r + 1e-4)
    last = functions([11], r, "%.3f", r + 1e-4 + 3e-4 * (r > 32)).split()[-1]
    assert outcome(right, holds="functions") == 156
    assert not isinstance(outcome(f"{right.rpartition(' ')[0]} {last}\n", holds="functions"), int)


def test_round_points_at_which_most_values_agree_are_exact(outcome):
    r = np.array([0.1, 0.2, 0.5, 1.5, 2, 3, 5, 8])
    assert outcome(functions([0], r, true_r=r + 2e-5 * (r == 3)), holds="functions") == "fails"


def test_no_shift_goes_past_the_rounding(outcome):
    r = np.geomspace(1.1, 8, 9).round(3)
    assert outcome(functions([0, 1], r, "%.3f", r + 8e-4), holds="functions") == 18
    assert not isinstance(outcome(functions([0, 1], r, "%.3f", r + 1.6e-3), holds="functions"), int)


def test_a_value_that_agrees_only_at_the_printed_r_fails_where_its_row_is_shifted(outcome):
    r = np.r_[np.geomspace(0.1, 8, 10).round(3), 13.5]
    right = functions([5, 0], r, "%.3f", r + 1e-4)
    unshifted = f"{right.rpartition(' ')[0]} {functions([0], r).split()[-1]}\n"
    assert outcome(right, holds="functions", columns="r,5,0") == 22
    assert not isinstance(outcome(unshifted, holds="functions", columns="r,5,0"), int)


@pytest.mark.long
def test_a_high_function_needs_the_digits_that_tell_it_from_the_next(outcome):
    x = np.array([2e-4, 2.5e-4])
    values = np.sqrt(2 / 5001 / 5002) * x * np.exp(-x / 2) * eval_genlaguerre(5000, 2, x)
    few, many = ("".join(f"{r:.15e} {y:.{places}e}\n" for r, y in zip(x / 2, values)) for places in (2, 6))
    assert "shifted by one" in outcome(few, holds="functions", index_shift=5000)
    assert outcome(many, holds="functions", index_shift=5000) == 2


@pytest.mark.long
def test_a_fast_wave_needs_the_digits_that_tell_its_l_from_the_next(outcome):
    """In a square well of radius 1, tan(k + δ) = (k/q) tan q for l = 0. At this energy, l = 1 has nearly the same δ."""
    k, q = 405**0.5, 415**0.5
    phase = (np.arctan(k / q * np.tan(q)) - k) % np.pi
    few, many = (f"energy l value\n405 0 {phase:.{places}f}\n" for places in (3, 6))
    assert "shifted by one" in outcome(few, "-laplacian - 10*step(1 - r)", holds="phases")
    assert outcome(many, "-laplacian - 10*step(1 - r)", holds="phases") == 1


def test_no_shift_excuses_an_imaginary_part_or_an_error_beside_a_fitted_factor(outcome):
    rows = [line.split() for line in functions([0, 1], np.linspace(0, 20, 64)).splitlines()]
    rows[5][1] += "+1e-7j"
    assert not isinstance(outcome("\n".join(map(" ".join, rows)) + "\n", holds="functions"), int)
    rows = [line.split() for line in functions([0], TENTHS, factor=2.7).splitlines()]
    rows[30][1] = f"{float(rows[30][1]) + 1e-7:.10f}"
    assert not isinstance(outcome("\n".join(map(" ".join, rows)) + "\n", holds="functions", normalization="free"), int)


X, W = roots_genlaguerre(6, 0)
PLACES = np.arange(6)


@pytest.mark.parametrize(
    "heading, columns, options, expected",
    [
        ("weights nodes", (W, X), {}, 12),
        ("x_i w_i w_i*exp(x_i)", (X, W, W * np.exp(X)), {}, 18),
        ("x x_exact w w_exact", (X, X, W, W), {}, 24),
        ("", (PLACES + 1, X[::-1], W[::-1]), {}, 12),
        ("i x w", (PLACES[2:], X[2:], W[2:]), {"partial": True, "size": 6}, 8),
        ("node weight", (W, X), {}, "labels"),
        ("node weight", (X, PLACES), {}, "lost-weights"),
        ("the nodes and weights", (X, W), {}, 12),
        ("nodes and scaled weights", (X, W * np.exp(X)), {}, 12),
        ("the nodes and weights", (X, W * np.exp(X)), {}, "its heading says weight"),
        ("x scaled_weight", (X, W), {}, "labels"),
        ("x mine exact", (X, W * np.exp(X), W), {}, "holds the scaled weight"),
        ("i x w", (PLACES[[1, 0, 2, 3, 4, 5]], X, W), {}, "does not number the nodes"),
    ],
)
def test_rules(outcome, heading, columns, options, expected):
    text = "".join(" ".join(f"{x:.13g}" for x in row) + "\n" for row in zip(*columns))
    assert is_as_expected(outcome(f"{heading}\n{text}", holds="rule", **options), expected)


@pytest.mark.parametrize(
    "labels, expected", [((1, 2, 3, 4, 5, 6), 12), ((1, 0, 3, 2, 4, 5), "do not number the nodes")]
)
def test_words_that_number_the_nodes(outcome, labels, expected):
    text = "".join(f"x_{label} {x:.10f} {w:.10e}\n" for label, x, w in zip(labels, X, W))
    assert is_as_expected(outcome(text, holds="rule"), expected)


def test_a_factor_under_the_noise_of_the_weights():
    noise = np.random.default_rng(0).uniform(-2e-10, 2e-10, 6)
    (hint, *_) = lx.check(np.column_stack([X, W * (1 + 3e-8 + noise)]), holds="rule").hints
    assert hint["kind"] == "factor" and float(hint["factor"]) - 1 == pytest.approx(3e-8, rel=0.01)
