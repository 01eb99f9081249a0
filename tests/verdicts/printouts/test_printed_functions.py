"""`check --holds functions`, on functions from SciPy, as they are and with faults planted in them."""

import mpmath
import numpy as np
import pytest
from scipy.special import binom, eval_genlaguerre, factorial, gammaln

import oracle

R, HOLDS = np.linspace(0, 20, 51), "--holds functions"
SHORT_R = ["%.4f", *["%.14e"] * 3]


@np.errstate(all="ignore")
def function(n, l, r, b=1, basis="laguerre"):
    if basis == "oscillator":
        x, norm = (r / b) ** 2, np.exp(gammaln(n + 1) - gammaln(n + l + 1.5))
        return np.sqrt(2 / b * norm) * (r / b) ** (l + 1) * eval_genlaguerre(n, l + 0.5, x) * np.exp(-x / 2)
    b *= n + l + 1 if basis == "coulomb" else 1
    a, x = 2 * l + 1 + (basis == "laguerre"), 2 * r / b
    norm = np.exp(gammaln(n + 1) - gammaln(n + a + 1)) / (1 if basis == "laguerre" else 2 * (n + l + 1))
    return np.sqrt(2 / b * norm) * x ** (l + 1) * eval_genlaguerre(n, a, x) * np.exp(-x / 2)


@np.errstate(all="ignore")
def table(ns=range(3), l=0, r=R, times=lambda n, values: values, **options):
    return [r, *(times(n, function(n, l, r, **options)) for n in ns)]


def on_mesh(size, h, **options):
    functions = oracle.mesh_functions(size, mpmath.mpf(h), **options)[0]
    return [R, *([float(f(mpmath.mpf(r))) for r in R] for f in functions)]


@pytest.mark.parametrize(
    "columns, flags, style",
    [
        *((table(), HOLDS, style) for style in ("%.16e", "%.6f", "%g", ["%.1f", *["%.14e"] * 3])),
        (table(), "", "%.16e"),
        (table(range(60), r=10 * R), HOLDS, "%.16e"),
        (table(l=2, b=1.5, basis="oscillator"), HOLDS + " --l 2 --b 1.5 --basis oscillator", "%.16e"),
        (table([1, 2], 1, basis="coulomb"), HOLDS + " --l 1 --basis coulomb --principal --index-shift 3", "%.16e"),
        (table(l=0.5), HOLDS + " --l 1 --dimension 2", "%.16e"),
        (
            table(l=0.5, r=R[1:], times=lambda n, s: s / R[1:] ** 0.5),
            HOLDS + " --l 1 --dimension 2 --radial-function R",
            "%.16e",
        ),
        ([R, 2 * np.exp(-R)], HOLDS + " --radial-function R", "%.16e"),
        ([R, np.r_[np.inf, 2**0.5 * np.exp(-R[1:]) / R[1:]]], HOLDS + " --l -1 --radial-function R", "%.16e"),
        (table(times=lambda n, s: 3 * s**2), HOLDS + " --values squares --factor 3", "%.16e"),
        ([np.arange(51), *table()], HOLDS, "%.16e"),
        ([R, R, *table()[1:]], HOLDS + " --columns _,r,value,value,value", "%.16e"),
        (list(np.array(table()).T), HOLDS, "%.16e"),
        ([column.astype("f4") for column in table()], HOLDS, "%.12e"),
        (table(r=np.geomspace(1e-4, 900, 40)), HOLDS, "%.6e"),
        (on_mesh(4, 0.7), HOLDS + " --basis mesh(h=0.7)", "%.14e"),
        (on_mesh(5, 1.5, alpha=1, power=0)[:3], HOLDS + " --basis mesh(h=1.5,alpha=1,power=0) --size 5", "%.14e"),
    ],
)
@pytest.mark.sampled
def test_right_functions_pass(check, columns, flags, style):
    assert check(columns, flags, style).status == 0


@pytest.mark.parametrize(
    "r, style",
    [
        (np.linspace(0.001, 20, 64), "%.4f"),
        (np.linspace(0.001, 10, 51), "%.2f"),  # It prints as an even grid from 0.
        (np.cumsum(np.full(80, 0.1, "f4")).astype(float), "%.4f"),
    ],
)
@pytest.mark.sampled
def test_the_rounding_of_the_grid_counts_and_hides_no_more_than_itself(check, r, style):
    columns, styles = table(r=r), [style, *SHORT_R[1:]]
    result = check(columns, HOLDS, styles)
    assert result.status == 0 and "within the rounding of r" in result.json["notes"][0]
    columns[2][20] *= 1 + 30 * 10.0 ** -int(style[2])
    assert check(columns, HOLDS, styles).json["worst"]["row"] == 21


@pytest.mark.long
def test_an_even_grid_that_is_seen_to_be_exact_hides_nothing(check):
    columns = table()
    columns[2][30] *= 1 + 1e-11
    assert check(columns, HOLDS, SHORT_R).json["failed"] == 1
    assert check(table([0], times=lambda n, s: s * 1.001), HOLDS, ["%.1f", "%.10e"]).kinds == ["factor"]


@pytest.mark.parametrize(
    "columns, flags, style",
    [
        (table(l=2, b=1.7526), "--l 2 --b 1.7526", "%.8e"),
        (table(times=lambda n, s: (-1) ** n * s), "--phase", "%.16e"),
        (table(r=R[1:], times=lambda n, s: s / R[1:]), "--radial-function R", "%.16e"),
        *(
            pytest.param(*case, marks=pytest.mark.long)
            for case in [
                (table([1, 2, 3], 1, b=2, basis="sturmian"), "--basis sturmian --l 1 --index-shift 1 --b 2", "%.16e"),
                (table(l=1, r=3 * R, basis="coulomb"), "--basis coulomb --l 1", "%.16e"),
                (
                    table([3], 2, R / 2, b=1.9, basis="oscillator"),
                    "--basis oscillator --l 2 --index-shift 3 --b 19/10",
                    "%.8f",
                ),
                (table([25], r=np.linspace(0, 100, 400), b=1.3), "--index-shift 25 --b 13/10", "%.16e"),
                (table(r=np.linspace(0.001, 20, 64), b=0.8), "--b 4/5", SHORT_R),
                (
                    [R, *(2 * R * np.exp(-R) * eval_genlaguerre(n, 2, 2 * R) for n in range(4))],
                    "--normalization none",
                    "%.16e",
                ),
                ([R, *(np.exp(-R / 2) * eval_genlaguerre(n, 0, R) for n in range(4))], "--l=-1 --b 2", "%.16e"),
                (table(times=lambda n, s: (n + 2.3) * s), "--normalization free", "%.16e"),
                (table(range(12), times=lambda n, s: s * (1 + (n == 10))), "--normalization free", "%.16e"),
                (table(times=lambda n, s: s / (4 * np.pi) ** 0.5), "--factor '1/(2*sqrt(pi))'", "%.16e"),
                (table(times=lambda n, s: s**2), "--values squares", "%.16e"),
                (on_mesh(5, 0.7), "--basis 'mesh(h=7/10, alpha=0, power=1, integrals=gauss, size=5)' --b 1", "%.12e"),
            ]
        ),
    ],
)
@pytest.mark.sampled
def test_the_first_explanation_is_the_true_cause(check, columns, flags, style):
    assert check(columns, HOLDS, style).json["hints"][0]["command"].endswith(f"{HOLDS} {flags}")


def by_series(n, r):
    terms = ((-1) ** i * binom(n + 2, n - i) * (2 * r) ** i / factorial(i) for i in range(n + 1))
    return np.sqrt(2 / (n + 1) / (n + 2)) * 2 * r * np.exp(-r) * sum(terms)


@pytest.mark.long
@pytest.mark.parametrize(
    "columns, flags, hints",
    [
        ([4 * R, *(by_series(n, 4 * R) for n in range(30))], "", {"precision-loss": "at large n"}),
        (
            [8 * R, *(by_series(n, 4 * R) / 2**0.5 for n in range(30))],
            "",
            {"length": "b = 2", "precision-loss": "large n"},
        ),
        (table(r=20 * R, times=lambda n, s: np.where(R > 5, 0, s)), "", {"precision-loss": "agree below r = 104"}),
        (table([300], r=30 * np.linspace(0, 50, 60)), "--index-shift 300", {"precision-loss": "at large r"}),
        (table(times=lambda n, s: s / R), "", {"radial-function": "R = S/r", "origin": "at r = 0"}),
        (table(range(6), times=lambda n, s: function(3, 1, R) if n == 3 else s), "", {"column": "only in n = 3"}),
        ([*table([0]), np.nan * R], "", {"column": "only in n = 1"}),
        ([R, 0 * R], "", {"all-zero": "is 0"}),
        ([R, np.random.default_rng(1).random(51)], "", {}),
    ],
)
def test_a_failure_with_no_cause_is_described(check, columns, flags, hints):
    result = check(columns, f"{HOLDS} {flags}")
    assert result.status == 1 and result.kinds == list(hints)
    assert all(hints[hint["kind"]] in hint["message"] for hint in result.json["hints"])


@pytest.mark.long
def test_a_sum_that_cancels_is_told_from_a_wrong_coefficient(check):
    r, flags = np.linspace(0, 40, 121), HOLDS + " --index-shift 25"
    (hint,) = check([r, by_series(25, r)], flags).json["hints"]
    assert hint["kind"] == "precision-loss" and "at large r: in n = 25" in hint["message"]
    with_wrong_coefficient = function(25, 0, r) + 1e-10 * r**13 * np.exp(-r)
    assert check([r, with_wrong_coefficient], flags).kinds == []


@pytest.mark.parametrize("onset", [0.8, 5])
def test_noise_is_named_whether_it_starts_before_the_peak_or_behind_it(check, onset):
    r, flags = np.linspace(0, 40, 401), HOLDS + " --index-shift 25 --l 10"
    noise = np.random.default_rng(1).normal(size=len(r)) * 1e-9 * 10 ** (r / 6) * (r >= onset)
    assert 0.8 < r[abs(function(25, 10, r)).argmax()] < 5
    (hint,) = check([r, function(25, 10, r) + noise], flags).json["hints"]
    assert f"noise grows from r = {onset} on" in hint["message"]


def test_a_function_that_is_cut_off_is_not_taken_for_noise(check):
    r = np.linspace(0, 60, 41)  # So coarse that the true values change their sign from row to row, as noise does.
    (hint,) = check([r, np.where(r > 20, 0, function(40, 0, r))], HOLDS + " --index-shift 40").json["hints"]
    assert "a cut-off" in hint["message"]


@pytest.mark.parametrize(
    "columns, flags, cause",
    [
        ([R], HOLDS, "one column r, and then"),
        ([R - 1, R], HOLDS, "not negative"),
        ([R * np.nan, R], HOLDS, "one is nan"),
        (table(), "1/r --holds functions", "OP has no meaning"),
        (table(), HOLDS + " --transposed", "--transposed has no meaning"),
        (table(), HOLDS + " --radial-function R-dr", "is S, or R"),
        (table(), HOLDS + " --index-shift -2", "first n would be -2"),
        (table(), HOLDS + " --size 3", "size of a mesh"),
        (table(), HOLDS + " --basis mesh(size=2)", "no function 2"),
        (table(), HOLDS + " --columns r,value", "has 2 names"),
        (table(), HOLDS + " --columns r,S,S,S", "not 'S'"),
        (table(), "1/r", "say --holds functions"),
        (table(), "--holds elements", "not square"),
    ],
)
def test_refusals(check, columns, flags, cause):
    result = check(columns, flags)
    assert result.status == 2 and cause in result.err
